"""The file that a port writes for `saveRDS` and `save`: a zip of one JSON tree and its arrays.

Each node is null, a truth, a text, or `{"is": kind, ...}`. Loading makes data, and runs nothing that is in
the file. The kinds and their fields are the format: changing one needs a new version.
"""

import dataclasses
import io
import json
import sys
import zipfile
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from workbench import __version__
from workbench.core.errors import InputError
from workbench.runtime import objects
from workbench.runtime.conversion import to_pandas
from workbench.runtime.dates.spans import Spans
from workbench.runtime.errors import Unsupported
from workbench.runtime.values import Labels

FORMAT, VERSION = "actuarial-workbench objects", 1
_TREE = "objects.json"
# Models stand above the runtime, so what keeps them is loaded by name.
MODELS = "workbench.r.saved_models"
# Whose frozen results, such as a summary or a test, are kept field by field.
_RESULT_HOMES = tuple(f"workbench.{name}." for name in ("r", "runtime", "methods", "formula", "numerics"))
_MASKED = {"b": pd.arrays.BooleanArray, "f": pd.arrays.FloatingArray}

Node = Any


class Absent:
    """Stands for a saved object that a port cannot have, so that the rest of its file can be used."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise Unsupported(self.reason)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self._refuse()

    __call__ = __getitem__ = __iter__ = __len__ = __array__ = __str__ = _refuse


objects.parts_of.register(Absent, Absent._refuse)


def _is_result(kind: Any) -> bool:
    is_ours = isinstance(kind, type) and kind.__module__.startswith(_RESULT_HOMES)
    if not is_ours or kind.__module__.startswith(__package__) or "<" in kind.__qualname__:
        return False
    return dataclasses.is_dataclass(kind) or issubclass(kind, dict | tuple)


class Writer:
    """`left_out` names the kinds of object that could not be kept."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.left_out: list[str] = []

    def member(self, content: bytes) -> str:
        name = str(len(self._archive.filelist))
        self._archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
        return name

    def node(self, value: Any) -> Node:
        if value is None or isinstance(value, bool | str):
            return value
        if value is pd.NA or value is pd.NaT:
            return {"is": str(value).strip("<>")}
        if type(value) is int or (type(value) is float and np.isfinite(value)):
            return {"is": "number", "value": value}
        if isinstance(value, float | np.generic | pd.Timestamp):
            item = value.to_datetime64() if isinstance(value, pd.Timestamp) else value
            return {"is": "scalar", "cells": self._cells(np.array([item]))}
        if isinstance(value, np.ndarray):
            return {"is": "array", "shape": value.shape, "cells": self._cells(value.ravel())}
        if isinstance(value, pd.Series | pd.DataFrame):
            return self._pandas(value)
        if type(value) in (list, tuple):
            return {"is": type(value).__name__, "items": list(map(self.node, value))}
        if type(value) is dict:
            return {
                "is": "dict",
                "keys": list(map(self.node, value)),
                "items": list(map(self.node, value.values())),
            }
        if isinstance(value, list | dict) and hasattr(type(value), "attributes"):
            plain = list(value) if isinstance(value, list) else dict(value)
            attributes = dict(value.attributes)  # type: ignore[union-attr]
            return {"is": "r list", "plain": self.node(plain), "attributes": self.node(attributes)}
        return import_module(MODELS).stored(value, self) or self._other(value)

    def _other(self, value: Any) -> Node:
        kind = type(value)
        if _is_result(kind):
            items = (
                dict(value) if isinstance(value, dict) else list(value) if isinstance(value, tuple) else None
            )
            names = (
                [each.name for each in dataclasses.fields(value)]
                if items is None
                else getattr(value, "__dict__", ())
            )
            own = self.node({name: getattr(value, name) for name in names})
            return {
                "is": "result",
                "class": [kind.__module__, kind.__name__],
                "items": self.node(items),
                "own": own,
            }
        if isinstance(value, Absent):
            return {"is": "absent", "reason": value.reason}
        self.left_out.append("function" if callable(value) else kind.__name__)
        return {
            "is": "absent",
            "reason": f"A {self.left_out[-1]} cannot be saved by a port. Make it again here.",
        }

    def _pandas(self, value: pd.Series | pd.DataFrame) -> Node:
        common = {"index": self._index(value.index), "attrs": self.node(value.attrs)}
        if isinstance(value, pd.Series):
            return {
                "is": "series",
                "name": self.node(value.name),
                "cells": self._cells(value.array),
                **common,
            }
        cells = [self._cells(column.array) for _, column in value.items()]
        return {"is": "table", "names": self._index(value.columns), "columns": cells, **common}

    def _index(self, index: pd.Index) -> Node:
        if isinstance(index, pd.MultiIndex):
            return {
                "levels": list(map(self._index, index.levels)),
                "codes": list(map(self._cells, index.codes)),
            }
        if isinstance(index, pd.RangeIndex):
            return {"range": [index.start, index.stop, index.step], "name": index.name}
        return {"cells": self._cells(index.array), "name": index.name}

    def _cells(self, cells: Any) -> Node:
        if isinstance(cells, pd.Categorical):
            levels = self._index(cells.categories)
            return {
                "as": "factor",
                "codes": self._cells(cells.codes),
                "levels": levels,
                "ordered": cells.ordered,
            }
        if isinstance(cells, Spans):
            return {"as": "spans", "numbers": self._cells(cells.numbers), "units": cells.units}
        if isinstance(cells, pd.arrays.IntegerArray | pd.arrays.BooleanArray | pd.arrays.FloatingArray):
            numbers = cells.to_numpy(cells.dtype.numpy_dtype, na_value=0)
            return {"as": "masked", "numbers": self._cells(numbers), "mask": self._cells(cells.isna())}
        is_objects = getattr(cells.dtype, "numpy_dtype", cells.dtype) == np.dtype(object)
        if isinstance(cells.dtype, pd.StringDtype) or (
            is_objects and pd.api.types.infer_dtype(cells) == "string"
        ):
            codes, texts = pd.factorize(cells)
            return {
                "as": "text",
                "codes": self._cells(codes),
                "texts": list(texts),
                "objects": bool(is_objects),
            }
        plain = np.asarray(cells)
        if plain.dtype == object:
            return {"as": "objects", "items": list(map(self.node, plain))}
        np.save(buffer := io.BytesIO(), plain, allow_pickle=False)
        return {"as": "numpy", "member": self.member(buffer.getvalue())}


