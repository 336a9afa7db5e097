"""Building vectors, choosing between them, and converting them."""

from typing import Any

import pandas as pd

from workbench.r.calling import call, follows_r, general, refusals_of
from workbench.runtime.conversion import to_pandas, to_python, vector_of
from workbench.runtime.dates.writing import written
from workbench.runtime.errors import warn
from workbench.runtime.objects import has_names
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.text import spelling
from workbench.runtime.values import Labels, Numbers
from workbench.runtime.vectors import kinds, sequences


@r_function(
    "base::ifelse",
    native=True,
    rowwise=("test",),
    differs="It works out both `yes` and `no`, even if one is not needed.",
)
def ifelse(test: Any, yes: Any, no: Any = None) -> pd.Series:
    """One of two values for each row, and missing where the test is.

    In R: `ifelse(test, yes, no)`.

    Args:
        test: True or False for each row.
        yes: The value where it is true.
        no: The value where it is false. As in R, it may be left out if it never is.

    >>> workbench.r.ifelse([True, False], "young", "old").tolist()
    ['young', 'old']
    """
    if follows_r() or no is None:
        return general("ifelse", kinds.choice, test, yes, no)
    return call("ifelse", test, yes, no)


@r_function("base::rep", native=True, gives="same", keeps=True)
def rep(x: Any, times: Any = None, length_out: int | None = None, each: int = 1) -> pd.Series:
    """The values, repeated.

    In R: `rep(x, times, length.out, each)`.

    Args:
        x: The values.
        times: How often to repeat them all, or a count for each.
        length_out: The length to repeat them up to.
        each: How often to repeat each in its place.

    >>> workbench.r.rep([1, 2], 2).tolist()
    [1, 2, 1, 2]
    """
    if follows_r():
        return general("rep", sequences.repeated, x, times, length_out, each)
    return call("rep", x, times, length_out, each)


@r_function("base::seq", native=True)
def seq(
    from_: Any = None,
    to: float | None = None,
    by: float | None = None,
    length_out: int | None = None,
    along_with: Any = None,
) -> pd.Series:
    """Evenly spaced numbers, with both ends included.

    In R: `seq(from, to, by, length.out, along.with)`.

    Args:
        from_: The first.
        to: The last.
        by: The step.
        length_out: How many.
        along_with: Values that are as many.

    >>> workbench.r.seq(0, 1, 0.5).tolist()
    [0.0, 0.5, 1.0]
    """
    if follows_r(along_with):
        return general("seq", sequences.sequence, from_, to, by, length_out, along_with)
    return call("seq", from_, to, by, length_out)


@r_function("base::paste", native=True, gives="text", complete=True)
def paste(*parts: Any, sep: str = " ", collapse: str | None = None, recycle0: bool = False) -> pd.Series:
    """Each row's values joined as text, with numbers spelt as R spells them.

    In R: `paste(..., sep, collapse, recycle0)`.

    Args:
        *parts: The values.
        sep: What goes between them.
        collapse: What goes between the rows, to make one text of them all.
        recycle0: Whether an empty argument makes the result empty.

    >>> workbench.r.paste("zone", [1.0, 2.0]).tolist()
    ['zone 1', 'zone 2']
    """
    with refusals_of("paste"):
        between = None if collapse is None else spelling.single_text(collapse, "collapse")
        texts = spelling.pasted(parts, spelling.single_text(sep, "sep"), between, recycle0)
    return _series(texts, spelling.first_column(parts, len(texts)) if collapse is None else None)


def _series(texts: Labels, like: Any) -> Any:
    """With the index of `like`. In a port a lone text is a scalar, and names are dropped as in R."""
    if session.versions and not isinstance(like, pd.Series):
        return to_python(texts)
    has_index = isinstance(like, pd.Series) and len(like) == len(texts)
    keeps = has_index and not (session.versions and (has_names(like) or like.index.nlevels > 1))
    return to_pandas(texts, like.index if keeps else None)


@r_function("base::paste0", native=True, gives="text", complete=True)
def paste0(*parts: Any, collapse: str | None = None, recycle0: bool = False) -> pd.Series:
    """Each row's values joined as text, with nothing between them.

    In R: `paste0(..., collapse, recycle0)`.

    Args:
        *parts: The values.
        collapse: What goes between the rows, to make one text of them all.
        recycle0: Whether an empty argument makes the result empty.

    >>> workbench.r.paste0("B", [1, 2]).tolist()
    ['B1', 'B2']
    """
    return paste(*parts, sep="", collapse=collapse, recycle0=recycle0)


@r_function("base::as.numeric", native=True, gives="number")
def as_numeric(x: Any, units: str | None = None) -> pd.Series:
    """The values as floats. As in R, a factor gives the positions of its levels, not their names.

    In R: `as.numeric(x, units)`.

    Args:
        x: The values.
        units: For a difference of times, what to count it in, such as "days".

    >>> workbench.r.as_numeric(workbench.r.factor([30, 10])).tolist()
    [2.0, 1.0]
    """
    if follows_r(units):
        return general("as.numeric", kinds.as_double, x, units=units)
    return call("as.numeric", x)


@r_function("base::as.integer", native=True, gives="number")
def as_integer(x: Any) -> pd.Series:
    """The values as whole numbers, cut towards zero.

    In R: `as.integer(x)`.

    Args:
        x: The values.

    >>> workbench.r.as_integer([2.9, -2.9]).tolist()
    [2, -2]
    """
    return general("as.integer", kinds.as_integer, x) if follows_r() else call("as.integer", x)


@r_function("base::as.character", native=True, gives="text", rowwise=("x",))
def as_character(x: Any, format: str | None = None) -> pd.Series:
    """The values as text, with numbers spelt as R spells them.

    In R: `as.character(x, format)`.

    Args:
        x: The values.
        format: How to write dates, such as "%d/%m/%Y". R obeyed it until version 4.3.

    >>> workbench.r.as_character([100000.0, 0.1 + 0.2]).tolist()
    ['1e+05', '0.3']
    """
    with refusals_of("as.character"):
        if (
            format is not None
            and isinstance(dates := vector_of(x), Numbers)
            and dates.kind in ("date", "time")
        ):
            if not session.at_least("R", 4, 3):
                return _series(written(dates, spelling.single_text(format, "format")), x)
            warn("as.character(td, ..) no longer obeys a 'format' argument; use format(td, ..) ?")
        return _series(spelling.texts_of(x), x)
