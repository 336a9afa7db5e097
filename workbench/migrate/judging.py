"""From the runs of R and of the port to the standing of each statement, model, output and trial."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from workbench.compare.verdicts import Comparison, Verdict
from workbench.migrate.check.flow import Flow
from workbench.migrate.check.models import REFITTED, blank_comparison
from workbench.migrate.check.porting import Clean, Tried, Workshop, covers
from workbench.migrate.check.smoothing import STAGE as REFIT
from workbench.migrate.emit.port import Port, Statement
from workbench.migrate.inventory import Inventory, ScriptModel
from workbench.migrate.journal import Journal, Place
from workbench.migrate.outcome import (
    Case,
    Change,
    Ending,
    Output,
    PortStatus,
    Standing,
    Status,
    TrialResult,
)
from workbench.migrate.pictures import plot_outputs
from workbench.migrate.tree.facts import Key

_DEFINES_FUNCTION = re.compile(r"\S+\s*(<-|=)\s*(function|\\)\s*\(")


class Judge:
    """`unfinished` are the statements whose stubs nobody has written."""

    def __init__(self, workshop: Workshop, port: Port, clean: Clean, trials: Sequence[Tried]) -> None:
        self.workshop, self.journal, self.clean, self.trials = workshop, workshop.journal, clean, trials
        self.flow = Flow(port, self.journal.script, self.journal.sourced)
        done = workshop.subject(port).finished
        self.unfinished = [
            each for each in self.flow.statements.values() if each.stub and each.stub.name not in done
        ]
        self.from_r = self.flow.resting_on({each.key for each in self.unfinished})
        self.differing = {fault.key: fault.reason for fault in workshop.lasting}
        for tried in trials:
            for key, reason in self._faults_of(tried):
                self.differing.setdefault(key, f"with {tried.trial.title}, {reason}")
        self.doubtful = self.flow.resting_on(self.differing)
        self.nowhere = Place(self.journal.script, 0)

    def _faults_of(self, tried: Tried) -> Iterator[tuple[Key, str]]:
        """In the order in which they arose."""
        if tried.checked is None or self._is_unsettled(tried):
            return
        found = [
            (fault.step, fault.key, fault.reason)
            for fault in tried.checked.faults
            if fault.kind in ("differs", "stops")
        ]
        first = min((step for step, *_ in found), default=len(tried.journal.steps))
        for finding in tried.checked.findings:
            # What follows a fault may only repeat it.
            if finding.verdict is Verdict.MISMATCH and (finding.step or 0) < first:
                name = {
                    "model": f"the model {finding.name} differs: ",
                    "file": f"the file {finding.name} differs: ",
                }
                key = (
                    Key(self.journal.script, 0, 0)
                    if finding.step is None
                    else tried.journal.steps[finding.step].key
                )
                found.append(
                    (
                        first if finding.step is None else finding.step,
                        key,
                        name.get(finding.kind, "") + finding.detail,
                    )
                )
        yield from ((key, reason) for _, key, reason in sorted(found, key=lambda fault: fault[0]))

    def _is_unsettled(self, tried: Tried) -> bool:
        """Where R's own fit does not converge, rounding decides where either side ends up."""
        checked = tried.checked
        wandering = [
            each.step or 0
            for each in (checked.findings if checked else ())
            if each.kind == "model" and each.verdict is Verdict.NOT_RUN
        ]
        if not (checked and wandering):
            return False
        others = [
            *(fault.step for fault in checked.faults),
            *(each.step for each in checked.findings if each.step is not None),
        ]
        return min(others) >= min(wandering)

    def trial_results(self) -> Iterator[TrialResult]:
        for tried in self.trials:
            title, steps = tried.trial.title, tried.journal.steps
            last = tried.checked.faults[-1] if tried.checked and tried.checked.faults else None
            if tried.checked is None:
                yield TrialResult(title, Ending.UNFINISHED, self.nowhere, "R did not finish it")
            elif fault := next(self._faults_of(tried), None):
                yield TrialResult(title, Ending.DIFFERS, Place.of(fault[0]), fault[1])
            elif self._is_unsettled(tried):
                yield TrialResult(title, Ending.UNSETTLED, self.nowhere, "a fit does not converge in R")
            elif last and last.kind == "refuses":
                yield TrialResult(title, Ending.REFUSED, Place.of(last.key), last.reason)
            elif last:
                yield TrialResult(title, Ending.BLOCKED, Place.of(last.key))
            elif tried.journal.stopped:
                yield TrialResult(title, Ending.BOTH_STOP, steps[-1].place)
            elif tried.checked.replayed:
                yield TrialResult(title, Ending.BLOCKED, Place.of(min(tried.checked.replayed.items())[1]))
            else:
                yield TrialResult(title, Ending.EQUAL, self.nowhere)

    def standings(self) -> list[Standing]:
        unwritten = {each.key for each in self.unfinished}
        return [replace(each, is_unwritten=each.statement.key in unwritten) for each in self._standings()]

    def _standings(self) -> Iterator[Standing]:
        real = _ran(self.journal, len(self.journal.steps))
        runs = [
            (each.journal, each.checked.reached)
            for each in self.trials
            if each.checked and not self._is_unsettled(each)
        ]
        tried = {key for journal, reached in runs for key in _ran(journal, reached)}
        probed = {
            key
            for journal in (self.journal, *(journal for journal, _ in runs))
            for key in journal.probed.values()
        }
        stubs = {
            each.key: stub
            for stub in self.unfinished
            for each in self.flow.within(stub)
            if stub.stub and (each is stub or stub.stub.gives != "head")
        }
        errors = {step.key for step in self.journal.steps if step.error}
        stop = next(
            (each for each in self.clean.findings if each.kind == "stop" and each.step is not None), None
        )
        differing = self.differing | ({self.journal.steps[stop.step or 0].key: stop.detail} if stop else {})
        differing |= {
            self.journal.steps[each.step].key: each.detail
            for each in self.clean.findings
            if each.verdict is Verdict.MISMATCH
            and each.step is not None
            and not stop
            and self.journal.steps[each.step].key not in self.from_r
        }
        for statement in self.flow.statements.values():
            key = seen = statement.key
            # R does not tell of statements in code that a function reads, such as that of `with`.
            while seen not in probed and (parent := self.flow.statements[seen].parent):
                seen = parent
            has_run = seen in real | errors or seen in tried
            forced = self.workshop.forced.get(key)
            if key in differing:
                yield Standing(statement, Status.DIFFERS, has_run, differing[key])
            elif (stub := stubs.get(key)) and stub.stub:
                status = Status.DIFFERS if forced and forced.kind == "differs" else Status.STUB
                yield Standing(statement, status, has_run, stub.stub.reason if stub is statement else "")
            elif reason := self._why_left_out(statement):
                yield Standing(statement, Status.NOT_RUN, has_run, reason)
            else:
                yield Standing(
                    statement,
                    Status.TRIED if seen in tried else Status.CHECKED if seen in real else Status.NOT_RUN,
                    has_run,
                )

    def _why_left_out(self, statement: Statement) -> str:
        if statement.skipped:
            return f"the plot is left out, because {statement.skipped}"
        is_lost = not statement.parent and not statement.lines and _DEFINES_FUNCTION.match(statement.code)
        return "the function is not in the port" if is_lost else ""

    def cases(
        self,
        inventory: Inventory,
        compared: dict[ScriptModel, Comparison | None],
        unimported: dict[ScriptModel, str],
    ) -> Iterator[Case]:
        blank, taken = blank_comparison(self.journal), {each.name for each in self.clean.comparisons if each}

        def not_run(name: str, problem: str) -> Comparison:
            while name in taken:
                name += "_in_r"
            taken.add(name)
            return replace(blank, name=name, problem=problem)

        for model, comparison in compared.items():
            keys = {
                self.flow.at(place, model.step.key)
                for place in (model.place, *(edit.place for edit in model.edits))
            }
            keys |= {
                step.key
                for edit in model.edits
                for step in self.journal.steps
                if step.covers(edit.place) and step is not model.step
            }
            stub = self.stub_of(model)
            if comparison is None and model.fit.kind == "other" and not stub and not self.clean.failure:
                # The port has it as a plain value, which the checkpoints have compared.
                continue
            if comparison is None:
                comparison = not_run(model.name, unimported.get(model) or self._why_unported(model, stub))
            if comparison.problem:
                port = PortStatus.NONE
            elif model.fit.kind == "gam" and all(stage.name != REFIT for stage in comparison.stages):
                port = PortStatus.SCORING_ONLY
            else:
                port = (
                    PortStatus.FROM_SNAPSHOT
                    if keys & self.from_r
                    else PortStatus.NEEDS_HAND_WORK
                    if keys & self.doubtful
                    else PortStatus.WHOLE
                )
            yield Case(comparison, model.place, model.fit.fitter, port, tuple(_changes(model)))
        for name, (site, step) in inventory.failed.items():
            yield Case(not_run(name, f"R did not fit it: {step.error}"), site.place, site.fitter)

    def stub_of(self, model: ScriptModel) -> Statement | None:
        places = (model.place, *(edit.place for edit in model.edits))
        own = (
            each for place in places for each in self.unfinished if covers(each.key, each.last_line, place)
        )
        in_step = (each for each in self.unfinished if model.step.covers(Place.of(each.key)))
        return next(own, None) or next(in_step, None)

    def _why_unported(self, model: ScriptModel, stub: Statement | None) -> str:
        if stub and stub.stub:
            return f"It has no port, because {stub.stub.reason}."
        if model.fit.kind in REFITTED and "problem" in model.last:
            return f"R could not say what it was fitted to: {model.last['problem']}."
        return self.clean.failure or "The port does not fit it."

    def outputs(self) -> Iterator[Output]:
        steps = self.journal.steps
        for finding in self.clean.findings:
            if finding.kind == "stop":
                continue
            step = None if finding.step is None else steps[finding.step]
            is_own = step is None or step.key not in self.from_r
            verdict, detail = finding.verdict, finding.detail
            if not is_own:
                verdict, detail = verdict if verdict.passes else Verdict.NOT_RUN, "it rests on a stub"
            name = finding.name or " ".join((step.text if step else "").split())
            yield Output(
                finding.kind,
                name,
                step.place if step else self.nowhere,
                verdict,
                is_own,
                detail,
                finding.lines,
            )
        yield from plot_outputs(self.journal, self.clean)


def _ran(journal: Journal, steps: int) -> set[Key]:
    """The statements that ran in the first steps, apart from a step that stopped."""
    return {key for step in journal.steps[:steps] if not step.error for key in (step.key, *step.first_to_run)}


def _changes(model: ScriptModel) -> Iterator[Change]:
    fitted = model.fit.details.get("answer", {})
    before = fitted.get("estimates", ())
    for edit in model.edits:
        after = edit.answer.get("estimates", ())
        for term, old, new in zip(fitted.get("terms", ()), before, after, strict=False):
            if not np.array_equal(old, new, equal_nan=True):
                yield Change(edit.place, term, old, new)
        before = after
