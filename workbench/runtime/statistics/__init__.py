"""Probability laws, tests of hypotheses, measures of error, and the calculus of one variable."""
