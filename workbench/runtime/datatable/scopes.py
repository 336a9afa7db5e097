"""What the `j` of a query sees: the rows that `i` chose, any joined columns, and one group at a time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.datatable import joining, making
from workbench.runtime.frames import columns, grouping, naming, places, subscripts
from workbench.runtime.frames.columns import Cells
from workbench.runtime.tidy import selection
from workbench.runtime.tidy.at_once import AllGroups, at_once
from workbench.runtime.tidy.group_summaries import ByGroup, Declined

SYMBOLS = (".N", ".SD", ".I", ".GRP", ".BY", ".NGRP")


class Chosen(Mapping[str, Cells]):
    """The columns on the chosen `rows`, which are all if None. Each is taken when it is first read."""

    def __init__(
        self, table: pd.DataFrame, rows: Ints | None = None, join: joining.Join | None = None
    ) -> None:
        self.table, self.rows, self.join = table, rows, join
        self.length = len(table) if rows is None else len(rows)
        self.read: dict[str, Cells] = {}
        # For each name: whether the column is one of `i`, and its place there.
        self.sources = {name: (False, at) for at, name in reversed(list(enumerate(table.columns)))}
        self.shown = [(name, (False, at)) for at, name in enumerate(table.columns)]
        if join is not None:
            self._add(join)

    def _add(self, join: joining.Join) -> None:
        """The join's own columns keep the names that they have in `x`, with the values of `i`."""
        theirs = {name: (True, at) for at, name in reversed(list(enumerate(join.i.columns)))}
        prefixed = {f"x.{name}": each for name, each in self.sources.items()}
        prefixed |= {f"i.{name}": each for name, each in theirs.items()}
        shown: list[tuple[str, tuple[bool, int]]] = []
        for name, source in self.shown:
            found = [theirs[each.i] for each in join.conditions if each.x == name] or [source]
            shown += zip(naming.make_unique([name] * len(found)), found, strict=True)
        used = {each.i for each in join.conditions}
        shown += [
            (f"i.{name}" if name in self.sources else name, theirs[name])
            for name in join.i
            if name not in used
        ]
        self.shown, self.sources = shown, prefixed | theirs | dict(reversed(shown))

    def cells_at(self, name: str, source: tuple[bool, int]) -> Cells:
        is_theirs, at = source
        if not is_theirs or self.join is None:
            cells = columns.cells_of(self.table.iloc[:, at])
            return cells if self.rows is None else columns.take_cells(cells, self.rows)
        cells = columns.cells_of(self.join.i.iloc[:, at])
        if name in self.table.columns:
            cells = joining.joined_key(making.named_columns(self.table, name)[0], cells)
        return cells.take(self.join.i_rows)

    def __getitem__(self, name: str) -> Cells:
        if name not in self.read:
            if name not in self.sources:
                raise ValueError(f"the table has no column {wording.quoted([name])}")
            self.read[name] = self.cells_at(name, self.sources[name])
        return self.read[name]

    def __contains__(self, name: object) -> bool:
        return name in self.sources

    def __iter__(self) -> Iterator[str]:
        return (name for name, _ in self.shown)

    def __len__(self) -> int:
        return len(self.shown)

    @cached_property
    def numbers(self) -> Ints:
        """Their places in the table."""
        return np.arange(self.length) if self.rows is None else self.rows

    def whole(self) -> pd.DataFrame:
        if self.join is None:
            return subscripts.with_rows(self.table, self.numbers)
        return columns.make_table([self.cells_at(*each) for each in self.shown], self, "data.table")


def columns_chosen(table: pd.DataFrame, choice: Any) -> list[int]:
    """For `.SDcols`, or a `j` of names or numbers."""
    if isinstance(choice, selection.Selector) or callable(choice):
        return selection.places_in(table, choice)
    return places.columns_to_take(table, choice).tolist()


@dataclass(eq=False)
class Scope:
    """`keys` has the values of the grouping columns. `single` names those that have one value in a group."""

    chosen: Chosen
    groups: grouping.Groups
    keys: list[tuple[str, Cells]] = field(default_factory=list)
    single: frozenset[str] = frozenset()
    subset: Any = None
    is_by_row_of_i: bool = False

    @cached_property
    def subset_names(self) -> list[str]:
        """The columns of `.SD`."""
        table = self.chosen.table
        if self.subset is not None:
            return list(table.columns[columns_chosen(table, self.subset)])
        names = table.columns if self.is_by_row_of_i else self.chosen
        return [name for name in names if name not in self.single]

    def masks(self) -> Iterator["Mask"]:
        return (Mask(self, view) for view in self.groups.views(self.chosen))

    def all_at_once(self, j: Callable[[Any], Any]) -> Any:
        """Each group's value in one pass, or None if `j` must be run for each."""
        is_worth_it = self.groups.count > 1 and not (self.is_by_row_of_i and (self.chosen.numbers < 0).any())
        return at_once(j, _AllGroups(self)) if is_worth_it else None


