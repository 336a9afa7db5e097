"""Rows in order, and rows in groups, by any number of keys."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.rcompat.text import Collation, sort_texts
from workbench.runtime.frames import columns
from workbench.runtime.frames.columns import Cells
from workbench.runtime.session import session

# Up to this many possible codes for each row, a table of them all is quicker than hashing.
_DENSE = 4
_WIDEST = 2**62


def key_codes(cells: Cells, sort: bool = True, collation: Collation | None = None) -> tuple[Ints, int]:
    """A code below the count for each value, -1 for NA and -2 for NaN. Not every code need be used."""
    if isinstance(cells, pd.Categorical):
        return cells.codes.astype(np.int64), len(cells.categories)
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "bi" and len(cells):
        low, high = int(cells.min()), int(cells.max())
        if high - low <= _DENSE * len(cells):
            return np.subtract(cells, low, dtype=np.int64), high - low + 1
    kind = columns.kind_of(cells)
    if kind == "list":
        if sort:
            raise ValueError("a column that is a list cannot be sorted")
        cells = np.array([repr(each) for each in cells], dtype=object)
    codes, distinct = pd.factorize(cells)
    if sort:
        if kind == "text":
            texts = distinct.tolist()
            place = {text: at for at, text in enumerate(sort_texts(texts, collation or session.collation))}
            ranks = np.array([place[text] for text in texts], dtype=np.int64)
        else:
            ranks = np.empty(len(distinct), np.int64)
            ranks[np.argsort(np.asarray(distinct))] = np.arange(len(distinct))
        codes = np.append(ranks, -1).take(codes)
    if kind == "double" and isinstance(cells, np.ndarray) and len(absent := np.flatnonzero(codes < 0)):
        codes[absent[np.signbit(cells[absent])]] = -2
    return codes, len(distinct)


def _with_missing(codes: Ints, count: int, na_last: bool, nan_apart: bool) -> tuple[Ints, int]:
    """Gives NA a code of its own at one end, with NaN between it and the numbers."""
    if not len(codes) or codes.min() >= 0:
        return codes, count
    if na_last:
        return np.append(np.arange(count), [count + (not nan_apart), count + 1]).take(codes), count + 2
    return np.append(np.arange(2, count + 2), [int(nan_apart), 0]).take(codes), count + 2


def compressed(codes: Ints, count: int) -> tuple[Ints, int]:
    """The same order, with no code unused."""
    if count > _DENSE * len(codes) + 1024:
        codes, distinct = pd.factorize(codes, sort=True)
        return codes, len(distinct)
    is_used = np.zeros(count, dtype=bool)
    is_used[codes] = True
    return (codes, count) if is_used.all() else ((np.cumsum(is_used) - 1).take(codes), int(is_used.sum()))


def combined(parts: Sequence[tuple[Ints, int]]) -> tuple[Ints, int]:
    """One code for each combination of codes. The first part varies slowest."""
    codes, count = parts[0]
    for more, size in parts[1:]:
        if count * size > _WIDEST:
            codes, count = compressed(codes, count)
        codes, count = codes * size + more, count * size
    return codes, count


def stable_order(codes: Ints, count: int) -> Ints:
    if count <= 2**16:
        # numpy sorts these by counting.
        return np.argsort(codes.astype(np.uint16), kind="stable")
    bits = len(codes).bit_length()
    if count << bits > _WIDEST:
        return np.argsort(codes, kind="stable")
    packed = (codes << bits) | np.arange(len(codes))
    packed.sort()
    return packed & ((1 << bits) - 1)


def ordering(
    keys: Sequence[Cells],
    decreasing: Sequence[bool] | bool = False,
    *,
    na_last: bool = True,
    collation: Collation | None = None,
    nan_apart: bool = False,
) -> Ints:
    """The rows' places in sorted order. Ties keep their order, and NA stays at its end in both directions."""
    downwards = [decreasing] * len(keys) if isinstance(decreasing, bool) else decreasing
    parts = []
    for key, is_down in zip(keys, downwards, strict=True):
        codes, count = key_codes(key, True, collation)
        codes = np.where(codes < 0, codes, count - 1 - codes) if is_down else codes
        parts.append(_with_missing(codes, count, na_last, nan_apart))
    return stable_order(*combined(parts))


@dataclass(frozen=True, eq=False)
class Groups:
    """`ids` has each row's group, counted from 0, and `keys` has each key's value for each group."""

    ids: Ints
    count: int
    keys: Sequence[Cells] = ()

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.ids, minlength=self.count)

    @cached_property
    def starts(self) -> Ints:
        """Where each group begins in `order`, and then where the last ends."""
        return np.concatenate([[0], np.cumsum(self.sizes)])

    @cached_property
    def order(self) -> Ints:
        """The rows, group after group."""
        return stable_order(self.ids, self.count)

    @cached_property
    def first(self) -> Ints:
        """Each group's first row, or -1 if it has none."""
        return first_rows(self.ids, self.count)

    @cached_property
    def places(self) -> Ints:
        """Each row's place in `order`. Taking these puts values made group after group back in row order."""
        places = np.empty(len(self.ids), np.int64)
        places[self.order] = np.arange(len(self.ids))
        return places

    def rows(self, group: int) -> Ints:
        return self.order[self.starts[group] : self.starts[group + 1]]

    def pieces(self, cells: Cells) -> list[Cells]:
        ordered, starts = cells.take(self.order), self.starts.tolist()
        return [ordered[start:end] for start, end in pairwise(starts)]

    def views(self, table: pd.DataFrame | Mapping[str, Any]) -> Iterator["GroupView"]:
        """The rows of each group, for a masked expression."""
        source, starts = _InGroupOrder(table, self), self.starts.tolist()
        return (GroupView(source, at, starts[at], starts[at + 1]) for at in range(self.count))