class Reader:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.member = archive.read

    def value(self, node: Node) -> Any:
        if not isinstance(node, dict):
            return node
        match node["is"]:
            case "NA" | "NaT":
                return getattr(pd, node["is"])
            case "number":
                return node["value"]
            case "scalar":
                item = self._cells(node["cells"])[0]
                return pd.Timestamp(item) if isinstance(item, np.datetime64) else item
            case "array":
                return np.asarray(self._cells(node["cells"])).reshape(node["shape"])
            case "list" | "tuple":
                return (list if node["is"] == "list" else tuple)(map(self.value, node["items"]))
            case "dict":
                return self._mapping(
                    list(map(self.value, node["keys"])), list(map(self.value, node["items"]))
                )
            case "r list":
                return objects.with_list_attributes(self.value(node["plain"]), self.value(node["attributes"]))
            case "series" | "table":
                return self._pandas(node)
            case "result":
                return self._result(node)
            case "model":
                return import_module(MODELS).restored(node, self)
        return Absent(str(node["reason"]))

    def _mapping(self, keys: list[Any], items: list[Any]) -> Any:
        are_names = any(keys) and all(isinstance(key, str) for key in keys)
        return objects.make_list(items, keys) if are_names else dict(zip(keys, items, strict=True))

    def _result(self, node: Node) -> Any:
        home, name = node["class"]
        kind: Any = getattr(import_module(home), name, None) if home.startswith(_RESULT_HOMES) else None
        if not _is_result(kind):
            return Absent(f"This release cannot load a saved {name}. Run the port that saved it again.")
        items = self.value(node["items"])
        if issubclass(kind, tuple):
            return tuple.__new__(kind, items)
        made = (dict if issubclass(kind, dict) else object).__new__(kind)
        if isinstance(made, dict):
            dict.update(made, items)
        for field, item in self.value(node["own"]).items():
            object.__setattr__(made, field, item)
        return made

    def _pandas(self, node: Node) -> Any:
        index = self._index(node["index"])
        cells = map(self._cells, node["columns"] if node["is"] == "table" else [node["cells"]])
        columns = [pd.Series(each, dtype=each.dtype, copy=False) for each in cells]
        if node["is"] == "series":
            made = columns[0].set_axis(index).rename(self.value(node["name"]))
        else:
            made = pd.DataFrame(dict(enumerate(columns)), pd.RangeIndex(len(index)), copy=False)
            made = made.set_axis(index).set_axis(self._index(node["names"]), axis=1)
        return objects.with_attributes(made, self.value(node["attrs"]))

    def _index(self, node: Node) -> pd.Index:
        if "levels" in node:
            levels, codes = list(map(self._index, node["levels"])), list(map(self._cells, node["codes"]))
            return pd.MultiIndex(levels, codes, names=[each.name for each in levels], verify_integrity=False)
        if "range" in node:
            return pd.RangeIndex(*node["range"], name=node["name"])
        cells = self._cells(node["cells"])
        return pd.Index(cells, dtype=cells.dtype, name=node["name"])

    def _cells(self, node: Node) -> Any:
        match node["as"]:
            case "factor":
                return pd.Categorical.from_codes(
                    self._cells(node["codes"]), self._index(node["levels"]), node["ordered"]
                )
            case "spans":
                return Spans(self._cells(node["numbers"]), node["units"])
            case "masked":
                numbers = self._cells(node["numbers"])
                return _MASKED.get(numbers.dtype.kind, pd.arrays.IntegerArray)(
                    numbers, self._cells(node["mask"])
                )
            case "text" if node["objects"]:
                return np.array([*node["texts"], pd.NA], dtype=object).take(self._cells(node["codes"]))
            case "text":
                texts = to_pandas(
                    Labels(np.arange(len(node["texts"]) + 1, dtype=np.int32), (*node["texts"], ""), "text")
                ).array
                return texts.take(self._cells(node["codes"]), allow_fill=True)
            case "objects":
                return np.fromiter(map(self.value, node["items"]), dtype=object, count=len(node["items"]))
        return np.load(io.BytesIO(self.member(node["member"])), allow_pickle=False)


