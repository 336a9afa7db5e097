"""R's answers, kept beside a port, and the checks that its test_port.py makes with them. None needs R."""

import ast
import os
import runpy
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any
from unittest import SkipTest
from unittest.mock import patch

from workbench.compare.verdicts import Verdict
from workbench.core.scratch import temporary_folder
from workbench.migrate.check import expected as answers
from workbench.migrate.check.carrying import RObject, as_python, as_value, load_archive, save_archive
from workbench.migrate.check.differences import FITTED, difference
from workbench.migrate.check.expected import Expected, Finding
from workbench.migrate.check.folders import as_it_was, lay_out
from workbench.migrate.check.models import RECORDED_FOLDER
from workbench.migrate.check.replay import ARCHIVE, Call, replayed
from workbench.migrate.check.running import Run, Setup, run_port
from workbench.migrate.check.searches import search_of
from workbench.migrate.check.smoothing import refit_difference
from workbench.migrate.outcome import Migration, PortStatus
from workbench.migrate.tree.facts import Key
from workbench.migrate.values import Block, Value
from workbench.migrate.verdict import assert_as_recorded
from workbench.migrate.watch import mirrored
from workbench.migrate.watch.facts import data_set_file, reads_same_kinds
from workbench.parity.hashes import hash_of_file, hash_of_source
from workbench.runtime.files.columns import KindChanged

if TYPE_CHECKING:
    from workbench.migrate.check.porting import Tried, Workshop

_REAL_DATA = f"{RECORDED_FOLDER}/outputs.zip"
# The files of a trial with --also are not sampled.
_MOST_BYTES_OF_A_TRIAL = 50_000_000


@dataclass(frozen=True)
class Tests:
    """What test_port.py has a test for. `further_models` have no files of their own."""

    models: Sequence[str]
    further_models: bool
    unported: Sequence[str]
    files: Sequence[str]
    prints: bool
    stubs: Sequence[str]
    trials: Sequence[str]


def record_answers(
    workshop: "Workshop",
    migration: Migration,
    expected: Expected,
    trials: Sequence["Tried"],
    from_r: Collection[Key],
    names: Collection[str],
) -> Tests:
    """`from_r` are the statements that rest on a stub, and `names` are those of the port's models."""
    journal, folder, out = workshop.journal, workshop.folder, workshop.out.resolve()

    def near(path: Path) -> str:
        return Path(os.path.relpath(path, out)).as_posix() if path.anchor == out.anchor else path.as_posix()

    changed = [each for each in journal.written if each.is_new or each.before]
    own = [
        standing
        for standing in migration.statements
        if standing.statement.lines and not standing.statement.stub
    ]
    content = {
        "expected": expected.as_stored(),
        "port": hash_of_source(folder / "port.py"),
        "scripts": {near(path): hash_of_source(path) for path in journal.files if path.is_file()},
        "inputs": {
            near(path): hash_of_file(path)
            for path in journal.inputs
            if path not in {each.path for each in changed}
        },
        "data": near(journal.home),
        "anchor": journal.anchor and near(journal.anchor),
        "earlier": {near(each.path): each.before for each in changed},
        "from_r": [at for at, step in enumerate(journal.steps) if step.key in from_r],
        "has_port": bool(
            migration.ported or any(each.own and each.verdict.passes for each in migration.outputs)
        )
        or bool(
            not migration.cases
            and not migration.outputs
            and not migration.errors
            and own
            and not migration.to_do
        ),
    }
    save_archive(folder / _REAL_DATA, content)
    titles: list[str] = []
    for tried in trials:
        trial = tried.trial
        files = {path.as_posix(): mirrored(trial.ports_root, path) for path in trial.files}
        if tried.expected and sum(path.stat().st_size for path in files.values()) <= _MOST_BYTES_OF_A_TRIAL:
            titles.append(f"{len(titles) + 1}: {trial.title}")
            content = {
                "expected": tried.expected.as_stored(),
                "may_refuse": not reads_same_kinds(tried.journal, journal),
                "files": {name: Block(path) for name, path in files.items()},
                "anchor": journal.anchor and journal.anchor.as_posix(),
                "data_sets": {data_set_file(name): Block(path) for name, path in trial.data_sets.items()},
            }
            save_archive(folder / _trial_file(titles[-1]), content)
    ported = [
        case.name for case in migration.cases if case.port is not PortStatus.NONE and case.name in names
    ]
    with_files = [name for name in ported if (folder / RECORDED_FOLDER / f"{name}.json").exists()]
    return Tests(
        with_files,
        len(with_files) < len(ported),
        list(
            {
                case.place: case.name for case in reversed(migration.cases) if case.port is PortStatus.NONE
            }.values()
        )[::-1],
        [each.name for each in migration.outputs if each.kind == "file" and each.place.line],
        any(each.kind == "printed" for each in migration.outputs),
        list(dict.fromkeys(each.statement.stub.name for each in migration.statements if each.statement.stub)),
        titles,
    )


