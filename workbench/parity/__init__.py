"""Runs the same job in R, and sets its answer beside ours, stage by stage."""
