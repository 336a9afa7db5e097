"""Values as they cross to R and as recordings keep them: JSON that mirrors an R vector.

A value is null, or `{"type", "values", "attributes"}` with R's type and attribute names. NA is
null, and infinities and NaN are text. Doubles keep every bit.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.errors import InputError

Wire = dict[str, Any] | None


def encode(value: Any) -> Wire:
    """Mappings become named lists, DataFrames data frames, and arrays or flat lists vectors."""
    if value is None:
        return None
    if isinstance(value, pd.DataFrame):
        frame = _list([encode(column) for _, column in value.items()], names=list(map(str, value.columns)))
        # R's compact form of the row names 1..n.
        row_names = {"type": "integer", "values": [None, -len(value)] if len(value) else []}
        frame["attributes"] |= {"class": encode("data.frame"), "row.names": row_names}
        return frame
    if isinstance(value, Mapping):
        return _list([encode(item) for item in value.values()], names=list(map(str, value)))
    if isinstance(value, np.ndarray) and value.ndim > 1:
        return _vector(pd.Series(value.ravel(order="F"))) | {"attributes": {"dim": encode(value.shape)}}
    if isinstance(value, list | tuple) and not all(map(np.isscalar, value)):
        return _list([encode(item) for item in value])
    return _vector(pd.Series(value))


def decode(wire: Wire) -> Any:
    """Named lists become dicts, and vectors arrays, or Series and DataFrames if they have names."""
    if wire is None:
        return None
    attributes = {name: decode(value) for name, value in wire.get("attributes", {}).items()}
    names: Any = attributes.get("names")
    classes = list(attributes.get("class", ()))
    if wire["type"] == "list":
        items = [decode(item) for item in wire["values"]]
        if "data.frame" in classes:
            return pd.DataFrame({n: getattr(v, "values", v) for n, v in zip(names, items, strict=True)})
        return items if names is None else dict(zip(names, items, strict=True))

    values = _array(wire["type"], wire["values"])
    if "factor" in classes:
        codes = np.nan_to_num(values).astype(int) - 1
        return pd.Categorical.from_codes(codes, attributes["levels"], ordered="ordered" in classes)
    if len(shape := attributes.get("dim", ())) > 1:
        matrix, labels = values.reshape(shape, order="F"), attributes.get("dimnames")
        if labels is None or len(shape) > 2:
            return matrix
        return pd.DataFrame(matrix, *(labels.values() if isinstance(labels, dict) else labels))
    return values if names is None else pd.Series(values, index=names)


def _list(items: list[Wire], names: list[str] | None = None) -> dict[str, Any]:
    return {"type": "list", "values": items, "attributes": {"names": encode(names)} if names else {}}


def _vector(series: pd.Series) -> dict[str, Any]:
    if isinstance(series.dtype, pd.CategoricalDtype):
        attributes = {"levels": encode(list(map(str, series.cat.categories))), "class": encode("factor")}
        codes = [code + 1 if code >= 0 else None for code in series.cat.codes.tolist()]
        return {"type": "integer", "values": codes, "attributes": attributes}
    values = series.astype(object).where(series.notna(), None).tolist()
    match pd.api.types.infer_dtype(series):
        case "boolean":
            return {"type": "logical", "values": [None if v is None else int(v) for v in values]}
        case "integer" if not (series.abs() >= 2**31).any():
            return {"type": "integer", "values": [None if v is None else int(v) for v in values]}
        case "integer" | "floating" | "mixed-integer-float" | "empty":
            return {"type": "double", "values": [None if v is None else _double(v) for v in values]}
        case "string":
            return {"type": "character", "values": values}
        case other:
            raise InputError(f"Values of kind '{other}' cannot be sent to R.")


def _double(value: float) -> float | str:
    return float(value) if math.isfinite(value) else str(float(value))


def _array(kind: str, values: list[Any]) -> Any:
    if kind == "character":
        return np.array(values, dtype=object)
    if kind == "double" or None in values:
        return np.array([math.nan if value is None else value for value in values], dtype=float)
    return np.array(values, dtype=bool if kind == "logical" else np.int64)
