"""What `if`, `&&`, `||`, `for` and `switch` ask of their values."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import coercion, objects
from workbench.runtime.errors import warn
from workbench.runtime.objects import NA
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Lazy
from workbench.runtime.session import session
from workbench.runtime.values import Labels
from workbench.runtime.vectors.cells import Cells, cells_of, elements, opened
from workbench.runtime.vectors.combining import unclassed


def _truth(cells: Cells) -> Any:
    """That of the first element: True, False or NA."""
    first = unclassed(cells.at(np.zeros(1, dtype=np.int64)).vector())
    number = (
        coercion.TRUTHS.get(first.texts()[0] or "", np.nan) if isinstance(first, Labels) else first.values[0]
    )
    return NA if number != number else bool(number)


@r_function("workbench::holds", native=True, gives="logical", single=True, complete=True)
def holds(test: Any) -> bool:
    """The condition of an `if` or a `while`."""
    if test is True or test is False:
        return test
    if type(test) is np.bool_:
        return bool(test)
    cells = opened(test)
    if len(cells) != 1:
        raise ValueError("the condition has length > 1" if len(cells) else "argument is of length zero")
    truth = NA if cells.is_list else _truth(cells)
    if truth is NA:
        is_logical = not cells.is_list and cells.vector().kind == "logical"
        raise ValueError(
            "missing value where TRUE/FALSE needed"
            if is_logical
            else "argument is not interpretable as logical"
        )
    return truth


def _operand(value: Any, side: str, symbol: str) -> Any:
    if value is True or value is False or value is NA:
        return value
    if type(value) is np.bool_:
        return bool(value)
    cells = opened(value)
    if value is None or cells.is_list or cells.vector().kind == "text":
        raise ValueError(f"invalid '{side}' type in 'x {symbol} y'")
    if len(cells) > 1:
        if session.at_least("R", 4, 3):
            raise ValueError(f"'length = {len(cells)}' in coercion to 'logical(1)'")
        warn(f"'length(x) = {len(cells)} > 1' in coercion to 'logical(1)'")
    return _truth(cells) if len(cells) else NA


@r_function("base::&&", python="both", native=True, gives="logical", single=True)
def both(x: Any, y: Lazy) -> Any:
    """`x && y`."""
    first = _operand(x, "x", "&&")
    if first is False:
        return False
    second = _operand(y(), "y", "&&")
    return second if first is True or second is False else NA


@r_function("base::||", python="either", native=True, gives="logical", single=True)
def either(x: Any, y: Lazy) -> Any:
    """`x || y`."""
    first = _operand(x, "x", "||")
    if first is True:
        return True
    second = _operand(y(), "y", "||")
    return second if first is False or second is True else NA


@r_function("base::%||%", "rlang::%||%", "purrr::%||%", python="or_else", native=True, keeps=True)
def or_else(x: Any, y: Lazy) -> Any:
    """`x %||% y`."""
    return y() if x is None else x


@r_function("base::isTRUE", native=True, gives="logical", single=True, complete=True)
def is_true(x: Any) -> bool:
    return _only_truth(x) is True


@r_function("base::isFALSE", native=True, gives="logical", single=True, complete=True)
def is_false(x: Any) -> bool:
    return _only_truth(x) is False


def _only_truth(x: Any) -> Any:
    if isinstance(x, pd.Series) or objects.is_matrix(x):
        x = opened(x).element(0) if x.size == 1 else None
    return bool(x) if isinstance(x, bool | np.bool_) else None


@r_function("workbench::each", native=True, keeps=True)
def each(values: Any) -> Iterable[Any]:
    """What a `for` goes through. A factor gives its labels, and a date its number."""
    if isinstance(values, range):
        return map(np.int64, values)
    cells = opened(values)
    if cells.is_factor:
        return elements(cells_of(Labels.of(coercion.as_labels(cells.vector()).texts())).series())
    if not cells.is_list and cells.store.dtype.kind in "mM":
        return list(coercion.as_numbers(cells.vector()).values)
    return elements(values)


@r_function("base::switch", keeps=True)
def switch(EXPR: Any, *choices: Lazy, tags: list[str]) -> Any:
    """A choice of None falls through to the next."""
    given = EXPR
    if type(given) is not str:
        cells = opened(given)
        if len(cells) != 1 or cells.is_list:
            raise ValueError("EXPR must be a length 1 vector")
        if cells.is_factor:
            warn('EXPR is a "factor", treated as integer.')
        vector = unclassed(cells.vector())
        if not isinstance(vector, Labels):
            number = vector.values[0]
            return _chosen(choices[int(number) - 1]) if 1 <= number < len(choices) + 1 else None
        given = "NA" if vector.missing[0] else vector.texts()[0]
    if tags.count("") > 1:
        raise ValueError("duplicate 'switch' defaults")
    start = next((tags.index(tag) for tag in (given, "") if tag in tags), len(choices))
    return _chosen(next((choice for choice in choices[start:] if choice is not None), None))


def _chosen(choice: Callable[[], Any] | Any) -> Any:
    return choice() if callable(choice) else choice
