"""`str` and `glimpse`: a line for each column, with its type and its first values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.printing import console
from workbench.runtime.printing.layout import text_from
from workbench.runtime.printing.tables import backticked, group_count, member_sketch, tibble_type
from workbench.runtime.registry import r_function
from workbench.runtime.text import numerals, spelling
from workbench.runtime.text.formatting import Style, formatted
from workbench.runtime.text.numerals import aligned, option
from workbench.runtime.text.spelling import escaped
from workbench.runtime.values import SECONDS_IN, Labels, Numbers, Vector

_TYPES = {"double": "num", "integer": "int", "logical": "logi", "text": "chr"}


@dataclass(frozen=True)
class _Place:
    """Where a value stands inside another, and how much of it to show."""

    indent: str = " "
    levels_left: float = np.inf
    has_length: bool = True
    has_attributes: bool = True
    count: int | None = None
    most_members: int = 99


def _first_values(vector: Vector, room: int, count: int | None) -> str:
    """R shows more of the values that take less room."""
    usual = 4 if count is None else count
    if isinstance(vector, Labels):
        words = ["NA" if text is None else escaped(text, '"') for text in vector.take(slice(100)).texts()]
        fitting = int((np.cumsum([len(word) + 1 for word in words]) < room).sum())
        shown = max(fitting, 1) if count is None else count
    else:
        first = vector.values[: round(2.5 * usual)]
        sizes = np.abs(first[np.isfinite(first) & (first != 0)])
        is_short = all(
            1e-10 < each < 1e10 and abs(each - float(f"{each:.3g}")) <= 9e-16 * each for each in sizes
        )
        shown = round(
            usual
            * (1.5 if vector.kind == "logical" else 2.5 if is_short or vector.kind == "integer" else 1.25)
        )
        cells = numerals.number_cells(vector.take(slice(shown)), 3)
        words = [numerals.without_zeros(cell) for cell in cells]
    return " ".join(words[:shown]) + " ..." * (len(vector) > shown)


def _factor_text(factor: Labels, place: _Place) -> str:
    words, sep = [escaped(level, '"') for level in factor.levels], "<" if factor.kind == "ordered" else ","
    ends = np.cumsum([len(word) + 1 for word in words])
    shown = len(words) if len(words) <= 1 or ends[-1] <= 13 else int(np.argmax(ends > 13)) + 1
    listed = sep.join(words[:shown] + [".."] * (shown < len(words)))
    name = "Ord.factor" if factor.kind == "ordered" else "Factor"
    codes = _first_values(Numbers(factor.positions(), "integer"), 0, place.count)
    return f" {name} w/ {len(words)} level{'s' * (len(words) != 1)}{' ' * bool(words)}{listed}: {codes}"


def _vector_lines(value: Any, place: _Place) -> list[str]:
    vector, names = vector_of(value), objects.names_of(value)
    if isinstance(vector, Labels) and vector.kind != "text":
        return [_factor_text(vector, place)]
    extent = f"[1:{len(vector)}]" if place.has_length else ""
    if vector.kind in ("date", "time"):
        texts = Labels.of(formatted(vector.take(slice(6)), Style()))
        shown = _first_values(
            texts, 0, place.count or 2 if place.indent != " " else 5 if vector.kind == "date" else 3
        )
        return [f" {'Date' if vector.kind == 'date' else 'POSIXct'}{extent}, format: {shown}"]
    name, attributes = _TYPES.get(vector.kind, "'difftime' num"), {}
    if not len(vector):
        return [f" {name}(0) "]
    if vector.kind in SECONDS_IN:
        vector, attributes = Numbers(vector.values), {"units": vector.kind}
    if objects.is_matrix(value):
        spans = (f"1:{size}" if size > 1 else "1" if size else "0 " for size in value.shape)
        extent, sides = f"[{', '.join(spans)}]", objects.dimnames_of(value)
        if any(sides):
            attributes = {"dimnames": [side and spelling.text_vector(side) for side in sides]}  # type: ignore[dict-item]
    elif names is not None:
        name, attributes = f"Named {name}", {"names": spelling.text_vector(names)}
    head = f" {name} " if len(vector) == 1 and not objects.is_matrix(value) else f" {name} {extent} "
    is_top = place.indent == " "
    count = place.count if is_top or place.count or vector.kind != "text" else 4
    lines = [head + _first_values(vector, option("width") - len(head) - 3, count)]
    return lines + _attribute_lines(attributes, place)


def _attribute_lines(attributes: Mapping[str, Any], place: _Place) -> list[str]:
    lines = []
    for key, item in attributes.items() if place.has_attributes else ():
        first, *rest = _lines(item, replace(place, indent=f"{place.indent} ..", has_length=True))
        lines += [f'{place.indent}- attr(*, "{key}")={first}', *rest]
    return lines


def _lines(value: Any, place: _Place) -> list[str]:
    if value is None:
        return [" NULL"]
    if spelling.is_vector(value):
        return _vector_lines(value, place)
    if callable(value):
        return ["function (...)  "]
    members, inner = spelling.members_of(value), replace(place, has_length=True)
    lines = [f"List of {len(members)}" if members else " list()"]
    r_class = objects.class_of(value) if objects.is_frame(value) else None
    if r_class == "tibble":
        lines = [f"tibble [{len(value):,} \u00d7 {len(members)}] (S3: tbl_df/tbl/data.frame)"]
    elif r_class:
        classes = "Classes \u2018data.table\u2019 and " if r_class == "data.table" else ""
        count = f"{len(members)} variable{'s' * (len(members) != 1)}{':' * bool(members)}"
        lines, inner = (
            [f"{classes}'data.frame':\t{len(value)} obs. of  {count}"],
            replace(place, has_length=place.indent != " "),
        )
    if place.levels_left <= 0:
        return lines
    inner = replace(inner, indent=f"{place.indent} ..", levels_left=place.levels_left - 1)
    names = aligned(objects.names_of(value) or [""] * len(members), "left")
    for name, member in zip(names[: place.most_members], members, strict=False):
        first, *rest = _lines(member, inner)
        lines += [f"{place.indent}$ {name}:{first}", *rest]
    lines += [f"{place.indent} [list output truncated]"] * (len(members) > place.most_members)
    return lines + _attribute_lines(objects.list_attributes(value), place)


@r_function(
    "utils::str",
    gives="nothing",
    invisible=True,
    effect="prints",
    differs="Of a vector's attributes it shows names and units, and of a model the parts that we have.",
)
def structure(
    object: Any,
    max_level: int | None = None,
    vec_len: int | None = None,
    *,
    give_attr: bool = True,
    list_len: int = 99,
) -> None:
    levels = np.inf if max_level is None else max_level
    place = _Place(levels_left=levels, has_attributes=give_attr, count=vec_len, most_members=list_len)
    console.write(text_from(_lines(object, place)))


def _glimpsed(column: pd.Series) -> list[str]:
    if spelling.is_list_column(column):
        return list(map(member_sketch, column))
    vector = vector_of(column)
    if isinstance(vector, Labels):
        has_quotes = vector.kind == "text" or any("," in level for level in vector.levels)
        return ["NA" if text is None else escaped(text, '"' * has_quotes) for text in vector.texts()]
    return [cell or "NA" for cell in formatted(vector, Style(trim=True))]


@r_function(
    "dplyr::glimpse",
    "tibble::glimpse",
    "pillar::glimpse",
    gives="same",
    invisible=True,
    effect="prints",
    keeps=True,
)
def glimpse(x: Any, width: int | None = None) -> Any:
    if not objects.is_frame(x):
        structure(x)
        return x
    width = width or option("width")
    lines = [f"Rows: {len(x):,}", f"Columns: {x.shape[1]:,}"]
    if objects.groups_of(x):
        lines.append(f"Groups: {group_count(x)}")
    names = aligned([backticked(str(name)) for name in x.columns], "left")
    for name, (_, column) in zip(names, x.iloc[: width // 3].items(), strict=True):
        line = f"$ {name} {tibble_type(column)} {', '.join(_glimpsed(column))}"
        lines.append(line if len(line) < width else f"{line[: width - 2]}\u2026")
    console.write(text_from(lines))
    return x
