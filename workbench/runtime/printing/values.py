"""The text of R's own values: vectors, factors, matrices, tables, lists and data frames."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.dates.periods import span_texts
from workbench.runtime.dates.spans import is_timespan
from workbench.runtime.printing.console import BY_CLASS, text_of
from workbench.runtime.printing.layout import grid_lines, named_lines, run_lines, text_from
from workbench.runtime.printing.summaries import SUMMARY, summary_cells
from workbench.runtime.printing.tables import backticked, data_table_lines, tibble_lines
from workbench.runtime.session import session
from workbench.runtime.text import numerals, spelling
from workbench.runtime.text.formatting import Style, cells_of, formatted, marked
from workbench.runtime.text.numerals import option
from workbench.runtime.text.spelling import escaped
from workbench.runtime.values import SECONDS_IN, Labels, Numbers, Vector

Options = Mapping[str, Any]

_EMPTY = {"text": "character", "double": "numeric"}


@text_of.register(type(None))
@text_of.register(type(pd.NA))
@text_of.register(type(pd.NaT))
@text_of.register(str)
@text_of.register(int)
@text_of.register(float)
@text_of.register(np.generic)
@text_of.register(np.ndarray)
@text_of.register(range)
@text_of.register(pd.Timestamp)
@text_of.register(pd.Series)
@text_of.register(pd.DataFrame)
@text_of.register(list)
@text_of.register(tuple)
@text_of.register(dict)
def _text(value: Any, **options: Any) -> str:
    if printer := next(filter(None, map(BY_CLASS.get, objects.own_classes(value))), None):
        return printer(value, **options)
    usual = dict(session.options)
    if "width" in options and not (objects.is_frame(value) and objects.class_of(value) == "tibble"):
        session.options["width"] = options["width"]
    try:
        return text_from(_lines(value, options))
    finally:
        session.options = usual


def _lines(value: Any, options: Options) -> list[str]:
    if value is None:
        return ["NULL"]
    if objects.is_frame(value):
        printers = {"tibble": tibble_lines, "data.table": data_table_lines}
        return printers.get(objects.class_of(value) or "", _frame_lines)(value, options)
    if isinstance(value, pd.Series) and len(value) > 1 and (known := objects.attribute_of(value, SUMMARY)):
        return _summary_lines(vector_of(value), known["missing"], options)
    if is_timespan(value):
        return vector_lines(Labels.of(span_texts(value)), None, {"quote": value.dtype.name != "interval"})
    if spelling.has_members(value):
        return _list_lines(value, "", options)
    if (is_kable := objects.attribute_of(value, "kable")) or objects.attribute_of(value, "glue"):
        return ["", ""] * bool(is_kable) + spelling.with_na(spelling.texts_of(value))
    r_class = objects.class_of(value) if isinstance(value, pd.Series | pd.DataFrame) else None
    if r_class == "table" or objects.attribute_of(value, "noquote"):
        options = {"quote": False, **options}
    if r_class == "table":
        options = {"na_print": "", "is_table": True, **options}
    if objects.is_matrix(value):
        return _matrix_lines(value, options)
    if r_class is not None:
        return _array_lines(value, options)
    return vector_lines(vector_of(value), objects.names_of(value), options)


def _cells(vector: Vector, options: Options) -> list[str]:
    if isinstance(vector, Labels):
        quote = '"' if options.get("quote", True) else ""
        na = options.get("na_print", "NA" if quote else "<NA>")
        return [na if text is None else escaped(text, quote) for text in vector.texts()]
    if vector.kind in ("date", "time"):
        return _cells(Labels.of(formatted(vector, Style(zone=vector.kind == "time"))), options)
    cells = numerals.number_cells(vector, options.get("digits"), na=options.get("na_print", "NA"))
    return marked(cells, Style(zero=options.get("zero_print")))


def _shown(names: Sequence[Any]) -> list[str]:
    return [escaped(name) if isinstance(name, str) else "<NA>" for name in names]


def _omitted(count: int, what: str, *, names_max: bool = False) -> str:
    limit = "'max' / " if names_max or session.at_least("R", 4, 5) else ""
    return f' [ reached {limit}getOption("max.print") -- omitted {count} {what} ]'


def vector_lines(vector: Vector, names: Sequence[str] | None, options: Options) -> list[str]:
    if isinstance(vector, Labels) and vector.kind != "text":
        return _factor_lines(vector, names, options)
    if isinstance(vector, Numbers) and vector.kind in SECONDS_IN:
        plain = Numbers(vector.values)
        if len(vector) > 1:
            return [f"Time differences in {vector.kind}", *vector_lines(plain, names, options)]
        cells = _cells(plain, options)
        return [f"Time difference of {cells[0]} {vector.kind}" if cells else "difftime of length 0"]
    if not len(vector):
        if vector.kind in ("date", "time"):
            return [f"{'Date' if vector.kind == 'date' else 'POSIXct'} of length 0"]
        return [f"{_EMPTY.get(vector.kind, vector.kind)}(0)"]
    most = options.get("max", option("max.print"))
    if len(vector) > most + 1:
        first = vector_lines(vector.take(slice(most)), names and names[:most], options)
        return [*first, _omitted(len(vector) - most, "entries")]
    cells, gap = _cells(vector, options), options.get("print_gap", 1)
    if names is not None:
        return named_lines(cells, _shown(names), gap)
    is_text = vector.kind in ("text", "date", "time")
    return run_lines(cells, "left" if is_text and not options.get("right") else "right", gap)


def _factor_lines(factor: Labels, names: Sequence[str] | None, options: Options) -> list[str]:
    options = {"quote": False, **options}
    empty = factor.kind + ("()" if session.at_least("R", 4, 3) else "(0)")
    lines = vector_lines(spelling.spelt_out(factor), names, options) if len(factor) else [empty]
    if options.get("max_levels") == 0:
        return lines
    levels, sep = _cells(Labels.of(factor.levels), options), " < " if factor.kind == "ordered" else " "
    room = option("width") - 16
    ends = np.cumsum([numerals.width_of(level) + len(sep) for level in levels])
    fits = len(levels) if len(levels) <= 1 or ends[-1] <= room else max(int(np.argmax(ends > room)), 1)
    most = options.get("max_levels", fits)
    if len(levels) <= most:
        return [*lines, f"Levels: {sep.join(levels)}"]
    shown = [*levels[: max(most - 1, 1)], "...", *(levels[-1:] if most > 1 else [])]
    return [*lines, f"{len(levels)} Levels: {sep.join(shown)}"]


def _summary_lines(figures: Vector, missing: int, options: Options) -> list[str]:
    if isinstance(figures, Numbers) and figures.kind in SECONDS_IN:
        return [
            f"Time differences in {figures.kind}",
            *_summary_lines(replace(figures, kind="double"), missing, options),
        ]
    names, cells = summary_cells(figures, missing, options.get("digits"))
    if figures.kind == "double":
        cells = ["" if cell.strip() in ("NA", "NaN") else cell for cell in cells]
    if figures.kind in ("date", "time"):
        cells = [cell if cell == "NA" else f'"{cell}"' for cell in cells]
    return named_lines([cell.strip() for cell in cells], names)


def _titles(*names: Any) -> Any:
    """The names of a table's ways, if it has any."""
    known = [name if isinstance(name, str) and name != objects.ROW else None for name in names]
    return None if all(name is None for name in known) else tuple(name or "" for name in known)


