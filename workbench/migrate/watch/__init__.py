"""Runs a script under Rscript. The R files here watch it and write a journal, for `migrate.journal`."""

import json
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workbench.bridge.locate import r_environment, r_program
from workbench.core import wording
from workbench.core.errors import InputError, SetupError
from workbench.migrate.emit.port import Port
from workbench.migrate.journal import Conditions, Journal, read_events, read_journal

_ENTRY = Path(__file__).with_name("start.R")
R_FILES = sorted(_ENTRY.parent.glob("*.R"))
_QUOTED = re.compile(rb""""([^"\n\0]{1,200})"|'([^'\n\0]{1,200})'""")
_CONSOLE = "console.txt"
_LAST_WORDS = 300
# On the clock, trials may take this many times their budget of the processor's time.
_WAITING = 10
_START_UP_SECONDS = 300

Setting = Sequence[object]


@dataclass(frozen=True)
class Job:
    """One run of the script. `journal` is an empty folder, and a trial's `root` has its copy of the files."""

    script: Path
    journal: Path
    home: Path
    conditions: Conditions
    keep_going: bool = False
    root: Path | None = None
    changes: Sequence[Setting] = ()

    def write_settings(self, port: Port | None, console: Path) -> Path:
        """`port` says which statements need all their values kept, and which only draw."""
        lines: list[Setting] = [
            ("script", self.script), ("journal", self.journal), ("console", console),
            ("folder", mirrored(self.root, self.home)), ("keep_going", self.keep_going),
            *zip(self.conditions._fields, self.conditions, strict=True), *self.changes,
        ]  # fmt: skip
        lines += [("root", self.root)] if self.root else []
        for statement in port.statements if port else ():
            if stub := statement.stub:
                lines.append(("stub", *stub.key, stub.gives, *stub.outputs))
            if statement.is_plot:
                lines.append(("plot", *statement.key))
        start = {"home": self.home.as_posix(), "conditions": self.conditions}
        self.log("start", console=os.path.relpath(console, self.journal), **start)
        return write_settings(self.journal / "settings.txt", lines)

    def log(self, event: str, **details: Any) -> None:
        with (self.journal / "python.jsonl").open("a", encoding="utf-8") as file:
            print(json.dumps({"event": event, "step": 10**9, **details}), file=file)

    def finish(self, crash: str) -> Journal:
        """Keep what R wrote, so that the journal needs no other file. `crash` is for an unfinished run."""
        events = read_events(self.journal)
        places = {e["step"]: {"file": e["file"], "line": e["line"]} for e in events if e["event"] == "begin"}
        touches: dict[Path, list[dict[str, Any]]] = {}
        for event in events:
            if event["event"] == "touch":
                for path in _pages(Path(event["path"])) if event["picture"] else [Path(event["path"])]:
                    touches.setdefault(path, []).append(event)
        for number, (path, seen) in enumerate(touches.items()):
            self._keep(path, seen, f"written-{number}", places)
        if not any(event["event"] == "finished" for event in events):
            self.log("crash", text=crash)
        return read_journal(self.journal, self.script)

    def _keep(self, path: Path, seen: list[dict[str, Any]], name: str, places: dict[int, Any]) -> None:
        first, real = seen[0], unmirrored(self.root, path).as_posix()
        if not path.is_file():
            return
        existed = first["size"] == first["size"]
        now = path.stat()
        is_unchanged = existed and now.st_size == first["size"] and abs(now.st_mtime - first["time"]) < 1e-4
        writes = [event for event in seen if event["written"]]
        before = next((event["copy"] for event in writes if event["copy"]), None)
        if before or (is_unchanged and not first["written"]):
            self.log("input", path=real)
        if is_unchanged and not writes:
            return
        shutil.copyfile(path, self.journal / name)
        if existed and first["appends"]:
            before = f"{name}-before"
            (self.journal / before).write_bytes(path.read_bytes()[: first["size"]])
        found = {"picture": any(event["picture"] for event in seen), "is_new": not existed, "before": before}
        self.log("written", path=real, saved=name, **found, **places.get((writes or seen)[0]["step"], {}))


def _pages(pattern: Path) -> list[Path]:
    """A device may write a file for each page, as in `Rplot%03d.png`."""
    if not (number := re.search(r"%\d*d", pattern.name)):
        return [pattern]
    start, end = pattern.name[: number.start()], pattern.name[number.end() :]
    is_page = re.compile(rf"{re.escape(start)} *\d+{re.escape(end)}").fullmatch
    return sorted(path for path in pattern.parent.glob("*") if is_page(path.name))


def mirrored(root: Path | None, path: Path) -> Path:
    """Where an absolute path lies in a copy of the folders, which has their whole depth."""
    return root.joinpath(path.drive.strip(":\\/"), *path.parts[1:]) if root else path


