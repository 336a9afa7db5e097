"""Tables of counts and sums, and their margins."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.rcompat import sums
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import building, columns, grouping, naming
from workbench.runtime.printing import console
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback
from workbench.runtime.session import session
from workbench.runtime.values import LARGEST_INTEGER, Labels, Numbers
from workbench.runtime.vectors.cells import NO_NAME, Cells, cells_of, opened, shaped

# R tells `exclude = NULL` from no `exclude`.
UNSAID: Any = object()


def factor_of(value: Any) -> Labels:
    """R's `as.factor`, in which NaN is a level and NA is not."""
    vector = opened(value).vector()
    factor = coercion.as_factor(vector, session.collation)
    if isinstance(vector, Numbers) and (is_nan := factor.missing & np.signbit(vector.values)).any():
        codes = np.where(is_nan, np.int32(len(factor.levels)), factor.codes)
        return Labels(codes, (*factor.levels, "NaN"))
    return factor


def cell_numbers(factors: Sequence[Labels]) -> tuple[Ints, int]:
    """Each row's cell in a table of these factors, and the number of cells, which is also that for NA."""
    if len({len(factor) for factor in factors}) > 1:
        raise ValueError("all its arguments must have the same length")
    size = math.prod(len(factor.levels) for factor in factors)
    if size > LARGEST_INTEGER:
        raise ValueError("the table would have more than 2^31 cells")
    parts = [(factor.codes.astype(np.int64), len(factor.levels)) for factor in factors[::-1]]
    absent = np.any([factor.missing for factor in factors], axis=0)
    return np.where(absent, size, grouping.combined(parts)[0]), size


def way_of(value: Any, exclude: Any, use_na: str) -> Labels:
    """One way of a table: the levels that are counted, with one for NA if it is asked for."""
    factor, is_factor = factor_of(value), opened(value).is_factor
    if exclude is UNSAID:
        excluded: list[str | None] = ["NaN"] if use_na == "no" and not is_factor else []
    else:
        excluded = factor_of(exclude).texts()
    if use_na == "always" or (use_na == "ifany" and factor.missing.any() and None not in excluded):
        codes = np.where(factor.missing, np.int32(len(factor.levels)), factor.codes)
        factor = Labels(codes, (*factor.levels, NO_NAME))
    return factor.with_levels([level for level in factor.levels if level not in excluded])


def as_table(cells: Cells, factors: Sequence[Labels], titles: Sequence[str]) -> Any:
    sides = [list(factor.levels) for factor in factors]
    return shaped(cells, [len(side) for side in sides], sides, titles, "table").closed()


@r_function("base::table", labels="symbols")
def table(
    *values: Any, tags: list[str], exclude: Any = UNSAID, useNA: str | None = None, dnn: Any = None
) -> Any:
    titles = [str(tag) for tag in tags]
    if len(values) == 1 and (objects.is_list(values[0]) or objects.is_frame(values[0])):
        members = objects.items_of(values[0])
        titles = objects.names_of(values[0]) or [f"{titles[0]}.{at + 1}" for at in range(len(members))]
        values = tuple(members)
    if not values:
        raise ValueError("there is nothing to tabulate")
    if useNA is None:
        useNA = "no" if exclude is UNSAID or factor_of(exclude).missing.any() else "ifany"
    use_na = next((each for each in ("no", "ifany", "always") if each.startswith(useNA)), None)
    if use_na is None:
        raise ValueError("'useNA' must be no, ifany or always")
    titles = titles if dnn is None else naming.texts_of(dnn)
    if len(titles) > len(values):
        raise ValueError("'dnn' has more names than the table has ways")
    factors = [way_of(value, exclude, use_na) for value in values]
    ids, size = cell_numbers(factors)
    titles += [NO_NAME] * (len(values) - len(titles))
    return as_table(Cells(np.bincount(ids, minlength=size)[:size]), factors, titles)


@r_function("base::as.table")
def as_table_of(x: Any) -> Any:
    x = building.unflattened(x)
    if objects.is_frame(x) or objects.is_list(x):
        raise ValueError("a data frame or a list cannot be made a table")
    array = opened(x)
    array = array if array.dim else shaped(array, [len(array)], [array.name_list()])
    return shaped(array, array.dim, *building.ways_of(array), "table").closed()


def _block(array: Cells) -> np.ndarray[Any, Any]:
    vector = array.vector()
    if not isinstance(vector, Numbers):
        raise ValueError("it needs a table of numbers")
    return vector.values.reshape(array.dim or len(array), order="F")


def margins_of(array: Cells, margin: Any) -> list[int]:
    """The dimensions meant, from 0."""
    if not array.dim:
        raise ValueError("'x' is not an array")
    vector = vector_of(margin)
    if isinstance(vector, Labels):
        found = [array.ways.index(name) if name in array.ways else -1 for name in vector.texts()]
    else:
        found = [int(number) - 1 for number in vector.values]
    if not all(0 <= at < len(array.dim) for at in found):
        raise ValueError("'margin' names a dimension that the table does not have")
    return found


def _totals(block: np.ndarray[Any, Any], kept: Sequence[int]) -> np.ndarray[Any, Any]:
    """Sums over all the other dimensions. The result has the kept ones, in the order given."""
    moved = np.moveaxis(block, kept, range(len(kept)))
    shape = moved.shape[: len(kept)]
    if not block.size:
        return np.zeros(shape)
    return sums.row_totals(moved.reshape((math.prod(shape), -1), order="F")).reshape(shape, order="F")


