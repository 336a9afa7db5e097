"""R's generics for a gam: its predictions, its figures, and the parts of its list."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.errors import InputError
from workbench.formula.layout import INTERCEPT
from workbench.formula.scope import Scope
from workbench.methods.gam import settings
from workbench.methods.gam.fitting import Training
from workbench.methods.gam.model import GamModel
from workbench.methods.gam.scoring import Scored
from workbench.model.base import warn
from workbench.numerics.glm.r_links import r_link
from workbench.r.additive.fits import GamFamily
from workbench.r.models import (
    coef,
    deviance,
    df_residual,
    family,
    fitted,
    formula,
    inputs,
    nobs,
    predict,
    residuals,
    vcov,
    weights,
)
from workbench.r.models.arguments import as_frame, matched
from workbench.r.models.code import as_formula
from workbench.r.models.generics import (
    as_double,
    as_integer,
    as_matrix,
    by_row,
    in_a_port,
    likelihood_of,
    single,
)
from workbench.r.models.new_rows import values_afresh
from workbench.r.results import LazyParts, NamedList, absent
from workbench.runtime import errors, objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.vectors.kinds import classes_of

_WITHOUT_EFFECT = ("block_size", "newdata_guaranteed", "cluster", "n_threads", "gc_level", "discrete")
_NOT_KEPT = (
    "iter z boundary rV Vg db.drho reml.scale outer.info control Ve V.sp edf2 hat F R Vc smooth "
    "var.summary cmX model terms pred.formula pterms assign contrasts xlevels min.edf optimizer call "
    "working.weights na.action"
)
_RESIDUALS = ("deviance", "pearson", "scaled.pearson", "working", "response")


def training_of(model: GamModel) -> Training:
    if model._training is None:
        raise InputError("This needs the rows that were fitted, and a loaded gam holds none. Fit it again.")
    return model._training


def _labelled(model: GamModel, values: Any, *, is_padded: bool = True) -> Any:
    """The fitted rows' values under the data's index. na_action "exclude" adds NaN for the others."""
    frame, index = training_of(model).frame, training_of(model).index
    table = pd.Series(values) if isinstance(values, np.ndarray) else values
    if model.na_action != "exclude" or not is_padded:
        return table.set_axis(index[frame.places])
    table = table.set_axis(np.flatnonzero(frame.kept[frame.subset_places]))
    return table.reindex(range(len(frame.subset_places))).set_axis(index[frame.subset_places])


def _plain(values: pd.Series) -> pd.Series:
    """mgcv gives these no names."""
    return values.reset_index(drop=True) if in_a_port() else values


def _scored(model: GamModel, newdata: Any) -> tuple[Scored, pd.Index | None]:
    fit = model.result_
    if newdata is None:
        frame = training_of(model).frame
        return Scored.of_values(fit, frame.values, frame.rows), None
    if not in_a_port():
        table = as_frame(newdata)
        return Scored.of(fit, table, "error", model.variables), table.index
    scope = Scope.of(*inputs.table_and_variables(newdata, model.variables or {}), session.collation)
    values = {group.label: group.evaluate(scope) for group in fit.groups}
    values |= values_afresh(fit.smoothed, scope) | values_afresh(fit.parametric, scope)
    rows = max(map(len, values.values()), default=len(scope.data))
    return Scored.of_values(fit, values, rows), scope.data.index if rows == len(
        scope.data
    ) else pd.RangeIndex(rows)


@r_function("mgcv::predict.gam", "mgcv::predict.bam", native=True)
@predict.register(GamModel)
def _predict(
    object: GamModel,
    newdata: Any = None,
    type: str = "link",
    se_fit: bool = False,
    terms: Any = None,
    exclude: Any = None,
    **options: Any,
) -> Any:
    kind = matched("The type", type, ("link", "response", "terms", "iterms", "lpmatrix"))
    others = [name for name in options if name not in _WITHOUT_EFFECT and single(options[name])]
    if others or kind in ("iterms", "lpmatrix"):
        what = others[0].replace("_", ".") if others else f"type = '{kind}'"
        raise Unsupported(f"For a gam, predict() does not take {what}.")
    scored, index = _scored(object, newdata)
    scored = replace(scored, labels=_chosen(scored.labels, terms, exclude))
    for note in scored.notes:
        if "never saw" in note:
            errors.warn(note) if in_a_port() else warn([note])
    if kind == "terms":
        values, spreads = scored.terms(errors=False), scored.terms(errors=True) if se_fit else None
    else:
        link = r_link(object.result_.link if kind == "response" else "identity")
        with np.errstate(all="ignore"):
            values = pd.Series(link.mean(scored.link))
            spreads = pd.Series(scored.errors() * np.abs(link.slope(scored.link))) if se_fit else None

    def shown(each: Any) -> Any:
        return by_row(_labelled(object, each) if index is None else each.set_axis(index))

    found = shown(values) if spreads is None else NamedList({"fit": shown(values), "se.fit": shown(spreads)})
    if kind != "terms" or not object.result_.parametric.parsed.intercept:
        return found
    constant = float(object.result_.estimates[0])
    if spreads is None:
        return objects.with_attribute(found, "constant", constant)
    named = {"constant": pd.Series([constant], [INTERCEPT])}
    return objects.with_list_attributes(found, named) if in_a_port() else found


def _chosen(labels: tuple[str, ...], terms: Any, exclude: Any) -> tuple[str, ...]:
    wanted, unwanted = (list(map(str, np.ravel([] if each is None else each))) for each in (terms, exclude))
    if unknown := [label for label in (*wanted, *unwanted) if label not in labels]:
        raise Unsupported(f"The gam has no term '{unknown[0]}'. Its terms are {', '.join(labels)}.")
    return tuple(label for label in wanted or labels if label not in unwanted)


@coef.register(GamModel)
def _coef(object: GamModel) -> pd.Series:
    return pd.Series(object.result_.estimates, list(object.result_.names))


@vcov.register(GamModel)
def _vcov(object: GamModel, **options: Any) -> pd.DataFrame:
    if others := [name for name, value in options.items() if single(value)]:
        raise Unsupported(f"For a gam, vcov() does not take {others[0]}.")
    names = list(object.result_.names)
    return as_matrix(pd.DataFrame(object.statistics_.covariance, names, names))


@fitted.register(GamModel)
def _fitted(object: GamModel) -> pd.Series:
    return _plain(_labelled(object, training_of(object).standing.mu))


@weights.register(GamModel)
def _weights(object: GamModel, type: str = "prior") -> pd.Series:
    standing, is_prior = (
        training_of(object).standing,
        matched("The type", type, ("prior", "working")) == "prior",
    )
    return _plain(_labelled(object, standing.rows.weight if is_prior else standing.fisher))


@residuals.register(GamModel)
def _residuals(object: GamModel, type: str = "deviance") -> pd.Series:
    kind, standing = matched("The type", type, _RESIDUALS), training_of(object).standing
    law, rows = standing.family, standing.rows
    gaps = rows.response - standing.mu
    if kind == "deviance":
        gaps = np.sign(gaps) * np.sqrt(np.maximum(rows.weight * law.deviance(rows.response, standing.mu), 0))
    elif kind == "working":
        gaps = gaps / standing.slope
    elif kind != "response":
        scale = object.statistics_.scale if kind == "scaled.pearson" else 1
        gaps = gaps * np.sqrt(rows.weight / law.variance(standing.mu) / scale)
    return _plain(_labelled(object, gaps))


@deviance.register(GamModel)
def _deviance(object: GamModel) -> float:
    return as_double(object.statistics_.deviance)


@df_residual.register(GamModel)
def _df_residual(object: GamModel) -> float:
    return as_double(object.statistics_.df_residual)


@nobs.register(GamModel)
def _nobs(object: GamModel) -> int:
    return as_integer(int(np.count_nonzero(training_of(object).standing.rows.weight)))


@formula.register(GamModel)
def _formula(x: GamModel) -> Any:
    return as_formula(x.result_.formula) if in_a_port() else x.result_.formula


@family.register(GamModel)
def _family(object: GamModel) -> Any:
    known = object.statistics_.family
    if not settings.is_extended(object):
        return known
    low, high = object.power_range
    return GamFamily(
        "tw" if known.theta is None else "nb", known, settings.estimates_shape(object), (low, high)
    )


@likelihood_of.register
def _likelihood(model: GamModel) -> tuple[float, float, int]:
    return model.statistics_.log_likelihood, model.statistics_.parameters, model.statistics_.rows


@classes_of.register
def _classes(x: GamModel) -> list[str]:
    return ["bam"] * settings.is_bam(x) + ["gam", "glm", "lm"]


@objects.parts_of.register
def _parts(value: GamModel) -> Mapping[str, Any]:
    result = value.result_
    makers: dict[str, Callable[[], Any]] = {
        "coefficients": lambda: _coef(value),
        "formula": lambda: _formula(value),
    }
    if (fit := result.fit) is None:
        return LazyParts(makers)
    others = fit.estimates_scale + settings.estimates_shape(value)
    free = {name: each for name, each in fit.sp.items() if name not in fit.fixed_sp}
    known = {
        "deviance": np.float64(fit.deviance),
        "null.deviance": np.float64(fit.null_deviance),
        "df.residual": np.float64(fit.df_residual),
        "df.null": np.int64(fit.rows - result.parametric.parsed.intercept),
        "aic": np.float64(2 * (fit.edf.sum() + others - fit.log_likelihood)),
        "sig2": np.float64(fit.scale),
        "scale": np.float64(fit.scale),
        "scale.estimated": fit.estimates_scale,
        "rank": np.int64(fit.rank),
        "nsdf": np.int64(len(result.parametric.names)),
        "converged": fit.converged,
        "method": fit.method,
        "sp": pd.Series(free, dtype=float),
        "gcv.ubre": score_of(value),
        "edf": pd.Series(fit.edf, list(result.names)),
        "edf1": pd.Series(fit.edf1, list(result.names)),
    }

    def of_rows(values: Callable[[Any], Any]) -> Callable[[], Any]:
        return lambda: _plain(
            _labelled(value, np.array(values(training_of(value).standing)), is_padded=False)
        )

    makers |= {name: lambda item=item: item for name, item in known.items()}
    makers |= {
        "residuals": of_rows(lambda standing: (standing.rows.response - standing.mu) / standing.slope),
        "fitted.values": of_rows(lambda standing: standing.mu),
        "linear.predictors": of_rows(lambda standing: standing.eta),
        "weights": of_rows(lambda standing: standing.fisher),
        "prior.weights": of_rows(lambda standing: standing.rows.weight),
        "y": of_rows(lambda standing: standing.rows.response),
        "offset": of_rows(lambda standing: standing.rows.offset),
        "family": lambda: _family(value),
        "Vp": lambda: objects.make_matrix(fit.covariance),
        "full.sp": lambda: pd.Series(fit.sp) if fit.fixed_sp else None,
    }
    return LazyParts(makers | {name: absent(f"The part '{name}' of a gam") for name in _NOT_KEPT.split()})


def score_of(model: GamModel) -> pd.Series:
    fit = model.statistics_
    return pd.Series([fit.score], ["GCV.Cp" if fit.method in ("GCV", "UBRE") else fit.method])


def _label(family: GamFamily) -> str:
    known = family.known
    if known.theta is not None:
        return f"Negative Binomial({round(known.theta, 3):.15g})"
    return f"Tweedie(p={round(known.var_power or 0, 3):.15g})"


@objects.parts_of.register
def _parts_of_family(value: GamFamily) -> Mapping[str, Any]:
    theta, power, (low, high) = value.known.theta, value.known.var_power or 0, value.power_range

    def shape(trans: Any = False) -> float:
        free = math.log(theta or (power - low) / (high - power))
        return np.float64((theta or power) if single(trans) else free)

    return {**objects.parts_of(value.known), "family": _label(value), "getTheta": shape}


@text_of.register
def _family_text(value: GamFamily, **_: Any) -> str:
    return f"\nFamily: {_label(value)} \nLink function: {value.known.link_name} \n\n"
