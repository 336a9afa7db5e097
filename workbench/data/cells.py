"""Rating cells: the distinct combinations of factor values in a table.

A portfolio has far fewer cells than policies, and most of the workbench's speed comes from
working on the cells.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from workbench import wording
from workbench.arrays import Bools, Floats, Ints
from workbench.data import columns
from workbench.data.factors import Factor, label
from workbench.errors import InputError
from workbench.settings import as_tuple, check_choice, check_number

Unseen = Literal["error", "empty"]

# Up to this many possible cells, counting is cheaper than hashing.
_COUNTABLE = 1 << 22
# Up to this many categories, or whole numbers in a range, a column is its own code and needs no hashing.
_FEW_VALUES = 1 << 8


@dataclass(frozen=True)
class Cells:
    """`codes` has a row for each cell, sorted by factor, and a column for each factor.

    `of_row` is the cell of each row of the table, or -1 for a row that is in none. `left_out` says
    which rows those are and why, in sentences that the caller finishes.
    """

    factors: tuple[Factor, ...]
    codes: Floats
    of_row: Ints
    left_out: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def used(self) -> Bools:
        return self.of_row >= 0

    def totals(self, values: Floats | None = None) -> Floats:
        """The sum of `values`, one for each used row, in each cell. By default, the number of rows."""
        return np.bincount(self.of_row[self.used], weights=values, minlength=len(self)).astype(float)

    def frame(self) -> pd.DataFrame:
        """The cells as a table of factor values."""
        return pd.DataFrame(
            {factor.name: factor.values(self.codes[:, j]) for j, factor in enumerate(self.factors)},
            index=pd.RangeIndex(len(self)),
        )

    def descriptions(self, cells: Ints | slice = slice(None)) -> list[str]:
        """Names such as `veh_age=2, area=A`, for messages."""
        parts = [
            [f"{factor.name}={_exact_label(value)}" for value in factor.values(self.codes[cells, j])]
            for j, factor in enumerate(self.factors)
        ]
        return [", ".join(cell) for cell in zip(*parts, strict=True)] if parts else ["all policies"]


def _exact_label(value: object) -> str:
    """Two values of a continuous factor can differ in the 17th digit."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else label(value)


@dataclass(frozen=True)
class _Column:
    """A column as its possible values and each row's place among them; -1 where it is missing."""

    name: str
    places: Ints
    distinct: pd.Index

    @classmethod
    def read(cls, table: pd.DataFrame, name: str, continuous: bool, missing_code: float | None) -> "_Column":
        values = pd.Series(columns.numbers(table, name)) if continuous else columns.column(table, name)
        places, distinct = _places(values)
        if distinct.dtype.kind == "f" and np.isinf(distinct).any():
            columns.numbers(table, name)
        if missing_code is not None:
            is_code = [columns.number_or_nan(value) == missing_code for value in distinct]
            places = np.where(np.array([*is_code, False])[places], -1, places)
        return cls(name, places, distinct)

    def missing(self) -> list[str]:
        positions = np.flatnonzero(self.places < 0)
        amount = wording.count(len(positions), "missing value")
        return [f"Column '{self.name}' has {amount} ({wording.rows(positions)})"] if len(positions) else []

    def codes(self, factor: Factor) -> Floats:
        is_continuous = factor.kind == "continuous"
        return self.distinct.to_numpy(dtype=float) if is_continuous else factor.codes(self.distinct)


def _places(values: pd.Series) -> tuple[Ints, pd.Index]:
    """Like `pd.factorize`, but the values may include some that no row has."""
    if isinstance(values.dtype, pd.CategoricalDtype) and len(values.dtype.categories) <= _FEW_VALUES:
        return values.array.codes, pd.CategoricalIndex(values.dtype.categories, dtype=values.dtype)
    if values.dtype.kind == "i" and len(values) and not values.hasnans:
        numbers = values.to_numpy()
        least, most = int(numbers.min()), int(numbers.max())
        if most - least < _FEW_VALUES:
            # A difference this small survives the wrap-around of narrower integers.
            places = numbers.astype(np.int16) - np.int64(least).astype(np.int16)
            return places, pd.Index(least + np.arange(most - least + 1))
    return pd.factorize(values)


def _combinations(read: Sequence[_Column], length: int) -> tuple[Sequence[_Column], Bools, Ints] | None:
    """The columns with one row for each combination that occurs, if there can be only a few.

    With them, which of the possible combinations occur, and the position of each row's among the possible.
    """
    shape = [len(column.distinct) + 1 for column in read]
    if not read or math.prod(shape) > min(length, _COUNTABLE):
        return None
    narrow = np.zeros(length, dtype=np.int32)
    for column, size in zip(read, shape, strict=True):
        narrow *= size
        narrow += column.places
        narrow += 1
    keys, occurs = narrow.astype(np.int64), np.zeros(math.prod(shape), dtype=bool)
    occurs[keys] = True
    places = np.unravel_index(np.flatnonzero(occurs), shape)
    return (
        [replace(column, places=place - 1) for column, place in zip(read, places, strict=True)],
        occurs,
        keys,
    )


