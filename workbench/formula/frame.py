"""R's `model.frame`: a formula's variables on the rows that a fit uses."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.core.parallel import map_threads
from workbench.data import remedies
from workbench.formula.design import Block, Design
from workbench.formula.layout import TermLayout
from workbench.formula.levels import LevelChoices
from workbench.formula.rows import RowChoice, count_rows
from workbench.formula.scope import Scope, Variables
from workbench.formula.spec import DesignSpec
from workbench.formula.terms import Formula
from workbench.formula.variables import Variable
from workbench.rcompat.text import Collation
from workbench.runtime.conversion import to_pandas
from workbench.runtime.values import Labels, Numbers, Vector

_ROWS_WORTH_THREADS = 100_000


@dataclass(frozen=True, eq=False)
class ModelFrame:
    """Every variable of a formula, worked out once, for any model made of them.

    Attributes:
        variables: What was learnt about each, by label.
        values: Their values on the kept rows.
        extras: Numbers that go with the rows, such as weights.
        selected: Which of the data's rows are in the subset.
        kept: Which of the data's rows are used.
        missing: How many rows of the subset lack each variable that any of them lacks.
        order: The subset's rows, if it lists them by number. They may repeat.
    """

    formula: Formula
    variables: Mapping[str, Variable]
    values: Mapping[str, Vector]
    extras: Mapping[str, Floats]
    selected: Bools
    kept: Bools
    missing: Mapping[str, int]
    order: Ints | None = None
    _blocks: dict[TermLayout, Block] = field(default_factory=dict, repr=False)

    @property
    def rows(self) -> int:
        return int(np.count_nonzero(self.kept)) if self.order is None else len(self.places)

    @property
    def subset_places(self) -> Ints:
        """Where in the data each row of the subset is, with those that have a missing value."""
        return np.flatnonzero(self.selected) if self.order is None else self.order

    @property
    def places(self) -> Ints:
        """Where in the data each of the frame's rows is."""
        return np.flatnonzero(self.kept) if self.order is None else self.order[self.kept[self.order]]

    @property
    def dropped(self) -> int:
        """How many rows of the subset were left out for a missing value."""
        return len(self.subset_places) - self.rows

    @property
    def response(self) -> Floats | None:
        """As numbers. A factor is 0 at its first level and 1 at any other, as a binomial GLM takes it."""
        if self.formula.response is None:
            return None
        value = self.values[self.formula.response]
        return (value.codes > 0).astype(float) if isinstance(value, Labels) else value.values

    @property
    def response_levels(self) -> tuple[str, ...]:
        """The levels of a response that is a factor or text."""
        variable = self.variables.get(self.formula.response or "")
        return variable.levels if variable and variable.kind != "logical" else ()

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.dropped:
            return ()
        causes = wording.listing(
            f"{wording.quoted([name])} on {count:,}" for name, count in self.missing.items()
        )
        return (f"Left out {wording.count(self.dropped, 'row')} with a missing value, as R does: {causes}.",)

    def table(self) -> pd.DataFrame:
        """The values as a table, with a column for each column of a matrix."""
        columns: dict[str, pd.Series] = {}
        for name, value in self.values.items():
            column = to_pandas(replace(value, names=()))
            suffixes = self.variables[name].suffixes
            columns |= (
                {name + end: column[at] for at, end in enumerate(suffixes)} if suffixes else {name: column}
            )
        return pd.DataFrame(columns, index=pd.RangeIndex(self.rows))

    def design(self, formula: Formula | str | None = None) -> Design:
        """The design of the frame's formula, or of another over the same variables."""
        parsed = self.formula if formula is None else Formula.parse(formula)
        if absent := [name for name in parsed.predictors if name not in self.variables]:
            raise InputError(f"The model frame has no variable {wording.quoted(absent)}.")
        variables = tuple(self.variables[name] for name in parsed.predictors)
        spec = DesignSpec(parsed.text, variables, self.variables.get(parsed.response or ""))
        is_checked = {variable for layout in self._blocks for variable in layout.variables}
        for variable in variables:
            if variable not in is_checked and variable.label not in parsed.offsets:
                self._refuse_infinite(variable)
        return spec.assembled(self.values, np.zeros(self.rows, dtype=bool), self._blocks)

    def _refuse_infinite(self, variable: Variable) -> None:
        value = self.values[variable.label]
        if isinstance(value, Numbers) and np.isinf(value.values).any():
            rows = self.places[np.isinf(value.values).reshape(len(value), -1).any(axis=1)]
            raise InputError(
                f"{wording.quoted([variable.label])} is infinite on {wording.count(len(rows), 'row')} "
                f"({wording.rows(rows)}). Change the term, or leave them out with "
                f"{remedies.flag('--subset', f'is.finite({variable.label})')}."
            )


