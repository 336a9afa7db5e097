"""`workbench migrate`, from the script to the files that it leaves."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from workbench.core import wording
from workbench.core.checks import check_number
from workbench.core.errors import InputError
from workbench.core.progress import announce, track
from workbench.core.scratch import temporary_folder
from workbench.migrate import output
from workbench.migrate.check.expected import R_STOPS, Expected
from workbench.migrate.check.models import import_gam, is_refitted
from workbench.migrate.check.porting import Clean, Workshop
from workbench.migrate.check.recorded import record_answers
from workbench.migrate.errors import harmless_errors
from workbench.migrate.evidence import Evidence, Options, gather
from workbench.migrate.inventory import Inventory, ScriptModel, take_inventory
from workbench.migrate.journal import Journal, Place, Step
from workbench.migrate.judging import Judge
from workbench.migrate.obstacles import lost_fits, obstacles, to_do
from workbench.migrate.outcome import Migration, Remark
from workbench.migrate.pictures import pictures
from workbench.migrate.values import Block, Value
from workbench.migrate.watch import rscript

# A port may be slower than R, but one that takes this much longer is taken to hang.
_PORTS_TIME_IN_RUNS = 50
_PORTS_LEAST_TIME = 600


def migrate(
    script: Path,
    out: Path,
    *,
    keep_going: bool = False,
    timeout: float = 3600,
    trials: int | None = None,
    also: Path | None = None,
) -> Migration:
    """Run the script in R, port it, compare the two, and write the port and its sign-off into `out`."""
    if not script.is_file():
        raise InputError(f"There is no file '{script}'.")
    check_number("The time limit", timeout, above=0)
    if trials is not None and trials < 0:
        raise InputError(f"The number of trials must be 0 or more, not {trials}.")
    if also is not None and not also.is_dir():
        raise InputError(
            f"There is no folder '{also}'. Give --also a folder with other files of the same names."
        )
    rscript()
    output.claim(out, script)
    with temporary_folder() as scratch:
        evidence = gather(
            script.resolve(), out, scratch.resolve(), Options(keep_going, timeout, trials, also)
        )
        return port_evidence(evidence, out, scratch)


def port_evidence(evidence: Evidence, out: Path, scratch: Path) -> Migration:
    """All that follows R's runs."""
    journal, inventory = evidence.journal, take_inventory(evidence.journal)
    timeout = max(_PORTS_LEAST_TIME, _PORTS_TIME_IN_RUNS * evidence.seconds)
    workshop = Workshop(evidence, scratch, out, output.hand_work(out), timeout)
    failed = [step for step in journal.steps if step.error]
    harmless = harmless_errors(journal, inventory, workshop.translated({})) if failed else []
    errors = [step for step in failed if step not in harmless]
    if errors and output.holds_good_migration(out):
        workshop.out = out / output.FAILED_FOLDER
    unimported, cautions = _import_gams(workshop, inventory)

    announce("Translating it, and checking each statement...")
    port = workshop.settle({step.key: R_STOPS for step in harmless if not step.excused})
    announce("Running the port, and comparing it with R...")
    expected = Expected.of(journal, port, list(filter(is_refitted, inventory.models)), has_all=False)
    own = workshop.own_models(port, inventory.models)
    clean = workshop.run_clean(expected, own)
    compared = dict.fromkeys(inventory.models) | dict(zip(own, clean.comparisons, strict=True))
    unported = {model.place for model, comparison in compared.items() if comparison is None}
    trials = []
    with (
        track("Trying the port on changed data", len(evidence.trials))
        if evidence.trials
        else nullcontext(print) as advance
    ):
        for trial, rerun in evidence.trials:
            trials.append(workshop.run_trial(port, trial, rerun, unported))
            advance(1, trial.title)

    judge = Judge(workshop, port, clean, trials)
    migration = Migration(
        journal.script,
        workshop.out,
        list(judge.cases(inventory, compared, unimported)),
        sorted(judge.outputs(), key=lambda each: each.place),
        list(judge.trial_results()),
        judge.standings(),
        obstacles=(),
        failures=list(_failures(workshop, clean)),
        to_do=(),
        errors=_remarks(errors),
        harmless_errors=_remarks([step for step in harmless if not step.excused]),
        notes=list(dict.fromkeys([*_notes(evidence, inventory), *cautions])),
        stopped=journal.stopped,
        recorded=journal.recorded,
        crashed=not journal.finished,
        is_set_aside=workshop.out != out,
        quit_at=journal.quit_at,
        files=port.files,
        pictures=pictures(judge.journal, judge.clean),
    )
    migration = replace(migration, to_do=list(to_do(migration)))
    migration = replace(migration, obstacles=list(dict.fromkeys(obstacles(migration, evidence, inventory))))
    briefs = zip(expected.models, filter(is_refitted, inventory.models), strict=True)
    expected = replace(expected, models=[brief for brief, model in briefs if compared[model]])
    tests = record_answers(workshop, migration, expected, trials, judge.from_r, clean.names)
    return output.write_files(migration, workshop.folder, out, tests, [*journal.files, *journal.inputs])


