"""Data frames. `columns`, `grouping` and `matching` are the engines that every package's verbs share."""
