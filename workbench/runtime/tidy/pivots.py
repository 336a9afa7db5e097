"""tidyr's verbs between long and wide tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.errors import warn
from workbench.runtime.frames import columns, grouping, matching
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback, Selection, Symbol
from workbench.runtime.text.patterns import Pattern
from workbench.runtime.tidy import grids, selection, splitting, tables
from workbench.runtime.tidy.across import applied, filled_in
from workbench.runtime.tidy.conditions import cast_like
from workbench.runtime.tidy.masks import Scope
from workbench.runtime.values import Labels

Part = dict[str, Cells]


def _for_column(setting: Any, name: str) -> Any:
    """An argument that is one value for all columns, or a list with one for each."""
    return setting.get(name) if isinstance(setting, dict) else setting


def _transformed(cells: Cells, transform: Any, name: str) -> Cells:
    function = _for_column(transform, name)
    return cells if function is None else tables.column_cells(function(columns.series_of(cells)))


def _table(parts: Sequence[Part], repair: str, size: int) -> pd.DataFrame:
    names = tables.repaired([name for part in parts for name in part], repair)
    return columns.make_table(
        [each for part in parts for each in part.values()], names, index=pd.RangeIndex(size)
    )


def _name_parts(names: list[str], into: list[str | None], sep: Any, pattern: str | None) -> Part:
    if len(into) > 1 and (sep is None) == (pattern is None):
        raise ValueError("with several 'names_to' it needs exactly one of 'names_sep' and 'names_pattern'")
    if len(into) == 1 and sep is not None:
        raise ValueError("'names_sep' needs several 'names_to'")
    if pattern is not None:
        pieces = splitting.extracted(names, pattern, len(into))
    else:
        pieces = [[name] for name in names] if sep is None else splitting.separated(names, sep, len(into))
    return {name: tables.text_cells([each[at] for each in pieces]) for at, name in enumerate(into) if name}


@r_function("tidyr::pivot_longer", gives="table")
def pivot_longer(
    data: pd.DataFrame,
    cols: Selection,
    *,
    cols_vary: str = "fastest",
    names_to: Any = "name",
    names_prefix: str | None = None,
    names_sep: Any = None,
    names_pattern: str | None = None,
    names_transform: Callback = None,
    names_repair: str = "check_unique",
    values_to: str = "value",
    values_drop_na: bool = False,
    values_transform: Callback = None,
) -> pd.DataFrame:
    cells, sources = tables.cells_by_name(data), selection.names_in(data, cols)
    if not sources:
        raise ValueError("it must select at least one column")
    prefix = Pattern(f"^{names_prefix or ''}", "tre")
    into = splitting.optional_texts(names_to)
    keys = _name_parts(
        [prefix.replace(name, lambda _: "", every=False) for name in sources], into, names_sep, names_pattern
    )
    targets = tables.texts_of(keys.pop(".value")) if ".value" in keys else [values_to] * len(sources)
    keys = {name: _transformed(each, names_transform, name) for name, each in keys.items()}
    groups = grouping.group_rows(list(keys.values()), len(sources), sort=False)
    # Columns with the same keys and the same target take a row each.
    turns = pd.Series(targets).groupby([groups.ids, targets]).cumcount().to_numpy()
    slots = grouping.group_rows([groups.ids, turns])
    size, is_fastest = len(data), tables.one_of(cols_vary, "cols_vary", "fastest", "slowest") == "fastest"
    if is_fastest:
        rows, places = np.divmod(np.arange(size * slots.count), slots.count)
    else:
        places, rows = np.divmod(np.arange(size * slots.count), max(size, 1))
    values = {}
    for target in dict.fromkeys(targets):
        parts: list[Any] = [size] * slots.count
        for source, slot, own in zip(sources, slots.ids, targets, strict=True):
            parts[slot] = (
                _transformed(cells[source], values_transform, target) if own == target else parts[slot]
            )
        values[target] = columns.stacked(parts, "vctrs").take(places * size + rows)
    if values_drop_na:
        kept = np.flatnonzero(~np.all([columns.missing_cells(each) for each in values.values()], axis=0))
        rows, places, values = rows[kept], places[kept], tables.taken(values, kept)
    others = tables.taken({name: each for name, each in cells.items() if name not in sources}, rows)
    table = _table([others, tables.taken(keys, slots.first.take(places)), values], names_repair, len(rows))
    return tables.reshaped(table, data, as_tibble=True)


def _slots(keys: Part, size: int, sort: bool, expand: bool) -> tuple[Ints, Part, int]:
    """Each row's place among the keys' combinations, those combinations, and how many there are."""
    if expand and keys:
        grid = grids.grid_of([grids.sorted_values({name: each}) for name, each in keys.items()])
        found = matching.match_keys(list(keys.values()), columns.columns_of(grid))
        return found.first(), tables.cells_by_name(grid), len(grid)
    groups = grouping.group_rows(list(keys.values()), size, sort=sort)
    return groups.ids, dict(zip(keys, groups.keys, strict=True)), groups.count if size else 0


def _summarised(cells: Cells, ids: Ints, function: Any) -> Cells:
    scope = Scope(columns.table_from({"cell": ids, "value": cells}), by="cell")
    ((_, value),) = scope.evaluated(applied(function, "value", (), {}))
    if value is None or value.ids is not None:
        raise ValueError("its function must give one value for each cell")
    return value.cells


def _wide(cells: Cells, places: Ints, shape: tuple[int, int], fill: Any) -> list[Cells]:
    """The columns of a table that has each cell at its place, counted column by column."""
    height, width = shape
    rows = np.full(height * width, -1 if fill is None else len(cells))
    rows[places] = np.arange(len(cells))
    if fill is not None:
        cells = columns.stacked([cells, tables.at_size(cast_like(fill, cells), 1)], "vctrs")
    return [columns.take_cells(cells, rows[at * height : (at + 1) * height]) for at in range(width)]


@r_function("tidyr::pivot_wider", gives="table")
def pivot_wider(
    data: pd.DataFrame,
    id_cols: Selection = None,
    *,
    id_expand: bool = False,
    names_from: Selection = "name",
    names_prefix: str = "",
    names_sep: str = "_",
    names_glue: str | None = None,
    names_sort: bool = False,
    names_vary: str = "fastest",
    names_expand: bool = False,
    names_repair: str = "check_unique",
    values_from: Selection = "value",
    values_fill: Any = None,
    values_fn: Callback = None,
    unused_fn: Callback = None,
) -> pd.DataFrame:
    heads, values = (
        tables.cells_by_name(data, selection.names_in(data, x)) for x in (names_from, values_from)
    )
    if not heads or not values:
        raise ValueError("'names_from' and 'values_from' must each select at least one column")
    rest = tables.columns_named(data, [name for name in data.columns if name not in heads | values])
    ids = tables.cells_by_name(rest, None if id_cols is None else selection.names_in(rest, id_cols))
    rows, ids, height = _slots(ids, len(data), False, id_expand)
    places, heads, width = _slots(heads, len(data), names_sort, names_expand)
    slots = grouping.group_rows([places * height + rows], sort=False)
    labels = [
        dict(zip(heads, each, strict=True))
        for each in zip(*map(tables.texts_of, heads.values()), strict=True)
    ]
    made: list[list[Part]] = []
    for name, cells in values.items():
        if (function := _for_column(values_fn, name)) is not None:
            cells = _summarised(cells, slots.ids, function)
        elif slots.count < len(data):
            warn(f"Values from `{name}` are not uniquely identified; output will contain list-cols.")
            cells = columns.list_cells([columns.series_of(piece) for piece in slots.pieces(cells)])
        lead = f"{name}{names_sep}" if len(values) > 1 else ""
        names = [
            filled_in(names_glue, each | {".value": name, ".name": plain}) if names_glue else plain
            for each in labels
            for plain in [f"{lead}{names_prefix}{names_sep.join(each.values())}"]
        ]
        wide = _wide(cells, slots.keys[0], (height, width), _for_column(values_fill, name))
        made.append([{new: column} for new, column in zip(names, wide, strict=True)])
    is_fastest = tables.one_of(names_vary, "names_vary", "fastest", "slowest") == "fastest"
    parts = [ids, *(part for some in (made if is_fastest else zip(*made, strict=True)) for part in some)]
    for name, cells in tables.cells_by_name(rest).items():
        if name not in ids and (function := _for_column(unused_fn, name)) is not None:
            (column,) = _wide(_summarised(cells, rows, function), pd.unique(rows), (height, 1), None)
            parts.append({name: column})
    return tables.reshaped(_table(parts, names_repair, height), data, as_tibble=True)


def _stacked_loosely(parts: list[Cells]) -> Cells:
    """`gather` keeps a factor or a date only if all the columns are alike, and otherwise makes text of it."""
    vectors = [columns.vector_from(part) for part in parts]
    marks = {
        (each.kind, each.levels if isinstance(each, Labels) else ())
        if each.kind not in ("text", "logical", "integer", "double")
        else None
        for each in vectors
    }
    if len(marks) > 1:
        warn("attributes are not identical across measure variables; they will be dropped")
        parts = [columns.cells_of(tables.base_function("as.vector")(columns.series_of(x))) for x in parts]
    return columns.stacked(parts)


@r_function("tidyr::gather", gives="table")
def gather(
    data: pd.DataFrame,
    key: Symbol = "key",
    value: Symbol = "value",
    *selected: Selection,
    na_rm: bool = False,
    convert: bool = False,
    factor_key: bool = False,
) -> pd.DataFrame:
    cells = tables.cells_by_name(data)
    sources = selection.names_in(data, selected) if selected else [x for x in cells if x not in (key, value)]
    if not sources:
        return data
    values = _stacked_loosely([cells[name] for name in sources])
    kept = np.flatnonzero(~columns.missing_cells(values)) if na_rm else np.arange(len(values))
    places, rows = np.divmod(kept, max(len(data), 1))
    keys = pd.Categorical(sources, sources) if factor_key else tables.text_cells(sources)
    made = tables.taken({name: each for name, each in cells.items() if name not in sources}, rows)
    made |= {
        key: (splitting.converted(keys) if convert else keys).take(places),
        value: columns.take_cells(values, kept),
    }
    table = columns.table_from(made)
    if objects.class_of(data) != "tibble":
        table.index = pd.Index(kept) if len(kept) < len(values) else table.index
    return tables.reshaped(table, data)


def _sorted_slots(keys: Part, size: int, drop: bool) -> tuple[Ints, Part, int]:
    if not drop and keys:
        return _slots(keys, size, True, True)
    groups = grouping.group_rows(list(keys.values()), size)
    return groups.ids, dict(zip(keys, groups.keys, strict=True)), groups.count


@r_function("tidyr::spread", gives="table")
def spread(
    data: pd.DataFrame,
    key: Selection,
    value: Selection,
    fill: Any = objects.NA,
    convert: bool = False,
    drop: bool = True,
    sep: str | None = None,
) -> pd.DataFrame:
    ids = tables.cells_by_name(data)
    key, value = (selection.one_name_in(data, each) for each in (key, value))
    cells, heads = ids[value], {key: ids[key]}
    rows, ids, height = _sorted_slots({x: ids[x] for x in ids if x not in (key, value)}, len(data), drop)
    places, heads, width = _sorted_slots(heads, len(data), drop)
    if len(np.unique(places * height + rows)) < len(data):
        raise ValueError("several rows have the same keys")
    wide = _wide(cells, places * height + rows, (height, width), None)
    if not columns.missing_cells(columns.cells_of(fill)).all():
        put, is_missing = tables.base_function("replace"), columns.missing_cells
        wide = [columns.cells_of(put(columns.series_of(x), pd.Series(is_missing(x)), fill)) for x in wide]
    names = [
        f"{key}{sep}{'NA' if text is None else text}" if sep is not None else "<NA>" if text is None else text
        for text in splitting.optional_texts(columns.series_of(heads[key]))
    ]
    made = dict(zip(names, map(splitting.converted, wide) if convert else wide, strict=True))
    return tables.reshaped(_table([ids, made], "minimal", height), data)
