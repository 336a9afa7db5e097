"""A program's arithmetic, comparisons and logic: on single values, vectors, matrices and data frames."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import coercion, objects
from workbench.runtime.calling import current_setting
from workbench.runtime.dates.converting import sum_of_times
from workbench.runtime.dates.periods import operated
from workbench.runtime.dates.spans import is_timespan
from workbench.runtime.errors import warn
from workbench.runtime.objects import NA
from workbench.runtime.registry import FUNCTIONS, r_function
from workbench.runtime.values import (
    LARGEST_INTEGER,
    SECONDS_IN,
    SMALL_INT,
    Labels,
    Numbers,
    Vector,
    logical,
    recycled,
)
from workbench.runtime.vectors import operators as rules
from workbench.runtime.vectors.cells import Cells, as_given, cells_of, opened, shaped
from workbench.runtime.vectors.combining import combined, unlist

_NUMBERS = frozenset({int, float, np.int64, np.float64})
_TRUTHS = frozenset({bool, np.bool_})
_WHOLE = ("logical", "integer")
_ABSENT: Any = object()

Rule = Callable[..., Vector]


def cell_by_cell(rule: Rule, *operands: Any, is_test: bool = False) -> Any:
    """Applies a rule for vectors to recycled operands. The value has the first names and dimensions."""
    if any(map(objects.is_frame, operands)):
        return _column_by_column(rule, operands, is_test=is_test)
    parts = [opened(each) for each in operands]
    if len({part.dim for part in parts if part.dim}) > 1:
        raise ValueError("non-conformable arrays")
    sizes = [len(part) for part in parts]
    size = max(sizes) if min(sizes) else 0
    if size and any(size % each for each in sizes):
        warn("longer object length is not a multiple of shorter object length")
    vectors = [_compared(part) if is_test else part.vector() for part in parts]
    with np.errstate(all="ignore"):
        result = rule(*(each if len(each) == 1 and size else recycled(each, size) for each in vectors))
    made = cells_of(replace(result, names=()))
    if arrays := [part for part in parts if part.dim and (len(part) == size or min(len(part), size) > 1)]:
        if len(arrays[0]) != size:
            raise ValueError(f"dims [product {len(arrays[0])}] do not match the length of object [{size}]")
        like = next((each for each in arrays if any(each.dimnames)), arrays[0])
        is_table = not is_test and any(each.r_class == "table" for each in arrays)
        return shaped(made, like.dim, like.dimnames, like.ways, "table" if is_table else None).closed()
    full = [part for part in parts if len(part) == size]
    made.names = next((part.names for part in full if part.names is not None), None)
    made.rows = next((part.rows for part in full if part.rows is not None), None)
    if not is_test:
        # A difference of two log-likelihoods still prints as one.
        made.others = next((part.others for part in full if "own class" in part.others), made.others)
    return made.closed()


def _compared(part: Cells) -> Vector:
    """A list of single values may be compared, though not added."""
    if part.is_list and len(flat := opened(unlist(part.store, use_names=False))) == len(part):
        return flat.vector()
    return part.vector()


def _column_by_column(rule: Rule, operands: Sequence[Any], *, is_test: bool) -> pd.DataFrame:
    frames = [each for each in operands if objects.is_frame(each)]
    if len({each.shape for each in frames}) > 1:
        raise ValueError("the operation is only defined for equally-sized data frames")
    rows, width = frames[0].shape

    def part(value: Any, at: int) -> Any:
        if objects.is_frame(value):
            return value.iloc[:, at]
        cells = opened(value)
        if cells.is_list:
            return cells.store[at % len(cells)]
        places = np.arange(at * rows, (at + 1) * rows) % len(cells)
        return value if len(cells) == 1 else cells.at(places).series()

    columns = [
        opened(cell_by_cell(rule, *(part(each, at) for each in operands), is_test=is_test)).series()
        for at in range(width)
    ]
    index, names = frames[0].index, objects.names_of(frames[0])
    if is_test:
        row_names = None if index.equals(pd.RangeIndex(rows)) else objects.row_names_of(frames[0])
        return shaped(opened(combined(columns)), (rows, width), (row_names, names)).closed()
    table = pd.DataFrame({at: each.array for at, each in enumerate(columns)}, index=index)
    is_data_table = objects.class_of(frames[0]) == "data.table"
    return objects.marked(table.set_axis(names, axis=1), "data.table" if is_data_table else None)


def _not_meaningful(symbol: str, vectors: Sequence[Vector]) -> Numbers:
    warn(f"‘{symbol}’ not meaningful for factors")  # noqa: RUF001
    return Numbers(np.full(max(map(len, vectors)), np.nan), "logical")


def _arithmetic(symbol: str) -> Rule:
    def compute(*vectors: Any) -> Vector:
        kinds = [each.kind for each in vectors]
        if "factor" in kinds or "ordered" in kinds:
            return _not_meaningful(symbol, vectors)
        if "date" in kinds or "time" in kinds:
            if (
                symbol not in "+-"
                or (symbol == "-" and (len(kinds) == 1 or kinds[0] not in ("date", "time")))
                or (symbol == "+" and set(kinds) <= {"date", "time"})
            ):
                raise ValueError(f"{symbol} is not defined for dates")
            vectors = tuple(map(coercion.as_numbers, vectors))
        elif "text" in kinds:
            raise ValueError("non-numeric argument to binary operator")
        are_spans = [kind in SECONDS_IN for kind in kinds]
        if symbol not in "+-" and {"*": all(are_spans), "/": are_spans[1]}.get(symbol, any(are_spans)):
            raise ValueError(f"{symbol} is not defined for a difftime here. Convert it with as.numeric()")
        if symbol in "+-" and len(vectors) == 2 and (timed := sum_of_times(symbol, *vectors)) is not None:
            return timed
        result = FUNCTIONS[symbol].implementation(*vectors)
        if symbol in "+-*" and result.kind != "integer" and all(kind in _WHOLE for kind in kinds):
            is_too_large = np.abs(result.values) > LARGEST_INTEGER
            if is_too_large.any():
                warn("NAs produced by integer overflow")
            return Numbers(np.where(is_too_large, np.nan, result.values), "integer")
        return result

    return compute


def _is_integer(number: Any) -> bool:
    return type(number) is np.int64 or (type(number) is int and SMALL_INT <= abs(number) <= LARGEST_INTEGER)


def _enter_arithmetic(symbol: str, name: str, quick: Callable[[float, float], float]) -> Callable[..., Any]:
    rule, keeps_integers = _arithmetic(symbol), symbol not in "/^"

    def calculate(e1: Any, e2: Any = _ABSENT) -> Any:
        if type(e1) in _NUMBERS and type(e2) in _NUMBERS:
            try:
                result = quick(float(e1), float(e2))
            except (ArithmeticError, ValueError):
                return cell_by_cell(rule, e1, e2)
            if not (keeps_integers and _is_integer(e1) and _is_integer(e2)):
                return np.float64(result)
            if abs(result) <= LARGEST_INTEGER:
                return np.int64(result)
        if hasattr(type(e1), "is_picture") or hasattr(type(e2), "is_picture"):
            return quick(e1, e2)
        if is_timespan(e1) or is_timespan(e2):
            return operated(symbol, e1, None if e2 is _ABSENT else e2)
        if e2 is not _ABSENT:
            return cell_by_cell(rule, e1, e2)
        if symbol not in "+-" or e1 is None:
            raise ValueError(f"invalid argument to unary {symbol}")
        return cell_by_cell(rule, e1)

    calculate.__name__, calculate.__doc__ = name, f"`e1 {symbol} e2`."
    return r_function(f"base::{symbol}", python=name, native=True)(calculate)


add = _enter_arithmetic("+", "add", operator.add)
subtract = _enter_arithmetic("-", "subtract", operator.sub)
multiply = _enter_arithmetic("*", "multiply", operator.mul)
divide = _enter_arithmetic("/", "divide", operator.truediv)
power = _enter_arithmetic(
    "^", "pow", lambda base, times: base * base if times == 2 else math.pow(base, times)
)
mod = _enter_arithmetic("%%", "mod", operator.mod)
floor_divide = _enter_arithmetic("%/%", "floor_divide", lambda a, b: a / b if abs(a) == np.inf else a // b)


@r_function("workbench::negative", native=True)
def negative(x: Any) -> Any:
    """`-x`."""
    return subtract(x)


def _comparison(symbol: str) -> Rule:
    def compare(left: Vector, right: Vector) -> Vector:
        factors = [each for each in (left, right) if isinstance(each, Labels) and each.kind != "text"]
        if symbol in ("==", "!="):
            if len(factors) == 2 and set(factors[0].levels) != set(factors[1].levels):
                raise ValueError("level sets of factors are different")
        elif any(each.kind == "factor" for each in factors):
            return _not_meaningful(symbol, (left, right))
        elif len(factors) == 2 and factors[0].levels != factors[1].levels:
            raise ValueError("level sets of factors are different")
        return FUNCTIONS[symbol].implementation(left, right, setting=current_setting())

    return compare


def _complete_codes(x: Any) -> Any:
    """Those of a factor with levels of text, no names and nothing missing. Otherwise None."""
    if type(x) is not pd.Series or not isinstance(x.dtype, pd.CategoricalDtype) or not objects.is_bare(x):
        return None
    codes = x.array.codes
    return codes if x.dtype.categories.inferred_type == "string" and codes.min(initial=0) >= 0 else None


def _enter_comparison(symbol: str, quick: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    rule, is_equality = _comparison(symbol), symbol in ("==", "!=")

    def compare(e1: Any, e2: Any) -> Any:
        if type(e1) in _NUMBERS and type(e2) in _NUMBERS:
            return bool(quick(e1, e2)) if e1 == e1 and e2 == e2 else NA
        if is_equality and type(e2) is str:
            if type(e1) is str:
                return quick(e1, e2)
            if (codes := _complete_codes(e1)) is not None:
                found = quick(codes, levels.get_loc(e2) if e2 in (levels := e1.dtype.categories) else -1)
                return bool(found[0]) if len(found) == 1 else pd.Series(found, index=e1.index, copy=False)
            is_text = type(e1) is pd.Series and isinstance(e1.dtype, pd.StringDtype)
            if is_text and objects.is_bare(e1) and not e1.hasnans:
                return quick(e1, e2).astype(bool).rename(None)
        if is_timespan(e1) or is_timespan(e2):
            return operated(symbol, e1, e2)
        return cell_by_cell(rule, e1, e2, is_test=True)

    compare.__name__, compare.__doc__ = quick.__name__, f"`e1 {symbol} e2`."
    return r_function(f"base::{symbol}", python=quick.__name__, native=True, gives="logical")(compare)


eq = _enter_comparison("==", operator.eq)
ne = _enter_comparison("!=", operator.ne)
lt = _enter_comparison("<", operator.lt)
le = _enter_comparison("<=", operator.le)
gt = _enter_comparison(">", operator.gt)
ge = _enter_comparison(">=", operator.ge)


def _logic(symbol: str) -> Rule:
    def compute(*vectors: Vector) -> Vector:
        if any(each.kind in ("factor", "ordered") for each in vectors):
            return _not_meaningful(symbol, vectors)
        if any(each.kind not in (*_WHOLE, "double") for each in vectors):
            raise ValueError("operations are possible only for numeric or logical types")
        return FUNCTIONS[symbol].implementation(*map(coercion.as_numbers, vectors))

    return compute


def _are_complete_truths(*operands: Any) -> bool:
    """Whether they are columns of one length that numpy's own logic serves."""
    return all(
        type(each) is pd.Series
        and each.dtype == bool
        and objects.is_bare(each)
        and len(each) == len(operands[0])
        for each in operands
    )


