"""Carries values between the journal's form and a port's own, and keeps them in an archive."""

import hashlib
import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.migrate.check.differences import OUR_GAM
from workbench.migrate.values import NA_INTEGER, Block, Value
from workbench.runtime import objects
from workbench.runtime.conversion import to_pandas, to_python, vector_of
from workbench.runtime.errors import ERRORS, Unsupported
from workbench.runtime.printing.console import text_of
from workbench.runtime.values import Labels, Numbers, Vector

FORMAT_VERSION = 1

_DEEPEST = 5
# As in R's journal.
_MOST_NAMES = 20_000
_KINDS = {"text": "character", "date": "Date", "time": "POSIXct"}
_INNER_KINDS: dict[str, Any] = {theirs: ours for ours, theirs in _KINDS.items()}
_INDEX = "index.json"


@dataclass(frozen=True)
class RObject:
    """Stands for a value of R's that has no like in Python. Only a stub can take it."""

    r_class: str
    text: str | None = None

    def refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise Unsupported(f"It uses an object of class {self.r_class}, which only R can make.")

    __str__ = __len__ = __iter__ = __getitem__ = __call__ = __array__ = __float__ = __bool__ = refuse


@text_of.register
def _as_r_printed(value: RObject, **options: Any) -> str:
    return value.refuse() if value.text is None else value.text


objects.parts_of.register(RObject, RObject.refuse)


def as_python(value: Value, models: Mapping[bytes, Any] | None = None) -> Any:
    """R's value as a port holds it. `models` has those that were imported, by their coefficients."""
    if value.kind == "null":
        return None
    if value.kind == "formula":
        return value.code
    if value.kind == "list":
        return objects.make_list([as_python(item, models) for item in value.items], value.names)
    if value.kind == "table":
        return _as_table(value)
    if not value.is_vector:
        imported = (models or {}).get(value.items[0].values.read()) if value.items else None
        return RObject(value.r_class or value.kind) if imported is None else imported
    vector, labels = (
        _as_vector(value),
        value.labels.series().fillna("<NA>").tolist() if value.labels else None,
    )
    r_class: Any = value.r_class
    if value.width is not None:
        series = to_pandas(vector)
        cells = series.to_numpy(float, na_value=np.nan) if series.dtype == "Int64" else series.to_numpy()
        return objects.make_matrix(
            cells.reshape((value.rows, value.width), order="F"), labels, value.names or None, r_class
        )
    vector = replace(vector, names=tuple(labels or ()))
    return objects.marked(to_pandas(vector), r_class) if r_class else to_python(vector)


def _as_vector(value: Value) -> Vector:
    kind = _INNER_KINDS.get(value.kind, value.kind)
    return (
        Labels(value.codes(), tuple(value.levels()), kind)
        if value.is_text
        else Numbers(value.numbers(), kind)
    )


def _as_table(value: Value) -> Any:
    if not all(item.kind == "list" or (item.is_vector and item.width in (None, 1)) for item in value.items):
        return RObject("data.frame with a matrix or a table for a column")
    columns = [
        to_pandas(_as_vector(item)) if item.is_vector else pd.Series(map(as_python, item.items), dtype=object)
        for item in value.items
    ]
    table = pd.DataFrame(dict(enumerate(columns)), index=pd.RangeIndex(value.rows)).set_axis(
        list(value.names), axis=1
    )
    if value.labels:
        labels = value.labels.series()
        table.index = objects.row_index(labels.tolist()) if value.labels.is_text else pd.Index(labels - 1)
    r_class: Any = value.r_class
    return objects.marked(table, r_class, value.groups, value.key)


def as_value(held: Any, depth: int = 0) -> Value:
    """A port's value in the journal's form. It is a copy, which the port can no longer change."""
    if held is None:
        return Value("null")
    if isinstance(held, RObject):
        return Value("other", held.r_class)
    with suppress(*ERRORS, Unsupported):
        if objects.is_frame(held):
            return table_value(held, tuple(as_value(column, depth + 1) for column in _bare_columns(held)))
        if objects.is_list(held) or _is_list_column(held):
            if depth < _DEEPEST:
                items = held.tolist() if isinstance(held, pd.Series) else objects.items_of(held)
                names = tuple(objects.names_of(held) or ())
                return Value("list", names=names, items=tuple(as_value(item, depth + 1) for item in items))
        elif objects.is_matrix(held):
            rows, columns = objects.dimnames_of(held)
            shape = {"rows": held.shape[0], "width": held.shape[1], "names": tuple(map(str, columns or ()))}
            return replace(_vector_value(vector_of(held)), r_class="matrix", labels=_labels(rows), **shape)
        elif objects.is_scalar(held) or isinstance(held, pd.Series | np.ndarray):
            labels = objects.names_of(held) if np.size(held) <= _MOST_NAMES else None
            return replace(_vector_value(vector_of(held)), labels=_labels(labels))
    return _other_value(held)


