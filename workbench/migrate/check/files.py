"""Compares a file that the port wrote with R's: its columns, their order and their values."""

import csv
import io
import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from workbench import r
from workbench.compare.verdicts import Verdict
from workbench.core import wording
from workbench.core.scratch import temporary_folder
from workbench.migrate.check.carrying import as_value
from workbench.migrate.check.differences import Rule, can_compare, difference, same_text
from workbench.migrate.check.packing import unpacked
from workbench.migrate.values import Block, Value
from workbench.runtime.errors import ERRORS, Unsupported
from workbench.runtime.files import store
from workbench.runtime.files.folders import TEMPORARY

PICTURES = (".png", ".jpg", ".jpeg", ".pdf", ".svg", ".tif", ".tiff", ".bmp", ".eps", ".ps")
_SEPARATORS = ",;\t|"


def files_in(out: Path, home: Path) -> dict[str, Path]:
    """What a port wrote, by the path that R's file has from the working folder."""
    found = {}
    for path in sorted(out.rglob("*")):
        parts = [".." if part == "_parent" else part for part in path.relative_to(out).parts]
        if parts[0] == "_root":
            whole = (
                Path(f"{parts[1]}:/", *parts[2:]) if os.name == "nt" and parts[1:] else Path("/", *parts[1:])
            )
            parts = list(Path(os.path.relpath(whole, home) if whole.anchor == home.anchor else whole).parts)
        if path.is_file() and not parts[0].startswith(TEMPORARY):
            found["/".join(parts)] = path
    return found


def file_difference(ours: Path, theirs: Block, rule: Rule) -> tuple[Verdict, str]:
    mine, other = ours.read_bytes(), theirs.read()
    if mine == other:
        return Verdict.IDENTICAL, ""
    try:
        if store.is_ours(ours):
            return _saved_difference(ours, other, rule)
        if other.startswith(b"PK"):
            found = next(_workbook_differences(mine, other, rule), None)
        else:
            my_text, their_text = (unpacked(each)[0].decode("latin-1") for each in (mine, other))
            found = _text_difference(my_text, their_text, rule)
    except (*ERRORS, Unsupported):
        return Verdict.NOT_RUN, "the workbench cannot read R's file, so it was not compared"
    return (Verdict.MISMATCH, found) if found else (Verdict.MATCH, "")


def _saved_difference(ours: Path, theirs: bytes, rule: Rule) -> tuple[Verdict, str]:
    """A port saves objects in its own form, and reads either."""
    value, is_workspace = store.unpacked(ours)
    with temporary_folder() as folder:
        (path := folder / ours.name).write_bytes(theirs)
        names = sorted(as_value(r.load(path)).series()) if is_workspace else [""]
        pairs = []
        for name in names:
            # R's functions, formulas and the like have no values to compare.
            with suppress(Unsupported):
                other = as_value(r.load(path, name) if is_workspace else r.readRDS(path))
                if is_workspace and name not in value and other.is_data and not name.startswith("."):
                    return Verdict.MISMATCH, f"it lacks the variable {wording.quoted([name])}"
                pairs.append((name, as_value(value.get(name) if is_workspace else value), other))
    for name, mine, other in pairs:
        if not name.startswith(".") and (found := difference(mine, other, rule)):
            return Verdict.MISMATCH, f"in {wording.quoted([name])}, {found}" if name else found
    if any(can_compare(mine, other) for _, mine, other in pairs) or _holds_model(as_value(value)):
        return Verdict.MATCH, "it is saved in the workbench's own form"
    return Verdict.NOT_RUN, "it holds nothing that can be compared with R's"


def _holds_model(value: Value) -> bool:
    """A model has a verdict of its own."""
    return value.kind == "model" or any(map(_holds_model, value.items))


