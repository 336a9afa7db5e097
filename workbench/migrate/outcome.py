"""The outcome of a migration, as the page, the terminal and `parity.json` all tell it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from workbench.compare.verdicts import FORMAT_VERSION, Comparison, Verdict
from workbench.core import wording
from workbench.core.summary import strict_json
from workbench.migrate.emit.port import Statement
from workbench.migrate.journal import Place


class PortStatus(StrEnum):
    WHOLE = "whole"
    FROM_SNAPSHOT = "from-snapshot"
    NEEDS_HAND_WORK = "needs-hand-work"
    SCORING_ONLY = "scoring-only"
    NONE = "none"


class Status(StrEnum):
    """Of a statement, from the best to the worst."""

    TRIED = "tried"
    CHECKED = "checked"
    NOT_RUN = "not-run"
    STUB = "stub"
    DIFFERS = "differs"


class Ending(StrEnum):
    """Of a trial."""

    EQUAL = "equal"
    BOTH_STOP = "both stop"
    REFUSED = "port refuses"
    DIFFERS = "differs"
    BLOCKED = "equal but for stubs"
    UNSETTLED = "no convergence"
    UNFINISHED = "unfinished"


@dataclass(frozen=True)
class Change:
    """A coefficient that the script overwrote after the fit."""

    place: Place
    term: str
    before: float
    after: float


@dataclass(frozen=True)
class Remark:
    """Something to do or to know, at a line of the script. `code` is the R that is there."""

    place: Place
    text: str
    code: str = ""


@dataclass(frozen=True)
class Case:
    """One model. `fitter` is the R function that made it."""

    comparison: Comparison
    place: Place
    fitter: str
    port: PortStatus = PortStatus.NONE
    changes: tuple[Change, ...] = ()

    @property
    def name(self) -> str:
        return self.comparison.name

    @property
    def totals(self) -> tuple[float, float] | None:
        """The sums of R's fitted values and of Python's."""
        return next((s.totals for s in reversed(self.comparison.stages) if s.totals and s.material), None)


@dataclass(frozen=True)
class Output:
    """A "file", a "printed" result or a "plot". It is Python's `own` work if no stub comes before it.

    `lines` are the first that differ, in Python and in R.
    """

    kind: str
    name: str
    place: Place
    verdict: Verdict
    own: bool
    detail: str = ""
    lines: tuple[str, str] = ("", "")


@dataclass(frozen=True)
class TrialResult:
    name: str
    ending: Ending
    place: Place
    detail: str = ""


@dataclass(frozen=True)
class Standing:
    """A statement's status. `has_run` is false if R ran it neither on the real data nor in a trial.

    `is_unwritten` says that it has a stub whose body nobody has written.
    """

    statement: Statement
    status: Status
    has_run: bool
    reason: str = ""
    is_unwritten: bool = False

    @property
    def place(self) -> Place:
        return Place.of(self.statement.key)


@dataclass(frozen=True)
class Picture:
    """A plot of R's, or of the port's, in a format that a browser shows."""

    title: str
    side: str
    format: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Migration:
    """`obstacles` keep R from being switched off, the most important first.

    Attributes:
        errors: Those of the script that stopped it, or may have changed a result.
        failures: What went wrong in the port itself.
        folder: Where the files went. A failed run `is_set_aside` in `failed/`, beside a good one.
        crashed: R itself ended, or ran out of time.
        files: The text of each Python file.
        policy_files: The files written that hold rows of the data.
        recorded: R did not run now.
    """

    script: Path
    folder: Path
    cases: Sequence[Case]
    outputs: Sequence[Output]
    trials: Sequence[TrialResult]
    statements: Sequence[Standing]
    obstacles: Sequence[Remark]
    failures: Sequence[Remark]
    to_do: Sequence[Remark]
    errors: Sequence[Remark]
    harmless_errors: Sequence[Remark]
    notes: Sequence[Remark]
    stopped: bool
    recorded: bool
    crashed: bool = False
    is_set_aside: bool = False
    quit_at: Place | None = None
    files: Mapping[str, str] = field(default_factory=dict)
    pictures: Sequence[Picture] = ()
    policy_files: Sequence[str] = ()

    @property
    def ported(self) -> int:
        return sum(case.port is not PortStatus.NONE for case in self.cases)

    @property
    def equal(self) -> int:
        return sum(case.comparison.verdict.passes for case in self.cases)

    @property
    def passed(self) -> bool:
        return (
            self.equal == len(self.cases)
            and not (self.errors or self.failures)
            and all(output.verdict is not Verdict.MISMATCH for output in self.outputs)
            and all(trial.ending is not Ending.DIFFERS for trial in self.trials)
        )

    @property
    def retire(self) -> bool:
        return self.passed and not self.obstacles

    @property
    def never_ran(self) -> int:
        return sum(not standing.has_run for standing in self.statements)

    def where(self, place: Place) -> str:
        return place.label(self.script) if place.line else ""

    def answer(self) -> str:
        """Whether R can be switched off."""
        never = f"Statements that never ran: {self.never_ran:,}."
        if self.quit_at:
            never += f" The script ends at the quit() on {self.where(self.quit_at)}."
        if not self.retire:
            return f"R cannot be switched off yet. {never}"
        tried = f" and in {wording.count(len(self.trials), 'trial')}" if self.trials else ""
        evidence = f"the port gives all that the script gave, on the real data{tried}"
        return f"R can be switched off: {evidence}. {never}"

    def headline(self) -> str:
        text = f"Models found: {len(self.cases):,}. Ported: {self.ported:,}. Equal to R: {self.equal:,}."
        if self.stopped:
            where = self.where(self.errors[-1].place)
            return f"{text} The script stopped at {where}, so later models are missing."
        if self.errors:
            return f"{text} The error at {self.where(self.errors[0].place)} may have changed or lost a model."
        return f"{text} R did not run now: its answers are recorded." if self.recorded else text

    def as_json(self) -> dict[str, Any]:
        def placed(item: Any, *left_out: str) -> dict[str, Any]:
            details = {name: value for name, value in vars(item).items() if name not in ("place", *left_out)}
            return {"file": item.place.file.name, "line": item.place.line} | details

        def of_statement(standing: Standing) -> dict[str, Any]:
            own = standing.statement
            python = own.lines and {"file": own.module, "lines": own.lines}
            details = {
                "code": own.code,
                "python": python,
                "stub": own.stub and own.stub.name,
                "plot": own.is_plot,
            }
            return placed(standing, "statement", "is_unwritten") | details

        cases = [
            case.comparison.as_json()
            | placed(case, "comparison")
            | {"changes": list(map(placed, case.changes))}
            for case in self.cases
        ]
        errors = [
            placed(error) | {"harmless": error not in self.errors}
            for error in (*self.harmless_errors, *self.errors)
        ]
        return strict_json(
            {
                "format_version": FORMAT_VERSION,
                "retire": self.retire,
                "answer": self.answer(),
                "obstacles": list(map(placed, self.obstacles)),
                "never_ran": self.never_ran,
                "passed": self.passed,
                "summary": self.headline(),
                "script": self.script.name,
                "outputs": [placed(each, "lines") | {"passed": each.verdict.passes} for each in self.outputs],
                "trials": [
                    placed(each) | {"passed": each.ending is not Ending.DIFFERS} for each in self.trials
                ],
                "cases": cases,
                "statements": list(map(of_statement, self.statements)),
                "skipped": [],
                "stopped": self.stopped,
                "recorded": self.recorded,
                "errors": errors,
                "to_do": list(map(placed, self.to_do)),
                "notes": list(map(placed, self.notes)),
                "policy_data": list(self.policy_files),
            }
        )
