"""Calls each function of plain values in the table, with each of its arguments, on seeded awkward values."""
