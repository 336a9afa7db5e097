"""`attr`, `structure` and `class<-`: what a value carries besides its elements."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.matrices import shapes
from workbench.runtime.registry import r_function
from workbench.runtime.values import Labels, Numbers
from workbench.runtime.vectors import levels
from workbench.runtime.vectors.cells import Cells, cells_of, elements, opened
from workbench.runtime.vectors.combining import (
    PLAIN,
    combined,
    names,
    set_names,
    side_texts,
    text_vector,
    unclassed,
)
from workbench.runtime.vectors.kinds import as_list, classes_of, is_basic, set_mode
from workbench.runtime.vectors.replacement import put_item

_IMPLICIT = ("numeric", "integer", "logical", "character", "list", "matrix", "array", "function", "NULL")
_OLD_NAMES = {".Names": "names", ".Dim": "dim", ".Dimnames": "dimnames", ".Label": "levels"}
_FRAMES: dict[str, objects.RClass] = {
    "data.table": "data.table",
    "tbl_df": "tibble",
    "data.frame": "data.frame",
}
# pandas copies an attribute with nearly every operation.
_LONGEST = 10_000


def _stored(value: Any) -> Any:
    """A short vector as JSON's values: a list, or a dict if it has names."""
    cells = opened(value)
    if cells.is_list or cells.dim or len(cells) > _LONGEST or cells.vector().kind not in PLAIN:
        raise Unsupported("An attribute of a vector or a table that is not itself a short, plain vector.")
    items = [None if each is objects.NA else np.asarray(each).item() for each in elements(value)]
    return items if cells.names is None else dict(zip(cells.name_list() or (), items, strict=True))


def _restored(stored: Any) -> Any:
    if not isinstance(stored, list | tuple | dict):
        return stored
    items = stored.values() if isinstance(stored, dict) else stored
    values = [objects.NA if each is None else np.int64(each) if type(each) is int else each for each in items]
    return combined(values, list(stored) if isinstance(stored, dict) else None)


@r_function("base::attributes", gives="list")
def attributes(x: Any) -> Any:
    if x is None or callable(x):
        return None
    classes = classes_of(x)
    found = {"names": names(x)}
    if objects.is_frame(x):
        is_numbered = x.index.dtype.kind in "iu"
        found["class"] = text_vector(classes)
        found["row.names"] = Cells(x.index.to_numpy() + 1).closed() if is_numbered else shapes.row_names(x)
    elif is_basic(x):
        found |= {"dim": shapes.dim(x), "dimnames": shapes.dimnames(x), "levels": levels.levels_of(x)}
        found["names"] = None if opened(x).dim else found["names"]
    if classes[0] not in _IMPLICIT:
        found["class"] = text_vector(classes)
    if classes == ["difftime"]:
        found["units"] = opened(x).vector().kind
    if isinstance(x, pd.Series | pd.DataFrame):
        found |= {
            name: _restored(each) for name, each in objects.attributes_of(x).items() if name != "own class"
        }
    found |= {name: each for name, each in objects.list_attributes(x).items() if name != "class"}
    return {name: each for name, each in found.items() if each is not None} or None


@r_function("base::attr")
def attribute(x: Any, which: str, exact: bool = False) -> Any:
    if which == "names":
        return names(x)
    if not (x is None or is_basic(x)) and which != "class":
        raise Unsupported(f"The attribute '{which}' of a {classes_of(x)[0]}.")
    known = attributes(x) or {}
    starts = [which] if exact or which in known else [name for name in known if name.startswith(which)]
    return known.get(starts[0]) if len(starts) == 1 else None


def _with_own(x: Any, name: str, stored: Any) -> Any:
    made = x.copy(deep=False) if isinstance(x, pd.Series | pd.DataFrame) else opened(x).series()
    return (
        objects.without_attribute(made, name)
        if stored is None
        else objects.with_attribute(made, name, stored)
    )


@r_function("base::attr<-", keeps=True)
def set_attribute(x: Any, which: str, value: Any) -> Any:
    setters = {
        "names": set_names, "dim": shapes.set_dim, "dimnames": shapes.set_dimnames, "class": set_class,
        "row.names": shapes.set_row_names, "levels": levels.set_levels, "contrasts": _set_contrasts,
    }  # fmt: skip
    if which in setters:
        return setters[which](x, value)
    if x is None:
        raise ValueError("attempt to set an attribute on NULL")
    if objects.is_list(x):
        return objects.with_list_attributes(x, {**objects.list_attributes(x), which: value})
    if not is_basic(x) or which in ("groups", "key", "units", "tzone"):
        raise Unsupported(f"Setting the attribute '{which}' of a {classes_of(x)[0]}.")
    return _with_own(x, which, None if value is None else _stored(value))


