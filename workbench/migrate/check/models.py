"""The verdict on each model: in full on the real data, and by its estimates in a trial."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench.compare.verdicts import Comparison, Whose
from workbench.core.arrays import Floats
from workbench.core.errors import WorkbenchError
from workbench.migrate.answers import Answer, answer_of, is_exact
from workbench.migrate.check.differences import FITTED
from workbench.migrate.check.refits import match_refits, refit_answer, refitted_difference
from workbench.migrate.check.running import show_error
from workbench.migrate.check.searches import SEARCHED_NOTE, search_of, search_stage
from workbench.migrate.check.smoothing import REFITTED_NOTE, refit_difference, refit_of, refit_stage
from workbench.migrate.inventory import ScriptModel
from workbench.migrate.journal import Journal
from workbench.migrate.values import Value
from workbench.migrate.verdict import compare_with_r
from workbench.model.base import Model
from workbench.model.from_r import mark_as_from_r
from workbench.model.refitted import Refitted
from workbench.model.registry import load
from workbench.parity.hashes import hash_of_source
from workbench.parity.job import python_versions
from workbench.parity.trial import reloaded

RECORDED_FOLDER = "recorded"
REFITTED = ("glm", "lm", "glm.nb", "gam", "insurance")
# A line that fits more models than this has files for its first few alone.
_MOST_WITH_FILES = 25
_FIRST_WITH_FILES = 3
# Only pairs a model with R's. The verdict has its own tolerances.
_SAME_MODEL = 1e-4


class Brief(NamedTuple):
    """A model of R's in few numbers. The claim-class model has `premiums` for its `cells`, and no terms.

    A gam has only its key, by which `smoothing` knows it.
    """

    name: str
    step: int
    terms: Sequence[str] = ()
    estimates: Sequence[float] = ()
    std_errors: Sequence[float] = ()
    deviance: float | None = None
    df_residual: float | None = None
    converged: bool = True
    # The class of one that `refits` checks, whose `premiums` are predictions and `deviance` any objective.
    refit: str = ""
    cells: Value | None = None
    premiums: Value | None = None
    gam: str = ""


def brief_of(model: ScriptModel, step: int) -> Brief:
    details = model.fit.details
    if model.fit.kind == "gam":
        return Brief(model.name, step, converged=details["converged"], gam=model.fit.key)
    if model.fit.kind == "insurance":
        return Brief(model.name, step, cells=details["rows"], premiums=details["mean"])
    if model.fit.kind == "refit":
        known = {
            "deviance": details.get("objective"),
            "converged": details["converged"],
            "refit": details["r_class"],
        }
        return Brief(model.name, step, cells=details["rows"], premiums=details["predicted"], **known)
    answer, figures = details["answer"], details["answer"]["figures"]
    numbers = (model.last["estimates"], answer["std_errors"], figures["deviance"], figures["df_residual"])
    return Brief(model.name, step, answer["terms"], *numbers, answer["converged"])


def _refit_answer(brief: Brief) -> Answer:
    assert brief.cells is not None
    assert brief.premiums is not None
    return refit_answer(brief.cells, brief.premiums, brief.deviance)


def is_refitted(model: ScriptModel) -> bool:
    return model.fit.kind in (*REFITTED, "refit") and "problem" not in model.last


def _estimates(model: Any) -> tuple[list[str], Floats] | None:
    if getattr(model, "kind", "") != "formula_glm":
        return None
    table = model.coefficients()
    return table["term"].tolist(), table["estimate"].to_numpy(float)


def _gap(estimates: Floats, brief: Brief) -> float:
    """The largest, as a share of the estimate and its error, which is huge where the data do not fix it."""
    theirs, errors = (
        np.array(brief.estimates, float),
        np.nan_to_num(np.array(brief.std_errors, float), posinf=0),
    )
    if not np.array_equal(np.isnan(estimates), np.isnan(theirs)):
        return np.inf
    scale = np.abs(theirs) + errors + 1e-4 * np.nanmax(np.abs(theirs), initial=1e-100)
    return float(np.nanmax(np.abs(estimates - theirs) / scale, initial=0))


def match_models(briefs: Sequence[Brief], ported: Mapping[str, Any]) -> list[str | None]:
    """For each of R's models, the name of the port's."""
    wanted = [(each.name, each.refit, _refit_answer(each)) for each in briefs if each.refit]
    rest = {name: model for name, model in ported.items() if not isinstance(model, Refitted)}
    refits = iter(match_refits(wanted, dict(ported.items())))
    others = iter(_match_by_estimates([each for each in briefs if not each.refit], rest))
    return [next(refits if each.refit else others) for each in briefs]


def _match_by_estimates(briefs: Sequence[Brief], ported: Mapping[str, Any]) -> list[str | None]:
    """For each of R's models, the name of the port's: the first like it, or else one that is left over."""
    left = {name: _estimates(model) for name, model in ported.items() if getattr(model, "kind", "") != "gam"}

    def is_like(ours: tuple[list[str], Floats] | None, brief: Brief) -> bool:
        if ours is None or brief.cells:
            return ours is None and brief.cells is not None
        return ours[0] == list(brief.terms) and _gap(ours[1], brief) < _SAME_MODEL

    gams = {name: refit_of(model) for name, model in ported.items() if name not in left}
    names: list[str | None] = []
    for brief in briefs:
        if brief.gam:
            same = (name for name, refit in gams.items() if refit and refit.key == brief.gam)
            names.append(brief.name if brief.name in gams else next(same, None))
            gams.pop(names[-1] or "", None)
            continue
        candidates = [brief.name, *left] if brief.name in left else left
        names.append(name := next((name for name in candidates if is_like(left[name], brief)), None))
        left.pop(name or "", None)
    for at, brief in enumerate(briefs):
        if names[at] is None and not brief.gam:
            alike = (name for name, ours in left.items() if ours and ours[0] == list(brief.terms))
            names[at] = brief.name if brief.name in left else next(alike, None)
            left.pop(names[at] or "", None)
    return names


def model_difference(model: Any, brief: Brief) -> str | None:
    if brief.refit:
        search = search_of(model)
        return refitted_difference(model, _refit_answer(brief)) or (search.difference if search else None)
    if brief.gam:
        return refit_difference(model, brief.gam)
    if brief.cells and brief.premiums:
        stages = compare_with_r(
            model, Answer(brief.cells.load(), brief.premiums.series().to_frame("premium"))
        )
        return None if all(stage.verdict.passes for stage in stages) else "its premiums differ"
    if (ours := _estimates(model)) is None or ours[0] != list(brief.terms):
        return "it has other terms"
    if model.result_.statistics.df_residual != brief.df_residual:
        return "it is fitted to other rows"
    if _gap(ours[1], brief) > FITTED.relative:
        return "its estimates differ"
    deviances = np.array([model.result_.statistics.deviance], float), np.array([brief.deviance], float)
    return None if FITTED.agree(*deviances).all() else "its deviance differs"


def model_file(folder: Path, name: str) -> Path:
    return folder / "models" / name / "model.json"


def import_gam(model: ScriptModel, journal: Journal, folder: Path) -> tuple[str, list[str]]:
    """Why it cannot be imported, if it cannot, and the offsets that its prices leave out."""
    from workbench.migrate.importers import import_model

    saved = journal.folder / model.last["saved"]
    try:
        # The verdict checks it, on the script's own rows.
        imported = import_model(saved, check=False).model
        imported.save(model_file(folder, model.name))
    except WorkbenchError as error:
        cause = str(error).removeprefix(f"Cannot import '{saved}': ").replace(str(saved), model.name)
        return f"It cannot be imported: {cause}", []
    return "", [note for note in imported.result_.notes if "offset" in note]


def blank_comparison(journal: Journal) -> Comparison:
    return Comparison(
        "",
        journal.script.name,
        recorded=journal.recorded,
        hashes={path.name: hash_of_source(path) for path in journal.files if path.is_file()},
        r_versions=journal.versions,
        python_versions=python_versions(),
        whose=Whose.USER,
    )


def examine_models(
    journal: Journal, models: Sequence[ScriptModel], ported: Mapping[str, Any], folder: Path
) -> list[Comparison | None]:
    """Compare each model, and save it and R's answer in `folder`. None for one that the port lacks."""
    blank, refitted = blank_comparison(journal), [model for model in models if is_refitted(model)]
    names = dict(zip(refitted, match_models([brief_of(model, 0) for model in refitted], ported), strict=True))
    sizes, seen = Counter(model.place for model in models), Counter[Any]()
    comparisons: list[Comparison | None] = []
    for model in models:
        seen[model.place] += 1
        is_imported = model.fit.kind == "gam" and model_file(folder, model.name).exists()
        refitted_gam = ported.get(names.get(model) or "") if model.fit.kind == "gam" else None
        if not (name := model.name if is_imported else names.get(model)):
            comparisons.append(None)
            continue
        has_files = (
            sizes[model.place] <= _MOST_WITH_FILES or seen[model.place] <= _FIRST_WITH_FILES or is_imported
        )
        try:
            ours = load(model_file(folder, name)) if is_imported else _marked(ported[name], model, journal)
            findings = _findings(ours, model, folder if has_files else None, name)
            if "end" in model.fit.details and (search := search_of(ours)):
                stage = search_stage(search, journal.folder / model.fit.details["saved"])
                excuse = (stage.detail, SEARCHED_NOTE) if stage.detail else ()
                findings = {"stages": (stage, *findings["stages"]), "notes": excuse}
            if refitted_gam is not None and refitted_gam.result_.fit is not None:
                stage = refit_stage(refitted_gam, model.fit.key, journal.folder / model.fit.details["setup"])
                notes = (*filter(None, [stage.detail]), REFITTED_NOTE, *refitted_gam.result_.notes)
                findings = {"stages": (stage, *findings["stages"]), "notes": notes}
        except OSError:
            raise
        except Exception as error:
            # One odd model must not cost the others their sign-off. It does not pass.
            show_error(error)
            model_file(folder, name).unlink(missing_ok=True)
            findings = {"problem": "The port fits it, but it cannot be saved and compared."}
        settings = {"formula": model.fit.details["formula"]} if "formula" in model.fit.details else {}
        comparisons.append(
            replace(blank, name=name, settings=settings, r_warnings=tuple(model.fit.warnings), **findings)
        )
    return comparisons


