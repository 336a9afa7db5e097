"""How a program meets the outside world: its two folders, its readers and its writers."""
