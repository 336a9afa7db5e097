"""Scoring a file with a saved model, a chunk at a time, so that memory does not grow with the file."""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from workbench.core import progress
from workbench.core.errors import InputError
from workbench.core.files import is_input, whole_file
from workbench.core.parallel import use_cluster, worker_count
from workbench.data.cells import Unseen
from workbench.data.read import add_claims, check_claims
from workbench.data.read.chunks import Chunk, read_chunks, size_note
from workbench.data.read.formats import check_options_apply
from workbench.data.read.options import ReadOptions
from workbench.data.read.partitions import as_raw, is_parquet, list_partitions
from workbench.model.base import Model
from workbench.model.from_r import reading_of, text_levels
from workbench.model.registry import load_as, model_class
from workbench.scoring import scored_file
from workbench.scoring.partitions import PartitionScorer
from workbench.scoring.row_notes import RowNotes
from workbench.scoring.scorer import Scorer, Tally

CHUNK_CELLS = 1_000_000

Scored = Generator[tuple[pa.Table, Tally], None, None]


@dataclass(frozen=True)
class Policies:
    """The file to score and how to read it. A file of `claims` is totalled onto it by `key`."""

    data: Path
    reading: ReadOptions
    bands: dict[str, list[float]] = field(default_factory=dict)
    claims: Path | None = None
    claims_sheet: str | None = None
    key: Sequence[str] = ()


@dataclass(frozen=True)
class ScoredRows:
    rows: int
    scored: int
    notes: list[str]


def score_file(
    model_file: Path, source: Policies, out: Path, *, unseen: Unseen, jobs: int | None, scheduler: str | None
) -> ScoredRows:
    _check_output(out, [model_file, source.data, source.claims])
    check_claims(source.claims, source.claims_sheet, source.key)
    reading, workers = source.reading, worker_count(jobs)
    if unseen == "empty" and reading.spellings is None:
        # Another spelling of a level is then one more level that the model has not seen.
        reading = replace(reading, spellings="keep")
    has_partitions = is_parquet(source.data) and not source.claims
    if scheduler and not has_partitions and source.data.exists():
        raise InputError(
            "--scheduler shares out the partitions of a Parquet file or folder, and cannot join --claims. "
            "Leave it out, or save the table as Parquet."
        )
    model = load_as(model_class, model_file)
    if in_r := reading_of(model):
        missing = reading.missing_words | set(in_r.na_strings) - reading.zero_words - {""}
        reading = replace(reading, as_in_r=in_r, missing_text=sorted(missing))
    job = _Job(model, source, reading, unseen, to_csv=out.suffix.lower() == ".csv")
    writer = scored_file.csv_writer if job.to_csv else scored_file.parquet_writer
    row_notes, rows, scored = RowNotes(), 0, 0
    with use_cluster(scheduler), whole_file(out) as scratch, writer(scratch) as write:
        chunks = (
            job.partitions(scratch.parent, workers, bool(scheduler)) if has_partitions else job.file(workers)
        )
        with closing(chunks), progress.track("Scoring") as advance:
            for table, tally in chunks:
                if not rows:
                    scored_file.check_replaceable(out, tally.inputs, tally.predictions)
                write(table)
                row_notes.add(tally.warnings, tally.first_row, tally.rows)
                rows, scored = rows + tally.rows, scored + tally.scored
                advance(tally.rows, "rows")

    notes = list(dict.fromkeys((*job.notes, *row_notes.sentences(), *tally.renamings)))
    return ScoredRows(rows, scored, notes)


def _check_output(out: Path, inputs: list[Path | None]) -> None:
    if out.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(
            f"Predictions are written as CSV or Parquet, so '{out}' must end in .csv or .parquet."
        )
    for path in filter(None, inputs):
        if out.resolve().is_relative_to(path.resolve()) or is_input(out, [path]):
            raise InputError(f"Writing '{out}' would change the input. Choose another name.")


def _read_ahead(chunks: Iterator[Chunk]) -> Generator[Chunk, None, None]:
    """A second core reads the next chunk while this one is scored."""
    chunk = next(chunks)
    with ThreadPoolExecutor(1) as reader:
        while not chunk.is_last:
            coming = reader.submit(chunks.__next__)
            yield chunk
            chunk = coming.result()
    yield chunk


@dataclass(frozen=True)
class _Job:
    """The two ways through the input. Each yields at least one chunk, and adds to `notes`."""

    model: Model[Any]
    source: Policies
    reading: ReadOptions
    unseen: Unseen
    to_csv: bool
    notes: list[str] = field(default_factory=list)

    def file(self, workers: int) -> Scored:
        source, types = self.source, {}
        if not self.to_csv:
            if source.data.exists() and not (source.data.is_file() or source.data.is_dir()):
                raise InputError(
                    "Parquet output takes two passes over the input, and a pipe allows one. Write CSV."
                )
            # A Parquet column has one type from top to bottom, and the last row may decide it.
            with closing(self._chunks([])) as preview:
                types = scored_file.common_types(preview)
        scorer = self._scorer(types)
        read = self._chunks(self.notes)
        with closing(read), closing(_read_ahead(read) if workers > 1 else read) as chunks:
            for chunk in chunks:
                if source.claims:
                    self.notes.extend(
                        add_claims(chunk.table, source.claims, source.claims_sheet, source.key, self.reading)
                    )
                yield scorer.score(chunk)

    def partitions(self, scratch: Path, workers: int, on_cluster: bool) -> Scored:
        data = self.source.data
        check_options_apply(self.reading, "parquet", data.name)
        parts = list_partitions(data, self.notes)
        rows = sum(part.rows for part in parts)
        self.notes.insert(0, size_note(data, rows, len(as_raw(parts, keep_row_numbers=True).names)))
        scorer = PartitionScorer(self._scorer({}), self.reading, CHUNK_CELLS, rows)
        if on_cluster or min(workers, len(parts)) > 1:
            return scorer.side_by_side(parts, self.notes, scratch, workers)
        return scorer.in_turn(parts, self.notes)

    def _chunks(self, notes: list[str]) -> Generator[Chunk, None, None]:
        # A claim has no policy only if it has none in the whole file.
        cells = None if self.source.claims else CHUNK_CELLS
        return read_chunks(self.source.data, self.reading, notes, cells=cells, levels=text_levels(self.model))

    def _scorer(self, types: dict[int, pa.DataType]) -> Scorer:
        lay_out = scored_file.for_csv if self.to_csv else partial(scored_file.for_parquet, types)
        return Scorer(self.model, self.source.bands, self.unseen, lay_out)
