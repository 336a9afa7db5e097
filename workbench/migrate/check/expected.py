"""All that R gave in one run, and how a run of the port compares with it."""

import os
import re
from bisect import bisect_right
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from workbench.compare.verdicts import Verdict
from workbench.core.errors import WorkbenchError
from workbench.migrate.check.differences import FITTED, PLAIN, Rule, compare_printed
from workbench.migrate.check.files import PICTURES, file_difference, files_in
from workbench.migrate.check.models import Brief, brief_of, match_models, model_difference
from workbench.migrate.check.running import Run
from workbench.migrate.check.searches import REnd, ends_of, search_of
from workbench.migrate.check.smoothing import RGam, gams_of, refit_of
from workbench.migrate.emit.port import Port
from workbench.migrate.inventory import ScriptModel
from workbench.migrate.journal import Conditions, Journal, Piece
from workbench.migrate.values import Block
from workbench.runtime.errors import Unsupported

# Their results are only as exact as a fit's, and a saved object may hold a fit.
_SEARCHES = {
    "optim",
    "optimize",
    "optimise",
    "nlm",
    "nlminb",
    "uniroot",
    "integrate",
    "solve",
    "readRDS",
    "load",
}
# The reason for the stub of a statement that fails on the real data, and whose result nothing uses.
R_STOPS = "R itself stops on it"
_DEVICE = re.compile(r"(null device|pdf|png) \n +\d+ \n")
# What `str` shows of the notes that R and its packages keep on a table, with the lines under each.
_BOOKKEEPING = re.compile(
    r'^((?: \.\.| )*)- attr\(\*, "(?:spec|problems|groups|na\.action|index|\.internal\.selfref)"\)=.*\n'
    r"(?:\1 \.\..*\n)*",
    re.MULTILINE,
)
_KIND_OF_TIBBLE = re.compile(r"(?:spc_tbl_|spec_tbl_df|gropd_df|grouped_df) (\[.*\] \(S3: )\w+/")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.])\d[\d.,]*""")


class Said(NamedTuple):
    """One step of the script. `lines` are its first and last in port.py, and `where` names its own line."""

    where: str
    lines: tuple[int, int] | None
    printed: list[Piece]
    error: str
    is_ignored: bool


class Kept(NamedTuple):
    """A file that R wrote, by its path from the working folder."""

    name: str
    step: int
    content: Block


@dataclass(frozen=True)
class Finding:
    """`step` is the number of the script's step, and `lines` are the first that differ: ours, then R's."""

    kind: Literal["file", "printed", "model", "stop"]
    name: str
    step: int | None
    verdict: Verdict
    detail: str = ""
    lines: tuple[str, str] = ("", "")


@dataclass(frozen=True)
class Expected:
    """`ended` says that R did not go beyond its last step. Values from `fitted_from` on may rest on a fit."""

    home: str
    conditions: Conditions
    steps: list[Said]
    files: list[Kept]
    models: list[Brief]
    ended: bool = False
    fitted_from: int | None = None
    has_all_models: bool = True
    gams: Sequence[RGam] = ()
    ends: Sequence[REnd] = ()
    _starts: list[tuple[int, int]] = field(default_factory=list, init=False, repr=False)

    def __post_init__(self) -> None:
        self._starts.extend(sorted((step.lines[0], at) for at, step in enumerate(self.steps) if step.lines))

    @classmethod
    def of(
        cls, journal: Journal, port: Port, models: Collection[ScriptModel], has_all: bool = True
    ) -> "Expected":
        statements = {statement.key: statement for statement in port.statements}
        steps = []
        for step in journal.steps:
            own = statements.get(step.key)
            is_ignored = step.excused or (own is not None and own.is_plot)
            is_ignored |= bool(step.error and own and own.stub and own.stub.reason == R_STOPS)
            said = [] if own and own.tells_only_of_r else step.printed
            # What crashed R, or outlasted its time limit, is not asked of the port.
            has_crashed = not journal.finished and step is journal.steps[-1]
            lines = own.lines if own and not has_crashed else None
            steps.append(
                Said(step.place.label(journal.script), lines, said, step.error, is_ignored or has_crashed)
            )
        numbers = {step: at for at, step in enumerate(journal.steps)}
        by_place = {step.place: at for step, at in numbers.items()}
        files = [
            Kept(name_of(each.path, journal), by_place.get(each.place, 0), each.content)
            for each in journal.written
            if not each.is_picture
        ]
        searches = _SEARCHES & set(journal.surroundings.get("names", ()))
        return cls(
            journal.home.as_posix(),
            journal.conditions,
            steps,
            files,
            [brief_of(model, numbers[model.step]) for model in models],
            journal.stopped or journal.quit_at is not None,
            next(
                (
                    at
                    for step, at in numbers.items()
                    if step.fits or searches & {*step.names} or (searches and "source" in step.names)
                ),
                None,
            ),
            has_all,
            gams_of(journal),
            ends_of(journal),
        )

    def as_stored(self) -> dict[str, Any]:
        return {name: part for name, part in vars(self).items() if name != "_starts"}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Expected":
        steps = [Said(*step) for step in stored["steps"]]
        parts: dict[str, Any] = {
            "conditions": Conditions(*stored["conditions"]),
            "steps": [step._replace(printed=[Piece(*piece) for piece in step.printed]) for step in steps],
            "files": [Kept(*file) for file in stored["files"]],
            "models": [Brief(*model) for model in stored["models"]],
            "gams": [RGam(*gam) for gam in stored.get("gams", ())],
            "ends": [REnd(*end) for end in stored.get("ends", ())],
        }
        return cls(**stored | parts)

    def rule_at(self, step: int) -> Rule:
        return PLAIN if self.fitted_from is None or step < self.fitted_from else FITTED

    def step_at(self, line: int) -> int | None:
        """The step whose Python has this line of port.py."""
        at = bisect_right(self._starts, (line, len(self.steps))) - 1
        lines = self.steps[self._starts[at][1]].lines if at >= 0 else None
        return self._starts[at][1] if lines and line <= lines[1] else None

    @property
    def last_line(self) -> int | None:
        """Of port.py, if R's run ended early."""
        return max((step.lines[1] for step in self.steps if step.lines), default=0) if self.ended else None

    def goes_on(self, line: int) -> bool:
        step = self.step_at(line)
        return step is not None and (self.steps[step].is_ignored or bool(self.steps[step].error))


