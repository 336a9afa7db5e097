"""A program's values as the plain options that readers and writers take."""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.runtime import coercion
from workbench.runtime.calling import python_function
from workbench.runtime.catalogue import functions
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.values import Numbers


def optional_texts(value: Any) -> list[str | None]:
    return [value] if isinstance(value, str) else coercion.as_labels(vector_of(value)).texts()


def texts(value: Any) -> list[str]:
    return ["NA" if text is None else text for text in optional_texts(value)]


def one_text(value: Any, name: str) -> str:
    found = optional_texts(value)
    if len(found) != 1 or found[0] is None:
        raise ValueError(f"'{name}' must be one piece of text")
    return found[0]


def numbers(value: Any) -> list[float]:
    return coercion.as_numbers(vector_of(value)).values.tolist()


def one_number(value: Any, name: str) -> float:
    found = numbers(value)
    if len(found) != 1 or np.isnan(found[0]):
        raise ValueError(f"'{name}' must be one number")
    return found[0]


def flag(value: Any, name: str) -> bool:
    return value if isinstance(value, bool) else bool(one_number(value, name))


def is_logical(value: Any) -> bool:
    return value is not None and vector_of(value).kind == "logical"


def is_number(value: Any) -> bool:
    vector = vector_of(value)
    return isinstance(vector, Numbers) and vector.kind != "logical"


def row_limit(count: float) -> int | None:
    """None for no limit."""
    return int(count) if 0 <= count < np.inf else None


def refuse(function: str, **is_asked: Any) -> None:
    """Stops at the first of these arguments that has a value which we cannot honour."""
    for name, asked in is_asked.items():
        if asked:
            raise Unsupported(f"{function}() is not supported with this value of '{name}'.")


def offered(name: str, package: str = "base") -> Callable[..., Any]:
    """Another function of the table, as a program calls it."""
    if package not in functions().get(name, {}):
        raise Unsupported(f"This needs {name}(), which is not supported.")
    return python_function(functions()[name][package])
