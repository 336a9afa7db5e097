"""New rows as R's `predict` works them out: afresh, but for the constants of splines and the like."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.formula import DesignSpec, Variable, parse
from workbench.formula.evaluation import Evaluation
from workbench.formula.language.parser import parse_recipe
from workbench.formula.language.syntax import Argument, Node, is_call
from workbench.formula.scope import Scope
from workbench.formula.variables import KEPT_BY_R
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.observations import extras
from workbench.methods.formula_glm.scoring import Scored
from workbench.r.models.inputs import refuse_near_names, table_and_variables
from workbench.runtime import coercion, errors
from workbench.runtime.errors import Unsupported
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Vector


def scored_afresh(model: FormulaGLM, newdata: Any) -> Scored:
    """So `cut(x, 5)` and `x - mean(x)` depend on the new rows, and `d$x` is not taken from them."""
    fit = model.result_
    table, variables = table_and_variables(newdata, model.variables or {})
    scope = Scope.of(table, variables, session.collation)
    values = values_afresh(fit.spec, scope)
    _check_subtracted(model, scope)
    rows = max(map(len, values.values()), default=len(scope.data))
    if rows != len(scope.data) and table is not None:
        errors.warn(f"'newdata' had {len(table)} rows but variables found have {rows} rows")
    design = fit.spec.design_of(values, rows=rows)
    offset = np.zeros(rows) if design.offset is None else design.offset
    if text := extras(model, list(scope.data.columns)).get("offset"):
        given = coercion.as_numbers(Evaluation(parse(text), scope, any_length=True).vector).values
        if len(given) not in (1, rows):
            raise Unsupported(
                f"The offset {text} has {len(given):,} values for {rows:,} new rows, and R would recycle "
                "them. Write it with the names of the data's own columns."
            )
        offset = offset + given
    # A coefficient that was aliased plays no part, even if the script has since given it a value.
    estimates = fit.estimates if fit.overwritten is None else fit.estimates + 0 * fit.overwritten
    if np.isnan(estimates).any() and not session.at_least("R", 4, 3):
        errors.warn("prediction from a rank-deficient fit may be misleading")
    index = scope.data.index if rows == len(scope.data) else pd.RangeIndex(rows)
    lacking = {
        ":".join(term): np.any([values[name].missing for name in term], axis=0) for term in fit.spec.terms
    }
    return Scored(fit, design, design.dot(estimates), offset, index, lacking)


def values_afresh(spec: DesignSpec, scope: Scope) -> dict[str, Vector]:
    sources = [spec.parsed.source(each.label) for each in spec.variables]
    refuse_near_names(sources, scope.data, scope.variables)
    values = {
        each.label: _conformed(each, Evaluation(_as_r_keeps(each, source), scope, any_length=True).vector)
        for each, source in zip(spec.variables, sources, strict=True)
    }
    if len(set(map(len, values.values()))) > 1:
        lengths = ", ".join(f"{name} has {len(each):,}" for name, each in values.items())
        raise InputError(f"The model's variables differ in length on the new rows: {lengths}.")
    return values


def _as_r_keeps(variable: Variable, source: str) -> Node:
    node, recipe = parse(source), parse_recipe(variable.recipe)
    if not (is_call(node, *KEPT_BY_R) and is_call(recipe, *KEPT_BY_R) and node.operands):
        return node
    operand = next((each.value for each in node.arguments if each.name == "x"), node.operands[0])
    return replace(recipe, arguments=(Argument(None, operand), *recipe.arguments[1:]))


def _conformed(variable: Variable, value: Vector) -> Vector:
    fitted = {"ordered": "factor", "matrix": "numeric"}.get(variable.kind, variable.kind)
    given = "factor" if isinstance(value, Labels) else "logical" if value.kind == "logical" else "numeric"
    if given != fitted:
        raise InputError(f"'{variable.label}' was fitted as {fitted}, and in the new rows it is {given}.")
    return variable.conformed(value)


def _check_subtracted(model: FormulaGLM, scope: Scope) -> None:
    """R needs even a variable that the formula subtracts, and refuses its new levels."""
    formula = model.result_.spec.parsed
    for label in set(formula.variables) - {*formula.predictors, formula.response}:
        value = Evaluation(parse(formula.source(label)), scope, any_length=True).vector
        if isinstance(value, Labels) and model._data is not None:
            variable, before = Variable.learn(
                label, formula.source(label), Scope.of(model._data, model.variables)
            )
            used = before.take(model._own_training().observed.frame.places)
            variable = replace(variable, levels=tuple(used.used_levels() if isinstance(used, Labels) else ()))
            variable.refuse_unseen(coercion.aligned(value, variable.levels))
