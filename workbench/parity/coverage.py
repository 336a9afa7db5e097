"""Holds an adapter to the rule that every column which a user gets is compared, or has a stated reason."""

from collections.abc import Mapping, Sequence
from typing import get_args

from workbench.compare.outputs import best_fit
from workbench.compare.verdicts import Flaw, Stage
from workbench.core import wording
from workbench.parity.trial import Output, Trial

# Enough to learn which columns `predict` has.
_ROWS_SCORED = 5


def coverage(
    trial: Trial, stages: Sequence[Stage], reasons: Mapping[str, str]
) -> tuple[list[Flaw], list[str]]:
    """A flaw if some column has neither a stage nor a reason, and a note for each reason that is used."""
    covered = {stage.covers for stage in stages}
    covered |= {name for stage in stages for omission in stage.omissions for name in omission.columns}
    by_reason: dict[str | None, list[str]] = {}
    for output in get_args(Output):
        few = trial.data.head(_ROWS_SCORED) if output == "predict" else None
        for column in trial.output(output, few).columns:
            if (name := f"{output}.{column}") not in covered:
                by_reason.setdefault(best_fit(reasons, name), []).append(name)
    left = wording.quoted(by_reason.pop(None, ()), 40)
    notes = [f"Not compared with R: {wording.quoted(names, 40)}. {why}" for why, names in by_reason.items()]
    if left and trial.from_0_1:
        return [], [*notes, f"Release 0.1.0 did not record {left}. Record again to have them compared too."]
    return [Flaw("columns", f"Nothing from R was set beside {left}.")] if left else [], notes
