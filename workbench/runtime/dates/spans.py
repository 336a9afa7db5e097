"""Spans of time as pandas holds them. Their dtype has their units, which so survive inside a table."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray, ExtensionDtype, take

from workbench.runtime.errors import Unsupported
from workbench.runtime.values import SECONDS_IN, NumberKind


class SpanDtype(ExtensionDtype):
    type, kind, na_value, numpy_dtype = np.float64, "f", np.nan, np.dtype(float)
    _is_numeric, _metadata = True, ("units",)

    def __init__(self, units: NumberKind = "days") -> None:
        self.units = units

    @property
    def name(self) -> str:
        return f"difftime[{self.units}]"

    @classmethod
    def construct_array_type(cls) -> Any:
        return Spans

    def _get_common_dtype(self, dtypes: list[Any]) -> Any:
        return self if all(each.kind in "fiub" for each in dtypes) else None


class Spans(ExtensionArray):
    __array_priority__ = 1000

    def __init__(self, numbers: Any, units: NumberKind) -> None:
        self.numbers, self.units = np.asarray(numbers, dtype=float), units

    @classmethod
    def _from_sequence(cls, scalars: Any, *, dtype: Any = None, copy: bool = False) -> Self:
        units: Any = getattr(dtype or scalars, "units", "days")
        return cls(np.array(_in_units(scalars, units), dtype=float), units)

    @classmethod
    def _from_factorized(cls, values: Any, original: Self) -> Self:
        return cls(values, original.units)

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence[Self]) -> Self:
        return cls(np.concatenate([each.numbers for each in to_concat]), to_concat[0].units)

    @property
    def dtype(self) -> SpanDtype:
        return SpanDtype(self.units)

    @property
    def nbytes(self) -> int:
        return self.numbers.nbytes

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, key: Any) -> Any:
        found = self.numbers[pd.api.indexers.check_array_indexer(self, key)]
        return Spans(found, self.units) if np.ndim(found) else found

    def __setitem__(self, key: Any, value: Any) -> None:
        self.numbers[pd.api.indexers.check_array_indexer(self, key)] = _in_units(value, self.units)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.numbers, dtype=dtype, copy=copy)

    def __arrow_array__(self, type: Any = None) -> Any:
        import pyarrow as pa

        return pa.array(self.numbers, from_pandas=True)

    def isna(self) -> Any:
        return np.isnan(self.numbers)

    def copy(self) -> "Spans":
        return Spans(self.numbers.copy(), self.units)

    def take(self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None) -> "Spans":
        filling = np.nan if pd.isna(fill_value) else fill_value
        return Spans(take(self.numbers, indices, allow_fill=allow_fill, fill_value=filling), self.units)

    def _values_for_factorize(self) -> tuple[Any, float]:
        return self.numbers, np.nan

    def _reduce(self, name: str, *, skipna: bool = True, keepdims: bool = False, **options: Any) -> Any:
        found = getattr(pd.Series(self.numbers), name)(skipna=skipna, **options)
        return Spans([found], self.units) if keepdims else found

    def __neg__(self) -> "Spans":
        return Spans(-self.numbers, self.units)

    def __abs__(self) -> "Spans":
        return Spans(np.abs(self.numbers), self.units)


def _in_units(value: Any, units: NumberKind) -> Any:
    if isinstance(value, Spans):
        return value.numbers * (SECONDS_IN[value.units] / SECONDS_IN[units])
    return pd.Series(value).to_numpy(float, na_value=np.nan) if np.ndim(value) or value is pd.NA else value


def _operation(name: str, *, is_reflected: bool) -> Callable[[Spans, Any], Any]:
    def operate(spans: Spans, other: Any) -> Any:
        if isinstance(other, pd.Series | pd.DataFrame | pd.Index):
            return NotImplemented
        operands = (spans.numbers, _in_units(other, spans.units))
        result = getattr(operator, name)(*(operands[::-1] if is_reflected else operands))
        is_ratio = name == "truediv" and isinstance(other, Spans)
        return result if is_ratio or result.dtype == bool else Spans(result, spans.units)

    return operate


for _name in ("eq", "ne", "lt", "le", "gt", "ge", "add", "sub", "mul", "truediv"):
    setattr(Spans, f"__{_name}__", _operation(_name, is_reflected=False))
for _name in ("add", "sub", "mul"):
    setattr(Spans, f"__r{_name}__", _operation(_name, is_reflected=True))


class TimespanDtype(ExtensionDtype):
    type, kind, na_value, _metadata = object, "O", np.nan, ("sort",)

    def __init__(self, sort: str) -> None:
        self.sort = sort

    @property
    def name(self) -> str:
        return self.sort

    @classmethod
    def construct_array_type(cls) -> Any:
        return Timespans


class Timespans(ExtensionArray):
    """lubridate's durations, periods or intervals: a row of numbers for each, starting with seconds."""

    def __init__(self, rows: Any, sort: str) -> None:
        self.rows, self.sort = rows, sort

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence[Self]) -> Self:
        return cls(np.concatenate([each.rows for each in to_concat]), to_concat[0].sort)

    @property
    def dtype(self) -> TimespanDtype:
        return TimespanDtype(self.sort)

    @property
    def nbytes(self) -> int:
        return self.rows.nbytes

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: Any) -> Any:
        found = self.rows[pd.api.indexers.check_array_indexer(self, key)]
        return Timespans(found, self.sort) if found.ndim == 2 else found[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        raise Unsupported(f"lubridate's {self.sort}s cannot be used in this way. Take time_length() of them.")

    def _values_for_factorize(self) -> Any:
        return self.__array__()

    def isna(self) -> Any:
        return np.isnan(self.rows[:, 0])

    def copy(self) -> "Timespans":
        return Timespans(self.rows.copy(), self.sort)

    def take(self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None) -> "Timespans":
        return Timespans(take(self.rows, indices, allow_fill=allow_fill, fill_value=np.nan), self.sort)


def is_timespan(value: Any) -> bool:
    return isinstance(value, pd.Series) and isinstance(value.dtype, TimespanDtype)
