"""forcats: making factors, and putting their levels in order."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.data.columns import number_or_nan
from workbench.rcompat import sums
from workbench.runtime import coercion
from workbench.runtime.conversion import to_pandas, vector_of
from workbench.runtime.errors import warn
from workbench.runtime.registry import Texts, Whole, r_function
from workbench.runtime.roles import Callback
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Numbers, Vector
from workbench.runtime.vectors.cells import NO_NAME


def factor_of(f: Vector) -> Labels:
    """forcats takes a factor or text. Text that is all missing cannot be told from logical values."""
    if isinstance(f, Numbers) and not (f.kind == "logical" and f.missing.all()):
        raise ValueError("it needs a factor or text, not numbers. Use factor() first")
    return coercion.as_factor(f, session.collation)


def level_counts(f: Labels, w: Floats | None = None) -> Floats:
    if w is not None and (len(w) != len(f) or not (w >= 0).all()):
        raise ValueError("'w' must have a weight for each value, with none negative or missing")
    if w is None:
        return np.bincount(f.codes + 1, minlength=len(f.levels) + 1)[1:].astype(float)
    return np.array([sums.total(w[f.codes == code]) for code in range(len(f.levels))])


def texts_in(values: Iterable[Any]) -> list[str]:
    vectors = [vector_of(each) for each in values]
    if any(isinstance(each, Numbers) and not each.missing.all() for each in vectors):
        raise ValueError("levels must be given as text")
    return [
        NO_NAME if text is None else text for each in vectors for text in coercion.as_labels(each).texts()
    ]


def inserted(levels: Sequence[str], new: Sequence[str], after: float) -> list[str]:
    place = int(min(after, len(levels)))
    return [*levels[:place], *new, *levels[place:]]


def _in_order(f: Labels, order: Iterable[int], ordered: Any = None) -> Labels:
    result = f.with_levels([f.levels[at] for at in order])
    if ordered is None or pd.isna(ordered):
        return result
    return replace(result, kind="ordered" if ordered else "factor")


@r_function("forcats::as_factor", python="forcats.as_factor", gives="factor")
def as_factor(x: Vector) -> Labels:
    if x.kind == "logical":
        return replace(coercion.as_labels(x).with_levels(["FALSE", "TRUE"]), kind="factor")
    return in_order_seen(x) if x.kind == "text" else coercion.as_factor(x)


@r_function("forcats::fct", gives="factor")
def strict_factor(x: Vector, levels: Texts | None = None, na: Texts | None = None) -> Labels:
    if x.kind != "text":
        raise ValueError("it needs text")
    seen = [level for level in in_order_seen(x).levels if level not in (na or ())]
    if levels is not None and (strangers := [level for level in seen if level not in levels]):
        raise ValueError(f"{wording.quoted(strangers)} is not among the levels")
    return factor_of(x).with_levels(seen).with_levels(seen if levels is None else levels)


@r_function("forcats::fct_relevel", gives="factor", dotted=True, undotted=("after",))
def move_levels(f: Vector, *levels: Any, after: float = 0) -> Labels:
    factor = factor_of(f)
    if len(levels) == 1 and callable(levels[0]):
        levels = (levels[0](to_pandas(Labels.of(factor.levels))),)
    first = texts_in(levels)
    if unknown := [level for level in dict.fromkeys(first) if level not in factor.levels]:
        warn(f"{wording.count(len(unknown), 'unknown level')} in `f`: {', '.join(unknown)}")
        first = [level for level in dict.fromkeys(first) if level in factor.levels]
    if len(set(first)) < len(first):
        raise ValueError("one of the levels is repeated")
    return factor.with_levels(inserted([each for each in factor.levels if each not in first], first, after))


@r_function("forcats::fct_inorder", gives="factor")
def in_order_seen(f: Vector, ordered: Any = None) -> Labels:
    factor = factor_of(f)
    seen = pd.unique(factor.codes[~factor.missing]).tolist()
    return _in_order(factor, dict.fromkeys([*seen, *range(len(factor.levels))]), ordered)


@r_function("forcats::fct_infreq", gives="factor")
def by_frequency(f: Vector, w: Floats | None = None, ordered: Any = None) -> Labels:
    factor = factor_of(f)
    return _in_order(factor, np.argsort(-level_counts(factor, w), kind="stable"), ordered)


@r_function("forcats::fct_inseq", gives="factor")
def by_number(f: Vector, ordered: Any = None) -> Labels:
    factor = factor_of(f)
    numbers = np.array([number_or_nan(level) for level in factor.levels])
    if np.isnan(numbers).all():
        raise ValueError("at least one level must be a number")
    return _in_order(factor, np.argsort(numbers, kind="stable"), ordered)


@r_function("forcats::fct_rev", gives="factor")
def reversed_levels(f: Vector) -> Labels:
    factor = factor_of(f)
    return factor.with_levels(factor.levels[::-1])


@r_function("forcats::fct_shift", gives="factor")
def shifted_levels(f: Vector, n: int = 1) -> Labels:
    factor = factor_of(f)
    return _in_order(factor, np.roll(np.arange(len(factor.levels)), -n))


def _median(values: pd.Series, na_rm: bool = False) -> float:
    numbers = coercion.as_numbers(vector_of(values))
    if numbers.missing.any() and not na_rm:
        return np.nan
    known = np.sort(numbers.values[~numbers.missing])
    return sums.mean(known[max(len(known) - 1, 0) // 2 : len(known) // 2 + 1])


@r_function("forcats::fct_reorder", gives="factor", dotted=True)
def by_summary(
    f: Vector,
    x: Whole,
    fun: Callback = None,
    *args: Any,
    na_rm: bool | None = None,
    default: Any = np.inf,
    desc: bool = False,
    **kwargs: Any,
) -> Labels:
    factor = factor_of(f)
    if len(x) != len(factor):
        raise ValueError("the factor and the values differ in length")
    if na_rm is None and x.missing.any():
        warn(f"`fct_reorder()` removing {wording.count(int(x.missing.sum()), 'missing value')}.")
    codes = factor.codes if na_rm is False else np.where(x.missing, -1, factor.codes)
    rows = [np.flatnonzero(codes == code) for code in range(len(factor.levels))]
    found = [
        vector_of((fun or _median)(to_pandas(x.take(some)), *args, **kwargs) if len(some) else default)
        for some in rows
    ]
    if any(len(each) != 1 for each in found):
        raise ValueError("its function must give one value for each level")
    joined = coercion.joined(found)
    keys = joined.values if isinstance(joined, Numbers) else factor_of(joined).positions()
    return _in_order(factor, np.argsort(-keys if desc else keys, kind="stable"))


@r_function("forcats::fct_c", gives="factor")
def joined_factors(*factors: Whole) -> Labels:
    if any(each.kind not in ("factor", "ordered") for each in factors):
        raise ValueError("it takes only factors")
    return replace(coercion.as_labels(coercion.joined(factors)), kind="factor")


@r_function("forcats::fct_cross", gives="factor")
def crossed_factors(*factors: Vector, sep: str = ":", keep_empty: bool = False) -> Labels:
    result, *others = map(factor_of, factors)
    for other in others:
        levels = tuple(f"{first}{sep}{second}" for first in result.levels for second in other.levels)
        codes = np.where(result.missing | other.missing, -1, result.codes * len(other.levels) + other.codes)
        width, result = len(other.levels), Labels(codes.astype(np.int32), levels)
        if not session.at_least("forcats", 1, 0, 1):
            result = _in_order(result, np.argsort(np.arange(len(levels)) % width, kind="stable"))
    return result if keep_empty else result.with_levels(result.used_levels())


@r_function("forcats::fct_unique", gives="factor")
def each_level(f: Whole) -> Labels:
    factor = factor_of(f)
    codes = [*range(len(factor.levels)), *([-1] if factor.missing.any() else [])]
    return Labels(np.array(codes, dtype=np.int32), factor.levels, factor.kind)
