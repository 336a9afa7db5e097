"""One fit, from a table to its result, with the statistics and warnings that go with it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.formula import DesignSpec, ModelFrame, quote_name
from workbench.methods.formula_glm import totals
from workbench.methods.formula_glm.observations import Observations, missing_values, observe
from workbench.methods.formula_glm.settings import first_family
from workbench.methods.gam import settings as chosen
from workbench.methods.gam.bases import Expansion, RandomEffect
from workbench.methods.gam.criteria import Criterion
from workbench.methods.gam.design import GamDesign, set_up
from workbench.methods.gam.inference import Posterior
from workbench.methods.gam.large_data import representative_rows, with_plain_terms_on_grid
from workbench.methods.gam.likelihood import Likelihood, Standing, variance_growth
from workbench.methods.gam.result import Fit, GamResult, Smooth, smoothed_variables
from workbench.methods.gam.search import Answer, Found, at_answer, inner_search, outer_search
from workbench.methods.gam.settings import GamSettings
from workbench.methods.gam.smooths import Setting, build
from workbench.methods.gam.solver import Penalised, Unsolved
from workbench.methods.gam.terms import GamFormula, split_formula
from workbench.numerics.glm.irls import Control, one_blas_thread
from workbench.numerics.glm.r_families import RFamily
from workbench.numerics.glm.rows import Chunk

_R_NAMES = {"gamma": "Gamma", "inverse-gaussian": "inverse.gaussian"}
# Fletcher's correction is not allowed to multiply the scale by more than ten.
_LEAST_CORRECTION = 0.1
_ENDLESS_THETA = 1e5


@dataclass(frozen=True)
class Training:
    """A fit beside its rows: the `frame`, their labels, and their `standing` at the fitted coefficients.

    `own_link` is the predictor that the smoothing parameters give. It differs only for another's answer.
    """

    result: GamResult
    frame: ModelFrame
    index: pd.Index
    standing: Standing
    own_link: Floats


def train(settings: GamSettings, data: pd.DataFrame, answer: Answer | None = None) -> Training:
    """With an `answer` there is no search, and the result is that answer in our terms."""
    formula = split_formula(settings.formula, data, settings.variables)
    as_glm = chosen.as_glm(settings, formula.of_frame)
    observed, family = observe(as_glm, data), first_family(as_glm)
    rows, frame, plain = _rows(observed.whole), observed.frame, formula.parametric
    terms = {name for term in plain.terms for name in term}
    parametric = (with_plain_terms_on_grid(frame, terms) if settings.discrete else frame).design(plain)
    with one_blas_thread(), np.errstate(all="ignore"):
        setting = _setting(settings, frame, data)
        built = [build(term, frame, setting) for term in formula.smooths]
        design = set_up(built, parametric, Standing(family, rows, rows.start).fisher, settings.select)
        del built  # The design has its own copy of their tables.
        try:
            found = _search(settings, design, family, rows, answer)
            posterior = Posterior(design, found)
            fit = _statistics(settings, posterior, parametric.spec)
        except Unsolved:
            raise InputError(
                "The GAM's coefficients did not converge. Check that the response varies, try a log link, "
                "lower k, or pool the levels that have no claims."
            ) from None
    estimates = design.in_r_terms(found.beta)
    smoothed, groups = smoothed_variables(design.smooths, observed.frame.variables)
    names = [f"{smooth.label}.{at + 1}" for smooth in design.smooths for at in range(smooth.width)]
    result = GamResult(
        formula.text,
        _family_name(fit.family, chosen.is_extended(settings)),
        family.link_name,
        parametric.spec,
        smoothed,
        design.smooths,
        (*parametric.names, *names),
        estimates,
        np.sqrt((fit.root**2).sum(axis=1) + fit.rest),
        _figures(fit),
        groups=groups,
        fit=fit,
    )
    smooths = map(
        _fitted, result.smooths, *([each[span] for span in result.spans] for each in (estimates, fit.edf))
    )
    notes = _notes(settings, formula, observed, result, found)
    result = replace(result, smooths=tuple(smooths), notes=tuple(notes))
    own = (
        found.standing.eta if answer is None else design.columns.dot(found.trial.solution.beta) + rows.offset
    )
    return Training(result, frame, data.index, Standing(fit.family, rows, found.standing.eta), own)


def _setting(settings: GamSettings, frame: ModelFrame, data: pd.DataFrame) -> Setting:
    if not chosen.is_bam(settings) or settings.discrete:
        return Setting(settings.knots or {}, is_discrete=settings.discrete)
    texts = [quote_name(str(name)) for name, dtype in data.dtypes.items() if dtype != "category"]
    return Setting(
        settings.knots or {}, representative_rows(frame, int(settings.chunk_size), texts), is_swept=True
    )


def _rows(whole: Chunk) -> Chunk:
    if not whole.weight.any():
        raise InputError("No rows are left to fit: each has a weight of zero.")
    offset = np.where(np.isfinite(whole.offset), whole.offset, 0)
    return replace(whole, weight=np.ascontiguousarray(whole.weight), offset=offset)


def _search(
    settings: GamSettings, design: GamDesign, family: RFamily, rows: Chunk, answer: Answer | None
) -> Found:
    if len(design.places) > len(rows.weight) and not chosen.is_bam(settings):
        raise InputError(
            f"The model has {len(design.places):,} coefficients and only {len(rows.weight):,} rows. Lower "
            "k, or leave out a term."
        )
    given = (
        np.full(len(design.names), np.nan) if settings.sp is None else np.array(settings.sp, float).ravel()
    )
    if len(given) != len(design.names) or np.isinf(given).any():
        raise InputError(
            f"sp must hold {len(design.names)} finite numbers, for {wording.quoted(design.names)}."
        )
    given = np.where(np.isnan(design.given), given, design.given)
    low, high = settings.power_range
    likelihood = Likelihood(family, rows, chosen.estimates_shape(settings), (low, high))
    model = Penalised(design.columns, rows)
    criterion = Criterion(
        {"GCV.Cp": "GCV", "ML": "ML"}.get(chosen.method_of(settings), "REML"),
        design.columns,
        model,
        likelihood,
        design.penalties,
        np.where(given < 0, np.nan, given),
        chosen.known_scale(settings),
        settings.gamma,
    )
    if answer is not None:
        return at_answer(
            criterion, model, answer.smoothing / design.scaling, answer, is_bam=chosen.is_bam(settings)
        )
    return (inner_search if chosen.is_bam(settings) else outer_search)(criterion, model, design.first)


def _statistics(settings: GamSettings, posterior: Posterior, spec: DesignSpec) -> Fit:
    design, found = posterior.design, posterior.found
    criterion, standing, edf = found.criterion, found.standing, posterior.edf
    df_residual = len(standing.eta) - float(edf.sum())
    searched = math.exp(found.trial.point[-1]) if criterion.has_scale else None
    scale = criterion.scale or _scale(settings, found, df_residual, searched)
    method, estimates_scale = chosen.method_of(settings), chosen.known_scale(settings) is None
    return Fit(
        family=standing.family,
        method=method if method != "GCV.Cp" else "UBRE" if criterion.scale else "GCV",
        score=found.trial.score,
        sp=dict(zip(design.names, criterion.smoothing(found.trial.point).tolist(), strict=True)),
        fixed_sp=tuple(name for name, each in zip(design.names, criterion.given, strict=True) if each >= 0),
        scaling=design.scaling,
        root=design.in_r_terms(posterior.inverse.root) * math.sqrt(scale),
        rest=design.in_r_terms(posterior.inverse.rest) * scale,
        edf=edf,
        edf1=posterior.edf1,
        scale=scale,
        estimates_scale=estimates_scale,
        deviance=standing.deviance,
        null_deviance=_null_deviance(settings, standing, spec),
        log_likelihood=_log_likelihood(found, searched or scale),
        parameters=posterior.corrected_edf(scale) + estimates_scale + criterion.likelihood.has_shape,
        r_squared=_r_squared(standing, df_residual),
        tests=posterior.tests(scale, df_residual if estimates_scale else None),
        rows=len(standing.eta),
        rank=design.columns.width,
        iterations=found.steps,
        converged=found.converged,
    )


def _scale(settings: GamSettings, found: Found, df_residual: float, searched: float | None) -> float:
    """The search's own for `tw` and fREML. Otherwise Pearson's, with Fletcher's correction for a `gam`."""
    if searched and (chosen.is_extended(settings) or chosen.method_of(settings) == "fREML"):
        return searched
    standing = found.standing
    if chosen.is_bam(settings):
        return standing.pearson / df_residual
    skew = variance_growth(standing.family, standing.mu)[0] * (standing.rows.response - standing.mu)
    return standing.pearson / df_residual / max(1 + float(skew.mean()), _LEAST_CORRECTION)


