"""mgcv's functions, and the methods of R's generics for its fits, over `GAM`."""

# Importing these enters their methods.
from workbench.r.additive import methods as methods
from workbench.r.additive import summaries as summaries
