"""Learns a design from data that is too large to hold, by reading the columns of one variable at a time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.data.columns import position
from workbench.formula.levels import LevelChoices
from workbench.formula.names import names_in
from workbench.formula.rows import RowChoice
from workbench.formula.scope import R_CONSTANTS, Scope
from workbench.formula.spec import DesignSpec
from workbench.formula.terms import Formula
from workbench.formula.variables import Variable
from workbench.rcompat.text import Collation
from workbench.runtime.values import Labels


def learn_spec(
    formula: Formula | str,
    columns: Sequence[str],
    read: Callable[[list[str]], pd.DataFrame],
    subset: str | None = None,
    extras: Mapping[str, str | None] | None = None,
    contrasts: Any = None,
    base: Mapping[str, object] | None = None,
    collation: Collation = "en",
) -> DesignSpec:
    """The spec that `model_frame` would learn. `read(names)` gives those columns of all the rows."""
    header = pd.DataFrame(columns=list(columns))

    def scope_of(texts: Iterable[str | None]) -> Scope:
        names = [name for text in texts if text for name in names_in(text)]
        wanted = {position(header, name) for name in names if name in header or name not in R_CONSTANTS}
        return Scope.of(read([header.columns[at] for at in sorted(wanted or {0})]), None, collation)

    parsed, extras = Formula.parse(formula, columns), extras or {}
    choice = RowChoice(scope_of([subset, *extras.values()]), subset, extras)
    learnt, factors = {}, {}
    for name, source in zip(parsed.variables, parsed.sources, strict=True):
        learnt[name], value = Variable.learn(name, source, scope_of([source]))
        choice.require(name, value)
        if isinstance(value, Labels):
            smallest = np.min_scalar_type(-len(value.levels) - 1)
            factors[name] = replace(value, codes=value.codes.astype(smallest))
    choice.check_any_left()
    level_choices = LevelChoices.of([learnt[name] for name in factors], contrasts, base, drop_unused=True)
    for name, value in factors.items():
        learnt[name], _ = level_choices.settle(learnt[name], choice.taken(value))
    variables = tuple(learnt[name] for name in parsed.predictors)
    return DesignSpec(parsed.text, variables, learnt.get(parsed.response or ""))
