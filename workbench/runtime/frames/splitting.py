"""Base R's ways to split values into groups, and to apply a function to each."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.catalogue import offered
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import assigning, building, columns, counting, grouping, naming, subscripts
from workbench.runtime.frames.applying import Applied, by_row, pieces, plain_cells
from workbench.runtime.frames.counting import factor_of
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, FormulaText
from workbench.runtime.text import numerals
from workbench.runtime.values import Labels, Numbers, recycled
from workbench.runtime.vectors import combining
from workbench.runtime.vectors import subscripts as vector_subscripts
from workbench.runtime.vectors.cells import Cells, cells_of, opened, shaped


def members_of(index: Any) -> list[Any]:
    """One key, or a list or a table of keys."""
    return objects.items_of(index) if objects.is_list(index) or objects.is_frame(index) else [index]


def _crossed(keys: Sequence[Any], *, drop: bool, sep: str = ".", lex_order: bool = False) -> Labels:
    """R's `interaction`, which need not list the combinations that no row has if it is to drop them."""
    factors = [factor_of(key) for key in keys]
    if len(factors) == 1:
        return factors[0].with_levels(factors[0].used_levels()) if drop else factors[0]
    longest = max(map(len, factors))
    factors = [recycled(each, longest) for each in (factors[::-1] if lex_order else factors)]  # type: ignore[misc]
    ids, size = counting.cell_numbers(factors)
    used = np.unique(ids[ids < size]) if drop else np.arange(size)
    shape = [len(factor.levels) for factor in factors]
    sides = [
        np.array(factor.levels, dtype=object).take(places)
        for factor, places in zip(factors, np.unravel_index(used, shape, "F") if size else (), strict=False)
    ]
    names = [sep.join(each) for each in zip(*(sides[::-1] if lex_order else sides), strict=True)]
    codes = np.where(ids < size, np.searchsorted(used, ids) if drop else ids, -1).astype(np.int32)
    return Labels(codes, tuple(names)).relabelled(names)


def _groups(factor: Labels, length: int) -> grouping.Groups:
    """The last group has the rows whose key is missing."""
    if len(factor) != length:
        if not len(factor):
            raise ValueError("the grouping is empty, and the data are not")
        if length % len(factor):
            warn("data length is not a multiple of split variable")
    codes = np.resize(factor.codes, length).astype(np.int64)
    return grouping.Groups(np.where(codes < 0, len(factor.levels), codes), len(factor.levels) + 1)


@r_function("base::split", gives="list")
def split(
    x: Any,
    f: FormulaText = None,
    drop: bool = False,
    sep: str = ".",
    lex_order: bool = False,
    *,
    by: Any = None,
    sorted: bool = False,
    keep_by: bool = True,
) -> Any:
    if by is not None and objects.is_frame(x) and objects.class_of(x) == "data.table":
        return _split_by_columns(x, naming.texts_of(by), drop, sorted, keep_by)
    if f is None:
        raise ValueError("its argument 'f' is missing")
    if objects.is_frame(x) and isinstance(f, str) and f.startswith("~"):
        names = [name.strip(" `") for name in re.split(r"\+", f[1:])]
        if not set(names) <= set(x.columns):
            raise Unsupported("The formula of split() can only list columns, as in ~ area + fuel.")
        f = [x[name] for name in names]
    factor = _crossed(members_of(f), drop=drop, sep=sep, lex_order=lex_order)
    groups = _groups(factor, len(x) if objects.is_frame(x) else len(opened(x)))
    return objects.make_list(pieces(x, groups, range(len(factor.levels))), factor.levels)


