"""From R's arguments to the settings of a `FormulaGLM`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.checks import check_choice
from workbench.core.errors import InputError
from workbench.data.columns import as_table
from workbench.formula import Formula, quote_name
from workbench.formula.rows import count_rows
from workbench.formula.scope import Scope
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.methods.formula_glm.result import GlmResult
from workbench.methods.formula_glm.training import Training
from workbench.numerics.glm.r_families import RFamily, r_family
from workbench.r.models import inputs
from workbench.r.models.generics import in_a_port, single
from workbench.runtime import errors
from workbench.runtime.session import session

Family = RFamily | Callable[[], RFamily] | str

_BY_ROW = {name: name for name in ("weights", "offset", "etastart", "mustart")} | {"subset": "frame_subset"}
_AS_THEY_ARE = ("epsilon", "maxit", "contrasts", "collation", "jobs", "link", "init_theta")
# They choose what R's fit keeps or prints.
_WITHOUT_EFFECT = ("model", "x", "y", "qr", "trace")


class _Default(str):
    """Equal to its text, and yet told apart from the same text when that is given."""


# R's default for `na.action`, which an option can change.
BY_OPTION = _Default("na.omit")


def result_of(model: object) -> GlmResult:
    if not isinstance(model, FormulaGLM):
        raise InputError(f"Give a fit made by glm, lm or glm_nb, not a {type(model).__name__}.")
    return model._fitted


def training_of(model: FormulaGLM) -> Training:
    result_of(model)
    return model._own_training()


def matched(what: str, given: Any, choices: Sequence[str]) -> str:
    """R's `match.arg`: the start of a choice will do, as in `test = "Chi"`."""
    given = single(given)
    begun = [choice for choice in choices if isinstance(given, str) and given and choice.startswith(given)]
    if len(begun) != 1:
        check_choice(what, given, choices)
    return given if given in choices else begun[0]


def as_frame(data: Any) -> pd.DataFrame:
    """A dict of columns stands for R's list or `data.frame(...)`."""
    if isinstance(data, Mapping):
        return pd.DataFrame(data, index=[0] if all(map(np.isscalar, data.values())) else None)
    return as_table(data)


def updated(formula: Formula, text: str) -> Formula:
    return formula.update(text if "~" in text else f"~ {text}")


def fit_with(model: FormulaGLM, data: Any, arguments: Mapping[str, Any]) -> FormulaGLM:
    """Fit a model that has these of R's arguments in place of its own."""
    given = {**arguments, **(arguments.get("control") or {})}
    if isinstance(given.get("family"), pd.DataFrame):
        raise InputError("As in R, the second argument of glm is the family. Give the table as data=.")
    variables = {**(model.variables or {}), **(given.pop("variables", None) or {})}
    written, allows_aliases = given.pop("as_written", None), given.pop("singular_ok", True)
    if in_a_port():
        with inputs.warnings_of_r():
            model = _fit_in_port(model, data, given, variables)
        model.__dict__["_written"] = dict(written or {})
    else:
        table = _blank_table(model.formula, variables) if data is None else as_frame(data)
        settings = settings_of(given, table, variables)
        model = replace(model, variables=variables or None, **settings).fit(table)
    if not allows_aliases and np.isnan(model.result_.estimates).any():
        raise InputError("Some coefficients are aliased, and singular_ok is False.")
    return model


def _fit_in_port(
    model: FormulaGLM, data: Any, given: dict[str, Any], variables: dict[str, Any]
) -> FormulaGLM:
    table, variables = inputs.table_and_variables(data, variables)
    texts = {name: given[name] for name in _BY_ROW if isinstance(given.get(name), str)}
    if table is not None:
        inputs.refuse_near_names([model.formula], table, variables)
    table = inputs.rows_for(model.formula, table, variables)
    # A function's `weights = w` may have been given NULL.
    given |= {
        name: None for name, text in texts.items() if text not in table and variables.get(text, 0) is None
    }
    if given.get("na_action") is BY_OPTION:
        given["na_action"] = session.options.get("na.action", BY_OPTION)
    if given.get("contrasts") is not None:
        given["contrasts"] = inputs.contrasts_for(given["contrasts"], model.formula, table)
    if model.method == "lm" and given.pop("family", None) is not None:
        errors.warn("extra argument \u2018family\u2019 will be disregarded")
    settings: dict[str, Any] = {"collation": session.collation} if model.collation == "en" else {}
    settings |= settings_of(given, table, variables)
    model = replace(model, variables=variables or None, **settings).fit(table)
    if any(map(callable, variables.values())):
        # What such a term reads may have changed by the time that its residuals are asked for.
        model._own_training()
    return model


def settings_of(given: Mapping[str, Any], table: pd.DataFrame, variables: dict[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for name, value in given.items():
        if name in _BY_ROW:
            settings[_BY_ROW[name]] = _as_expression(name, value, table, variables)
        elif name == "family":
            settings |= _family_settings(single(value))
        elif name == "na_action":
            text = str(getattr(value, "__name__", single(value) or "na.fail"))
            settings[name] = text.replace("_", ".").removeprefix("na.").replace("pass", "fail")
        elif name == "method":
            check_choice("The method", value, ("glm.fit", "qr"))
        elif name == "start":
            settings[name] = None if value is None else np.ravel(value).tolist()
        elif name in _AS_THEY_ARE:
            settings[name] = single(value)
        elif name not in ("control", *_WITHOUT_EFFECT):
            raise InputError(f"The model functions have no argument '{name}'.")
    return settings


def _blank_table(formula: str, variables: Mapping[str, Any]) -> pd.DataFrame:
    """A table with no columns, as long as the outside variables that the formula reads."""
    return pd.DataFrame(index=pd.RangeIndex(count_rows(Formula.parse(formula), Scope.of(None, variables))))


def _as_expression(name: str, value: Any, table: pd.DataFrame, variables: dict[str, Any]) -> str | None:
    """R text for an argument. Values that are no column of the table join `variables`."""
    if value is None or isinstance(value, str):
        return value
    label = getattr(value, "name", None)
    if isinstance(value, pd.Series) and isinstance(label, str) and label in table:
        if value.equals(table[label]):
            return quote_name(label)
        if name == "offset" and _is_logarithm(value, table[label]):  # new rows need to know what it was
            return f"log({quote_name(label)})"
    is_mask = name == "subset" and getattr(value, "dtype", None) == "boolean"
    variables[f"({name})"] = np.asarray(
        value.fillna(False) if is_mask else value, dtype=bool if is_mask else None
    )
    return quote_name(f"({name})")


def _is_logarithm(values: pd.Series, column: pd.Series) -> bool:
    with np.errstate(all="ignore"):
        return column.dtype.kind in "iuf" and values.equals(np.log(column))


def _family_settings(given: Family) -> dict[str, Any]:
    family = r_family(given) if isinstance(given, str) else given() if callable(given) else given
    if not isinstance(family, RFamily):
        raise InputError(
            f'Give the family as r.poisson(), r.poisson or "poisson", not a {type(given).__name__}.'
        )
    return {
        "family": family.name,
        "link": family.link_name,
        "variance": family.variance_name if family.name == "quasi" else None,
        "var_power": family.var_power,
        "theta": family.theta,
    }
