"""Tests of terms, and the choice among them."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.checks import check_number
from workbench.core.errors import InputError
from workbench.methods.formula_glm.anova import TESTS, models_side_by_side, scores_between, terms_in_turn
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.stepwise import StepRules, choose_terms
from workbench.methods.formula_glm.term_tests import add_terms, drop_terms
from workbench.methods.formula_glm.training import Training
from workbench.r.models import headings
from workbench.r.models.arguments import matched, result_of, training_of, updated
from workbench.r.models.calls import written_for
from workbench.r.models.code import formula_text
from workbench.r.models.generics import generic, in_a_port, single
from workbench.r.models.inputs import table_and_variables, warnings_of_r
from workbench.r.models.layout import anova_text, one
from workbench.runtime.collecting import collected
from workbench.runtime.printing import console
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText
from workbench.runtime.session import session

Labels = str | Sequence[str]
Scope = str | FormulaGLM | Mapping[str, str | FormulaGLM] | None


@r_function("stats::anova", native=True)
@generic
def anova(
    object: FormulaGLM, *others: FormulaGLM, dispersion: float | None = None, test: str | None = None
) -> pd.DataFrame:
    """The analysis of deviance of one fit, term by term in the formula's order, or of several fits.

    Args:
        object: A fitted `FormulaGLM`.
        *others: More fits to the same rows, to compare in turn.
        dispersion: A known dispersion. The default is that of the largest model.
        test: "Chisq" (or "LRT"), "Rao", "F" or "Cp". The default is none for `glm`, "F" for `lm`, and
            "Chisq" for `glm_nb`. From R 4.4 a `glm` gets "F" if its dispersion is estimated, or else "Chisq".

    In R: `anova(object, ..., dispersion, test)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> list(workbench.r.anova(fit, test="Chisq").index)
        ['NULL', 'fuel', 'age']
    """
    models = (object, *others)
    fits = [result_of(model) for model in models]
    default = {"lm": "F", "glm.nb": "Chisq"}.get(fits[0].method)
    if default is None and session.at_least("R", 4, 4):
        largest = min(fits, key=lambda fit: fit.statistics.df_residual)
        default = "F" if largest.estimates_dispersion and dispersion is None else "Chisq"
    test = default if test is None else None if test in ("none", False) else matched("The test", test, TESTS)
    if others:
        scores = scores_between([training_of(model) for model in models]) if test == "Rao" else ()
        table = models_side_by_side(fits, dispersion, test, scores)
    else:
        table = terms_in_turn(training_of(object), dispersion, test)
    return headings.of_anova(table, fits) if in_a_port() else table


@r_function("stats::drop1", native=True)
@generic
def drop1(
    object: FormulaGLM, scope: FormulaText = None, scale: float = 0, test: str = "none", k: float = 2
) -> pd.DataFrame:
    """What the model loses without each term.

    Args:
        object: A fitted `FormulaGLM`.
        scope: Labels of terms, or a formula. The default is every term that no interaction contains.
        scale: A known dispersion. Zero takes the model's own.
        test: "none", "Chisq" (or "LRT"), "Rao" or "F".
        k: The AIC's penalty for each parameter.

    In R: `drop1(object, scope, scale, test, k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> list(workbench.r.drop1(fit, test="Chisq"))
        ['Df', 'Deviance', 'AIC', 'LRT', 'Pr(>Chi)']
    """
    training = training_of(object)
    scope = single(scope)
    labels = training.formula.drop_scope() if scope is None else _labels(scope)
    if isinstance(scope, str) and "~" in scope:
        labels = updated(training.formula, scope).labels
    table = drop_terms(training, labels, scale=scale, test=_term_test(test), k=k)
    return headings.of_single_terms(table, training.fit, "deletions", scale) if in_a_port() else table


@r_function("stats::add1", native=True)
@generic
def add1(
    object: FormulaGLM,
    scope: FormulaText,
    scale: float = 0,
    test: str = "none",
    *,
    k: float = 2,
    data: Any = None,
    variables: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """What the model gains from each further term.

    Args:
        object: A fitted `FormulaGLM`.
        scope: Labels of terms, or a larger formula such as "~ .^2".
        scale: A known dispersion. Zero takes the model's own.
        test: "none", "Chisq" (or "LRT"), "Rao" or "F".
        k: The AIC's penalty for each parameter.
        data: The table as it is now, if it has gained columns since the fit.
        variables: Values of the scope's names that are not columns.

    In R: `add1(object, scope, scale, test, k = k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> list(workbench.r.add1(fit, "~ .^2").index)
        ['<none>', 'fuel:age']
    """
    training = _with_more(object, data, variables)
    scope = formula_text(scope) if isinstance(scope, FormulaGLM) else single(scope)
    labels = _labels(scope)
    if isinstance(scope, str) and "~" in scope:
        labels = training.formula.add_scope(updated(training.formula, scope))
    table = add_terms(training, labels, scale=scale, test=_term_test(test), k=k)
    return headings.of_single_terms(table, training.fit, "additions", scale) if in_a_port() else table


@r_function("stats::step", gives="model", native=True)
@generic
@collected
def step(
    object: FormulaGLM,
    scope: FormulaText = None,
    scale: float = 0,
    direction: str | None = None,
    trace: int = 1,
    *,
    steps: int = 1000,
    k: float = 2,
    test: str = "none",
    data: Any = None,
    variables: Mapping[str, Any] | None = None,
) -> FormulaGLM:
    """Drop or add one term at a time while the AIC falls. The result's `path()` lists the changes.

    Args:
        object: A fitted `FormulaGLM`.
        scope: The largest formula, or {"lower": formula, "upper": formula}.
        scale: A known dispersion. Zero takes the model's own.
        direction: "both", "backward" or "forward". The default is "both" with a scope, else "backward".
        trace: Print each table, unless this is 0.
        steps: The most changes to make.
        k: The penalty for each parameter; the log of the number of rows gives BIC.
        test: A test to add to each table, as for `drop1`.
        data: As for `add1`.
        variables: As for `add1`.

    In R: `step(object, scope, scale, direction, trace, steps = steps, k = k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.step(fit, trace=0).path().columns[0]
        'Step'
    """
    rules = StepRules(steps=steps, scale=scale, k=k, test=_term_test(test))
    return _stepped(object, _rules(object, scope, direction, trace, rules), data, variables)


@r_function("MASS::stepAIC", gives="model", native=True)
@generic
@collected
def stepAIC(
    object: FormulaGLM,
    scope: FormulaText = None,
    scale: float = 0,
    direction: str | None = None,
    trace: int = 1,
    *,
    steps: int = 1000,
    k: float = 2,
    data: Any = None,
    variables: Mapping[str, Any] | None = None,
) -> FormulaGLM:
    """As `step`, but each candidate of a `glm_nb` fit is judged with a theta of its own.

    Args:
        object: A fitted `FormulaGLM`.
        scope: The largest formula, or {"lower": formula, "upper": formula}.
        scale: A known dispersion. Zero takes the model's own.
        direction: "both", "backward" or "forward". The default is "both" with a scope, else "backward".
        trace: Print each table, unless this is 0.
        steps: The most changes to make.
        k: The penalty for each parameter; the log of the number of rows gives BIC.
        data: As for `add1`.
        variables: As for `add1`.

    In R: `MASS::stepAIC(object, scope, scale, direction, trace, steps = steps, k = k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.AIC(workbench.r.stepAIC(fit, trace=0)) <= workbench.r.AIC(fit)
        True
    """
    rules = StepRules(steps=steps, scale=scale, k=k, refits_theta=True)
    return _stepped(object, _rules(object, scope, direction, trace, rules), data, variables)


def _term_test(test: str) -> str:
    return matched("The test", test, ("none", "Rao", "LRT", "Chisq", "F"))


def _labels(scope: Labels) -> Sequence[str]:
    return [scope] if isinstance(scope, str) else list(scope)


def _rules(model: FormulaGLM, scope: Scope, direction: str | None, trace: int, rules: StepRules) -> StepRules:
    direction = direction or ("backward" if scope is None else "both")
    direction = matched("The direction", direction, ("both", "backward", "forward"))
    check_number("The number of steps", rules.steps, at_least=0, whole=True)
    rules = replace(rules, steps=int(rules.steps))
    bounds = scope if isinstance(scope, Mapping) else {"upper": "~ ." if scope is None else scope}
    if not set(bounds) <= {"lower", "upper"}:
        raise InputError('The scope is a formula, or a dict with the keys "lower" and "upper".')
    current = result_of(model).spec.parsed
    formulas = {
        name: updated(current, formula_text(text)) for name, text in bounds.items() if text is not None
    }
    upper = None if direction == "backward" else formulas.get("upper")
    rules = replace(rules, lower=formulas.get("lower"), upper=upper, drops=direction != "forward")
    return replace(rules, show=_show, figure=one) if trace else rules


def _show(part: str | pd.DataFrame) -> None:
    console.write(f"{part}\n" if isinstance(part, str) else anova_text(part.mask(part.isna(), np.nan)))


def _with_more(model: FormulaGLM, data: Any, variables: Mapping[str, Any] | None) -> Training:
    """R fits each further model to the table as it then stands."""
    training = training_of(model)
    table, known = table_and_variables(data, {**(model.variables or {}), **(variables or {})})
    settings = replace(training.settings, variables=known or None)
    return replace(training, settings=settings, data=training.data if table is None else table)


def _stepped(
    model: FormulaGLM, rules: StepRules, data: Any, variables: Mapping[str, Any] | None
) -> FormulaGLM:
    with warnings_of_r() if in_a_port() else nullcontext():
        training = choose_terms(_with_more(model, data, variables), rules)
    chosen = model._following(training)
    if in_a_port():
        chosen._holding(training.data if len(training.fit.path) > 1 else model._data, training)
    elif len(training.fit.path) > 1:
        chosen._holding(training.data)
    chosen.__dict__.pop("_call_in_r", None)
    if (written := written_for(model)) is not None:
        chosen.__dict__["_written"] = {name: text for name, text in written.items() if name != "formula"}
        chosen.__dict__["_stepped_from"] = model.result_.spec.formula if rules.refits_theta else None
    return chosen


def path_of(model: FormulaGLM) -> pd.DataFrame:
    """R's `step(fit)$anova`."""
    table = model.path().reset_index(drop=True).astype({"Resid. Df": float})
    first = vars(model).get("_stepped_from")
    return table if first is None else headings.of_path(table, first, model.result_)
