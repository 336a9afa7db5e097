"""Runs a port under the conditions that R had, and keeps what it prints, fits and writes."""

import ast
import io
import os
import pickle
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass, field
from importlib import import_module
from math import ceil
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar, cast
from unittest.mock import patch

from workbench import r
from workbench.bridge.child import ChildFailure, run_in_child
from workbench.core.progress import show_progress
from workbench.core.scratch import temporary_folder
from workbench.migrate.check.carrying import as_value
from workbench.migrate.check.replay import CHECKING
from workbench.migrate.check.searches import REnd, set_at_ends
from workbench.migrate.check.smoothing import RGam, set_at_answers
from workbench.migrate.journal import Conditions, Piece
from workbench.r.drawing.devices import Drawing, drawings
from workbench.runtime.collecting import COLLECTOR
from workbench.runtime.printing import console
from workbench.runtime.session import session

Result = TypeVar("Result")

_MOST_VALUES_KEPT = 100
MOST_DRAWN = 30


@dataclass(frozen=True)
class Setup:
    """`folder` has the port. `home` is the script's working folder, for a port that is not yet in its place.

    `library` is a further folder in which the owner's modules may lie. The port's gams are set at R's `gams`.
    """

    folder: Path
    data: Path
    out: Path
    conditions: Conditions
    home: Path | None = None
    library: Path | None = None
    draws: bool = False
    gams: Sequence[RGam] = ()
    ends: Sequence[REnd] = ()


@dataclass
class Run:
    """`printed` and `errors` are by the line of port.py that was running."""

    setup: Setup
    printed: list[tuple[int, Piece]] = field(default_factory=list)
    errors: dict[int, Exception] = field(default_factory=dict)
    models: dict[str, Any] = field(default_factory=dict)
    variables: dict[str, Any] = field(default_factory=dict)
    drawings: list[Drawing] = field(default_factory=list)

    def line(self) -> int:
        frame: FrameType | None = sys._getframe()
        while frame and not (frame.f_globals is self.variables and frame.f_code.co_name == "<module>"):
            frame = frame.f_back
        return frame.f_lineno if frame else 0


