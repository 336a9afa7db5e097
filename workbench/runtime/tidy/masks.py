"""Data masking: a verb's expressions, worked out on each group of its table."""

import dis
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns, grouping
from workbench.runtime.frames.columns import Cells
from workbench.runtime.roles import Masked, Selection
from workbench.runtime.tidy import tables
from workbench.runtime.tidy.at_once import AllGroups, CurrentRows, at_once
from workbench.runtime.tidy.group_summaries import ByGroup
from workbench.runtime.tidy.selection import names_in


class Expansion(NamedTuple):
    """What `across` gives when it is a whole argument: for each new column, its source and its expression."""

    parts: dict[str, tuple[str, Callable[[Any], Any]]]


class Scope:
    """A table in its groups, with the columns and summaries that a verb has made so far."""

    def __init__(self, data: pd.DataFrame, by: Selection = None, *, grouped: bool = True) -> None:
        self.table = tables.plain(data)
        if self.table.columns.has_duplicates:
            raise ValueError("the table has several columns of one name")
        if by is not None and tables.is_grouped(data):
            raise ValueError("a table that already has groups cannot be given '.by'")
        self.is_rowwise = grouped and tables.is_rowwise(data)
        self.keys = (objects.groups_of(data) if by is None else names_in(data, by)) if grouped else []
        self.summaries: dict[str, ByGroup] = {}
        self.used: set[str] = set()
        self.current_column: str | None = None
        self._current = CurrentRows()
        keys = list(tables.cells_by_name(data, self.keys).values())
        if self.is_rowwise:
            self.groups = grouping.Groups(np.arange(len(data)), len(data), keys)
        else:
            self.groups = grouping.group_rows(
                keys,
                len(data),
                sort=by is None,
                drop=not tables.keeps_empty(data),
                collation=tables.text_order(),
            )

    def __contains__(self, name: object) -> bool:
        return name in self.summaries or name in self.table.columns

    def key_cells(self) -> dict[str, Cells]:
        return dict(zip(self.keys, self.groups.keys, strict=True))

    def set(self, name: str, cells: Cells) -> None:
        self.table[name] = columns.series_of(cells)

    def selectable(self) -> pd.DataFrame:
        """What `across` and `pick` choose from. Only `where` looks at the rows."""
        kept = [name for name in self.table.columns if name not in self.keys]
        if not self.summaries:
            return tables.columns_named(self.table, kept)
        cells = tables.cells_by_name(self.table, kept) | {k: v.cells for k, v in self.summaries.items()}
        longest = max(map(len, cells.values()))
        return columns.table_from({name: columns.repeated(each, longest) for name, each in cells.items()})

    def _read(self, name: str) -> ByGroup:
        self.used.add(name)
        if name in self.summaries:
            return self.summaries[name]
        return ByGroup(columns.cells_of(self.table[name]), self.groups.ids, self.groups.count)

    def evaluated(self, expression: Masked, name: str = "") -> Iterator[tuple[str, ByGroup | None]]:
        """Each column that an argument makes. A data frame makes several, and NULL removes one."""
        if (expansion := self._expanded(expression)) is not None:
            made: list[tuple[str, ByGroup | None]] = []
            for new, (source, part) in expansion.parts.items():
                self.current_column = source
                made += self.evaluated(part, new)
            yield from made
            return
        count = self.groups.count
        if count > 1 and callable(expression):
            self._current.target = AllGroups(self.groups, self._read, self)
            found = at_once(expression, self._current.target)
            if isinstance(found, ByGroup):
                yield name, found
                return
        values = []
        for mask in self.masks():
            self._current.target = mask
            values.append(expression(mask) if callable(expression) else expression)
        frames = [value for value in values if isinstance(value, pd.DataFrame) and objects.is_frame(value)]
        if not frames:
            yield name, None if all(value is None for value in values) else _by_group(values, count)
            return
        if name and not isinstance(name, objects.Label):
            raise Unsupported(
                "A column cannot itself be a data frame. Leave it unnamed, or put it in list()."
            )
        for each in dict.fromkeys(column for frame in frames for column in frame.columns):
            parts = [value[each] if each in value else pd.Series([None] * len(value)) for value in values]
            yield each, _by_group(parts, count)

    def by_row(self, expression: Masked) -> Cells:
        """The value of an expression that must make one column."""
        made = [value for _, value in self.evaluated(expression)]
        if len(made) != 1 or made[0] is None:
            raise ValueError("an expression must give one vector")
        return self.spread(made[0])

    def spread(self, value: ByGroup) -> Cells:
        """A value for each row, in the table's order."""
        if value.ids is self.groups.ids:
            return value.cells
        if value.count == 1:
            return tables.at_size(value.cells, len(self.table))
        if value.ids is None:
            return value.cells.take(self.groups.ids)
        return at_sizes(value, self.groups.sizes).take(self.groups.places)

    def masks(self) -> Iterator["Mask"]:
        """With no groups at all, there is one with no rows, from which the new columns get their types."""
        groups = self.groups if self.groups.count else grouping.Groups(self.groups.ids, 1)
        summaries = {name: _Pieces(value) for name, value in self.summaries.items()}
        return (Mask(self, view, summaries) for view in groups.views(self.table))

    def _expanded(self, expression: Masked) -> Expansion | None:
        """`across` chooses its columns once for the whole table. Each is then an expression of its own."""
        if isinstance(expression, Expansion):
            return expression
        if not is_call_of(expression, "across"):
            return None
        self._current.target = next(self.masks())
        found = expression(self._current)
        return found if isinstance(found, Expansion) else None


