"""`model.json`: settings and a fitted result as plain JSON, with a format version and a checksum.

A result is a frozen dataclass, stored under its field names. Those names are therefore part of the
format: renaming one needs a new version and a migration.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_origin

import cattrs
import numpy as np

from workbench import __version__
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import ModelFileError, WorkbenchError
from workbench.core.files import whole_file
from workbench.core.summary import strict_json

FORMAT = "actuarial-workbench model"
VERSION = 3
# Each format only adds: 2 has `preparation`, and settings and result fields with defaults; 3 has `reading`.
_READABLE = (1, 2, 3)
_MISFITS = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, AssertionError, RuntimeError)

Result = TypeVar("Result")

_DTYPES: dict[Any, type] = {Floats: np.float64, Ints: np.int64, Bools: np.bool_}


@dataclass(frozen=True)
class Stored:
    kind: str
    settings: dict[str, Any]
    result: dict[str, Any]
    preparation: dict[str, Any] | None = None
    version: int = VERSION
    reading: dict[str, Any] | None = None


def _plain_float(value: float) -> float | str:
    """JSON has no word for infinity or NaN, so they are stored as text."""
    return strict_json(float(value))


def _plain_array(array: Any) -> dict[str, Any]:
    values = array.ravel().tolist()
    if not np.isfinite(array).all():
        values = [_plain_float(value) for value in values]
    return {"shape": list(array.shape), "values": values}


def _array(stored: dict[str, Any], annotation: Any) -> Any:
    return np.array(stored["values"], dtype=_DTYPES[annotation]).reshape(stored["shape"])


def _is_array(annotation: Any) -> bool:
    return np.ndarray in (annotation, get_origin(annotation)) or annotation in list(_DTYPES)


_converter = cattrs.Converter(forbid_extra_keys=True, detailed_validation=False)
_converter.register_unstructure_hook(float, _plain_float)
_converter.register_unstructure_hook_func(_is_array, _plain_array)
_converter.register_structure_hook_func(_is_array, _array)


def _plain_other(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range | set | frozenset):
        return sorted(value)
    raise TypeError(type(value).__name__)


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _as_json_values(value: Any) -> Any:
    return json.loads(json.dumps(value, default=_plain_other, allow_nan=False))


def write(
    path: Path, kind: str, settings: dict[str, Any], result: Any, preparation: Any = None, reading: Any = None
) -> None:
    plain_settings = {}
    for name, value in settings.items():
        try:
            plain_settings[name] = _as_json_values(value)
        except (TypeError, ValueError) as error:
            raise ModelFileError(
                f"This model cannot be saved as JSON: its setting '{name}' is a {type(value).__name__}, "
                "and a model file holds only numbers and text. Use a built-in choice, or keep the model "
                "with joblib if you trust everyone who can change the file."
            ) from error
    plain_result = _as_json_values(_converter.unstructure(result))
    content = {"kind": kind, "settings": plain_settings, "result": plain_result}
    for name, part in (("preparation", preparation), ("reading", reading)):
        if part is not None:
            content[name] = _as_json_values(_converter.unstructure(part))
    header = {"format": FORMAT, "format_version": VERSION, "written_by": __version__}
    document = header | {"sha256": _checksum(content)} | content
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    with whole_file(path) as scratch:
        scratch.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except ModelFileError:
        raise
    except (*_MISFITS, cattrs.ForbiddenExtraKeysError, cattrs.StructureHandlerNotFoundError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise ModelFileError(
            f"The model file '{path}' is damaged ({cause}). Restore it, or fit the model again."
        ) from error


@contextmanager
def edits_reported(path: Path) -> Iterator[None]:
    """Anyone can renew a checksum, so parts that do not fit together may show only when they are used."""
    try:
        yield
    except WorkbenchError:
        raise
    except _MISFITS as error:
        raise ModelFileError(
            f"The model in '{path}' cannot score these rows ({type(error).__name__}: {error}). If the file "
            "was edited, restore it. If not, this is a fault of the workbench; please report it."
        ) from error


def read(path: Path) -> Stored:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ModelFileError(f"Cannot read the model file '{path}': {error.strerror}.") from error
    with damage_reported(path):
        document = json.loads(raw)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ModelFileError(f"'{path}' is not a workbench model file. Give the model.json of a fit.")
        if document["format_version"] not in _READABLE:
            raise ModelFileError(
                f"The model file '{path}' has format version {document['format_version']!r}, and this "
                f"release reads up to version {VERSION}. Upgrade the workbench."
            )
        content = {part: document[part] for part in ("kind", "settings", "result")}
        content |= {part: document[part] for part in ("preparation", "reading") if part in document}
        if _checksum(content) != document["sha256"]:
            raise ValueError("its content does not match its checksum")
        return Stored(
            str(content["kind"]),
            content["settings"],
            content["result"],
            content.get("preparation"),
            document["format_version"],
            content.get("reading"),
        )


def rebuild(stored: dict[str, Any], result_type: type[Result]) -> Result:
    return _converter.structure(stored, result_type)
