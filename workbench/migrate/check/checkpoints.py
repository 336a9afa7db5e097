"""Runs a port with a probe after each statement. At a difference it records it, takes R's value and goes on.

Inside a function, R and Python may make their calls in another order. So a difference there is only a
suspect, which is blamed if the statement that made the call differs too.
"""

import ast
import re
import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any, Literal
from unittest.mock import patch

import pandas as pd

from workbench.compare.verdicts import Verdict
from workbench.migrate.check import expected as answers
from workbench.migrate.check.carrying import RObject, as_value, table_value
from workbench.migrate.check.differences import difference
from workbench.migrate.check.expected import R_STOPS, Expected, Finding, reason_for
from workbench.migrate.check.probes import PROBE, with_probes
from workbench.migrate.check.replay import Call, delivered, hashes_of
from workbench.migrate.check.running import Run, Setup, run_port, show_error
from workbench.migrate.emit.port import Port, Statement, Stub
from workbench.migrate.journal import Journal, Step, Visit
from workbench.migrate.tree.facts import Key
from workbench.migrate.values import Value
from workbench.r.sampling import current_stream
from workbench.runtime import objects
from workbench.runtime.errors import NotPorted, Unsupported
from workbench.runtime.files.columns import KindChanged

# In a larger table, a column is compared only if R has changed it or the statement names it.
_MOST_CELLS_IN_FULL = 50_000
_MOST_COLUMNS_IN_FULL = 30
_QUOTED = re.compile(r"""["']([^"'\n]{1,200})["']""")
_TIMERS = {"proc.time", "system.time", "tic", "toc", "gc", "object.size", "Sys.getpid", "sessionInfo"}


@dataclass(frozen=True)
class Fault:
    """`key` is the statement to blame, which ran inside the file's own statement `within`."""

    kind: Literal["differs", "stops", "unrecorded", "refuses", "uses"]
    key: Key
    within: Key
    step: int
    reason: str


@dataclass
class Checked:
    """`reached` is how many of the script's steps the port came through. `calls` are those of each stub.

    `replayed` has, by its step, a stub that gave R's value. It did not print or write what R did.
    """

    faults: list[Fault] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    calls: dict[str, list[Call]] = field(default_factory=lambda: defaultdict(list))
    reached: int = 0
    replayed: dict[int, Key] = field(default_factory=dict)


@dataclass(frozen=True)
class Subject:
    """A port, with the stubs that its owner has `finished`, and the coefficients of its `frozen` models.

    It `may_refuse` a file in which R too finds a column of another kind than in the real data.
    """

    port: Port
    finished: frozenset[str] = frozenset()
    frozen: Mapping[str, Value] = field(default_factory=dict)
    may_refuse: bool = False


def check_port(
    subject: Subject, journal: Journal, expected: Expected, setup: Setup, is_trial: bool
) -> Checked:
    """A trial also compares the outputs and the models. On the real data, that is left to a clean run."""
    run = Run(setup)
    checker = _Checker(subject, journal, expected, run, is_trial)
    statements, original = subject.port.statements, SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, name: str) -> Any:
        path = Path(loader.path)
        if path.parent != setup.folder or path.name not in subject.port.files:
            return original(loader, name)
        return compile(with_probes(ast.parse(path.read_bytes()), statements, path.name), str(path), "exec")

    with (
        patch.object(SourceFileLoader, "get_code", get_code),
        patch(f"builtins.{PROBE}", checker, create=True),
    ):
        run_port(run, until=expected.last_line, prepare=lambda tree: with_probes(tree, statements, "port.py"))
    checked = checker.checked
    if is_trial:
        parts = [answers.stops, answers.models, answers.printed]
        parts += [answers.files] if checked.reached == len(journal.steps) else []
        checked.findings = [
            finding
            for part in parts
            for finding in part(expected, run)
            if not finding.verdict.passes
            and (finding.step not in checked.replayed or finding.kind in ("model", "stop"))
            and (finding.step or 0) < checked.reached
            and (finding.step is not None or checked.reached == len(journal.steps))
        ]
        failed = {finding.step for finding in checked.findings if finding.verdict is Verdict.MISMATCH}
        checked.faults += [fault for at, fault in checker.suspects.items() if at in failed]
    return checked


