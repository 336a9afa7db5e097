"""What the translator takes to be true of functions that are given plain columns. It needs no R."""

import numpy as np
import pandas as pd
import pytest

from workbench import r
from workbench.migrate.emit.inference import BY_ROW, SUMMARIES
from workbench.runtime.catalogue import functions
from workbench.runtime.objects import is_scalar, row_index

INDICES = {"filtered": [7, 2, 5], "named": row_index(["x", "y", "z"]), "one row": [4], "no rows": []}
CALLS = {
    "pmin": lambda f, x: f(1, x), "pmax": lambda f, x: f(x, x), "ifelse": lambda f, x: f(r.gt(x, 1), x, 0),
    "if_else": lambda f, x: f(r.gt(x, 1), "a", "b"), "cut": lambda f, x: f(x, [0, 1, 5]),
    "%in%": lambda f, x: f(x, [1, 2]),
    "between": lambda f, x: f(x, 1, 2), "weighted.mean": lambda f, x: f(x, x),
}  # fmt: skip


def called(name, index, dtype):
    r.use_version("4.5")
    column = pd.Series([2, None, 1][: len(index)], index=index, dtype=dtype)
    home = next(package for package in ("base", "stats", "dplyr") if package in functions()[name])
    function = getattr(r, functions()[name][home].python_name)
    return CALLS.get(name, lambda f, x: f(x))(function, column), column


@pytest.mark.parametrize("dtype", ["float64", "Int64"])
@pytest.mark.parametrize("rows", INDICES)
def test_a_column_keeps_its_rows_and_a_summary_is_one_number(rows, dtype):
    for name in BY_ROW:
        value, column = called(name, INDICES[rows], dtype)
        assert isinstance(value, pd.Series), name
        assert list(value.index) == list(column.index), name
    for name in SUMMARIES:
        value, _ = called(name, INDICES[rows], dtype)
        assert is_scalar(value), name
        assert isinstance(value, np.number), name


@pytest.mark.parametrize("rows", ["filtered", "named", "one row"])
def test_predictions_keep_the_rows_of_their_table(rows):
    r.use_version("4.5")
    fit = r.glm("y ~ x", r.poisson, pd.DataFrame({"y": [0, 1, 3, 2], "x": [1.0, 2, 3, 4]}))
    table = pd.DataFrame({"x": [2, np.nan, 1][: len(INDICES[rows])]}, index=INDICES[rows])
    assert list(r.predict(fit, table, type="response").index) == list(table.index)
