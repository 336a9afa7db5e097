"""What kind of value something is, and conversions from one kind to another."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools
from workbench.runtime import coercion, objects
from workbench.runtime.dates.periods import span_as_number
from workbench.runtime.dates.spans import is_timespan
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.language.operators import cell_by_cell
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.session import session
from workbench.runtime.text.spelling import spelt_out
from workbench.runtime.values import SECONDS_IN, Labels, Numbers, Vector, logical, recycled
from workbench.runtime.vectors import choices
from workbench.runtime.vectors.cells import cells_of, elements, opened
from workbench.runtime.vectors.combining import length, text_vector, unclassed
from workbench.runtime.vectors.replacement import put
from workbench.runtime.vectors.subscripts import NUMBERS

_TYPES = {
    "logical": "logical",
    "integer": "integer",
    "text": "character",
    "factor": "integer",
    "ordered": "integer",
}
_CLASSES: dict[str, list[str]] = {
    "double": ["numeric"], "text": ["character"], "ordered": ["ordered", "factor"], "date": ["Date"],
    "time": ["POSIXct", "POSIXt"], **{str(units): ["difftime"] for units in SECONDS_IN},
}  # fmt: skip
_FRAME_CLASSES = {"tibble": ["tbl_df", "tbl"], "data.table": ["data.table"]}


def is_basic(x: Any) -> bool:
    """Whether it is a vector, list, matrix or data frame, and not a function or an object of ours."""
    return objects.is_scalar(x) or isinstance(
        x, pd.Series | pd.DataFrame | np.ndarray | list | tuple | Mapping | range
    )


def kind_of(x: Any) -> str:
    """That of a vector's elements, or "list", "function" or "NULL"."""
    if x is None:
        return "NULL"
    if not is_basic(x):
        return "function" if callable(x) else "list"
    cells = opened(x)
    if cells.is_list:
        return "list"
    if isinstance(cells.store.dtype, pd.StringDtype):
        return "text"
    return cells.vector().kind


@singledispatch
def classes_of(x: Any) -> list[str]:
    """R's `class`. Objects of ours, such as models, register theirs."""
    if own := objects.own_classes(x):
        return list(own)
    if objects.is_frame(x):
        grouped = ["grouped_df"] if objects.groups_of(x) else []
        return [*grouped, *_FRAME_CLASSES.get(objects.class_of(x) or "", []), "data.frame"]
    if x is not None and not is_basic(x) and not callable(x):
        raise Unsupported(f"The class of a {type(x).__name__}.")
    if is_basic(x) and (cells := opened(x)).dim:
        return {"table": ["table"], "matrix": ["matrix", "array"]}.get(cells.r_class or "", ["array"])
    return _CLASSES.get(kind := kind_of(x), [kind])


@r_function("base::class", gives="text", complete=True)
def class_(x: Any) -> Any:
    return text_vector(classes_of(x))


@r_function("base::inherits", complete=True)
def inherits(x: Any, what: Texts, which: bool = False) -> Any:
    classes = classes_of(x)
    places = [classes.index(each) + 1 if each in classes else 0 for each in what]
    return Numbers.of(places, "integer") if which else any(places)


@r_function("methods::is", gives="logical", single=True, complete=True)
def is_of_class(object: Any, class2: str) -> bool:
    return class2 in classes_of(object) or (class2 == "numeric" and classes_of(object) == ["integer"])


@r_function("base::typeof", gives="text", single=True, complete=True)
def type_of(x: Any) -> str:
    kind = kind_of(x)
    return {**_TYPES, "list": "list", "NULL": "NULL", "function": "closure"}.get(kind, "double")


@r_function("base::storage.mode", gives="text", single=True, complete=True)
def storage_mode(x: Any) -> str:
    return type_of(x).replace("closure", "function")


@r_function("base::mode", gives="text", single=True, complete=True)
def mode(x: Any) -> str:
    return "numeric" if (found := storage_mode(x)) in ("integer", "double") else found


def _is_atomic(x: Any) -> bool:
    return not session.at_least("R", 4, 4) if x is None else kind_of(x) not in ("list", "function")


