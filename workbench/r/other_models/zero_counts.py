"""pscl's `zeroinfl` and `hurdle`, with their predictions and accessors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.formula import Formula, parse, quote_name
from workbench.formula.evaluation import Evaluation
from workbench.formula.scope import Scope
from workbench.methods.zero_counts.fitting import Settings, Training, sides_of, train
from workbench.methods.zero_counts.model import Scored, ZeroCountModel
from workbench.model.base import warn
from workbench.model.refitted import settled
from workbench.r.calling import floats
from workbench.r.models import criteria, figures, inputs, rows
from workbench.r.models.arguments import BY_OPTION, as_frame, updated
from workbench.r.models.code import as_formula, call_text, formula_text, language
from workbench.r.models.fits import update
from workbench.r.models.generics import as_matrix, by_row, in_a_port, likelihood_of, single
from workbench.r.models.new_rows import values_afresh
from workbench.r.models.predictions import predict
from workbench.r.results import LazyParts, absent
from workbench.runtime import coercion, errors, objects
from workbench.runtime.collecting import collected
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.roles import FormulaText, Symbol, Term
from workbench.runtime.session import session
from workbench.runtime.vectors.kinds import classes_of

_COUNTS = ("poisson", "negbin", "geometric")
_LINKS = ("logit", "probit", "cloglog", "cauchit", "log")
_ORDER = [
    "formula",
    "data",
    "subset",
    "na.action",
    "weights",
    "offset",
    "dist",
    "zero.dist",
    "link",
    "control",
    "model",
    "y",
    "x",
    "...",
]
_ONLY_VALUES = {"method": "BFGS", "EM": False, "separate": True, "trace": False}
# They choose what R's object keeps.
_KEPT = ("model", "x", "y")


def chosen(value: Any, choices: Sequence[str], name: str) -> str:
    """R's `match.arg`."""
    text = str(single(value))
    found = [text] if text in choices else [each for each in choices if each.startswith(text)]
    if len(found) != 1:
        raise InputError(f"{name} must be one of {wording.quoted(choices)}.")
    return found[0]


@r_function("pscl::zeroinfl.control", "pscl::hurdle.control", native=True)
def zeroinfl_control(**controls: Any) -> dict[str, Any]:
    """`maxit`, `reltol` and `start`. The method is BFGS, with no EM steps."""
    for name, value in controls.items():
        if name not in ("maxit", "reltol", "start") and _ONLY_VALUES.get(name, ...) != single(value):
            raise Unsupported(
                f"A zero-inflated or hurdle fit with {name} = {single(value)} is not supported."
            )
    return controls


@r_function("pscl::zeroinfl", gives="model", native=True)
@collected
def zeroinfl(
    formula: FormulaText,
    data: Any = None,
    subset: Term = None,
    na_action: Symbol = BY_OPTION,
    weights: Term = None,
    offset: Term = None,
    dist: str = "poisson",
    link: str = "logit",
    control: Mapping[str, Any] | None = None,
    **more: Any,
) -> ZeroCountModel:
    """A count regression with excess zeros: `claims ~ count terms | zero terms`."""
    given = {
        "subset": subset,
        "na_action": na_action,
        "weights": weights,
        "offset": offset,
        "control": control,
    }
    return _fitted("zeroinfl", formula_text(formula), data, given | {"dist": dist, "link": link} | more)


@r_function("pscl::hurdle", gives="model", native=True)
@collected
def hurdle(
    formula: FormulaText,
    data: Any = None,
    subset: Term = None,
    na_action: Symbol = BY_OPTION,
    weights: Term = None,
    offset: Term = None,
    dist: str = "poisson",
    zero_dist: str = "binomial",
    link: str = "logit",
    control: Mapping[str, Any] | None = None,
    **more: Any,
) -> ZeroCountModel:
    """One regression for whether there is a claim, and another for how many."""
    given = {
        "subset": subset,
        "na_action": na_action,
        "weights": weights,
        "offset": offset,
        "control": control,
    }
    laws = {"dist": dist, "zero_dist": zero_dist, "link": link}
    return _fitted("hurdle", formula_text(formula), data, given | laws | more)


