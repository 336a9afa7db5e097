"""The variables of a saved model, as recipes that need nothing but the columns of new rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from rdata.parser import RObjectType as Type

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.data.read.r_values import VECTORS, RValue
from workbench.formula import Labels, Name, Node, Variable, deparse
from workbench.formula.language.deparse import label
from workbench.formula.language.syntax import call
from workbench.formula.literals import literal
from workbench.formula.names import columns_in, names_in
from workbench.formula.saved_in_r import saved_variable, unarranged
from workbench.formula.variables import LOGICAL_LEVELS
from workbench.migrate.importers.columns import as_series, unscorable_column
from workbench.migrate.importers.finding import Refusal, Saved
from workbench.migrate.importers.language import expression, label_of, rewritten
from workbench.migrate.importers.recipes import SAVE_TOGETHER, Resolver
from workbench.migrate.importers.surroundings import Surroundings

_FACTOR_CLASSES = ("factor", "ordered", "character")


class SavedVariables:
    """Makes each variable on request, and gathers what the checks of the import need.

    Attributes:
        made: The variables so far.
        samples: For each column whose class is known, its training values or just its type.
        resolver: What found the meaning of each name.
    """

    def __init__(self, saved: Saved) -> None:
        self.saved, self.around = saved, Surroundings(saved)
        fit, terms = saved.value, saved.value["terms"]
        if terms.type is not Type.LANG or not terms.attribute("variables"):
            raise Refusal("its `terms` have been removed, and nothing else says how it scores")
        if not fit["coefficients"]:
            raise Refusal("its `coefficients` have been removed")
        self._written = {
            label(expression(each)): each for _, each in terms.attribute("variables").members[1:]
        }
        recipes = [each for _, each in terms.attribute("predvars").members[1:]]
        self._predvars = dict(zip(self._written, recipes, strict=True)) if recipes else self._written
        classes = terms.attribute("dataClasses")
        self.classes = _by_label(dict(zip(classes.attribute("names").texts, classes.texts, strict=True)))
        self.levels = _by_label({name: value.texts for name, value in fit["xlevels"].members})
        self.frame = _by_label(dict(self.around.frame.members))
        self.use_contrasts(fit["contrasts"])
        self.made: list[Variable] = []
        self.samples: dict[str, pd.Series] = {}
        self.resolver = Resolver(self.around, self._written, saved.notes)

    def use_contrasts(self, contrasts: RValue) -> None:
        self._contrasts = _by_label(dict(contrasts.members))

    @property
    def names_read_by_r(self) -> set[str]:
        """R's `predict` also reads variables that no term uses, such as the `id` of `y ~ . - id`."""
        recipes = list(self._predvars.values())[int(self.saved.value["terms"].attribute("response").number) :]
        texts = [deparse(expression(recipe)) for recipe in recipes]
        return {name for text in texts for name in columns_in(text) if name in names_in(text)}

    def parametric(self, name: str) -> Variable:
        contrasts = {name: _contrast(name, self._contrasts[name])} if name in self._contrasts else {}
        return self._variable(name, self._predvars, self.levels.get(name), contrasts)

    def of_smooth(self, name: str, levels: Sequence[str] | None) -> Variable:
        """mgcv works these out as they are written, without the constants in `predvars`."""
        return self._variable(name, self._written, levels or self.levels.get(name), {})

    def unworkable(self, name: str, recipe: str, error: InputError) -> Refusal:
        columns, hint = columns_in(recipe), ""
        if self._predvars is self._written:
            hint = " Its `predvars`, which hold the constants of splines and the like, have been removed."
        elif len(columns) > 1 and (unknown := [column for column in columns if column not in self.samples]):
            hint = f" If one of {wording.quoted(unknown)} is a constant, {SAVE_TOGETHER}."
        return Refusal(f"its term {wording.quoted([name])} cannot be scored. {error}{hint}")

    def _variable(
        self,
        name: str,
        sources: Mapping[str, RValue],
        levels: Sequence[str] | None,
        contrasts: Mapping[str, Any],
    ) -> Variable:
        if name not in sources:
            raise Refusal(f"its `terms` do not say how to work out {wording.quoted([name])}")
        node, r_class = expression(sources[name]), self.classes.get(name, "")
        if levels is None and r_class in _FACTOR_CLASSES:
            raise Refusal(f"the levels of {wording.quoted([name])}, its `xlevels`, have been removed")
        if levels is not None:
            node = unarranged(node)
        recipe = self.recipe(node, name, levels)
        xlevels = {name: levels} if levels else {}
        try:
            variable = saved_variable(name, recipe, xlevels, contrasts, self.classes, {}, columns_in(recipe))
        except InputError as error:
            raise self.unworkable(name, recipe, error) from None
        self.made.append(variable)
        return variable

    def recipe(self, node: Node, name: str, levels: Sequence[str] | None = None) -> str:
        """The expression with its outside constants, and the levels of its factors, written in."""
        node = self.resolver.resolved(node, name)
        if isinstance(node, Name):
            self._sample(node.name, name, levels)
        for column in columns_in(deparse(node)):
            self._sample(column, label(Name(column)), None)
        return deparse(node if isinstance(node, Name) else rewritten(node, self._typed))

    def has_known_codes(self, column: str) -> bool:
        """Only the column itself has a factor's codes: the model drops unused levels and moves others."""
        if column not in self.samples:
            return False
        return self.samples[column].dtype != "category" or bool(self._as_given(column))

    def _as_given(self, column: str) -> RValue:
        """The column of the model's data, or a vector that stood in for one."""
        outside = self.around.outside(column)
        if (
            outside.type in VECTORS
            and len(outside) >= self.around.rows
            and not self.resolver.is_column(column)
        ):
            return outside
        return self.around.data[column]

    def _sample(self, column: str, variable: str, levels: Sequence[str] | None) -> None:
        """`variable` is the label under which the model may hold this very column."""
        if column in self.samples:
            return
        r_class, levels = self.classes.get(variable, ""), levels or self.levels.get(variable)
        if value := self._as_given(column) or self.frame.get(variable):
            self.samples[column] = as_series(column, value)
        elif levels:
            texts = ["NA" if level is None else level for level in levels]
            kind = pd.CategoricalDtype(texts, r_class == "ordered")
            self.samples[column] = pd.Series(texts, dtype=object if r_class == "character" else kind)
        elif r_class == "logical":
            self.samples[column] = pd.Series([level == "TRUE" for level in LOGICAL_LEVELS])
        elif r_class == "other" or (r_class.startswith("nmatrix") and r_class != "nmatrix.1"):
            raise unscorable_column(column, "matrix" if r_class != "other" else "Date, time or the like")
        elif len(summary := self.saved.value["var.summary"][column]) == 3 or r_class:
            self.samples[column] = pd.Series(summary.numbers, dtype=float)

    def _typed(self, part: Node) -> Node | None:
        """A factor keeps its levels and a date its type, though new rows may bring them as text."""
        if not isinstance(part, Name) or part.name not in self.samples:
            return None
        kind = self.samples[part.name].dtype
        if isinstance(kind, pd.CategoricalDtype):
            function = ".fitted_ordered" if kind.ordered else ".fitted_factor"
            return call(function, part, literal(Labels.of(list(kind.categories))))
        return call("as.Date", part) if kind.kind == "M" else None


def _by_label(entries: Mapping[Any, Any]) -> dict[str, Any]:
    """R has a column such as `a-b` under its bare name, which also reads as an expression."""
    return {label(Name(name)): each for name, each in entries.items()} | {
        label_of(name): each for name, each in entries.items()
    }


def _contrast(name: str, value: RValue) -> Any:
    if value.text:
        return value.text
    if value.numbers.ndim != 2:
        raise Refusal(f"the contrasts of {wording.quoted([name])} are neither a name nor a plain matrix")
    headings = [each.texts for _, each in value.attribute("dimnames").members]
    return pd.DataFrame(value.numbers, columns=(headings[1] or None) if headings else None)
