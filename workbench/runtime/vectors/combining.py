"""`c`, `list` and `unlist`, and a value's names and length."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import coercion, objects
from workbench.runtime.registry import r_function
from workbench.runtime.values import SECONDS_IN, SMALL_INT, Labels, Numbers, Vector
from workbench.runtime.vectors.cells import (
    NO_NAME,
    Cells,
    cells_of,
    elements,
    name_index,
    named,
    opened,
    shaped,
)

PLAIN = ("logical", "integer", "double", "text")
_ABSENT: Any = object()
_DOUBLES = frozenset({float, np.float64})


def unclassed(x: Vector) -> Vector:
    """Without its class: a factor is its codes, and a date is its number."""
    if x.kind in PLAIN:
        return x
    return Numbers(x.positions(), "integer") if isinstance(x, Labels) else Numbers(x.values)


def joined(vectors: Sequence[Vector]) -> Vector:
    """End to end, as `c` joins them: the first decides whether the result has a class."""
    first = vectors[0]
    if first.kind in ("date", "time") or first.kind in SECONDS_IN:
        parts = [_counted_like(first, each) for each in vectors]
        return Numbers(np.concatenate(parts), first.kind)
    factors = [each for each in vectors if isinstance(each, Labels) and each.kind != "text"]
    if len(factors) == len(vectors):
        is_ordered = all(each.kind == "ordered" and each.levels == factors[0].levels for each in factors)
        return replace(coercion.joined(vectors), kind="ordered" if is_ordered else "factor")  # type: ignore[arg-type]
    whole = coercion.joined([unclassed(each) for each in vectors])
    return replace(whole, kind="text") if isinstance(whole, Labels) else whole


def _counted_like(first: Vector, other: Vector) -> Any:
    """Dates, times or their differences in the units of the first."""
    numbers = coercion.as_numbers(coercion.as_labels(other) if isinstance(other, Labels) else other)
    seconds: dict[Any, int] = {**SECONDS_IN, "date": SECONDS_IN["days"], "time": 1}
    if numbers.kind == first.kind or numbers.kind not in seconds:
        return numbers.values
    counted = numbers.values * seconds[numbers.kind] / seconds[first.kind]
    return np.floor(counted) if first.kind == "date" else counted


def end_to_end(parts: list[Cells], *, keeps_class: bool = False) -> Cells:
    stores = [part.store for part in parts]
    if any(part.is_list for part in parts):
        return Cells(
            [
                each
                for part in parts
                for each in (part.store if part.is_list else elements(unclassed(part.vector())))
            ]
        )
    if (
        all(type(store) is np.ndarray and store.dtype.kind in "bif" for store in stores)
        and not parts[0].others
    ):
        return Cells(np.concatenate(stores))
    vectors = [part.vector() for part in parts]
    if not keeps_class and not all(part.is_factor for part in parts):
        vectors = [unclassed(each) for each in vectors]
    whole = joined(vectors)
    return cells_of(replace(whole, kind="factor") if whole.kind == "ordered" and not keeps_class else whole)


def _scalars(values: Sequence[Any]) -> Cells | None:
    """Many single values of one type, joined at once."""
    kinds = set(map(type, values))
    if kinds <= _DOUBLES | {int} and (kinds != {int} or min(map(abs, values)) < SMALL_INT):
        return Cells(np.array(values, dtype=float))
    if kinds in ({np.int64}, {bool}):
        return Cells(np.array(values))
    return cells_of(Labels.of(values)) if kinds == {str} else None


def combined(values: Sequence[Any], tags: Sequence[str] | None = None, *, keeps_class: bool = True) -> Any:
    """R's `c` of these values, under these tags."""
    tags = tags if tags is not None and any(tags) else None
    has_code = any(type(each) is objects.Language for each in values)
    if (quick := _scalars(values) if values and not has_code else None) is not None:
        return replace(quick, names=None if tags is None else name_index(tags)).closed()
    given = [
        (tag, Cells([value]) if callable(value) or type(value) is objects.Language else opened(value))
        for tag, value in zip(tags or [""] * len(values), values, strict=True)
        if value is not None
    ]
    if not given:
        return None
    whole = end_to_end([part for _, part in given], keeps_class=keeps_class)
    if tags or any(part.names is not None for _, part in given):
        whole.names = name_index([name for tag, part in given for name in _under(tag, part)])
    return whole.closed()


def _under(tag: str, part: Cells) -> list[str]:
    names = part.name_list() or [""] * len(part)
    if not tag:
        return names
    return [
        f"{tag}.{name}" if name else tag if len(names) == 1 else f"{tag}{at}"
        for at, name in enumerate(names, 1)
    ]


@r_function("base::c", keeps=True)
def c(*values: Any, tags: list[str], recursive: bool = False, use_names: bool = True) -> Any:
    if recursive:
        return unlist(objects.make_list(values, tags), use_names=use_names)
    if values and values[0] is None and any(each is not None for each in values):
        # The first value decides the class, so after NULL a date is a number.
        values = (np.zeros(0, dtype=bool), *values[1:])
    whole = combined(values, tags)
    return whole if use_names else unname(whole)


@r_function("base::list", gives="list", keeps=True)
def make_list(*values: Any, tags: list[str]) -> Any:
    return objects.make_list(values, tags)


def _is_nested(value: Any) -> bool:
    return (
        value is not None and not callable(value) and not objects.is_scalar(value) and opened(value).is_list
    )


def _leaves(x: Any) -> Iterator[Any]:
    for each in opened(x).store:
        if _is_nested(each):
            yield from _leaves(each)
        else:
            yield each


