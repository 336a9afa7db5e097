"""All that is needed to build a model's columns for new rows. This is what a model file holds."""

from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Bools, Ints
from workbench.core.errors import InputError
from workbench.data.cells import Unseen
from workbench.formula.design import Block, Design
from workbench.formula.layout import TermLayout, lay_out
from workbench.formula.saved_in_r import saved_variable
from workbench.formula.scope import Scope, Variables
from workbench.formula.terms import Formula, Term
from workbench.formula.variables import Variable
from workbench.runtime.values import Labels, Numbers, Vector

if TYPE_CHECKING:
    from workbench.formula.frame import ModelFrame


@dataclass(frozen=True)
class DesignSpec:
    """A formula with its levels, contrasts and training constants.

    Attributes:
        formula: Its text, with any `.` written out.
        variables: Those of its terms and offsets.
        response: Its left side.
    """

    formula: str
    variables: tuple[Variable, ...]
    response: Variable | None = None

    def __post_init__(self) -> None:
        if sorted(variable.label for variable in self.variables) != sorted(self.parsed.predictors):
            raise InputError(f"The variables are not those of the formula {wording.quoted([self.formula])}.")
        _ = self.layouts  # Refuses a model that is too large or has a factor with one level.

    @classmethod
    def from_r(
        cls,
        formula: str,
        predvars: Sequence[str] | None = None,
        xlevels: Mapping[str, Sequence[str]] | None = None,
        contrasts: Mapping[str, Any] | None = None,
        classes: Mapping[str, str] | None = None,
        suffixes: Mapping[str, Sequence[str]] | None = None,
    ) -> "DesignSpec":
        """From the parts of a saved R model, with no data. `classes` are its `dataClasses`."""
        parsed = Formula.parse(formula)
        recipes = dict(zip(parsed.variables, predvars or parsed.sources, strict=True))
        parts = (xlevels or {}, contrasts or {}, classes or {}, suffixes or {})
        return cls(
            parsed.text, tuple(saved_variable(name, recipes[name], *parts) for name in parsed.predictors)
        )

    @cached_property
    def parsed(self) -> Formula:
        return Formula.parse(self.formula)

    @cached_property
    def layouts(self) -> tuple[TermLayout, ...]:
        return lay_out(self.parsed, {variable.label: variable for variable in self.variables})

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the coefficients."""
        return tuple(name for layout in self.layouts for name in layout.names)

    @property
    def assign(self) -> Ints:
        """The term of each column, counted from 1, with 0 for the intercept."""
        terms = np.arange(len(self.layouts)) + (not self.parsed.intercept)
        return np.repeat(terms, np.array([layout.columns for layout in self.layouts], dtype=np.int64))

    @property
    def labels(self) -> tuple[str, ...]:
        return self.parsed.labels

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.parsed.terms

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that scoring needs."""
        return tuple(dict.fromkeys(name for variable in self.variables for name in variable.columns))

    @property
    def frozen_notes(self) -> tuple[str, ...]:
        return tuple(
            f"{wording.quoted([variable.label])} keeps the constants of the training rows. R would work them "
            "out again from each batch of new rows, so its predictions for other rows differ."
            for variable in self.variables
            if variable.frozen
        )

    def variable(self, label: str) -> Variable:
        return {variable.label: variable for variable in self.variables}[label]

    def values(
        self,
        data: pd.DataFrame | None,
        labels: Iterable[str] | None = None,
        variables: Variables | None = None,
    ) -> dict[str, Vector]:
        """The value of each variable, or of those with these `labels`, on new rows."""
        scope = Scope.of(data, variables)
        chosen = self.variables if labels is None else map(self.variable, labels)
        return {variable.label: variable.evaluate(scope) for variable in chosen}

    def design(
        self, data: pd.DataFrame | None, variables: Variables | None = None, unseen: Unseen = "error"
    ) -> Design:
        """The design of new rows. None is dropped: one that cannot be scored is marked `unusable`."""
        return self.design_of(
            self.values(data, variables=variables), unseen, rows=1 if data is None else len(data)
        )

    def design_of(self, values: Mapping[str, Vector], unseen: Unseen = "error", rows: int = 1) -> Design:
        """The design of variables that are already worked out. `rows` counts only if there are none."""
        usable = {variable.label: values[variable.label] for variable in self.variables}
        unusable = np.zeros(max(map(len, usable.values()), default=rows), dtype=bool)
        new_levels: dict[str, Bools] = {}
        for variable in self.variables:
            value = usable[variable.label]
            unusable |= (is_missing := value.missing)
            if not isinstance(value, Labels):
                continue
            if (is_new := value.codes >= len(variable.levels)).any():
                if unseen == "error":
                    variable.refuse_unseen(value)
                new_levels[variable.label] = is_new
                unusable |= is_new
            if (lacks_a_level := is_new | is_missing).any():
                usable[variable.label] = replace(value, codes=np.where(lacks_a_level, 0, value.codes))
        return replace(self.assembled(usable, unusable, {}), unseen=new_levels)

    def assembled(
        self, values: Mapping[str, Vector], unusable: Bools, made: MutableMapping[TermLayout, Block]
    ) -> Design:
        """The design of values whose codes are all valid. Blocks are taken from `made`, or added to it."""
        for layout in self.layouts:
            if layout not in made:
                made[layout] = Block.of(layout, values)
        offset = None
        for name in self.parsed.offsets:
            value = values[name]
            if not isinstance(value, Numbers) or value.is_matrix:
                raise InputError(f"The offset {wording.quoted([name])} must be one number for each row.")
            offset = value.values if offset is None else offset + value.values
        return Design(self, tuple(made[layout] for layout in self.layouts), offset, unusable)

    def frame(
        self,
        data: pd.DataFrame,
        variables: Variables | None = None,
        subset: Any = None,
        extras: Mapping[str, Any] | None = None,
    ) -> "ModelFrame":
        """The model frame of other training rows, such as a partition, with these constants and levels."""
        from workbench.formula.frame import repeat_frame

        return repeat_frame(self, Scope.of(data, variables), subset, extras or {})