def _sum_kind(array: Cells) -> Any:
    return "double" if array.vector().kind == "double" else "integer"


@r_function("base::margin.table", "base::marginSums")
def margin_table(x: Any, margin: Any = None) -> Any:
    array = opened(x)
    kept = margins_of(array, margin)
    totals = cells_of(Numbers.of(_totals(_block(array), kept).ravel(order="F"), _sum_kind(array)))
    if not kept:
        return totals.closed()
    dim, sides = [array.dim[at] for at in kept], [array.dimnames[at] for at in kept]
    return shaped(totals, dim, sides, [array.ways[at] for at in kept if array.ways], array.r_class).closed()


@r_function("base::prop.table", "base::proportions")
def proportions(x: Any, margin: Any = None) -> Any:
    if objects.is_frame(x):
        if margin is not None:
            raise ValueError("'x' is not an array")
        shares = proportions(objects.marked(x.copy(deep=False), "matrix"))
        return objects.marked(shares.set_axis(x.index), "data.frame")
    array = opened(x)
    block, kept = _block(array), [] if margin is None else sorted(margins_of(array, margin))
    shape = [size if at in kept else 1 for at, size in enumerate(block.shape)]
    shares = array.holding(Numbers((block / _totals(block, kept).reshape(shape)).ravel(order="F"))).closed()
    # R loses the class of a table that has no cells.
    return objects.marked(shares, "matrix") if block.ndim == 2 and not block.size else shares


@r_function("stats::addmargins")
def add_margins(A: Any, margin: Any = None, FUN: Callback = None, quiet: bool = False) -> Any:
    array = opened(A)
    margins = margins_of(array, np.arange(len(array.dim)) + 1 if margin is None else margin)
    functions = _margin_functions(FUN, len(margins))
    if FUN is not None and len(margins) > 1 and not quiet:
        titles = array.ways or [""] * len(array.dim)
        order = "".join(f"{turn}: {titles[at]}\n" for turn, at in enumerate(margins, 1))
        console.write(f"Margins computed over dimensions\nin the following order:\n{order}")
    block = _block(array)
    sides = [side or [""] * size for side, size in zip(array.dimnames, array.dim, strict=True)]
    for at, named in zip(margins, functions, strict=True):
        lines = np.moveaxis(block, at, -1)
        flat = lines.reshape(math.prod(lines.shape[:-1]), lines.shape[-1])
        added = [
            [
                sums.total(line) if each is None else float(opened(each(pd.Series(line))).store[0])
                for line in flat
            ]
            for each in named.values()
        ]
        extra = np.array(added).T.reshape(*lines.shape[:-1], len(named))
        block = np.moveaxis(np.concatenate([lines, extra], axis=-1), -1, at)
        sides[at] = [*sides[at], *named]
    return shaped(Cells(block.ravel(order="F")), block.shape, sides, array.ways, array.r_class).closed()


def _margin_functions(given: Any, count: int) -> list[dict[str, Any]]:
    """For each margin, its functions by their labels. None is the sum."""
    if given is None:
        return [{"Sum": None}] * count
    found = []
    members = objects.items_of(given) if objects.is_list(given) else [given]
    for name, member in zip(objects.names_of(given) or [""] * len(members), members, strict=True):
        inner = objects.items_of(member) if objects.is_list(member) else [member]
        names = objects.names_of(member) or [name] * len(inner)
        found.append({own or each.__name__: each for own, each in zip(names, inner, strict=True)})
    if any("<lambda>" in each for each in found):
        raise Unsupported("addmargins() needs a name for its function, as in FUN = list(Total = ...).")
    if len(found) not in (1, count):
        raise ValueError("'FUN' must have one function, or one for each margin")
    return found * (count // len(found))


@r_function("base::rowsum")
def row_sums_by_group(x: Any, group: Any, reorder: bool = True, na_rm: bool = False) -> Any:
    key = columns.cells_of(group)
    parts = columns.columns_of(pd.DataFrame(x)) if np.ndim(x) == 2 else [columns.cells_of(x)]
    if any(len(part) != len(key) for part in parts):
        raise ValueError("'group' has the wrong length")
    if any(columns.kind_of(part) not in ("integer", "double") for part in parts):
        raise ValueError("'x' must be numeric")
    if columns.missing_cells(key).any():
        warn("missing values for 'group'")
    groups, totals = grouping.group_rows([key], sort=reorder), []
    for part in parts:
        numbers = coercion.as_numbers(columns.vector_from(part))
        values = np.where(numbers.missing, 0, numbers.values) if na_rm else numbers.values
        found = np.bincount(groups.ids, values, minlength=groups.count).astype(float)
        found[(np.abs(found) > LARGEST_INTEGER) & (numbers.kind == "integer")] = np.nan
        totals.append(columns.cells_of(replace(numbers, values=found)))
    labels = coercion.as_labels(columns.vector_from(groups.keys[0])).texts()
    names = [NO_NAME if label is None else label for label in labels]
    if objects.is_frame(x):
        return columns.make_table(totals, x.columns, index=objects.row_index(names))
    sides = [names, objects.dimnames_of(x)[1]]
    return shaped(Cells(columns.stacked(totals)), [groups.count, len(parts)], sides).closed()
