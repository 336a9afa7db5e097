"""What keeps R from being switched off, the most important first."""

from collections.abc import Iterator, Sequence

from workbench.compare.verdicts import Verdict
from workbench.core import wording
from workbench.migrate.evidence import Evidence
from workbench.migrate.inventory import Inventory
from workbench.migrate.journal import Journal, Place
from workbench.migrate.outcome import Case, Ending, Migration, PortStatus, Remark


def obstacles(migration: Migration, evidence: Evidence, inventory: Inventory) -> Iterator[Remark]:
    for error in migration.errors:
        is_last = migration.stopped and error is migration.errors[-1]
        yield Remark(
            error.place, f"The script {'stopped' if is_last else 'failed'} in R: {error.text}", error.code
        )
    yield from migration.failures
    differing = [case for case in migration.cases if case.comparison.verdict is Verdict.MISMATCH]
    yield from _of_models(differing, "differs from R's", "differ from R's")
    if not migration.failures:
        for output in migration.outputs:
            if output.verdict is Verdict.MISMATCH:
                what = f"The file {output.name}" if output.kind == "file" else "What it prints"
                yield Remark(output.place, f"{what} differs from R's: {output.detail}.")
    seen = set()
    for trial in migration.trials:
        if trial.ending is Ending.DIFFERS and trial.place not in seen:
            seen.add(trial.place)
            yield Remark(trial.place, f"A trial differs. With {trial.name}, {trial.detail}.")
    yield from lost_fits(evidence.journal, inventory)
    unported = [case for case in migration.cases if case.port is PortStatus.NONE]
    yield from _of_models(unported, "has no port", "have no port")
    frozen = [case for case in migration.cases if case.port is PortStatus.SCORING_ONLY]
    tail = "frozen: R's fit was imported for scoring, and cannot be refitted"
    yield from _of_models(frozen, f"is {tail}", f"are {tail}")
    yield from migration.to_do
    for output in migration.outputs:
        if output.kind != "plot" and output.own and output.verdict is Verdict.NOT_RUN:
            yield Remark(output.place, f"The file {output.name} was not checked: {output.detail}.")
    if not migration.stopped:
        yield from (Remark(Place(migration.script, 0), text) for text in _of_trials(migration, evidence))


def to_do(migration: Migration) -> Iterator[Remark]:
    for standing in migration.statements:
        stub = standing.statement.stub
        if stub and standing.is_unwritten and not standing.statement.is_plot:
            text = f"Write {stub.name}() in stubs.py. It is a stub, because {stub.reason}."
            yield Remark(standing.place, text, stub.code)


def _of_models(cases: Sequence[Case], one: str, several: str) -> Iterator[Remark]:
    by_place: dict[Place, list[str]] = {}
    for case in cases:
        by_place.setdefault(case.place, []).append(case.name)
    for place, names in by_place.items():
        many = f"{len(names):,} models ({wording.listing(names, 2)}) {several}."
        yield Remark(place, many if names[1:] else f"The model {names[0]} {one}.")


def lost_fits(journal: Journal, inventory: Inventory) -> Iterator[Remark]:
    """The port catches the error too, so neither side shows that the fit would agree."""
    for key, error in dict(journal.caught).items():
        step = next(step for step in journal.steps if key in (step.key, *step.first_to_run))
        for site in inventory.idle:
            if step.covers(site.place) or site.owner in step.names:
                yield Remark(
                    site.place, f"The script caught an error, and so lost this {site.fitter}(): {error}"
                )


def _of_trials(migration: Migration, evidence: Evidence) -> Iterator[str]:
    endings = [trial.ending for trial in migration.trials]
    if evidence.no_trials:
        yield f"The port was not tried on changed data, because {evidence.no_trials}."
    if unfinished := endings.count(Ending.UNFINISHED):
        yield f"R did not finish {unfinished} of {len(endings)} trials. With --trials they have more time."
    elif endings and not {Ending.EQUAL, Ending.DIFFERS, Ending.BLOCKED} & set(endings):
        yield "No trial ran to the script's end, since each change stops it. Give real files with --also."
    visits = (visit for step in evidence.journal.steps for each in step.visits.values() for visit in each)
    has_values = any(value.is_data or value.items for visit in visits for value in visit.variables.values())
    if not (has_values or migration.cases or migration.outputs):
        yield "The script works nothing out, so nothing was compared. Migrate one that calls its functions."
