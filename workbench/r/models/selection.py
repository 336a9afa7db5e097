"""Tests of terms, and the choice among them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from workbench.core.checks import check_number
from workbench.core.errors import InputError
from workbench.methods.formula_glm.anova import TESTS, models_side_by_side, scores_between, terms_in_turn
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.stepwise import StepRules, choose_terms
from workbench.methods.formula_glm.term_tests import add_terms, drop_terms
from workbench.r.models.arguments import matched, result_of, training_of, updated
from workbench.r.models.generics import generic
from workbench.r.models.layout import step_table
from workbench.runtime.collecting import collected
from workbench.runtime.registry import r_function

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
            "Chisq" for `glm_nb`.

    In R: `anova(object, ..., dispersion, test)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> list(workbench.r.anova(fit, test="Chisq").index)
        ['NULL', 'fuel', 'age']
    """
    default = {"lm": "F", "glm.nb": "Chisq"}.get(result_of(object).method)
    test = default if test is None else None if test == "none" else matched("The test", test, TESTS)
    if not others:
        return terms_in_turn(training_of(object), dispersion, test)
    models = (object, *others)
    scores = scores_between([training_of(model) for model in models]) if test == "Rao" else ()
    return models_side_by_side([result_of(model) for model in models], dispersion, test, scores)


@r_function("stats::drop1", native=True)
@generic
def drop1(
    object: FormulaGLM, scope: Labels | None = None, scale: float = 0, test: str = "none", k: float = 2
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
    labels = training.formula.drop_scope() if scope is None else _labels(scope)
    if isinstance(scope, str) and "~" in scope:
        labels = updated(training.formula, scope).labels
    return drop_terms(training, labels, scale=scale, test=_term_test(test), k=k)


@r_function("stats::add1", native=True)
def add1(
    object: FormulaGLM, scope: Labels | FormulaGLM, scale: float = 0, test: str = "none", *, k: float = 2
) -> pd.DataFrame:
    """What the model gains from each further term.

    Args:
        object: A fitted `FormulaGLM`.
        scope: Labels of terms, or a larger formula such as "~ .^2".
        scale: A known dispersion. Zero takes the model's own.
        test: "none", "Chisq" (or "LRT"), "Rao" or "F".
        k: The AIC's penalty for each parameter.

    In R: `add1(object, scope, scale, test, k = k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> list(workbench.r.add1(fit, "~ .^2").index)
        ['<none>', 'fuel:age']
    """
    training, scope = training_of(object), _as_text(scope) if isinstance(scope, FormulaGLM) else scope
    labels = _labels(scope)
    if isinstance(scope, str) and "~" in scope:
        labels = training.formula.add_scope(updated(training.formula, scope))
    return add_terms(training, labels, scale=scale, test=_term_test(test), k=k)


@r_function("stats::step", gives="model", native=True)
@collected
def step(
    object: FormulaGLM,
    scope: Scope = None,
    scale: float = 0,
    direction: str | None = None,
    trace: int = 1,
    *,
    steps: int = 1000,
    k: float = 2,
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

    In R: `step(object, scope, scale, direction, trace, steps = steps, k = k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.step(fit, trace=0).path().columns[0]
        'Step'
    """
    return _stepped(object, _rules(object, scope, direction, trace, StepRules(steps=steps, scale=scale, k=k)))


@r_function("MASS::stepAIC", gives="model", native=True)
@collected
def stepAIC(
    object: FormulaGLM,
    scope: Scope = None,
    scale: float = 0,
    direction: str | None = None,
    trace: int = 1,
    *,
    steps: int = 1000,
    k: float = 2,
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

    In R: `MASS::stepAIC(object, scope, scale, direction, trace, steps = steps, k = k)`.

    Examples:
        >>> fit = workbench.r.glm("loss > 0 ~ fuel + age", "binomial", workbench.simulate_portfolio(500))
        >>> workbench.r.AIC(workbench.r.stepAIC(fit, trace=0)) <= workbench.r.AIC(fit)
        True
    """
    rules = StepRules(steps=steps, scale=scale, k=k, refits_theta=True)
    return _stepped(object, _rules(object, scope, direction, trace, rules))


def _term_test(test: str) -> str:
    return matched("The test", test, ("none", "Rao", "LRT", "Chisq", "F"))


def _as_text(scope: str | FormulaGLM) -> str:
    """As in R, a fit stands for its formula."""
    return scope if isinstance(scope, str) else result_of(scope).spec.formula


def _labels(scope: Labels) -> Sequence[str]:
    return [scope] if isinstance(scope, str) else scope


def _rules(model: FormulaGLM, scope: Scope, direction: str | None, trace: int, rules: StepRules) -> StepRules:
    direction = direction or ("backward" if scope is None else "both")
    direction = matched("The direction", direction, ("both", "backward", "forward"))
    check_number("The number of steps", rules.steps, at_least=0, whole=True)
    bounds = scope if isinstance(scope, Mapping) else {"upper": scope or "~ ."}
    if not set(bounds) <= {"lower", "upper"}:
        raise InputError('The scope is a formula, or a dict with the keys "lower" and "upper".')
    current = result_of(model).spec.parsed
    formulas = {name: updated(current, _as_text(text)) for name, text in bounds.items() if text}
    upper = None if direction == "backward" else formulas.get("upper")
    rules = replace(rules, lower=formulas.get("lower"), upper=upper, drops=direction != "forward")
    return replace(rules, show=_show) if trace else rules


def _show(part: str | pd.DataFrame) -> None:
    print(part if isinstance(part, str) else step_table(part))


def _stepped(model: FormulaGLM, rules: StepRules) -> FormulaGLM:
    return model._following(choose_terms(training_of(model), rules))
