"""data.table. Text sorts by its bytes, NA sorts first, and `:=` and the `set` functions work in place."""
