"""A fit and a family as the lists that R has for them, and their printed forms."""

import copy
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.formula import Name, Variable, parse
from workbench.formula.variables import LOGICAL_LEVELS
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.training import Training
from workbench.numerics.glm.r_families import RFamily
from workbench.r.models.arguments import training_of
from workbench.r.models.calls import call_of, fitter_of, written_for
from workbench.r.models.code import as_formula, language, terms_of, wrapped
from workbench.r.models.figures import coef
from workbench.r.models.generics import by_row
from workbench.r.models.layout import formatted, signif, usual_digits
from workbench.r.models.selection import path_of
from workbench.r.models.summaries import family_label, link_label, missing_lines, theta_warning
from workbench.r.results import LazyParts, absent
from workbench.runtime import objects
from workbench.runtime.conversion import to_pandas, to_python, vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.frames import columns
from workbench.runtime.language.operators import cell_by_cell
from workbench.runtime.printing.console import text_of
from workbench.runtime.printing.layout import named_lines, text_from
from workbench.runtime.session import session
from workbench.runtime.values import Labels, Numbers
from workbench.runtime.vectors.kinds import classes_of
from workbench.runtime.vectors.replacement import with_part

Makers = dict[str, Callable[[], Any] | None]

_CLASSES = {"glm": ["glm", "lm"], "lm": ["lm"], "glm.nb": ["negbin", "glm", "lm"], "aov": ["aov", "lm"]}
_NAMES = {
    "glm": (
        "coefficients residuals fitted.values effects R rank qr family linear.predictors deviance aic "
        "null.deviance iter weights prior.weights df.residual df.null y converged boundary model "
        "na.action x call formula terms data offset control method contrasts xlevels anova"
    ),
    "glm.nb": (
        "coefficients residuals fitted.values effects R rank qr family linear.predictors deviance aic "
        "null.deviance iter weights prior.weights df.residual df.null y converged boundary th.warn terms "
        "call model na.action x theta SE.theta twologlik contrasts xlevels method control offset anova"
    ),
    "lm": (
        "coefficients residuals effects rank fitted.values assign qr df.residual na.action offset "
        "contrasts xlevels call terms model x anova"
    ),
    "weighted lm": (
        "coefficients residuals fitted.values effects weights rank assign qr df.residual na.action offset "
        "contrasts xlevels call terms model x anova"
    ),
}
_DATA_CLASSES = {
    "integer": "numeric",
    "double": "numeric",
    "text": "character",
    "date": "other",
    "time": "other",
}
# Scripts remove these to make a saved fit smaller. R's predictions for new rows do without them.
_BULKY = (
    "model", "data", "y", "residuals", "fitted.values", "effects", "linear.predictors", "weights",
    "prior.weights",
)  # fmt: skip


@classes_of.register
def _classes(x: FormulaGLM) -> list[str]:
    return _CLASSES[fitter_of(x)]


@objects.parts_of.register
def _parts(value: FormulaGLM) -> Mapping[str, Any]:
    method = value.result_.method
    makers = _figures(value) | _of_rows(value) | _of_design(value)
    names = _NAMES["weighted lm" if method == "lm" and value.weights else method].split()
    parts = {name: makers.get(name, absent(f"The part '{name}' of a fit")) for name in names}
    for name, item in vars(value).get("_set_parts", {}).items():
        parts[name] = None if item is None else lambda item=item: item  # type: ignore[misc]
    return LazyParts({name: make for name, make in parts.items() if make is not None})


def _figures(model: FormulaGLM) -> Makers:
    fit, figures = model.result_, model.result_.statistics
    limit = theta_warning(fit)
    known = {
        "rank": np.int64(figures.rank),
        "df.residual": np.int64(figures.df_residual),
        "df.null": np.int64(figures.df_null),
        "iter": np.int64(figures.iterations),
        "deviance": np.float64(figures.deviance),
        "null.deviance": np.float64(figures.null_deviance),
        "aic": np.float64(abs(figures.aic) if np.isnan(figures.aic) else figures.aic),
        "theta": np.float64(figures.theta or np.nan),
        "SE.theta": np.float64(figures.theta_std_error or np.nan),
        "twologlik": np.float64(2 * figures.log_likelihood),
        "converged": bool(figures.converged),
        "boundary": any("boundary" in note for note in fit.notes),
        "family": fit.family,
        "method": "glm.fit",
        "control": {"epsilon": model.epsilon, "maxit": float(model.maxit), "trace": False},
    }
    return {name: lambda item=item: item for name, item in known.items()} | {
        "coefficients": lambda: coef(model),
        "th.warn": (lambda: limit) if limit else None,
        "anova": (lambda: path_of(model)) if fit.path else None,
    }