def _matrix_lines(matrix: Any, options: Options) -> list[str]:
    rows, width = matrix.shape
    is_table = options.get("is_table", False)
    if not rows * width and (is_table or not rows + width):
        return [f"< table of extent {rows} x {width} >" if is_table else "<0 x 0 matrix>"]
    titles = _titles(matrix.index.name, matrix.columns.name) if isinstance(matrix, pd.DataFrame) else None
    if is_table and titles is None and not objects.attribute_of(matrix, SUMMARY):
        titles = ("", "")
    return _grid(vector_of(matrix), matrix.shape, objects.dimnames_of(matrix), titles, options)


def _table_cells(vector: Vector, options: Options) -> list[str]:
    cells = _cells(vector, options)
    width = (
        0 if isinstance(vector, Labels) else max([*map(len, cells), len("NA") * int(vector.missing.any())])
    )
    stand_ins = {options.get("zero_print"), options.get("na_print")} - {"0"}
    return [cell if cell in stand_ins else cell.rjust(width) for cell in cells]


def _grid(
    vector: Vector, shape: Sequence[int], names: Sequence[Any], titles: Any, options: Options
) -> list[str]:
    """A table's numbers have one width and the same decimals throughout, a matrix's only within a column."""
    rows, width = shape
    shown = min(rows, options.get("max", option("max.print")) // max(width, 1))
    if options.get("is_table"):
        cells = options.get("cells") or _table_cells(vector, options)
        columns = [cells[at * rows : at * rows + shown] for at in range(width)]
    else:
        columns = [_cells(vector.take(slice(at * rows, at * rows + shown)), options) for at in range(width)]
    lines = grid_lines(
        columns,
        shown,
        None if not names[0] else _shown(names[0][:shown]),
        None if names[1] is None else _shown(names[1]),
        justify="left" if isinstance(vector, Labels) and not options.get("right") else "right",
        titles=titles,
        gap=options.get("print_gap", 1),
    )
    return lines + [_omitted(rows - shown, "rows" if rows - shown > 1 else "row")] * (shown < rows)


def _array_lines(array: pd.Series, options: Options) -> list[str]:
    index, vector = array.index, vector_of(array.reset_index(drop=True))
    if not len(array):
        return ["< table of extent 0 >"] if options.get("is_table") else vector_lines(vector, None, options)
    if index.nlevels == 1:
        names = None if index.dtype.kind in "iu" else index.tolist()
        title = _titles(index.name) or (("",) if options.get("is_table") else ())
        lines = vector_lines(vector, names, options)
        if not title or names is None:
            return lines
        return [*title, *lines]
    ways = [index.unique(level=at) for at in range(index.nlevels)]
    places = [way.get_indexer(index.get_level_values(at)) for at, way in enumerate(ways)]
    vector = vector.take(np.lexsort(places))
    labels = [None if way.dtype.kind in "iu" else way.tolist() for way in ways]
    titles, shape = _titles(*index.names), [len(way) for way in ways]
    titles = titles or (("",) * len(ways) if options.get("is_table") else None)
    size, lines = shape[0] * shape[1], []
    cells = _table_cells(vector, options) if options.get("is_table") else []
    for at in range(len(vector) // size):
        heading = ", "
        for way, place in enumerate(np.unravel_index(at, shape[2:], order="F"), 2):
            known = labels[way]
            label = place + 1 if known is None else known[place]
            heading += f", {titles[way]} = {label}" if titles and known else f", {label}"
        layer = vector.take(slice(at * size, (at + 1) * size))
        own = {**options, "cells": cells[at * size : (at + 1) * size]}
        lines += [heading, "", *_grid(layer, shape[:2], labels, titles and titles[:2], own), ""]
    return lines


def _list_lines(value: Any, path: str, options: Options) -> list[str]:
    members, names = spelling.members_of(value), objects.names_of(value)
    if not members:
        return ["named list()" if isinstance(value, dict) else "list()"]
    lines = []
    for at, member in enumerate(members):
        name = names[at] if names else ""
        tag = path + (f"${backticked(name)}" if name else f"[[{at + 1}]]")
        if type(member) in (list, tuple, dict):
            lines += [tag, *_list_lines(member, tag, options), ""]
        else:
            lines += [tag, *text_of(member, **options).split("\n")]
    return lines


def _column_cells(column: pd.Series, digits: int | None) -> list[str]:
    """A data frame's column as it prints."""
    if is_timespan(column):
        return ["<NA>" if text is None else text for text in span_texts(column)]
    if spelling.is_list_column(column):
        return cells_of(column, Style(digits=digits))
    vector = vector_of(column)
    if isinstance(vector, Labels):
        return _cells(vector, {"quote": False})
    return ["<NA>" if cell is None else cell for cell in formatted(vector, Style(digits=digits))]


def _frame_lines(table: pd.DataFrame, options: Options) -> list[str]:
    rows, width = table.shape
    names = [str(name) for name in table.columns]
    if not width:
        return [f"data frame with 0 columns and {rows} row{'s' * (rows != 1)}"]
    if not rows:
        return [*run_lines(names, "left"), "<0 rows> (or 0-length row.names)"]
    shown = table.iloc[: options.get("max", option("max.print")) // width]
    columns = [_column_cells(column, options.get("digits")) for column in objects.items_of(shown)]
    if options.get("quote"):
        columns = [[f'"{cell}"' for cell in column] for column in columns]
    if "na_print" in options:
        columns = [[options["na_print"] if cell == "<NA>" else cell for cell in column] for column in columns]
    lines = grid_lines(
        columns,
        len(shown),
        _shown(objects.row_names_of(shown)) if options.get("row_names", True) else [""] * len(shown),
        _shown(names),
        justify="right" if options.get("right", True) else "left",
        gap=options.get("print_gap", 1),
    )
    return lines + [_omitted(rows - len(shown), "rows", names_max=True)] * (len(shown) < rows)
