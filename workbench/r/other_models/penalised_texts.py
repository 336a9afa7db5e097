"""The parts of a fit of `glmnet` or `cv.glmnet`, and what R prints for it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.formula import parse
from workbench.formula.language.lines import lines_of
from workbench.methods.penalised.model import PenalisedModel, PenalisedResult
from workbench.r.models import figures, layout
from workbench.r.models.summaries import summary
from workbench.r.other_models.penalised import call_of, sparse
from workbench.r.results import LazyParts, absent
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing.console import printed_as, text_of
from workbench.runtime.printing.layout import text_from
from workbench.runtime.vectors.kinds import classes_of

Makers = dict[str, Callable[[], Any]]

_MEASURES = {"mse": "Mean-Squared Error", "mae": "Mean Absolute Error", "class": "Misclassification Error"}
_OF_VALIDATION = ("type.measure", "nfolds", "foldid")


@classes_of.register
def _classes(x: PenalisedModel) -> list[str]:
    return [x.r_class] if x.result_.validation else [x.r_class, "glmnet"]


@summary.register(PenalisedModel)
def _summary(object: PenalisedModel) -> Any:
    raise Unsupported("R's summary of a glmnet fit only lists the sizes of its parts. Print the fit itself.")


@figures.deviance.register(PenalisedModel)
def _deviance(object: PenalisedModel) -> Any:
    path = object.result_.path
    return None if object.result_.validation else pd.Series((1 - path.explained) * path.null_deviance)


def _measure(fit: PenalisedResult, measure: str) -> str:
    usual = "Mean-squared Error" if fit.family == "gaussian" else f"{fit.family.capitalize()} Deviance"
    return _MEASURES.get(measure, usual)


def _path_alone(model: PenalisedModel) -> PenalisedModel:
    alone, written = PenalisedModel(), vars(model).get("_written", {})
    alone.result_ = replace(model.result_, validation=None)
    vars(alone)["_written"] = {
        name: text for name, text in written.items() if name and name not in _OF_VALIDATION
    }
    return alone


@objects.parts_of.register
def _parts(value: PenalisedModel) -> Mapping[str, Any]:
    fit, path, found = value.result_, value.result_.path, value.result_.validation
    steps, call = [f"s{at}" for at in range(len(path.penalties))], absent("The call of a glmnet fit")
    makers: Makers
    if found is None:
        makers = {
            "a0": lambda: pd.Series(path.estimates[0], steps),
            "beta": lambda: sparse(path.estimates[1:], list(fit.names), steps),
            "df": lambda: pd.Series(path.nonzero),
            "dim": lambda: pd.Series([len(fit.names), len(steps)]),
            "lambda": lambda: pd.Series(path.penalties),
            "dev.ratio": lambda: pd.Series(path.explained),
            "nulldev": lambda: np.float64(path.null_deviance),
            "npasses": absent("The count of glmnet's passes"),
            "jerr": lambda: np.int64(0),
            "offset": lambda: fit.has_offset,
            **({"classnames": lambda: pd.Series(fit.classes)} if fit.classes else {}),
            "call": call,
            "nobs": lambda: np.int64(fit.rows),
        }
        return LazyParts(makers)
    places = np.array([[found.best], [found.within_an_error]]) + 1
    makers = {
        "lambda": lambda: pd.Series(path.penalties),
        "cvm": lambda: pd.Series(found.losses),
        "cvsd": lambda: pd.Series(found.errors),
        "cvup": lambda: pd.Series(found.losses + found.errors),
        "cvlo": lambda: pd.Series(found.losses - found.errors),
        "nzero": lambda: pd.Series(path.nonzero, steps),
        "call": call,
        "name": lambda: pd.Series({found.measure: _measure(fit, found.measure)}),
        "glmnet.fit": lambda: _path_alone(value),
        "lambda.min": lambda: path.penalties[found.best],
        "lambda.1se": lambda: path.penalties[found.within_an_error],
        "index": lambda: objects.make_matrix(places, ["min", "1se"], ["Lambda"]),
    }
    return LazyParts(makers)


@text_of.register
def _fit_text(value: PenalisedModel, digits: int | None = None, **_: Any) -> str:
    fit, path, digits = value.result_, value.result_.path, digits or layout.usual_digits()
    opening = f"\nCall:  {' '.join(lines_of(parse(call_of(value)), 60))} \n\n"
    if (found := fit.validation) is None:
        penalties = [float(f"{each:.{digits}g}") for each in path.penalties]
        table = pd.DataFrame(
            {"Df": path.nonzero, "%Dev": np.round(100 * path.explained, 2), "Lambda": penalties}
        )
        table.index = pd.Index([str(at + 1) for at in table.index])
        return f"{opening}{layout.figures_text(table, layout.usual_digits(2), zaps=[1, 2])}\n"
    at = np.array([found.best, found.within_an_error])
    shown = {
        "Lambda": path.penalties[at],
        "Index": at + 1,
        "Measure": found.losses[at],
        "SE": found.errors[at],
    }
    table = pd.DataFrame(shown | {"Nonzero": path.nonzero[at]}, ["min", "1se"])
    body = layout.figures_text(table, digits, zaps=range(5))
    return f"{opening}Measure: {_measure(fit, found.measure)} \n\n{body}\n"


@printed_as("dgCMatrix")
def _sparse_text(value: pd.DataFrame, digits: int | None = None, **_: Any) -> str:
    """A zero is a dot, which stands where its digit would."""
    columns = {}
    for name, column in value.items():
        cells = layout.formatted(column, digits or layout.usual_digits(0))
        columns[str(name)] = [
            cell if each else (" " * cell.index("0") + ".").ljust(len(cell))
            for cell, each in zip(cells, column, strict=True)
        ]
    heading = f'{value.shape[0]} x {value.shape[1]} sparse Matrix of class "dgCMatrix"'
    return text_from([heading, *layout.columns_text(list(map(str, value.index)), columns)])