class _Checker:
    """The probes call `begin`, `passed` and `failed` round a file's statements, `inner` after others."""

    # A script may have variables of these names.
    globals, locals = staticmethod(globals), staticmethod(locals)

    def __init__(
        self, subject: Subject, journal: Journal, expected: Expected, run: Run, is_trial: bool
    ) -> None:
        self.subject, self.journal, self.expected, self.run, self.is_trial = (
            subject,
            journal,
            expected,
            run,
            is_trial,
        )
        self.statements = subject.port.statements
        self.numbers = {step.key: at for at, step in enumerate(journal.steps)}
        self.checked = Checked(reached=len(journal.steps))
        self.suspects: dict[int, Fault] = {}
        self.on = [False] * len(self.statements)
        self.places: dict[Key, list[int]] = defaultdict(list)
        for at, statement in enumerate(self.statements):
            self.places[statement.key].append(at)
        self.number, self.running = -1, list[Statement]()
        self.visits, self.stub_calls = Counter[Key](), Counter[Key]()
        self.equal_columns: dict[str, set[Value]] = {}
        self.timed: set[str] = set()
        self.has_stubs = False

    @property
    def step(self) -> Step:
        return self.journal.steps[self.number]

    def begin(self, at: int) -> bool:
        """Whether R ran the statement."""
        statement = self.statements[at]
        if not self.running:
            if statement.key not in self.numbers:
                return False
            self.number = self.numbers[statement.key]
            self.visits.clear()
            self.stub_calls.clear()
            for key in self.step.visits:
                for each in self.places.get(key, ()):
                    self.on[each] = True
        if not self.has_stubs and self.subject.port.stubs:
            self.has_stubs, module = True, import_module("stubs")
            for stub in self.subject.port.stubs:
                setattr(module, stub.name, self.standing_in(stub, getattr(module, stub.name)))
        self.running.append(statement)
        return True

    def passed(self, at: int, variables: dict[str, Any]) -> None:
        statement = self.statements[at]
        if (visit := self.next_visit(at)) and (
            found := next(self.differences(statement, visit, variables), None)
        ):
            self.checked.faults.append(
                self.suspects.pop(self.number, self.fault("differs", statement, found))
            )
            self.take(statement, visit, variables, has_run=True)
        self.running.pop()

    def inner(self, at: int, own: Mapping[str, Any], variables: Mapping[str, Any]) -> None:
        statement = self.statements[at]
        if (visit := self.next_visit(at)) and self.number not in self.suspects:
            names = {name: own.get(name, variables.get(name, self)) for name in statement.sets.values()}
            known = {name: value for name, value in names.items() if value is not self}
            if found := next(self.differences(statement, visit, known), None):
                self.suspects[self.number] = self.fault("differs", statement, found)

    def failed(self, at: int, error: Exception, variables: dict[str, Any]) -> None:
        statement, visit = self.statements[at], self.next_visit(at)
        refuses = isinstance(error, KindChanged) and self.subject.may_refuse
        if self.step.error and visit is None and not refuses:
            self.running.pop()
            if self.running:
                raise error
            self.run.errors[(statement.lines or (0, 0))[0]] = error
            return
        show_error(error)
        blamed = self.blamed(error)
        kind: Any = "unrecorded" if isinstance(error, NotPorted) else "refuses" if refuses else "stops"
        columns = (name for read in self.journal.reads for name in read.table.names)
        reason = reason_for(error, " ".join([statement.code, blamed.code, *columns]))
        if kind == "stops" and (foreign := self.foreign_object(blamed, error)):
            kind, reason = "uses", foreign
        suspect = (
            self.suspects.pop(self.number, None)
            if kind == "stops" and not isinstance(error, Unsupported)
            else None
        )
        if not (self.is_trial and blamed.is_plot):
            self.checked.faults.append(suspect or self.fault(kind, blamed, reason))
        if self.is_trial and kind != "stops":
            self.checked.reached = self.number
            raise SystemExit
        if visit:
            self.take(statement, visit, variables, has_run=False)
        self.running.pop()

    def fault(self, kind: Any, statement: Statement, reason: str) -> Fault:
        return Fault(kind, statement.key, self.running[-1].key, self.number, reason)

    def next_visit(self, at: int) -> Visit | None:
        key = self.statements[at].key
        visits, number = self.step.visits.get(key, ()), self.visits[key]
        self.visits[key] += 1
        self.on[at] = number + 1 < len(visits)
        return visits[number] if number < len(visits) else None

    def blamed(self, error: Exception) -> Statement:
        """The innermost statement that was running. A function with no braces has none of its own."""
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            path, line = Path(frame.filename), frame.lineno or 0
            covering = [
                each
                for each in (self.statements if path.parent == self.run.setup.folder else ())
                if each.module == path.name and each.lines and each.lines[0] <= line <= each.lines[1]
            ]
            innermost = min(
                reversed(covering),
                key=lambda each: (each.lines or (0, 0))[1] - (each.lines or (0, 0))[0],
                default=None,
            )
            if innermost and not (
                innermost not in self.running
                and re.match(r"\S+\s*(<-|=)\s*(function|\\)\s*\(", innermost.code)
            ):
                return innermost
        return self.running[-1]

    def foreign_object(self, statement: Statement, error: Exception) -> str | None:
        """The reason, if the statement was given a stand-in for one of R's objects."""
        names = {
            ours: name
            for each in self.statements
            for name, ours in each.sets.items()
            if name in statement.reads
        }
        for frame, _ in traceback.walk_tb(error.__traceback__):
            for ours in (
                names.keys() & frame.f_locals
                if Path(frame.f_code.co_filename).parent == self.run.setup.folder
                else ()
            ):
                if isinstance(held := frame.f_locals[ours], RObject):
                    return f"it uses `{names[ours]}`, which is R's own object of class {held.r_class}"
        return None

    def differences(self, statement: Statement, visit: Visit, variables: Mapping[str, Any]) -> Iterator[str]:
        is_replayed = statement.stub is not None and statement.stub.name not in self.subject.finished
        if _TIMERS & set(re.findall(r"[\w.]+", statement.code)) or self.timed & statement.reads:
            self.timed |= set(statement.sets)
        elif not statement.is_plot and not is_replayed:
            for name, theirs in visit.variables.items():
                if statement.sets.get(name) in variables and (theirs.is_data or theirs.items):
                    ours = self.value_of(variables[statement.sets[name]], theirs, name, statement.code)
                    if found := difference(ours, theirs, self.expected.rule_at(self.number)):
                        self.equal_columns.pop(name, None)
                        yield f"its Python does not give R's `{name}`: {found}"
                    elif theirs.kind == "table":
                        self.equal_columns[name] = set(theirs.items)

    def value_of(self, held: Any, theirs: Value, name: str, code: str) -> Value:
        if (
            theirs.kind != "table"
            or not objects.is_frame(held)
            or held.shape != (theirs.rows, len(theirs.items))
        ):
            return as_value(held)
        if held.size <= _MOST_CELLS_IN_FULL and held.shape[1] <= _MOST_COLUMNS_IN_FULL:
            return as_value(held)
        known, words = self.equal_columns.get(name, set()), set(re.findall(r"[\w.]+", code))
        columns = tuple(
            column if column in known and label not in words else as_value(pd.Series(held.iloc[:, at].array))
            for at, (label, column) in enumerate(zip(theirs.names, theirs.items, strict=True))
        )
        return table_value(held, columns)

    def take(self, statement: Statement, visit: Visit, variables: dict[str, Any], *, has_run: bool) -> None:
        for name, theirs in visit.variables.items():
            # A function, or a model that Python has fitted, is better than a stand-in.
            is_better = theirs.kind == "function" or (has_run and not _is_whole(theirs))
            if (ours := statement.sets.get(name)) and not (is_better and ours in variables):
                variables[ours] = delivered([theirs], None, self.subject.frozen, self.run.setup.folder)
        delivered([], visit.seed, {}, self.run.setup.folder)

    def standing_in(self, stub: Stub, body: Callable[..., Any]) -> Callable[..., Any]:
        """The stub as it is during a check: it gives what R gave at this visit, and remembers that."""
        is_finished = stub.name in self.subject.finished

        def call(*inputs: Any) -> Any:
            number = self.stub_calls[stub.key]
            self.stub_calls[stub.key] += 1
            visit = self.recorded(stub, number)
            if visit is None and not is_finished:
                raise NotPorted("R's value for it is not recorded.")
            if visit is None:
                return body(*inputs)
            outputs = self.outputs_of(stub, visit)
            if not self.is_trial:
                given = [as_value(each) for each in inputs]
                texts = [
                    text
                    for each in given
                    if each.kind == "character" and each.rows < 100
                    for text in each.levels()
                ]
                names = [
                    *_QUOTED.findall(stub.code),
                    *texts,
                    *(answers.name_of(path, self.journal) for path in visit.files),
                ]
                stream = current_stream().mark() if visit.seed else None
                self.checked.calls[stub.name].append(
                    Call(given, outputs, hashes_of(names), stream, visit.seed)
                )
            if is_finished:
                return body(*inputs)
            self.checked.replayed.setdefault(self.number, stub.key)
            return delivered(outputs, visit.seed, self.subject.frozen, self.run.setup.folder)

        return call

    def recorded(self, stub: Stub, number: int) -> Visit | None:
        is_passed_over = stub.reason == R_STOPS or (self.step.excused and not stub.outputs)
        if stub.key == self.step.key and self.step.error and is_passed_over:
            return Visit({})
        with suppress(IndexError):
            if stub.gives == "head":
                return Visit({}, self.step.heads.get(stub.key, [])[number])
            visit = self.step.visits.get(stub.key, [])[number]
            return visit if stub.gives == "outputs" or visit.value else None
        return None

    def outputs_of(self, stub: Stub, visit: Visit) -> list[Value]:
        if stub.gives == "outputs":
            return [visit.variables.get(name, Value("null")) for name in stub.outputs]
        value, printed = visit.value or Value("null"), self.step.printed
        is_shown = len(printed) == 1 and printed[0].value is not None and value.is_data and not value.special
        if stub.gives == "value" and stub.key == self.step.key and not is_shown:
            return [replace(value, kind="printed", code="".join(piece.text for piece in printed), items=())]
        return [value]


def _is_whole(value: Value) -> bool:
    return value.is_data and all(map(_is_whole, value.items))
