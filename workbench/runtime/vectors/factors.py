"""Functions that make a factor, or arrange its levels."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.rcompat import sums
from workbench.rcompat.text import Collation
from workbench.runtime import coercion, limits
from workbench.runtime.registry import (
    Learnt,
    Setting,
    Texts,
    Whole,
    at_one_length,
    r_function,
)
from workbench.runtime.values import Labels, Numbers, Vector, logical

_NA = Numbers.of(np.nan, "logical")


def with_order(x: Labels, ordered: bool) -> Labels:
    return replace(x, kind="ordered" if ordered else "factor")


def renamed(x: Labels, labels: Texts) -> Labels:
    """The factor with a new name for each level. Levels that get the same name become one."""
    if len(labels) != len(x.levels):
        raise ValueError(
            f"it has {wording.count(len(labels), 'label')} for {wording.count(len(x.levels), 'level')}"
        )
    return replace(x.relabelled(labels), kind=x.kind)


@r_function("factor", safe=True)
def factor(
    x: Vector,
    levels: Whole | None = None,
    labels: Texts | None = None,
    exclude: Whole = _NA,
    ordered: bool | None = None,
    *,
    setting: Setting,
) -> Labels | Learnt:
    excluded = coercion.as_labels(exclude).texts()
    if levels is None:
        result = coercion.as_factor(x, setting.collation)
        wanted = [*result.used_levels(), *([None] if result.missing.any() else [])]
    else:
        result, wanted = coercion.as_labels(x), coercion.as_labels(levels).texts()
        if len(set(wanted)) < len(wanted):
            raise ValueError("one of its levels is repeated")
    wanted = [level for level in wanted if level not in excluded]
    names = list(dict.fromkeys("NA" if level is None else level for level in wanted))
    is_ordered = x.kind == "ordered" if ordered is None else ordered
    result = (add_missing_level(result, setting=setting) if None in wanted else result).with_levels(names)
    result = replace(with_order(result, is_ordered), contrast=None, names=())
    if labels is None:
        return result
    if len(labels) == 1 and len(names) != 1:
        labels = [f"{labels[0]}{at + 1}" for at in range(len(names))]
    if levels is not None:
        return renamed(result, labels)
    constants = {"levels": Labels.of(wanted), "labels": Labels.of(labels), "exclude": exclude}
    return Learnt(renamed(result, labels), {**constants, "ordered": logical(is_ordered)})


@r_function("ordered", "as.ordered", safe=True)
def ordered_factor(
    x: Vector,
    levels: Whole | None = None,
    labels: Texts | None = None,
    exclude: Whole = _NA,
    ordered: bool = True,
    *,
    setting: Setting,
) -> Labels | Learnt:
    return factor(x, levels, labels, exclude, ordered, setting=setting)


@r_function("as.factor", safe=True)
def as_factor(x: Vector, *, setting: Setting) -> Labels:
    return coercion.as_factor(x, setting.collation)


@r_function(".fitted_factor", safe=True)
def fitted_factor(x: Vector, levels: Texts) -> Labels:
    """Only recipes call this, to give new rows the levels that a factor had at the fit."""
    return coercion.aligned(x, levels)


@r_function(".fitted_ordered", safe=True)
def fitted_ordered(x: Vector, levels: Texts) -> Labels:
    return with_order(coercion.aligned(x, levels), True)


@r_function("addNA", safe=True)
def add_missing_level(x: Vector, ifany: bool = False, *, setting: Setting) -> Labels:
    result = coercion.as_factor(x, setting.collation)
    if ifany and not result.missing.any():
        return result
    levels = tuple(dict.fromkeys([*result.levels, "NA"]))
    codes = np.where(result.missing, np.int32(levels.index("NA")), result.codes)
    return Labels(codes, levels, result.kind)


@r_function("droplevels", safe=True)
def drop_levels(x: Labels) -> Labels:
    return x.with_levels(x.used_levels())


@r_function("levels", safe=True)
def levels_of(x: Whole) -> Labels | None:
    return Labels.of(x.levels) if isinstance(x, Labels) and x.kind != "text" else None


@r_function("nlevels", safe=True)
def count_levels(x: Whole) -> Numbers:
    return Numbers.of(len(levels_of(x) or ()), "integer")


@r_function("relevel", safe=True)
def relevel(x: Vector, ref: Whole, *, setting: Setting) -> Labels:
    if isinstance(x, Numbers) or x.kind == "ordered":
        raise ValueError("it takes an unordered factor. Write relevel(factor(x, ordered = FALSE), ref)")
    if len(ref) != 1 or ref.missing[0]:
        raise ValueError("'ref' must be one level")
    result = coercion.as_factor(x, setting.collation)
    if isinstance(ref, Numbers):
        # A number is a position among the levels, not a level's name.
        if not 1 <= ref.values[0] <= len(result.levels):
            raise ValueError(
                f"'ref' as a number is a position from 1 to {len(result.levels)}. Put a level in quotes"
            )
        ref = Labels.of([result.levels[int(ref.values[0]) - 1]])
    return move_to_front(result, ref, setting=setting)


def move_to_front(f: Vector, *levels: Whole, setting: Setting) -> Labels:
    result = coercion.as_factor(f, setting.collation)
    first = [text or "" for text in coercion.as_labels(coercion.joined(levels)).texts()]
    if absent := [level for level in first if level not in result.levels]:
        raise ValueError(
            f"it has no level {wording.quoted(absent)}, only {wording.quoted(result.levels, 20)}"
        )
    return replace(result.with_levels(list(dict.fromkeys([*first, *result.levels]))), contrast=None)


@r_function("reorder", safe=True)
def reorder(x: Vector, by: Whole | None = None, *, decreasing: bool = False, setting: Setting) -> Learnt:
    """Levels in order of the mean of `by`. New rows need no order, so the recipe leaves `by` out."""
    result = coercion.as_factor(x, setting.collation)
    if by is not None:
        order = np.argsort(
            group_means(coercion.as_numbers(by), result) * (-1 if decreasing else 1), kind="stable"
        )
        result = result.with_levels([result.levels[at] for at in order])
    return Learnt(result, {})


def group_means(values: Numbers, groups: Labels) -> Floats:
    if len(values) != len(groups):
        raise ValueError("the values and the groups differ in length")
    order = np.argsort(groups.codes, kind="stable")
    starts = np.searchsorted(groups.codes[order], np.arange(len(groups.levels)))
    return np.array([sums.mean(each) for each in np.split(values.values[order], starts)[1:]])


@r_function("ave", safe=True)
def average_by_group(x: Whole, first: Whole, *others: Whole, setting: Setting) -> Numbers:
    values, groups = coercion.as_numbers(x), interaction(first, *others, drop=True, setting=setting)
    return Numbers(np.where(groups.missing, values.values, groups.spread(group_means(values, groups))))


@r_function("interaction", safe=True)
def interaction(
    first: Vector,
    *others: Vector,
    drop: bool = False,
    sep: str = ".",
    lex_order: bool = False,
    setting: Setting,
) -> Labels:
    return crossed([first, *others], drop, sep, lex_order, setting.collation, limits.MAX_LENGTH // 10)


def crossed(
    vectors: list[Vector], drop: bool, sep: str, lex_order: bool, collation: Collation, most: int = 10**8
) -> Labels:
    parts = [coercion.as_factor(each, collation) for each in at_one_length(*vectors)]
    if math.prod(len(part.levels) for part in parts) > most:
        raise ValueError(f"its factors have over {most:,} combinations")
    slowest_first = parts if lex_order else parts[::-1]
    codes = np.zeros(len(parts[0]), dtype=np.int32)
    for part in slowest_first:
        codes = codes * np.int32(len(part.levels)) + part.codes
    codes[np.any([part.missing for part in parts], axis=0)] = -1
    combinations = product(*(part.levels for part in slowest_first))
    names = [sep.join(each if lex_order else each[::-1]) for each in combinations]
    result = renamed(Labels(codes, tuple(names)), names)
    return drop_levels(result) if drop else result


@r_function("gl", safe=True)
def generate_levels(
    n: int,
    k: int,
    length: int | None = None,
    labels: Texts | None = None,
    ordered: bool = False,
    *,
    setting: Setting,
) -> Labels:
    if min(n, k) < 1:
        raise ValueError("'n' and 'k' must be at least 1")
    codes = (
        np.arange(setting.check_length(n * k if length is None else length))
        // min(k, 2**62)
        % setting.check_length(n)
    )
    result = with_order(Labels(codes.astype(np.int32), tuple(str(at + 1) for at in range(n))), ordered)
    return result if labels is None else renamed(result, labels)
