"""R's expressions and formulas over a table."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench import formula
from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.r.calling import refusals_of
from workbench.r.formula_columns import formula_columns, passes_missing
from workbench.rcompat.text import Collation
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import building, columns, masking, naming
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText, Masked, Selection
from workbench.runtime.session import session

# Marks a model frame that was asked to keep its incomplete rows, which its model matrix then has too.
KEEPS_MISSING = "keeps missing"


def evaluate(
    text: str,
    data: pd.DataFrame | None = None,
    variables: Mapping[str, Any] | None = None,
    *,
    collation: Collation = "en",
) -> pd.Series:
    """The value of an R expression for each row. The text is parsed, and never run as code.

    In R: `with(data, expression)`.

    Args:
        text: The expression.
        data: The table whose columns it names.
        variables: Values for other names.
        collation: How text sorts: "en", "C", or the texts in order.

    >>> workbench.r.evaluate("pmin(age, cap)^2", variables={"age": [3, 20], "cap": 10}).tolist()
    [9.0, 100.0]
    """
    return formula.evaluate(text, data, variables, collation)


@r_function("base::subset", native=True)
def subset(
    x: Any,
    subset: Masked = None,
    select: Selection = None,
    *,
    drop: bool = False,
    variables: Mapping[str, Any] | None = None,
) -> Any:
    """The rows on which an R condition is true. Where it is NA, the row goes.

    In R: `subset(x, subset, select)`.

    Args:
        x: The table, or a vector.
        subset: The condition, as R text or as a function of the table.
        select: The columns to keep.
        drop: Whether a single column is given as a vector.
        variables: Values for names that are not columns.

    >>> policies = workbench.simulate_portfolio(100, seed=1)
    >>> workbench.r.subset(policies, 'fuel %in% c("diesel") & age > 40')["fuel"].nunique()
    1
    """
    is_released = isinstance(subset, str) or (subset is None and not session.versions)
    if not is_released or drop:
        with refusals_of("subset"):
            condition = formula.rows_where(subset, x, variables) if isinstance(subset, str) else subset
            return masking.subset_of(x, condition, select, drop)
    rows = x if subset is None else x[formula.rows_where(subset, x, variables)]
    return (rows if select is None else rows[[select] if isinstance(select, str) else list(select)]).copy()


@r_function("stats::model.matrix", native=True)
def model_matrix(
    object: FormulaText,
    data: pd.DataFrame | None = None,
    contrasts_arg: Any = None,
    xlev: Any = None,
    *,
    variables: Mapping[str, Any] | None = None,
    collation: Collation = "en",
) -> pd.DataFrame:
    """The columns of a model, with R's names and order. Rows with a missing value are left out.

    In R: `model.matrix(object, data, contrasts.arg)`. Its `assign` attribute is `attrs["assign"]`.

    Args:
        object: A formula, or a fitted model, whose levels and constants are then used.
        data: The table. For a fitted model, the default is the rows of its fit.
        contrasts_arg: For each factor, a name such as "contr.sum" or a matrix.
        xlev: For each factor or text column, the levels that it is to have.
        variables: Values for names that are not columns.
        collation: How text sorts: "en", "C", or the texts in order.

    >>> list(workbench.r.model_matrix("~ fuel + log(age)", workbench.simulate_portfolio(100, seed=1)))
    ['(Intercept)', 'fueldiesel', 'fuelelectric', 'log(age)']
    """
    if data is not None and xlev is not None:
        data = with_levels(data, xlev)
    if hasattr(object, "result_") and data is None:
        training = object._own_training()
        design, kept, data = training.observed.design, training.observed.frame.places, training.data
        matrix = design.dense()
    elif hasattr(object, "result_"):
        design = object.result_.spec.design(data, variables)
        kept = ~design.unusable
        matrix = design.dense(kept)
    else:
        keeps = objects.attribute_of(data, KEEPS_MISSING) or passes_missing(
            session.options.get("na.action"), False
        )
        options = {"contrasts": contrasts_arg, "collation": session.resolved(collation), "drop_unused": False}
        if keeps and data is not None:
            data = columns.make_table(
                map(building.text_as_factor, columns.columns_of(data)), data.columns, index=data.index
            )
        frame = formula.model_frame(object, data, variables, **options)
        design = frame.design()
        kept = frame.selected if keeps else frame.kept
        matrix = _with_incomplete_rows(design.spec, data, variables) if keeps else design.dense()
    index = pd.RangeIndex(len(kept)) if data is None else data.index
    table = objects.marked(pd.DataFrame(matrix, index=index[kept], columns=list(design.names)), "matrix")
    return objects.with_attribute(objects.named_by_row(table), "assign", design.assign.tolist())


def _with_incomplete_rows(spec: formula.DesignSpec, data: Any, variables: Mapping[str, Any] | None) -> Floats:
    """Only the columns of a term that lacks a value are missing."""
    values = spec.values(data, variables=variables)
    design = spec.design_of(values)
    matrix = replace(design, unusable=np.zeros(design.rows, dtype=bool)).dense()
    for number, term in enumerate(spec.terms, 1):
        matrix[np.ix_(np.any([values[name].missing for name in term], axis=0), spec.assign == number)] = (
            np.nan
        )
    return matrix


def with_levels(data: pd.DataFrame, levels: Any) -> pd.DataFrame:
    data = data.copy(deep=False)
    for name, wanted in zip(objects.names_of(levels) or [], objects.items_of(levels), strict=True):
        if name not in data.columns:
            raise Unsupported(f"'xlev' can name only columns of the table, and '{name}' is none.")
        known = naming.texts_of(wanted)
        if new := sorted(set(data[name].dropna()) - set(known)):
            raise InputError(f"Factor '{name}' has new levels {wording.quoted(new)}.")
        data[name] = pd.Categorical(data[name], known)
    return data


@r_function("stats::model.frame", gives="table")
def model_frame(
    formula: FormulaText,
    data: Any = None,
    subset: Masked = None,
    na_action: Any = None,
    drop_unused_levels: bool = False,
    xlev: Any = None,
    *,
    variables: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    if hasattr(formula, "result_"):
        if data is not None or subset is not None:
            raise Unsupported(
                "model.frame() of a fitted model takes no other rows. Give it the model's formula."
            )
        return objects.parts_of(formula)["model"]
    keeps = passes_missing(na_action, passes_missing(session.options.get("na.action"), False))
    data = data if xlev is None else with_levels(data, xlev)
    found = formula_columns(formula, data, variables, subset, keeps_missing=keeps)
    if len(found.left) > 1:
        raise Unsupported("model.frame() cannot hold a response of several columns.")
    cells = [
        each.remove_unused_categories() if drop_unused_levels and isinstance(each, pd.Categorical) else each
        for _, each in found.left + found.right
    ]
    index = naming.names_after_taking(data, found.rows) if objects.is_frame(data) else pd.Index(found.rows)
    table = columns.make_table(cells, [name for name, _ in found.left + found.right], index=index)
    return objects.with_attribute(table, KEEPS_MISSING, True) if keeps else table
