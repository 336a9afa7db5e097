"""Running totals, differences, runs, counts and the places of values."""

from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.rcompat import sums
from workbench.runtime import coercion, objects
from workbench.runtime.errors import warn
from workbench.runtime.language.operators import ne, subtract
from workbench.runtime.registry import r_function
from workbench.runtime.values import LARGEST_INTEGER, Labels, Numbers
from workbench.runtime.vectors.cells import Cells, cells_of, named, opened, shaped
from workbench.runtime.vectors.combining import flattened, unclassed
from workbench.runtime.vectors.subscripts import member, take, take_rows


def _enter_running(name: str, function: Callable[[Floats], Floats]) -> None:
    @r_function(f"base::{name}", gives="number")
    def running(x: Any) -> Any:
        if objects.is_frame(x):
            table = x.copy(deep=False)
            for at, column in enumerate(objects.items_of(x)):
                table.isetitem(at, opened(running(column)).store)
            return table
        cells = opened(flattened(x))
        vector = cells.vector()
        if vector.kind not in ("logical", "integer", "double", "text"):
            raise ValueError(
                f"'{name}' is not defined for {'factors' if cells.is_factor else 'dates and times'}"
            )
        given = coercion.read_numbers(vector) if isinstance(vector, Labels) else vector.values
        values = function(given)
        is_whole = vector.kind in ("logical", "integer") and name != "cumprod" and x is not None
        if is_whole and (is_too_large := np.abs(values) > LARGEST_INTEGER).any():
            warn("integer overflow in 'cumsum'; use 'cumsum(as.numeric(.))'")
            values[is_too_large.argmax() :] = np.nan
        store = cells_of(Numbers(values, "integer" if is_whole else "double")).store
        return Cells(store, cells.names, rows=cells.rows).closed()


_enter_running("cumsum", sums.running_totals)
_enter_running("cumprod", sums.running_products)
_enter_running("cummax", np.maximum.accumulate)
_enter_running("cummin", np.minimum.accumulate)


@r_function("base::diff")
def differences(x: Any, lag: int = 1, differences: int = 1) -> Any:
    if min(lag, differences) < 1:
        raise ValueError("'lag' and 'differences' must be integers >= 1")
    if x is None:
        return None
    if opened(x).is_list:
        raise ValueError("it needs a vector or a matrix")
    is_table = opened(x).r_class == "table" and len(opened(x).dim) == 1
    part: Any = take_rows if objects.is_matrix(x) else take
    x = unclassed(opened(x).vector()) if opened(x).is_factor else x
    size = len(x) if objects.is_matrix(x) else len(opened(x))
    if lag * differences >= size:
        empty = take(x, np.zeros(0))
        return empty if opened(x).vector().kind == "text" else subtract(empty, empty)
    for _ in range(differences):
        options = {"drop": False} if objects.is_matrix(x) else {}
        later, earlier = np.arange(lag, size) + 1, np.arange(size - lag) + 1
        x, size = subtract(part(x, later, **options), part(x, earlier, **options)), size - lag
    return shaped(opened(x), [size], [opened(x).name_list()], r_class="table").closed() if is_table else x


def _named_places(x: Cells, places: Ints) -> Any:
    return Cells(places + 1, None if x.names is None else x.names.take(places)).closed()


@r_function("base::which", gives="number", complete=True)
def which(x: Any, arr_ind: bool = False, useNames: bool = True) -> Any:
    cells = opened(x)
    if isinstance(cells.store, np.ndarray) and cells.store.dtype == bool and x is not None:
        places = np.flatnonzero(cells.store)
    elif x is not None and not cells.is_list and (truths := cells.vector()).kind == "logical":
        places = np.flatnonzero(coercion.as_numbers(truths).values == 1)
    else:
        raise ValueError("argument to 'which' is not logical")
    if not (arr_ind and cells.dim):
        return _named_places(cells, places)
    sides = np.unravel_index(places, cells.dim, order="F")
    rows = cells.dimnames[0] and [cells.dimnames[0][at] for at in sides[0]]
    ways = ["row", "col"] if len(sides) == 2 else [f"dim{at + 1}" for at in range(len(sides))]
    found = Cells(np.concatenate(sides) + 1)
    return shaped(found, (len(places), len(sides)), (rows, ways) if useNames else ()).closed()


def _place_of_extreme(x: Any, find: Callable[[Floats], Any]) -> Any:
    cells = opened(flattened(x))
    vector = unclassed(cells.vector())
    values = coercion.read_numbers(vector) if isinstance(vector, Labels) else vector.values
    present = np.flatnonzero(~np.isnan(values))
    return _named_places(cells, present[[find(values[present])]] if len(present) else present)


@r_function("base::which.max", gives="number")
def which_max(x: Any) -> Any:
    return _place_of_extreme(x, np.argmax)


@r_function("base::which.min", gives="number")
def which_min(x: Any) -> Any:
    return _place_of_extreme(x, np.argmin)


@r_function("base::tabulate", gives="number", complete=True)
def tabulate(bin: Any, nbins: int | None = None) -> Any:
    given = opened(bin).vector()
    if given.kind not in ("integer", "double", "factor", "ordered"):
        raise ValueError("'bin' must be numeric or a factor")
    values = np.trunc(coercion.as_numbers(unclassed(given)).values)
    count = int(np.fmax.reduce(values, initial=1)) if nbins is None else nbins
    inside = values[(values >= 1) & (values <= count)].astype(np.int64)
    return Cells(np.bincount(inside - 1, minlength=count)).closed()


@r_function("base::rle", gives="list")
def runs(x: Any) -> Any:
    cells = opened(x)
    if x is None or cells.is_list or cells.vector().kind not in ("logical", "integer", "double", "text"):
        raise ValueError("'x' must be a vector of an atomic type")
    places = np.arange(len(cells))
    changes = opened(ne(cells.at(places[1:]).series(), cells.at(places[:-1]).series())).vector()
    ends = np.append(np.flatnonzero(coercion.as_numbers(changes).values != 0), places[-1:])
    counts = Cells(np.diff(ends, prepend=-1))
    if (names := cells.name_list()) is not None:
        counts = named(counts.store, [[*names, ""][end + 1] for end in ends])
    return objects.with_list_attributes(
        {"lengths": counts.closed(), "values": cells.at(ends).closed()}, {"class": ["rle"]}
    )


@r_function("base::inverse.rle")
def from_runs(x: Any) -> Any:
    counts = coercion.as_numbers(opened(member(x, "lengths")).vector()).values.astype(np.int64)
    return Cells(opened(member(x, "values")).store).at(np.repeat(np.arange(len(counts)), counts)).closed()
