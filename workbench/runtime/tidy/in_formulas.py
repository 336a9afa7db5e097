"""The tidyverse's functions as a formula calls them: a column from a file may arrive in any type."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime import coercion
from workbench.runtime.registry import Setting, Texts, Whole, r_function
from workbench.runtime.values import Labels, Numbers, Vector, logical
from workbench.runtime.vectors.choices import first_that_holds
from workbench.runtime.vectors.factors import drop_levels, move_to_front, renamed
from workbench.runtime.vectors.operators import both, match
from workbench.runtime.vectors.vectors import count_up, rank

_NA = Numbers.of(np.nan, "logical")

r_function("fct_relevel", safe=True)(move_to_front)
r_function("fct_drop", safe=True)(drop_levels)


@r_function("between", safe=True)
def between(x: Numbers, left: Numbers, right: Numbers) -> Numbers:
    above = logical(x.values >= left.values, x.missing | left.missing)
    return both(above, logical(x.values <= right.values, x.missing | right.missing))


@r_function("if_else", "fifelse", safe=True)
def if_else(condition: Numbers, true: Vector, false: Vector, missing: Vector = _NA) -> Vector:
    return first_that_holds([condition.missing, condition.values != 0], [missing, true], false)


@r_function("fcase", safe=True)
def first_case(*cases: Vector, default: Vector = _NA) -> Vector:
    """dplyr's `case_when` arrives here too, with each condition followed by its value."""
    if not cases or len(cases) % 2:
        raise ValueError("it needs a value for each condition")
    return first_that_holds(
        [coercion.as_numbers(each).values == 1 for each in cases[::2]], cases[1::2], default
    )


@r_function("coalesce", "replace_na", "fcoalesce", safe=True)
def coalesce(first: Vector, *others: Vector) -> Vector:
    *leading, last = first, *others
    return first_that_holds([~each.missing for each in leading], leading, last) if others else first


@r_function("na_if", safe=True)
def missing_if(x: Vector, y: Whole) -> Vector:
    return first_that_holds([~match(x, y).missing], [_NA], x)


@r_function("fct_infreq", safe=True)
def by_frequency(f: Vector, *, setting: Setting) -> Labels:
    result = coercion.as_factor(f, setting.collation)
    counts = np.bincount(result.codes + 1, minlength=len(result.levels) + 1)[1:]
    return result.with_levels([result.levels[at] for at in np.argsort(-counts, kind="stable")])


@r_function("fct_rev", safe=True)
def reversed_levels(f: Vector, *, setting: Setting) -> Labels:
    result = coercion.as_factor(f, setting.collation)
    return result.with_levels(result.levels[::-1])


@r_function("fct_collapse", "fct_recode", safe=True)
def collapse(f: Vector, *groups: Texts, tags: list[str], setting: Setting) -> Labels:
    result = coercion.as_factor(f, setting.collation)
    new_name = {level: tag for tag, group in zip(tags, groups, strict=True) for level in group}
    return renamed(result, [new_name.get(level, level) for level in result.levels])


@r_function("row_number", safe=True)
def row_number(*, setting: Setting) -> Numbers:
    return count_up(setting.rows, setting=setting)


def tiles(ranks: Floats, n: int) -> Floats:
    """dplyr's groups of equal size, of which the first few take one row more."""
    if n < 1:
        raise ValueError("it needs at least one group")
    size, larger = divmod(int(np.count_nonzero(~np.isnan(ranks))), n)
    return np.maximum((ranks - 1) // (size + 1), (ranks - 1 - larger) // size if size else 0) + 1


@r_function("ntile", safe=True)
def equal_groups(x: Whole, n: int, *, setting: Setting) -> Numbers:
    ranks = rank(x, ties_method="first", setting=setting).values
    return Numbers(tiles(np.where(x.missing, np.nan, ranks), n), "integer")
