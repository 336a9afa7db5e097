"""The Python values that stand for R's. No function changes a value that it is given.

| In R | In Python |
|---|---|
| `NULL` | `None` |
| A formula | Its text. One that a program holds as a value is a `Language` |
| One value | A scalar, or a Series of length one. Every function takes either |
| `NA` | `pd.NA`, or `np.nan` among doubles. R's `NaN` is the one with its sign bit set |
| A vector | A Series. Its names are an index of text; any other index means nothing |
| A date or a time | datetime64. Dates are all at midnight; in a port, unit "s" is a date and "ms" a time |
| A difftime | In a port, a Series of floats whose dtype has the units, as `difftime[days]` does |
| lubridate's spans | A Series whose dtype is duration, period or interval |
| A list | A `list`, or a `dict` if it has names. A member that is a vector may be a numpy array |
| A data frame | A DataFrame. Row name 7 is the label 6, and other row names are an index called `ROW` |
| A matrix | A DataFrame whose class is "matrix", with a RangeIndex on a side that has no names |
| A `table` or array | As a vector or a matrix, with its class. Beyond two ways, a Series with a MultiIndex |

pandas has one place for what R keeps in attributes, which is `attrs`. Only this module reads or writes it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import singledispatch
from typing import Any, Final, Literal, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from workbench.runtime.errors import Unsupported

NA: Final = pd.NA
NaN: Final = -np.nan
# An index that is left empty, as the second is in `x[i, ]`.
ALL: Final = slice(None)
# A column takes its table's index along, and this says that those are not names of its own.
ROW: Final = "row.names"

RClass = Literal["data.frame", "tibble", "data.table", "matrix", "table", "array"]
Pandas = TypeVar("Pandas", pd.Series, pd.DataFrame)

_FRAMES = ("data.frame", "tibble", "data.table")
_STRUCTURAL = ("class", "groups", "key", "named by row")


class Named(NamedTuple):
    """An argument with a name that Python's keywords cannot carry, or cannot carry in that place."""

    name: str
    value: Any


class Label(str):
    """The code of an argument that was given no name. It names a vector, but not a table's columns."""


class Language(str):
    """A formula, a call or a name, as its text. R takes a call for the list of its function and arguments."""

    attributes: Mapping[str, Any]
    members: Callable[[], list[Any]]
    tags: Sequence[str]

    def __new__(
        cls,
        text: str,
        attributes: Mapping[str, Any],
        members: Callable[[], list[Any]] = list,
        tags: Sequence[str] = (),
    ) -> "Language":
        made = super().__new__(cls, text)
        made.attributes, made.members, made.tags = attributes, members, tags
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)

    def as_list(self) -> Any:
        return make_list(self.members(), self.tags) if self.tags else [self]


class _Repeated(str):
    """A list's name that is blank or used before. It equals only itself, so a dict can hold it."""

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other


class _List(list[Any]):
    """A list that R's functions made, which a released function must not take for a vector."""

    attributes: Mapping[str, Any] = {}


class _NamedList(dict[str, Any]):
    """A list with a class or other attributes."""

    attributes: Mapping[str, Any] = {}


def is_literal_vector(value: Any) -> bool:
    """Whether it is a Python list of scalars, as a released function takes for a vector."""
    return type(value) in (list, tuple) and all(
        each is None or is_scalar(each) or (np.ndim(each) == 0 and not is_list(each) and not callable(each))
        for each in value
    )


def list_attributes(value: Any) -> Mapping[str, Any]:
    return value.attributes if isinstance(value, _List | _NamedList | Language) else {}


def with_list_attributes(value: Any, attributes: Mapping[str, Any]) -> Any:
    """A copy of the list with just these attributes, less any that are None."""
    kept = {name: item for name, item in attributes.items() if item is not None}
    if isinstance(value, Mapping) and not kept:
        return dict(value)
    made = _NamedList(value) if isinstance(value, Mapping) else _List(value)
    made.attributes = kept
    return made


def make_list(items: Iterable[Any], names: Sequence[str] | None = None) -> list[Any] | dict[str, Any]:
    """R's list. Its names may be blank or repeated."""
    if names is None or not any(names):
        return _List(items)
    made: dict[str, Any] = {}
    for name, item in zip(names, items, strict=True):
        made[_Repeated(name) if not name or name in made else name] = item
    return made


@singledispatch
def parts_of(value: Any) -> Mapping[str, Any]:
    """An object of ours as the list that R has for it, for `$`, `[[` and `names`. Models register theirs."""
    raise Unsupported(f"The parts of a {type(value).__name__} cannot be taken by name.")


def is_scalar(value: Any) -> bool:
    return isinstance(value, str | int | float | np.generic | pd.Timestamp) or value is NA or value is pd.NaT


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | Mapping)


def is_frame(value: Any) -> bool:
    return isinstance(value, pd.DataFrame) and class_of(value) in _FRAMES


def is_matrix(value: Any) -> bool:
    """True of a two-way `table` too, as in R."""
    if isinstance(value, pd.DataFrame):
        return class_of(value) not in _FRAMES
    return isinstance(value, np.ndarray) and value.ndim == 2