@r_function("base::!", python="not_", native=True, gives="logical")
def not_(x: Any) -> Any:
    """`!x`."""
    if type(x) in _TRUTHS:
        return not x
    return ~x if _are_complete_truths(x) else cell_by_cell(_logic("!"), x, is_test=True)


@r_function("base::&", python="and_", native=True, gives="logical")
def and_(e1: Any, e2: Any) -> Any:
    """`e1 & e2`."""
    if type(e1) in _TRUTHS and type(e2) in _TRUTHS:
        return bool(e1 and e2)
    return (
        e1 & e2.to_numpy()
        if _are_complete_truths(e1, e2)
        else cell_by_cell(_logic("&"), e1, e2, is_test=True)
    )


@r_function("base::|", python="or_", native=True, gives="logical")
def or_(e1: Any, e2: Any) -> Any:
    """`e1 | e2`."""
    if type(e1) in _TRUTHS and type(e2) in _TRUTHS:
        return bool(e1 or e2)
    return (
        e1 | e2.to_numpy()
        if _are_complete_truths(e1, e2)
        else cell_by_cell(_logic("|"), e1, e2, is_test=True)
    )


@r_function("base::xor", gives="logical")
def xor(x: Any, y: Any) -> Any:
    return cell_by_cell(_logic("xor"), x, y, is_test=True)