def _fitted(form: str, text: str, data: Any, given: dict[str, Any]) -> ZeroCountModel:
    rest = {name: value for name, value in given.items() if name not in _KEPT}
    written = dict(rest.pop("as_written", None) or {})
    table, variables = inputs.table_and_variables(
        data if in_a_port() or data is None else as_frame(data), rest.pop("variables", None) or {}
    )
    response, *sides = sides_of(text)
    table = inputs.rows_for(whole := f"{response} ~ {' + '.join(sides)}", table, variables)
    if in_a_port():
        inputs.refuse_near_names([whole], table, variables)
    texts = {
        name: _row_text(name, rest.pop(name), table, variables) for name in ("subset", "weights", "offset")
    }
    action = rest.pop("na_action")
    action = str(session.options.get("na.action", action) if action is BY_OPTION else action)
    settings = Settings(
        form,
        text,
        chosen(rest.pop("dist"), _COUNTS, "dist"),
        chosen(rest.pop("zero_dist", "binomial"), ("binomial", *_COUNTS), "zero.dist"),
        chosen(rest.pop("link"), _LINKS, "link"),
        {name: each for name, each in texts.items() if each and name != "subset"},
        texts["subset"],
        variables,
        session.collation,
        from_truncated=form == "zeroinfl" and not session.at_least("pscl", 1, 5, 6),
    )
    control = rest.pop("control") or {}
    settings = _controlled(settings, zeroinfl_control(**(rest | dict(control))))
    training = train(settings, table)
    if training.frame.dropped and action != "na.omit":
        refusal = InputError if action == "na.fail" else Unsupported
        raise refusal(
            f"Some rows have a missing value, and {form} takes only na.omit for them, not {action}."
        )
    model = _model_of(training, table)
    if training.result.converged:
        model = settled(
            model,
            training.point,
            lambda *answer: _model_of(train(replace(settings, answer=answer), table), table),
            lambda each: own_rows(each)[1].mean,
        )
    arguments = {"formula": text, **texts} | written
    vars(model).update(_variables=variables, _arguments=arguments)
    vars(model)["_given"] = {"data": data} | given
    if not in_a_port():
        warn(training.result.notes)
    elif not training.result.converged:
        errors.warn("optimization failed to converge")
    return model


def _model_of(training: Training, table: pd.DataFrame) -> ZeroCountModel:
    model = ZeroCountModel()
    model.result_ = training.result
    own = {"y": training.y, "weight": training.weight}
    own |= {"count_eta": training.scored.count_eta, "zero_eta": training.scored.zero_eta}
    vars(model)["_rows"] = pd.DataFrame(own, table.index[training.frame.places])
    return model


def _row_text(name: str, given: Any, table: pd.DataFrame, variables: dict[str, Any]) -> str | None:
    if given is None or isinstance(given, str):
        # A function's `weights = w` may have been given NULL.
        is_null = given is None or (given not in table and variables.get(given, 0) is None)
        return None if is_null else quote_name(str(given)) if given in table else given
    variables[f"r_{name}"] = given
    return f"r_{name}"


def _controlled(settings: Settings, controls: Mapping[str, Any]) -> Settings:
    start = {name: floats(each) for name, each in (controls.get("start") or {}).items()}
    if start and not ({"count", "zero"} <= start.keys() <= {"count", "zero", "theta"}):
        raise Unsupported("start must be a list of `count` and `zero`, and perhaps `theta`.")
    limits = {name: single(controls[name]) for name in ("maxit", "reltol") if name in controls}
    return replace(settings, start=start, **limits)


@update.register(ZeroCountModel)
@collected
def _update(object: ZeroCountModel, formula_: Any = None, **changes: Any) -> ZeroCountModel:
    own_rows(object)
    text, new = object.result_.formula, changes.pop("formula", formula_)
    if new is not None:
        if "|" in text + formula_text(new):
            raise Unsupported("update() cannot change a formula with two parts. Write the new call out.")
        text = updated(Formula.parse(text), formula_text(new)).text
    given = vars(object)["_given"]
    for name in ("as_written", "variables"):
        changes[name] = {**(given.get(name) or {}), **(changes.get(name) or {})}
    if new is not None:
        changes["as_written"].pop("formula", None)
    given = given | changes
    return _fitted(object.r_class, text, given.pop("data"), given)