def _text_difference(ours: str, theirs: str, rule: Rule) -> str | None:
    mine, other = (text.replace("\r\n", "\n").split("\n") for text in (ours, theirs))
    separator = max(_SEPARATORS, key=other[0].count)
    widths = {len(row) for row in csv.reader(other[1:200], delimiter=separator) if row}
    if separator in other[0] and len(widths) == 1 and len(other) > 2:
        # Only the lines that differ need be taken apart.
        if len(mine) == len(other) and all(line.count('"') % 2 == 0 for line in other):
            pairs = [pair for pair in zip(mine[1:], other[1:], strict=True) if pair[0] != pair[1]]
            mine, other = (
                [lines[0], *(pair[side] for pair in pairs)] for side, lines in enumerate((mine, other))
            )
        rows = (
            [row for row in csv.reader(io.StringIO("\n".join(lines)), delimiter=separator) if row]
            for lines in (mine, other)
        )
        return _cell_difference(*rows, rule=rule)
    for number, pair in enumerate(zip_longest(mine, other), 1):
        if None in pair:
            return f"it has {wording.count(len(mine) - 1, 'line')}, where R's has {len(other) - 1:,}"
        if not same_text(pair[0], pair[1], rule):
            return f"its line {number:,} differs"
    return None


def _cell_difference(ours: list[list[str]], theirs: list[list[str]], *, rule: Rule) -> str | None:
    """The first row is taken for the columns' names."""
    if len(ours) != len(theirs):
        return (
            f"it has {wording.count(max(len(ours) - 1, 0), 'row')}, where R's has {max(len(theirs) - 1, 0):,}"
        )
    if ours and ours[0] != theirs[0] and sorted(ours[0]) == sorted(theirs[0]):
        return "its columns are in another order"
    if any(len(mine) != len(other) for mine, other in zip(ours, theirs, strict=True)):
        return "it has other columns"
    for at, (mine, other) in enumerate(
        zip(zip_longest(*ours, fillvalue=""), zip_longest(*theirs, fillvalue=""), strict=True)
    ):
        if mine == other:
            continue
        cells = np.array([mine, other], dtype=object)
        numbers = [
            pd.to_numeric(pd.Series(side).str.replace(",", ".", regex=False), errors="coerce").to_numpy(float)
            for side in cells
        ]
        # A code such as 01067 is not the number 1067, so two spellings of one number differ.
        is_rounding = rule.agree(*numbers) & ~np.isnan(numbers[1]) & (numbers[0] != numbers[1])
        wrong = [
            row
            for row in np.flatnonzero((cells[0] != cells[1]) & ~is_rounding)
            if not _is_same_number(mine[row], other[row]) and not same_text(mine[row], other[row], rule)
        ]
        if wrong and wrong[0] == 0:
            return f"its column {at + 1} has another name"
        if wrong:
            return f"its column {at + 1} differs in {wording.count(len(wrong), 'row')}"
    return None


def _is_same_number(ours: str, theirs: str) -> bool:
    """At 17 digits, two texts may be one double."""
    with suppress(ValueError):
        return min(len(ours), len(theirs)) > 14 and float(ours) == float(theirs)
    return False


def _workbook_differences(ours: bytes, theirs: bytes, rule: Rule) -> Iterator[str]:
    mine, other = _sheets(ours), _sheets(theirs)
    if list(mine) != list(other):
        yield "it has other sheets"
    for number, (my_rows, their_rows) in enumerate(zip(mine.values(), other.values(), strict=True), 1):
        if found := _cell_difference(my_rows, their_rows, rule=rule):
            yield f"on sheet {number}, {found}"


def _sheets(content: bytes) -> dict[str, list[list[str]]]:
    from openpyxl import load_workbook

    def spelt(cell: object) -> str:
        is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
        return "" if cell is None else repr(float(cell)) if is_number else f"{type(cell).__name__} {cell}"  # type: ignore[arg-type]

    sheets = {}
    for sheet in load_workbook(io.BytesIO(content), read_only=True):
        sheet.reset_dimensions()
        rows = [[spelt(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
        while rows and not any(rows[-1]):
            rows.pop()
        width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=0)
        sheets[sheet.title] = [[*row, *[""] * width][:width] for row in rows]
    return sheets
