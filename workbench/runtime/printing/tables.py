"""The text of a tibble and of a data.table, near to that of their packages, and `knitr::kable`."""

import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.calling import python_function
from workbench.runtime.conversion import to_pandas, vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing.layout import grid_lines
from workbench.runtime.registry import TABLE, Texts, r_function
from workbench.runtime.session import session
from workbench.runtime.text import numerals, spelling
from workbench.runtime.text.formatting import Style, cells_of, formatted
from workbench.runtime.text.numerals import aligned, option, padded, widest
from workbench.runtime.values import SECONDS_IN, Labels, Numbers

TIMES = "\u00d7"
_TIBBLE_TYPES = {
    "double": "dbl", "integer": "int", "logical": "lgl", "text": "chr", "factor": "fct", "ordered": "ord",
    "date": "date", "time": "dttm",
}  # fmt: skip
_DATA_TABLE_TYPES = {
    "double": "num", "integer": "int", "logical": "lgcl", "text": "char", "factor": "fctr", "ordered": "ord",
    "date": "Date", "time": "POSc",
}  # fmt: skip
_WIDEST_DECIMAL = 13


def backticked(name: str) -> str:
    return name if re.fullmatch(r"([^\W\d_]|\.(?!\d))[\w.]*", name) else f"`{name}`"


def tibble_type(column: pd.Series) -> str:
    return (
        "<list>"
        if spelling.is_list_column(column)
        else f"<{_TIBBLE_TYPES.get(vector_of(column).kind, 'drtn')}>"
    )


def group_count(table: pd.DataFrame) -> str:
    groups = objects.groups_of(table)
    return f"{', '.join(groups)} [{len(table[groups].drop_duplicates()):,}]"


def _significant(number: float, digits: int) -> tuple[str, str]:
    """What stands before the point, and the rest. A point with no decimals shows that some were lost."""
    if not math.isfinite(number):
        return numerals.non_finite(number), ""
    decimals = max(digits - 1 - numerals.significant(number, 15)[1], 0)
    text = f"{number + 0.0:.{decimals}f}"
    is_exact = math.isclose(float(text), number, rel_tol=1e-15)
    whole, _, rest = text.partition(".")
    rest = rest.rstrip("0") if is_exact else rest
    return whole, f".{rest}" if rest or not is_exact else ""


def _tibble_numbers(numbers: list[float]) -> list[str]:
    digits = int(np.asarray(session.options.get("pillar.sigfig", 3)).item())

    def on_the_point(parts: Sequence[tuple[str, str]]) -> list[str]:
        wholes, rests = aligned([each[0] for each in parts]), aligned([each[1] for each in parts], "left")
        return list(map(str.__add__, wholes, rests))

    cells = on_the_point([_significant(each, digits) for each in numbers])
    if widest(cells) <= _WIDEST_DECIMAL:
        return cells
    powers = [numerals.significant(each, 15)[1] if math.isfinite(each) and each else None for each in numbers]
    cells = on_the_point(
        [
            _significant(each / 10.0 ** (power or 0), digits)
            for each, power in zip(numbers, powers, strict=True)
        ]
    )
    signed, width = any((power or 0) < 0 for power in powers), widest(str(abs(each or 0)) for each in powers)
    endings = [
        "" if power is None else f"e{('-' if power < 0 else '+') * signed}{abs(power):{width}}"
        for power in powers
    ]
    return list(map(str.__add__, cells, aligned(endings, "left")))


def member_sketch(member: Any) -> str:
    if member is None:
        return "<NULL>"
    if objects.is_frame(member):
        name = "tibble" if objects.class_of(member) == "tibble" else "df"
        return f"<{name} [{len(member)} {TIMES} {member.shape[1]}]>"
    if not spelling.is_vector(member):
        return f"<list [{len(member)}]>" if objects.is_list(member) else f"<{type(member).__name__}>"
    return f"{tibble_type(member)[:-1]} [{len(vector_of(member))}]>"


