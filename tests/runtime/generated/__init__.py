"""Seeded random R programs, for the same harness as the written cases."""
