"""The tests of a fit that scripts take from car, lmtest and AER."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.r.models.arguments import result_of, training_of
from workbench.r.models.code import wrapped
from workbench.r.models.figures import coef, formula, vcov
from workbench.r.models.fits import update
from workbench.r.models.generics import likelihood_of
from workbench.r.models.layout import as_anova, coefficient_text, usual_digits
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.printing.console import printed_as
from workbench.runtime.registry import r_function
from workbench.runtime.statistics.results import (
    AsWritten,
    chance_on,
    data_name,
    htest,
    named,
    sample_of,
    side_of,
)


def _with_all_estimates(model: FormulaGLM, function: str) -> None:
    if np.isnan(result_of(model).estimates).any():
        raise Unsupported(f"{function}() needs a model with no aliased coefficients.")


@r_function("car::vif")
def inflation_factors(mod: FormulaGLM) -> Any:
    """Fox and Monette's (1992) generalised factor, from the correlations of the estimates."""
    fit = result_of(mod)
    if np.isnan(fit.estimates).any():
        raise ValueError("there are aliased coefficients in the model")
    if len(labels := list(fit.spec.parsed.labels)) < 2:
        raise ValueError("model contains fewer than 2 terms")
    if not fit.has_intercept:
        warn("No intercept: vifs may not be sensible.")
    terms = np.array(fit.spec.assign)
    covariance, terms = vcov(mod).to_numpy()[np.ix_(terms > 0, terms > 0)], terms[terms > 0]
    correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))

    def log_size(chosen: Any) -> float:
        return float(np.linalg.slogdet(correlation[np.ix_(chosen, chosen)])[1])

    owned = [terms == at + 1 for at in range(len(labels))]
    factors = np.exp([log_size(own) + log_size(~own) - log_size(terms > 0) for own in owned])
    if ((df := np.sum(owned, axis=1)) == 1).all():
        return pd.Series(factors, labels)
    cells = np.column_stack([factors, df, factors ** (1 / (2 * df))])
    return objects.make_matrix(cells, labels, ["GVIF", "Df", "GVIF^(1/(2*Df))"])


def _after_all_others(model: FormulaGLM) -> tuple[Floats, Floats]:
    """The deviance and the rank that each term adds to all the terms that do not contain it."""
    training = training_of(model)
    parsed = training.formula
    parts = dict(zip(parsed.labels, map(set, parsed.terms), strict=True))

    def without(labels: Sequence[str]) -> Any:
        return [block for block in training.observed.design.blocks if block.label not in labels]

    larger = [[other for other in parts if parts[other] > parts[label]] for label in parts]
    models = [
        without(each) for label, rest in zip(parts, larger, strict=True) for each in ([label, *rest], rest)
    ]
    lines = np.array(training.measured(models, lambda fit: (fit[1].deviance, fit[1].rank))).reshape(-1, 2, 2)
    return lines[:, 0, 0] - lines[:, 1, 0], lines[:, 1, 1] - lines[:, 0, 1]


@r_function("car::Anova", gives="table")
def type_two_tests(mod: FormulaGLM, *, type: str = "II", test_statistic: str | None = None) -> pd.DataFrame:
    fit = result_of(mod)
    test = test_statistic or ("F" if fit.method == "lm" else "LR")
    if type not in ("II", "2") or test not in ("LR", "F") or not fit.spec.parsed.labels:
        raise Unsupported("Anova() gives the type II tests of a model's terms, by LR or by F.")
    _with_all_estimates(mod, "Anova")
    (gains, df), labels = _after_all_others(mod), list(fit.spec.parsed.labels)
    heading = [
        f"{'Anova' if fit.method == 'lm' else 'Analysis of Deviance'} Table (Type II tests)\n",
        f"Response: {fit.spec.parsed.response}",
    ]
    if test == "LR" and fit.method != "lm":
        gains = gains / fit.statistics.dispersion
        table = {"LR Chisq": gains, "Df": df, "Pr(>Chisq)": scipy.special.chdtrc(df, np.maximum(gains, 0))}
        return as_anova(pd.DataFrame(table, labels), *heading)
    squares, left = float(np.nansum(training_of(mod).residuals("pearson") ** 2)), fit.statistics.df_residual
    ratios = np.maximum(gains, 0) / df / (squares / left)
    table = {
        "Sum Sq": np.append(gains, squares),
        "Df": np.append(df, left),
        "F value": np.append(ratios, np.nan),
        "Pr(>F)": np.append(scipy.special.fdtrc(df, left, ratios), np.nan),
    }
    heading += [] if fit.method == "lm" else ["Error estimate based on Pearson residuals \n"]
    return as_anova(pd.DataFrame(table, [*labels, "Residuals"]), *heading)