def _of_rows(model: FormulaGLM) -> Makers:
    """Unlike `fitted` and the like, these never have a place for a row that was left out."""
    fit = model.result_

    def named(values: Callable[[Training], Any]) -> Callable[[], Any]:
        def make() -> Any:
            training = training_of(model)
            return by_row(
                pd.Series(np.array(values(training)), training.data.index[training.observed.frame.places])
            )

        return make

    def plain(name: str) -> Callable[[], Any]:
        return lambda: pd.Series(np.array(getattr(training_of(model).observed.whole, name)))

    return {
        "residuals": named(lambda training: training.residuals("working")),
        "fitted.values": named(lambda training: training.mean),
        "linear.predictors": named(lambda training: training.link),
        "weights": plain("weight") if fit.method == "lm" else named(Training.working_weights),
        "prior.weights": named(lambda training: training.observed.whole.weight),
        "y": named(lambda training: training.observed.whole.response),
        "offset": plain("offset")
        if fit.offset or fit.spec.parsed.offsets
        else (lambda: None)
        if fit.method == "glm"
        else None,
        "na.action": (lambda: _left_out(model)) if fit.statistics.rows_missing else None,
        "model": lambda: model_frame_of(model),
        "data": lambda: training_of(model).data.copy(deep=False),
        "x": (lambda: _matrix(model)) if (written_for(model) or {}).get("x") in ("TRUE", "T") else None,
    }


def _matrix(model: FormulaGLM) -> Any:
    from workbench.r.tables import model_matrix

    return model_matrix(model)


def _left_out(model: FormulaGLM) -> Any:
    training = training_of(model)
    frame = training.observed.frame
    at = np.flatnonzero(~frame.kept[frame.subset_places])
    names = objects.row_names_of(training.data.iloc[frame.subset_places[at], :0])
    return objects.with_attribute(pd.Series(at + 1, names), "own class", [model.na_action])


def _column_name(label: str) -> str:
    node = parse(label)
    return node.name if isinstance(node, Name) else label


def _of_design(model: FormulaGLM) -> Makers:
    spec = model.result_.spec
    factors = {_column_name(each.label): each for each in spec.variables if each.is_factor}
    levels = {
        name: to_python(Labels.of(each.levels)) for name, each in factors.items() if each.kind != "logical"
    }

    def contrasts() -> Any:
        return {name: _contrast(each) for name, each in factors.items()} or None

    return {
        "call": lambda: language(parse(call_of(model))),
        "formula": lambda: as_formula(spec.formula if model.result_.path else model.formula),
        "terms": lambda: terms_of(spec.parsed, dataClasses=_data_classes(model)),
        "assign": lambda: pd.Series(spec.assign),
        "xlevels": lambda: levels,
        "contrasts": contrasts if factors or model.result_.method == "glm" else None,
    }


def _data_classes(model: FormulaGLM) -> pd.Series:
    spec, table, found = model.result_.spec, model._data, {}
    known = {each.label: each for each in (spec.response, *spec.variables) if each}
    for label in spec.parsed.variables:
        name, variable = _column_name(label), known.get(label)
        if table is not None and name in table.columns:
            found[name] = _DATA_CLASSES.get(kind := columns.kind_of(table[name].array), kind)
        elif variable is not None:
            found[name] = f"nmatrix.{len(variable.suffixes)}" if variable.suffixes else variable.kind
    extras = [f"({name})" for name in ("weights", "offset", "etastart", "mustart") if getattr(model, name)]
    return pd.Series(found | dict.fromkeys(extras, "numeric"))


def _contrast(variable: Variable) -> Any:
    assert variable.contrast is not None
    if variable.contrast.kind != "matrix":
        return f"contr.{variable.contrast.kind}"
    return objects.make_matrix(
        np.array(variable.contrast.matrix), variable.levels, variable.contrast.names or None
    )


