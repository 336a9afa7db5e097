"""R's `[` and `[[`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.core.arrays import Ints
from workbench.runtime import coercion
from workbench.runtime.conversion import from_python
from workbench.runtime.registry import Anything, Whole, WholeValue, r_function
from workbench.runtime.values import Labels, Numbers, Record, Value, Vector


def picked(x: Vector, places: Ints) -> Vector:
    """The elements at these places, with their names. A place of -1 gives NA."""
    names = tuple(np.array([*x.names, "NA"], dtype=object)[places]) if x.names else ()
    if isinstance(x, Labels):
        return replace(x, codes=np.append(x.codes, np.int32(-1))[places], names=names)
    return Numbers(np.append(x.values, np.nan)[places], x.kind, names)


def _places(index: Value, length: int, names: Sequence[str]) -> Ints:
    """Where an index points, counted from 0, or -1 where it points at nothing."""
    if index is None:
        return np.arange(length)
    vector = coercion.as_vector(index)
    if isinstance(vector, Labels) and vector.kind == "text":
        first = {name: at for at, name in reversed(list(enumerate(names)))}
        return vector.spread([first.get(level, -1) for level in vector.levels], -1).astype(np.int64)
    values = vector.positions() if isinstance(vector, Labels) else np.trunc(vector.values)
    if vector.kind == "logical":
        values = np.resize(values, max(length, len(values)))
        values = (np.arange(1, len(values) + 1) * values)[values != 0]
    elif (values < 0).any():
        if not (values <= 0).all():
            raise ValueError("an index cannot mix negative numbers with others")
        return np.flatnonzero(~np.isin(np.arange(1, length + 1), -values))
    values = values[values != 0]
    return np.where(values <= length, values - 1, -1).astype(np.int64)


def _is_selection(values: Sequence[Value]) -> bool:
    """`x[x > 0]` selects from a whole column, while `rates[zone]` looks a value up for each row."""
    index = values[1] if len(values) > 1 else None
    return isinstance(index, Numbers) and (index.kind == "logical" or bool((index.values <= 0).any()))


@r_function("[", safe=True, is_whole=_is_selection)
def subscript(x: WholeValue, i: Anything = None, *others: WholeValue, drop: bool = True) -> Value:
    if not others:
        if isinstance(x, Record):
            return _members(x, i)
        flat = Numbers(x.values.ravel(order="F"), x.kind) if isinstance(x, Numbers) and x.is_matrix else x
        vector = coercion.as_vector(flat)
        return picked(vector, _places(i, len(vector), vector.names))
    if isinstance(x, Record) and len(others) == 1:
        columns = {
            name: subscript(from_python(each), i) for name, each in _members(x, others[0]).members.items()
        }
        return next(iter(columns.values())) if drop and len(columns) == 1 else Record(columns)
    if not (isinstance(x, Numbers) and x.is_matrix and len(others) == 1):
        raise ValueError("it has the wrong number of indices")
    rows, places = _places(i, len(x), ()), _places(others[0], x.values.shape[1], x.names)
    if (rows < 0).any() or (places < 0).any():
        raise ValueError("an index is out of bounds")
    values = x.values[np.ix_(rows, places)]
    if drop and len(places) == 1:
        return Numbers(values[:, 0], x.kind)
    return Numbers(values, x.kind, tuple(x.names[at] for at in places) if x.names else ())


@r_function(".columns", safe=True)
def whole_columns(x: Anything, j: WholeValue, *, drop: bool = True) -> Value:
    """`x[, j]`, which unlike other subscripts keeps each row of `x` in its place."""
    return subscript(x, None, j, drop=drop)


def _members(x: Record, index: Value) -> Record:
    names = list(x.members)
    places = _places(index, len(names), names)
    if (places < 0).any():
        raise ValueError("it has no such column")
    return Record({names[at]: x.members[names[at]] for at in places})


@r_function("[[", safe=True)
def element(x: WholeValue, i: Whole) -> Value:
    chosen = subscript(x, i)
    if chosen is None or len(chosen) != 1:
        raise ValueError("it must pick exactly one element")
    return from_python(*chosen.members.values()) if isinstance(chosen, Record) else replace(chosen, names=())