def _marked(ours: Model[Any], model: ScriptModel, journal: Journal) -> Model[Any]:
    """So that `predict` reads a file as the script's reader would."""
    data = model.fit.details.get("data") or model.fit.details.get("rows")
    names = set(data.names if data else ())
    read = max(journal.reads, key=lambda read: len(names & set(read.table.names)), default=None)
    used = model.fit.details.get("formula", "") + " ".join(
        str(each.get("code", "")) for each in model.fit.details.get("arguments", {}).values()
    )
    columns = {
        name: column
        for name, column in (data.columns if data else {}).items()
        if not used or name in used or "." in used
    }
    rows = {name: column.series() for name, column in columns.items()}
    if read and read.reader not in ("readRDS", "read_rds", "load"):
        mark_as_from_r(ours, rows, read.reader, strip_white=read.strip_white, na_strings=read.na_strings)
    else:
        mark_as_from_r(ours, rows)
    return ours


def _findings(ours: Model[Any], model: ScriptModel, folder: Path | None, name: str) -> dict[str, Any]:
    if folder:
        ours.save(model_file(folder, name))
    loaded = load(model_file(folder, name)) if folder else reloaded(ours)
    answer, notes = _answer(model, loaded)
    stages = compare_with_r(loaded, answer)
    if folder:
        answer.save(folder / RECORDED_FOLDER, name)
    return {"stages": stages, "notes": notes}


def _answer(model: ScriptModel, loaded: Model[Any]) -> tuple[Answer, tuple[str, ...]]:
    """R's answer, and what to say about it."""
    if model.fit.kind == "gam":
        note = "R's fit was imported, not refitted: the port scores with it, but cannot fit it to new data."
        return answer_of(model, set()), (note, *loaded.result_.notes)
    if model.fit.kind == "refit":
        return _refit_answer(brief_of(model, 0)), ()
    if model.fit.kind == "insurance":
        return answer_of(model, set()), ()
    fit = loaded.result_
    answer = answer_of(model, {*fit.spec.columns, *(fit.offset.columns if fit.offset else ())})
    note = "R's model fits every row, so its deviance, and all that follows from that, is not compared."
    return answer, (note,) if is_exact(model.fit.details) else ()