class _Console(io.StringIO):
    """The runtime tells of each value just before it writes that value's text."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self.run = run
        self.shown: list[Any] = []
        self.kept: dict[int, int] = {}

    def listen(self, kind: str, value: Any, text: str) -> None:
        self.shown = [value] if kind == "print" else []

    def write(self, text: str) -> int:
        line, shown, self.shown = self.run.line(), self.shown, []
        self.kept[line] = self.kept.get(line, 0) + len(shown)
        value = as_value(shown[0]) if shown and self.kept[line] <= _MOST_VALUES_KEPT else None
        self.run.printed.append((line, Piece(text, value)))
        return len(text)


def run_port(
    run: Run,
    *,
    until: int | None = None,
    goes_on: Callable[[int], bool] = lambda line: False,
    prepare: Callable[[ast.Module], ast.Module] = lambda tree: tree,
) -> Run:
    """Run port.py up to the line `until`. An error ends it, unless it `goes_on` from that line."""
    path = run.setup.folder / "port.py"
    tree = prepare(ast.parse(path.read_bytes(), str(path)))
    run.variables |= {"__name__": "__main__", "__file__": str(path)}
    with _surroundings(run), suppress(SystemExit):
        for node in tree.body:
            if until is not None and node.lineno > until:
                break
            try:
                exec(compile(ast.Module([node], []), str(path), "exec"), run.variables)
            except Exception as error:
                run.errors[node.lineno] = error
                show_error(error)
                if not goes_on(node.lineno):
                    break
            if session.files and run.setup.home:
                session.files.home = run.setup.home
    run.models = dict(run.variables.get(COLLECTOR, run.variables.get("models", {})))
    return run


def show_error(error: BaseException) -> None:
    """Reasons are in the user's terms. WORKBENCH_DEBUG shows Python's own."""
    if os.environ.get("WORKBENCH_DEBUG"):
        traceback.print_exception(error, file=sys.__stderr__)


@contextmanager
def _surroundings(run: Run) -> Iterator[None]:
    setup, screen = run.setup, _Console(run)
    clock, seed, shift = setup.conditions
    given = {"DATA": setup.data, "OUT": setup.out, "CLOCK": clock, "PLOTS": MOST_DRAWN * setup.draws}
    environment = {f"WORKBENCH_{name}": str(value) for name, value in given.items()} | {CHECKING: "1"}
    modules = [path.stem for path in setup.folder.glob("*.py") if not path.stem.startswith("test_")]
    search_path = [str(setup.folder), *sys.path, *([str(setup.library)] if setup.library else [])]
    with ExitStack() as stack:
        for context in (
            patch.dict(os.environ, environment),
            patch.object(sys, "path", search_path),
            patch.object(sys, "dont_write_bytecode", True),
            patch.object(r, "set_seed", _shifted(r.set_seed, shift)),
            redirect_stdout(screen),
            redirect_stderr(io.StringIO()),
            warnings.catch_warnings(action="always"),
            show_progress(False),
            set_at_answers(setup.gams),
            set_at_ends(setup.ends),
        ):
            stack.enter_context(context)
        _forget(modules)
        console.listeners.append(screen.listen)
        r.set_seed(seed, sample_kind="Rejection")
        try:
            yield
        finally:
            console.listeners.remove(screen.listen)
            console.diversions.clear()
            for finish in ("closeAllConnections", "graphics_off"):
                with suppress(Exception):
                    getattr(r, finish)()
            run.drawings = drawings()
            _forget(modules)


def _forget(modules: list[str]) -> None:
    session.reset()
    for name in modules:
        sys.modules.pop(name, None)


def _shifted(set_seed: Callable[..., None], shift: int) -> Callable[..., None]:
    def shifted(seed: Any, *others: Any, **options: Any) -> None:
        moved = None if seed is None else (int(as_value(seed).numbers()[0]) + shift) % (2**31 - 1)
        set_seed(moved, *others, **options)

    return shifted if shift else set_seed


def isolated(work: Callable[..., Result], *arguments: Any, timeout: float) -> Result:
    """The result of `work`, from a process of its own, so that a port can leave nothing behind in this one.

    A fork starts at once. Raises ChildFailure if it crashes or runs out of time.
    """
    if sys.platform != "linux":
        reply = run_in_child(__name__, (work, arguments), who="The port", timeout=timeout)
    else:
        with temporary_folder() as scratch:
            reply = _forked(work, arguments, timeout, scratch / "reply")
    result, failure, modules = reply
    # What this run had to import, the next fork will find in place.
    for name in modules if sys.platform == "linux" else ():
        with suppress(Exception):
            import_module(name)
    if failure:
        raise failure
    return cast(Result, result)


def _forked(work: Callable[..., Any], arguments: tuple[Any, ...], timeout: float, reply: Path) -> Any:
    sys.stdout.flush()
    # Python 3.12 warns of any other thread, even the idle ones of BLAS and Arrow.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        try:
            for number in (signal.SIGALRM, signal.SIGTERM, signal.SIGINT):
                signal.signal(number, signal.SIG_DFL)
            signal.alarm(min(ceil(timeout), 2**31 - 1))
            reply.write_bytes(pickle.dumps(answer((work, arguments), lambda: None)))
        finally:
            os._exit(0)
    try:
        status = os.waitpid(child, 0)[1]
    except BaseException:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        raise
    if os.WIFSIGNALED(status) and os.WTERMSIG(status) == signal.SIGALRM:
        raise ChildFailure(f"The port did not finish within its time limit of {ceil(timeout):,} seconds.")
    if status or not reply.exists():
        raise ChildFailure("The port's process ended without an answer, perhaps for lack of memory.")
    return pickle.loads(reply.read_bytes())


def answer(request: tuple[Callable[..., Any], tuple[Any, ...]], start_clock: Callable[[], None]) -> Any:
    """The work's result or its error, and the modules that it imported."""
    work, arguments = request
    before = set(sys.modules)
    start_clock()
    try:
        result, failure = work(*arguments), None
    except Exception as error:
        error.add_note(f"In the port's process:\n{traceback.format_exc()}")
        result, failure = None, error
    shared = ("workbench", "scipy", "numba", "pyarrow", "pandas", "numpy", "openpyxl", "sklearn", "rdata")
    return result, failure, [name for name in sys.modules if name not in before and name.startswith(shared)]


def warm_up() -> None:
    """Loads what nearly every port needs, while R is running and before any fork."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"), show_progress(False):
        import pandas as pd

        rows: Mapping[str, Any] = {"y": [0, 1, 3, 2], "x": [1.0, 2, 3, 5], "g": list("abab")}
        r.predict(r.glm("y ~ x + g", r.poisson(), pd.DataFrame(rows)), pd.DataFrame(rows))
        r.sample(3)
