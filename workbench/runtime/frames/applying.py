"""A program's function, applied to each group of a value."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from workbench.runtime import objects
from workbench.runtime.frames import columns, grouping, subscripts
from workbench.runtime.frames.columns import Cells
from workbench.runtime.tidy.at_once import AllGroups, at_once
from workbench.runtime.tidy.group_summaries import ByGroup
from workbench.runtime.vectors.cells import opened


@dataclass(frozen=True)
class Applied:
    """A function with the further arguments that each call of it gets."""

    function: Callable[..., Any]
    args: tuple[Any, ...] = ()
    kwargs: Mapping[str, Any] = field(default_factory=dict)

    def __call__(self, piece: Any) -> Any:
        return self.function(piece, *self.args, **self.kwargs)

    def at_once(self, cells: Cells, groups: grouping.Groups) -> ByGroup | None:
        """Its values for all the groups in one pass, or None if it must be called for each."""
        function, args, kwargs = self.function, self.args, self.kwargs
        mask = AllGroups(groups, lambda _: ByGroup(cells, groups.ids, groups.count), ("x",))
        found = at_once(lambda d: function(d["x"], *args, **kwargs), mask) if groups.count > 1 else None
        return found if isinstance(found, ByGroup) else None

    def summaries(self, cells: Cells, groups: grouping.Groups) -> Cells | None:
        """As `at_once`, if that is one value for each group."""
        found = self.at_once(cells, groups)
        return found.cells if found is not None and found.ids is None else None


def by_row(value: ByGroup, groups: grouping.Groups) -> Cells | None:
    """A value for each row, in the rows' order. None unless each group has one, or one for each row."""
    if value.ids is None:
        return value.cells.take(groups.ids)
    if value.ids is groups.ids:
        return value.cells
    own = value.groups
    return (
        value.cells.take(own.order.take(groups.places)) if np.array_equal(own.sizes, groups.sizes) else None
    )


def plain_cells(x: Any) -> Cells | None:
    """The cells of a vector that has no names or other attributes for its pieces to keep."""
    if objects.is_frame(x):
        return None
    cells = opened(x)
    return None if cells.is_list or cells.names is not None or cells.others else cells.store


def pieces(x: Any, groups: grouping.Groups, wanted: Sequence[int]) -> list[Any]:
    """The part of a vector, a list or a table that is in each of these groups."""
    if objects.is_frame(x) and objects.class_of(x) == "data.frame":
        ordered, starts = subscripts.with_rows(x, groups.order, are_distinct=True), groups.starts.tolist()
        return [ordered.iloc[starts[at] : starts[at + 1]].copy(deep=False) for at in wanted]
    if objects.is_frame(x):
        return [subscripts.with_rows(x, groups.rows(at), are_distinct=True) for at in wanted]
    if (plain := plain_cells(x)) is None:
        cells = opened(x)
        return [cells.at(groups.rows(at)).closed() for at in wanted]
    parts = groups.pieces(plain)
    return [columns.series_of(parts[at]) for at in wanted]
