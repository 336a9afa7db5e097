"""Every function that a program may call. Importing a module enters its functions in the table."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from workbench.runtime.calling import python_function
from workbench.runtime.registry import TABLE, Function

# Models and formulas stand above the runtime, so their functions are loaded by name.
_HOMES = ("workbench.runtime", "workbench.r")


@cache
def functions() -> dict[str, dict[str, Function]]:
    """By R's name, and then by package."""
    for home in _HOMES:
        for module in pkgutil.walk_packages(import_module(home).__path__, f"{home}."):
            import_module(module.name)
    return TABLE


@cache
def by_python_name() -> dict[str, Function]:
    return {each.python_name: each for packages in functions().values() for each in packages.values()}


def offered(python_name: str) -> Callable[..., Any]:
    """The function as a program calls it, for one function that is defined by others."""
    return python_function(by_python_name()[python_name])
