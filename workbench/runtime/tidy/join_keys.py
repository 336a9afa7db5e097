"""What a join is `by`, and which rows of its two tables then match."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Ints
from workbench.runtime import objects
from workbench.runtime.frames import columns, grouping, matching
from workbench.runtime.registry import r_function
from workbench.runtime.tidy import selection, tables

_COMPARISONS = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt}
# How many pairs of rows are compared at a time, to bound the memory.
_BATCH = 2**22


class Inequality(NamedTuple):
    left: str
    sign: str
    right: str
    is_closest: bool = False


@dataclass(frozen=True)
class JoinKeys:
    """`left` and `right` are the columns that must be equal."""

    left: list[str]
    right: list[str]
    inequalities: tuple[Inequality, ...] = ()


@r_function("dplyr::join_by")
def join_by(*keys: Any, tags: list[str]) -> JoinKeys:
    """A key is a name, `a == b` is named, `a >= b` is `("a", ">=", "b")`, and `closest` adds True to that."""
    equal = [(tag or key, key) for tag, key in zip(tags, keys, strict=True) if isinstance(key, str)]
    inequalities = tuple(Inequality(*key) for key in keys if not isinstance(key, str))
    return JoinKeys([left for left, _ in equal], [right for _, right in equal], inequalities)


def keys_of(x: pd.DataFrame, y: pd.DataFrame, by: Any) -> JoinKeys:
    for table in (x, y):
        selection.check_unique(list(tables.checked(table).columns))
    if isinstance(by, JoinKeys):
        return by
    if by is None:
        shared = [name for name in x.columns if name in y.columns]
        if not shared:
            raise ValueError("the tables have no column in common, so it needs 'by'")
        return JoinKeys(shared, shared)
    if isinstance(by, dict) and set(by) == {"x", "y"}:
        return JoinKeys(tables.texts_of(by["x"]), tables.texts_of(by["y"]))
    right = tables.texts_of(by)
    return JoinKeys(
        [tag or key for tag, key in zip(objects.names_of(by) or right, right, strict=True)], right
    )


@dataclass(frozen=True, eq=False)
class ListedMatches:
    """As `Matches`, where the pairs of rows had to be found one by one."""

    left_rows: Ints
    right_rows: Ints
    sizes: tuple[int, int]

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.left_rows, minlength=self.sizes[0])

    @cached_property
    def right_counts(self) -> Ints:
        return np.bincount(self.right_rows, minlength=self.sizes[1])

    def pairs(self, keep_left: bool, multiple: matching.Multiple) -> tuple[Ints, Ints]:
        counts = self.counts if multiple == "all" else np.minimum(self.counts, 1)
        starts = np.cumsum(self.counts) - (counts if multiple == "last" else self.counts)
        starts = np.where(counts > 0, starts, len(self.right_rows))
        left, places = matching.runs(starts, np.maximum(counts, 1) if keep_left else counts)
        return left, np.append(self.right_rows, -1).take(places)


def _batches(equal: matching.Matches) -> Iterator[tuple[Ints, Ints]]:
    step = max(_BATCH // int(equal.counts.max(initial=1)), 1)
    for start in range(0, max(len(equal.left), 1), step):
        left, right = matching.Matches(equal.left[start : start + step], equal.right, equal.count).pairs()
        yield left + start, right


def _ranks(x: pd.DataFrame, y: pd.DataFrame, test: Inequality) -> tuple[Ints, Ints]:
    sides = [tables.cells_by_name(table, [name])[name] for table, name in ((x, test.left), (y, test.right))]
    codes, _ = grouping.key_codes(columns.stacked(sides, "vctrs"), collation="C")
    return codes[: len(x)], codes[len(x) :]


def _nearest(left: Ints, gaps: Ints) -> Bools:
    least = np.full(left.max(initial=0) + 1, gaps.max(initial=0))
    np.minimum.at(least, left, gaps)
    return gaps == least.take(left)


def _narrowed(x: pd.DataFrame, y: pd.DataFrame, keys: JoinKeys, equal: matching.Matches, na: bool) -> Any:
    tests = [(test, *_ranks(x, y, test)) for test in keys.inequalities]
    for left, right in _batches(equal):
        for test, ours, theirs in tests:
            one, other = ours.take(left), theirs.take(right)
            are_alike = ((one >= 0) & (other >= 0)) | (na & (one == other))
            kept = _COMPARISONS[test.sign](one, other) & are_alike
            left, right = left[kept], right[kept]
        for test, ours, theirs in tests:
            if test.is_closest:
                kept = _nearest(left, np.abs(ours.take(left) - theirs.take(right)))
                left, right = left[kept], right[kept]
        yield left, right


Found = matching.Matches | ListedMatches


def matches_of(x: pd.DataFrame, y: pd.DataFrame, keys: JoinKeys, na_matches: str) -> Found:
    na = tables.one_of(na_matches, "na_matches", "na", "never") == "na"
    equal = matching.Matches(np.zeros(len(x), np.int64), np.zeros(len(y), np.int64), 1)
    if keys.left:
        ours, theirs = tables.cells_by_name(x, keys.left), tables.cells_by_name(y, keys.right)
        sides = [ours[name] for name in keys.left], [theirs[name] for name in keys.right]
        equal = matching.match_keys(*sides, na_matches=na, strict=True)
    if not keys.inequalities:
        return equal
    left, right = map(np.concatenate, zip(*_narrowed(x, y, keys, equal, na), strict=True))
    return ListedMatches(left, right, (len(x), len(y)))
