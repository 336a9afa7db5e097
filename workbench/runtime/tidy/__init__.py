"""dplyr, tidyr, tibble and forcats."""
