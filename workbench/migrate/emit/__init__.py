"""Python, from the tree. `program.translate` is the way in."""
