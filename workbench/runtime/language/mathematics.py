"""Mathematical functions of each element of a vector, a matrix or a data frame."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats
from workbench.rcompat.rounding import round_to, significant
from workbench.runtime import coercion, objects
from workbench.runtime.dates.sequences import truncated_dates
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.language.operators import cell_by_cell
from workbench.runtime.objects import NaN
from workbench.runtime.registry import at_one_length, r_function
from workbench.runtime.session import session
from workbench.runtime.values import SECONDS_IN, Labels, NumberKind, Numbers, Vector
from workbench.runtime.vectors.cells import opened
from workbench.runtime.vectors.combining import joined
from workbench.runtime.vectors.mathematics import ELEMENTWISE
from workbench.runtime.vectors.ordering import sort_key
from workbench.runtime.vectors.subscripts import NUMBERS

# These apply to a difference of times, and leave its units.
_KEEP_UNITS = ("abs", "floor", "ceiling", "trunc", "round", "signif")
# Up to here R multiplies out a binomial coefficient.
_SMALL_CHOICE = 30


def numbers_for(name: str, x: Vector) -> Numbers:
    if isinstance(x, Labels):
        raise ValueError(
            "non-numeric argument to mathematical function"
            if x.kind == "text"
            else f"'{name}' not meaningful for factors"
        )
    if x.kind in ("date", "time") and name != "round":
        raise ValueError(f"{name} not defined for dates")
    if x.kind in SECONDS_IN and name not in (*_KEEP_UNITS, "sign"):
        raise ValueError(f"'{name}' not defined for \"difftime\" objects")
    return x


def calculated(name: str, function: Callable[..., Floats], *operands: Any) -> Any:
    def rule(*vectors: Vector) -> Numbers:
        numbers = [numbers_for(name, each) for each in vectors]
        values = np.asarray(function(*(each.values for each in numbers)), dtype=float)
        if (is_lost := np.isnan(values)).any():
            # An NA stays an NA, and any other failure is NaN.
            values = np.where(is_lost, NaN, values)
            for each in numbers:
                values, is_lost = np.where(each.missing, each.values, values), is_lost & ~each.missing
            if is_lost.any():
                warn("NaNs produced")
        return Numbers(values, _kind_after(name, numbers[0].kind))

    if operands[0] is None:
        raise ValueError("non-numeric argument to mathematical function")
    result = cell_by_cell(rule, *operands)
    return objects.marked(result, objects.class_of(operands[0])) if objects.is_frame(operands[0]) else result


def _kind_after(name: str, kind: NumberKind) -> NumberKind:
    if kind in ("logical", "integer"):
        return "integer" if name in ("abs", "round", "signif") else "double"
    return kind if name in _KEEP_UNITS else "double"


def _enter(name: str, function: Callable[[Floats], Floats]) -> None:
    def apply(x: Any) -> Any:
        if type(x) in NUMBERS and (name != "abs" or type(x) is not np.int64):
            with np.errstate(all="ignore"):
                result = function(float(x))  # type: ignore[arg-type]
            if result == result:
                return np.float64(result)
        return calculated(name, function, x)

    r_function(f"base::{name}", native=True, gives=_gives(name), rowwise=("x",))(apply)


def _gives(name: str) -> Any:
    return "same" if name in _KEEP_UNITS else "number"


def _gamma(x: Floats) -> Floats:
    return np.where((x <= 0) & (x == np.floor(x)), np.nan, scipy.special.gamma(x))


_OTHERS: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs, "acosh": np.arccosh, "gamma": _gamma, "factorial": lambda x: _gamma(x + 1),
    "digamma": lambda x: scipy.special.digamma(np.where(x == 0, np.nan, x)),
    "trigamma": lambda x: scipy.special.polygamma(1, x),
}  # fmt: skip
for _name, _function in (ELEMENTWISE | _OTHERS).items():
    if _name != "trunc":
        _enter(_name, _function)


@r_function("base::trunc", gives="same")
def truncated(x: Any, units: str | None = None) -> Any:
    cells = opened(x)
    if not cells.is_list and (moments := cells.vector()).kind in ("date", "time"):
        return cells.holding(truncated_dates(coercion.as_numbers(moments), units)).closed()
    return calculated("trunc", np.trunc, x)


def _logarithm(x: Floats, base: Floats) -> Floats:
    if len(base) == 1 and base[0] in (2, 10):
        return np.log2(x) if base[0] == 2 else np.log10(x)
    return np.log(x) / np.log(base)


@r_function("base::log", "base::logb", native=True, gives="number")
def log(x: Any, base: Any = None) -> Any:
    if base is not None:
        return calculated("log", _logarithm, x, base)
    return np.log(float(x)) if type(x) in NUMBERS and x > 0 else calculated("log", np.log, x)


def _to_digits(rounding: Callable[[Floats, int], Floats]) -> Callable[[Floats, Floats], Floats]:
    def apply(x: Floats, digits: Floats) -> Floats:
        x, digits = (
            np.broadcast_arrays(x, np.floor(np.clip(digits, -400, 400) + 0.5))
            if len(digits) > 1
            else (x, digits)
        )
        if len(digits) == 1 and not np.isnan(digits[0]):
            return rounding(x, math.floor(min(max(digits[0], -400), 400) + 0.5))
        result = np.full(len(x), np.nan)
        for each in np.unique(digits[~np.isnan(digits)]):
            result[digits == each] = rounding(x[digits == each], int(each))
        return result

    return apply


def rounded(x: Any, digits: Any = 0) -> Any:
    if type(x) in (float, np.float64) and type(digits) is int and x == x:
        return round_to(np.array([x]), digits)[0]
    return calculated("round", _to_digits(round_to), x, digits)


@r_function("base::signif", gives="same")
def signif(x: Any, digits: Any = 6) -> Any:
    return calculated("signif", _to_digits(significant), x, digits)


@r_function("base::zapsmall", gives="same")
def zapsmall(x: Any, digits: int | None = None) -> Any:
    kept = int(session.options.get("digits", 7)) if digits is None else digits
    largest = np.fmax.reduce(np.abs(numbers_for("zapsmall", opened(x).vector()).values), initial=0)
    return rounded(x, max(0.0, kept - math.log10(largest)) if 0 < largest < np.inf else kept)


@r_function("base::atan2", gives="number")
def atan2(y: Any, x: Any) -> Any:
    return calculated("atan2", np.arctan2, y, x)


@r_function("base::beta", gives="number")
def beta(a: Any, b: Any) -> Any:
    return calculated(
        "beta", lambda a, b: np.where((a < 0) | (b < 0), np.nan, scipy.special.beta(a, b)), a, b
    )


@r_function("base::lbeta", gives="number")
def log_beta(a: Any, b: Any) -> Any:
    return calculated(
        "lbeta", lambda a, b: np.where((a < 0) | (b < 0), np.nan, scipy.special.betaln(a, b)), a, b
    )


def _choices(n: float, k: float) -> float:
    if not (math.isfinite(n) and math.isfinite(k)):
        return n + k
    if (count := round(k)) < 0:
        return 0.0
    if n >= 0 and n.is_integer() and min(count, n - count) < _SMALL_CHOICE:
        return float(math.comb(int(n), count))
    if count < _SMALL_CHOICE:
        return math.prod((n - step) / (step + 1) for step in range(count))
    found = float(scipy.special.binom(n, count)) if n >= 0 else (-1) ** count * _choices(count - n - 1, count)
    return float(np.rint(found)) if n.is_integer() else found


@r_function("base::choose", gives="number")
def choose(n: Any, k: Any) -> Any:
    return calculated("choose", np.vectorize(lambda n, k: _choices(float(n), float(k)), otypes=[float]), n, k)


@r_function("base::lchoose", gives="number")
def log_choose(n: Any, k: Any) -> Any:
    def logarithm(n: Floats, k: Floats) -> Floats:
        k = np.rint(k)
        top = np.where(n < 0, k - n - 1, n)
        found = np.where(k == 0, 0.0, -np.log(top + 1) - scipy.special.betaln(top - k + 1, k + 1))
        return np.where((k < 0) | ((top < k) & (top == np.rint(top))), -np.inf, found)

    return calculated("lchoose", logarithm, n, k)


def parallel_extreme(*values: Any, is_largest: bool, na_rm: bool) -> Any:
    """`pmax` or `pmin`. The value has the names and dimensions of the first."""
    if not values:
        raise ValueError("no arguments")
    if all(type(each) in NUMBERS and each == each for each in values) and type(values[0]) is not np.int64:
        return np.float64(max(values) if is_largest else min(values))
    pick = (np.fmax if na_rm else np.maximum) if is_largest else (np.fmin if na_rm else np.minimum)

    def rule(*vectors: Any) -> Vector:
        if all(each.kind in ("logical", "integer", "double") for each in vectors):
            kind = coercion.common_kind(vectors)
            return Numbers(
                reduce(pick, (each.values for each in vectors)), "integer" if kind == "logical" else kind
            )
        kinds = [each.kind for each in vectors]
        if "factor" in kinds or (
            "ordered" in kinds and not (kinds[0] == "ordered" and set(kinds) <= {"ordered", "text"})
        ):
            raise Unsupported(
                "pmin() or pmax() of a factor, unless it is ordered and set against its levels."
            )
        if (first := vectors[0]).kind == "ordered":
            vectors = tuple(
                Labels(coercion.as_labels(each).with_levels(first.levels).codes, first.levels, "ordered")
                for each in vectors
            )
        whole = joined(at_one_length(*vectors))
        keys = sort_key(whole, session.collation).reshape(len(vectors), -1)
        best = pick.reduce(keys)
        chosen = np.argmax((keys == best) | (np.isnan(keys) & np.isnan(best)), axis=0)
        return whole.take(chosen * keys.shape[1] + np.arange(keys.shape[1]))

    others = [each if objects.is_frame(each) else _without_attributes(each) for each in values[1:]]
    return cell_by_cell(rule, values[0], *others)


def _without_attributes(value: Any) -> Any:
    if not isinstance(value, pd.Series | pd.DataFrame):
        return value
    cells = opened(value)
    return cells.series(cells.rows)


def _enter_bitwise(name: str, function: np.ufunc) -> None:
    def rule(*vectors: Vector) -> Numbers:
        a, b = (numbers_for(name, each) for each in vectors)
        found = function(*(np.nan_to_num(each.values).astype(np.int32) for each in (a, b)))
        return Numbers(
            np.where((np.abs(a.values) < 2**31) & (np.abs(b.values) < 2**31), found, np.nan), "integer"
        )

    @r_function(f"base::{name}", gives="number")
    def combine(a: Any, b: Any) -> Any:
        return cell_by_cell(rule, _without_attributes(a), _without_attributes(b))


for _name, _bits in {"bitwAnd": np.bitwise_and, "bitwOr": np.bitwise_or, "bitwXor": np.bitwise_xor}.items():
    _enter_bitwise(_name, _bits)
