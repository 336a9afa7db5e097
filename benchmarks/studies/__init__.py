"""Repeatable simulation studies. Run one with `python -m benchmarks.studies.NAME`."""