def _tibble_column(name: str, column: pd.Series) -> list[str]:
    vector = None if spelling.is_list_column(column) else vector_of(column)
    if vector is None:
        cells = list(map(member_sketch, column))
    elif isinstance(vector, Labels):
        texts = vector.texts()
        needs_quotes = any(
            text is not None and (text != text.strip() or not text or '"' in text) for text in texts
        )
        cells = [
            " " * needs_quotes + "<NA>" if text is None else spelling.escaped(text, '"' * needs_quotes)
            for text in texts
        ]
    elif vector.kind == "double":
        cells = _tibble_numbers(vector.values.tolist())
    else:
        layout = "%Y-%m-%d %H:%M:%S" if vector.kind == "time" else ""
        cells = [
            cell or "NA" for cell in formatted(vector, Style(trim=vector.kind == "logical", layout=layout))
        ]
    is_number = vector is not None and vector.kind in ("integer", "double")
    return aligned([backticked(name), tibble_type(column), *cells], "right" if is_number else "left")


def tibble_lines(table: pd.DataFrame, options: Mapping[str, Any]) -> list[str]:
    rows, width = table.shape
    shown = table.iloc[: int(min(options.get("n", rows if rows <= 20 else 10), rows))]
    lines = [f"# A tibble: {rows:,} {TIMES} {width:,}"]
    if objects.groups_of(table):
        lines.append(f"# Groups:   {group_count(table)}")
    columns = [_tibble_column(str(name), column) for name, column in shown.items()] if rows else []
    margin = aligned(["", "", *map(str, range(1, len(shown) + 1))])
    ends = np.cumsum([widest(column) + 1 for column in columns]) + len(margin[0])
    fitting = max(int((ends <= options.get("width", option("width"))).sum()), min(len(columns), 1))
    if fitting:
        lines += map(" ".join, zip(margin, *columns[:fitting], strict=True))
    notes = [f"{rows - len(shown):,} more row{'s' * (rows - len(shown) > 1)}"] * (len(shown) < rows)
    if others := [
        f"{backticked(str(name))}\xa0{tibble_type(column)}" for name, column in list(shown.items())[fitting:]
    ]:
        notes.append(
            f"{len(others)}{' more' * bool(rows)} variable{'s' * (len(others) > 1)}: {', '.join(others)}"
        )
    if not session.at_least("R", 4, 3):
        notes = [f"\u2026 with {', and '.join(notes)}"] * bool(notes)
    else:
        notes = [f"\u2139 {note}" for note in notes]
    for note in notes:
        wrapped = textwrap.wrap(
            note,
            int(min(options.get("width", np.inf), option("width"))) - 1,
            initial_indent="# ",
            subsequent_indent="#   ",
        )
        lines += [line.replace("\xa0", " ") for line in wrapped]
    return lines


def data_table_lines(table: pd.DataFrame, options: Mapping[str, Any]) -> list[str]:
    rows, names = len(table), [str(name) for name in table.columns]
    is_new = session.at_least("data.table", 1, 15) and session.at_least("R", 4, 3)
    lines = [f"Key: <{', '.join(objects.key_of(table))}>"] * bool(is_new and objects.key_of(table))
    if not names:
        return ["Null data.table (0 rows and 0 cols)"]
    if not rows:
        listed = ",".join(names[:6]) + "..." * (len(names) > 6)
        return [*lines, f"Empty data.table (0 rows and {len(names)} cols): {listed}"]
    ends = options.get("topn", 5)
    is_cut = rows > 2 * ends + 1 and (rows > options.get("nrows", 100) or "topn" in options)
    places = [*range(ends), *range(rows - ends, rows)] if is_cut else list(range(rows))
    margin = [f"{at + 1}:" if options.get("row_names", True) else "" for at in places]
    has_class, has_foot = options.get("class_", is_new), rows > 20 and not is_cut
    columns = []
    for name, column in table.iloc[places].items():
        is_list = spelling.is_list_column(column)
        cells = cells_of(column, Style(digits=options.get("digits"), justify="none", na=None))
        cells = [cell.replace(", ", ",") if is_list else "<NA>" if cell is None else cell for cell in cells]
        kind = "list" if is_list else _DATA_TABLE_TYPES.get(vector_of(column).kind, "difftime")
        cells[ends:ends] = [""] * is_cut
        under = [f"<{kind}>"] * has_class
        columns.append(under + cells + [str(name), *under] * has_foot)
    margin[ends:ends] = ["---"] * is_cut
    margin = aligned([""] * has_class + margin + [""] * (1 + has_class) * has_foot)
    return lines + grid_lines(columns, len(margin), margin, names)


