"""Dates, times and the spans between them. A time is read by the clock on the wall, as if in UTC."""
