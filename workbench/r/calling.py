"""Calls the R functions of the formula language with Python's values."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from workbench.core.arrays import Floats
from workbench.formula.calls import FUNCTIONS
from workbench.rcompat.text import Collation
from workbench.runtime import coercion, objects
from workbench.runtime.calling import LONGEST, refusals_of
from workbench.runtime.conversion import from_python, to_pandas, vector_of
from workbench.runtime.registry import Learnt, Setting
from workbench.runtime.session import session
from workbench.runtime.vectors.cells import as_given

__all__ = ["call", "floats", "follows_r", "general", "refusals_of"]


def follows_r(*new_arguments: Any) -> bool:
    """Whether values go in and out as a port's do: once a version is asked for, or with a newer argument."""
    return bool(session.versions) or any(each is not None for each in new_arguments)


def general(name: str, function: Callable[..., Any], /, *operands: Any, **options: Any) -> Any:
    """Calls a function for a port's values, where a Python list of scalars is a vector."""
    with refusals_of(name):
        return function(*map(as_given, operands), **{key: as_given(each) for key, each in options.items()})


def call(function: str, /, *operands: Any, collation: Collation = "en", **options: Any) -> pd.Series:
    """The function's value. An option of None is left out. A result for each row keeps the rows' index."""
    options = {name: value for name, value in options.items() if value is not None}
    names = [*(None for _ in operands), *options]
    with refusals_of(function):
        values = [from_python(value) for value in (*operands, *options.values())]
        result = FUNCTIONS[function](names, values, Setting(session.resolved(collation), LONGEST))
        vector = coercion.as_vector(result.value if isinstance(result, Learnt) else result)
    by_row = FUNCTIONS[function].takes_by_row(names, values)
    columns = [
        each for each, flag in zip(operands, by_row, strict=False) if flag and isinstance(each, pd.Series)
    ]
    return to_pandas(vector, next((each.index for each in columns if len(each) == len(vector)), None))


def floats(values: Any) -> Floats:
    """A number, list, array or Series as a flat array, with NaN for what is missing."""
    is_block = objects.is_matrix(values)
    return coercion.as_numbers(vector_of(values) if is_block else from_python(values)).values.ravel(order="F")
