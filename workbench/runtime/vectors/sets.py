"""Distinct values, repeats among them, and vectors as sets."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames.rows import duplicated_rows, unique_rows
from workbench.runtime.language.operators import matched
from workbench.runtime.objects import ALL
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.values import Numbers
from workbench.runtime.vectors.cells import Cells, opened
from workbench.runtime.vectors.combining import combined
from workbench.runtime.vectors.equality import fingerprint
from workbench.runtime.vectors.kinds import as_vector, classes_of
from workbench.runtime.vectors.subscripts import take


def _codes(x: Cells) -> Any:
    """Whole numbers that are equal where the elements are. NA differs from NaN."""
    if x.is_list:
        seen: dict[Any, int] = {}
        return np.array([seen.setdefault(fingerprint(each), len(seen)) for each in x.store], dtype=np.int64)
    vector = x.vector()
    if not isinstance(vector, Numbers):
        return vector.codes
    codes, _ = pd.factorize(vector.values + 0.0)
    return np.where((codes < 0) & np.signbit(vector.values), -2, codes)


def _has_rows(x: Any) -> bool:
    return objects.is_matrix(x) and opened(x).r_class != "table"


def _repeats(x: Any, incomparables: Any, from_last: bool, margin: int, by: Any) -> Bools:
    if objects.is_frame(x):
        if incomparables is not False:
            raise ValueError("argument 'incomparables != FALSE' is not used (yet)")
        return duplicated_rows(x, from_last, by)
    cells, keep = opened(x), "last" if from_last else "first"
    if len(cells.dim) > 2:
        raise Unsupported("Repeated rows of an array with more than two dimensions.")
    if _has_rows(x):
        codes = _codes(cells).reshape(cells.dim, order="F")
        return pd.DataFrame(codes if margin == 1 else codes.T).duplicated(keep=keep).to_numpy()
    found = pd.Index(_codes(cells)).duplicated(keep)
    return found if incomparables is False else found & matched(x, incomparables).missing


@r_function("base::duplicated", gives="logical", complete=True)
def duplicated(
    x: Any, incomparables: Any = False, *, fromLast: bool = False, MARGIN: int = 1, by: Any = None
) -> Any:
    rows = x.index if objects.is_frame(x) else opened(x).rows
    found = _repeats(x, incomparables, fromLast, MARGIN, by)
    return Cells(found, rows=rows if len(found) > 1 else None).closed()


@r_function("base::anyDuplicated", gives="number", single=True, complete=True)
def first_repeat(
    x: Any, incomparables: Any = False, *, fromLast: bool = False, MARGIN: int = 1, by: Any = None
) -> Any:
    places = np.flatnonzero(_repeats(x, incomparables, fromLast, MARGIN, by))
    return places[-1 if fromLast else 0] + 1 if len(places) else np.int64(0)


@r_function("base::unique", gives="same", keeps=True)
def unique(
    x: Any, incomparables: Any = False, *, fromLast: bool = False, MARGIN: int = 1, by: Any = None
) -> Any:
    if x is None:
        return None
    if objects.is_frame(x) and incomparables is False:
        return unique_rows(x, fromLast, by)
    is_first = ~_repeats(x, incomparables, fromLast, MARGIN, by)
    if _has_rows(x):
        return take(x, *((is_first, ALL) if MARGIN == 1 else (ALL, is_first)), drop=False)
    return Cells(opened(x).store).at(np.flatnonzero(is_first)).closed()


def _operands(x: Any, y: Any) -> tuple[Any, Any]:
    """Since R 4.5 two of one class keep it, as dates and factors do. Otherwise they are plain vectors."""
    if objects.is_frame(x) or objects.is_frame(y):
        raise Unsupported("Base R's set operations on data frames. Use dplyr's.")
    if session.at_least("R", 4, 5) and classes_of(x) == classes_of(y) and not opened(x).dim:
        return x, y
    return as_vector(x), as_vector(y)


def _those(x: Any, is_kept: Bools) -> Any:
    return None if x is None else unique(opened(x).at(np.flatnonzero(is_kept)).closed())


@r_function("base::union")
def union(x: Any, y: Any) -> Any:
    return unique(combined(_operands(x, y)))


@r_function("base::intersect")
def intersect(x: Any, y: Any) -> Any:
    if x is None or y is None:
        return None
    x, y = _operands(x, y)
    return combined([_those(x, ~matched(x, y).missing), take(y, np.zeros(0))])


@r_function("base::setdiff")
def difference(x: Any, y: Any) -> Any:
    x, y = _operands(x, y)
    return _those(x, matched(x, y).missing)


@r_function("base::setequal", gives="logical", single=True, complete=True)
def are_equal_sets(x: Any, y: Any) -> bool:
    x, y = _operands(x, y)
    return not (matched(x, y).missing.any() or matched(y, x).missing.any())
