"""dplyr's joins."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime.errors import warn
from workbench.runtime.frames import columns
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.tidy import tables
from workbench.runtime.tidy.conditions import cast_like, first_that_holds
from workbench.runtime.tidy.join_keys import Found, JoinKeys, keys_of, matches_of

Side = Literal["inner", "left", "right", "full"]
_RELATIONSHIPS = ("one-to-one", "one-to-many", "many-to-one", "many-to-many")


def _check_relationship(found: Found, relationship: str | None, multiple: str) -> None:
    left, right = found.counts > 1, found.right_counts > 1
    if multiple != "all":
        left = left[:0]
    if relationship is None:
        if left.any() and right.any() and tables.is_modern():
            warn("Detected an unexpected many-to-many relationship between `x` and `y`.")
        return
    tables.one_of(relationship, "relationship", *_RELATIONSHIPS)
    if relationship.endswith("one") and left.any():
        raise ValueError(f"row {left.argmax() + 1} of the first table matches several rows of the second")
    if relationship.startswith("one") and right.any():
        raise ValueError(f"row {right.argmax() + 1} of the second table matches several rows of the first")


def _paired(found: Found, side: Side, multiple: Any, unmatched: Texts) -> tuple[Ints, Ints]:
    left, right = found.pairs(side in ("left", "full"), "first" if multiple == "any" else multiple)
    stops = [tables.one_of(each, "unmatched", "drop", "error") == "error" for each in unmatched]
    if side in ("inner", "right") and stops[0] and not found.counts.all():
        raise ValueError(f"row {found.counts.argmin() + 1} of the first table has no match in the second")
    if side in ("inner", "left") and not stops[-1]:
        return left, right
    lone = np.flatnonzero(np.bincount(right + 1, minlength=len(found.right_counts) + 1)[1:] == 0)
    if side in ("inner", "left") and len(lone):
        raise ValueError(f"row {lone[0] + 1} of the second table has no match in the first")
    return np.append(left, np.full(len(lone), -1)), np.append(right, lone)


def _suffixed(names: Sequence[str], taken: Sequence[str], suffix: str) -> list[str]:
    used, made = set(taken), []
    for name in names:
        while suffix and name in used:
            name += suffix
        used.add(name)
        made.append(name)
    return made


def _merged_key(one: Cells, other: Cells, left: Ints, right: Ints) -> Cells:
    """The key in the type that both sides share, from the second table where the first has no row."""
    is_lone = left < 0
    both = columns.stacked([one, other if is_lone.any() else other[:1]], "vctrs")
    return columns.take_cells(both, np.where(is_lone, len(one) + right, left))


def _joined(
    x: pd.DataFrame, y: pd.DataFrame, keys: JoinKeys, rows: tuple[Ints, Ints], suffix: Texts, keep: bool
) -> pd.DataFrame:
    if len(suffix) != 2:
        raise ValueError("'suffix' must be two texts")
    left, right = rows
    merged = {} if keep else dict(zip(keys.left, keys.right, strict=True))
    first, second = tables.cells_by_name(x), tables.cells_by_name(y)
    dropped = set(merged.values()) - {each.right for each in keys.inequalities}
    added = {name: cells for name, cells in second.items() if name not in dropped}
    own = [name for name in first if name not in merged]
    new_names = dict(zip(own, _suffixed(own, [*merged, *added], suffix[0]), strict=True))
    is_whole = len(left) == len(x) and np.array_equal(left, np.arange(len(x)))
    made = {}
    for name, cells in first.items():
        if name in merged:
            made[name] = _merged_key(cells, second[merged[name]], left, right)
        else:
            made[new_names[name]] = x[name] if is_whole else columns.take_cells(cells, left)
    for name, cells in zip(_suffixed(list(added), list(first), suffix[1]), added.values(), strict=True):
        made[name] = columns.take_cells(cells, right)
    return tables.like(columns.make_table(map(columns.cells_of, made.values()), made), x)


def _joiner(side: Side) -> Callable[..., pd.DataFrame]:
    def join(
        x: pd.DataFrame,
        y: pd.DataFrame,
        by: Any = None,
        copy: bool = False,
        suffix: Texts | None = None,
        *,
        keep: bool | None = None,
        na_matches: str = "na",
        multiple: str = "all",
        unmatched: Texts | None = None,
        relationship: str | None = None,
    ) -> pd.DataFrame:
        tables.one_of(multiple, "multiple", "all", "any", "first", "last")
        keys = keys_of(x, y, by)
        found = matches_of(x, y, keys, na_matches)
        if keep is False and keys.inequalities:
            raise ValueError("a join on an inequality must keep the keys of both tables")
        if relationship or (keys.left and not keys.inequalities):
            _check_relationship(found, relationship, multiple)
        rows = _paired(found, side, multiple, unmatched or ["drop"])
        return _joined(x, y, keys, rows, [".x", ".y"] if suffix is None else suffix, bool(keep))

    return join


for _side in ("inner", "left", "right", "full"):
    r_function(f"dplyr::{_side}_join", gives="table")(_joiner(_side))


def full_join_with_rows(x: pd.DataFrame, y: pd.DataFrame, by: list[str]) -> tuple[pd.DataFrame, Ints]:
    """The join, and the row of `y` that each of its rows has, or -1."""
    keys = JoinKeys(by, by)
    rows = _paired(matches_of(x, y, keys, "na"), "full", "all", ["drop"])
    return _joined(x, y, keys, rows, [".x", ".y"], keep=False), rows[1]


@r_function("dplyr::cross_join", gives="table")
def cross_join(x: pd.DataFrame, y: pd.DataFrame, *, suffix: Texts | None = None) -> pd.DataFrame:
    return _joiner("inner")(x, y, JoinKeys([], []), suffix=suffix)


@r_function("dplyr::semi_join", gives="table")
def semi_join(
    x: pd.DataFrame, y: pd.DataFrame, by: Any = None, copy: bool = False, *, na_matches: str = "na"
) -> pd.DataFrame:
    return tables.rows_of(x, np.flatnonzero(matches_of(x, y, keys_of(x, y, by), na_matches).counts))


@r_function("dplyr::anti_join", gives="table")
def anti_join(
    x: pd.DataFrame, y: pd.DataFrame, by: Any = None, copy: bool = False, *, na_matches: str = "na"
) -> pd.DataFrame:
    return tables.rows_of(x, np.flatnonzero(matches_of(x, y, keys_of(x, y, by), na_matches).counts == 0))


def _rows_changed(
    x: pd.DataFrame, y: pd.DataFrame, by: Texts | None, unmatched: str, only_missing: bool
) -> Any:
    names = by or list(tables.checked(y).columns[:1])
    found = matches_of(x, y, JoinKeys(names, names), "na")
    if (found.counts > 1).any():
        raise ValueError("the keys of the second table must be unique")
    if tables.one_of(unmatched, "unmatched", "error", "ignore") == "error" and not found.right_counts.all():
        raise ValueError(
            f"row {found.right_counts.argmin() + 1} of the second table has no match in the first"
        )
    table, (_, rows) = tables.plain(x), found.pairs(True, "first")
    for name, old in tables.cells_by_name(x, [name for name in y.columns if name not in names]).items():
        is_changed = (rows >= 0) & (columns.missing_cells(old) | (not only_missing))
        new = columns.take_cells(cast_like(y[name], old), rows)
        table[name] = columns.series_of(first_that_holds([is_changed], [new], old, len(x)))
    return tables.with_same_rows(table, x)


@r_function("dplyr::rows_update", gives="table")
def update_rows(
    x: pd.DataFrame, y: pd.DataFrame, by: Texts | None = None, *, unmatched: str = "error"
) -> Any:
    return _rows_changed(x, y, by, unmatched, only_missing=False)


@r_function("dplyr::rows_patch", gives="table")
def patch_rows(x: pd.DataFrame, y: pd.DataFrame, by: Texts | None = None, *, unmatched: str = "error") -> Any:
    return _rows_changed(x, y, by, unmatched, only_missing=True)
