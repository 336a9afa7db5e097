"""What a saved model still tells of the columns that it was fitted to."""

import numpy as np
import pandas as pd
from rdata.parser import RObjectType as Type

from workbench.core import wording
from workbench.data.read.r_values import VECTORS, RValue
from workbench.formula import Labels, Numbers
from workbench.migrate.importers.finding import Refusal, class_of
from workbench.runtime.conversion import to_pandas
from workbench.runtime.values import NumberKind

_KINDS: dict[Type, NumberKind] = {Type.LGL: "logical", Type.INT: "integer", Type.REAL: "double"}
# Their numbers mean nothing without a time zone or a unit, which new rows would not bring.
_WITH_UNITS = {"POSIXct", "difftime", "integer64", "Period", "Duration", "Interval"}


def as_series(name: str, value: RValue) -> pd.Series:
    """A column of R's, in the type of pandas that stands for its class."""
    is_matrix = len(shape := value.attribute("dim").numbers) > 1 and shape[0] != len(value)
    if value.type not in VECTORS or is_matrix or _WITH_UNITS.intersection(value.classes):
        raise unscorable_column(name, "matrix" if is_matrix else class_of(value))
    if value.type is Type.STR:
        return to_pandas(Labels.of(value.texts))
    numbers = value.numbers.ravel()
    if "factor" in value.classes:
        levels = ["NA" if level is None else level for level in value.attribute("levels").texts]
        codes = np.nan_to_num(numbers).astype(np.int32) - 1
        factor = Labels(codes, tuple(levels), "ordered" if "ordered" in value.classes else "factor")
        return to_pandas(factor.with_levels(list(dict.fromkeys(levels))))
    return to_pandas(Numbers(numbers, "date" if "Date" in value.classes else _KINDS[value.type]))


def unscorable_column(name: str, r_class: str) -> Refusal:
    return Refusal(
        f"its variable {wording.quoted([name])} is of class {r_class}, which a table of new rows cannot give "
        "exactly. Make it into plain columns, and fit again"
    )


def row_count(table: RValue) -> int:
    """Of a data frame, whose row names 1 to n R stores as NA and n."""
    names = table.attribute("row.names")
    is_compact = names.type is Type.INT and len(names) == 2 and np.isnan(names.numbers[0])
    return int(abs(names.numbers[1])) if is_compact else len(names)


def rows_of_frame(frame: RValue, data: RValue) -> np.ndarray | None:
    """Where the rows of a model frame lie in the data, or None if their names do not say."""
    places = _row_names(data).get_indexer_for(_row_names(frame))
    return places if len(places) == row_count(frame) and (places >= 0).all() else None


def _row_names(table: RValue) -> pd.Index:
    names = table.attribute("row.names")
    if names.type is Type.STR:
        return pd.Index(names.texts)
    numbers = names.numbers
    return (
        pd.RangeIndex(1, row_count(table) + 1) if np.isnan(numbers).any() else pd.Index(numbers.astype(int))
    )
