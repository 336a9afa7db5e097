"""Ordering by one key or several, and ranks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.rcompat.text import Collation
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Numbers, Vector
from workbench.runtime.vectors.cells import Cells, cells_of, opened
from workbench.runtime.vectors.subscripts import take

_SHORT = 2**15 - 1
_TIES = ("average", "first", "last", "random", "max", "min")


def sort_key(x: Vector, collation: Collation) -> Floats:
    """Numbers that sort as the values do, with NaN for those that are missing."""
    return x.values if isinstance(x, Numbers) else coercion.as_factor(x, collation).positions()


def ordering(
    keys: Sequence[Any],
    decreasing: bool | Sequence[bool] = False,
    na_last: bool | None = True,
    collation: Collation | None = None,
) -> Ints:
    """The places, counted from 0, that put the keys in order. Ties stay as they were.

    Args:
        keys: Python values or vectors of one length, the first of which counts most.
        decreasing: For all keys, or for each.
        na_last: Where missing values go. None leaves them out.
        collation: How text sorts, if not as in the program's locale.
    """
    vectors = [key if isinstance(key, Numbers | Labels) else opened(key).vector() for key in keys]
    if len({len(each) for each in vectors}) > 1:
        raise ValueError("argument lengths differ")
    directions = np.resize(np.asarray(decreasing, dtype=bool), len(vectors))
    columns = []
    for vector, is_decreasing in zip(vectors, directions, strict=True):
        key = sort_key(vector, collation or session.collation)
        columns.append(_narrowed(-key if is_decreasing else key))
        if na_last is False and vector.missing.any():
            columns.insert(-1, ~vector.missing)
    places = np.lexsort(columns[::-1]) if len(columns) > 1 else np.argsort(columns[0], kind="stable")
    if na_last is None:
        return places[~np.any([each.missing for each in vectors], axis=0)[places]]
    return places


def _narrowed(key: Floats) -> Any:
    """numpy sorts short integers by counting, which is many times quicker."""
    if len(key) < 1000 or not np.fmax.reduce(np.abs(key)) < _SHORT:
        return key
    filled = np.nan_to_num(key, nan=_SHORT)
    short = filled.astype(np.int16)
    return short if np.array_equal(short, filled) else key


def _flag_or_none(value: Any) -> bool | None:
    number = coercion.as_numbers(opened(value).vector()).values.item()
    return None if number != number else bool(number)


def _collation_of(method: str) -> Collation | None:
    if method not in ("auto", "shell", "quick", "radix"):
        raise ValueError("'method' must be auto, shell, quick or radix")
    return "C" if method == "radix" else None


@r_function("base::order", gives="number", complete=True)
def order(
    *keys: Any, tags: list[str], na_last: Any = True, decreasing: Any = False, method: str = "auto"
) -> Any:
    if any(map(objects.is_frame, keys)):
        raise Unsupported("order() of a data frame. Give it the columns.")
    if not keys:
        return Numbers.of([], "integer")
    directions = coercion.as_numbers(opened(decreasing).vector()).values != 0
    return Cells(ordering(keys, list(directions), _flag_or_none(na_last), _collation_of(method)) + 1).closed()


@r_function("base::sort")
def sort(
    x: Any,
    decreasing: bool = False,
    na_last: Any = objects.NA,
    *,
    method: str = "auto",
    index_return: bool = False,
) -> Any:
    if x is None:
        return None
    cells = opened(x)
    if cells.is_list:
        raise ValueError("'x' must be atomic")
    places = ordering([cells.vector()], decreasing, _flag_or_none(na_last), _collation_of(method))
    found = take(x, pd.Series(places + 1))
    if isinstance(found, pd.Series) and opened(found).names is None:
        found = found.reset_index(drop=True)
    return {"x": found, "ix": Cells(places + 1).closed()} if index_return else found


@r_function("base::sort.int")
def sort_plainly(
    x: Any,
    *,
    na_last: Any = objects.NA,
    decreasing: bool = False,
    method: str = "auto",
    index_return: bool = False,
) -> Any:
    return sort(x, decreasing, na_last, method=method, index_return=index_return)


@r_function("base::sort.list", gives="number", complete=True)
def order_by_one(x: Any, *, na_last: Any = True, decreasing: Any = False, method: str = "auto") -> Any:
    return order(x, tags=[""], na_last=na_last, decreasing=decreasing, method=method)


@r_function("base::is.unsorted", gives="logical", single=True)
def is_unsorted(x: Any, na_rm: bool = False, strictly: bool = False) -> Any:
    key = sort_key(opened(x).vector(), session.collation)
    if len(key) > 1 and np.isnan(key).any() and not na_rm:
        return objects.NA
    key = key[~np.isnan(key)]
    return bool((key[1:] <= key[:-1] if strictly else key[1:] < key[:-1]).any())


@r_function("base::xtfrm", gives="number")
def sortable(x: Any) -> Any:
    cells = opened(x)
    vector = cells.vector()
    if vector.kind == "text":
        return rank(x, "keep", "min")
    return cells.holding(Numbers(sort_key(vector, "C"), "integer" if cells.is_factor else "double")).closed()


def ranks(key: Floats, ties: str) -> Floats:
    """The rank of each number, and NaN for those that are missing."""
    if ties == "last":
        return ranks(key[::-1], "first")[::-1].copy()
    return pd.Series(key).rank(method=ties).to_numpy(copy=True)


@r_function("base::rank", gives="number")
def rank(x: Any, na_last: Any = True, ties_method: str = "average") -> Any:
    ties = next((each for each in _TIES if each.startswith(ties_method)), None)
    if ties is None:
        raise ValueError(f"'ties.method' must be one of {', '.join(_TIES)}")
    if ties == "random":
        raise Unsupported('rank() with ties.method = "random".')
    cells = opened(x)
    key = sort_key(cells.vector(), session.collation)
    found, missing = ranks(key, ties), np.isnan(key)
    where = "keep" if isinstance(na_last, str) else _flag_or_none(na_last)
    if where is True:
        found[missing] = np.arange(np.count_nonzero(~missing), len(key)) + 1
    elif where is False:
        found += np.count_nonzero(missing)
        found[missing] = np.arange(np.count_nonzero(missing)) + 1
    store = cells_of(Numbers(found, "double" if ties == "average" else "integer")).store
    result = Cells(store, cells.names, rows=cells.rows)
    return (result.at(np.flatnonzero(~missing)) if where is None else result).closed()
