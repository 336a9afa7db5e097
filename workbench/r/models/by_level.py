"""`dummy.coef` and `alias`: a fit's coefficients for every level, and those that the others determine."""

import itertools
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from workbench.formula import Labels, Numbers
from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.r.models.arguments import result_of, training_of
from workbench.r.models.code import as_formula
from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing.console import printed_as, text_of
from workbench.runtime.printing.layout import grid_lines, text_from
from workbench.runtime.registry import r_function
from workbench.runtime.text import numerals

# A dependence among a model's columns has whole or simple coefficients, up to the rounding of its solution.
_DECIMALS = 8
_LARGEST_DENOMINATOR = 2000


@r_function("stats::dummy.coef", gives="list")
def coefficients_by_level(object: FormulaGLM) -> Any:
    fit = result_of(object)
    spec, found = fit.spec, {}
    if any(each.kind in ("matrix", "logical") for each in spec.variables):
        raise Unsupported("dummy.coef() takes a model of factors and plain numbers.")
    if fit.has_intercept:
        found["(Intercept)"] = pd.Series(fit.estimates[:1], ["(Intercept)"])
    for number, (label, term) in enumerate(zip(spec.labels, spec.terms, strict=True), 1):
        factors = [each for each in map(spec.variable, term) if each.is_factor]
        # The first factor changes fastest.
        cells = [each[::-1] for each in itertools.product(*(each.levels for each in reversed(factors)))]
        values: dict[str, Any] = {
            each.label: Labels(np.zeros(len(cells), np.int32), each.levels)
            if each.is_factor
            else Numbers(np.ones(len(cells)))
            for each in spec.variables
        }
        for each, texts in zip(factors, zip(*cells, strict=True), strict=True):
            values[each.label] = Labels.of(texts).with_levels(each.levels)
        effects = spec.design_of(values).dot(np.where(spec.assign == number, fit.estimates, 0))
        found[label] = pd.Series(effects, [":".join(each) or label for each in cells])
    return objects.with_list_attributes(found, {"class": ["dummy_coef"]})


@printed_as("dummy_coef")
def _levels_text(value: Any, **_: Any) -> str:
    rows, labels = [], []
    for label, effects in value.items():
        rows += [effects.index.tolist()] * (len(effects) > 1)
        rows.append(numerals.aligned(numerals.double_cells(effects.to_numpy())))
        labels += [f"{label}:   ", ""][: 1 + (len(effects) > 1)]
    columns = list(itertools.zip_longest(*rows, fillvalue=""))
    return text_from(["Full coefficients are ", *grid_lines(columns, len(rows), labels, [""] * len(columns))])


@r_function("stats::alias", gives="list")
def aliases(object: FormulaGLM) -> Any:
    fit, found = result_of(object), {"Model": as_formula(object)}
    if (is_aliased := np.isnan(fit.estimates)).any():
        whole, names = training_of(object).observed, np.array(fit.spec.names)
        columns = whole.design.dense()[whole.whole.weight > 0]
        made_of = np.linalg.lstsq(columns[:, ~is_aliased], columns[:, is_aliased], rcond=None)[0]
        made_of = np.where(np.abs(made_of.round(_DECIMALS)) > 0, made_of, 0)
        found["Complete"] = objects.make_matrix(
            made_of.T, names[is_aliased].tolist(), names[~is_aliased].tolist()
        )
    return objects.with_list_attributes(found, {"class": ["alias", "listof"]})


@printed_as("alias")
def _aliases_text(value: Any, **_: Any) -> str:
    text = f"Model :\n{text_of(value['Model'])}\n"
    if (matrix := value.get("Complete")) is None:
        return text
    cells = [str(Fraction(each).limit_denominator(_LARGEST_DENOMINATOR)) for each in matrix.to_numpy().T.flat]
    columns = np.reshape(numerals.aligned(cells), matrix.shape[::-1]).tolist()
    lines = grid_lines(columns, len(matrix), matrix.index.tolist(), matrix.columns.tolist(), justify="left")
    return text + text_from(["Complete :", *lines, ""])