@r_function("knitr::kable", differs="It makes only tables of Markdown's pipes.")
def kable(
    x: Any,
    format: str = "pipe",
    digits: Any = None,
    row_names: Any = None,
    col_names: Texts | None = None,
    align: Texts | None = None,
    caption: str | None = None,
    *,
    format_args: Any = None,
    booktabs: bool = False,
) -> pd.Series:
    if format not in ("pipe", "markdown"):
        raise Unsupported(f"kable() cannot make the format '{format}'.")
    table, known_rows = _as_table(x)
    places = np.resize(option("digits") if digits is None else vector_of(digits).values, table.shape[1])  # type: ignore[union-attr]
    options = {name.replace(".", "_"): value for name, value in (format_args or {}).items()}
    columns, sides = [], []
    for (_, column), decimals in zip(table.items(), places.tolist(), strict=True):
        vector = vector_of(column)
        is_number = isinstance(vector, Numbers) and vector.kind in ("integer", "double")
        if is_number:
            rounded = Numbers.of([round(each, int(decimals)) for each in vector.values.tolist()], vector.kind)  # type: ignore[union-attr,arg-type]
            column = python_function(TABLE["format"]["base"])(to_pandas(rounded), trim=True, **options)
        texts = (
            Labels.of(formatted(vector, Style())) if vector.kind in SECONDS_IN else spelling.texts_of(column)
        )
        columns.append([text.strip().replace("|", "&#124;") for text in spelling.with_na(texts)])
        sides.append("r" if is_number else "l")
    if align is not None:
        sides = np.resize(list("".join(align)), len(columns)).tolist()
    heads = col_names or [str(name) for name in table.columns]
    if known_rows if row_names is None or row_names is objects.NA else row_names:
        heads = heads if len(heads) > len(columns) else ["", *heads]
        columns, sides = [objects.row_names_of(table), *columns], ["l", *sides]
    if len(heads) != len(columns):
        raise ValueError("it needs a name for each column")
    laid = [_pipe_column(*each) for each in zip(heads, columns, sides, strict=True)]
    lines = [f"Table: {caption}", ""] * (caption is not None) + [
        f"|{'|'.join(row)}|" for row in zip(*laid, strict=True)
    ]
    return objects.with_attribute(to_pandas(Labels.of(lines)), "kable", True)


def _as_table(x: Any) -> tuple[pd.DataFrame, bool]:
    """And whether it has row names of its own."""
    if isinstance(x, pd.DataFrame):
        return x, objects.row_names_of(x) != [str(at + 1) for at in range(len(x))]
    column = spelling.as_pandas(x)
    if objects.class_of(column) == "table":
        return pd.DataFrame({column.index.name or "Var1": column.index, "Freq": column.to_numpy()}), False
    return pd.DataFrame({"x": column}), objects.names_of(column) is not None


def _pipe_column(head: str, cells: list[str], side: str) -> list[str]:
    width = max(widest([head, *cells]) + 1 + (side == "c"), 3)
    rule = (":" if side in "lc" else "-") + "-" * (width - 2) + (":" if side in "rc" else "-")
    justify = {"l": "left", "r": "right", "c": "centre"}[side]
    return [padded(head, width, justify), rule, *(padded(cell, width, justify) for cell in cells)]
