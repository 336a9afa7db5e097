"""Base R's `reshape` between long and wide tables, and `ftable`, which flattens a table of many ways."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.rcompat.text import sort_texts
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import building, columns, counting, grouping, naming, places, subscripts
from workbench.runtime.frames.columns import Cells
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.text import numerals
from workbench.runtime.vectors.cells import NO_NAME, opened


def _names(table: pd.DataFrame, chosen: Any) -> list[str]:
    return list(table.columns[places.columns_to_take(table, chosen)])


def _without(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    return subscripts.with_columns(table, [at for at, name in enumerate(table.columns) if name not in names])


def _spelt(cells: Cells) -> list[str]:
    return naming.texts_of(columns.series_of(cells))


@r_function("stats::reshape", gives="table")
def reshape(
    data: pd.DataFrame,
    varying: Any = None,
    v_names: Any = None,
    timevar: str = "time",
    idvar: Any = "id",
    ids: Any = None,
    times: Any = None,
    drop: Any = None,
    direction: str | None = None,
    *,
    sep: str = ".",
) -> pd.DataFrame:
    if direction is None or objects.class_of(data) != "data.frame":
        raise Unsupported("reshape() needs a plain data frame, and a 'direction'.")
    if direction not in ("wide", "long"):
        raise ValueError("'direction' must be wide or long")
    keys, values = naming.texts_of(idvar), None if v_names is None else naming.texts_of(v_names)
    kept = data if drop is None else _without(data, _names(data, drop))
    if direction == "wide":
        if varying is not None or times is not None:
            raise Unsupported("reshape() to a wide table cannot take 'varying' or 'times'.")
        return _wide(kept, values, timevar, keys, sep)
    if varying is None:
        raise Unsupported("reshape() to a long table needs 'varying'.")
    sets, guessed = _sets(data, varying, values, sep)
    moments = guessed if times is None else columns.cells_of(times)
    if any(len(names) != len(moments) for names in sets.values()):
        raise ValueError("each set in 'varying' must have a column for each of the 'times'")
    return _long(kept, sets, timevar, moments, keys, ids)


def _wide(
    data: pd.DataFrame, values: list[str] | None, timevar: str, keys: list[str], sep: str
) -> pd.DataFrame:
    values = values or [name for name in data.columns if name not in (timevar, *keys)]
    subjects, moments = (
        grouping.group_rows([columns.cells_of(data[name]) for name in _names(data, names)], sort=False)
        for names in (keys, timevar)
    )
    if columns.missing_cells(moments.keys[0]).any():
        raise Unsupported("reshape() cannot take rows whose time is missing. Leave them out first.")
    sources = grouping.first_rows(moments.ids * subjects.count + subjects.ids, moments.count * subjects.count)
    if np.count_nonzero(sources >= 0) < len(data):
        warn(f"multiple rows match for {timevar}: first taken")
    table = subscripts.with_rows(_without(data, [timevar, *values]), subjects.first, are_distinct=True)
    made = {
        f"{name}{sep}{moment}": columns.take_cells(columns.cells_of(data[name]), rows)
        for moment, rows in zip(
            _spelt(moments.keys[0]), sources.reshape(moments.count, subjects.count), strict=True
        )
        for name in _names(data, values)
    }
    return columns.make_table(
        [*columns.columns_of(table), *made.values()], [*table.columns, *made], index=table.index
    )


def _sets(
    data: pd.DataFrame, varying: Any, values: list[str] | None, sep: str
) -> tuple[dict[str, list[str]], Cells]:
    """The wide columns of each long one, and the times if they are not given."""
    if objects.is_list(varying):
        sets = [_names(data, each) for each in objects.items_of(varying)]
    elif values is not None:
        # R deals the columns to the names in turn, and then takes the sets in the names' alphabetical order.
        sets = [
            _names(data, varying)[values.index(name) :: len(values)]
            for name in sort_texts(values, session.collation)
        ]
    else:
        edge = re.escape(sep) if sep else r"(?<=[^\W\d_])(?=\d)"
        parts = {name: re.split(edge, name, maxsplit=0 if sep else 1) for name in _names(data, varying)}
        if any(len(each) != 2 for each in parts.values()):
            raise ValueError("it cannot guess the time-varying variables from their names")
        texts = pd.Series(list(dict.fromkeys(moment for _, moment in parts.values())))
        numbers = pd.to_numeric(texts, errors="coerce").astype(float)
        found = {
            stem: [name for name, each in parts.items() if each[0] == stem] for stem, _ in parts.values()
        }
        return found, columns.cells_of(texts if numbers.isna().any() else numbers)
    return dict(zip(values or [each[0] for each in sets], sets, strict=True)), np.arange(1, len(sets[0]) + 1)


def _long(
    data: pd.DataFrame, sets: dict[str, list[str]], timevar: str, moments: Cells, keys: list[str], ids: Any
) -> pd.DataFrame:
    rows, turns = building.grid([len(data), len(moments)])
    table = columns.take_rows(_without(data, [name for names in sets.values() for name in names]), rows)
    table[timevar] = moments.take(turns)
    for name, names in sets.items():
        table[name] = columns.stacked([columns.cells_of(data[each]) for each in names])
    if len(keys) == 1 and keys[0] not in data.columns:
        table[keys[0]] = (np.arange(1, len(data) + 1) if ids is None else columns.cells_of(ids)).take(rows)
    parts = [_spelt(columns.cells_of(table[name])) for name in _names(table, [*keys, timevar])]
    return table.set_axis(
        naming.checked_row_index(pd.Series(list(map(".".join, zip(*parts, strict=True)))), len(table))
    )


class _Flat(pd.DataFrame):
    """The value of `ftable`. What is made from it is a plain matrix."""


@r_function("stats::ftable", labels="symbols")
def flat_table(*values: Any, tags: list[str], row_vars: Any = None, col_vars: Any = None) -> pd.DataFrame:
    if isinstance(values[0], str):
        raise Unsupported("ftable() of a formula. Give it the value of xtabs().")
    is_array = len(values) == 1 and not objects.is_frame(values[0]) and opened(values[0]).dim
    whole = values[0] if is_array else counting.table(*values, tags=tags)
    array = opened(whole)
    ways = range(len(array.dim))
    down, across = (
        None if each is None else counting.margins_of(array, each) for each in (row_vars, col_vars)
    )
    across = across or ([at for at in ways if at not in down] if down else [ways[-1]])
    down = down or [at for at in ways if at not in across]
    if not down or not across or sorted(down + across) != list(ways):
        raise Unsupported("ftable() needs each way of the table once, and at least one on each side.")
    block = np.asarray(array.store).reshape(array.dim, order="F").transpose(down + across)
    flat: Any = _Flat(block.reshape(math.prod(array.dim[at] for at in down), -1))
    vars(flat).update({building.WHOLE_TABLE: whole, "sides": (down, across)})
    return objects.marked(flat, "matrix")


def _headings(sides: Sequence[Sequence[str]]) -> list[list[str]]:
    """For each way, its labels along the side. Each stands at the start of its stretch."""
    lines = []
    for at, side in enumerate(sides):
        stretch = math.prod(map(len, sides[at + 1 :]))
        line = [
            text for label in side for text in ["NA" if label == NO_NAME else label, *[""] * (stretch - 1)]
        ]
        lines.append(line * math.prod(map(len, sides[:at])))
    return lines


@text_of.register(_Flat)
def _flat_text(value: pd.DataFrame, **options: Any) -> str:
    if options:
        raise Unsupported("print() of an ftable takes no options. Round the table first.")
    labels, titles = building.ways_of(opened(vars(value)[building.WHOLE_TABLE]))
    down, across = vars(value)["sides"]
    above, rows = [""] * len(across), len(value)
    stubs = [
        [*above, titles[at], *line]
        for at, line in zip(down, _headings([labels[at] for at in down]), strict=True)
    ]
    stubs.append([*(titles[at] for at in across), *[""] * (rows + 1)])
    cells = numerals.number_cells(opened(value).vector())  # type: ignore[arg-type]
    heads = zip(*_headings([labels[at] for at in across]), strict=True)
    body = [[*head, "", *cells[at * rows : (at + 1) * rows]] for at, head in enumerate(heads)]
    padded = [
        [pad(text, max(map(len, column))) for text in column]
        for pad, part in ((str.ljust, stubs), (str.rjust, body))
        for column in part
    ]
    return "".join(f"{' '.join(line)}\n" for line in zip(*padded, strict=True))
