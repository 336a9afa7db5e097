"""dplyr's joins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import columns, matching
from workbench.runtime.frames.columns import Cells
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.roles import Symbol
from workbench.runtime.tidy import selection, tables

Side = Literal["inner", "left", "right", "full"]
_RELATIONSHIPS = ("one-to-one", "one-to-many", "many-to-one", "many-to-many")


@dataclass(frozen=True)
class JoinKeys:
    left: list[str]
    right: list[str]


@r_function("dplyr::join_by")
def join_by(*keys: Symbol, tags: list[str]) -> JoinKeys:
    if not all(isinstance(key, str) for key in keys):
        raise Unsupported("Tables can be joined only on keys that are equal.")
    return JoinKeys([tag or key for tag, key in zip(tags, keys, strict=True)], list(keys))


def _keys(x: pd.DataFrame, y: pd.DataFrame, by: Any) -> JoinKeys:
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


def _matches(x: pd.DataFrame, y: pd.DataFrame, keys: JoinKeys, na_matches: str) -> matching.Matches:
    tables.one_of(na_matches, "na_matches", "na", "never")
    if not keys.left:
        return matching.Matches(np.zeros(len(x), np.int64), np.zeros(len(y), np.int64), 1)
    left, right = tables.cells_by_name(x, keys.left), tables.cells_by_name(y, keys.right)
    return matching.match_keys(
        [left[name] for name in keys.left],
        [right[name] for name in keys.right],
        na_matches=na_matches == "na",
        strict=True,
    )


def _check_relationship(found: matching.Matches, relationship: str | None, multiple: str) -> None:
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


def _paired(found: matching.Matches, side: Side, multiple: Any, unmatched: Texts) -> tuple[Ints, Ints]:
    left, right = found.pairs(side in ("left", "full"), "first" if multiple == "any" else multiple)
    stops = [tables.one_of(each, "unmatched", "drop", "error") == "error" for each in unmatched]
    if side in ("inner", "right") and stops[0] and not found.counts.all():
        raise ValueError(f"row {found.counts.argmin() + 1} of the first table has no match in the second")
    if side in ("inner", "left") and not stops[-1]:
        return left, right
    lone = np.flatnonzero(np.bincount(right + 1, minlength=len(found.right) + 1)[1:] == 0)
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
    added = {name: cells for name, cells in second.items() if name not in merged.values()}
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
        keys = _keys(x, y, by)
        found = _matches(x, y, keys, na_matches)
        if keys.left:
            _check_relationship(found, relationship, multiple)
        rows = _paired(found, side, multiple, unmatched or ["drop"])
        return _joined(x, y, keys, rows, [".x", ".y"] if suffix is None else suffix, bool(keep))

    return join


for _side in ("inner", "left", "right", "full"):
    r_function(f"dplyr::{_side}_join", gives="table")(_joiner(_side))


def full_join_with_rows(x: pd.DataFrame, y: pd.DataFrame, by: list[str]) -> tuple[pd.DataFrame, Ints]:
    """The join, and the row of `y` that each of its rows has, or -1."""
    keys = JoinKeys(by, by)
    rows = _paired(_matches(x, y, keys, "na"), "full", "all", ["drop"])
    return _joined(x, y, keys, rows, [".x", ".y"], keep=False), rows[1]


@r_function("dplyr::cross_join", gives="table")
def cross_join(x: pd.DataFrame, y: pd.DataFrame, *, suffix: Texts | None = None) -> pd.DataFrame:
    return _joiner("inner")(x, y, JoinKeys([], []), suffix=suffix)


@r_function("dplyr::semi_join", gives="table")
def semi_join(
    x: pd.DataFrame, y: pd.DataFrame, by: Any = None, copy: bool = False, *, na_matches: str = "na"
) -> pd.DataFrame:
    return tables.rows_of(x, np.flatnonzero(_matches(x, y, _keys(x, y, by), na_matches).counts))


@r_function("dplyr::anti_join", gives="table")
def anti_join(
    x: pd.DataFrame, y: pd.DataFrame, by: Any = None, copy: bool = False, *, na_matches: str = "na"
) -> pd.DataFrame:
    return tables.rows_of(x, np.flatnonzero(_matches(x, y, _keys(x, y, by), na_matches).counts == 0))
