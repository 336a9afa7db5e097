"""Scoring the partitions of a Parquet data set side by side, on threads or on a cluster.

A worker leaves its rows in a piece on disk, so those that finish before their turn take no memory.
"""

import uuid
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pyarrow as pa

from workbench.core.errors import InputError, SetupError
from workbench.core.parallel import map_tasks
from workbench.core.scratch import scratch_folder
from workbench.data.read.chunks import chunks_of, failures_reported
from workbench.data.read.options import ReadOptions
from workbench.data.read.partitions import Partition, as_raw
from workbench.model.from_r import text_levels
from workbench.scoring.scorer import Scorer, Tally


@dataclass(frozen=True)
class PartitionScorer:
    """`rows` is the size of the whole data set, and `cells` that of a chunk."""

    scorer: Scorer
    reading: ReadOptions
    cells: int
    rows: int

    def in_turn(
        self, partitions: Sequence[Partition], notes: list[str]
    ) -> Generator[tuple[pa.Table, Tally], None, None]:
        for partition in partitions:
            yield from self._scored(partition, notes)

    def side_by_side(
        self, partitions: Sequence[Partition], notes: list[str], folder: Path, jobs: int | None
    ) -> Generator[tuple[pa.Table, Tally], None, None]:
        """The same chunks as `in_turn`. The workers must be able to write in `folder`."""
        with _folder_for_pieces(folder) as pieces:
            for piece, tallies, said in map_tasks(partial(self._piece, pieces), partitions, jobs):
                notes += said
                with pa.OSFile(bytes(piece)) as file:
                    for tally in tallies:
                        yield pa.ipc.open_stream(file).read_all(), tally
                piece.unlink()

    def _scored(self, partition: Partition, notes: list[str]) -> Iterator[tuple[pa.Table, Tally]]:
        raw, levels = as_raw([partition], keep_row_numbers=True), text_levels(self.scorer.model)
        chunks = chunks_of(raw, partition.name, self.reading, notes, cells=self.cells, levels=levels)
        last_row = partition.first_row + partition.rows
        while True:
            with failures_reported(partition.path):
                if (chunk := next(chunks, None)) is None:
                    return
            first_row, is_last = (
                partition.first_row + chunk.first_row,
                chunk.is_last and last_row == self.rows,
            )
            try:
                yield self.scorer.score(replace(chunk, first_row=first_row, is_last=is_last))
            except InputError as error:
                if partition.rows == self.rows or "(row" not in str(error):
                    raise
                place = f"Rows {partition.first_row + 1:,} to {last_row:,} are in '{partition.name}'."
                raise InputError(f"{error} {place}") from error

    def _piece(self, pieces: Path, partition: Partition) -> tuple[Path, list[Tally], list[str]]:
        if not (pieces.is_dir() and partition.path.is_file()):
            raise SetupError(
                f"A worker cannot see both '{partition.path}' and the output's folder. Put the data and "
                "the output where every worker has them under the same path."
            )
        # A cluster runs a task again if it loses a worker, which may yet be writing.
        piece, tallies = pieces / uuid.uuid4().hex, []
        notes: list[str] = []
        with pa.OSFile(bytes(piece), "wb") as file:
            for table, tally in self._scored(partition, notes):
                if not pieces.is_dir():
                    break
                with pa.ipc.new_stream(file, table.schema) as stream:
                    stream.write_table(table)
                tallies.append(tally)
        if sum(tally.rows for tally in tallies) != partition.rows:
            raise SetupError(f"Scoring '{partition.name}' stopped early, as its files changed meanwhile.")
        return piece, tallies, notes


@contextmanager
def _folder_for_pieces(parent: Path) -> Iterator[Path]:
    """A thread or a remote task cannot be interrupted. It stops when it finds that this folder is gone."""
    with scratch_folder(parent.absolute()) as folder:
        (pieces := folder / "pieces").mkdir()
        try:
            yield pieces
        finally:
            # Renamed first, so that no new piece can appear while it is being emptied.
            pieces.rename(pieces.with_name("abandoned"))
