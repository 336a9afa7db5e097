"""A Parquet file, or a folder that holds a partitioned Parquet data set."""

from collections.abc import Iterable, Iterator
from itertools import chain

import pyarrow as pa
from pyarrow import parquet

from workbench.data import limits
from workbench.data.read.raw import RawTable, Request
from workbench.errors import InputError

_BLOCK_ROWS = 65_536
_PANDAS_INDEX = "__index_level_0__"


def read(request: Request) -> RawTable:
    if request.path.is_dir():
        schema, parts, batches = _data_set(request)
    else:
        file = parquet.ParquetFile(request.path, buffer_size=1 << 20, pre_buffer=False)
        schema, parts, batches = file.schema_arrow, [file.metadata], file.iter_batches(_BLOCK_ROWS)
    rows = 0 if request.streaming else sum(part.num_rows for part in parts)
    limits.check_shape(request.name, rows, len(schema))
    if not request.streaming:
        sizes = (part.row_group(at).total_byte_size for part in parts for at in range(part.num_row_groups))
        limits.check_unpacked_size(request.name, sum(sizes))

    order = sorted(range(len(schema)), key=lambda at: schema.names[at] != _PANDAS_INDEX)
    names = ["" if schema.names[at] == _PANDAS_INDEX else schema.names[at] for at in order]
    return RawTable(names, (block.select(order) for block in _blocks(schema, batches)))


def _data_set(request: Request) -> tuple[pa.Schema, list[parquet.FileMetaData], Iterator[pa.RecordBatch]]:
    from pyarrow import dataset

    if next(request.path.rglob("*.parquet"), None) is None:
        raise InputError(f"'{request.path}' is a folder with no Parquet file in it. Name a file.")
    files = dataset.dataset(request.path, format="parquet", partitioning="hive")
    batches = files.to_batches(batch_size=_BLOCK_ROWS, batch_readahead=1, fragment_readahead=1)
    return files.schema, [part.metadata for part in files.get_fragments()], batches


def _blocks(schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    return chain([schema.empty_table()], (pa.Table.from_batches([batch]) for batch in batches))
