"""R's `step`: drop or add the term that lowers the AIC most, until none does."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from workbench.core.errors import InputError
from workbench.formula import Formula, parse
from workbench.formula.language.lines import lines_of
from workbench.methods.formula_glm.result import Move
from workbench.methods.formula_glm.term_tests import NONE, add_terms, drop_terms, extract_aic
from workbench.methods.formula_glm.training import Training

_NO_GAIN = 1e-7


@dataclass(frozen=True)
class StepRules:
    """Terms of `lower` stay, and terms of `upper` may be added. `show` is given each line of R's trace.

    `refits_theta` judges a negative binomial's terms each with its own theta, as MASS's `stepAIC` does.
    """

    lower: Formula | None = None
    upper: Formula | None = None
    drops: bool = True
    steps: int = 1000
    scale: float = 0
    k: float = 2
    refits_theta: bool = False
    test: str = "none"
    show: Callable[[str | pd.DataFrame], None] = lambda _: None
    figure: Callable[[float], str] = "{:.7g}".format


def choose_terms(training: Training, rules: StepRules) -> Training:
    """The chosen model, with the way to it as its `path`."""
    path = [_move("", training, rules)]
    if not math.isfinite(path[0].aic):
        raise InputError(
            f"This {training.fit.family.name} model has no finite AIC, so step cannot choose its terms, as "
            "in R. Test them with drop1(test='F'), or choose them with a family that has a likelihood."
        )
    rules.show(f"Start:  AIC={rules.figure(round(path[0].aic, 2))}\n{_wrapped(training.formula)}\n")
    for _ in range(rules.steps):
        if (change := _best_change(training, rules)) == NONE:
            break
        training = _changed(training, change)
        move = _move(change, training, rules)
        rules.show(f"\nStep:  AIC={rules.figure(round(move.aic, 2))}\n{_wrapped(training.formula)}\n")
        # As in R, a move that proves worse once it is refitted ends the search, and still stands.
        if move.aic >= path[-1].aic + _NO_GAIN:
            break
        path.append(move)
    return replace(training, fit=replace(training.fit, path=tuple(path)))


def _wrapped(formula: Formula) -> str:
    return "\n".join(lines_of(parse(formula.text)))


def _move(change: str, training: Training, rules: StepRules) -> Move:
    statistics = training.fit.statistics
    used, aic = extract_aic(training.fit, rules.scale, rules.k)
    return Move(change, statistics.rows_with_weight - used, statistics.deviance, aic)


def _changed(training: Training, change: str) -> Training:
    sign, label = change.split(" ", 1)
    other = training.refitted(
        training.formula.without(label) if sign == "-" else training.formula.plus(label)
    )
    if other.fit.statistics.rows != training.fit.statistics.rows:
        raise InputError(
            f"The number of rows in use changes with the term {label}, which has missing values, so the "
            "models cannot be compared. Leave those rows out first."
        )
    return other


def _best_change(training: Training, rules: StepRules) -> str:
    tables, formula = [], training.formula
    if rules.drops and (labels := formula.drop_scope(rules.lower)):
        tables.append(_candidates(training, "-", labels, rules))
        if len(wholly_aliased := tables[0].index[tables[0]["Df"] == 0]):
            return wholly_aliased[-1]
    if rules.upper is not None and (labels := formula.add_scope(rules.upper)):
        tables.append(_candidates(training, "+", labels, rules).iloc[len(tables) :])
    if not tables:
        return NONE
    table = pd.concat(tables)
    table = table[table["Df"] != 0].sort_values("Cp" if "Cp" in table else "AIC", kind="stable")
    rules.show(table)
    return table.index[0]


def _candidates(training: Training, sign: str, labels: Sequence[str], rules: StepRules) -> pd.DataFrame:
    changes = [f"{sign} {label}" for label in labels]
    if rules.refits_theta and training.fit.method == "glm.nb":
        fits = [training.fit, *(_changed(training, change).fit for change in changes)]
        table = pd.DataFrame([extract_aic(fit, k=rules.k) for fit in fits], columns=["Df", "AIC"])
        table["Df"] = (table["Df"].iloc[1:] - table["Df"].iloc[0]).abs()
    else:
        table = (drop_terms if sign == "-" else add_terms)(
            training, labels, scale=rules.scale, test=rules.test, k=rules.k
        )
    return table.set_axis([NONE, *changes])


def path_table(path: Sequence[Move]) -> pd.DataFrame:
    """The `anova` component of what R's `step` returns."""
    lines = [(move.change, move.df_residual, move.deviance, move.aic) for move in path]
    table = pd.DataFrame(
        lines, columns=["Step", "Resid. Df", "Resid. Dev", "AIC"], index=range(1, len(path) + 1)
    )
    table.insert(1, "Df", table["Resid. Df"].diff())
    table.insert(2, "Deviance", table["Resid. Dev"].diff().abs())
    return table
