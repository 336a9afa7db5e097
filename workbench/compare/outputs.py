"""Compares every column of one of a model's outputs, such as its predictions, with R's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from workbench.compare import alignment
from workbench.compare.values import EXACT, Namer, agreement, are_equal, compare_exactly, compare_numbers
from workbench.compare.verdicts import LANGUAGES, Stage, Tolerance, Verdict
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.checks import as_tuple
from workbench.data.factors import label

T = TypeVar("T")


@dataclass(frozen=True)
class Column:
    """How a numeric column is compared.

    `money` weights each row's gap, by 1.0 or by its exposure, to total the gaps as money. The
    materiality limits a column that has `money`, or that is `material`: money, or proportional to it.
    `undetermined` marks rows of R's that are not compared; the caller says why, in an `Omission`.
    """

    tolerance: Tolerance
    money: float | Floats | None = None
    material: bool = False
    undetermined: Bools | None = None


@dataclass(frozen=True)
class _Pairs:
    """For each of our rows, the row of R's that it is held to, or -1 if it must be empty."""

    of_row: Ints
    name: Namer


def compare_output(
    name: str,
    python: pd.DataFrame,
    r: pd.DataFrame,
    columns: Mapping[str, Column],
    *,
    key: str | Sequence[str] = (),
    of_row: Any = None,
) -> list[Stage]:
    """One stage for each column of `python` that `r` has too, named as in "predict.premium".

    Rows are paired by the columns in `key`; or by `of_row`, the position in `r` of each of our rows;
    or else in order. `columns` is by name or pattern. A column that it lacks must be equal.
    """
    key = as_tuple(key)
    pairs = _pair_by_key(python, r, key) if key else _pair_by_position(python, r, of_row)
    if isinstance(pairs, str):
        return [Stage(f"{name} rows", Verdict.MISMATCH, EXACT, detail=pairs)]
    stages = []
    for column in python.columns.intersection(r.columns, sort=False):
        rule = best_fit(columns, str(column)) or Column(EXACT)
        if rule.undetermined is not None and rule.undetermined.all():
            continue
        stage = _compare_column(f"{name}.{column}", python[column], r[column], pairs, rule)
        stages.append(replace(stage, covers=stage.name))
    return stages


def best_fit(patterns: Mapping[str, T], name: str) -> T | None:
    """The entry under this very name, or else under the longest pattern that fits it."""
    fitting = [pattern for pattern in patterns if fnmatchcase(name, pattern)]
    chosen = name if name in patterns else max(fitting, key=len, default=None)
    return None if chosen is None else patterns[chosen]


def _pair_by_key(python: pd.DataFrame, r: pd.DataFrame, key: Sequence[str]) -> _Pairs | str:
    if lacking := [column for column in key if column not in python.columns]:
        return f"Python has no column '{lacking[0]}'."
    theirs, ours = (pd.DataFrame({column: _texts(side[column]) for column in key}) for side in (r, python))
    rows = alignment.by_key(theirs, ours, key, LANGUAGES)
    if rows.flaws or not len(ours):
        return " ".join(flaw.detail for flaw in rows.flaws) or "Neither side has any rows."
    return _Pairs(rows.left[np.argsort(rows.right)], alignment.row_namer(theirs, key))


def _pair_by_position(python: pd.DataFrame, r: pd.DataFrame, of_row: Any) -> _Pairs | str:
    of_row = np.arange(len(r)) if of_row is None else np.asarray(of_row, dtype=np.int64)
    if len(python) != len(of_row) or not len(python):
        return f"Python has {len(python):,} rows where {len(of_row):,} are due."

    def name(at: int) -> str:
        if at < 0:
            return "a row that R leaves out"
        return f"row {at + 1}" if isinstance(r.index, pd.RangeIndex) else label(r.index[at])

    return _Pairs(of_row, name)


def _compare_column(name: str, python: pd.Series, r: pd.Series, pairs: _Pairs, rule: Column) -> Stage:
    if not (_is_numbers(python) and _is_numbers(r)):
        ours, theirs = _texts(python), _texts(r).reindex(pairs.of_row).reset_index(drop=True)
        rows = _worst_of_each_cell(pairs.of_row, (~are_equal(theirs, ours)).astype(float))
        return compare_exactly(name, theirs[rows], ours[rows], _namer(pairs, rows), LANGUAGES)

    new = python.to_numpy(dtype=float, na_value=np.nan)
    old = np.append(r.to_numpy(dtype=float, na_value=np.nan), np.nan)[pairs.of_row]
    gaps = agreement(old, new, rule.tolerance)[0]
    rows = _worst_of_each_cell(pairs.of_row, gaps)
    if rule.undetermined is not None:
        rows = rows[~np.append(rule.undetermined, False)[pairs.of_row[rows]]]
    stage = compare_numbers(name, old[rows], new[rows], rule.tolerance, _namer(pairs, rows))
    if rule.money is None:
        return replace(stage, material=rule.material)
    if np.isnan(old).all() and np.isnan(new).all():
        detail = "Every value is missing on both sides, so nothing was compared."
        return Stage(name, Verdict.MISMATCH, rule.tolerance, detail=detail, material=True)
    with np.errstate(invalid="ignore"):
        # A figure that is missing brings in nothing, and two infinite ones that agree cost nothing.
        amounts = [np.where(np.isnan(side * rule.money), 0.0, side * rule.money) for side in (old, new)]
        money = float(np.abs(amounts[1] - amounts[0])[gaps > 0].sum())
    totals = float(amounts[0].sum()), float(amounts[1].sum())
    return replace(stage, material=True, money=money, totals=totals if np.isfinite(totals).all() else None)


def _worst_of_each_cell(of_row: Ints, gaps: Floats) -> Ints:
    """Many policies share one of R's cells. The one that is furthest from it stands for them all."""
    return pd.Series(gaps).groupby(of_row).idxmax().to_numpy()


def _namer(pairs: _Pairs, rows: Ints) -> Namer:
    return lambda at: pairs.name(int(pairs.of_row[rows[at]]))


def _is_numbers(values: pd.Series) -> bool:
    """Logical values count, as R's come back as numbers when one is missing."""
    kinds = ("integer", "floating", "mixed-integer-float", "boolean", "empty")
    return pd.api.types.infer_dtype(values) in kinds


def _texts(values: pd.Series) -> pd.Series:
    places, distinct = pd.factorize(values)
    return pd.Series(np.array([*map(label, distinct), None], dtype=object)[places], dtype=object)