def own_rows(model: ZeroCountModel) -> tuple[pd.DataFrame, Scored]:
    """`y` and `weight` of the rows that were fitted, and their scores."""
    if (own := vars(model).get("_rows")) is None:
        raise Unsupported("A model that was loaded or imported holds no rows. Give it new ones to predict.")
    return own, Scored(model.result_, own["count_eta"].to_numpy(), own["zero_eta"].to_numpy())


def call_of(model: ZeroCountModel) -> str:
    arguments = dict(vars(model).get("_arguments") or {"formula": model.result_.formula})
    return call_text(arguments.pop("", model.r_class), arguments, _ORDER)


def _new_rows(model: ZeroCountModel, newdata: Any) -> tuple[pd.Index, Scored]:
    fit, etas = model.result_, []
    table, variables = inputs.table_and_variables(newdata, vars(model).get("_variables", {}))
    scope = Scope.of(table, variables, session.collation)
    for part in fit.parts.values():
        design = part.spec.design_of(values_afresh(part.spec, scope), rows=len(scope.data))
        if design.rows != len(scope.data):
            raise InputError(
                f"The new data has {len(scope.data):,} rows, and the model's variables {design.rows:,}."
            )
        etas.append(design.dot(part.estimates) + (0 if design.offset is None else design.offset))
    if fit.offset is not None:
        etas[0] = etas[0] + coercion.as_numbers(Evaluation(parse(fit.offset.text), scope).vector).values
    return scope.data.index, Scored(fit, *etas)


@predict.register(ZeroCountModel)
def _predict(
    object: ZeroCountModel,
    newdata: Any = None,
    type: str = "response",
    na_action: str = "na.pass",
    at: Any = None,
) -> Any:
    kind = chosen(type, ("response", "prob", "count", "zero"), "type")
    if na_action != "na.pass":
        raise Unsupported("predict() of this model takes only na.pass.")
    own, scored = own_rows(object) if newdata is None else _new_rows(object, newdata)
    index = own.index if isinstance(own, pd.DataFrame) else own
    with np.errstate(all="ignore"):
        if kind != "prob":
            return by_row(pd.Series(getattr(scored, "mean" if kind == "response" else kind), index))
        counts = np.arange(object.result_.largest_count + 1) if at is None else floats(at)
        if (counts % 1).any() or (counts < 0).any():
            raise InputError("`at` must be counts.")
        chances = {str(int(y)): scored.probability(np.full(len(index), int(y))) for y in counts}
    return by_row(pd.DataFrame(chances, index))


@rows.fitted.register(ZeroCountModel)
def _fitted_values(object: ZeroCountModel) -> Any:
    return _predict(object)


@rows.residuals.register(ZeroCountModel)
def residuals(object: ZeroCountModel, type: str = "pearson") -> Any:
    own, scored = own_rows(object)
    raw = np.sqrt(own["weight"]) * (own["y"] - scored.mean)
    is_raw = chosen(type, ("pearson", "response"), "type") == "response"
    return by_row(raw if is_raw else raw / np.sqrt(scored.variance))


@rows.weights.register(ZeroCountModel)
def _weights(object: ZeroCountModel) -> Any:
    return by_row(own_rows(object)[0]["weight"].rename(None))


def _selected(model: ZeroCountModel, which: str) -> tuple[slice, list[str]]:
    fit, which = model.result_, chosen(which, ("full", "count", "zero"), "model")
    if which == "full":
        return slice(None), fit.names
    first = len(fit.count.estimates)
    return slice(first) if which == "count" else slice(first, None), list(fit.parts[which].spec.names)


@figures.coef.register(ZeroCountModel)
def coefficients(object: ZeroCountModel, model: str = "full") -> pd.Series:
    span, names = _selected(object, model)
    return pd.Series(object.coefficients()["estimate"].to_numpy()[span], names)