def _bare_columns(table: pd.DataFrame) -> list[pd.Series]:
    return [pd.Series(column.array, dtype=column.dtype, copy=False) for _, column in table.items()]


def table_value(table: pd.DataFrame, columns: tuple[Value, ...]) -> Value:
    index = table.index
    if index.dtype.kind in "iu":
        is_plain = index.equals(pd.RangeIndex(len(table)))
        labels = None if is_plain else _vector_value(Numbers(index.to_numpy(float) + 1, "integer"))
    else:
        labels = _labels(index.tolist())
    return Value("table", rows=len(table), names=tuple(map(str, table.columns)), items=columns, labels=labels)


def _is_list_column(held: Any) -> bool:
    if not isinstance(held, pd.Series) or held.dtype != object:
        return False
    return not all(item is None or objects.is_scalar(item) for item in held.iloc[:50])


def _labels(names: list[Any] | None) -> Value | None:
    return _vector_value(Labels.of([str(name) for name in names])) if names else None


def _vector_value(vector: Vector) -> Value:
    kind = _KINDS.get(vector.kind, vector.kind)
    if isinstance(vector, Labels):
        codes = np.where(vector.codes < 0, NA_INTEGER, vector.codes + 1).astype(np.int32)
        texts = "".join(f"{level}\0" for level in vector.levels).encode(errors="replace")
        return Value(kind, rows=len(vector), values=Block(codes.tobytes()), texts=Block(texts))
    if kind in ("logical", "integer"):
        whole = np.where(vector.missing, NA_INTEGER, vector.values).astype(np.int32)
        return Value(kind, rows=len(vector), values=Block(whole.tobytes()))
    kind = kind if kind in ("Date", "POSIXct") else "double"
    return Value(kind, rows=len(vector), values=Block(vector.values.astype(float).tobytes()))


def _other_value(held: Any) -> Value:
    """A model is known by its estimates, and any other object by those of its parts that are data."""
    from workbench import r

    if callable(held) and not hasattr(held, "result_"):
        return Value("function")
    with suppress(Exception):
        r_class = OUR_GAM if getattr(held, "kind", "") == "gam" else ""
        return Value("model", r_class, items=(_vector_value(vector_of(r.coef(held))),))
    with suppress(Exception):
        parts = [
            part for part in objects.items_of(held) if objects.is_scalar(part) or isinstance(part, pd.Series)
        ]
        return Value("other", type(held).__name__, items=tuple(map(as_value, parts)))
    return Value("other", type(held).__name__)


def save_archive(path: Path, content: Any) -> None:
    """`content` is fit for JSON, but for its values and blocks. Equal blocks are stored once."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        stored = set()

        def spelt(item: Value | Block) -> Any:
            if isinstance(item, Value):
                given = {each.name: getattr(item, each.name) for each in fields(item)}
                return {
                    "$value": {
                        name: part for name, part in given.items() if part != getattr(Value, name, None)
                    }
                }
            if (name := hashlib.sha256(data := item.read()).hexdigest()[:32]) not in stored:
                stored.add(name)
                archive.writestr(name, data)
            return {"$block": name}

        archive.writestr(
            _INDEX, json.dumps({"format_version": FORMAT_VERSION, "content": content}, default=spelt)
        )


def load_archive(path: Path) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:

            def rebuilt(item: dict[str, Any]) -> Any:
                if "$block" in item:
                    return Block(archive.read(item["$block"]))
                if "$value" in item:
                    parts: Any = {
                        k: tuple(v) if isinstance(v, list) else v for k, v in item["$value"].items()
                    }
                    return Value(**parts)
                return item

            text = archive.read(_INDEX)
            if json.loads(text)["format_version"] == FORMAT_VERSION:
                return json.loads(text, object_hook=rebuilt)["content"]
    except (OSError, ValueError, LookupError, TypeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"Cannot read R's recorded answers in '{path}' ({error}). Restore the file, or migrate the "
            "script again."
        ) from error
    raise InputError(f"'{path}' was recorded by a later release. Upgrade the workbench.")
