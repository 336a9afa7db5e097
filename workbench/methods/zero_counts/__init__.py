"""Zero-inflated and hurdle regressions for counts, as in Zeileis, Kleiber and Jackman (2008)."""