_TESTS: dict[str, Callable[[Any], bool]] = {
    "null": lambda x: x is None,
    "numeric": lambda x: kind_of(x) in ("integer", "double"),
    "character": lambda x: kind_of(x) == "text",
    "logical": lambda x: kind_of(x) == "logical",
    "integer": lambda x: kind_of(x) == "integer",
    "double": lambda x: type_of(x) == "double",
    "factor": lambda x: kind_of(x) in ("factor", "ordered"),
    "ordered": lambda x: kind_of(x) == "ordered",
    "list": lambda x: kind_of(x) == "list",
    "function": lambda x: kind_of(x) == "function",
    "atomic": _is_atomic,
    "data.frame": objects.is_frame,
    "matrix": objects.is_matrix,
    "array": lambda x: is_basic(x) and bool(opened(x).dim),
    "table": lambda x: is_basic(x) and opened(x).r_class == "table",
}


def _enter_test(name: str, test: Callable[[Any], bool]) -> None:
    @r_function(f"base::is.{name}", native=True, gives="logical", single=True, complete=True)
    def is_such(x: Any) -> bool:
        return test(x)


for _name, _test in _TESTS.items():
    _enter_test(_name, _test)


@r_function("base::is.vector", gives="logical", single=True, complete=True)
def is_vector(x: Any, mode: str = "any") -> bool:
    if not is_basic(x) or classes_of(x)[0] not in ("numeric", "integer", "logical", "character", "list"):
        return False
    return not opened(x).others and mode in ("any", type_of(x), "numeric" if _TESTS["numeric"](x) else "")


def _is_missing_alone(x: Any) -> bool:
    return is_basic(x) and length(x) == 1 and not opened(x).is_list and bool(opened(x).vector().missing[0])


@r_function("base::is.na", native=True, gives="logical", complete=True)
def is_missing(x: Any) -> Any:
    if type(x) in NUMBERS or type(x) is str:
        return bool(x != x)
    if objects.is_frame(x):
        return cell_by_cell(lambda column: logical(column.missing), x, is_test=True)
    cells = opened(x)
    found = [_is_missing_alone(each) for each in cells.store] if cells.is_list else pd.isna(cells.store)
    return replace(cells, store=np.asarray(found, dtype=bool), others={}, r_class=None).closed()


@r_function("base::is.na<-", gives="same")
def set_missing(x: Any, value: Any) -> Any:
    return put(x, value, value=objects.NA)


@r_function("base::anyNA", gives="logical", single=True, complete=True)
def any_missing(x: Any, recursive: bool = False) -> bool:
    cells = opened(x)
    if cells.is_list and (recursive or objects.is_frame(x)):
        return any(any_missing(each, recursive) for each in cells.store)
    return bool(opened(is_missing(x)).store.any())


def _enter_number_test(name: str, test: Callable[[Any], Bools]) -> None:
    def rule(x: Vector) -> Numbers:
        plain = unclassed(x)
        return logical(np.zeros(len(x)) if isinstance(plain, Labels) else test(plain.values))

    @r_function(f"base::is.{name}", native=True, gives="logical", complete=True)
    def is_such(x: Any) -> Any:
        if type(x) in NUMBERS:
            return bool(test(x))
        if opened(x).is_list:
            raise ValueError("default method not implemented for type 'list'")
        return cell_by_cell(rule, x, is_test=True)


_enter_number_test("finite", np.isfinite)
_enter_number_test("infinite", np.isinf)
_enter_number_test("nan", lambda x: np.isnan(x) & np.signbit(x))


def _converted(x: Any, convert: Callable[[Vector], Vector], type_name: str) -> Any:
    """Without names or dimensions. A list may be converted if its members are single values."""
    cells = opened(x)
    if not cells.is_list:
        return replace(cells_of(convert(cells.vector())), rows=cells.rows).closed()
    parts = [opened(each) for each in cells.store]
    if any(len(part) != 1 or part.is_list for part in parts):
        raise ValueError(f"'list' object cannot be coerced to type '{type_name}'")
    vectors = [convert(unclassed(part.vector())) for part in parts] or [convert(Numbers.of([]))]
    return cells_of(coercion.joined(vectors)).closed()


