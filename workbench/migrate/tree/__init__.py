"""A script as a tree: its nodes, the passes that put it in plain form, and what is known of its values."""
