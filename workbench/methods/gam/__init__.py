"""Generalized additive models, fitted as R's mgcv fits them, or imported from it."""