@figures.vcov.register(ZeroCountModel)
def _vcov(object: ZeroCountModel, model: str = "full") -> pd.DataFrame:
    span, names = _selected(object, model)
    return as_matrix(pd.DataFrame(object.result_.covariance[span, span], names, names))


@figures.confint.register(ZeroCountModel)
@figures.confint_default.register(ZeroCountModel)
def _confint(object: ZeroCountModel, parm: Any = None, level: float = 0.95) -> pd.DataFrame:
    table = object.coefficients().set_index("term").rename_axis(None)
    return wald_intervals(table["estimate"], table["std_error"].to_numpy(), parm, level)


def wald_intervals(estimates: pd.Series, std_errors: Floats, parm: Any, level: float) -> pd.DataFrame:
    from scipy.special import ndtri

    tails = (1 - level) / 2, (1 + level) / 2
    table = pd.DataFrame({f"{100 * tail:.3g} %": estimates + ndtri(tail) * std_errors for tail in tails})
    if parm is not None:
        wanted = np.ravel(parm)
        table = table.iloc[wanted.astype(int) - 1] if wanted.dtype.kind in "iuf" else table.reindex(wanted)
    return as_matrix(table)


@figures.df_residual.register(ZeroCountModel)
def _df_residual(object: ZeroCountModel) -> Any:
    return np.int64(object.result_.rows - object.result_.parameters)


@figures.formula.register(ZeroCountModel)
def _formula(x: ZeroCountModel) -> Any:
    return as_formula(x.result_.formula)


@likelihood_of.register
def _likelihood(model: ZeroCountModel) -> tuple[float, float, int]:
    return model.result_.log_likelihood, model.result_.parameters, model.result_.rows


@criteria.extractAIC.register(ZeroCountModel)
def _extract_aic(fit: ZeroCountModel, scale: float = 0, k: float = 2) -> pd.Series:
    return pd.Series([fit.result_.parameters, criteria.AIC(fit, k=k)], dtype=float)  # type: ignore[arg-type]


@classes_of.register
def _classes(x: ZeroCountModel) -> list[str]:
    return [x.r_class]


def _of_theta(model: ZeroCountModel, name: str) -> Any:
    found = {
        which: getattr(part, name) for which, part in model.result_.parts.items() if part.dist == "negbin"
    }
    return (
        None if not found else pd.Series(found) if model.r_class == "hurdle" else np.float64(found["count"])
    )


@objects.parts_of.register
def parts(value: ZeroCountModel) -> Mapping[str, Any]:
    fit = value.result_
    dists = {which: part.dist for which, part in fit.parts.items()}
    makers: dict[str, Callable[[], Any]] = {
        "coefficients": lambda: {which: coefficients(value, which) for which in fit.parts},
        "residuals": partial(residuals, value, "response"),
        "fitted.values": partial(_predict, value),
        "method": lambda: "BFGS",
        "weights": lambda: None if (own_rows(value)[0]["weight"] == 1).all() else _weights(value),
        "n": lambda: np.int64(fit.rows),
        "df.null": lambda: np.float64(fit.rows - 2),
        "df.residual": partial(_df_residual, value),
        "theta": partial(_of_theta, value, "theta"),
        "SE.logtheta": partial(_of_theta, value, "log_theta_error"),
        "loglik": lambda: np.float64(fit.log_likelihood),
        "vcov": partial(_vcov, value),
        "dist": lambda: dists if fit.form == "hurdle" else fit.count.dist,
        "link": lambda: fit.link if fit.zero.dist == "binomial" else None,
        "converged": lambda: fit.converged,
        "call": lambda: language(parse(call_of(value))),
        "formula": partial(_formula, value),
        "y": lambda: by_row(own_rows(value)[0]["y"].rename(None)),
    }
    others = ("optim", "control", "start", "offset", "terms", "linkinv", "levels", "contrasts", "model", "x")
    return LazyParts(makers | {name: absent(f"The `{name}` of a {fit.form} fit") for name in others})
