"""Which rows of two tables have the same keys."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from workbench.core.arrays import Bools, Ints
from workbench.runtime import coercion
from workbench.runtime.frames import columns, grouping
from workbench.runtime.frames.columns import Cells

Multiple = Literal["all", "first", "last"]


@dataclass(frozen=True, eq=False)
class Matches:
    """`left` and `right` have a code for each row, below `count`. Rows match where their codes are equal."""

    left: Ints
    right: Ints
    count: int

    @cached_property
    def _right_groups(self) -> grouping.Groups:
        return grouping.Groups(self.right, self.count)

    @cached_property
    def counts(self) -> Ints:
        """For each left row, how many right rows it matches."""
        return self._right_groups.sizes.take(self.left)

    @cached_property
    def right_counts(self) -> Ints:
        return np.bincount(self.left, minlength=self.count).take(self.right)

    def first(self) -> Ints:
        """For each left row, the first right row that it matches, or -1."""
        return self._right_groups.first.take(self.left)

    def last(self) -> Ints:
        last = np.full(self.count, -1)
        np.maximum.at(last, self.right, np.arange(len(self.right)))
        return last.take(self.left)

    def pairs(self, keep_left: bool = False, multiple: Multiple = "all") -> tuple[Ints, Ints]:
        """The left row and the right row of each match, in the left's order and then the right's.

        With `keep_left`, a left row that has no match is paired with -1.
        """
        groups = self._right_groups
        if multiple != "all" or groups.sizes.max(initial=0) <= 1:
            found = self.last() if multiple == "last" else self.first()
            rows = np.arange(len(found)) if keep_left else np.flatnonzero(found >= 0)
            return rows, found if keep_left else found.take(rows)
        starts = np.where(self.counts > 0, groups.starts.take(self.left), len(self.right))
        left, places = runs(starts, np.maximum(self.counts, 1) if keep_left else self.counts)
        return left, np.append(groups.order, -1).take(places)

    def swapped(self) -> "Matches":
        return Matches(self.right, self.left, self.count)


def runs(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Runs of consecutive places, end to end: the run that each belongs to, and the place."""
    owners = np.repeat(np.arange(len(starts)), lengths)
    return owners, np.arange(len(owners)) + (starts - (np.cumsum(lengths) - lengths)).take(owners)


def match_keys(
    left: Sequence[Cells], right: Sequence[Cells], *, na_matches: bool = True, strict: bool = False
) -> Matches:
    """A factor matches by its labels, and a number matches the text that spells it, unless `strict`."""
    keys = [_both(one, other, strict) for one, other in zip(left, right, strict=True)]
    ids, count = grouping.row_ids(keys)
    split = len(left[0])
    if na_matches:
        return Matches(ids[:split], ids[split:], count)
    absent: Bools = np.any([columns.missing_cells(key) for key in keys], axis=0)
    left_ids = np.where(absent[:split], count, ids[:split])
    return Matches(left_ids, np.where(absent[split:], count + 1, ids[split:]), count + 2)


def _both(one: Cells, other: Cells, strict: bool) -> Cells:
    kinds = {columns.kind_of(one), columns.kind_of(other)}
    if "factor" in kinds and (not strict or kinds <= {"factor", "text"}):
        # Codes are far quicker to compare than the text of every row.
        whole = coercion.as_labels(coercion.joined([columns.vector_from(one), columns.vector_from(other)]))
        return columns.cells_of(replace(whole, kind="factor"))
    return columns.stacked([one, other], "vctrs" if strict else "data.table")
