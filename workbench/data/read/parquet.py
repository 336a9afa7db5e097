"""A Parquet file, or a folder that holds a partitioned Parquet data set, as one table."""

from workbench.data import limits
from workbench.data.read.partitions import as_raw, list_partitions
from workbench.data.read.raw import RawTable, Request


def read(request: Request) -> RawTable:
    partitions = list_partitions(request.path, request.notes)
    if not request.streaming:
        limits.check_shape(request.name, sum(part.rows for part in partitions), len(partitions[0].schema))
        limits.check_unpacked_size(request.name, sum(part.unpacked_bytes for part in partitions))
    return as_raw(partitions, keep_row_numbers=request.scoring)