class _AllGroups(AllGroups):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope.groups, self._column, {*scope.chosen.sources, *SYMBOLS, *dict(scope.keys)})
        self._scope = scope

    def _column(self, name: str) -> ByGroup:
        scope, groups = self._scope, self.groups
        if name == ".GRP":
            return ByGroup(np.arange(1, groups.count + 1), None, groups.count)
        if name == ".I":
            return ByGroup(
                scope.chosen.read.setdefault(name, scope.chosen.numbers + 1), groups.ids, groups.count
            )
        if name in SYMBOLS:
            raise Declined
        if name in scope.single and name in scope.chosen:
            return ByGroup(scope.chosen[name].take(groups.first), None, groups.count)
        return ByGroup(scope.chosen[name], groups.ids, groups.count)

    def __getitem__(self, name: str) -> Any:
        if name == ".SD":
            return {each: self[each] for each in self._scope.subset_names}
        return super().__getitem__(name)


class Mask:
    """One group. It remembers what it gave, since a bare column or symbol names the result."""

    def __init__(self, scope: Scope, view: grouping.GroupView) -> None:
        self.scope, self.view = scope, view

    def __len__(self) -> int:
        is_unmatched = self.scope.is_by_row_of_i and len(self.view) and self._numbers()[0] < 0
        return 0 if is_unmatched else len(self.view)

    def __contains__(self, name: object) -> bool:
        return name in self.view or name in SYMBOLS or any(name == key for key, _ in self.scope.keys)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def __getitem__(self, name: str) -> Any:
        if name not in self.view.known:
            self.view[name] = self._value(name)
        return self.view[name]

    def name_of(self, value: Any) -> str:
        name = next((name for name, each in self.view.known.items() if each is value), "")
        return name[1:] if name in SYMBOLS else name

    def _numbers(self) -> Ints:
        return self.scope.chosen.numbers.take(self.view.rows)

    def _value(self, name: str) -> Any:
        scope, view = self.scope, self.view
        match name:
            case ".N" | ".GRP" | ".NGRP":
                return np.int64({".N": len(self), ".GRP": view.number + 1, ".NGRP": scope.groups.count}[name])
            case ".I":
                return columns.series_of((self._numbers() if scope.keys else np.arange(len(view))) + 1)
            case ".SD":
                cells = [view.cells(each) for each in scope.subset_names]
                return columns.make_table(cells, scope.subset_names, "data.table")
            case ".BY":
                return objects.make_list(
                    [self._key(cells) for _, cells in scope.keys], [key for key, _ in scope.keys]
                )
        if name not in view and name in (keys := dict(scope.keys)):
            return self._key(keys[name])
        cells = view.cells(name)
        if name in scope.single and len(cells):
            return subscripts.value_of(cells[:1])
        return (
            list(cells)
            if cells.dtype == object and columns.kind_of(cells) == "list"
            else columns.series_of(cells)
        )

    def _key(self, cells: Cells) -> Any:
        return subscripts.value_of(cells[self.view.number : self.view.number + 1])


def whole_mask(chosen: Chosen, subset: Any = None) -> Mask:
    return next(Scope(chosen, grouping.group_rows([], chosen.length), subset=subset).masks())


def grouped(chosen: Chosen, by: Any, subset: Any, *, sort: bool) -> Scope:
    """`by` is names, or a mapping from each name to a column's name or an expression."""
    if isinstance(by, str) and by == ".EACHI":
        return _by_row_of_i(chosen, subset)
    if isinstance(by, selection.Selector):
        by = selection.names_in(chosen.table, by)
    if not isinstance(by, Mapping):
        is_names = by is None or (
            places.is_text(by) if not objects.is_list(by) else all(isinstance(each, str) for each in by)
        )
        if not is_names:
            raise ValueError("'by' must be the names of columns, or a list of expressions")
        by = {name: name for name in making.listed_names(by)}
    mask, keys = whole_mask(chosen), []
    for name, each in by.items():
        value = mask[each] if isinstance(each, str) else each(mask) if callable(each) else each
        is_outside = len(by) == 1 and not mask.view.known and places.is_text(value)
        if is_outside and all(text in chosen for text in naming.texts_of(value)):
            # The expression works out the names of columns, as `intersect(a, b)` does.
            return grouped(chosen, value, subset, sort=sort)
        keys.append((name, columns.cells_of(value)))
        if len(keys[-1][1]) != chosen.length:
            raise ValueError(f"an item of 'by' has {len(keys[-1][1])} values, for {chosen.length} rows")
    groups = grouping.group_rows(
        [key for _, key in keys], chosen.length, sort=sort, na_last=False, collation="C"
    )
    single = frozenset(each for each in by.values() if isinstance(each, str))
    scope = Scope(
        chosen,
        groups,
        [(name, key) for (name, _), key in zip(keys, groups.keys, strict=True)],
        single,
        subset,
    )
    if subset is None:
        scope.subset = [name for name in chosen.table.columns if name not in mask.view.known]
    return scope


def _by_row_of_i(chosen: Chosen, subset: Any) -> Scope:
    if chosen.join is None:
        raise ValueError("by = .EACHI needs a join in 'i'")
    groups = grouping.Groups(*grouping.compressed(chosen.join.i_rows, len(chosen.join.i)))
    keys = [
        (
            each.x,
            chosen.cells_at(each.x, (True, list(chosen.join.i.columns).index(each.i))).take(groups.first),
        )
        for each in chosen.join.conditions
    ]
    single = frozenset(name for name, (is_theirs, _) in chosen.sources.items() if is_theirs)
    return Scope(chosen, groups, keys, single, subset, is_by_row_of_i=True)