def name_of(path: Path, journal: Journal) -> str:
    start = journal.anchor if journal.anchor and path.is_relative_to(journal.anchor) else journal.home
    return Path(os.path.relpath(path, start)).as_posix() if path.anchor == start.anchor else path.as_posix()


def without_values(message: str, code: str) -> str:
    """With no text or number that the script does not spell out."""
    return _QUOTED.sub(lambda found: found[0] if found[0].strip("'\".,") in code else "...", message)


def reason_for(error: BaseException, code: str) -> str:
    """Why the port stopped, with no word of Python's own, and no value that the script does not spell out."""
    if not isinstance(error, Unsupported | WorkbenchError):
        return "its Python stops, where R does not. That is the workbench's fault, and not the script's"
    first = re.split(r"\n|\. (?=[A-Z])", str(error).strip())[0].rstrip(".")
    text = without_values(first, code)
    if isinstance(error, Unsupported):
        return text[:1].lower() + text[1:] if text[1:2].islower() else text
    return f"its Python stops, where R does not ({text})"


def stops(expected: Expected, run: Run) -> Iterator[Finding]:
    """Where R stops, the port must stop, and nowhere else."""
    failed = {expected.step_at(line): error for line, error in run.errors.items()}
    for at, error in failed.items():
        if at is None or not (expected.steps[at].error or expected.steps[at].is_ignored):
            yield Finding("stop", "", at, Verdict.MISMATCH, reason_for(error, ""))
            return
    for at, step in enumerate(expected.steps):
        if step.error and not step.is_ignored and at not in failed:
            yield Finding("stop", "", at, Verdict.MISMATCH, "R stops here, and the port goes on")


