"""What pscl prints: a zero-inflated or hurdle fit, its summary, and Vuong's test."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.formula import parse
from workbench.formula.language.lines import lines_of
from workbench.methods.formula_glm.model import FormulaModel
from workbench.methods.zero_counts.likelihood import log_density
from workbench.methods.zero_counts.model import ZeroCountModel, ZeroCountResult
from workbench.r.models import layout
from workbench.r.models.arguments import training_of
from workbench.r.models.figures import coef
from workbench.r.models.generics import as_matrix
from workbench.r.models.summaries import summary
from workbench.r.other_models import zero_counts
from workbench.r.results import LazyParts
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing import console
from workbench.runtime.printing.layout import named_lines, text_from
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.vectors.kinds import classes_of

_LEGEND = ["---", "Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1 "]
_VUONG = [
    "Vuong Non-Nested Hypothesis Test-Statistic: ",
    "(test-statistic is asymptotically distributed N(0,1) under the",
    " null that the models are indistinguishible)",
    "-" * 61,
]


@dataclass(frozen=True, eq=False, repr=False)
class ZeroCountSummary:
    model: ZeroCountModel

    @property
    def coefficients(self) -> dict[str, pd.DataFrame]:
        fit, tables = self.model.result_, {}
        errors = np.split(self.model.coefficients()["std_error"].to_numpy(), [len(fit.count.estimates)])
        for (which, part), own in zip(fit.parts.items(), errors, strict=True):
            table = pd.DataFrame({"Estimate": part.estimates, "Std. Error": own}, list(part.spec.names))
            if part.theta is not None:
                table.loc["Log(theta)"] = np.array([np.log(part.theta), part.log_theta_error], float)
            z = table["Estimate"] / table["Std. Error"]
            tables[which] = as_matrix(
                table.assign(**{"z value": z, "Pr(>|z|)": 2 * scipy.special.ndtr(-z.abs())})
            )
        return tables

    def __repr__(self) -> str:
        return _summary_text(self)


@summary.register(ZeroCountModel)
def _summary(object: ZeroCountModel) -> ZeroCountSummary:
    return ZeroCountSummary(object)


@coef.register(ZeroCountSummary)
def _tables(object: ZeroCountSummary) -> dict[str, pd.DataFrame]:
    return object.coefficients


@classes_of.register
def _classes(x: ZeroCountSummary) -> list[str]:
    return [f"summary.{x.model.r_class}"]


@objects.parts_of.register
def _parts(value: ZeroCountSummary) -> Mapping[str, Any]:
    whole = zero_counts.parts(value.model)
    kept = {name: lambda name=name: whole[name] for name in whole if name not in ("fitted.values", "y")}
    own = {
        "coefficients": lambda: value.coefficients,
        "residuals": lambda: zero_counts.residuals(value.model),
    }
    return LazyParts(kept | own)


def _opening(model: ZeroCountModel) -> list[str]:
    width = int(0.85 * int(session.options.get("width", 80)))
    lines = ["", "Call:", *lines_of(parse(zero_counts.call_of(model)), width), ""]
    return lines if model.result_.converged else [*lines, "model did not converge"]


def _heading(fit: ZeroCountResult, which: str) -> str:
    if which == "count":
        law = "truncated " * (fit.form == "hurdle") + fit.count.dist
        return f"Count model coefficients ({law} with log link):"
    law = f"binomial with {fit.link}" if fit.zero.dist == "binomial" else f"censored {fit.zero.dist} with log"
    return f"{'Zero hurdle' if fit.form == 'hurdle' else 'Zero-inflation'} model coefficients ({law} link):"


@console.text_of.register
def _fit_text(value: ZeroCountModel, digits: int | None = None, **_: Any) -> str:
    fit, lines, digits = value.result_, _opening(value), digits or layout.usual_digits()
    for which, part in fit.parts.items() if fit.converged else ():
        cells = layout.formatted(part.estimates, digits)
        lines += [_heading(fit, which), *named_lines(cells, list(part.spec.names), 2)]
        lines += [""] if part.theta is None else [f"Theta = {round(part.theta, digits):.15g} ", ""]
    return text_from(lines)


@console.text_of.register
def _summary_text(value: ZeroCountSummary, digits: int | None = None, **_: Any) -> str:
    body = _summary_lines(value, digits or layout.usual_digits()) if value.model.result_.converged else ()
    return text_from([*_opening(value.model), *body])


def _summary_lines(value: ZeroCountSummary, digits: int) -> Iterator[str]:
    fit, tables = value.model.result_, value.coefficients
    if "_rows" in vars(value.model):
        quartiles = np.quantile(zero_counts.residuals(value.model), np.linspace(0, 1, 5))
        yield "Pearson residuals:"
        yield from named_lines(layout.formatted(quartiles, digits), ["Min", "1Q", "Median", "3Q", "Max"], 1)
    for which, table in tables.items():
        yield from [""] * (which == "count" or fit.form == "zeroinfl")
        yield _heading(fit, which)
        text = layout.coefficient_text(table, digits).partition("\n---\n")[0]
        # Where a variance is negative, the p-value is NaN too.
        yield re.sub(r"(NaN +) NA\b", r"\1NaN", text)
    has_stars = session.options.get("show.signif.stars", True)
    yield from (
        _LEGEND if has_stars and any((each["Pr(>|z|)"] < 0.1).any() for each in tables.values()) else ()
    )
    thetas = {which: round(part.theta, digits) for which, part in fit.parts.items() if part.theta is not None}
    yield ""
    if thetas and fit.form == "hurdle":
        yield "Theta: " + ", ".join(f"{which} = {theta:.15g}" for which, theta in thetas.items())
    elif thetas:
        yield f"Theta = {thetas['count']:.15g} "
    yield f"Number of iterations in BFGS optimization: {fit.iterations} "
    yield f"Log-likelihood: {fit.log_likelihood:{digits + 1}.{digits}g} on {fit.parameters} Df"


def _own_chances(model: Any) -> tuple[Floats, Floats]:
    """Each row's count, and the logarithm of its probability."""
    if isinstance(model, ZeroCountModel):
        own, scored = zero_counts.own_rows(model)
        return own["y"].to_numpy(float), np.log(scored.probability(own["y"].to_numpy()))
    if not isinstance(model, FormulaModel) or not (
        model.result_.method == "glm.nb" or model.result_.family.name == "poisson"
    ):
        raise Unsupported("vuong() compares fits of zeroinfl, hurdle, glm.nb and a Poisson glm.")
    y = training_of(model).observed.whole.response  # type: ignore[arg-type]
    eta = np.log(objects.parts_of(model)["fitted.values"].to_numpy(float))
    theta = model.result_.statistics.theta if model.result_.method == "glm.nb" else None
    return y, log_density(y.astype(np.int64), eta, theta)


@r_function("pscl::vuong", native=True, gives="nothing", invisible=True, effect="prints")
def vuong(m1: Any, m2: Any, digits: int | None = None) -> None:
    """Vuong's (1989) test between two models of the same counts, with Akaike's and Schwarz's corrections."""
    (y, first), (other, second) = _own_chances(m1), _own_chances(m2)
    if not np.array_equal(y, other):
        raise InputError("The two models were not fitted to the same counts.")
    gaps = (first - second)[np.isfinite(first - second)]
    excess = len(coef(m1)) - len(coef(m2))
    z = (gaps.sum() - np.array([0, excess, excess * math.log(len(gaps)) / 2])) / (
        gaps.std(ddof=1) * math.sqrt(len(gaps))
    )
    columns = {
        "Vuong z-statistic": layout.formatted(z, digits or layout.usual_digits(0)),
        "H_A": ["model1 > model2" if each > 0 else "model2 > model1" for each in z],
        "p-value": layout.p_values(scipy.special.ndtr(-np.abs(z)), max(1, layout.usual_digits(2))),
    }
    console.write(
        text_from([*_VUONG, *layout.columns_text(["Raw", "AIC-corrected", "BIC-corrected"], columns)])
    )