def _doubles(x: Vector, units: str | None = None) -> Numbers:
    if isinstance(x, Labels) and x.kind == "text":
        return Numbers(coercion.read_numbers(x))
    return choices.as_double(x, units=units)


def _integers(x: Vector) -> Numbers:
    doubles = _doubles(x)
    whole = choices.as_integer(doubles)
    if (whole.missing & ~doubles.missing).any():
        warn("NAs introduced by coercion to integer range")
    return whole


@r_function("base::as.double", gives="number")
def as_double(x: Any, units: str | None = None) -> Any:
    if is_timespan(x):
        return cells_of(span_as_number(x, units)).closed()
    return (
        np.float64(x) if type(x) in NUMBERS else _converted(x, lambda each: _doubles(each, units), "double")
    )


def as_integer(x: Any) -> Any:
    x = as_double(x) if is_timespan(x) else x
    return _converted(x, _integers, "integer")


@r_function("base::as.logical", gives="logical")
def as_logical(x: Any) -> Any:
    return _converted(x, choices.as_logical, "logical")


@r_function("base::as.list", gives="list", keeps=True)
def as_list(x: Any) -> Any:
    if objects.is_frame(x):
        return objects.make_list([opened(each).series() for each in objects.items_of(x)], objects.names_of(x))
    return objects.make_list(elements(x), opened(x).name_list())


@r_function("base::as.vector")
def as_vector(x: Any, mode: str = "any") -> Any:
    if mode == "character":
        return _converted(x, spelt_out, mode)
    if mode != "any":
        known = {"numeric": as_double, "double": as_double, "integer": as_integer, "logical": as_logical}
        if mode not in (*known, "list"):
            raise Unsupported(f"Vectors of mode '{mode}'.")
        return known.get(mode, as_list)(x)
    if x is None or opened(x).is_list:
        return as_list(x) if objects.is_frame(x) else x
    return _converted(x, choices.as_plain, mode)


@r_function("base::storage.mode<-", "base::mode<-")
def set_mode(x: Any, value: str) -> Any:
    return replace(opened(x), store=opened(as_vector(x, value)).store).closed()


def choice(test: Any, yes: Any, no: Any) -> Any:
    """R's `ifelse`, whose value has the shape of `test`, and the type of the values that are used."""
    chosen = yes if test is True else no
    if type(test) is bool and (type(chosen) in NUMBERS or type(chosen) is str):
        return chosen
    if objects.is_frame(test):
        raise ValueError("'list' object cannot be coerced to type 'logical'")
    if objects.is_frame(yes) or objects.is_frame(no):
        raise Unsupported("ifelse() with a data frame for a value. Give it a column.")
    cells = opened(test)
    truths = choices.as_logical(opened(as_logical(test)).vector() if cells.is_list else cells.vector()).values
    sides = [(truths == wanted, opened(value)) for wanted, value in ((1, yes), (0, no))]
    sides = [(is_used, side) for is_used, side in sides if is_used.any()]
    if (yes is None and (truths == 1).any()) or (no is None and (truths == 0).any()):
        raise ValueError("replacement has length zero")
    sides = [(is_used, side if len(side) else side.at(np.array([-1]))) for is_used, side in sides]
    if any(side.is_list for _, side in sides):
        items: list[Any] = [objects.NA] * len(cells)
        for is_used, side in sides:
            for at in np.flatnonzero(is_used):
                items[at] = side.element(int(at) % len(side))
        return replace(cells, store=items).closed()
    vectors = [unclassed(side.vector()) for _, side in sides]
    vectors = [each if len(each) == 1 else recycled(each, len(cells)) for each in vectors]
    conditions = [is_used for is_used, _ in sides]
    result = choices.first_that_holds(conditions, vectors, Numbers(np.full(1, np.nan), "logical"))
    return cells.holding(result if sides else Numbers(truths, "logical")).closed()
