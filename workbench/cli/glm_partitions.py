"""`workbench glm` on a Parquet data set, one partition at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from workbench.cli.fitting import claim, finish, fit_and_write, version_notes
from workbench.cli.glm_formulas import FactorFlags, WatchedSource
from workbench.cli.options import Run
from workbench.cli.source import Source
from workbench.core import wording
from workbench.core.checks import as_tuple
from workbench.core.parallel import use_cluster
from workbench.data.bands import band
from workbench.data.columns import positions
from workbench.data.notes import Remark, attach
from workbench.data.read.arrow_columns import is_text
from workbench.data.read.options import ReadOptions
from workbench.data.read.partition_reader import PartitionReader, check_spellings
from workbench.data.read.partitions import Partition, as_raw, is_parquet, list_partitions
from workbench.formula import names_in
from workbench.methods.formula_glm.model import FormulaModel
from workbench.methods.formula_glm.observations import extras, parse_formula
from workbench.methods.formula_glm.partitions import sampled_rows
from workbench.methods.formula_glm.settings import check_settings
from workbench.methods.formula_glm.stray_words import check_numbers
from workbench.methods.glm.model import ClosedFormModel
from workbench.methods.glm.report.evidence import stand_in
from workbench.model.base import Model

# A formula GLM reads its partitions again at each step, so a table that is easy to hold is held.
_MOST_ROWS_HELD = 5_000_000
_ROWS_IN_A_REPORT = 1_000_000


def fit_and_write_glm(model: ClosedFormModel, source: Source, run: Run) -> None:
    flags = FactorFlags(model.loss, as_tuple(model.factors), model.exposure, model.main_effects, model.family)
    notes: list[str] = []
    amounts = list(filter(None, (model.loss, model.exposure, model.weights)))
    partitions = _partitions(source, run, notes)
    if not partitions or _holds_text(partitions, amounts):
        watched = WatchedSource(**vars(source), flags=flags)
        with watched.explaining_refusals():
            return fit_and_write(model, watched, run)

    claim(model, source, run)
    readers = _readers(partitions, source, (*amounts, *flags.factors), model.missing_code)
    with use_cluster(run.scheduler):
        data = stand_in(model.fit_partitions(readers), readers)
    _describe(data, partitions, source, [*notes, *flags.many_values(data)])
    return finish(run, model, data, source, None)


def fit_and_write_formula_glm(model: FormulaModel, source: Source, run: Run) -> None:
    notes: list[str] = []
    partitions = [] if model.step else _partitions(source, run, notes)
    rows = sum(partition.rows for partition in partitions)
    if not partitions or (rows <= _MOST_ROWS_HELD and not run.scheduler):
        return fit_and_write(model, source, run, _stray_words)

    claim(model, source, run)
    header = pd.DataFrame(columns=partitions[0].schema.names)
    texts = (parse_formula(model.formula, header).text, *extras(model, list(header)).values())
    names = [name for text in texts for name in names_in(text) if positions(header, name)]
    readers = _readers(partitions, source, list(dict.fromkeys(names)), None)
    with use_cluster(run.scheduler):
        with version_notes(run) as of_version:
            model.fit_partitions(readers)
        notes += of_version
        data = sampled_rows(readers, _ROWS_IN_A_REPORT / rows, run.seed, run.jobs)
    if len(data) < rows:
        data.attrs["sampled_from"] = rows
        notes.append(
            Remark(f"The report and table.csv show a random {len(data):,} of the rows that were fitted.")
        )
    _describe(data, partitions, source, notes)
    return finish(run, model, data, source, None)


def _stray_words(model: Model[Any], data: pd.DataFrame) -> list[str]:
    assert isinstance(model, FormulaModel)
    check_settings(model)
    return check_numbers(model, [parse_formula(model.formula, data)], data)


def _partitions(source: Source, run: Run, notes: list[str]) -> list[Partition]:
    """Empty if there is just one, or if R, prepared rows, claims or spellings need the whole table."""
    by_row = Source(source.data, missing_text=source.missing_text, band=source.band)
    is_by_row = source in (by_row, replace(by_row, spellings="keep")) and not run.prepares
    if not is_by_row or run.against_r or run.r_source or not is_parquet(source.data):
        return []
    partitions = list_partitions(source.data, notes)
    return partitions if len(partitions) > 1 else []


def _holds_text(partitions: Sequence[Partition], names: Sequence[str]) -> bool:
    """What a number stored as text means can depend on the rest of its column."""
    return any(map(is_text, next(iter(as_raw(partitions, names).blocks)).schema.types))


@dataclass(frozen=True)
class _Reader(PartitionReader):
    def only(self, names: Sequence[str]) -> "_Reader":
        return replace(self, names=tuple(dict.fromkeys((*names, *self.bands))))


def _readers(
    partitions: Sequence[Partition], source: Source, names: Sequence[str], missing_code: float | None
) -> list[_Reader]:
    reading, bands = ReadOptions(**source.file_options()), source.bands()
    return [_Reader(partition, reading, bands, (*names, *bands), missing_code) for partition in partitions]


def _describe(data: pd.DataFrame, partitions: Sequence[Partition], source: Source, notes: list[str]) -> None:
    """Check the table that stands in for the partitions, and give it the notes that a reader would have."""
    if source.spellings is None:
        check_spellings(data)
    size = f"{wording.count(sum(part.rows for part in partitions), 'row')} in {len(partitions):,} partitions"
    banded = [band(pd.DataFrame({name: []}), name, edges) for name, edges in source.bands().items()]
    attach(data, [Remark(f"Read {size} from '{source.data.name}'."), *notes, *banded])
