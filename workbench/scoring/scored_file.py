"""The output of `predict`: the input's columns, then the predictions, a chunk at a time.

A chunk is laid out wherever it is scored, and then written by the one process that holds the file.
"""

import csv
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from workbench.core.authorship import holds_predictions
from workbench.core.errors import InputError
from workbench.data.read.chunks import Chunk
from workbench.report import delimited

LayOut = Callable[[Chunk, list[str], pd.DataFrame], pa.Table]
Write = Callable[[pa.Table], None]


def check_replaceable(path: Path, inputs: list[str], predictions: list[str]) -> None:
    """A file may be replaced only if it is empty or an earlier output, which is known by its columns."""
    if not path.is_file() or not path.stat().st_size:
        return
    columns = _columns_of(path)
    # Many of a user's own files end in a premium, as a Tweedie tariff's output does.
    shapes = ([*inputs, *predictions], [*inputs, "premium"])
    if not holds_predictions(columns) and not any(_is_named_as(columns, shape) for shape in shapes):
        raise InputError(
            f"'{path}' is not known to be an earlier output of predict. The result would replace it, so "
            "nothing was written. Move or delete it, or choose another --out."
        )


def _columns_of(path: Path) -> list[str]:
    try:
        if path.suffix.lower() == ".parquet":
            return parquet.read_schema(path).names
        with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
            return next(csv.reader(file), [])
    except (pa.ArrowException, csv.Error):
        return []


def _is_named_as(columns: list[str], names: list[str]) -> bool:
    """The output may lengthen an input's name, to make room or to keep it from being a formula."""
    return len(columns) == len(names) and all(
        name in column for column, name in zip(columns, names, strict=True)
    )


def for_csv(chunk: Chunk, names: list[str], added: pd.DataFrame) -> pa.Table:
    """One column of finished lines. Text is copied as the input spells it."""
    missing = "NA" if chunk.storage == "text" else ""
    own = [delimited.fields(x, missing if pa.types.is_string(x.type) else "") for x in chunk.stored]
    header = [] if chunk.first_row else [delimited.header(names)]
    lines = pc.binary_join_element_wise(*own, _ends_of_lines(added), ",")
    return pa.table({"line": pa.chunked_array([*header, lines])})


def _ends_of_lines(added: pd.DataFrame) -> pa.Array:
    """The rows of a rating cell have the same predictions, which are then spelled only once."""
    places = None
    if (added.dtypes == np.float64).all():
        bits = [values.to_numpy().view(np.int64) for _, values in added.items()]
        places, distinct = pd.factorize(bits[0])
        examples = np.empty(len(distinct), dtype=np.int64)
        examples[places] = np.arange(len(added))
        if all(np.array_equal(column[examples][places], column) for column in bits[1:]):
            added = added.iloc[examples]
        else:
            places = None
    ends = delimited.joined([delimited.fields(delimited.as_arrow(values)) for _, values in added.items()])
    return ends if places is None else ends.take(places)


def for_parquet(
    types: Mapping[int, pa.DataType], chunk: Chunk, names: list[str], added: pd.DataFrame
) -> pa.Table:
    """`types` are the file's `common_types`."""
    own = [
        values.cast(types[at], safe=False) if at in types else stored
        for at, (stored, values) in enumerate(zip(chunk.stored, chunk.interpreted, strict=True))
    ]
    if chunk.storage == "text":
        own = [values if at in types else values.cast(pa.string()) for at, values in enumerate(own)]
    return pa.table(own + [delimited.as_arrow(values) for _, values in added.items()], names=names)


def common_types(chunks: Iterable[Chunk]) -> dict[int, pa.DataType]:
    """By position, the columns of an untyped file that hold only numbers or only truth values."""
    seen: dict[int, set[pa.DataType]] = {}
    for chunk in chunks:
        if chunk.storage == "typed":
            break
        for at, values in enumerate(chunk.interpreted):
            if values.null_count < len(values):
                seen.setdefault(at, set()).add(values.type)
    numbers = {pa.int64(), pa.float64()}
    common = {at: pa.float64() for at, kinds in seen.items() if kinds == numbers}
    return common | {
        at: kind for at, kinds in seen.items() for kind in (*numbers, pa.bool_()) if kinds == {kind}
    }


@contextmanager
def csv_writer(path: Path) -> Iterator[Write]:
    with path.open("wb") as file:
        yield lambda table: file.writelines(map(delimited.end_to_end, table["line"].chunks))


@contextmanager
def parquet_writer(path: Path) -> Iterator[Write]:
    writers: list[parquet.ParquetWriter] = []
    with ExitStack() as stack:

        def write(table: pa.Table) -> None:
            if not writers:
                writers.append(stack.enter_context(parquet.ParquetWriter(path, table.schema)))
            writers[0].write_table(table.cast(writers[0].schema))

        yield write
