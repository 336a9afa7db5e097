"""Training and test sets as caret, caTools and rsample choose them, with R's draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.r.factors import cut
from workbench.r.numbers import quantile
from workbench.r.sampling import sample_int
from workbench.r.variates import runif
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import columns, counting, grouping, subscripts
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import Whole, r_function
from workbench.runtime.roles import Selection
from workbench.runtime.session import session
from workbench.runtime.tidy.selection import one_name_in
from workbench.runtime.values import Labels
from workbench.runtime.vectors.cells import opened
from workbench.runtime.vectors.combining import unlist

# rsample takes numbers of so few values for classes, and wants this many rows in each band of others.
_FEW_VALUES, _LEAST_STRATUM = 5, 20


def _is_numeric(y: Any) -> bool:
    return opened(y).vector().kind in ("integer", "double")


def _banded(y: Any, edges: int, na_rm: bool = False) -> Labels:
    """Numbers are classed by their quantiles."""
    values = pd.Series(coercion.as_numbers(opened(y).vector()).values)
    breaks = pd.unique(np.asarray(quantile(values, np.linspace(0, 1, edges), na_rm=na_rm), dtype=float))
    return counting.factor_of(cut(values, breaks, include_lowest=True))


def _alphabetical(classes: Labels) -> Labels:
    return coercion.as_factor(classes.relabelled(classes.levels), session.collation)


def _numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{at:0{len(str(count))}}" for at in range(1, count + 1)]


def _drawn(values: Ints, size: int) -> Ints:
    return values.take(np.atleast_1d(sample_int(len(values), size)).astype(np.int64) - 1)


@r_function("caret::createDataPartition", effect="random")
def create_partition(
    y: Whole, times: int = 1, p: float = 0.5, list: bool = True, groups: int | None = None
) -> Any:
    length = len(opened(y))
    if length < 2:
        raise ValueError("'y' must have at least 2 data points")
    if _is_numeric(y):
        classes = _banded(y, max(min(5, length) if groups is None else groups, 2))
    else:
        classes = counting.factor_of(y)
        if len(classes.used_levels()) < len(classes.levels):
            warn("Some classes have no records and these will be ignored")
            classes = _alphabetical(classes)
        if (np.bincount(classes.codes[~classes.missing]) == 1).any():
            warn("Some classes have a single record and these will be selected for the sample")
    strata = grouping.group_rows([columns.cells_of(classes)]).pieces(np.arange(1, length + 1))
    samples = [
        np.sort(
            np.concatenate(
                [rows if len(rows) == 1 else _drawn(rows, math.ceil(len(rows) * p)) for rows in strata]
            )
        )
        for _ in range(times)
    ]
    return _resamples(samples, list)


@r_function("caret::createFolds", effect="random")
def create_folds(y: Whole, k: int = 10, list: bool = True, returnTrain: bool = False) -> Any:
    length = len(opened(y))
    classes = _banded(y, min(max(length // k, 2), 5)) if _is_numeric(y) else counting.factor_of(y)
    folds, every = np.arange(1, length + 1), np.arange(1, k + 1)
    if k < length:
        classes, folds = _alphabetical(classes), np.zeros(length, np.int64)
        for code in range(len(classes.levels)):
            rows = np.flatnonzero(classes.codes == code)
            rounds, spare = divmod(len(rows), k)
            dealt = np.concatenate([np.tile(every, rounds), _drawn(every, spare) if spare else every[:0]])
            folds[rows] = _drawn(dealt, len(dealt)) if rounds else dealt
    if not list:
        return pd.Series(folds)
    used = np.unique(folds)
    held = [np.flatnonzero((folds == fold) != returnTrain) + 1 for fold in used]
    return {name: pd.Series(rows) for name, rows in zip(_numbered("Fold", len(used)), held, strict=True)}


@r_function("caret::createResample", effect="random")
def create_resample(y: Whole, times: int = 10, list: bool = True) -> Any:
    length = len(opened(y))
    samples = [np.sort(np.asarray(sample_int(length, length, replace=True))) for _ in range(times)]
    return _resamples(samples, list)


def _resamples(samples: Sequence[Ints], as_list: bool) -> Any:
    names = _numbered("Resample", len(samples))
    if as_list:
        return {name: pd.Series(rows) for name, rows in zip(names, samples, strict=True)}
    return objects.make_matrix(np.column_stack(samples), None, names)


@r_function("caTools::sample.split", gives="logical", complete=True, effect="random")
def sample_split(Y: Any, SplitRatio: float = 2 / 3) -> pd.Series:
    """Each label is split apart, unless they are too many. As in R, a data frame is split by its columns."""
    cells = opened(unlist(Y) if isinstance(Y, list) else Y)
    length, ratio = len(cells), abs(SplitRatio)
    if ratio >= length:
        raise ValueError("'SplitRatio' must be from 0 to 1, or from 1 to the length of 'Y'")
    labels = columns.list_cells([each.tolist() for each in cells.store]) if cells.is_list else cells.store
    groups = grouping.group_rows([labels], sort=False)
    if 2 * groups.count > length or groups.count == 1:
        strata = [np.arange(length)]
        sizes = [int((ratio if ratio >= 1 else ratio * length) + 1e-10)]
    elif ratio >= 1:
        raise Unsupported("sample.split() of a few labels needs a 'SplitRatio' below 1.")
    else:
        strata = [groups.rows(int(at)) for at in np.flatnonzero(~columns.missing_cells(groups.keys[0]))]
        sizes = [round(len(rows) * ratio) for rows in strata]
    is_chosen = np.zeros(length, dtype=bool)
    for rows, size in zip(strata, sizes, strict=True):
        order = np.argsort(np.atleast_1d(runif(len(rows))), kind="stable")
        # R counts from 1 to the size, and 1:0 has a 1 in it.
        is_chosen[rows.take(order[: max(size, 1)])] = True
    return pd.Series(is_chosen)


@dataclass(frozen=True, eq=False)
class Split:
    """The value of `initial_split`: a table, and the places of its training rows."""

    data: pd.DataFrame
    rows: Ints

    def part(self, rows: Ints) -> pd.DataFrame:
        taken = subscripts.with_rows(self.data, rows, are_distinct=True)
        return (
            taken.reset_index(drop=True)
            if session.at_least("rsample", 1, 2) and taken.index.dtype.kind == "i"
            else taken
        )


def _strata(x: pd.Series, breaks: int, pool: float) -> Ints:
    """Rows of a rare or missing class are dealt to the others at random."""
    if _is_numeric(x) and x.nunique(dropna=False) > _FEW_VALUES:
        breaks = min(breaks, len(x) // _LEAST_STRATUM)
        classes = _banded(x, breaks + 1, na_rm=True) if breaks >= 2 else None
    else:
        classes = counting.factor_of(x)
        counts = np.bincount(classes.codes[~classes.missing], minlength=len(classes.levels))
        common = [
            level for level, count in zip(classes.levels, counts, strict=True) if count / len(x) >= pool
        ]
        classes = classes.with_levels(common) if common else None
    if classes is None:
        warn("Too little data to stratify.")
        return np.zeros(len(x), np.int64)
    codes = classes.codes.astype(np.int64)
    if classes.missing.any():
        codes[classes.missing] = (
            np.asarray(sample_int(len(classes.levels), classes.missing.sum(), replace=True)) - 1
        )
    return codes


@r_function("rsample::initial_split", effect="random", keeps=True)
def initial_split(
    data: pd.DataFrame, prop: float = 0.75, strata: Selection = None, breaks: int = 4, pool: float = 0.1
) -> Split:
    if not 0 < prop < 1:
        raise ValueError("'prop' must be between 0 and 1")
    everything = np.arange(len(data))
    if strata is None:
        return Split(data, _drawn(everything, int(len(data) * prop)))
    parts = grouping.group_rows([_strata(data[one_name_in(data, strata)], breaks, pool)]).pieces(everything)
    return Split(data, np.concatenate([np.sort(_drawn(rows, int(len(rows) * prop))) for rows in parts]))


@r_function("rsample::training", "rsample::analysis", gives="table")
def training(x: Split) -> pd.DataFrame:
    return x.part(x.rows)


@r_function("rsample::testing", "rsample::assessment", gives="table")
def testing(x: Split) -> pd.DataFrame:
    return x.part(np.setdiff1d(np.arange(len(x.data)), x.rows))


@text_of.register
def _split_text(value: Split, **_: Any) -> str:
    chosen, rows = len(value.rows), len(value.data)
    return f"<Training/Testing/Total>\n<{chosen}/{rows - chosen}/{rows}>\n"