def _import_gams(workshop: Workshop, inventory: Inventory) -> tuple[dict[ScriptModel, str], list[Remark]]:
    """Why some cannot be imported, and cautions about the others."""
    unimported, cautions = {}, []
    for model in inventory.models:
        if model.fit.kind == "gam" and "problem" not in model.last:
            unimported[model], notes = import_gam(model, workshop.journal, workshop.folder)
            cautions += [Remark(model.place, f"{model.name}: {note}") for note in notes]
            if not unimported[model]:
                estimates = np.array(model.last["estimates"], float)
                workshop.frozen[model.name] = Value(
                    "double", rows=len(estimates), values=Block(estimates.tobytes())
                )
    return unimported, cautions


def _remarks(steps: Sequence[Step]) -> list[Remark]:
    return [Remark(step.place, step.error, step.text) for step in steps]


def _failures(workshop: Workshop, clean: Clean) -> Iterator[Remark]:
    journal = workshop.journal
    if clean.failure:
        yield Remark(Place(journal.script, 0), clean.failure)
    for fault in workshop.lasting:
        yield Remark(Place.of(fault.key), f"The port fails here: {fault.reason}.")
    for finding in clean.findings if not workshop.lasting else ():
        step = None if finding.step is None else journal.steps[finding.step]
        # A port need not share R's crash, its lack of a package, or its time limit.
        if finding.kind == "stop" and not (step and step.error):
            yield Remark(
                step.place if step else Place(journal.script, 0), f"The port fails here: {finding.detail}."
            )


def _notes(evidence: Evidence, inventory: Inventory) -> Iterator[Remark]:
    journal: Journal = evidence.journal
    nowhere, lost = Place(journal.script, 0), {remark.place for remark in lost_fits(journal, inventory)}
    yield from (Remark(*note) for note in journal.notes)
    if journal.quit_at:
        yield Remark(journal.quit_at, "The script ends here, with quit(). Nothing after it ran.")
    for site in inventory.idle:
        if site.place not in lost:
            yield Remark(
                site.place, f"This {site.fitter}() never ran, or gave no model, so it is not counted."
            )
    first_draw = next(
        (step for step in journal.steps if any(visit.seed for visit in step.visits.get(step.key, ()))), None
    )
    if first_draw and "set.seed" not in journal.surroundings["names"]:
        yield Remark(
            first_draw.place, "The script draws with no seed. Both sides were given one for the check alone."
        )
    if evidence.unchanged and evidence.trials:
        yield Remark(nowhere, f"The trials could not change {wording.quoted(evidence.unchanged)}.")
    if not evidence.trials and not evidence.no_trials:
        yield Remark(nowhere, "The script reads no data and draws none, so a trial has nothing to change.")