def unmirrored(root: Path | None, path: Path) -> Path:
    if root is None or not path.is_relative_to(root):
        return path
    first, *rest = path.relative_to(root).parts
    return Path(f"{first}:/" if os.name == "nt" else f"/{first}", *rest)


def write_settings(path: Path, lines: Iterable[Setting]) -> Path:
    """For `read_settings` in R. Nothing in the file is ever parsed as code."""

    def spelt(field: object) -> str:
        text = field.as_posix() if isinstance(field, Path) else str(field)
        return text.replace("%", "%25").replace("\t", "%09").replace("\n", "%0A")

    path.write_text("".join("\t".join(map(spelt, line)) + "\t\n" for line in lines), "utf-8", newline="\n")
    return path


def rscript() -> Path:
    if (program := r_program()) is None:
        raise SetupError("R is not installed. `workbench doctor` prints the command that mends this.")
    return program


def watch(
    job: Job, port: Port | None, timeout: float, meanwhile: Callable[[], None] = lambda: None
) -> Journal:
    """Run the script, with whatever it writes."""
    console = job.journal / _CONSOLE
    journal = job.finish(ending := _run_r(job.write_settings(port, console), console, timeout, meanwhile))
    if not journal.finished and not journal.steps:
        raise InputError(f"Cannot run '{job.script}'. {ending}")
    return journal


def watch_trials(
    jobs: Sequence[Job], port: Port | None, packages: Iterable[str], seconds: float, timeout: float
) -> list[Journal]:
    """Where R can fork, it starts once for all of them. A trial that time did not allow is not `finished`."""
    endings = []
    for batch in [jobs] if os.name == "posix" else [[job] for job in jobs]:
        folder = batch[0].journal
        trials = [("trial", job.write_settings(port, folder / _CONSOLE)) for job in batch]
        allowed = seconds * len(batch) / len(jobs)
        limit = max(allowed, min(_WAITING * allowed, timeout))
        lines = [*trials, *(("package", name) for name in packages), ("budget", allowed), ("limit", limit)]
        settings = write_settings(folder / "trials.txt", lines)
        endings += [_run_r(settings, folder / _CONSOLE, limit + _START_UP_SECONDS, lambda: None)] * len(batch)
    return [job.finish(ending) for job, ending in zip(jobs, endings, strict=True)]


def _run_r(settings: Path, console: Path, timeout: float, meanwhile: Callable[[], None]) -> str:
    """What to say if R turns out not to have finished."""
    (temporary := settings.with_name("temporary")).mkdir(exist_ok=True)
    ours = {"WORKBENCH_WATCHER": _ENTRY.parent, "WORKBENCH_SETTINGS": settings, "TMPDIR": temporary}
    with console.open("ab") as output, (log := settings.with_name("messages.txt")).open("wb") as messages:
        child = subprocess.Popen(
            [rscript(), _ENTRY],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=messages,
            cwd=_folder_of(settings),
            env={**os.environ, **r_environment(), **{name: str(path) for name, path in ours.items()}},
            start_new_session=True,
        )
    try:
        meanwhile()
        status = child.wait(timeout)
    except subprocess.TimeoutExpired:
        return f"R did not finish within its time limit of {timeout:g} second{'' if timeout == 1 else 's'}."
    finally:
        with suppress(ProcessLookupError, PermissionError):
            if hasattr(os, "killpg"):
                os.killpg(child.pid, signal.SIGKILL)
            child.kill()
        child.wait()
    lines = [line for line in log.read_text("utf-8", "replace").splitlines() if line.startswith("Error")]
    cause = f"status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"
    return wording.printable(
        f"R ended without an answer ({cause}). {''.join(lines[-1:])[:_LAST_WORDS]}".strip()
    )


def _folder_of(settings: Path) -> str | None:
    """R starts in the working folder, where it finds a project's .Rprofile, as Rscript would."""
    found = re.search(r"(?m)^folder\t([^\t%]*)\t$", settings.read_text("utf-8"))
    return found[1] if found else None


def quoted_texts(files: Iterable[Path]) -> Iterator[str]:
    """The short texts that some R code spells out."""
    for file in files:
        for found in _QUOTED.finditer(file.read_bytes()):
            yield (found[1] or found[2]).decode(errors="replace")


def named_files(files: Iterable[Path], folder: Path) -> list[Path]:
    """The files that some R code names, seen from that folder."""
    paths = (Path(os.path.normpath(folder / os.path.expanduser(text))) for text in quoted_texts(files))  # noqa: PTH111
    return [path for path in dict.fromkeys(paths) if os.path.isfile(path)]  # noqa: PTH113 (never raises)


def working_folder(script: Path) -> Path:
    """The script's folder, unless the files that it names are found from the current one."""
    return max((script.parent, Path.cwd().resolve()), key=lambda folder: len(named_files([script], folder)))