def model_frame(
    formula: Formula | str,
    data: pd.DataFrame | None,
    variables: Variables | None = None,
    subset: Any = None,
    extras: Mapping[str, Any] | None = None,
    contrasts: Any = None,
    base: Mapping[str, object] | None = None,
    collation: Collation = "en",
    drop_unused: bool = True,
    jobs: int | None = None,
) -> ModelFrame:
    """Work out a formula's variables, in the order that R's `glm` does.

    The variables are worked out on all the rows. Then the subset is taken, then rows with a missing value
    go, and then levels that no row is left with.

    Args:
        formula: Such as `claims ~ area + log(age)`.
        data: The table, or None if every name is in `variables`.
        variables: Values for names that are not columns, and ready-made terms under their labels.
        subset: A condition or row numbers counted from 1, as R text or as an array.
        extras: Further numbers for each row, such as weights, each as R text or an array.
        contrasts: A kind for all unordered factors, or a kind or matrix for each by its label.
        base: The base level of factors, by label.
        collation: How text is sorted into levels.
        drop_unused: False keeps the levels that no row has, as a bare `model.matrix` does.
        jobs: How many cores to use; by default all.
    """
    scope = Scope.of(data, variables, collation)
    parsed = Formula.parse(formula, None if data is None else dot_columns(data))
    scope = replace(scope, rows=count_rows(parsed, scope))
    choice = RowChoice(scope, subset, extras or {})
    learnt, values = {}, {}
    for variable, value in map_threads(
        lambda name: Variable.learn(name, parsed.source(name), scope),
        parsed.variables,
        jobs if len(choice.kept) >= _ROWS_WORTH_THREADS else 1,
    ):
        learnt[variable.label], values[variable.label] = variable, value
        choice.require(variable.label, value)
    choice.check_any_left()
    factors = [variable for variable in learnt.values() if variable.is_factor]
    level_choices = LevelChoices.of(factors, contrasts, base, drop_unused)
    for name in values:
        values[name] = value = choice.taken(values[name])
        if isinstance(value, Labels):
            learnt[name], values[name] = level_choices.settle(learnt[name], value)
    return _frame(parsed, learnt, values, choice)


def dot_columns(data: pd.DataFrame) -> list[object]:
    """The columns that `.` may stand for: all but a file's row names."""
    return [name for name in data.columns if name != data.attrs.get("row_labels")]


def repeat_frame(spec: DesignSpec, scope: Scope, subset: Any, extras: Mapping[str, Any]) -> ModelFrame:
    """The frame of other rows, with the constants and levels of `spec`."""
    parsed, choice = spec.parsed, RowChoice(scope, subset, extras)
    known = {variable.label: variable for variable in (*spec.variables, spec.response) if variable}
    values = {}
    for name, source in zip(parsed.variables, parsed.sources, strict=True):
        if name in known:
            values[name] = known[name].evaluate(scope)
        # A variable that the formula subtracts still costs the rows where it is missing.
        choice.require(name, values[name] if name in known else Variable.learn(name, source, scope)[1])
    for name in values:
        values[name] = value = choice.taken(values[name])
        if isinstance(value, Labels):
            known[name].refuse_unseen(value)
            values[name] = value.with_levels(known[name].levels)
    return _frame(parsed, known, values, choice)


def _frame(
    formula: Formula, variables: dict[str, Variable], values: dict[str, Vector], choice: RowChoice
) -> ModelFrame:
    extras = {name: choice.taken(value).values for name, value in choice.extras.items()}
    return ModelFrame(
        formula, variables, values, extras, choice.selected, choice.kept, choice.missing, choice.order
    )