def _log_likelihood(found: Found, scale: float) -> float:
    standing, likelihood = found.standing, found.criterion.likelihood
    family, rows = standing.family, standing.rows
    if family.var_power is not None:
        return likelihood.saturated(family, scale) - standing.deviance / (2 * scale)
    total = family.likelihood_of_rows(rows.response, standing.mu, rows.weight, rows.trials)
    weight, is_known = float(rows.weight.sum()), found.criterion.scale is not None
    misfit = standing.deviance if family.name == "gaussian" and not is_known else scale * weight
    total += family.likelihood_of_totals(misfit, weight, len(rows.weight))
    if family.name == "gamma":
        total += (weight - standing.deviance / scale) / 2
    # R's AIC counts a dispersion even where it was given, and its logLik then takes that up.
    return total - (is_known and family.likelihood_has_dispersion)


def _null_deviance(settings: GamSettings, standing: Standing, spec: DesignSpec) -> float:
    family, rows = standing.family, replace(standing.rows, start=standing.eta).split(1)
    claims = float(standing.rows.weight @ standing.rows.response)
    is_least_squares = (family.name, family.link_name, chosen.method_of(settings)) == (
        "gaussian",
        "identity",
        "GCV.Cp",
    )
    if not spec.parsed.intercept and is_least_squares and not chosen.is_bam(settings):
        return totals.deviance_about(rows, family, None)
    # Otherwise it is about the mean response, but for a `gam` with both an intercept and an offset.
    is_plain_bam = chosen.is_bam(settings) and not chosen.is_extended(settings)
    if is_plain_bam or not (spec.parsed.intercept and standing.rows.offset.any()):
        return totals.deviance_about(rows, family, claims / float(standing.rows.weight.sum()))
    try:
        return totals.fit_intercept(rows, family, Control(1e-12, 100), None, claims)[0]
    except InputError:
        return math.nan