def packed(value: Any, *, is_workspace: bool, label: str) -> bytes:
    """A workspace is a dict of variables."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        writer = Writer(archive)
        header = {"format": FORMAT, "format_version": VERSION, "written_by": __version__}
        tree = header | {"is_workspace": is_workspace, "value": writer.node(value)}
        archive.writestr(zipfile.ZipInfo(_TREE), json.dumps(tree), zipfile.ZIP_DEFLATED)
    for kind in dict.fromkeys(writer.left_out):
        print(f"'{label}' is saved without its {kind}s, which a port cannot keep.", file=sys.stderr)
    return buffer.getvalue()


def is_ours(path: Path) -> bool:
    """A workbook is a zip too."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return _TREE in archive.namelist()


def unpacked(path: Path) -> tuple[Any, bool]:
    """The value, and whether it is a workspace."""
    try:
        with zipfile.ZipFile(path) as archive:
            tree = json.loads(archive.read(_TREE))
            if tree["format"] != FORMAT or tree["format_version"] > VERSION:
                raise InputError(f"'{path}' was saved by a later release. Upgrade the workbench.")
            return Reader(archive).value(tree["value"]), tree["is_workspace"]
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"Cannot read '{path}': it is damaged, or neither R nor a port saved it. Save it again."
        ) from error
