"""R's functions under R's names, with R's numbers: `from workbench import r`.

Arguments keep R's names, order and defaults, with dots as underscores. `__init__.pyi` lists the names that
have a module here. All others come from the runtime's table. Both load on first use.
"""

import builtins
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import lazy_loader

_listed, _, __all__ = lazy_loader.attach_stub(__name__, __file__)
# Not all are kept among the globals, where `r.list` or `r.any` would hide Python's own.
_found: dict[str, Any] = {}
# The values that a port names, and where each is defined.
_VALUES = {
    "objects": ("ALL", "NA", "NaN"),
    "errors": ("ERRORS", "NotPorted", "RError", "RWarning", "Unsupported"),
}


def __getattr__(name: str) -> Any:
    if name not in _found:
        _found[name] = _look_up(name)
        # A global is found several times as quickly, which tells in a loop.
        if not hasattr(builtins, name):
            globals()[name] = _found[name]
    return _found[name]


def _look_up(name: str) -> Any:
    if name in __all__:
        return _listed(name)
    for module, names in _VALUES.items():
        if name in names:
            return getattr(import_module(f"workbench.runtime.{module}"), name)
    from workbench.runtime.calling import python_function
    from workbench.runtime.catalogue import by_python_name

    table = {} if name.startswith("_") else by_python_name()
    inside = {key.partition(".")[2]: table[key] for key in table if key.startswith(f"{name}.")}
    if name not in table and not inside:
        raise AttributeError(f"workbench.r has no function '{name}'.")
    package = SimpleNamespace(**{key: python_function(each) for key, each in inside.items()})
    return python_function(table[name]) if name in table else package


def __dir__() -> Any:
    from workbench.runtime.catalogue import by_python_name

    return sorted({*__all__, *(name.partition(".")[0] for name in by_python_name())})
