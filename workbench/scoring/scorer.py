"""Scoring one chunk of a file, in this process or on a worker."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa

from workbench.core.errors import InputError
from workbench.data.bands import band
from workbench.data.cells import Unseen
from workbench.data.columns import unused_name
from workbench.data.read.chunks import Chunk
from workbench.data.row_numbers import renumbered
from workbench.model.base import Model, collected_notes
from workbench.model.from_r import recipes_of
from workbench.scoring.scored_file import LayOut


@dataclass(frozen=True)
class Tally:
    """What became of a chunk. The model's `warnings` count rows from the chunk's start."""

    first_row: int
    rows: int
    scored: int
    warnings: list[str]
    renamings: list[str]
    inputs: list[str]
    predictions: list[str]


@dataclass(frozen=True)
class Scorer:
    model: Model[Any]
    bands: dict[str, list[float]]
    unseen: Unseen
    lay_out: LayOut

    def score(self, chunk: Chunk) -> tuple[pa.Table, Tally]:
        """The chunk as it is to be written. Columns joined to `chunk.table` go before the predictions."""
        predictions, said = self._predicted(chunk)
        names, renamings = _output_names(list(chunk.table.columns), list(predictions.columns))
        added = pd.concat([chunk.table.iloc[:, len(chunk.stored) :], predictions], axis=1)
        scored = int(predictions.notna().to_numpy().any(axis=1).sum())
        tally = Tally(
            chunk.first_row, len(added), scored, said, renamings, list(chunk.table), list(predictions)
        )
        return self.lay_out(chunk, names, added), tally

    def _predicted(self, chunk: Chunk) -> tuple[pd.DataFrame, list[str]]:
        table = chunk.table.copy(deep=False)
        try:
            for name, edges in self.bands.items():
                band(table, name, edges, getattr(self.model, "missing_code", None))
            self._check_numbers(table)
            with collected_notes() as notes:
                predictions = self.model.predict(table, unseen=self.unseen)
        except InputError as error:
            message = renumbered(str(error), chunk.first_row)
            if not chunk.is_last and "(row" in message:
                message += f" Rows after {chunk.first_row + len(table):,} were not checked."
            raise InputError(message) from error
        return predictions, notes

    def _check_numbers(self, table: pd.DataFrame) -> None:
        if recipes := recipes_of(self.model):
            from workbench.methods.formula_glm.stray_words import check_new_rows

            in_r = self.model.reading_.columns if self.model.reading_ else ()
            check_new_rows(recipes, table, [column.name for column in in_r if column.kind == "text"])


def _output_names(inputs: list[str], predictions: list[str]) -> tuple[list[str], list[str]]:
    """The output's columns, and notes on those renamed to make room, such as last year's `premium`."""
    names, notes = list(inputs), []
    for at, name in enumerate(inputs):
        if name in predictions or name in names[:at]:
            names[at] = unused_name(name, (*predictions, *names[:at], *inputs))
            notes.append(f"The input's column '{name}' is written as '{names[at]}'.")
    return names + predictions, notes
