"""The lasso and the elastic net for GLMs, as in Friedman, Hastie and Tibshirani (2010)."""