def _split_by_columns(x: pd.DataFrame, by: list[str], drop: bool, sort: bool, keeps: bool) -> Any:
    keys = [columns.cells_of(x[name]) for name in by]
    groups = grouping.group_rows(keys, sort=sort, na_last=False, collation="C")
    labels = [naming.texts_of(columns.series_of(key)) for key in groups.keys]
    found = dict(zip(zip(*labels, strict=True), map(groups.rows, range(groups.count)), strict=True))
    if not drop and any(isinstance(key, pd.Categorical) for key in keys):
        sides = [
            key.categories.tolist() if isinstance(key, pd.Categorical) else list(dict.fromkeys(own))
            for key, own in zip(keys, labels, strict=True)
        ]
        if sort and len(by) > 1:
            raise Unsupported("split() of a data.table by several sorted columns needs drop = TRUE.")
        empty = dict.fromkeys(product(*sides), np.zeros(0, np.int64))
        found = (
            empty | found if sort else found | {key: each for key, each in empty.items() if key not in found}
        )
    kept = x if keeps else subscripts.with_columns(x, [at for at, name in enumerate(x) if name not in by])
    return {".".join(key): columns.take_rows(kept, rows) for key, rows in found.items()}


@r_function("base::unsplit")
def unsplit(value: Any, f: Any, drop: bool = False) -> Any:
    factor, parts = _crossed(members_of(f), drop=drop), objects.items_of(value)
    groups = _groups(factor, len(factor))
    parts = [parts[at % len(parts)] for at in range(len(factor.levels))]
    sources = np.where(factor.missing, -1, groups.places)

    def restored(some: Sequence[Any]) -> columns.Cells:
        filled = [
            columns.repeated(columns.cells_of(each), size)
            for each, size in zip(some, groups.sizes, strict=False)
        ]
        return columns.take_cells(columns.stacked(filled), sources)

    if not objects.is_frame(parts[0]):
        return subscripts.value_of(restored(parts))
    cells = [restored([part.iloc[:, at] for part in parts]) for at in range(parts[0].shape[1])]
    r_class, index = objects.class_of(parts[0]), None
    if r_class == "data.frame":
        index = parts[0].index.append([part.index for part in parts[1:]])
        if factor.missing.any() or not index.is_unique or len(index) != len(factor):
            raise ValueError("the row names would be missing or repeated")
        index = index.take(sources)
    return columns.make_table(cells, parts[0].columns, r_class, index)


def _applied(x: Any, index: Any, function: Applied, default: Any, simplify: bool) -> Cells:
    """The function's value for each combination of the keys, as an array."""
    factors = [factor_of(key) for key in members_of(index)]
    ids, size = counting.cell_numbers(factors)
    if len(ids) != (len(x) if objects.is_frame(x) else len(opened(x))):
        raise ValueError("its arguments must have the same length")
    groups = grouping.Groups(ids, size + 1)
    filled = np.flatnonzero(groups.sizes[:size])
    rows, plain, quick = np.flatnonzero(ids < size), plain_cells(x), None
    if simplify and plain is not None:
        quick = function.summaries(
            plain.take(rows), grouping.Groups(*grouping.compressed(ids.take(rows), size))
        )
    if quick is not None:
        found = cells_of(combining.unclassed(columns.vector_from(quick)))
    else:
        found = Cells([function(piece) for piece in pieces(x, groups, filled.tolist())])
    if found.is_list and simplify and all(combining.length(each) == 1 for each in found.store):
        found = opened(combining.unlist(found.store, recursive=False, use_names=False))
        found = cells_of(combining.unclassed(found.vector())) if found.is_factor else found
    places = np.full(size, -1)
    if default is not objects.NA and not found.is_list:
        found, places = opened(combining.combined([found.closed(), default])), np.full(size, len(filled))
    places[filled] = np.arange(len(filled))
    sides = [list(factor.levels) for factor in factors]
    titles = objects.names_of(index) if objects.is_list(index) or objects.is_frame(index) else None
    return shaped(found.at(places), [len(side) for side in sides], sides, titles or ())


@r_function("base::tapply")
def tapply(
    X: Any,
    INDEX: Any,
    FUN: Callback = None,
    *args: Any,
    default: Any = objects.NA,
    simplify: bool = True,
    **kwargs: Any,
) -> Any:
    if FUN is None:
        ids, size = counting.cell_numbers([factor_of(key) for key in members_of(INDEX)])
        return Numbers(np.where(ids < size, ids + 1.0, np.nan), "integer")
    if X is None:
        raise ValueError("it needs a vector, and not NULL")
    return _applied(X, INDEX, Applied(FUN, args, kwargs), default, simplify).closed()


