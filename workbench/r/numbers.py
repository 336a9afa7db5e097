"""Caps, rounding and quantiles."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.r.calling import call, follows_r, general
from workbench.runtime.language import mathematics
from workbench.runtime.registry import r_function
from workbench.runtime.vectors import statistics


@r_function("base::pmin", native=True)
def pmin(*values: Any, na_rm: bool = False) -> pd.Series:
    """The smallest of the values on each row.

    In R: `pmin(..., na.rm)`.

    Args:
        *values: Columns or single numbers.
        na_rm: Whether to pass over missing values.

    >>> workbench.r.pmin([0.5, 1.2], 1).tolist()
    [0.5, 1.0]
    """
    if follows_r():
        return general("pmin", mathematics.parallel_extreme, *values, is_largest=False, na_rm=na_rm)
    return call("pmin", *values, na_rm=na_rm)


@r_function("base::pmax", native=True)
def pmax(*values: Any, na_rm: bool = False) -> pd.Series:
    """The largest of the values on each row.

    In R: `pmax(..., na.rm)`.

    Args:
        *values: Columns or single numbers.
        na_rm: Whether to pass over missing values.

    >>> workbench.r.pmax([-20.0, 35.0], 0).tolist()
    [0.0, 35.0]
    """
    if follows_r():
        return general("pmax", mathematics.parallel_extreme, *values, is_largest=True, na_rm=na_rm)
    return call("pmax", *values, na_rm=na_rm)


@r_function("base::round", native=True, rowwise=("x",))
def round(x: Any, digits: int = 0) -> Any:
    """Numbers rounded as R 4 rounds them, which is not always as Python or numpy does.

    In R: `round(x, digits)`.

    Args:
        x: A number, some numbers, or a DataFrame, whose other columns are left as they are.
        digits: The decimals to keep. A negative number rounds to tens, hundreds and so on.

    >>> workbench.r.round([0.15, 0.25, 0.65], 1).tolist()
    [0.1, 0.2, 0.7]
    """
    if follows_r():
        return general("round", mathematics.rounded, x, digits)
    if isinstance(x, pd.DataFrame):
        return x.apply(lambda column: round(column, digits) if column.dtype.kind in "iuf" else column)
    if np.ndim(x) == 2:
        return round(np.ravel(x), digits).to_numpy().reshape(np.shape(x))
    rounded = call("round", x, digits)
    return rounded.tolist()[0] if np.ndim(x) == 0 else rounded


@r_function("stats::quantile", native=True)
def quantile(
    x: Any,
    probs: Any = (0, 0.25, 0.5, 0.75, 1),
    na_rm: bool = False,
    names: bool = True,
    type: int = 7,
    digits: int = 7,
) -> pd.Series:
    """Sample quantiles, by any of R's nine rules.

    In R: `quantile(x, probs, na.rm, names, type, digits)`.

    Args:
        x: The numbers.
        probs: The probabilities.
        na_rm: Whether to leave out missing values, which are otherwise refused.
        names: Whether to label the results, as in `99.5%`.
        type: The rule, from 1 to 9.
        digits: The significant digits of the labels.

    >>> workbench.r.quantile([1, 2, 3, 4], [0.5, 0.995]).to_dict()
    {'50%': 2.5, '99.5%': 3.985}
    """
    if follows_r() or digits != 7:
        return general("quantile", statistics.quantile, x, probs, bool(na_rm), names, int(type), int(digits))
    return call("quantile", x, probs, na_rm, names, type)