def _leaf_names(x: Any) -> tuple[list[str], int]:
    """The names within a value, and how many of its elements count towards numbering the others."""
    cells = Cells([x]) if callable(x) else opened(x)
    if not cells.is_list or callable(x):
        return cells.name_list() or [""] * len(cells), len(cells)
    names, count = [], 0
    for tag, each in zip(cells.name_list() or [""] * len(cells), cells.store, strict=True):
        inner, unnamed = ([""], 1) if objects.is_scalar(each) else _leaf_names(each)
        if tag:
            names += [
                f"{tag}.{name}" if name else tag if unnamed == 1 else f"{tag}{at}"
                for at, name in enumerate(inner, 1)
            ]
        else:
            names += inner
            count += unnamed
    return names, count


@r_function("base::unlist")
def unlist(x: Any, recursive: bool = True, use_names: bool = True) -> Any:
    if not _is_nested(x):
        return x
    cells = opened(x)
    if not recursive:
        whole = combined(cells.store, cells.name_list(), keeps_class=False)
        return whole if use_names else unname(whole)
    whole = combined(list(_leaves(x)), keeps_class=False)
    if whole is None or not use_names:
        return unname(whole)
    names, _ = _leaf_names(x)
    return replace(opened(whole), names=name_index(names)).closed() if any(names) else whole


def flattened(x: Any) -> Any:
    """Where a vector is needed, a list of single values will do."""
    if _is_nested(x) and any(length(each) != 1 for each in opened(x).store):
        raise ValueError("'list' object cannot be coerced to a vector")
    return unlist(x)


def side_texts(value: Any) -> list[str]:
    """A value as names."""
    cells = opened(unlist(value))
    return [NO_NAME if text is None else text for text in coercion.as_labels(cells.vector()).texts()]


def text_vector(texts: Sequence[str] | None) -> Any:
    """Names as a value."""
    return (
        None if texts is None else cells_of(Labels.of([None if t == NO_NAME else t for t in texts])).closed()
    )


@r_function("base::names")
def names(x: Any) -> Any:
    is_array = isinstance(x, pd.Series) and isinstance(x.index, pd.MultiIndex)
    return None if is_array else text_vector(objects.names_of(x))


@r_function("base::names<-", gives="same")
def set_names(x: Any, value: Any) -> Any:
    texts, size = None if value is None else side_texts(value), int(length(x))
    if texts is not None:
        if x is None:
            raise ValueError("attempt to set an attribute on NULL")
        if len(texts) > size:
            raise ValueError(
                f"'names' attribute [{len(texts)}] must be the same length as the vector [{size}]"
            )
        texts += [NO_NAME] * (size - len(texts))
    if objects.is_frame(x):
        return _renamed(x, texts or [""] * size)
    if x is None:
        return None
    cells = opened(x)
    if len(cells.dim) == 1:
        return shaped(cells, cells.dim, [texts], cells.ways, cells.r_class).closed()
    return replace(cells, names=named(cells.store, texts).names, rows=None).closed()


def _renamed(table: pd.DataFrame, texts: list[str]) -> pd.DataFrame:
    new = dict(zip(table.columns, texts, strict=True))
    groups, key = ([new[name] for name in each] for each in (objects.groups_of(table), objects.key_of(table)))
    return objects.marked(table.set_axis(texts, axis=1), objects.class_of(table), groups, key)


@r_function("stats::setNames")
def with_names(object: Any = _ABSENT, nm: Any = None) -> Any:
    return set_names(nm if object is _ABSENT else object, nm)


@r_function("utils::hasName", gives="logical", complete=True)
def has_name(x: Any, name: Any) -> Any:
    known = objects.names_of(x) or ()
    return Cells(np.array([each in known for each in side_texts(name)], dtype=bool)).closed()


@r_function("base::unname", gives="same")
def unname(obj: Any, force: bool = False) -> Any:
    if obj is None or objects.is_scalar(obj) or objects.is_frame(obj):
        return set_names(obj, None) if objects.is_frame(obj) else obj
    cells = opened(obj)
    if cells.dim:
        return shaped(cells, cells.dim, r_class=cells.r_class).closed()
    return replace(cells, names=None).closed()


@r_function("base::length", gives="number", single=True, complete=True, native=True)
def length(x: Any) -> np.int64:
    if isinstance(x, pd.Series | list | tuple | dict):
        return np.int64(len(x))
    if isinstance(x, pd.DataFrame):
        return np.int64(x.shape[1] if objects.is_frame(x) else x.size)
    if isinstance(x, objects.Language):
        return np.int64(len(x.tags) or 1)
    return np.int64(1 if objects.is_scalar(x) or callable(x) else len(opened(x)))


@r_function("base::lengths", gives="number", complete=True)
def lengths(x: Any, use_names: bool = True) -> Any:
    cells = opened(x)
    counts = [length(each) for each in cells.store] if cells.is_list else [1] * len(cells)
    found = replace(cells, store=np.array(counts, dtype=np.int64), others={}).closed()
    return found if use_names else unname(found)


@r_function("base::length<-", gives="same")
def set_length(x: Any, value: int) -> Any:
    cells, places = opened(x), np.arange(value)
    longer = cells.at(np.where(places < len(cells), places, -1))
    if (known := cells.name_list()) is not None:
        longer.names = name_index((known + [""] * value)[:value])
    return longer.closed()


@r_function("base::append", keeps=True)
def append(x: Any, values: Any, after: int | None = None) -> Any:
    cells = opened(x)
    if after == 0 or not len(cells):
        return combined([values, x])
    if after is None or after >= len(cells):
        return combined([x, values])
    before, rest = (cells.at(places).closed() for places in np.split(np.arange(len(cells)), [after]))
    return combined([before, values, rest])