def class_of(value: pd.Series | pd.DataFrame) -> RClass | None:
    """None for a plain vector. A column inherits its table's `attrs`, which do not describe it."""
    found = value.attrs.get("class")
    if isinstance(value, pd.DataFrame):
        return found or "data.frame"
    return found if found in ("table", "array") else None


def groups_of(table: pd.DataFrame) -> list[str]:
    """The columns of dplyr's `group_by`."""
    return list(table.attrs.get("groups", ()))


def key_of(table: pd.DataFrame) -> list[str]:
    """The columns of a data.table's key."""
    return list(table.attrs.get("key", ()))


def marked(
    value: Pandas, r_class: RClass | None, groups: Sequence[str] = (), key: Sequence[str] = ()
) -> Pandas:
    """Sets, in place, what R knows of a value that you have just made."""
    known = {"class": r_class != "data.frame" and r_class, "groups": list(groups), "key": list(key)}
    value.attrs = {name: item for name, item in known.items() if item}
    return value


def attribute_of(value: Any, name: str) -> Any:
    """Any other attribute, such as the `assign` of a model matrix, or None."""
    return value.attrs.get(name) if isinstance(value, pd.Series | pd.DataFrame) else None


def with_attribute(value: Pandas, name: str, item: Any) -> Pandas:
    """Sets it in place. It must be small and fit for JSON: pandas copies it often, and Parquet stores it."""
    value.attrs = {**value.attrs, name: item}
    return value


def attributes_of(value: pd.Series | pd.DataFrame) -> dict[str, Any]:
    """All those that `with_attribute` set, but for `named_by_row`."""
    attrs = value.attrs
    if attrs and value.ndim == 1 and "data.frame" in attrs.get("own class", ()):
        return {}  # They came from the column's table.
    return {name: item for name, item in attrs.items() if name not in _STRUCTURAL} if attrs else {}


def own_classes(value: Any) -> Sequence[str]:
    """The class that was given to a list, a vector or a table, if any."""
    known = attributes_of(value) if isinstance(value, pd.Series | pd.DataFrame) else {}
    return known.get("own class") or list_attributes(value).get("class") or ()


def with_attributes(value: Pandas, attributes: Mapping[str, Any]) -> Pandas:
    value.attrs = {**value.attrs, **attributes}
    return value


def without_attribute(value: Pandas, name: str) -> Pandas:
    value.attrs = {key: item for key, item in value.attrs.items() if key != name}
    return value


def is_bare(vector: pd.Series) -> bool:
    """A quick test, true only of a vector with no names and no other attribute."""
    index = vector.index
    return (type(index) is pd.RangeIndex or index.dtype.kind == "i") and (
        not vector.attrs or vector.attrs.get("class") in ("tibble", "data.table")
    )


def named_by_row(values: Pandas) -> Pandas:
    """Marks values whose names in R are their rows' names, as those of `fitted` are."""
    return with_attribute(values, "named by row", True)


def has_names(vector: pd.Series) -> bool:
    """Whether its index is names. See `names_of` for those that `named_by_row` marks."""
    index = vector.index
    return index.dtype.kind == "O" and len(index) > 0 and index.name != ROW and isinstance(index[0], str)


def names_of(value: Any) -> list[str] | None:
    """R's `names`."""
    if isinstance(value, pd.Series):
        if has_names(value):
            return value.index.tolist()
        return row_names_of(value) if attribute_of(value, "named by row") else None
    if isinstance(value, pd.DataFrame):
        return [str(name) for name in value.columns] if is_frame(value) else None
    if value is None or is_scalar(value) or isinstance(value, list | tuple | np.ndarray) or callable(value):
        return None
    return ["".join(name) for name in (value if isinstance(value, Mapping) else parts_of(value))]


def items_of(value: Any) -> list[Any]:
    """The members of a list, or the columns of a data frame."""
    if isinstance(value, pd.DataFrame):
        return [column for _, column in value.items()]
    if isinstance(value, list | tuple):
        return list(value)
    return list((value if isinstance(value, Mapping) else parts_of(value)).values())


def row_names_of(table: pd.DataFrame | pd.Series) -> list[str]:
    """Those of a data frame."""
    index = table.index
    return [str(label) for label in (index + 1 if index.dtype.kind in "iu" else index).tolist()]


def row_index(names: Sequence[str]) -> pd.Index:
    """The index of a data frame with these row names."""
    return pd.Index(list(names), dtype=object, name=ROW)


def make_matrix(
    cells: np.ndarray[Any, Any],
    row_names: Sequence[str] | None = None,
    column_names: Sequence[str] | None = None,
    r_class: RClass = "matrix",
) -> pd.DataFrame:
    """Cells that are text, or logical with some missing, are an array of objects."""
    index, columns = (
        None if each is None else pd.Index(list(each), dtype=object) for each in (row_names, column_names)
    )
    return marked(pd.DataFrame(cells, index=index, columns=columns, dtype=cells.dtype), r_class)


def dimnames_of(matrix: Any) -> tuple[list[str] | None, list[str] | None]:
    """A matrix's names for its rows and for its columns."""
    if not isinstance(matrix, pd.DataFrame):
        return None, None
    rows, columns = (None if side.dtype.kind in "iu" else side.tolist() for side in matrix.axes)
    return (row_names_of(matrix) if attribute_of(matrix, "named by row") else rows), columns
