"""caret's partitions, with R's draws, and its dummy variables."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.formula import Formula, model_frame, quote_name
from workbench.r.factors import cut
from workbench.r.models import predict
from workbench.r.numbers import quantile
from workbench.r.sampling import sample_int
from workbench.r.tables import KEEPS_MISSING, model_matrix, with_levels
from workbench.runtime import coercion, objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import building, columns, counting, grouping
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText
from workbench.runtime.session import session
from workbench.runtime.values import Labels
from workbench.runtime.vectors.cells import opened


def _is_numeric(y: Any) -> bool:
    return opened(y).vector().kind in ("integer", "double")


def _banded(y: Any, edges: int) -> Labels:
    """Numbers are classed by their quantiles."""
    values = pd.Series(coercion.as_numbers(opened(y).vector()).values)
    breaks = pd.unique(np.asarray(quantile(values, np.linspace(0, 1, edges)), dtype=float))
    return counting.factor_of(cut(values, breaks, include_lowest=True))


def _alphabetical(classes: Labels) -> Labels:
    return coercion.as_factor(classes.relabelled(classes.levels), session.collation)


def _numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{at:0{len(str(count))}}" for at in range(1, count + 1)]


def _drawn(values: Ints, size: int) -> Ints:
    return values.take(np.atleast_1d(sample_int(len(values), size)).astype(np.int64) - 1)


@r_function("caret::createDataPartition", effect="random")
def create_partition(
    y: Any, times: int = 1, p: float = 0.5, list: bool = True, groups: int | None = None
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
    names = _numbered("Resample", times)
    if list:
        return {name: pd.Series(rows) for name, rows in zip(names, samples, strict=True)}
    return objects.make_matrix(np.column_stack(samples), None, names)


@r_function("caret::createFolds", effect="random")
def create_folds(y: Any, k: int = 10, list: bool = True, returnTrain: bool = False) -> Any:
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


@dataclass(frozen=True)
class DummyVariables:
    """The value of `dummyVars`. `levels` are those of the factors, but not of the text columns."""

    formula: Formula
    levels: dict[str, list[str]]
    sep: str
    is_full_rank: bool
    levels_only: bool

    def matrix(self, newdata: pd.DataFrame) -> pd.DataFrame:
        data = with_levels(newdata, self.levels)
        cells = [building.text_as_factor(each) for each in columns.columns_of(data)]
        data = objects.with_attribute(
            columns.make_table(cells, data.columns, index=data.index), KEEPS_MISSING, True
        )
        text = f"~ {' + '.join(self.formula.labels)}{'' if self.formula.intercept else ' - 1'}"
        found = model_frame(text, data, drop_unused=False).variables.values()
        full = {
            each.label: pd.DataFrame(np.eye(len(each.levels)), columns=each.levels)
            for each in found
            if each.is_factor
        }
        matrix = model_matrix(text, data, None if self.is_full_rank else full)
        matrix = matrix.loc[:, matrix.columns != "(Intercept)"]
        matrix.columns = pd.Index(list(map(self._renamed, matrix.columns)), dtype=object)
        return objects.named_by_row(objects.marked(matrix, "matrix"))

    def _renamed(self, column: str) -> str:
        for name, levels in self.levels.items():
            start = quote_name(name)
            if column.startswith(start) and (level := column[len(start) :]) in levels:
                return level if self.levels_only else f"{start}{self.sep}{level}"
        return column


@r_function("caret::dummyVars")
def dummy_variables(
    formula: FormulaText, data: pd.DataFrame, sep: Any = ".", levelsOnly: bool = False, fullRank: bool = False
) -> DummyVariables:
    parsed = Formula.parse(formula, data.columns)
    used = [name for name in data.columns if quote_name(name) in parsed.predictors]
    if len(used) < len(parsed.predictors):
        raise Unsupported(
            "The formula of dummyVars() can only have columns in it. Make a column of each expression."
        )
    levels = {
        name: data[name].cat.categories.tolist()
        for name in used
        if isinstance(data[name].dtype, pd.CategoricalDtype)
    }
    every = [level for each in levels.values() for level in each]
    if levelsOnly and len(set(every)) < len(every):
        raise ValueError("with 'levelsOnly', no two factors may share a level")
    return DummyVariables(parsed, levels, sep or "", fullRank, levelsOnly)


@predict.register(DummyVariables)
def _dummies(object: DummyVariables, newdata: pd.DataFrame) -> pd.DataFrame:
    return object.matrix(newdata)