def printed(
    expected: Expected, run: Run, *, by_line: bool = True, rule: Rule | None = None
) -> Iterator[Finding]:
    """One finding for each step in which either side prints. An edited port is compared as a whole."""
    ours: dict[int | None, list[Piece]] = {}
    for line, piece in run.printed:
        ours.setdefault(expected.step_at(line) if by_line else None, []).append(piece)
    wanted = {at: step for at, step in enumerate(expected.steps) if not step.is_ignored}
    theirs: dict[int | None, list[Piece]] = {
        at: step.printed for at, step in wanted.items() if not step.error
    }
    if not by_line:
        theirs = {None: [piece for step in wanted.values() for piece in step.printed]}
    folders = [run.setup.data.as_posix(), run.setup.out.as_posix()]
    for at, pieces in theirs.items():
        mine, other = _plain(ours.get(at, []), folders), _plain(pieces, [expected.home])
        if mine or other:
            found = compare_printed(
                mine, other, rule or expected.rule_at(len(expected.steps) if at is None else at)
            )
            verdict = (
                Verdict.MISMATCH
                if found.difference
                else Verdict.IDENTICAL
                if found.identical
                else Verdict.MATCH
            )
            detail = found.difference or ("the same values, laid out otherwise" if found.layout else "")
            yield Finding("printed", "", at, verdict, detail, found.lines)


def _plain(pieces: list[Piece], folders: list[str]) -> list[Piece]:
    """Each side has its own folders and its own devices for drawing."""
    pattern = re.compile(
        "|".join(rf"(?:/[^\s\"']*?)?{re.escape(folder)}" for folder in folders if len(folder) > 1) or "$^"
    )
    pieces = [_without_bookkeeping(piece) for piece in pieces]
    return [
        piece._replace(text=pattern.sub(".", piece.text))
        if "/" in piece.text and pattern.search(piece.text)
        else piece
        for piece in pieces
        if piece.text and not _DEVICE.fullmatch(piece.text)
    ]


def _without_bookkeeping(piece: Piece) -> Piece:
    if "- attr(*, " not in piece.text:
        return piece
    return piece._replace(text=_KIND_OF_TIBBLE.sub(r"tibble \1", _BOOKKEEPING.sub("", piece.text)))


def files(expected: Expected, run: Run, *, rule: Rule | None = None) -> Iterator[Finding]:
    ours, rule = files_in(run.setup.out, Path(expected.home)), rule or expected.rule_at(len(expected.steps))
    for kept in expected.files:
        path = ours.pop(kept.name, None)
        if expected.steps[kept.step].error:
            continue
        verdict, detail = (
            file_difference(path, kept.content, rule)
            if path
            else (Verdict.MISMATCH, "the port does not write it")
        )
        yield Finding("file", kept.name, kept.step, verdict, detail)
    if not any(step.error for step in expected.steps):
        for name in ours:
            if not name.lower().endswith(PICTURES):
                yield Finding("file", name, None, Verdict.MISMATCH, "R does not write it")


def models(expected: Expected, run: Run) -> Iterator[Finding]:
    """Only the models that differ, or are wanting."""
    names = match_models(expected.models, run.models)
    for brief, name in zip(expected.models, names, strict=True):
        if expected.steps[brief.step].error:
            continue
        if found := model_difference(run.models[name], brief) if name else "the port does not fit it":
            refit = (refit_of(run.models[name]) or search_of(run.models[name])) if name else None
            is_settled = brief.converged and not (refit and refit.r_stopped_short)
            verdict = Verdict.MISMATCH if is_settled else Verdict.NOT_RUN
            yield Finding("model", name or brief.name, brief.step, verdict, found)
    if expected.has_all_models and not any(step.error for step in expected.steps):
        for name in run.models.keys() - set(names):
            yield Finding("model", name, None, Verdict.MISMATCH, "R does not fit it")