def _trial_file(title: str) -> str:
    return f"{RECORDED_FOLDER}/trials/{int(title.partition(':')[0]):02}.zip"


class Recorded:
    """Holds the port in `folder` to R's answers. Each check raises AssertionError or SkipTest.

    The port runs once on the real data, and writes into `scratch`.
    """

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self.scratch = folder.resolve(), scratch
        self.stored = load_archive(self.folder / _REAL_DATA)
        self.expected = Expected.from_stored(self.stored["expected"])
        self.is_edited = hash_of_source(self.folder / "port.py") != self.stored["port"]
        self._run: Run | None = None
        self._has_replayed = False

    def _path(self, name: str) -> Path:
        return Path(os.path.normpath(self.folder / name))

    def _ran(self, folder: Path, data: Path, out: Path, expected: Expected) -> Run:
        """Lines of a port that was edited no longer tell which of R's statements they belong to."""
        replayed.clear()
        run = Run(Setup(folder, data, out, expected.conditions, gams=expected.gams, ends=expected.ends))
        if not self.is_edited:
            return run_port(run, until=expected.last_line, goes_on=expected.goes_on)
        return run_port(
            run, goes_on=lambda line: not expected.ended and any(step.error for step in expected.steps)
        )

    @property
    def run(self) -> Run:
        __tracebackhide__ = True
        for name, digest in self.stored["inputs"].items() if self._run is None else ():
            if not self._path(name).is_file() or hash_of_file(self._path(name)) != digest:
                raise AssertionError(
                    f"'{self._path(name)}' is missing or has changed, and R's answers are for the file that "
                    "it read. Put that back, or run only the trials, with `-k trial`."
                )
        if self._run is None:
            earlier = {self._path(name): content for name, content in self.stored["earlier"].items()}
            data = as_it_was(
                self.scratch / "as-it-was",
                self._path(self.stored["data"]),
                earlier,
                list(map(self._path, self.stored["inputs"])),
                self.stored["anchor"] and self._path(self.stored["anchor"]),
            )
            self._run = self._ran(self.folder, data, self.scratch / "output", self.expected)
            self._has_replayed = bool(replayed)
        self._raise_stop(self._run, self.expected, must_stop=False)
        return self._run

    def _raise_stop(self, run: Run, expected: Expected, *, must_stop: bool) -> None:
        __tracebackhide__ = True
        r_stops = any(step.error and not step.is_ignored for step in expected.steps)
        for line, error in run.errors.items():
            if not (any(step.error for step in expected.steps) if self.is_edited else expected.goes_on(line)):
                raise error
        if (
            must_stop
            and r_stops
            and (not run.errors or (not self.is_edited and any(answers.stops(expected, run))))
        ):
            where = next(step.where for step in expected.steps if step.error and not step.is_ignored)
            raise AssertionError(f"R stops at {where}, and the port goes on.")

    def _assert(self, findings: Iterable[Finding], expected: Expected) -> None:
        __tracebackhide__ = True
        lines = []
        for each in findings:
            if each.verdict is Verdict.MISMATCH:
                where = "" if each.step is None else f" ({expected.steps[each.step].where} of the script)"
                lines.append(f"{each.name or 'What the port prints'}{where} differs from R's: {each.detail}.")
                lines += (
                    [f"  Python: {each.lines[0]}", f"  R:      {each.lines[1]}"] if any(each.lines) else []
                )
        if lines:
            raise AssertionError("\n".join(lines))

    def _is_own(self, finding: Finding) -> bool:
        return not (self._has_replayed and (finding.step is None or finding.step in self.stored["from_r"]))

    def check_script(self) -> None:
        """A script that is gone has been retired."""
        __tracebackhide__ = True
        for name, digest in self.stored["scripts"].items():
            if self._path(name).is_file() and hash_of_source(self._path(name)) != digest:
                raise AssertionError(
                    f"The R script '{self._path(name)}' has changed since it was migrated. Migrate it again."
                )

    def check_port(self) -> None:
        __tracebackhide__ = True
        if (
            self.run
            and not self.stored["has_port"]
            and (self._has_replayed or self.expected.ended or not (self.folder / ARCHIVE).exists())
        ):
            raise AssertionError("Nothing was ported: no model, file or printed value is Python's own work.")

    def check_model(self, name: str) -> None:
        __tracebackhide__ = True
        if name not in self.run.models:
            raise AssertionError(f"The port's `models` has no '{name}'.")
        if self.run.models[name].kind == "gam" and (found := refit_difference(self.run.models[name])):
            raise AssertionError(f"The refit of {name} differs from R's fit: {found}.")
        if (search := search_of(self.run.models[name])) and search.difference:
            raise AssertionError(f"The refit of {name} differs from R's fit: {search.difference}.")
        assert_as_recorded(self.run.models[name], self.folder / RECORDED_FOLDER, name)

    def check_estimates(self) -> None:
        __tracebackhide__ = True
        self._assert(answers.models(self.expected, self.run), self.expected)

    def check_file(self, name: str) -> None:
        __tracebackhide__ = True
        findings = [each for each in answers.files(self.expected, self.run) if each.name == name]
        if not all(self._is_own(each) and each.verdict is not Verdict.NOT_RUN for each in findings):
            raise SkipTest(f"{name} rests on a stub, or cannot be compared.")
        self._assert(findings, self.expected)

    def check_printed(self) -> None:
        __tracebackhide__ = True
        findings = list(
            filter(self._is_own, answers.printed(self.expected, self.run, by_line=not self.is_edited))
        )
        if not findings and self._has_replayed:
            raise SkipTest("What the port prints rests on a stub.")
        self._assert(findings, self.expected)

    def check_stub(self, name: str) -> None:
        """Calls the stub with each of the inputs that R had."""
        __tracebackhide__ = True
        calls = [Call(*call) for call in load_archive(self.folder / ARCHIVE)["stubs"][name]["calls"]]
        tree = ast.parse((self.folder / "stubs.py").read_bytes())
        body = next((node for node in tree.body if getattr(node, "name", "") == name), tree)
        if "replay(__file__" in ast.unparse(body):
            raise SkipTest(f"{name}() is not written yet.")
        # A model or a function cannot be given again, nor can the random stream. The port's run tries those.
        usable = [
            call
            for call in calls
            if all(map(_is_data, call.inputs)) and not call.stream and not call.files and call.inputs
        ]
        if self.run and not usable:
            raise SkipTest(f"{name}() is checked through the port's results alone.")
        with _importing_from(self.folder, self.run):
            function = runpy.run_path(str(self.folder / "stubs.py"))[name]
            for call in usable:
                result = function(*map(as_python, call.inputs))
                results = result if len(call.outputs) > 1 and isinstance(result, tuple) else [result]
                for ours, theirs in zip(results, call.outputs, strict=len(call.outputs) > 1):
                    if not isinstance(ours, RObject) and (
                        found := difference(as_value(ours), theirs, FITTED)
                    ):
                        raise AssertionError(f"{name}() does not give R's value: {found}.")

    def check_trial(self, title: str) -> None:
        __tracebackhide__ = True
        stored = load_archive(self.folder / _trial_file(title))
        expected, folder = Expected.from_stored(stored["expected"]), self.folder
        with temporary_folder() as scratch:
            files = {Path(name): content for name, content in stored["files"].items()}
            data = lay_out(
                scratch / "data", Path(expected.home), files, stored["anchor"] and Path(stored["anchor"])
            )
            if stored["data_sets"]:
                folder = Path(
                    shutil.copytree(
                        folder, scratch / "port", ignore=shutil.ignore_patterns("trials", "output")
                    )
                )
                for name, content in stored["data_sets"].items():
                    (folder / name).write_bytes(content.read())
            run = self._ran(folder, data, scratch / "output", expected)
            if replayed:
                raise SkipTest(f"{min(replayed)}() is not written yet.")
            if stored["may_refuse"] and any(isinstance(error, KindChanged) for error in run.errors.values()):
                return
            if any(each.verdict is Verdict.NOT_RUN for each in answers.models(expected, run)):
                raise SkipTest("A fit does not converge in R.")
            self._raise_stop(run, expected, must_stop=True)
            if not (self.is_edited and run.errors):
                printed = answers.printed(expected, run, by_line=not self.is_edited)
                self._assert(
                    [*answers.models(expected, run), *answers.files(expected, run), *printed], expected
                )


def _is_data(value: Value) -> bool:
    return value.is_data and all(map(_is_data, value.items))


@contextmanager
def _importing_from(folder: Path, run: Run) -> Iterator[None]:
    """With the port's own versions of R and of its packages."""
    from workbench.runtime.session import session

    head: Any = next(
        node
        for node in ast.parse((folder / "port.py").read_bytes()).body
        if "use_version" in ast.unparse(node)
    )
    with patch.object(sys, "path", [str(folder), *sys.path]):
        exec(compile(ast.Module([head], []), "port.py", "exec"), run.variables)
        try:
            yield
        finally:
            session.reset()