def _set_contrasts(x: Any, value: Any) -> Any:
    return levels.set_contrasts(x, value=value)


@r_function("base::structure", dotted=True, keeps=True)
def structure(Data: Any, *values: Any, tags: list[str]) -> Any:
    given = {_OLD_NAMES.get(tag, tag): value for tag, value in zip(tags, values, strict=True)}
    classes = side_texts(given.get("class"))
    if "factor" in classes and "levels" in given:
        codes = (
            np.nan_to_num(coercion.as_numbers(unclassed(opened(Data).vector())).values).astype(np.int32) - 1
        )
        kind: Any = "ordered" if "ordered" in classes else "factor"
        Data = opened(Data).holding(Labels(codes, tuple(side_texts(given.pop("levels"))), kind)).closed()
    rows = given.pop("row.names", None)
    for name in sorted(given, key=lambda name: (name != "dim", name == "class")):
        Data = set_attribute(Data, name, given[name])
    # `c(NA, -n)` is how R writes that the rows are merely numbered.
    return Data if rows is None or opened(rows).vector().missing.any() else shapes.set_row_names(Data, rows)


@r_function("base::class<-", "base::oldClass<-", keeps=True)
def set_class(x: Any, value: Any) -> Any:
    wanted = side_texts(value)
    if wanted == classes_of(x):
        return x
    if not wanted or (len(wanted) == 1 and wanted[0] in _IMPLICIT):
        return unclass(x) if wanted in ([], ["matrix"], ["array"]) else set_mode(unclass(x), wanted[0])
    if frame := next((kind for name, kind in _FRAMES.items() if name in wanted), None):
        columns = {at: opened(each).series().array for at, each in enumerate(objects.items_of(x))}
        table = (
            x.copy(deep=False)
            if objects.is_frame(x)
            else pd.DataFrame(columns).set_axis(objects.names_of(x), axis=1)
        )
        is_known = wanted[0] in (*_FRAMES, "spec_tbl_df")
        return _with_own(objects.marked(table, frame), "own class", None if is_known else wanted)
    if objects.is_list(x):
        return objects.with_list_attributes(x, {**objects.list_attributes(x), "class": wanted})
    if not is_basic(x) or "factor" in wanted or "difftime" in wanted:
        raise Unsupported(f"Giving a {classes_of(x)[0]} the class '{wanted[0]}'.")
    cells = opened(x)
    if wanted[0] in ("Date", "POSIXct"):
        numbers = coercion.as_numbers(cells.vector()).values
        return cells.holding(Numbers(numbers, "date" if wanted[0] == "Date" else "time")).closed()
    return (
        replace(cells, r_class="table").closed() if wanted == ["table"] else _with_own(x, "own class", wanted)
    )


@r_function("base::unclass", keeps=True)
def unclass(x: Any) -> Any:
    if x is None or callable(x):
        return x
    if objects.is_list(x):
        return objects.with_list_attributes(x, {**objects.list_attributes(x), "class": None})
    cells = opened(x)
    if cells.is_list:
        return as_list(x)
    vector = cells.vector()
    others = {name: each for name, each in cells.others.items() if name != "own class"}
    if isinstance(vector, Labels) and cells.is_factor:
        others["levels"] = list(vector.levels)
    elif classes_of(x) == ["difftime"]:
        others["units"] = vector.kind
    return replace(cells, store=cells_of(unclassed(vector)).store, r_class=None, others=others).closed()


@r_function("utils::modifyList", gives="list", keeps=True)
def modify_list(x: Any, val: Any, keep_null: bool = False) -> Any:
    if not (opened(x).is_list and opened(val).is_list):
        raise ValueError("it needs two lists")
    for name, value in zip(objects.names_of(val) or (), objects.items_of(val), strict=False):
        old = dict(zip(objects.names_of(x) or (), objects.items_of(x), strict=False)).get(name)
        if objects.is_list(old) and objects.is_list(value):
            value = modify_list(old, value, keep_null)
        if name:
            x = {**(x or {}), name: None} if value is None and keep_null else put_item(x, name, value=value)
    return x
