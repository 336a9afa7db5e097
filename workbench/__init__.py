"""Actuarial pricing methods in Python, with proof that R gives the same numbers.

`__init__.pyi` lists the public names. They load on first use, so importing the package is instant.
"""

import lazy_loader

from workbench import _moved

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_moved.install()
