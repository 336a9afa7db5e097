"""Holds a model beyond the GLM and the GAM to R's predictions on its own rows, and to R's objective."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from workbench.compare.outputs import Column, compare_output
from workbench.compare.values import EXACT, compare_values
from workbench.compare.verdicts import Stage, Tolerance, Verdict
from workbench.core.errors import InputError
from workbench.migrate.answers import Answer
from workbench.migrate.values import Value
from workbench.model.base import collected_notes
from workbench.model.refitted import Refitted

_REASON = "The refit takes R's own steps from R's own start, and a long search magnifies rounding to 1e-8."
_RELATIVE = 1e-6
_OBJECTIVE = Tolerance("At an optimum the objective is flat, and its sum repeats to 1e-11.", relative=1e-9)


def refit_answer(rows: Value, predicted: Value, objective: float | None) -> Answer:
    return Answer(
        rows.load(), predicted.load(), None, None if objective is None else {"objective": objective}
    )


def refit_stages(model: Refitted[Any], answer: Answer) -> tuple[Stage, ...]:
    try:
        with collected_notes():
            ours = model.predict(answer.rows)
    except InputError as error:
        return (Stage("predict", Verdict.MISMATCH, EXACT, detail=f"Python cannot score R's rows. {error}"),)
    if lacking := set(answer.predicted) - set(ours):
        return (Stage("predict", Verdict.MISMATCH, EXACT, detail=f"Python gives no '{min(lacking)}'."),)
    columns = {name: _column(name, answer.predicted[name]) for name in answer.predicted}
    stages = compare_output("predict", ours[list(columns)], answer.predicted, columns)
    if not answer.figures:
        return tuple(stages)
    objective = np.nan if model.objective is None else model.objective
    return *stages, compare_values("objective", objective, answer.figures["objective"], _OBJECTIVE)


def _column(name: str, theirs: pd.Series) -> Column:
    """A figure near zero is only as exact as the usual one of its column."""
    usual = float(np.nan_to_num(theirs.abs().median(), posinf=0))
    return Column(Tolerance(_REASON, relative=_RELATIVE, absolute=_RELATIVE * usual), material=name == "mean")


def refitted_difference(model: Any, answer: Answer) -> str | None:
    if not isinstance(model, Refitted):
        return "it is another kind of model"
    failed = [stage for stage in refit_stages(model, answer) if not stage.verdict.passes]
    if not failed:
        return None
    return "its objective differs" if failed[0].name == "objective" else "its predictions differ"


def match_refits(wanted: Sequence[tuple[str, str, Answer]], ported: dict[str, Any]) -> list[str | None]:
    """For each name, class and answer of R's, the port's model: one that agrees, or else one left over."""
    left = {name: model for name, model in ported.items() if isinstance(model, Refitted)}
    names: list[str | None] = [None] * len(wanted)
    for must_agree in (True, False):
        for at, (own, r_class, answer) in enumerate(wanted):
            if names[at] is None:
                alike = (
                    each
                    for each in dict.fromkeys((own, *left))
                    if each in left and left[each].r_class == r_class
                )
                fits = (
                    each for each in alike if not (must_agree and refitted_difference(left[each], answer))
                )
                names[at] = name = next(fits, None)
                left.pop(name or "", None)
    return names
