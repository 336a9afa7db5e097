"""broom's tables of a fit: its terms, its measures, and its rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.formula import evaluate, names_in
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.r.distributions import FittedDistribution
from workbench.r.models.arguments import matched, training_of
from workbench.r.models.calls import fitter_of
from workbench.r.models.criteria import AIC, BIC, logLik
from workbench.r.models.figures import confint, nobs
from workbench.r.models.generics import generic
from workbench.r.models.influence import sigmas_without
from workbench.r.models.parts import model_frame_of
from workbench.r.models.predictions import predict
from workbench.r.models.rows import cooks_distance, hatvalues, residuals, rstandard
from workbench.r.models.selection import anova
from workbench.r.models.summaries import ModelSummary
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns, naming
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.vectors.kinds import classes_of

_TIDY_NAMES = {
    "Df": "df", "Sum Sq": "sumsq", "Mean Sq": "meansq", "Sum of Sq": "sumsq", "RSS": "rss",
    "F value": "statistic", "F": "statistic", "Res.Df": "df.residual", "Pr(>F)": "p.value",
    "Pr(>Chi)": "p.value",
}  # fmt: skip
_NEWER_NAMES = {"Deviance": "deviance", "Resid. Df": "df.residual", "Resid. Dev": "residual.deviance"}


def _tibble(found: Mapping[str, Any]) -> pd.DataFrame:
    return columns.table_from({name: columns.cells_of(each) for name, each in found.items()}, "tibble")


def _refusal(function: str, x: Any) -> Unsupported:
    return Unsupported(f"{function}() does not take a value of the class {classes_of(x)[0]}.")


def _is_newer() -> bool:
    return session.at_least("broom", 1, 0, 4) and session.at_least("R", 4, 3)


@r_function("broom::tidy", "generics::tidy", gives="table", native=True)
@generic
def tidy(
    x: Any, conf_int: bool = False, conf_level: float = 0.95, exponentiate: bool = False
) -> pd.DataFrame:
    if isinstance(x, FittedDistribution):
        return _tibble({"term": pd.Series(x.estimate.index), "estimate": x.estimate, "std.error": x.sd})
    if "htest" in objects.own_classes(x):
        return _of_test(x)
    if "anova" in objects.own_classes(x):
        return _of_anova(x)
    if not isinstance(x, FormulaGLM):
        raise _refusal("tidy", x)
    if fitter_of(x) == "aov":
        return _of_anova(anova(x).astype(float))
    table = ModelSummary(x).table
    found = dict(zip(("estimate", "std.error", "statistic", "p.value"), table.to_numpy().T, strict=True))
    if conf_int:
        ends = np.reshape(np.asarray(confint(x, level=conf_level)), (-1, 2))
        found |= {"conf.low": ends[:, 0], "conf.high": ends[:, 1]}
    if exponentiate:
        found |= {
            name: np.exp(found[name]) for name in ("estimate", "conf.low", "conf.high") if name in found
        }
    return _tibble({"term": pd.Series(table.index), **found})


def _of_anova(table: pd.DataFrame) -> pd.DataFrame:
    known = _TIDY_NAMES | (_NEWER_NAMES if _is_newer() else {})
    names = [known.get(name) or naming.make_names([name])[0] for name in table.columns]
    terms, heading = objects.row_names_of(table), objects.attribute_of(table, "heading") or [""]
    if heading[-1].startswith("Model 1:"):
        terms = [" ".join(each.split()[1:]) for each in f"\n{heading[-1]}".split("\nModel ")[1:]]
    return _tibble({"term": pd.Series(terms), **dict(zip(names, objects.items_of(table), strict=True))})


def _of_test(test: Mapping[str, Any]) -> pd.DataFrame:
    found, estimates = {}, np.asarray(test.get("estimate", ()), dtype=float)
    if len(estimates) == 2:
        found = {
            "estimate": estimates[0] - estimates[1],
            "estimate1": estimates[0],
            "estimate2": estimates[1],
        }
    elif len(estimates):
        found = {"estimate": estimates}
    found |= {name: test[name] for name in ("statistic", "p.value", "parameter") if name in test}
    if "conf.int" in test:
        found |= dict(zip(("conf.low", "conf.high"), test["conf.int"], strict=True))
    return _tibble(found | {name: test[name].strip() for name in ("method", "alternative") if name in test})


@r_function("broom::glance", "generics::glance", gives="table", native=True)
@generic
def glance(x: Any) -> pd.DataFrame:
    if not isinstance(x, FormulaGLM | FittedDistribution) or "aov" in classes_of(x):
        raise _refusal("glance", x)
    likelihood = {"logLik": np.ravel(logLik(x)), "AIC": AIC(x), "BIC": BIC(x)}
    if isinstance(x, FittedDistribution):
        return _tibble(likelihood | {"nobs": np.int64(x.n)})
    figures, summary = x.result_.statistics, ModelSummary(x)
    first = {"null.deviance": figures.null_deviance, "df.null": np.int64(figures.df_null)}
    if x.result_.method == "lm":
        ratio, terms, left = summary.fstatistic if summary.fstatistic[1] else (np.nan, np.nan, np.nan)
        first = {
            "r.squared": summary.r_squared,
            "adj.r.squared": summary.adj_r_squared,
            "sigma": summary.sigma,
        }
        first |= {"statistic": ratio, "p.value": scipy.special.fdtrc(terms, left, ratio), "df": float(terms)}
    last = {
        "deviance": figures.deviance,
        "df.residual": np.int64(figures.df_residual),
        "nobs": np.int64(nobs(x)),
    }
    return _tibble(first | likelihood | last)


@r_function("broom::augment", "generics::augment", gives="table", native=True)
@generic
def augment(
    x: Any,
    data: Any = None,
    newdata: Any = None,
    *,
    type_predict: str = "link",
    type_residuals: str = "deviance",
    se_fit: bool = False,
    interval: str = "none",
    conf_level: float = 0.95,
) -> pd.DataFrame:
    if not isinstance(x, FormulaGLM):
        raise _refusal("augment", x)
    is_lm, table = (
        x.result_.method == "lm",
        next((each for each in (newdata, data) if each is not None), None),
    )
    table = model_frame_of(x) if table is None else table
    found = _predicted(x, newdata, type_predict, se_fit, interval if is_lm else "none", conf_level)
    if newdata is None:
        found |= _influence(x, matched("The type", type_residuals, ("deviance", "pearson")))
    elif is_lm and set(names_in(response := str(x.result_.spec.parsed.response))) <= set(table.columns):
        found[".resid"] = evaluate(response, table).to_numpy() - found[".fitted"]
    if any(len(each) != len(table) for each in found.values()):
        raise ValueError(
            f"augment() has {len(found['.fitted']):,} values for the table's {len(table):,} rows"
        )
    names = {} if naming.is_automatic(table.index) else {".rownames": pd.Series(objects.row_names_of(table))}
    return _tibble(names | dict(table.items()) | found)


def _predicted(
    model: FormulaGLM, rows: Any, kind: str, se_fit: bool, interval: str, level: float
) -> dict[str, Any]:
    kind = matched("The type", kind, ("link", "response"))
    given = predict(model, rows, kind, se_fit=se_fit, interval=interval, level=level)
    values = np.asarray(given["fit"] if se_fit else given)
    found = (
        dict(zip((".fitted", ".lower", ".upper"), values.T, strict=True))
        if values.ndim == 2
        else {".fitted": values}
    )
    return found | ({".se.fit": np.asarray(given["se.fit"])} if se_fit else {})


def _influence(model: FormulaGLM, kind: str) -> dict[str, Any]:
    training, is_lm = training_of(model), model.result_.method == "lm"
    if not (training.observed.whole.weight > 0).all():
        raise Unsupported("augment() cannot describe the rows of a fit in which some have a weight of zero.")
    found = {
        ".resid": residuals(model, "response" if is_lm else kind),
        ".std.resid": rstandard(model, type=kind if _is_newer() else "deviance"),
        ".hat": hatvalues(model),
        ".sigma": sigmas_without(model),
        ".cooksd": cooks_distance(model),
    }
    if is_lm or _is_newer():
        found[".std.resid"] = found.pop(".std.resid")
    return {name: np.asarray(each) for name, each in found.items()}