def first_rows(ids: Ints, count: int) -> Ints:
    first = np.full(count, len(ids))
    np.minimum.at(first, ids, np.arange(len(ids)))
    return np.where(first < len(ids), first, -1)


def row_ids(keys: Sequence[Cells]) -> tuple[Ints, int]:
    """Equal codes for equal rows, in no order and perhaps with gaps, but few enough to make a table of."""
    codes, count = combined([_with_missing(*key_codes(key, sort=False), True, True) for key in keys])
    if count > _DENSE * len(codes) + 1024:
        codes, distinct = pd.factorize(codes)
        return codes, len(distinct)
    return codes, count


def group_rows(
    keys: Sequence[Cells],
    length: int | None = None,
    *,
    sort: bool = True,
    drop: bool = True,
    na_last: bool = True,
    collation: Collation | None = None,
) -> Groups:
    """Groups in sorted order or as they first appear. NA is a key like any other.

    With no keys, all `length` rows are one group. Without `drop`, unused levels have groups, as in dplyr.
    """
    if not keys:
        return Groups(np.zeros(length or 0, np.int64), 1)
    if sort:
        parts = [_with_missing(*key_codes(key, True, collation), na_last, True) for key in keys]
        ids, count = compressed(*combined(parts))
        first = first_rows(ids, count)
    else:
        ids, possible = row_ids(keys)
        first = first_rows(ids, possible)
        first = np.sort(first[first >= 0])
        renumbered = np.zeros(possible, np.int64)
        renumbered[ids.take(first)] = np.arange(len(first))
        ids, count = renumbered.take(ids), len(first)
    groups = Groups(ids, count, [columns.take_cells(key, first, may_miss=False) for key in keys])
    return groups if drop else _with_unused_levels(groups)


def _with_unused_levels(groups: Groups) -> Groups:
    """Under each value of the earlier keys, a factor has all its levels. Another key has what is there."""
    nodes: list[tuple[list[int], list[int]]] = [([], list(range(groups.count)))]
    for key in groups.keys:
        codes = key_codes(key, sort=False)[0].tolist()
        is_factor = isinstance(key, pd.Categorical)
        children = []
        for path, members in nodes:
            found: dict[int, list[int]] = {at: [] for at in range(len(key.categories) if is_factor else 0)}
            for member in members:
                found.setdefault(codes[member], []).append(member)
            children += [([*path, code if is_factor else each[0]], each) for code, each in found.items()]
            if not found and (path or members):
                children.append(([*path, -1], []))
        nodes = children
    paths = np.array([path for path, _ in nodes], dtype=np.int64).reshape(len(nodes), len(groups.keys))
    keys = [
        pd.Categorical.from_codes(places, dtype=key.dtype)
        if isinstance(key, pd.Categorical)
        else columns.take_cells(key, places)
        for key, places in zip(groups.keys, paths.T, strict=True)
    ]
    renumbered = np.flatnonzero([bool(members) for _, members in nodes])
    return Groups(renumbered.take(groups.ids), len(nodes), keys)


class _InGroupOrder(dict[str, Cells]):
    """Each column is put in the groups' order once, when it is first asked for."""

    def __init__(self, table: pd.DataFrame | Mapping[str, Any], groups: Groups) -> None:
        self.table, self.groups = table, groups

    def __missing__(self, name: str) -> Cells:
        cells = columns.cells_of(self.table[name])
        return self.setdefault(name, cells.take(self.groups.order) if self.groups.count > 1 else cells)


class GroupView:
    """One group's rows. A value that is set hides the table's column of that name, for this group alone."""

    __slots__ = ("_end", "_source", "_start", "known", "number")

    def __init__(self, source: _InGroupOrder, number: int, start: int, end: int) -> None:
        self._source, self.number, self._start, self._end = source, number, start, end
        self.known: dict[str, Any] = {}

    def __len__(self) -> int:
        return self._end - self._start

    def __contains__(self, name: object) -> bool:
        return name in self.known or name in self._source.table

    def __getitem__(self, name: str) -> Any:
        if name not in self.known:
            self.known[name] = columns.series_of(self.cells(name))
        return self.known[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self.known[name] = value

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def cells(self, name: str) -> Cells:
        return self._source[name][self._start : self._end]

    @property
    def rows(self) -> Ints:
        """Their places in the table."""
        return self._source.groups.order[self._start : self._end]