class _ByNames(dict[str, Any]):
    """These four are values of `by`, which print group after group. What is made from them is plain."""


class _ByItems(list[Any]):
    pass


class _ByVector(pd.Series):
    pass


class _ByMatrix(pd.DataFrame):
    pass


_BY = {dict: _ByNames, list: _ByItems, pd.Series: _ByVector, pd.DataFrame: _ByMatrix}


@r_function("base::by")
def by(
    data: Any,
    INDICES: Any,
    FUN: Callback,
    *args: Any,
    simplify: bool = True,
    label: str = "INDICES",
    **kwargs: Any,
) -> Any:
    data = building.as_frame(data) if objects.is_matrix(data) else data
    index = INDICES if objects.is_list(INDICES) or objects.is_frame(INDICES) else {label: INDICES}
    array = _applied(data, index, Applied(FUN, args, kwargs), objects.NA, simplify)
    value = array.closed()
    result = _BY[type(value)](value)
    vars(result)["by_group"] = array
    return result if objects.is_list(value) else objects.marked(result, objects.class_of(value))


@text_of.register(_ByNames | _ByItems | _ByVector | _ByMatrix)
def _by_text(value: Any, **options: Any) -> str:
    array = value.by_group
    titles, blocks = array.ways or [""] * len(array.dim), []
    for at, labels in enumerate(product(*array.dimnames[::-1])):
        heads = "".join(f"{title}: {label}\n" for title, label in zip(titles, labels[::-1], strict=True))
        blocks.append(heads + text_of(array.element(at), **options))
    return f"{'-' * int(0.75 * numerals.option('width'))} \n".join(blocks)


@r_function("stats::ave")
def ave(x: Any, *keys: Any, FUN: Callback = None) -> Any:
    FUN = FUN or offered("mean")
    cells = opened(x)
    members = [member for key in keys for member in members_of(key)]
    factor = _crossed(members or [pd.Series(np.zeros(len(cells)))], drop=True)
    groups, count = _groups(factor, len(cells)), len(factor.levels)
    if not count:
        return x
    rows, plain, values = np.flatnonzero(groups.ids < count), plain_cells(x), None
    known = grouping.Groups(groups.ids.take(rows), count)
    if plain is not None and (quick := Applied(FUN).at_once(plain.take(rows), known)):
        values = by_row(quick, known)
    if values is None:
        parts = [columns.cells_of(FUN(piece)) for piece in pieces(x, groups, range(count))]
        if not all(map(len, parts)):
            raise ValueError("the replacement has length zero")
        values = columns.stacked(list(map(columns.repeated, parts, known.sizes))).take(known.places)
    return replace(cells, store=assigning.assigned(cells.store, rows, values, "data.frame")).closed()


@r_function("utils::stack", gives="table")
def stack(x: Any, select: Any = None, drop: bool = False) -> pd.DataFrame:
    x = x if select is None else vector_subscripts.take(x, select)
    names, members = objects.names_of(x), opened(x)
    if names is None:
        raise ValueError("it needs a data frame, or a list with names")
    parts = [opened(members.element(at)) for at in range(len(members))]
    kept = [at for at, part in enumerate(parts) if part.vector().kind in combining.PLAIN]
    if not kept:
        raise ValueError("no vector columns were selected")
    if len(kept) < len(parts):
        warn("non-vector columns will be ignored")
    owners = Labels.of([names[at] for at in kept]).take(
        np.repeat(range(len(kept)), [len(parts[at]) for at in kept])
    )
    owners = replace(owners.with_levels(owners.used_levels()) if drop else owners, kind="factor")
    values = combining.joined([parts[at].vector() for at in kept])
    return columns.table_from({"values": columns.cells_of(values), "ind": columns.cells_of(owners)})
