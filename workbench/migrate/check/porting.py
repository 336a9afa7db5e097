"""Makes the port, and turns each statement that does not give R's result into a stub."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from workbench.bridge.child import ChildFailure
from workbench.compare.verdicts import Comparison, Verdict
from workbench.migrate.check import expected as answers
from workbench.migrate.check.carrying import save_archive
from workbench.migrate.check.checkpoints import Checked, Fault, Subject, check_port
from workbench.migrate.check.expected import Expected, Finding
from workbench.migrate.check.files import files_in
from workbench.migrate.check.folders import as_it_was
from workbench.migrate.check.models import examine_models, is_refitted
from workbench.migrate.check.replay import ARCHIVE, learning_inputs
from workbench.migrate.check.running import Run, Setup, isolated, run_port
from workbench.migrate.check.searches import ends_of
from workbench.migrate.check.smoothing import MATERIAL, as_shipped, gams_of
from workbench.migrate.check.stubs import HandWork, finished, stubs_text
from workbench.migrate.check.trials import Trial, outside_effect
from workbench.migrate.emit.port import Port
from workbench.migrate.emit.program import translate
from workbench.migrate.evidence import Evidence
from workbench.migrate.inventory import ScriptModel, take_inventory
from workbench.migrate.journal import Journal, Place
from workbench.migrate.tree.facts import Key
from workbench.migrate.tree.parsing import read_trees
from workbench.migrate.values import Value
from workbench.migrate.watch import mirrored
from workbench.migrate.watch.facts import data_set_file, facts_of, reads_same_kinds
from workbench.r.drawing.devices import Drawing

_MOST_ROUNDS = 8


@dataclass
class Clean:
    """What a run of the shipped files gave. `failure` says why it gave nothing."""

    findings: list[Finding] = field(default_factory=list)
    comparisons: Sequence[Comparison | None] = ()
    written: Mapping[str, Path] = field(default_factory=dict)
    names: Sequence[str] = ()
    failure: str = ""
    drawings: Mapping[int | None, Sequence[Drawing]] = field(default_factory=dict)


@dataclass(frozen=True)
class Tried:
    """`checked` is None if R or the port did not finish."""

    trial: Trial
    journal: Journal
    expected: Expected | None = None
    checked: Checked | None = None


class Workshop:
    """Builds the port's files in `folder`, for the folder `out`.

    Attributes:
        forced: The faults for which statements were made stubs.
        lasting: Those that no stub could mend.
    """

    def __init__(self, evidence: Evidence, scratch: Path, out: Path, work: HandWork, timeout: float) -> None:
        self.journal, self.scratch, self.out, self.work, self.timeout = (
            evidence.journal,
            scratch.resolve(),
            out,
            work,
            timeout,
        )
        self.sources = read_trees(evidence.trees)
        self.facts = facts_of(self.journal, [journal for _, journal in evidence.trials if journal.finished])
        self.folder = self.scratch / "port"
        self.folder.mkdir()
        self.frozen: dict[str, Value] = {}
        self.forced: dict[Key, Fault] = {}
        self.lasting: list[Fault] = []
        self.runs = 0
        earlier = {each.path: each.before for each in self.journal.written if each.is_new or each.before}
        self.data = as_it_was(
            self.scratch / "as-it-was", self.journal.home, earlier, self.journal.inputs, self.journal.anchor
        )
        for name, data_set in self.journal.data_sets.items():
            (copy := self.folder / data_set_file(name)).parent.mkdir(exist_ok=True)
            shutil.copyfile(data_set.path, copy)

    def translated(self, stubbed: Mapping[Key, str]) -> Port:
        return translate(self.journal.script, self.sources, self.facts, out=self.out, stubbed=stubbed)

    def subject(self, port: Port) -> Subject:
        return Subject(port, finished(port.stubs, self.work), self.frozen)

    def setup(
        self, journal: Journal, data: Path, folder: Path | None = None, *, draws: bool = False
    ) -> Setup:
        self.runs += 1
        out = self.scratch / f"output-{self.runs}"
        return Setup(
            folder or self.folder,
            data,
            out,
            journal.conditions,
            journal.home,
            self.out,
            draws,
            gams_of(journal),
            ends_of(journal),
        )

    def settle(self, stubbed: Mapping[Key, str]) -> Port:
        """One run finds every fault. A further run records the values of the stubs that they have become."""
        stubbed = dict(stubbed)
        for turn in range(_MOST_ROUNDS):
            port = self.translated(stubbed)
            self._write(port)
            expected, setup = Expected.of(self.journal, port, ()), self.setup(self.journal, self.data)
            try:
                checked = isolated(
                    check_port, self.subject(port), self.journal, expected, setup, False, timeout=self.timeout
                )
            except ChildFailure:
                # The clean run will meet the same end, and say so.
                checked = Checked()
            new, self.lasting = self._to_stub(port, checked.faults, stubbed, whole=turn >= _MOST_ROUNDS - 3)
            if not new or turn == _MOST_ROUNDS - 1:
                self.lasting += new.values()
                break
            self.forced |= new
            stubbed |= {key: fault.reason for key, fault in new.items()}
        self._record_stubs(port, checked)
        return port

    def _to_stub(
        self, port: Port, faults: list[Fault], stubbed: Mapping[Key, str], *, whole: bool
    ) -> tuple[dict[Key, Fault], list[Fault]]:
        """Where a stub cannot stand for an inner statement, one stands for the whole that it ran in."""
        stubs, done = {stub.key: stub for stub in port.stubs}, self.subject(port).finished
        new, lasting = dict[Key, Fault](), list[Fault]()
        # An object that is R's for now may yet come from a stub that the owner has written.
        for fault in (
            [each for each in faults if each.kind != "uses"]
            if self.work.functions
            and any(
                each.kind != "uses" and each.key not in stubs and each.key not in stubbed for each in faults
            )
            else faults
        ):
            if (stub := stubs.get(fault.key)) and stub.name not in done:
                fault = (
                    Fault("stops", fault.key, fault.within, fault.step, stub.reason)
                    if fault.kind == "unrecorded"
                    else fault
                )
            keys = [fault.within] if whole else [fault.key, fault.within]
            key = next(
                (
                    key
                    for key in keys
                    if key not in stubbed and (key not in stubs or stubs[key].gives == "head")
                ),
                None,
            )
            if key is None or (stub and stub.name in done):
                lasting.append(fault)
            else:
                new.setdefault(key, fault)
        return new, lasting

    def _write(self, port: Port) -> None:
        for path in self.folder.glob("*.py"):
            path.unlink()
        files = dict(port.files)
        if port.stubs or self.work:
            files["stubs.py"] = stubs_text(port.stubs, self.work, self.journal.script)
        for name, text in files.items():
            (self.folder / name).write_text(text, encoding="utf-8", newline="\n")

    def _record_stubs(self, port: Port, checked: Checked) -> None:
        stubs = {
            stub.name: {
                "where": Place.of(stub.key).label(self.journal.script),
                "outside": bool(outside_effect(stub.code)) or "://" in stub.code,
                "calls": checked.calls.get(stub.name, []),
            }
            for stub in port.stubs
        }
        if stubs:
            save_archive(self.folder / ARCHIVE, {"stubs": stubs, "frozen": self.frozen})

    def own_models(self, port: Port, models: Sequence[ScriptModel]) -> list[ScriptModel]:
        """Those that no unwritten stub fits or changes, and those that were imported."""
        done = self.subject(port).finished
        stubs = [
            each
            for each in port.statements
            if each.stub and each.stub.name not in done and each.stub.gives != "head"
        ]

        def is_stubbed(model: ScriptModel) -> bool:
            places = (model.place, *(edit.place for edit in model.edits))
            return any(
                each.key == model.step.key or covers(each.key, each.last_line, place)
                for each in stubs
                for place in places
            )

        return [model for model in models if model.name in self.frozen or not is_stubbed(model)]

    def run_clean(self, expected: Expected, models: Sequence[ScriptModel]) -> Clean:
        setup = self.setup(self.journal, self.data, draws=True)
        try:
            clean = isolated(_run_clean, self.journal, expected, models, setup, timeout=self.timeout)
            if not (setup.gams or setup.ends):
                return clean
            setup = replace(self.setup(self.journal, self.data), gams=(), ends=())
            findings = isolated(
                _run_shipped, self.journal, expected, clean.findings, setup, timeout=self.timeout
            )
            return replace(clean, findings=findings)
        except ChildFailure as failure:
            return Clean(comparisons=[None] * len(models), failure=str(failure))

    def run_trial(self, port: Port, trial: Trial, journal: Journal, unported: set[Place]) -> Tried:
        """`unported` are the places of the models that the port does not fit."""
        if not journal.finished:
            return Tried(trial, journal)
        subject = replace(self.subject(port), may_refuse=not reads_same_kinds(journal, self.journal))
        found = take_inventory(journal).models
        models = [
            each for each in self.own_models(port, found) if is_refitted(each) and each.place not in unported
        ]
        expected = Expected.of(journal, port, models, has_all=len(models) == len(found))
        setup = self.setup(journal, mirrored(trial.ports_root, journal.home), self._port_for(trial))
        try:
            return Tried(
                trial,
                journal,
                expected,
                isolated(check_port, subject, journal, expected, setup, True, timeout=self.timeout),
            )
        except ChildFailure as failure:
            stop = Finding("stop", "", None, Verdict.MISMATCH, str(failure))
            return Tried(trial, journal, None, Checked(findings=[stop]))

    def _port_for(self, trial: Trial) -> Path:
        """A package's data set lies beside the port, so a trial that changes one has a copy of the port."""
        if not trial.data_sets:
            return self.folder
        folder = Path(
            shutil.copytree(self.folder, trial.folder / "port", ignore=shutil.ignore_patterns("recorded"))
        )
        for name, path in trial.data_sets.items():
            shutil.copyfile(path, folder / data_set_file(name))
        return folder


