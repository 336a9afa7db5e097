"""SAS data sets and transport files."""

from typing import Any

import pyarrow as pa
import pyreadstat

from workbench.data import limits
from workbench.data.read import encoding
from workbench.data.read.raw import RawTable, Request, side_by_side


def read(request: Request) -> RawTable:
    with request.path.open("rb") as file:
        is_transport = file.read(6) == b"HEADER"
    reader: Any = pyreadstat.read_xport if is_transport else pyreadstat.read_sas7bdat
    try:
        table = _table(request, reader, request.options.encoding)
    except (UnicodeDecodeError, pyreadstat.ReadstatError):
        if request.options.encoding:
            raise
        table = _table(request, reader, "cp1252")
        words = (value for _, values in table.items() for value in values.unique() if isinstance(value, str))
        request.notes.append(
            encoding.assumption(request.name, next((w for w in words if not w.isascii()), ""))
        )
    columns = [pa.array(values, from_pandas=True) for _, values in table.items()]
    return RawTable(list(table.columns), [side_by_side(columns)])


def _table(request: Request, reader: Any, code_page: str | None) -> Any:
    _, about = reader(str(request.path), encoding=code_page, metadataonly=True)
    limits.check_shape(request.name, about.number_rows or 0, about.number_columns)
    return reader(str(request.path), encoding=code_page)[0]
