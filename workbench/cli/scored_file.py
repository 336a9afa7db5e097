"""The output of `predict`: the input's columns, then the predictions, a chunk at a time."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from workbench.data.read.chunks import Chunk
from workbench.report import delimited

Write = Callable[[Chunk, list[str], pd.DataFrame], None]


@contextmanager
def csv_writer(path: Path) -> Iterator[Write]:
    """Text is copied as the input spells it."""
    with path.open("wb") as file:

        def write(chunk: Chunk, names: list[str], added: pd.DataFrame) -> None:
            if not file.tell():
                delimited.write_header(file, names)
            missing = "NA" if chunk.storage == "text" else ""
            own = [delimited.fields(x, missing if pa.types.is_string(x.type) else "") for x in chunk.stored]
            new = [delimited.fields(delimited.as_arrow(values)) for _, values in added.items()]
            delimited.write_rows(file, own + new)

        yield write


@contextmanager
def parquet_writer(path: Path, preview: Iterable[Chunk]) -> Iterator[Write]:
    """A column has one type from top to bottom, so an untyped file is first gone through as `preview`."""
    types = _common_types(preview)
    writers: list[parquet.ParquetWriter] = []
    with ExitStack() as stack:

        def write(chunk: Chunk, names: list[str], added: pd.DataFrame) -> None:
            own = [
                values.cast(types[at], safe=False) if at in types else stored
                for at, (stored, values) in enumerate(zip(chunk.stored, chunk.interpreted, strict=True))
            ]
            if chunk.storage == "text":
                own = [values if at in types else values.cast(pa.string()) for at, values in enumerate(own)]
            table = pa.table(own + [delimited.as_arrow(values) for _, values in added.items()], names=names)
            if not writers:
                writers.append(stack.enter_context(parquet.ParquetWriter(path, table.schema)))
            writers[0].write_table(table.cast(writers[0].schema))

        yield write


def _common_types(chunks: Iterable[Chunk]) -> dict[int, pa.DataType]:
    """By position, the columns that hold only numbers or only truth values."""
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
