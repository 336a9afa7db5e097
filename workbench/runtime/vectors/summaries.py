"""Summaries of a whole column. A recipe holds their value, so new rows are scored with the training one."""

import math
from collections.abc import Callable

import numpy as np

from workbench.core.arrays import Floats
from workbench.rcompat import sums
from workbench.rcompat.quantiles import quantiles
from workbench.runtime import coercion
from workbench.runtime.conversion import from_python
from workbench.runtime.errors import warn_of_newer_r
from workbench.runtime.registry import Setting, Whole, WholeValue, r_function
from workbench.runtime.session import session
from workbench.runtime.values import Numbers, Record, Vector, logical


def _present(vectors: tuple[Vector, ...], na_rm: bool) -> Numbers:
    numbers = coercion.as_numbers(coercion.joined(vectors))
    return numbers.take(~numbers.missing) if na_rm else numbers


def _like(x: Numbers, values: Floats | float | list[float], *, is_whole: bool = False) -> Numbers:
    """A summary of dates is a date, and one of whole numbers may be whole."""
    if x.kind in ("logical", "integer"):
        return Numbers.of(values, "integer" if is_whole and np.all(np.abs(values) < 2**31) else "double")
    return Numbers.of(values, x.kind)


def _of_all_arguments(summary: Callable[[Floats], float | list[float]]) -> Callable[..., Numbers]:
    def apply(*vectors: Whole, na_rm: bool = False) -> Numbers:
        x = _present(vectors, na_rm)
        return _like(x, summary(x.values), is_whole=True)

    return apply


r_function("sum", safe=True)(_of_all_arguments(sums.total))
r_function("prod", safe=True)(_of_all_arguments(lambda x: float(x.prod())))
r_function("min", safe=True)(_of_all_arguments(lambda x: x.min(initial=math.inf)))
r_function("max", safe=True)(_of_all_arguments(lambda x: x.max(initial=-math.inf)))
r_function("range", safe=True)(
    _of_all_arguments(lambda x: [x.min(initial=math.inf), x.max(initial=-math.inf)])
)


@r_function("mean", safe=True)
def mean(x: Whole, trim: float = 0, na_rm: bool = False) -> Numbers:
    numbers = _present((x,), na_rm)
    values = numbers.values
    if trim > 0 and not numbers.missing.any():
        cut = min(int(len(values) * min(trim, 0.5)), (len(values) - 1) // 2)
        values = np.sort(values)[cut : len(values) - cut]
    return _like(numbers, sums.mean(values))


@r_function("median", safe=True)
def median(x: Whole, na_rm: bool = False) -> Numbers:
    return mean(x, 0.5, na_rm)


@r_function("weighted.mean", safe=True)
def weighted_mean(x: Floats, w: Floats, *, na_rm: bool = False) -> Numbers:
    if len(x) != len(w):
        raise ValueError("the values and the weights differ in length")
    used = (w != 0) & ~(np.isnan(x) & na_rm)
    return Numbers.of(np.divide(sums.total((x * w)[used]), sums.total(w[used])))


@r_function("var", safe=True)
def variance(x: Whole, *, na_rm: bool = False) -> Numbers:
    values = _present((x,), na_rm).values
    return Numbers.of(sums.variance(values))


@r_function("sd", safe=True)
def deviation(x: Whole, na_rm: bool = False) -> Numbers:
    return Numbers(np.sqrt(variance(x, na_rm=na_rm).values))


@r_function("quantile", safe=True)
def quantile(
    x: Whole, probs: Floats | None = None, na_rm: bool = False, names: bool = True, type: int = 7
) -> Numbers:
    numbers = _present((x,), na_rm)
    if numbers.missing.any():
        raise ValueError("some values are missing. Add na.rm = TRUE")
    levels = np.linspace(0, 1, 5) if probs is None else probs
    values = quantiles(numbers.values, levels, type, is_fuzzy=session.at_least("R", 4, 5))
    if type in (2, 3) and not session.versions:
        newer = quantiles(numbers.values, levels, type, is_fuzzy=True)
        if not np.array_equal(values, newer, equal_nan=True):
            warn_of_newer_r(
                "4.5", f"quantile(type = {type}) allows for rounding, and gives other values here"
            )
    found = _like(numbers, values)
    return Numbers(found.values, found.kind, percentages(levels) if names else ())


def percentages(levels: Floats, digits: int = 7) -> tuple[str, ...]:
    """The names of quantiles. From a hundred levels on, R gives them all the same decimals."""
    shown = [np.format_float_positional(100 * level, digits, fractional=False, trim="-") for level in levels]
    if len(levels) >= 100:
        decimals = max(len(text.partition(".")[2]) for text in shown)
        shown = [f"{100 * level:.{decimals}f}" for level in levels]
    return tuple("" if text == "nan" else f"{text}%" for text in shown)


@r_function("IQR", safe=True)
def interquartile_range(x: Whole, na_rm: bool = False, type: int = 7) -> Numbers:
    return Numbers(np.diff(quantile(x, np.array([0.25, 0.75]), na_rm, type=type).values))


@r_function("any", safe=True)
def any_true(*vectors: Whole, na_rm: bool = False) -> Numbers:
    x = _present(vectors, na_rm)
    found = (np.abs(x.values) > 0).any()
    return logical(found, np.array(x.missing.any() and not found))


@r_function("all", safe=True)
def all_true(*vectors: Whole, na_rm: bool = False) -> Numbers:
    x = _present(vectors, na_rm)
    found = (x.values == 0).any()
    return logical(not found, np.array(x.missing.any() and not found))


@r_function("length", safe=True)
def length(x: WholeValue) -> Numbers:
    return Numbers.of(x.values.size if isinstance(x, Numbers) else 0 if x is None else len(x), "integer")


@r_function("nrow", "NROW", safe=True)
def row_count(x: WholeValue) -> Numbers:
    column = from_python(next(iter(x.members.values()), None)) if isinstance(x, Record) else x
    return Numbers.of(0 if column is None else len(column), "integer")


@r_function("n", safe=True)
def rows_of_the_data(*, setting: Setting) -> Numbers:
    return Numbers.of(setting.rows, "integer")


@r_function("table", safe=True)
def table(x: Whole, *, setting: Setting) -> Numbers:
    factor = coercion.as_factor(x, setting.collation)
    return Numbers.of(
        np.bincount(factor.codes + 1, minlength=len(factor.levels) + 1)[1:], "integer", factor.levels
    )


@r_function("which.max", safe=True)
def which_max(x: Whole) -> Numbers:
    at = int(np.nanargmax(coercion.as_numbers(x).values))
    return Numbers.of(at + 1, "integer", x.names[at : at + 1])


@r_function("which.min", safe=True)
def which_min(x: Whole) -> Numbers:
    return which_max(Numbers(-coercion.as_numbers(x).values, names=x.names))
