"""`x[i] <- v`, `x[[i]] <- v` and `x$name <- v`. Each gives a new value, and leaves `x` as it was."""

from collections.abc import Mapping
from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import coercion, objects
from workbench.runtime.dates.converting import is_moment, with_listed_part
from workbench.runtime.errors import warn
from workbench.runtime.objects import ALL
from workbench.runtime.registry import r_function
from workbench.runtime.values import Labels, Numbers, Vector
from workbench.runtime.vectors.cells import (
    NO_NAME,
    Cells,
    as_given,
    cells_of,
    elements,
    gathered,
    name_index,
    opened,
)
from workbench.runtime.vectors.combining import joined, unclassed
from workbench.runtime.vectors.subscripts import (
    NUMBERS,
    OUT_OF_BOUNDS,
    block_positions,
    coordinate_positions,
    item,
    of_frames,
    one_position,
    positions,
    quick_numbers,
)

_NOT_A_MULTIPLE = "number of items to replace is not a multiple of replacement length"


def _grown(x: Cells, index: Cells) -> tuple[Cells, Ints]:
    """The vector, lengthened for any new place or name, and the places."""
    places, added = positions(index, len(x), x.name_list, beyond=True), []
    if (places < 0).any() and isinstance(wanted := index.vector(), Labels) and wanted.kind == "text":
        unknown = np.flatnonzero(places < 0)
        texts = [NO_NAME if text is None else text for text in wanted.take(unknown).texts()]
        added = list(dict.fromkeys(texts))
        place = {text: at for at, text in enumerate(added, len(x))}
        places[unknown] = [place[text] for text in texts]
    length = max(len(x), int(places.max(initial=-1)) + 1)
    if len(index) > length and index.store.dtype.kind == "b":
        length = len(index)
    if length == len(x):
        return x, places
    names = x.name_list() or ([""] * len(x) if added else None)
    if names is not None:
        names = names + (added or [""] * (length - len(x)))
    store = gathered(x.store, np.concatenate([np.arange(len(x)), np.full(length - len(x), -1)]))
    return Cells(store, None if names is None else name_index(names), others=x.others), places


def assigned(x: Cells, places: Ints, value: Cells) -> Cells:
    """The value recycled into these places, in the type that holds both."""
    if (places < 0).any():
        if len(value) > 1:
            raise ValueError("NAs are not allowed in subscripted assignments")
        places = places[places >= 0]
    if len(places) and not len(value):
        raise ValueError("replacement has length zero")
    if len(value) and len(places) % len(value):
        warn(_NOT_A_MULTIPLE)
    sources = np.arange(len(places)) % max(len(value), 1)
    if x.is_list or value.is_list:
        items, new = (each.store if each.is_list else elements(each.series()) for each in (x, value))
        items = list(items)
        for place, source in zip(places.tolist(), sources.tolist(), strict=True):
            items[place] = new[source]
        return replace(x, store=items, others={})
    old, given = x.store, value.store
    if type(old) is type(given) is np.ndarray and old.dtype.kind in "bif" and given.dtype.kind in "bif":
        store = old.astype(np.result_type(old, given))
        store[places] = given[sources]
        return replace(x, store=store)
    if (
        len(value) == 1
        and isinstance(text := given[0], str)
        and old.dtype.kind == "O"
        and not (x.is_factor or value.is_factor)
    ):
        store = old.copy()
        store[places] = text
        return replace(x, store=store)
    both = _in_one_type(x.vector(), value.vector())
    order = np.arange(len(x))
    order[places] = len(x) + sources
    made = cells_of(both.take(order))
    if x.is_factor:
        return replace(x, store=pd.Categorical.from_codes(made.store.codes, dtype=old.dtype))
    return replace(x, store=made.store, others=made.others or x.others)


def _in_one_type(old: Vector, new: Vector) -> Vector:
    """End to end. A factor keeps its levels and a date stays a date, while a plain vector takes no class."""
    if isinstance(old, Labels) and old.kind != "text":
        codes = coercion.as_labels(new).with_levels(old.levels).codes
        if ((codes < 0) & ~new.missing).any():
            warn("invalid factor level, NA generated")
        return replace(old, codes=np.concatenate([old.codes, codes]))
    if isinstance(old, Numbers) and old.kind not in ("logical", "integer", "double"):
        return joined([old, new])
    return joined([old, unclassed(new)])


def _without(x: Cells, places: Ints) -> Any:
    kept = np.ones(len(x), dtype=bool)
    kept[places[places >= 0]] = False
    return x.at(np.flatnonzero(kept)).closed()