def learn_cells(
    table: pd.DataFrame,
    names: Sequence[str] | str,
    *,
    continuous: Sequence[str] | str = (),
    base_levels: Mapping[str, Any] | None = None,
    missing_code: float | None = None,
) -> Cells:
    """Find the factors' levels and the cells of a table to be fitted.

    Rows with a missing factor, or one that equals `missing_code`, are left out.
    """
    names, continuous, base_levels = as_tuple(names), as_tuple(continuous), base_levels or {}
    _check_names(names, continuous, base_levels)
    if missing_code is not None:
        check_number("The code for missing values", missing_code)
    read: Sequence[_Column] = [_Column.read(table, name, name in continuous, missing_code) for name in names]
    left_out = tuple(reason for column in read for reason in column.missing())
    if combinations := _combinations(read, len(table)):
        read, occurs, keys = combinations
    used = _present(read, len(read[0].places) if read else len(table))
    if not used.any():
        raise InputError(f"No row can be used. {'. '.join(left_out) or 'The data has no rows'}.")

    factors = []
    for column in read:
        present = column.distinct[np.bincount(column.places[used], minlength=len(column.distinct)) > 0]
        if column.name in continuous:
            factor, variety = Factor(column.name, "continuous"), len(present)
        else:
            factor = Factor.learn(column.name, present, base=base_levels.get(column.name))
            variety = len(factor.levels)
        if variety < 2:
            raise InputError(
                f"Factor '{column.name}' is constant: every row used has the value '{label(present[0])}'. "
                "Leave it out."
            )
        factors.append(factor)
    codes = [column.codes(factor) for column, factor in zip(read, factors, strict=True)]
    cell_codes, cell = _group(read, codes, used)
    if combinations:
        cell = cell[np.cumsum(occurs) - 1][keys]
    return Cells(tuple(factors), cell_codes, cell, left_out)


def find_cells(
    table: pd.DataFrame,
    factors: Sequence[Factor],
    *,
    unseen: Unseen = "error",
    missing_code: float | None = None,
) -> Cells:
    """The cells of a table to be scored with known factors. A level never seen is refused or left out."""
    check_choice("The handling of unseen levels", unseen, ("error", "empty"))
    table = columns.as_table(table)
    read = [_Column.read(table, factor.name, factor.kind == "continuous", missing_code) for factor in factors]
    used = _present(read, len(table))
    left_out = [reason for column in read for reason in column.missing()]
    codes = [column.codes(factor) for column, factor in zip(read, factors, strict=True)]

    scorable = used.copy()
    for column, factor, code in zip(read, factors, codes, strict=True):
        if not np.isnan(code).any():
            continue
        strangers = np.flatnonzero(np.isnan(code)[column.places] & used)
        if not len(strangers):
            continue
        levels = [label(value) for value in column.distinct[pd.unique(column.places[strangers])]]
        reason = (
            f"Column '{factor.name}' has {wording.count(len(levels), 'level')} that the model has not "
            f"seen: {wording.quoted(levels)} ({wording.rows(strangers)})"
        )
        if unseen == "error":
            raise InputError(
                f"{reason}. The model knows {wording.quoted(factor.levels, 12)}. Correct those rows, or "
                "leave them empty with --unseen empty (in Python, unseen='empty')."
            )
        left_out.append(reason)
        scorable[strangers] = False
    return Cells(tuple(factors), *_group(read, codes, scorable), tuple(left_out))


def _check_names(names: Sequence[str], continuous: Sequence[str], base_levels: Mapping[str, Any]) -> None:
    columns.check_distinct_roles(names)
    for name in continuous:
        if name not in names:
            raise InputError(f"'{name}' is declared continuous, but is not among the factors.")
    for name in base_levels:
        if name not in names or name in continuous:
            raise InputError(f"A base level is given for '{name}', which is not a factor with levels.")


def _present(read: Sequence[_Column], length: int) -> Bools:
    present = np.ones(length, dtype=bool)
    for column in read:
        present &= column.places >= 0
    return present


def _ranks(keys: Ints, size: int) -> tuple[Ints, int]:
    """Each key's rank among the distinct keys, and how many there are."""
    if size > _COUNTABLE:
        ranks, distinct = pd.factorize(keys, sort=True)
        return ranks, len(distinct)
    occurs = np.bincount(keys, minlength=size) > 0
    return (np.cumsum(occurs) - 1)[keys], int(occurs.sum())


def _group(read: Sequence[_Column], codes: Sequence[Floats], used: Bools) -> tuple[Floats, Ints]:
    places = [column.places if used.all() else column.places[used] for column in read]
    keys, size = np.zeros(int(used.sum()), dtype=np.int64), 1
    for place, code in zip(places, codes, strict=True):
        distinct, rank = np.unique(code, return_inverse=True)
        if size * len(distinct) >= 2**62:
            keys, size = _ranks(keys, size)
        keys *= len(distinct)
        keys += rank[place]
        size *= len(distinct)
    keys, size = _ranks(keys, size)

    example = np.empty(size, dtype=np.int64)
    example[keys] = np.arange(len(keys))
    cell_codes = np.empty((size, len(read)))
    for j, (place, code) in enumerate(zip(places, codes, strict=True)):
        cell_codes[:, j] = code[place[example]]
    of_row = np.full(len(used), -1, dtype=np.int64)
    of_row[used] = keys
    return cell_codes, of_row
