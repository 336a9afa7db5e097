"""R's numerical behaviour, rebuilt from the published algorithms.

Searches amplify a change in the last digit, so the order of floating-point operations here is
deliberate. Sums run left to right, and `exp` and `log` come from the C library, not from numpy.
"""
