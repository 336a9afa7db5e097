"""The objects in a file that R saved, as a program's values."""

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.conversion import to_pandas
from workbench.runtime.errors import Unsupported
from workbench.runtime.files import columns
from workbench.runtime.files.statistical import with_value_labels
from workbench.runtime.files.store import MODELS, Absent
from workbench.runtime.frames.columns import list_cells
from workbench.runtime.values import Labels, NumberKind, Numbers, Vector
from workbench.runtime.vectors import cells

if TYPE_CHECKING:
    from workbench.data.read.r_values import RValue

_KINDS: dict[str, NumberKind] = {"LGL": "logical", "INT": "integer", "REAL": "double"}
_PLAIN_CLASSES = {"AsIs", "list", "numeric", "integer", "character", "matrix", "array", "labelled", "glue"}
_KNOWN_CLASSES = {"factor", "Date", "POSIXct", "difftime", "table", "haven_labelled", "integer64"}
_NAMES_OF_TYPES = {"CLO": "function", "ENV": "environment", "LANG": "call", "SYM": "name", "CPLX": "complex"}
# The last bits of R's NA, which tell it from NaN.
_NA_PAYLOAD = 1954


def value_of(saved: "RValue", workspace: "RValue | None" = None) -> Any:
    """What a port cannot have comes as a stand-in that refuses to be used."""
    try:
        return _value(saved, workspace)
    except Unsupported as error:
        return Absent(str(error))


def _value(saved: "RValue", workspace: "RValue | None") -> Any:
    kind, classes = saved.type.name, set(saved.classes) - _PLAIN_CLASSES
    if not saved:
        return None
    if "data.frame" in classes:
        return _table(saved)
    if kind == "VEC" and not classes:
        opened = cells.Cells([value_of(member, workspace) for _, member in saved.members])
    elif kind == "VEC" and classes & {"lm", "gam"}:
        return import_module(MODELS).imported(saved, workspace)
    else:
        opened = cells.cells_of(_vector(saved))
    if dim := saved.attribute("dim").numbers.astype(int).tolist():
        ways = saved.attribute("dimnames").members
        sides, titles = [_names(side) for _, side in ways], [title for title, _ in ways]
        return cells.shaped(opened, dim, sides, titles, "table" if "table" in classes else None).closed()
    names = _names(saved.attribute("names")) if "POSIXlt" not in classes else None
    return replace(opened, names=cells.name_index(names) if names else None).closed()


def _names(saved: "RValue") -> list[str] | None:
    return [cells.NO_NAME if name is None else name for name in saved.texts] or None


def _vector(saved: "RValue") -> Vector:
    from workbench.data.read import r_times

    kind, classes = saved.type.name, set(saved.classes) - _PLAIN_CLASSES
    if "POSIXlt" in classes:
        import pyarrow as pa

        return _times(r_times.from_fields([pa.array(part.numbers) for _, part in saved.members[:6]]))
    if kind not in (*_KINDS, "STR") or (classes and not classes & _KNOWN_CLASSES):
        what = next(iter(saved.classes), _NAMES_OF_TYPES.get(kind, kind.lower()))
        raise Unsupported(f"A port cannot use the saved object of R's class '{what}'.")
    if kind == "STR":
        return columns.labels_of(saved.text_array)
    values = saved.numbers.ravel(order="F")
    if "integer64" in classes:
        whole = np.ascontiguousarray(values).view(np.int64)
        if (np.abs(whole) > 2**53).any():
            raise Unsupported("A port cannot use saved whole numbers beyond 2^53. Save them as text.")
        return Numbers(np.where(whole == np.iinfo(np.int64).min, np.nan, whole), "integer")
    if "factor" in classes:
        if saved.attribute("contrasts"):
            raise Unsupported("A port cannot use a factor that was saved with its own contrasts.")
        levels = tuple(_names(saved.attribute("levels")) or ())
        codes = np.nan_to_num(values).astype(np.int32) - 1
        return Labels(codes, levels, "ordered" if "ordered" in classes else "factor")
    if "POSIXct" in classes:
        return _times(r_times.wall_clock(values, r_times.zone_for("", saved.attribute("tzone").text, [])))
    if kind == "REAL" and (gaps := np.isnan(values)).any():
        is_na = np.ascontiguousarray(values).view(np.uint64) % 2**32 == _NA_PAYLOAD
        values = np.where(gaps, np.where(is_na, np.nan, objects.NaN), values)
    units: Any = "difftime" in classes and saved.attribute("units").text
    return Numbers(np.array(values), "date" if "Date" in classes else units or _KINDS[kind])


def _times(stamps: Any) -> Numbers:
    return Numbers(np.asarray(stamps.cast("int64").to_numpy(zero_copy_only=False), dtype=float) / 1e6, "time")


def _column(name: str, saved: "RValue") -> pd.Series:
    if (saved.attribute("dim").numbers[1:] != 1).any() or "data.frame" in saved.classes:
        raise Unsupported(f"A port cannot use the saved column '{name}', which is itself a table.")
    if saved.type.name == "VEC" and "POSIXlt" not in saved.classes:
        return pd.Series(list_cells([value_of(member) for _, member in saved.members]), dtype=object)
    return to_pandas(_vector(saved))


def _table(saved: "RValue") -> pd.DataFrame:
    classes, rows = saved.classes, saved.attribute("row.names")
    r_class: Any = (
        "data.table" if "data.table" in classes else "tibble" if "tbl_df" in classes else "data.frame"
    )
    numbers = rows.numbers
    # R stores the numbers 1 to n as NA and n.
    is_automatic = len(numbers) == 2 and np.isnan(numbers[0])
    made = [_column(name, member) for name, member in saved.members]
    count = abs(int(numbers[1])) if is_automatic else len(rows)
    table = columns.table_of(made, [name for name, _ in saved.members], r_class, count)
    if len(rows) == len(table) > 0 and not is_automatic and r_class == "data.frame":
        names = _names(rows)
        table = table.set_axis(objects.row_index(names) if names else pd.Index(numbers.astype(np.int64) - 1))
    groups = [name for name, _ in saved.attribute("groups").members if name != ".rows"]
    objects.marked(table, r_class, groups, _names(saved.attribute("sorted")) or ())
    codes = {name: member.attribute("labels") for name, member in saved.members}
    return with_value_labels(
        table,
        {
            name: dict(zip(each.texts or each.numbers.tolist(), each.attribute("names").texts, strict=False))
            for name, each in codes.items()
        },
    )
