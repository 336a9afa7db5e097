"""Parity of the formula GLM, against one plain call of R's `glm`, `lm` or `glm.nb`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.compare.verdicts import Whose
from workbench.core import wording
from workbench.core.errors import InputError
from workbench.data.columns import column, positions
from workbench.data.simulate import simulate_portfolio
from workbench.formula import Contrast, Formula, canonical, names_in, quote_name, unknown_functions
from workbench.methods.formula_glm.model import FormulaModel
from workbench.methods.formula_glm.observations import extras, parse_formula
from workbench.methods.formula_glm.parity.beside_r import stages
from workbench.methods.formula_glm.settings import estimates_theta, first_family
from workbench.numerics.glm.r_links import link_power
from workbench.parity.adapter import Adapter


def arguments(model: FormulaModel, data: pd.DataFrame) -> dict[str, Any]:
    """R gets the columns as they are, and only text that our parser has accepted and written out again."""
    if model.variables or not isinstance(model.collation, str):
        raise InputError("To compare with R, put outside variables in the data, and name the collation.")
    formula, family = parse_formula(model.formula, data), first_family(model)
    texts = extras(model, list(data.columns)) | ({"subset": model.frame_subset} if model.frame_subset else {})
    for text in (*formula.sources, *texts.values()):
        if unknown := unknown_functions(text):
            raise InputError(f"R is not asked to run {wording.quoted(unknown)}, which the workbench lacks.")
    names = dict.fromkeys(name for text in (*formula.sources, *texts.values()) for name in names_in(text))
    table = {name: column(data, name) for name in names if positions(data, name)}
    fitter = "glm.nb" if estimates_theta(model) else model.method
    if fitter == "glm.nb" and "offset" in texts:  # it takes one only in its formula
        formula = formula.update(f". ~ . + offset({texts.pop('offset')})")
    has_one_kind = isinstance(model.contrasts, str)
    return {
        "formula": formula.text,
        "data": pd.DataFrame(table).reset_index(drop=True),
        "family": {
            "name": family.name,
            "link": family.link_name,
            "link_power": link_power(family.link_name),
            "variance": family.variance_name,
            "var_power": family.var_power,
            "theta": family.theta,
        },
        "fitter": fitter,
        "expressions": {name: canonical(text) for name, text in texts.items()},
        "arguments": _fitter_arguments(model, fitter, formula),
        "contrasts": _contrast(model.contrasts) if has_one_kind else None,
        "bases": _by_label(model.base_levels or {}, formula),
        "collation": model.collation,
        "stepwise": bool(model.step),
    }


def _fitter_arguments(model: FormulaModel, fitter: str, formula: Formula) -> dict[str, Any]:
    given: dict[str, Any] = {}
    if isinstance(model.contrasts, Mapping):
        chosen = _by_label(model.contrasts, formula).items()
        given["contrasts"] = {label.strip("`"): _contrast(choice) for label, choice in chosen}
    if fitter != "lm":
        given |= {"epsilon": float(model.epsilon), "maxit": int(model.maxit)}
        given["start"] = None if model.start is None else np.asarray(model.start, dtype=float)
    if fitter == "glm.nb":
        given |= {"link": first_family(model).link_name, "init.theta": model.init_theta}
    return {name: value for name, value in given.items() if value is not None}


def _contrast(choice: Any) -> Any:
    contrast = Contrast.of(choice)
    if contrast.kind != "matrix":
        return f"contr.{contrast.kind}"
    return (
        pd.DataFrame(contrast.matrix, columns=contrast.names) if contrast.names else np.array(contrast.matrix)
    )


def _by_label(choices: Mapping[str, Any], formula: Formula) -> dict[str, Any]:
    """A choice names a variable of the formula, or the only column that it reads."""
    return {
        label: choice
        for name, choice in choices.items()
        for label in formula.predictors
        if label not in formula.offsets
        and (
            label.replace(" ", "") in (name.replace(" ", ""), quote_name(name)) or names_in(label) == (name,)
        )
    }


def _simulated_claims() -> pd.DataFrame:
    """The simulated portfolio with a count of claims, some ages missing, and some weights of zero."""
    table = simulate_portfolio(900, seed=3)
    place = np.arange(len(table))
    return table.assign(
        claims=(table["loss"] > 0) * (1 + (place % 4 == 0) + 3 * (place % 3 == 0)),
        policies=place % 4,
        age=table["age"].mask(place % 97 == 0),
    )


ADAPTER = Adapter(
    "formula_glm",
    "formula_glm",
    ("MASS", "splines"),
    arguments,
    stages,
    {"simulated-claims": _simulated_claims},
    whose=Whose.PACKAGES,
)