def _matchable(value: Any) -> Vector:
    cells = opened(value)
    if cells.is_list and objects.is_frame(value) and len(value) != 1:
        # R compares with the code of each column, which nothing equals.
        return Labels.of([f"c(column {at})" for at in range(len(cells))])
    return _compared(cells)


def matched(x: Any, table: Any) -> Numbers:
    """The first place of each value in the table, counted from 1, or NaN."""
    wanted, known = _matchable(x), _matchable(as_given(table))
    if {wanted.kind, known.kind} == {"date", "time"}:
        wanted, known = (Numbers(coercion.to_seconds(coercion.as_numbers(each))) for each in (wanted, known))
    found = rules.match(wanted, known)
    if isinstance(wanted, Numbers) and isinstance(known, Numbers) and known.missing.any():
        # NA and NaN do not match each other.
        for is_nan in (False, True):
            places = np.flatnonzero(known.missing & (np.signbit(known.values) == is_nan))
            found.values[wanted.missing & (np.signbit(wanted.values) == is_nan)] = (
                places[0] + 1 if len(places) else np.nan
            )
    return found


@r_function("base::match", gives="number")
def match(x: Any, table: Any, nomatch: Any = NA, incomparables: Any = None) -> Any:
    places = matched(x, table).values
    if incomparables is not None and incomparables is not False:
        places = np.where(matched(x, incomparables).missing, places, np.nan)
    absent = np.trunc(coercion.as_numbers(opened(nomatch).vector()).values.item())
    made = cells_of(Numbers(np.where(np.isnan(places), absent, places), "integer"))
    return replace(made, rows=opened(x).rows).closed()


@r_function("base::%in%", python="is_in", native=True, gives="logical", complete=True)
def is_in(x: Any, table: Any) -> Any:
    """`x %in% table`."""
    if type(x) is str and type(table) is list and all(type(each) is str for each in table):
        return x in table
    return replace(cells_of(logical(~matched(x, table).missing)), rows=opened(x).rows).closed()


@r_function("base::is.element", gives="logical", complete=True)
def is_element(el: Any, set: Any) -> Any:
    return is_in(el, set)
