"""Functions of vectors. Those marked `safe` are the only ones that a formula may call."""
