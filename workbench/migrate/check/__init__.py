"""Holds a port to R: at checkpoints, in its outputs and models, and in trials on changed data."""
