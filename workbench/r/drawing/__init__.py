"""R's plots: ggplot2 through plotnine, and base graphics through matplotlib.

Neither is imported until something is drawn. A plot that fails is skipped with one line on stderr.
"""