@r_function("base::[<-", python="put", native=True, keeps=True)
def put(x: Any, *indices: Any, value: Any) -> Any:
    """`x[i] <- value` and `x[i, j] <- value`."""
    store = quick_numbers(x, indices) if type(value) in NUMBERS else None
    if store is not None and store.dtype == float and objects.is_bare(x):
        store = store.copy()
        store[int(indices[0]) - 1] = value
        return pd.Series(store, index=x.index, copy=False)
    if objects.is_frame(x):
        return of_frames().put(x, *indices, value=value)
    cells, new = opened(x), opened(value)
    if x is None and not len(new):
        return None
    if len(indices) > 1:
        if len(indices) != len(cells.dim):
            raise ValueError("incorrect number of subscripts")
        places, _ = block_positions(cells, indices)
        if len(new) and len(places) % len(new):
            raise ValueError(_NOT_A_MULTIPLE)
        return assigned(cells, places, new).closed()
    if not indices or indices[0] is ALL:
        places = np.arange(len(cells))
    else:
        index = opened(as_given(indices[0]))
        found = coordinate_positions(cells, index) if cells.dim else None
        cells, places = _grown(cells, index) if found is None else (cells, found)
    if value is None and cells.is_list:
        return _without(cells, places)
    return assigned(cells, places, new).closed()


@r_function("base::[[<-", python="put_item", native=True, keeps=True)
def put_item(x: Any, *indices: Any, value: Any) -> Any:
    """`x[[i]] <- value`."""
    if objects.is_frame(x):
        return of_frames().put_item(x, *indices, value=value)
    if isinstance(value, pd.DataFrame):
        value = value.copy(deep=False)
    if attributes := objects.list_attributes(x):
        bare = objects.with_list_attributes(x, {})
        return objects.with_list_attributes(put_item(bare, *indices, value=value), attributes)
    if len(indices) == 1 and value is not None:
        at = indices[0]
        if isinstance(x, list) and type(at) in NUMBERS and 1 <= at <= len(x) + 1:
            longer: Any = objects.make_list(x)
            longer[int(at) - 1 : int(at)] = [value]
            return longer
        if type(x) is dict and type(at) is str and at:
            return {**x, at: value}
    if x is None and value is None:
        return None
    if len(indices) == 1 and isinstance(indices[0], str) and _is_ours(x):
        return with_part(x, indices[0], value)
    cells = opened([] if x is None else x)
    if len(indices) == 1:
        path = opened(as_given(indices[0]))
        if cells.is_list and len(path) > 1:
            first, rest = path.element(0), path.at(np.arange(1, len(path))).closed()
            return put_item(x, first, value=put_item(item(x, first), rest, value=value))
        place = one_position(indices[0], len(cells), cells.name_list)
        if value is None and cells.is_list:
            return _without(cells, np.array([place if place < len(cells) else -1]))
        cells, places = _grown(cells, path if place < 0 else Cells(np.array([place + 1])))
    else:
        places, _ = block_positions(cells, indices)
    if len(places) != 1 or places[0] < 0:
        raise ValueError(OUT_OF_BOUNDS)
    new = Cells([value]) if cells.is_list or objects.is_list(value) or callable(value) else opened(value)
    if len(new) > 1:
        raise ValueError("more elements supplied than there are to replace")
    return assigned(cells, places, new).closed()


def _is_ours(x: Any) -> bool:
    is_plain = isinstance(x, pd.Series | pd.DataFrame | np.ndarray | list | tuple | Mapping)
    return not (x is None or is_plain or objects.is_scalar(x))


@singledispatch
def with_part(x: Any, name: str, value: Any) -> Any:
    """An object of ours with one of its parts replaced. A model registers how."""
    return put_item(dict(objects.parts_of(x)), name, value=value)


@r_function("base::$<-", python="put_member", native=True, keeps=True)
def put_member(x: Any, name: str, *, value: Any) -> Any:
    """`x$name <- value`."""
    if is_moment(x):
        return with_listed_part(x, name, value)
    if objects.is_scalar(x) or isinstance(x, pd.Series):
        if len(opened(x)):
            warn("Coercing LHS to a list")
        x = objects.make_list(elements(x), objects.names_of(x))
    return put_item(x, name, value=value)


@r_function("base::replace", keeps=True)
def replaced(x: Any, list: Any, values: Any) -> Any:
    return put(x, list, value=values)
