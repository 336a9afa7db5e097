"""`x[i, on = ]` and `merge`: equal keys, rolling joins and inequalities."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.runtime import coercion, objects
from workbench.runtime.datatable import making
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns, grouping, matching, merging, naming, places
from workbench.runtime.frames.columns import Cells
from workbench.runtime.values import Numbers

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    ">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt,
}  # fmt: skip
_CONDITION = re.compile(r"\s*`?(.+?)`?\s*(==|>=|<=|>|<)\s*`?(.+?)`?\s*")
_PAIRS_AT_A_TIME = 1 << 24


class Condition(NamedTuple):
    x: str
    sign: str
    i: str


@dataclass(frozen=True, eq=False)
class Join:
    """The result has a row for each pair. A row of `x` is -1 where the row of `i` matched none."""

    i: pd.DataFrame
    conditions: list[Condition]
    i_rows: Ints
    x_rows: Ints


def _conditions(x: pd.DataFrame, i: pd.DataFrame, on: Any) -> list[Condition]:
    if on is None:
        if not objects.key_of(x):
            raise ValueError("to join, the table needs a key, or the columns must be named in 'on'")
        return [
            Condition(one, "==", other)
            for one, other in zip(objects.key_of(x), objects.key_of(i) or i.columns, strict=False)
        ]
    if isinstance(on, str) and on == ".NATURAL":
        return [Condition(name, "==", name) for name in x.columns if name in i.columns]
    texts = naming.texts_of(objects.items_of(on) if objects.is_list(on) else on)
    found = []
    for name, text in zip(objects.names_of(on) or [""] * len(texts), texts, strict=True):
        parts = _CONDITION.fullmatch(text)
        found.append(Condition(*parts.groups()) if parts else Condition(name or text, "==", text))
    return found


def _comparable(one: Cells, other: Cells, names: Condition) -> None:
    are_text = [columns.kind_of(each) in ("text", "factor") for each in (one, other)]
    if are_text[0] != are_text[1] and not any(
        len(each) and columns.missing_cells(each).all() for each in (one, other)
    ):
        raise ValueError(
            f"it cannot join '{names.x}' to '{names.i}', since only one of them is text or a factor"
        )


def _numbers(cells: Cells) -> Floats:
    if columns.kind_of(cells) in ("text", "factor"):
        raise Unsupported("A rolling join, or one on an inequality, needs numbers or dates.")
    return coercion.as_numbers(columns.vector_from(cells)).values


def join(
    x: pd.DataFrame, value: Any, on: Any, *, keeps_unmatched: bool, mult: Any, roll: Any, rollends: Any
) -> Join:
    is_frame = objects.is_frame(value)
    i = value if is_frame else making.as_data_table(value if objects.is_list(value) else [value])
    conditions = _conditions(x, i, on)
    if on is not None and not is_frame:
        own = (objects.names_of(value) if objects.is_list(value) else None) or [""] * i.shape[1]
        i.columns = [
            conditions[at].i if not name and at < len(conditions) else i.columns[at]
            for at, name in enumerate(own)
        ]
    x_keys = making.named_columns(x, [each.x for each in conditions])
    i_keys = making.named_columns(i, [each.i for each in conditions])
    for keys in zip(x_keys, i_keys, conditions, strict=True):
        _comparable(*keys)
    is_rolling = isinstance(roll, str) or bool(roll)
    loose = [at for at, each in enumerate(conditions) if each.sign != "=="]
    if is_rolling and loose:
        raise ValueError("a join on an inequality cannot roll")
    loose = [len(conditions) - 1] if is_rolling else loose
    exact = [at for at in range(len(conditions)) if at not in loose]
    matches = matching.Matches(np.zeros(len(i), np.int64), np.zeros(len(x), np.int64), 1)
    if exact:
        matches = matching.match_keys([i_keys[at] for at in exact], [x_keys[at] for at in exact])
    if is_rolling:
        matches = _rolled(matches, _numbers(i_keys[-1]), _numbers(x_keys[-1]), roll, rollends)
    elif loose:
        tests = [(_numbers(x_keys[at]), conditions[at], _numbers(i_keys[at])) for at in loose]
        return Join(i, conditions, *_chosen(*_unequal(matches, tests), len(i), keeps_unmatched, mult))
    return Join(i, conditions, *matches.pairs(keeps_unmatched, mult))


def _on_one_scale(matches: matching.Matches, wanted: Floats, known: Floats) -> tuple[Ints, Ints, int]:
    """Whole numbers for `i` and `x` that sort by the equal keys and then by the value, with NA first."""
    codes, count = grouping.key_codes(np.concatenate([wanted, known]))
    codes, count = np.maximum(codes, -1) + 1, count + 1
    return matches.left * count + codes[: len(wanted)], matches.right * count + codes[len(wanted) :], count


def _rolled(
    matches: matching.Matches, wanted: Floats, known: Floats, roll: Any, rollends: Any
) -> matching.Matches:
    """A row with no equal value matches the one row that it rolls to."""
    i_codes, x_codes, width = _on_one_scale(matches, wanted, known)
    order = np.argsort(x_codes, kind="stable")
    ordered, values = np.append(x_codes.take(order), -width), np.append(known.take(order), np.nan)
    after = np.searchsorted(ordered[:-1], i_codes)
    is_exact = ordered.take(after) == i_codes
    # NA counts as the lowest of values.
    values, wanted = (np.where(np.isnan(each), -np.inf, each) for each in (values, wanted))
    behind, ahead = (
        np.where(ordered.take(at) // width == matches.left, np.abs(values.take(at) - wanted), np.nan)
        for at in (after - 1, after)
    )
    is_nearest = isinstance(roll, str)
    limit = np.inf if is_nearest or roll is True else float(np.asarray(roll).item())
    ends = (True, True) if is_nearest else (limit < 0, limit > 0)
    first, last = ends if rollends is None else np.resize(places.true_cells(rollends), 2)
    is_inside = ~np.isnan(behind) & ~np.isnan(ahead)
    goes_back = np.where(is_inside, behind <= ahead if is_nearest else limit > 0, last) & (
        behind <= abs(limit)
    )
    goes_on = np.where(is_inside, behind > ahead if is_nearest else limit < 0, first) & (ahead <= abs(limit))
    target = np.append(order, -1).take(np.where(goes_back, after - 1, np.where(goes_on, after, -1)))
    return _Rolled(*_dense(i_codes, x_codes), np.where(is_exact, -1, target))


def _dense(left: Ints, right: Ints) -> tuple[Ints, Ints, int]:
    found = matching.match_keys([left], [right])
    return found.left, found.right, found.count


@dataclass(frozen=True, eq=False)
class _Rolled(matching.Matches):
    targets: Ints

    def pairs(self, keep_left: bool = False, multiple: matching.Multiple = "all") -> tuple[Ints, Ints]:
        left, right = super().pairs(True, multiple)
        right = np.where(right < 0, self.targets.take(left), right)
        return (left, right) if keep_left else (left[right >= 0], right[right >= 0])


def _unequal(
    matches: matching.Matches, tests: Sequence[tuple[Floats, Condition, Floats]]
) -> tuple[Ints, Ints]:
    """The conditions on one column of `x` narrow the search to a range. All are then tried on each pair."""
    known, leading, _ = tests[0]
    order = np.lexsort((np.where(np.isnan(known), -np.inf, known), ~np.isnan(known), matches.right))
    groups = grouping.Groups(matches.right, matches.count)
    starts, ends = groups.starts.take(matches.left), groups.starts.take(matches.left + 1)
    for _, condition, wanted in tests:
        if condition.x == leading.x:
            i_codes, x_codes, _ = _on_one_scale(matches, wanted, known)
            edge = np.searchsorted(
                x_codes.take(order), i_codes, "left" if condition.sign in (">=", "<") else "right"
            )
            starts, ends = (
                (np.maximum(starts, edge), ends)
                if ">" in condition.sign
                else (starts, np.minimum(ends, edge))
            )
    lengths, found = np.maximum(ends - starts, 0), []
    cuts = np.searchsorted(np.cumsum(lengths), np.arange(_PAIRS_AT_A_TIME, lengths.sum(), _PAIRS_AT_A_TIME))
    for part in np.split(np.arange(len(lengths)), cuts):
        owners, spots = matching.runs(starts.take(part), lengths.take(part))
        i_rows, x_rows = part.take(owners), order.take(spots)
        for x_values, condition, i_values in tests:
            one, other = x_values.take(x_rows), i_values.take(i_rows)
            holds = _COMPARISONS[condition.sign](one, other) | (
                ("=" in condition.sign) & np.isnan(one) & np.isnan(other)
            )
            i_rows, x_rows = i_rows[holds], x_rows[holds]
        found.append(np.sort(i_rows * max(len(known), 1) + x_rows))
    return np.divmod(np.concatenate(found), max(len(known), 1))


def _chosen(i_rows: Ints, x_rows: Ints, count: int, keeps_unmatched: bool, mult: Any) -> tuple[Ints, Ints]:
    owners, spots = matching.Matches(np.arange(count), i_rows, count).pairs(keeps_unmatched, mult)
    return owners, np.append(x_rows, -1).take(spots)


def refuse_cartesian(rows: int, x: pd.DataFrame, i: pd.DataFrame) -> None:
    if rows > len(x) + len(i):
        raise ValueError(
            f"the join gives {rows:,} rows, more than the {len(x) + len(i):,} of both tables, so keys are "
            "repeated on both sides. If that is meant, say allow.cartesian = TRUE"
        )


def _merge_keys(x: pd.DataFrame, y: pd.DataFrame, named: Sequence[Any]) -> tuple[list[str], list[str]]:
    by, by_x, by_y = named
    if (by_x is None) != (by_y is None) or any(
        each is not None and not places.is_text(each) for each in named
    ):
        raise ValueError("it needs the names of columns, in 'by' or in both 'by.x' and 'by.y'")
    if by_x is not None:
        return naming.texts_of(by_x), naming.texts_of(by_y)
    shared = [name for name in objects.key_of(x) if name in objects.key_of(y)]
    common = [name for name in x.columns if name in y.columns]
    names = shared or objects.key_of(x) or common if by is None else naming.texts_of(by)
    if not names:
        raise ValueError("the tables have no column in common")
    return names, names


def merge(
    x: pd.DataFrame,
    y: Any,
    named: Sequence[Any],
    keeps: tuple[bool, bool],
    endings: list[str],
    *,
    no_dups: bool,
    sort: bool,
    allow_cartesian: bool,
    na_matches: bool,
) -> pd.DataFrame:
    y = y if making.is_data_table(y) else making.as_data_table(y)
    x_names, y_names = _merge_keys(x, y, named)
    left, right = making.named_columns(x, x_names), making.named_columns(y, y_names)
    for one, other, *names in zip(left, right, x_names, y_names, strict=True):
        _comparable(one, other, Condition(names[0], "==", names[1]))
    matches = matching.match_keys(left, right, na_matches=na_matches)
    if not allow_cartesian:
        refuse_cartesian(int(np.maximum(matches.counts, keeps[0]).sum()), x, y)
    x_rows, y_rows = matches.pairs(keeps[0])
    keys = [
        columns.take_cells(joined_key(other, one), x_rows) for one, other in zip(left, right, strict=True)
    ]
    if keeps[1] and len(alone := np.flatnonzero(matches.right_counts == 0)):
        keys = [
            columns.stacked([key, more.take(alone)], "data.table")
            for key, more in zip(keys, right, strict=True)
        ]
        x_rows, y_rows = np.append(x_rows, np.full(len(alone), -1)), np.append(y_rows, alone)
    if sort:
        order = making.table_order(keys)
        keys, x_rows, y_rows = [key.take(order) for key in keys], x_rows.take(order), y_rows.take(order)
    rests = [table.loc[:, ~table.columns.isin(names)] for table, names in ((x, x_names), (y, y_names))]
    cells = [
        columns.take_cells(each, chosen)
        for rest, chosen in zip(rests, (x_rows, y_rows), strict=True)
        for each in columns.columns_of(rest)
    ]
    titles = merging.merged_names(x_names, list(rests[0].columns), list(rests[1].columns), endings, no_dups)
    return objects.marked(
        columns.make_table([*keys, *cells], titles), "data.table", key=x_names if sort and len(x_rows) else ()
    )


def joined_key(x_key: Cells, i_key: Cells) -> Cells:
    """A key of the result has the values of `i`, in the type of `x` where that loses nothing."""
    kinds = columns.kind_of(x_key), columns.kind_of(i_key)
    if kinds == ("integer", "double"):
        values = _numbers(i_key)
        if np.array_equal(values, np.rint(values), equal_nan=True) and not (np.abs(values) >= 2**31).any():
            return columns.cells_of(Numbers(values, "integer"))
    if kinds == ("text", "factor"):
        return columns.stacked([x_key[:0], i_key], "vctrs")
    return i_key
