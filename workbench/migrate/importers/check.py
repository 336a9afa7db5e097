"""Holds an imported model, saved and loaded again, to R's own `predict` of the file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.bridge.calls import RFailure, call_r
from workbench.compare.values import compare_values
from workbench.compare.verdicts import Comparison, Stage, Tolerance, Whose
from workbench.core.errors import SetupError
from workbench.core.scratch import temporary_folder
from workbench.migrate.importers.finding import Saved
from workbench.migrate.importers.variables import SavedVariables
from workbench.model.base import Model, collected_notes
from workbench.model.registry import load_as, model_class

SCORING = Tolerance("Both sides score with the same coefficients, so only rounding differs.", relative=1e-9)
_LINK = Tolerance(
    f"{SCORING.reason} A sum of terms may be near zero, where only an absolute gap has meaning.",
    relative=1e-9,
    absolute=1e-9,
)
_SCRIPT = Path(__file__).with_name("check.R")
_REFITS = Path(__file__).parents[1] / "watch" / "refits.R"
_TIMEOUT = 600.0


def checked_in_r(
    blank: Comparison,
    model: Model[Any],
    path: Path,
    saved: Saved,
    variables: SavedVariables | None,
    rows: pd.DataFrame,
) -> Comparison:
    """`blank` with R's verdict or, as its `problem`, with the reason why there is none."""
    if not len(rows):
        return replace(blank, problem="No rows could be made up that suit all of the model's terms.")
    unused = variables.names_read_by_r - variables.resolver.constants - set(rows.columns) if variables else ()
    arguments = {
        "path": str(path.resolve()),
        **saved.place,
        "rows": rows,
        "owners": sorted(set(variables.resolver.owners.values() if variables else ())) or None,
        "unused": sorted(unused) or None,
    }
    try:
        answer = call_r([_REFITS, _SCRIPT], "predict_saved", arguments, timeout=_TIMEOUT)
    except (SetupError, RFailure) as error:
        return replace(blank, problem=str(error))
    theirs = pd.DataFrame(answer.value)
    return replace(
        blank,
        stages=_stages(_predictions(model, rows), theirs),
        r_versions=answer.versions,
        r_warnings=answer.warnings,
        whose=Whose.PACKAGES,
    )


def _stages(ours: pd.DataFrame, theirs: pd.DataFrame) -> tuple[Stage, ...]:
    names = [f"made-up row {at + 1}" for at in range(len(ours))]
    ours, theirs = ours.set_axis(names), theirs.set_axis(names)
    return tuple(
        compare_values(name, ours[name], theirs[name], _LINK if name == "link" else SCORING)
        for name in theirs
    )


def _predictions(model: Model[Any], rows: pd.DataFrame) -> pd.DataFrame:
    with temporary_folder() as folder, collected_notes():
        model.save(folder / "model.json")
        return load_as(model_class, folder / "model.json").predict(rows)
