"""R's commonest summaries and windows, for every group in one pass.

Each gives what the function itself gives group by group, or raises `Declined`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.rcompat import sums
from workbench.rcompat.quantiles import run_quantiles
from workbench.runtime import objects
from workbench.runtime.frames import columns, grouping, matching
from workbench.runtime.frames.columns import Cells
from workbench.runtime.values import LARGEST_INTEGER, Numbers


class Declined(Exception):
    """The expression must be worked out one group at a time."""


@dataclass(frozen=True, eq=False)
class ByGroup:
    """Values with the group of each, or with no `ids`, one value for each of the `count` groups."""

    cells: Cells
    ids: Ints | None
    count: int

    @property
    def owners(self) -> Ints:
        return np.arange(self.count) if self.ids is None else self.ids

    @property
    def groups(self) -> grouping.Groups:
        return grouping.Groups(self.owners, self.count)

    def one_each(self, cells: Cells) -> "ByGroup":
        return ByGroup(cells, None, self.count)


def _numbers(x: ByGroup, na_rm: bool = False, *, dates: bool = False) -> tuple[Floats, Ints, Any]:
    """The values, their groups, and their kind, with logical values as integers."""
    if columns.kind_of(x.cells) not in ("logical", "integer", "double", *(["moment"] if dates else [])):
        raise Declined
    vector = columns.vector_from(x.cells)
    if not isinstance(vector, Numbers) or not isinstance(na_rm, bool):
        raise Declined
    known = ~vector.missing if na_rm and vector.missing.any() else slice(None)
    return vector.values[known], x.owners[known], "integer" if vector.kind == "logical" else vector.kind


def _typed(values: Floats, kind: Any) -> Cells:
    if kind == "integer" and (np.abs(values) > LARGEST_INTEGER).any():
        raise Declined
    return columns.cells_of(Numbers(values, kind))


def _sum(x: ByGroup, *, na_rm: bool = False) -> ByGroup:
    values, ids, kind = _numbers(x, na_rm)
    if kind == "integer":
        return x.one_each(_typed(np.bincount(ids, values, x.count).astype(float), kind))
    return x.one_each(sums.group_totals(values, ids, x.count))


def _mean(x: ByGroup, *, na_rm: bool = False) -> ByGroup:
    values, ids, _ = _numbers(x, na_rm)
    means = sums.group_means(values, ids, x.count)
    return x.one_each(np.where(np.bincount(ids, minlength=x.count) > 0, means, objects.NaN))


def _variance(x: ByGroup, *, na_rm: bool = False) -> ByGroup:
    values, ids, _ = _numbers(x, na_rm)
    if not np.isfinite(values).all():
        if np.isinf(values).any():
            raise Declined
        values = np.where(np.isnan(values), np.nan, values)
    return x.one_each(sums.group_variances(values, ids, x.count))


def _deviation(x: ByGroup, *, na_rm: bool = False) -> ByGroup:
    return x.one_each(np.sqrt(_variance(x, na_rm=na_rm).cells))


def _weighted_mean(x: ByGroup, w: ByGroup, *, na_rm: bool = False) -> ByGroup:
    (values, ids, _), (weights, others, _) = _numbers(x), _numbers(w)
    if not np.array_equal(ids, others):
        raise Declined
    if na_rm:
        known = ~np.isnan(values)
        values, weights, ids = values[known], weights[known], ids[known]
    above = sums.group_totals(np.where(weights != 0, values * weights, 0.0), ids, x.count)
    return x.one_each(above / sums.group_totals(weights, ids, x.count))


def _extreme(pick: np.ufunc, x: ByGroup, *, na_rm: bool = False) -> ByGroup:
    values, ids, kind = _numbers(x, na_rm, dates=True)
    first = grouping.first_rows(ids, x.count)
    if (first < 0).any() or np.signbit(values[np.isnan(values)]).any():
        raise Declined
    found = values.take(first)
    pick.at(found, ids, values)
    return x.one_each(_typed(found, kind))


def _sorted(x: ByGroup, na_rm: bool) -> tuple[Floats, Ints, Any]:
    """The values in order within each group, with NA last; the groups' sizes; and the values' kind."""
    values, ids, kind = _numbers(x, na_rm)
    sizes = np.bincount(ids, minlength=x.count)
    if columns.kind_of(x.cells) == "logical" or not sizes.all():
        raise Declined
    by_value = np.argsort(values)
    return values.take(by_value.take(grouping.stable_order(ids.take(by_value), x.count))), sizes, kind


def _quantile(x: ByGroup, probs: Any, na_rm: bool = False, names: bool = True) -> ByGroup:
    ordered, sizes, _ = _sorted(x, na_rm)
    if np.isnan(ordered).any() or not isinstance(probs, int | float) or not 0 <= probs <= 1:
        raise Declined
    return x.one_each(run_quantiles(ordered, sizes, probs))


def _median(x: ByGroup, *, na_rm: bool = False) -> ByGroup:
    ordered, sizes, kind = _sorted(x, na_rm)
    starts = np.cumsum(sizes) - sizes
    middles = np.concatenate([ordered[starts + (sizes - 1) // 2], ordered[starts + sizes // 2]])
    has_missing = np.isnan(ordered[starts + sizes - 1])
    found = np.where(has_missing, np.nan, sums.group_means(middles, np.tile(np.arange(x.count), 2), x.count))
    return x.one_each(_typed(found, kind if (has_missing | (sizes % 2 == 1)).all() else "double"))


def _decided_by(decisive: int, x: ByGroup, *, na_rm: bool = False) -> ByGroup:
    if columns.kind_of(x.cells) != "logical":
        raise Declined
    values, ids, _ = _numbers(x, na_rm)
    found = np.full(x.count, 1.0 - decisive)
    found[ids[np.isnan(values)]] = np.nan
    found[ids[values == decisive]] = decisive
    return x.one_each(_typed(found, "logical"))


def _length(x: ByGroup) -> ByGroup:
    return x.one_each(x.groups.sizes)


def _unique(x: ByGroup) -> ByGroup:
    first = grouping.first_rows(*grouping.row_ids([x.owners, x.cells]))
    first = np.sort(first[first >= 0])
    return ByGroup(columns.take_cells(x.cells, first), x.owners[first], x.count)


def _count_distinct(x: ByGroup, *, na_rm: bool = False) -> ByGroup:
    distinct = _unique(x)
    owners = distinct.owners[~columns.missing_cells(distinct.cells)] if na_rm else distinct.owners
    return x.one_each(np.bincount(owners, minlength=x.count))


def _at_place(place: int | Ints, x: ByGroup) -> ByGroup:
    groups = x.groups
    places = np.where(place > 0, groups.starts[:-1] - 1, groups.starts[1:]) + place
    rows = np.append(groups.order, -1).take(np.where(np.abs(place) <= groups.sizes, places, -1))
    return x.one_each(columns.take_cells(x.cells, rows))


def _subscripted(x: ByGroup, index: Any) -> ByGroup:
    if type(index) in (int, np.int64) and index > 0:
        return _at_place(index, x)
    is_one_each = isinstance(index, ByGroup) and index.ids is None and index.cells.dtype == np.int64
    if is_one_each and (index.cells > 0).all():
        return _at_place(index.cells, x)
    if not isinstance(index, ByGroup) or columns.kind_of(index.cells) != "logical":
        raise Declined
    truth, ids, _ = _numbers(index)
    if not np.array_equal(ids, x.owners):
        raise Declined
    rows = np.flatnonzero(truth != 0)
    return ByGroup(columns.take_cells(x.cells, np.where(truth[rows] == 1, rows, -1)), ids[rows], x.count)


def joined(*parts: ByGroup) -> ByGroup:
    """`c` of columns of numbers."""
    for part in parts:
        _numbers(part)
    cells = columns.stacked([part.cells for part in parts], "vctrs")
    return ByGroup(cells, np.concatenate([part.owners for part in parts]), parts[0].count)


def _running_total(x: ByGroup) -> ByGroup:
    values, _, kind = _numbers(x)
    groups = x.groups
    totals = np.concatenate([sums.running_totals(piece) for piece in groups.pieces(values)])
    return replace(x, cells=_typed(totals.take(groups.places), kind))


def numbered(x: ByGroup) -> ByGroup:
    groups = x.groups
    return replace(x, cells=groups.places - groups.starts.take(groups.ids) + 1)


def _shifted(direction: int, x: ByGroup, n: int = 1, default: Any = None) -> ByGroup:
    if type(n) not in (int, np.int64) or n < 0:
        raise Declined
    groups = x.groups
    places = groups.places + direction * n
    is_inside = (places >= groups.starts.take(groups.ids)) & (places < groups.starts.take(groups.ids + 1))
    rows = np.append(groups.order, -1).take(np.where(is_inside, places, -1))
    if default is None:
        return replace(x, cells=columns.take_cells(x.cells, rows))
    if columns.kind_of(x.cells) != "double" or type(default) not in (int, float):
        raise Declined
    return replace(x, cells=np.append(_numbers(x)[0], default).take(rows))


def _shift(x: ByGroup, n: int = 1, fill: Any = objects.NA, type: str = "lag") -> ByGroup:
    return _shifted({"lag": -1, "lead": 1}[type], x, n, None if fill is objects.NA else fill)


def _counts(x: ByGroup) -> Ints:
    """One whole number from 1 up for each group."""
    if (
        x.ids is not None
        or not isinstance(x.cells, np.ndarray)
        or x.cells.dtype.kind != "i"
        or x.cells.min() < 1
    ):
        raise Declined
    return x.cells


def _counted_up(x: ByGroup) -> ByGroup:
    owners, numbers = matching.runs(np.ones(x.count, np.int64), _counts(x))
    return ByGroup(numbers, owners, x.count)


def _place_of_extreme(pick: np.ufunc, x: ByGroup) -> ByGroup:
    is_extreme = _numbers(x)[0] == _numbers(_extreme(pick, x, na_rm=True))[0].take(x.owners)
    rows = np.flatnonzero(is_extreme)
    return x.one_each(numbered(x).cells.take(rows.take(grouping.first_rows(x.owners[rows], x.count))))


# By their names in `workbench.r`.
SUMMARIES: dict[str, Callable[..., ByGroup]] = {
    "sum": _sum,
    "mean": _mean,
    "var": _variance,
    "sd": _deviation,
    "weighted_mean": _weighted_mean,
    "median": _median,
    "quantile": _quantile,
    "unname": lambda x: x,
    "min": partial(_extreme, np.minimum),
    "max": partial(_extreme, np.maximum),
    "any": partial(_decided_by, 1),
    "all": partial(_decided_by, 0),
    "length": _length,
    "unique": _unique,
    "n_distinct": _count_distinct,
    "first": partial(_at_place, 1),
    "last": partial(_at_place, -1),
    "take": _subscripted,
    "c": joined,
    "cumsum": _running_total,
    "seq_along": numbered,
    "lag": partial(_shifted, -1),
    "lead": partial(_shifted, 1),
    "shift": _shift,
    "uniqueN": _count_distinct,
    "seq_len": _counted_up,
    "which_max": partial(_place_of_extreme, np.maximum),
    "which_min": partial(_place_of_extreme, np.minimum),
}
