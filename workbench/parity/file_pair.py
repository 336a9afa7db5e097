"""Compares two files of results."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.compare import alignment
from workbench.compare.date_forms import with_like_dates
from workbench.compare.row_labels import ONE_LESS, RowLabels, are_the_same_rows, labels_to_align_by
from workbench.compare.rules import Rules
from workbench.compare.tables import Findings
from workbench.compare.verdicts import Comparison
from workbench.core import wording
from workbench.core.errors import InputError
from workbench.data import columns
from workbench.data.factors import label
from workbench.data.read.chunks import Chunk, read_chunks
from workbench.data.read.options import ReadOptions
from workbench.parity import file_meanings, reader_options
from workbench.parity.hashes import hash_of_file
from workbench.parity.job import python_versions

SIDES = ("the left file", "the right file")


@dataclass(frozen=True)
class ResultFile:
    """`options` say how to read it. The user gives them with `flag`."""

    path: Path
    flag: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def read(self) -> Chunk:
        """Here a row of totals is a result like any other, and two spellings of a level are a difference."""
        options: dict[str, Any] = {"spellings": "keep"} | reader_options.read_options(self.options, self.flag)
        notes: list[str] = []
        with reader_options.options_written_as(f"{self.flag} {{}}=VALUE"):
            (chunk,) = read_chunks(self.path, ReadOptions(**options), notes, comparing=True)
            if questions := list(reader_options.open_questions(chunk.table).values()):
                raise InputError(f"In '{self.path}': {questions[0]}")
        chunk.table.attrs["notes"] = tuple(notes)
        return chunk


def compare_files(left: ResultFile, right: ResultFile, rules: Rules) -> Comparison:
    """`left` takes R's place: relative gaps are shares of its values."""
    comparison = _compared(left, right, rules)
    return replace(comparison, cause=_decimal_mark_cause(comparison, left, right, rules))


def _decimal_mark_cause(comparison: Comparison, left: ResultFile, right: ResultFile, rules: Rules) -> str:
    """A reader may be unable to tell that "10.200" is a number. A mark is named only if it helps."""

    def clashes(found: Comparison) -> int:
        return sum("differs in type" in flaw.detail for flaw in found.structure)

    def failures(found: Comparison) -> int:
        return len(found.structure) + sum(not stage.verdict.passes for stage in found.stages)

    for at, (side, file) in enumerate(zip(SIDES, (left, right), strict=True)):
        is_text = re.compile(rf"\btext( \(such as .*\))? in {side}")
        if "decimal" in file.options or not any(is_text.search(flaw.detail) for flaw in comparison.structure):
            continue
        tried = {}
        for mark in ("comma", "point"):
            marked = replace(file, options={**file.options, "decimal": mark})
            with suppress(InputError):
                tried[mark] = _compared(*((left, marked) if at else (marked, right)), rules)
        best = min(tried, key=lambda mark: failures(tried[mark]), default=None)
        if best and clashes(tried[best]) < clashes(comparison):
            outcome = "the files agree" if tried[best].verdict.passes else "the text is read as numbers"
            return f"With {file.flag} decimal={best}, {outcome}."
    return ""


def _compared(left: ResultFile, right: ResultFile, rules: Rules) -> Comparison:
    chunks = left.read(), right.read()
    old, new = file_meanings.in_like_terms(chunks[0].table, chunks[1].table, rules.rename)
    notes = [
        f"In {side}: {note}"
        for side, table in zip(SIDES, (old, new), strict=True)
        for note in reader_options.assumptions(table)
    ]
    if unknown := [name for name in rules.rename if name not in old.columns]:
        raise InputError(f"'{left.path}' has no column {wording.quoted(unknown)} to rename.")
    old = _with_key(old.rename(columns=dict(rules.rename)), rules.key, left.path)
    new = _with_key(new, rules.key, right.path)
    if rules.premium:
        rules = replace(rules, premium=new.columns[columns.position(new, rules.premium)])
    old, new, date_notes = with_like_dates(old, new)
    found = Findings(rules, notes=notes + date_notes)
    old, new, key = _by_row_labels(old, new, found)
    rows = found.add_tables(old, new, key)
    found.structure += file_meanings.unit_flaws(*chunks, rows, alignment.row_namer(old, key), rules)

    names = [
        file.path.name if left.path.name != right.path.name else str(file.path) for file in (left, right)
    ]
    settings = {"key": list(rules.key), "rename": dict(rules.rename), "rows": [len(old), len(new)]}
    blank = Comparison(
        names[1],
        names[0],
        settings=settings | {"left": dict(left.options), "right": dict(right.options)},
        hashes={SIDES[0]: hash_of_file(left.path), SIDES[1]: hash_of_file(right.path)},
        python_versions=python_versions(),
        sides=rules.sides,
    )
    return found.added_to(blank)


def _by_row_labels(
    old: pd.DataFrame, new: pd.DataFrame, found: Findings
) -> tuple[pd.DataFrame, pd.DataFrame, tuple[str, ...]]:
    """The tables, and the key to align them by. Row labels are the key if none is given, or else a column."""
    key, tables = found.rules.key, (old, new)
    name = old.attrs.get("row_labels") or new.attrs.get("row_labels")
    if name in key or not any(name in table.columns for table in tables):
        return old, new, key
    labels = [
        RowLabels.of(pd.Index(table[name].map(label), dtype="str"))
        if name in table
        else RowLabels(None, len(table), table.attrs.get("rows_numbered_from"))
        for table in tables
    ]
    bare = [table.drop(columns=name, errors="ignore") for table in tables]
    if not key and (aligned := labels_to_align_by(labels[0], labels[1], None)):
        left, right = (
            table.assign(**{alignment.LABELS: own}) for table, own in zip(bare, aligned, strict=True)
        )
        return left, right, (alignment.LABELS,)
    if all(name in table for table in tables):
        if not are_the_same_rows(labels[0], labels[1], None):
            return old, new, key
        found.notes.append(ONE_LESS)
        return bare[0], bare[1], key
    side = 0 if name in old else 1
    if not (labels[side].could_be_row_numbers(None) if key else labels[side].look_like_row_numbers(None)):
        found.notes.append(
            f"Only {SIDES[side]} has row labels, which are its column '{name}'. If they are just row "
            "numbers, give --key, or write the file without them."
        )
        return old, new, key
    found.notes.append(
        f"Only {SIDES[side]} has row labels ({wording.listing(tables[side][name], 3)}). They were taken "
        "for row numbers, and not compared. If they identify the rows, give both files a column of them."
    )
    return bare[0], bare[1], key


def _with_key(table: pd.DataFrame, key: tuple[str, ...], path: Path) -> pd.DataFrame:
    """The table with its key columns spelt as the user spelt them."""
    try:
        spelt = {table.columns[columns.position(table, name)]: name for name in key}
    except InputError as error:
        raise InputError(f"Cannot align '{path}' by its key. {error}") from None
    if len(spelt) < len(key):
        raise InputError(f"The key {wording.quoted(key)} names one column of '{path}' twice.")
    return table.rename(columns=spelt)