def model_frame_of(model: FormulaGLM) -> pd.DataFrame:
    """The variables of the formula on the rows that were fitted, and then the weights and the offset."""
    training = training_of(model)
    frame, found = training.observed.frame, {}
    for label, value in frame.values.items():
        name = _column_name(label)
        if isinstance(value, Numbers) and value.is_matrix:
            raise Unsupported(f"The frame of a model cannot hold {label}, which has several columns.")
        if name in training.data.columns and training.data[name].dtype != "category":
            found[name] = training.data[name].array.take(frame.places)
        elif isinstance(value, Labels) and frame.variables[label].kind == "logical":
            found[name] = value.codes == LOGICAL_LEVELS.index("TRUE")
        else:
            found[name] = to_pandas(value).array
    for name, values in frame.extras.items():
        text = getattr(model, name)
        found[f"({name})"] = training.data[text].array.take(frame.places) if text in training.data else values
    return columns.make_table(list(found.values()), list(found), index=training.data.index[frame.places])


@with_part.register
def _with_part(x: FormulaGLM, name: str, value: Any) -> Any:
    if name == "coefficients":
        return x.with_coefficients(vector_of(value).values)  # type: ignore[union-attr]
    is_of_r = any(name in names.split() for names in _NAMES.values())
    if is_of_r and not (name in _BULKY and (value is None or not np.size(value))):
        raise Unsupported(
            f"Of a fit's own parts, only its coefficients can be changed, and not its '{name}'."
        )
    changed = copy.copy(x)._holding(x._data, x._kept.training if x._kept else None)
    changed.__dict__["_set_parts"] = {**vars(x).get("_set_parts", {}), name: value}
    return changed


@text_of.register
def _fit_text(value: FormulaGLM, digits: int | None = None, **_: Any) -> str:
    if fitter_of(value) == "aov":
        from workbench.r.models.variance import aov_text

        return aov_text(value, digits)
    fit, figures, digits = value.result_, value.result_.statistics, digits or usual_digits()
    cells = formatted(np.where(np.isnan(fit.estimates), np.nan, fit.estimates), digits)
    table = ["Coefficients:", *named_lines(cells, fit.spec.names, 2)] if cells else ["No coefficients"]
    if fit.method == "lm":
        return text_from(["", "Call:", wrapped(call_of(value)), "", *table, ""])
    null, residual, aic = (
        signif(each, digits) for each in (figures.null_deviance, figures.deviance, _parts(value)["aic"])
    )
    return text_from([
        "", f"Call:  {wrapped(call_of(value))}", "", *table, *[""] * (1 + (not cells)),
        f"Degrees of Freedom: {figures.df_null} Total (i.e. Null);  {figures.df_residual} Residual",
        *missing_lines(fit),
        f"Null Deviance:\t    {null} ",
        f"Residual Deviance: {residual} \tAIC: {aic}",
    ])  # fmt: skip


@classes_of.register
def _class_of_family(x: RFamily) -> list[str]:
    return ["family"]


def _cell_by_cell(function: Callable[..., Any]) -> Callable[..., Any]:
    def rule(*vectors: Numbers) -> Numbers:
        return Numbers(
            np.array(function(*np.broadcast_arrays(*(each.values for each in vectors))), dtype=float)
        )

    return lambda *operands: cell_by_cell(rule, *operands)


@objects.parts_of.register
def _parts_of_family(value: RFamily) -> Mapping[str, Any]:
    functions: dict[str, Callable[..., Any]] = {
        "linkfun": value.link.predictor,
        "linkinv": value.link.mean,
        "variance": value.variance,
        "dev.resids": lambda y, mu, wt: wt * value.deviance(y, mu),
        "mu.eta": value.link.slope,
    }
    parts: dict[str, Any] = {"family": family_label(value), "link": link_label(value)}
    parts |= {name: _cell_by_cell(function) for name, function in functions.items()}
    is_fixed = value.name in ("poisson", "binomial")
    return parts | ({"dispersion": 1.0 if is_fixed else np.nan} if session.at_least("R", 4, 3) else {})


@text_of.register
def _family_text(value: RFamily, **_: Any) -> str:
    return f"\nFamily: {family_label(value)} \nLink function: {link_label(value)} \n\n"
