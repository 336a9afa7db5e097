"""caret's dummy variables, and its measures of error."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.formula import Formula, model_frame, quote_name
from workbench.r.models import predict
from workbench.r.tables import KEEPS_MISSING, model_matrix, with_levels
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import building, columns
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText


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
