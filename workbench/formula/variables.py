"""One variable of a model, such as `log(age)` or `area`, with all that was learnt about it."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.data.columns import number_or_nan
from workbench.data.factors import Factor
from workbench.formula.evaluation import Evaluation, follow_recipe
from workbench.formula.language.deparse import deparse, quote_name
from workbench.formula.language.parser import parse, parse_recipe
from workbench.formula.language.syntax import Call, Name, Node, call, is_call
from workbench.formula.names import columns_in
from workbench.formula.scope import Scope
from workbench.rcompat.text import number_text
from workbench.runtime import coercion
from workbench.runtime.contrasts import Contrast
from workbench.runtime.values import Labels, Numbers, Vector

Kind = Literal["numeric", "matrix", "factor", "ordered", "logical"]

LOGICAL_LEVELS = ("FALSE", "TRUE")
# R keeps the constants of these calls too, when the call is the whole variable.
KEPT_BY_R = ("poly", "ns", "bs", "scale")
_KEEP_LEVELS = ("factor", "as.factor", "ordered", "relevel", "addNA", ".fitted_factor", ".fitted_ordered")


@dataclass(frozen=True)
class Variable:
    """A variable, as a model file holds it.

    Attributes:
        label: R's name for it.
        recipe: R text that gives its value on new rows, with the training constants written in.
        kind: What its value is. Text counts as a factor.
        levels: Those of a factor, in order.
        suffixes: What each column of a matrix adds to the label.
        contrast: How a factor is coded.
        frozen: Whether the recipe holds a constant that R would work out again from the new rows.
    """

    label: str
    recipe: str
    kind: Kind = "numeric"
    levels: tuple[str, ...] = ()
    suffixes: tuple[str, ...] = ()
    contrast: Contrast | None = None
    frozen: bool = False

    def __post_init__(self) -> None:
        parse_recipe(self.recipe)

    @classmethod
    def learn(cls, label: str, source: str, scope: Scope) -> tuple["Variable", Vector]:
        """The variable and its value on all the rows. A factor's levels are settled once rows are chosen."""
        node = parse(source)
        result = Evaluation(node, scope)
        vector, recipe = result.vector, result.recipe
        assert recipe is not None
        variable = cls(label, "NULL")
        if isinstance(vector, Labels):
            vector = coercion.as_factor(vector, scope.collation)
            variable = replace(variable, kind="ordered" if vector.kind == "ordered" else "factor")
        elif vector.is_matrix and vector.values.shape[1] != 1:
            numbers = (str(column + 1) for column in range(vector.values.shape[1]))
            variable = replace(variable, kind="matrix", suffixes=vector.names or tuple(numbers))
        elif vector.kind == "logical":
            vector, variable = _as_logical_factor(vector), replace(variable, kind="logical")
        else:
            vector, recipe = coercion.as_vector(vector), result.typed_recipe
        if not result.repeatable or (variable.suffixes and isinstance(recipe, Name)):
            recipe = _read_ready_made(node.name if isinstance(node, Name) else label, variable.suffixes)
        is_frozen = any(each is not node or not is_call(node, *KEPT_BY_R) for each in result.learners)
        return replace(variable, recipe=deparse(recipe), frozen=is_frozen and result.repeatable), vector

    @property
    def is_factor(self) -> bool:
        return self.kind not in ("numeric", "matrix")

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that new rows must have."""
        return columns_in(self.recipe)

    @property
    def text_column(self) -> Factor | None:
        """The column whose text gives the levels, which a reader must not take for numbers or gaps."""
        node = parse_recipe(self.recipe)
        while is_call(node, *_KEEP_LEVELS) and node.operands and not _renames_levels(node):
            node = node.operands[0]
        is_text = any(not _is_number_or_truth(level) for level in self.levels)
        return Factor(node.name, "text", self.levels) if is_text and isinstance(node, Name) else None

    def evaluate(self, scope: Scope) -> Vector:
        """Its value on new rows. Levels that the fit never saw come after those that it did."""
        is_supplied = self.label in scope.variables and not all(map(scope.has, self.columns))
        vector = follow_recipe(quote_name(self.label) if is_supplied else self.recipe, scope)
        try:
            return self.conformed(vector)
        except ValueError as error:
            raise InputError(
                f"{wording.quoted([self.label])} is not as it was at the fit: {error}."
            ) from None

    def refuse_unseen(self, value: Labels) -> None:
        rows = np.flatnonzero(value.codes >= len(self.levels))
        if new := value.take(rows).used_levels():
            raise InputError(
                f"The factor {wording.quoted([self.label])} has {wording.count(len(new), 'level')} that the "
                f"fit never saw: {wording.quoted(new)} ({wording.rows(rows)}). Its levels are "
                f"{wording.quoted(self.levels, 20)}. Correct the rows, or leave them unscored with "
                "--unseen empty."
            )

    def conformed(self, vector: Vector) -> Vector:
        if (
            self.kind == "logical"
            and isinstance(vector, Numbers)
            and np.isin(vector.values[~vector.missing], (0, 1)).all()
        ):
            return _as_logical_factor(vector)
        if self.is_factor:
            return coercion.aligned(vector, self.levels)
        numbers = coercion.as_numbers(vector)
        if self.kind == "numeric":
            return coercion.as_vector(numbers)
        if numbers.values.shape[1:] != (len(self.suffixes),):
            raise ValueError(f"it needs {len(self.suffixes)} columns")
        return numbers


def _renames_levels(node: Call) -> bool:
    return len(node.arguments) > 2 or any(argument.name == "labels" for argument in node.arguments)


def _is_number_or_truth(level: str) -> bool:
    number = number_or_nan(level)
    return level in LOGICAL_LEVELS or (not np.isnan(number) and number_text(number) == level)


def _as_logical_factor(truth: Numbers) -> Labels:
    values = truth.values.ravel()
    return Labels(np.where(np.isnan(values), -1, values).astype(np.int32), LOGICAL_LEVELS)


def _read_ready_made(name: str, suffixes: tuple[str, ...]) -> Node:
    """New rows must bring what cannot be worked out, in columns named as the coefficients are."""
    return call("cbind", *(Name(name + suffix) for suffix in suffixes)) if suffixes else Name(name)
