"""mgcv's functions, and the methods of R's generics for its fits, over `GAM`."""
