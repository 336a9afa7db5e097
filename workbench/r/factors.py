"""Factors and bands."""

from typing import Any

import pandas as pd

from workbench.r.calling import call, follows_r, general
from workbench.rcompat.text import Collation
from workbench.runtime.conversion import from_python
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.values import Labels
from workbench.runtime.vectors import levels as of_ports

_NA = float("nan")


class _Unstated(int):
    """True, as R's default for numbers is, but told from a True that the caller gave."""

    def __repr__(self) -> str:
        return "True"


_UNSTATED: Any = _Unstated(True)


@r_function("base::factor", native=True, gives="factor", rowwise=("x",), differs=of_ports.NA_LEVEL)
def factor(
    x: Any,
    levels: Any = None,
    labels: Any = None,
    exclude: Any = _NA,
    ordered: bool | None = None,
    *,
    collation: Collation = "en",
) -> pd.Series:
    """A categorical Series whose levels have R's spelling and order.

    In R: `factor(x, levels, labels, exclude, ordered)`.

    Args:
        x: The values.
        levels: The values to keep, in order. By default all of them, sorted.
        labels: A new name for each level.
        exclude: Values to treat as missing. None makes the missing values a level.
        ordered: Whether the levels have an order. By default they do if those of `x` do.
        collation: How text sorts: "en", "C", or the texts in order.

    >>> workbench.r.factor([250000.0, 100000.0]).cat.categories.tolist()
    ['1e+05', '250000']
    """
    if follows_r():
        return general(
            "factor",
            of_ports.factor,
            x,
            levels,
            labels,
            exclude,
            ordered,
            collation=session.resolved(collation),
        )
    excluded = [] if exclude is None else exclude
    return call(
        "factor", x, levels=levels, labels=labels, exclude=excluded, ordered=ordered, collation=collation
    )


@r_function("base::ordered", native=True, gives="factor", rowwise=("x",))
def ordered(
    x: Any, levels: Any = None, labels: Any = None, exclude: Any = _NA, *, collation: Collation = "en"
) -> pd.Series:
    """A factor whose levels have an order. A model gives it polynomial contrasts.

    In R: `ordered(x, levels, labels, exclude)`.

    Args:
        x: The values.
        levels: The values to keep, from the lowest up.
        labels: A new name for each level.
        exclude: Values to treat as missing.
        collation: How text sorts: "en", "C", or the texts in order.

    >>> workbench.r.ordered(["high", "low"], ["low", "high"]).max()
    'high'
    """
    return factor(x, levels, labels, exclude, ordered=True, collation=collation)


@r_function("stats::relevel", native=True, gives="factor", rowwise=("x",))
def relevel(x: Any, ref: str | int) -> pd.Series:
    """The factor with another base level.

    In R: `relevel(x, ref)`.

    Args:
        x: An unordered factor.
        ref: The level's name or, as a number, its position counted from 1.

    >>> workbench.r.relevel(["a", "b", "c"], "b").cat.categories.tolist()
    ['b', 'a', 'c']
    """
    return general("relevel", of_ports.relevel, x, ref) if follows_r() else call("relevel", x, ref)


@r_function("base::levels", native=True, gives="text")
def levels(x: Any) -> Any:
    """The levels of a factor, in order. Anything else has none.

    In R: `levels(x)`.

    Args:
        x: A factor.

    >>> workbench.r.levels(workbench.r.factor(["b", "a"]))
    ['a', 'b']
    """
    if follows_r():
        return of_ports.levels_of(x)
    value = from_python(x)
    return list(value.levels) if isinstance(value, Labels) and value.kind != "text" else None


@r_function("base::droplevels", native=True, gives="same")
def droplevels(x: Any, exclude: Any = None) -> Any:
    """The factor, or each factor of a table, without the levels that no row has.

    In R: `droplevels(x, exclude)`.

    Args:
        x: A factor or a DataFrame.
        exclude: Levels to drop as well, whose values become missing.

    >>> workbench.r.droplevels(workbench.r.factor(["b"], ["a", "b"])).cat.categories.tolist()
    ['b']
    """
    if follows_r(exclude):
        return general("droplevels", of_ports.drop_levels, x, exclude)
    if not isinstance(x, pd.DataFrame):
        return call("droplevels", x)
    table = x.copy()
    for name in x.select_dtypes("category"):
        table[name] = x[name].cat.remove_unused_categories()
    return table


@r_function("base::cut", native=True, rowwise=("x",))
def cut(
    x: Any,
    breaks: Any,
    labels: Any = None,
    include_lowest: bool = False,
    right: bool = _UNSTATED,
    dig_lab: int = 3,
    ordered_result: bool = False,
) -> pd.Series:
    """The band that each number lies in, under R's names for the bands.

    In R: `cut(x, breaks, labels, include.lowest, right, dig.lab, ordered_result)`.

    Args:
        x: The numbers.
        breaks: The edges, or a number of bands of equal width.
        labels: A name for each band, or False for their numbers.
        include_lowest: Whether the outermost open edge belongs to its band too.
        right: Whether a number on an edge goes to the lower band. By default it does, but a date does not.
        dig_lab: The least number of digits in the names.
        ordered_result: Whether the factor is ordered.

    >>> workbench.r.cut([1000, 1001], [0, 1000, 2500]).tolist()
    ['(0,1e+03]', '(1e+03,2.5e+03]']
    """
    right = not of_ports.holds_dates(x) if right is _UNSTATED else right
    if follows_r():
        return general("cut", of_ports.cut, x, breaks, labels, include_lowest, right, dig_lab, ordered_result)
    return call("cut", x, breaks, labels, include_lowest, right, dig_lab, ordered_result)


@r_function("base::gl", native=True, gives="factor", complete=True)
def gl(n: int, k: int, length: int | None = None, labels: Any = None, ordered: bool = False) -> pd.Series:
    """A factor that runs through its levels in a regular pattern.

    In R: `gl(n, k, length, labels, ordered)`.

    Args:
        n: The number of levels.
        k: How many times each is repeated.
        length: The length of the result, by default `n * k`.
        labels: A name for each level.
        ordered: Whether the factor is ordered.

    >>> workbench.r.gl(2, 2).tolist()
    ['1', '1', '2', '2']
    """
    return call("gl", n, k, length, labels, ordered)