def _r_squared(standing: Standing, df_residual: float) -> float:
    weight, response = standing.rows.weight, standing.rows.response
    left, whole = (
        np.var(np.sqrt(weight) * (response - mean))
        for mean in (standing.mu, np.average(response, None, weight))
    )
    return float(1 - left * (len(weight) - 1) / (whole * df_residual))


def _fitted(smooth: Smooth, estimates: Floats, edf: Floats) -> Smooth:
    spline = smooth.spline
    assert isinstance(spline, Expansion | RandomEffect)
    spline = (
        replace(spline, coefficients=estimates)
        if isinstance(spline, Expansion)
        else replace(spline, effects=estimates)
    )
    return replace(smooth, spline=spline, edf=float(edf.sum()))


def _family_name(family: RFamily, is_extended: bool) -> str:
    if family.theta is not None:
        return f"Negative Binomial({round(family.theta, 3):.15g})"
    if family.var_power is not None:
        return f"Tweedie({'p=' * is_extended}{round(family.var_power, 3):.15g})"
    return _R_NAMES.get(family.name, family.name)


def _figures(fit: Fit) -> dict[str, float]:
    figures = {
        "Rows": fit.rows,
        "Deviance": fit.deviance,
        "Null deviance": fit.null_deviance,
        "Scale": fit.scale,
        "Effective degrees of freedom": float(fit.edf.sum()),
        f"{fit.method} score": fit.score,
        "AIC": fit.aic,
    }
    return {name: value for name, value in figures.items() if math.isfinite(value)}


def _at_limit(family: RFamily, powers: Sequence[float]) -> str:
    if family.theta is not None:
        return "Theta ran to infinity: the counts vary no more than a Poisson's." * (
            family.theta > _ENDLESS_THETA
        )
    is_at_end = np.isclose(family.var_power or 0, powers, rtol=1e-6).any()
    return "The Tweedie power ran to the end of its range. A Poisson or a gamma may suit better." * bool(
        is_at_end
    )


def _notes(
    settings: GamSettings, formula: GamFormula, observed: Observations, result: GamResult, found: Found
) -> Iterator[str]:
    if observed.frame.dropped:
        missing = missing_values(observed.frame.dropped, observed.frame.missing)
        yield f"{missing}; left out of the fit, as in R."
    yield from (
        *observed.notes,
        *formula.notes,
        *result.parametric.frozen_notes,
        *result.smoothed.frozen_notes,
    )
    if settings.offset:
        yield (
            "Predictions leave out the argument offset, as mgcv's do. To have it in them, write it in the "
            "formula as offset()."
        )
    if aliased := [name for name, error in zip(result.names, result.std_errors, strict=True) if not error]:
        yield f"Other terms repeat {wording.quoted(aliased)}, which is left at zero."
    if np.any(found.criterion.ridge):
        yield (
            "A coefficient would grow without end, as happens when a level has no claims. It is held at a "
            "large value, and its error means nothing. Pool that level, or make its factor a random effect."
        )
    if chosen.estimates_shape(settings) and (limit := _at_limit(found.standing.family, settings.power_range)):
        yield limit
    if not found.converged:
        yield (
            f"The smoothing parameters had not converged after {wording.count(found.steps, 'step')}. Try "
            "REML, lower k, or give sp."
        )
