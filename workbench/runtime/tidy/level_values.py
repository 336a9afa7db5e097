"""forcats: renaming, merging, adding and dropping levels."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Bools, Floats
from workbench.rcompat import sums
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import to_pandas, vector_of
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.registry import Texts, Whole, r_function
from workbench.runtime.roles import Callback
from workbench.runtime.tidy.level_order import each_level, factor_of, inserted, level_counts, texts_in
from workbench.runtime.values import Labels, Numbers, Vector, logical
from workbench.runtime.vectors.cells import NO_NAME


def _renamed(f: Labels, names: Sequence[str | None]) -> Labels:
    return replace(f.relabelled(names), kind=f.kind)


def _last(f: Labels, level: str) -> Labels:
    return f.with_levels(sorted(f.levels, key=lambda each: each == level))


def _lumped(f: Labels, keep: Iterable[Any], other_level: Any) -> Labels:
    keep = list(keep)
    if all(keep):
        return f
    (other,) = texts_in([other_level])
    names = [level if kept else other for level, kept in zip(f.levels, keep, strict=True)]
    return _last(_renamed(f, names), other)


def _recoded(f: Labels, pairs: Sequence[tuple[str, str]]) -> Labels:
    if not all(new for new, _ in pairs):
        raise ValueError('each change must be written as new = "old"')
    if unknown := [old for _, old in pairs if old not in f.levels]:
        warn(f"Unknown levels in `f`: {', '.join(unknown)}")
    names = {old: None if new == "NULL" else new for new, old in pairs}
    return _renamed(f, [names.get(level, level) for level in f.levels])


@r_function("forcats::fct_recode", gives="factor", dotted=True)
def recode_levels(f: Vector, *changes: Any, tags: list[str]) -> Labels:
    olds = texts_in(changes)
    if len(olds) != len(changes):
        raise ValueError("each new level must replace one old one. Use fct_collapse() for several")
    return _recoded(factor_of(f), list(zip(tags, olds, strict=True)))


@r_function("forcats::fct_collapse", gives="factor", dotted=True, undotted=("other_level",))
def collapse_levels(f: Vector, *groups: Any, tags: list[str], other_level: str | None = None) -> Labels:
    factor = factor_of(f)
    pairs = [(tag, old) for tag, group in zip(tags, groups, strict=True) for old in texts_in([group])]
    result = _recoded(factor, pairs)
    return result if other_level is None else _lumped(result, [x in tags for x in result.levels], other_level)


@r_function("forcats::fct_relabel", gives="factor", dotted=True)
def relabel_levels(f: Vector, fun: Callback, *args: Any, **kwargs: Any) -> Labels:
    factor = factor_of(f)
    names = texts_in([fun(to_pandas(Labels.of(factor.levels)), *args, **kwargs)])
    if len(names) != len(factor.levels):
        raise ValueError("its function must give one text for each level")
    return _renamed(factor, names)


@r_function("forcats::fct_other", gives="factor")
def other_levels(
    f: Vector, keep: Texts | None = None, drop: Texts | None = None, other_level: Any = "Other"
) -> Labels:
    if (keep is None) == (drop is None):
        raise ValueError("it takes exactly one of 'keep' and 'drop'")
    factor = factor_of(f)
    kept = [level not in (drop or ()) if keep is None else level in keep for level in factor.levels]
    return _lumped(factor, kept, other_level)


@r_function("forcats::fct_lump", gives="factor")
def lump(
    f: Vector,
    n: float | None = None,
    prop: float | None = None,
    w: Floats | None = None,
    other_level: Any = "Other",
    ties_method: str = "min",
) -> Labels:
    if n is not None and prop is not None:
        raise ValueError("it takes only one of 'n' and 'prop'")
    if n is not None:
        return lump_beyond(f, n, w, other_level, ties_method)
    return lump_rarest(f, w, other_level) if prop is None else lump_by_share(f, prop, w, other_level)


@r_function("forcats::fct_lump_n", gives="factor")
def lump_beyond(
    f: Vector, n: float, w: Floats | None = None, other_level: Any = "Other", ties_method: str = "min"
) -> Labels:
    if ties_method == "random":
        raise Unsupported("Levels cannot be lumped with ties broken at random.")
    factor = factor_of(f)
    counts = pd.Series(level_counts(factor, w) * (1 if n < 0 else -1))
    ranks = (
        counts[::-1].rank(method="first")[::-1] if ties_method == "last" else counts.rank(method=ties_method)
    )
    return _lumped(factor, ranks <= abs(n), other_level)


@r_function("forcats::fct_lump_min", gives="factor")
def lump_below(f: Vector, min: float, w: Floats | None = None, other_level: Any = "Other") -> Labels:
    if min < 0:
        raise ValueError("'min' cannot be negative")
    factor = factor_of(f)
    return _lumped(factor, level_counts(factor, w) >= min, other_level)


@r_function("forcats::fct_lump_prop", gives="factor")
def lump_by_share(f: Vector, prop: float, w: Floats | None = None, other_level: Any = "Other") -> Labels:
    factor = factor_of(f)
    shares = level_counts(factor, w) / (len(factor) if w is None else sums.total(w))
    return _lumped(factor, shares <= -prop if prop < 0 else shares > prop, other_level)


@r_function("forcats::fct_lump_lowfreq", gives="factor")
def lump_rarest(f: Vector, w: Floats | None = None, other_level: Any = "Other") -> Labels:
    """Keeps the commonest levels down to the first that outweighs all that are rarer."""
    factor = factor_of(f)
    counts = level_counts(factor, w)
    order = np.argsort(-counts, kind="stable")
    outweighs = np.append(counts[order] > counts.sum() - np.cumsum(counts[order]), True)
    return _lumped(factor, np.argsort(order) <= outweighs.argmax(), other_level)


@r_function("forcats::fct_drop", gives="factor")
def drop_unused(f: Vector, only: Texts | None = None) -> Labels:
    factor = factor_of(f)
    used = set(factor.used_levels())
    return factor.with_levels([x for x in factor.levels if x in used or (only is not None and x not in only)])


@r_function("forcats::fct_expand", gives="factor")
def add_levels(f: Vector, *levels: Any, after: float = np.inf) -> Labels:
    factor = factor_of(f)
    new = [level for level in dict.fromkeys(texts_in(levels)) if level not in factor.levels]
    return factor.with_levels(inserted(factor.levels, new, after))


def _set_to(f: Labels, rows: Bools, level: str) -> Labels:
    wider = add_levels(f, level)
    return replace(wider, codes=np.where(rows, np.int32(wider.levels.index(level)), wider.codes))


@r_function("forcats::fct_explicit_na", gives="factor")
def explicit_missing(f: Vector, na_level: str = "(Missing)") -> Labels:
    factor = factor_of(f)
    return _set_to(factor, factor.missing, na_level) if factor.missing.any() else factor


@r_function("forcats::fct_na_value_to_level", gives="factor")
def missing_to_level(f: Vector, level: Any = objects.NA) -> Labels:
    factor = factor_of(f)
    return _set_to(factor, factor.missing, *texts_in([level]))


@r_function("forcats::fct_na_level_to_value", gives="factor")
def level_to_missing(f: Vector, extra_levels: Texts | None = None) -> Labels:
    factor = factor_of(f)
    return factor.with_levels(
        [level for level in factor.levels if level not in [NO_NAME, *(extra_levels or ())]]
    )


@r_function("forcats::fct_match", gives="logical", complete=True)
def has_level(f: Vector, lvls: Whole) -> Numbers:
    factor, wanted = factor_of(f), coercion.as_labels(lvls).texts()
    if unknown := [level for level in wanted if level is not None and level not in factor.levels]:
        raise ValueError(f"the factor has no level {wording.quoted(unknown)}")
    return logical(factor.spread([level in wanted for level in factor.levels], None in wanted))


@r_function("forcats::fct_count", gives="table")
def count_levels(f: Any, sort: bool = False, prop: bool = False) -> pd.DataFrame:
    factor = factor_of(vector_of(f))
    levels = each_level(factor)
    counts = np.append(level_counts(factor), factor.missing.sum())[: len(levels)].astype(np.int64)
    order = np.argsort(-counts, kind="stable") if sort else np.arange(len(counts))
    table = pd.DataFrame({"f": to_pandas(levels.take(order)), "n": counts[order]})
    return objects.marked(table.assign(p=table["n"] / len(factor)) if prop else table, "tibble")
