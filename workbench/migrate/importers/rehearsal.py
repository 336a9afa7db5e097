"""Tries each variable before the model is accepted, and refuses one that new rows cannot repeat."""

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.formula import Call, Constant, Labels, Name, Node, Text, Variable, deparse
from workbench.formula.evaluation import Evaluation
from workbench.formula.language.parser import parse_recipe
from workbench.formula.language.syntax import is_call, walk
from workbench.formula.names import columns_in
from workbench.formula.scope import Scope
from workbench.migrate.importers.columns import as_series, rows_of_frame
from workbench.migrate.importers.finding import Refusal
from workbench.migrate.importers.probes import probe_rows
from workbench.migrate.importers.variables import SavedVariables
from workbench.runtime import coercion
from workbench.runtime.conversion import from_series
from workbench.runtime.values import Vector

_ROWS_ALONE = 8
_ROWS_OF_THE_FIT = 5000
_CONSTANTS_NEEDED = {
    "ns": ("knots", "Boundary.knots"),
    "bs": ("knots", "Boundary.knots"),
    "scale": ("center", "scale"),
}
_USE_CODES = ("as.numeric", "as.double", "as.integer", "unclass", "cbind")


def rehearse(variables: SavedVariables) -> pd.DataFrame:
    """Made-up rows that the model can score, once every variable has passed."""
    rows, usable = probe_rows(variables.made, variables.samples)
    for variable in variables.made:
        node = parse_recipe(variable.recipe)
        _check_types_known(variable, node, variables)
        _check_rows_stand_alone(variable, node, rows, variables)
    _check_against_the_fit(variables)
    return rows[usable].reset_index(drop=True)


def _check_types_known(variable: Variable, node: Node, variables: SavedVariables) -> None:
    """Some functions use a factor's codes or order, which differ from what its levels spell."""
    for part in walk(node):
        if not isinstance(part, Call):
            continue
        is_ranking = is_call(part, "<", "<=", ">", ">=") and any(isinstance(e, Text) for e in part.operands)
        operands = part.operands[1:] if is_call(part, "[") else part.operands
        for operand in operands if is_ranking or is_call(part, "[", *_USE_CODES) else ():
            while is_call(operand, "(", "I", "relevel", "as.factor", ".fitted_factor", ".fitted_ordered"):
                operand = operand.operands[0]
            if isinstance(operand, Name) and not variables.has_known_codes(operand.name):
                raise Refusal(
                    f"the value of its term {wording.quoted([variable.label])} depends on whether "
                    f"{wording.quoted([operand.name])} was a factor, and on its levels, which the file no "
                    "longer says. Save the model with its data, after fit$data <- policies"
                )


def _check_rows_stand_alone(
    variable: Variable, node: Node, rows: pd.DataFrame, variables: SavedVariables
) -> None:
    try:
        whole = Evaluation(node, Scope.of(rows, None))
    except InputError as error:
        raise variables.unworkable(variable.label, variable.recipe, error) from None
    stands_alone = whole.repeatable and all(map(_has_its_constants, whole.learners))
    if not stands_alone or not all(_is_same_alone(node, rows, at, whole.vector) for at in range(_ROWS_ALONE)):
        raise Refusal(
            f"its term {wording.quoted([variable.label])} takes constants from the rows, and R does not "
            "keep those of the fit. It works them out again from each batch of new rows, so a policy has no "
            "one price. Write the numbers into the formula and fit again, or fit a GLM with `workbench glm`, "
            "which keeps them"
        )


def _has_its_constants(learner: Call) -> bool:
    named = {argument.name: argument.value for argument in learner.arguments}
    needed = _CONSTANTS_NEEDED.get(learner.function)
    if needed is None or any(
        named.get(name) in (None, Constant("TRUE"), Constant("NULL")) for name in needed
    ):
        return False
    return sum(bool(columns_in(deparse(operand))) for operand in learner.operands) == 1


def _is_same_alone(node: Node, rows: pd.DataFrame, at: int, whole: Vector) -> bool:
    try:
        alone = Evaluation(node, Scope.of(rows.iloc[[at]], None)).vector
    except InputError:
        # A row that cannot be scored alone is refused when it comes, so it gets no wrong price.
        return True
    return _are_equal(alone, whole.take(slice(at, at + 1)))


def _check_against_the_fit(variables: SavedVariables) -> None:
    """Where the model kept both its data and its model frame, the one must give the other."""
    around = variables.around
    places = rows_of_frame(around.frame, around.data) if around.frame and around.data else None
    if places is None:
        return
    chosen = np.unique(np.linspace(0, len(places) - 1, _ROWS_OF_THE_FIT).astype(int))
    for variable in variables.made:
        stored = variables.frame.get(variable.label)
        if not stored or variable.kind == "matrix" or not all(around.data[name] for name in variable.columns):
            continue
        rows = pd.DataFrame({name: variables.samples[name].iloc[places[chosen]] for name in variable.columns})
        ours = Evaluation(parse_recipe(variable.recipe), Scope.of(rows, None)).vector
        if not _are_equal(ours, from_series(as_series(variable.label, stored).iloc[chosen])):
            raise Refusal(
                f"its term {wording.quoted([variable.label])} does not give the values that were fitted. A "
                "function or a constant in it must have had another meaning at the fit"
            )


def _are_equal(first: Vector, second: Vector) -> bool:
    if isinstance(first, Labels) or isinstance(second, Labels):
        return coercion.as_labels(first).texts() == coercion.as_labels(second).texts()
    left, right = first.values.ravel(), second.values.ravel()
    return left.shape == right.shape and np.allclose(left, right, rtol=1e-9, atol=1e-12, equal_nan=True)
