"""Scoring a file with a saved model, a chunk at a time, so that memory does not grow with the file."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import fields, is_dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from workbench import progress, wording
from workbench.catalog import load
from workbench.cli import options
from workbench.cli.row_notes import RowNotes
from workbench.cli.scored_file import csv_writer, parquet_writer
from workbench.cli.source import Source
from workbench.data.bands import band
from workbench.data.cells import Unseen
from workbench.data.factors import Factor
from workbench.data.read import add_claims, check_claims
from workbench.data.read.chunks import Chunk, read_chunks
from workbench.data.read.options import ReadOptions
from workbench.data.row_numbers import renumbered
from workbench.errors import InputError, WorkbenchWarning
from workbench.files import whole_file
from workbench.model import Model

CHUNK_CELLS = 1_000_000


def score_file(model_file: Path, source: Source, out: Path, unseen: Unseen) -> None:
    _check_output(out, [model_file, source.data, source.claims])
    check_claims(source.claims, source.claims_sheet, source.key)
    reading, bands = ReadOptions(**source.file_options()), source.bands()
    if unseen == "empty" and reading.spellings is None:
        # Another spelling of a level is then one more level that the model has not seen.
        reading = replace(reading, spellings="keep")
    model = load(model_file)
    levels = {factor.name: factor.levels for factor in _factors(model.result_) if factor.kind == "text"}
    # A claim has no policy only if it has none in the whole file.
    read = partial(
        read_chunks, source.data, reading, cells=None if source.claims else CHUNK_CELLS, levels=levels
    )
    notes: list[str] = []
    row_notes = RowNotes()
    rows = scored = 0
    with (
        whole_file(out) as scratch,
        closing(read([])) as preview,
        closing(read(notes)) as chunks,
        csv_writer(scratch) if out.suffix.lower() == ".csv" else parquet_writer(scratch, preview) as write,
        progress.track("Scoring") as advance,
    ):
        for chunk in chunks:
            table, own_columns = chunk.table, chunk.table.shape[1]
            if source.claims:
                keys = options.names(source.key)
                notes += add_claims(table, source.claims, source.claims_sheet, keys, reading)
            predictions = _predicted(model, chunk, bands, unseen, row_notes)
            names, renamings = _output_names(list(table.columns), list(predictions.columns))
            write(chunk, names, pd.concat([table.iloc[:, own_columns:], predictions], axis=1))
            rows += len(table)
            scored += int(predictions.notna().any(axis=1).sum())
            advance(len(table), "rows")
    print(f"Scored {scored:,} of {wording.count(rows, 'row')} into {out}.")
    for note in (*notes, *row_notes.sentences(), *renamings):
        print(f"Note: {note}")


def _check_output(out: Path, inputs: list[Path | None]) -> None:
    if out.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(
            f"Predictions are written as CSV or Parquet, so '{out}' must end in .csv or .parquet."
        )
    for path in filter(None, inputs):
        if out.resolve().is_relative_to(path.resolve()):
            raise InputError(f"Writing '{out}' would change the input. Choose another name.")


def _factors(part: object) -> Iterator[Factor]:
    """The factors in a fitted result, wherever its kind of model keeps them."""
    if isinstance(part, Factor):
        yield part
    elif is_dataclass(part):
        yield from _factors(tuple(getattr(part, field.name) for field in fields(part)))
    elif isinstance(part, tuple):
        for member in part:
            yield from _factors(member)


def _predicted(
    model: Model[Any], chunk: Chunk, bands: dict[str, list[float]], unseen: Unseen, row_notes: RowNotes
) -> pd.DataFrame:
    table = chunk.table.copy(deep=False)
    try:
        for name, edges in bands.items():
            band(table, name, edges, getattr(model, "missing_code", None))
        with warnings.catch_warnings(record=True, action="always", category=WorkbenchWarning) as caught:
            predictions = model.predict(table, unseen=unseen)
    except InputError as error:
        message = renumbered(str(error), chunk.first_row)
        if not chunk.is_last and "(row" in message:
            message += f" Rows after {chunk.first_row + len(table):,} were not checked."
        raise InputError(message) from error
    messages = [str(warning.message) for warning in caught if warning.category is WorkbenchWarning]
    row_notes.add(messages, chunk.first_row, len(table))
    return predictions


def _output_names(inputs: list[str], predictions: list[str]) -> tuple[list[str], list[str]]:
    """The output's columns, and notes on those renamed to make room, such as last year's `premium`."""
    names, notes = list(inputs), []
    for at, name in enumerate(inputs):
        if name in predictions or name in names[:at]:
            while names[at] in (*predictions, *names[:at], *inputs):
                names[at] += "_input"
            notes.append(f"The input's column '{name}' is written as '{names[at]}'.")
    return names + predictions, notes