def is_call_of(expression: Masked, name: str) -> bool:
    """Whether the whole of a masked expression is one call of that function of `workbench.r`."""
    code = getattr(expression, "__code__", None)
    if code is None or code.co_names[:2] != ("r", name):
        return False
    return list(dis.get_instructions(code))[-2].opname.startswith("CALL")


class _Pieces:
    """An earlier summary, group by group."""

    def __init__(self, value: ByGroup) -> None:
        self.value = value

    @cached_property
    def _pieces(self) -> list[Cells]:
        return self.value.groups.pieces(self.value.cells) or [self.value.cells]

    def __getitem__(self, group: int) -> Any:
        cells = self._pieces[group]
        if len(cells) != 1 or isinstance(cells, pd.Categorical) or cells.dtype == object:
            return columns.series_of(cells)
        # A Series of one would be aligned with the group's columns, and not repeated.
        return objects.NA if columns.kind_of(cells) == "text" and pd.isna(cells[0]) else cells[0]


class Mask:
    """One group's rows, as an expression sees them."""

    __slots__ = ("_summaries", "scope", "view")

    def __init__(self, scope: Scope, view: grouping.GroupView, summaries: dict[str, _Pieces]) -> None:
        self.scope, self.view, self._summaries = scope, view, summaries

    def __len__(self) -> int:
        return len(self.view)

    def __contains__(self, name: object) -> bool:
        return name in self.scope

    def __getitem__(self, name: str) -> Any:
        self.scope.used.add(name)
        try:
            value = self._summaries[name][self.view.number] if name in self._summaries else self.view[name]
        except KeyError:
            raise ValueError(f"the table has no column '{name}'") from None
        is_member = self.scope.is_rowwise and isinstance(value, pd.Series) and value.dtype == object
        return (
            value.iloc[0] if is_member and len(value) == 1 and not objects.is_scalar(value.iloc[0]) else value
        )

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def _by_group(values: Sequence[Any], count: int) -> ByGroup:
    if count and all(map(objects.is_scalar, values)):
        # A lone missing integer is a float, and must not make doubles of the other groups' integers.
        if {type(value) for value in values if not pd.isna(value)} == {np.int64}:
            values = [objects.NA if pd.isna(value) else value for value in values]
        return ByGroup(columns.stacked_values(values), None, count)
    parts = [tables.column_cells(value) for value in values]
    cells = parts[0] if len(parts) == 1 else columns.stacked(parts, "vctrs")
    sizes = [len(part) for part in parts]
    if not count or all(size == 1 for size in sizes):
        return ByGroup(cells[:count], None, count)
    return ByGroup(cells, np.repeat(np.arange(count), sizes), count)


def at_sizes(value: ByGroup, sizes: Ints) -> Cells:
    """The values, group after group, with a group's single value repeated to its size."""
    groups = value.groups
    if len(wrong := np.flatnonzero((groups.sizes != sizes) & (groups.sizes != 1))):
        raise ValueError(f"it needs 1 value or {sizes[wrong[0]]:,}, and has {groups.sizes[wrong[0]]:,}")
    repeats = np.where(groups.sizes == 1, sizes, 1).take(groups.ids.take(groups.order))
    return value.cells.take(np.repeat(groups.order, repeats))


def bare_column(expression: Masked, scope: Scope) -> str | None:
    """The name of the column, if the expression is nothing but a column."""
    mask = next(scope.masks())
    value = expression(mask) if callable(expression) else None
    return next((name for name, column in mask.view.known.items() if column is value), None)


def column_of(name: str) -> Callable[[Any], Any]:
    return lambda rows: rows[name]


def key_expression(key: Any) -> Masked:
    """A bare name in an argument such as `order_by` arrives as text."""
    return column_of(key) if isinstance(key, str) else key
