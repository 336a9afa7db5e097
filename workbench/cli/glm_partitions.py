"""`workbench glm` on a Parquet data set, one partition at a time."""

from dataclasses import dataclass, replace

import pandas as pd

from workbench import wording
from workbench.cli.fitting import finish, fit_and_write
from workbench.cli.options import Run
from workbench.cli.source import Source
from workbench.data import columns
from workbench.data.bands import band
from workbench.data.read import spellings
from workbench.data.read.arrow_columns import is_text
from workbench.data.read.options import ReadOptions
from workbench.data.read.partitions import Partition, as_raw, is_parquet, list_partitions, read_partition
from workbench.errors import InputError
from workbench.files import check_writable_folder
from workbench.glm.estimator import ClosedFormGLM
from workbench.parallel import use_cluster
from workbench.report.glm_evidence import stand_in
from workbench.settings import as_tuple


@dataclass(frozen=True)
class _Reader:
    """Reads the columns of one partition that a model needs, on whichever worker it lands."""

    partition: Partition
    source: Source
    names: tuple[str, ...]
    missing_code: float | None

    @property
    def name(self) -> str:
        skipped = self.partition.row_groups[0] if self.partition.row_groups else 0
        return f"'{self.partition.name}'" + (f", from row group {skipped + 1}" if skipped else "")

    def __call__(self) -> pd.DataFrame:
        table = read_partition(self.partition, self.names, ReadOptions(**self.source.file_options()))
        for name, edges in self.source.bands().items():
            band(table, name, edges, self.missing_code)
        return table


def fit_and_write_glm(model: ClosedFormGLM, source: Source, run: Run) -> None:
    notes: list[str] = []
    amounts = list(filter(None, (model.loss, model.exposure, model.weights)))
    partitions = list_partitions(source.data, notes) if _may_stream(source, run) else []
    # What a number stored as text means can depend on the rest of its column.
    if len(partitions) < 2 or any(map(is_text, next(iter(as_raw(partitions, amounts).blocks)).schema.types)):
        return fit_and_write(model, source, run)

    check_writable_folder(run.out)
    names = (*amounts, *as_tuple(model.factors), *source.bands())
    readers = [_Reader(partition, source, names, model.missing_code) for partition in partitions]
    with use_cluster(run.scheduler):
        data = stand_in(model.fit_partitions(readers), readers)
    if source.spellings is None:
        _check_spellings(data)
    size = f"{wording.count(model.result_.rows_read, 'row')} in {len(partitions):,} partitions"
    banded = [band(pd.DataFrame({name: []}), name, edges) for name, edges in source.bands().items()]
    data.attrs["notes"] = (f"Read {size} from '{source.data.name}'.", *notes, *banded)
    return finish(run, model, data, source.data.name, None)


def _may_stream(source: Source, run: Run) -> bool:
    """R, a join of claims and the choice of the commonest spelling all need the whole table."""
    by_row = Source(source.data, missing_text=source.missing_text, band=source.band)
    is_by_row = source in (by_row, replace(by_row, spellings="keep"))
    return is_by_row and not (run.against_r or run.r_source) and is_parquet(source.data)


def _check_spellings(cells: pd.DataFrame) -> None:
    """The reader sees 'Urban' and 'urban' only if they share a partition."""
    for name in cells:
        levels = [value for value in columns.column(cells, name).unique() if isinstance(value, str)]
        for variant, usual in spellings.variants(levels).items():
            raise InputError(spellings.question(name, variant, usual, "in some partitions"))