def covers(key: Key, last_line: int, place: Place) -> bool:
    return key.file == place.file and key.line <= place.line <= last_line


def _run_clean(journal: Journal, expected: Expected, models: Sequence[ScriptModel], setup: Setup) -> Any:
    run = run_port(Run(setup), until=expected.last_line, goes_on=expected.goes_on)
    findings = [
        finding for part in (answers.stops, answers.files, answers.printed) for finding in part(expected, run)
    ]
    comparisons = examine_models(journal, models, run.models, setup.folder)
    by_step: dict[int | None, list[Drawing]] = {}
    for each in run.drawings:
        by_step.setdefault(expected.step_at(each.line), []).append(each)
    return Clean(findings, comparisons, files_in(setup.out, journal.home), list(run.models), drawings=by_step)


def _run_shipped(journal: Journal, expected: Expected, held: list[Finding], setup: Setup) -> list[Finding]:
    """The findings of the run whose gams were `held` at R's answers, restated for the port as it is."""
    with learning_inputs(setup.folder):
        run = run_port(Run(setup), until=expected.last_line, goes_on=expected.goes_on)
    strict, material = (
        {
            (each.kind, each.name, each.step): each
            for part in (answers.files, answers.printed)
            for each in part(expected, run, rule=rule)
        }
        for rule in (None, MATERIAL)
    )
    findings = [] if any(each.kind == "stop" for each in held) else list(answers.stops(expected, run))
    for finding in held:
        shipped = strict.pop(key := (finding.kind, finding.name, finding.step), None)
        if finding.verdict.passes and shipped:
            step = None if finding.step is None or finding.kind == "file" else journal.steps[finding.step]
            code = "".join((step.text, *(piece.text for piece in step.printed))) if step else ""
            verdict, detail = as_shipped(shipped.verdict, material[key].verdict, code)
            finding = replace(shipped, verdict=verdict, detail=detail or shipped.detail)
        findings.append(finding)
    return [*findings, *strict.values()]