@r_function("lmtest::lrtest", gives="table")
def likelihood_ratios(object: Any, *others: Any) -> pd.DataFrame:
    """Each fit against the one before. A lone fit is tested against its intercept."""
    if any(isinstance(each, str) or np.ndim(each) or objects.is_scalar(each) for each in (object, *others)):
        raise Unsupported("lrtest() takes fits, and not formulas or terms.")
    models = [object, *(others or [update(object, ". ~ 1")])]
    likelihoods, counts, rows = np.array([likelihood_of(each) for each in models], dtype=float).T
    if len(set(rows)) > 1:
        raise Unsupported("lrtest() needs fits to the same rows.")
    df, ratios = np.append(np.nan, np.diff(counts)), np.append(np.nan, 2 * np.abs(np.diff(likelihoods)))
    chances = np.where(df == 0, ratios == 0, scipy.special.chdtrc(np.round(np.abs(df)), ratios))
    table = {"#Df": counts, "LogLik": likelihoods, "Df": df, "Chisq": ratios, "Pr(>Chisq)": chances}
    numbers = [str(at + 1) for at in range(len(models))]
    texts = (f"Model {at}: {wrapped(formula(each))}" for at, each in zip(numbers, models, strict=True))
    return as_anova(pd.DataFrame(table, numbers), "Likelihood ratio test\n", "\n".join(texts))


@r_function("lmtest::coeftest")
def coefficient_tests(x: FormulaGLM) -> pd.DataFrame:
    """A GLM gets z tests, even if its dispersion is estimated."""
    _with_all_estimates(x, "coeftest")
    fit, estimates, errors = result_of(x), coef(x), np.sqrt(np.diag(vcov(x).to_numpy()))
    ratios, letter = estimates.to_numpy() / errors, "t" if fit.method == "lm" else "z"
    df = fit.statistics.df_residual
    tails = scipy.special.stdtr(df, -np.abs(ratios)) if letter == "t" else scipy.special.ndtr(-np.abs(ratios))
    names = ["Estimate", "Std. Error", f"{letter} value", f"Pr(>|{letter}|)"]
    cells = np.column_stack([estimates, errors, ratios, 2 * tails])
    return objects.with_attribute(
        objects.make_matrix(cells, list(estimates.index), names), "own class", ["coeftest"]
    )


@printed_as("coeftest")
def _coefficient_text(table: pd.DataFrame, digits: int | None = None, **_: Any) -> str:
    body = coefficient_text(table, digits or usual_digits(2))
    return f"\n{table.columns[2][0]} test of coefficients:\n\n{body}\n\n"


@r_function("AER::dispersiontest", gives="list")
def dispersion_test(
    object: FormulaGLM, trafo: Any = None, alternative: str = "greater", *, as_written: AsWritten = None
) -> Any:
    """Cameron and Trivedi's (1990) regression of the excess variance on a function of the mean."""
    if result_of(object).family.name != "poisson":
        raise ValueError("only Poisson GLMs can be tested")
    side, parts = side_of(alternative), objects.parts_of(object)
    counts, means = sample_of(parts["y"]), sample_of(parts["fitted.values"])
    excess = ((counts - means) ** 2 - counts) / means
    shape = sample_of(trafo(pd.Series(means))) if callable(trafo) else means ** sample_of(trafo or 1).item()
    slope = (shape := shape / means) @ excess / (shape @ shape)
    z = slope / np.sqrt(((excess - slope * shape) ** 2).sum() / (len(means) - 1) / (shape @ shape))
    name, null = ("dispersion", 1.0) if trafo is None else ("alpha", 0.0)
    return htest({
        "statistic": named("z", z),
        "p.value": chance_on(side, scipy.special.ndtr(z), scipy.special.ndtr(-z)),
        "estimate": named(name, slope + null),
        "null.value": named(name, null),
        "alternative": side,
        "method": {"greater": "Overdispersion", "less": "Underdispersion"}.get(side, "Dispersion") + " test",
        "data.name": data_name(as_written, "object"),
    })  # fmt: skip
