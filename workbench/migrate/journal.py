"""What happened when R ran a script: its steps, and what they set, printed, fitted, read and wrote."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from workbench.migrate.tree.facts import Key, Kind
from workbench.migrate.values import Block, Value


@dataclass(frozen=True, order=True)
class Place:
    file: Path
    line: int

    @classmethod
    def of(cls, key: Key) -> "Place":
        return cls(key.file, key.line)

    def label(self, script: Path) -> str:
        """`line 12`, with the name of the file if that is not the script itself."""
        return f"line {self.line}" + ("" if self.file == script else f" of {self.file.name}")


@dataclass(frozen=True)
class Site:
    """A call of a fitting function in the script's text. `owner` is the function that it lies in, if any."""

    place: Place
    fitter: str
    target: str
    owner: str


@dataclass(eq=False)
class Fit:
    """One model. `watch/fits.R` writes the `details`, by `kind`: glm, lm, glm.nb, gam, insurance, refit.

    `key` recognises the model in a variable. Two fits of the same model to the same rows share it.
    """

    key: str
    fitter: str
    kind: str
    r_class: str
    place: Place
    target: str
    warnings: list[str]
    details: dict[str, Any]


@dataclass(frozen=True)
class Holding:
    """A variable, or a path into a list, that has come to hold a model. `edited` is set if it was changed."""

    place: Place
    path: tuple[str, ...]
    key: str
    edited: dict[str, Any] | None


@dataclass(frozen=True)
class Visit:
    """What a statement left. `seed` is R's random state if it drew, and `files` are those that it read."""

    variables: dict[str, Value]
    value: Value | None = None
    seed: Value | None = None
    files: tuple[Path, ...] = ()


class Piece(NamedTuple):
    """Text on the console, with the value that it shows if it came from `print`."""

    text: str
    value: Value | None = None


class Read(NamedTuple):
    """A table that came from a file. `object` is its name, if the file is a workspace."""

    path: Path
    reader: str
    table: Value
    statement: Key | None = None
    object: str = ""
    na_strings: list[str] | None = None
    strip_white: bool | None = None


class Written(NamedTuple):
    """A file as the script left it. `before` is what it held earlier, if the script read or extended that."""

    path: Path
    place: Place
    content: Block
    is_picture: bool
    is_new: bool
    before: Block | None


@dataclass(eq=False)
class Step:
    """One statement of the script itself, as it ran. `names` are all that its code mentions.

    An error is `excused` where the document expects one. `was_to_fit` says that the code looks like a fit.
    """

    key: Key
    last_line: int
    text: str
    names: list[str]
    sets: list[str]
    visits: dict[Key, list[Visit]] = field(default_factory=lambda: defaultdict(list))
    heads: dict[Key, list[Value]] = field(default_factory=lambda: defaultdict(list))
    first_to_run: list[Key] = field(default_factory=list)
    printed: list[Piece] = field(default_factory=list)
    pictures: list[Block] = field(default_factory=list)
    fits: list[Fit] = field(default_factory=list)
    holdings: list[Holding] = field(default_factory=list)
    error: str = ""
    excused: bool = False
    was_to_fit: bool = False

    @property
    def place(self) -> Place:
        return Place.of(self.key)

    def covers(self, place: Place) -> bool:
        return place.file == self.key.file and self.key.line <= place.line <= self.last_line


class Conditions(NamedTuple):
    """What both sides are given: the time, the first seed, and what is added to every seed."""

    clock: int
    seed: int
    seed_shift: int = 0


@dataclass
class Journal:
    """`folder` has the journal's files, and `home` is the script's working folder.

    Attributes:
        files: The script, and the files that it sourced.
        probed: The statements of which R would have told if they ran.
        caught: Errors that the script caught round a fit.
        anchor: The first absolute folder that `setwd` chose.
        effects: What the script was seen to do that a trial could not redirect.
        stopped: An error, a crash or the time limit ended the script at its last step.
        recorded: R did not run now.
    """

    script: Path
    folder: Path
    home: Path = Path()
    conditions: Conditions = field(default_factory=lambda: Conditions(0, 0))
    steps: list[Step] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    notes: list[tuple[Place, str]] = field(default_factory=list)
    probed: dict[int, Key] = field(default_factory=dict)
    entries: list[tuple[Key, dict[str, Kind]]] = field(default_factory=list)
    sourced: dict[Key, Path] = field(default_factory=dict)
    caught: list[tuple[Key, str]] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)
    reads: list[Read] = field(default_factory=list)
    data_sets: dict[str, Read] = field(default_factory=dict)
    written: list[Written] = field(default_factory=list)
    surroundings: dict[str, Any] = field(default_factory=dict)
    anchor: Path | None = None
    effects: list[str] = field(default_factory=list)
    quit_at: Place | None = None
    stopped: bool = False
    finished: bool = False
    recorded: bool = False

    @property
    def versions(self) -> dict[str, str]:
        """Of R, and of the packages that fit models."""
        versions = self.surroundings.get("versions", {})
        return {name: versions[name] for name in ("R", *self.surroundings.get("fitters", ())) if versions}


def read_events(folder: Path) -> list[dict[str, Any]]:
    """Forked workers have files of their own. Their events go before the end of their step."""
    events = [event for path in sorted(folder.glob("*.jsonl")) for event in _events(path)]
    return sorted(events, key=lambda event: (event["step"], event["event"] != "begin"))


def _events(path: Path) -> Iterator[dict[str, Any]]:
    # What follows the last line break was cut short by a crash.
    *lines, _ = path.read_bytes().decode(errors="replace").split("\n")
    yield from map(json.loads, lines)


def read_journal(folder: Path, script: Path) -> Journal:
    reader = _Reader(Journal(script, folder))
    events = read_events(folder)
    for event in sorted(events, key=lambda event: event["event"] != "start"):
        reader.take(event)
    return reader.journal


class _Reader:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.columns: dict[str, Value] = {}
        self.functions: dict[int, Key] = {}
        self.console, self.position = Path(), 0

    def values(self, item: Any) -> Any:
        if isinstance(item, list):
            return [self.values(part) for part in item]
        if not isinstance(item, dict):
            return item
        # A variable may be called r_type too, but then that entry is itself a description.
        if isinstance(item.get("r_type"), str):
            return Value.described(item, self.journal.folder, self.columns)
        return {name: self.values(part) for name, part in item.items()}

    def saved(self, name: str) -> Block:
        return Block(self.journal.folder / name)

    def print_up_to(self, end: int, value: Value | None = None) -> None:
        if end > self.position:
            text = Block(self.console, self.position, end - self.position).read().decode(errors="replace")
            self.journal.steps[-1].printed.append(Piece(text.replace("\r\n", "\n"), value))
            self.position = end

    def take(self, event: dict[str, Any]) -> None:
        journal, event = self.journal, self.values(event)
        place = Place(Path(event.get("file", "")), event.get("line", 0))
        key = Key(place.file, place.line, event.get("column", 0))
        match event["event"]:
            case "start":
                journal.home, journal.conditions = Path(event["home"]), Conditions(*event["conditions"])
                self.console = journal.folder / event["console"]
            case "surroundings":
                journal.surroundings = event
            case "column":
                self.columns[event["id"]] = event["value"]
            case "file":
                journal.files += [] if place.file in journal.files else [place.file]
            case "site":
                journal.sites.append(Site(place, event["fitter"], event["target"], event["owner"]))
            case "note":
                journal.notes.append((place, event["text"]))
            case "statement":
                journal.probed[event["id"]] = key
            case "function":
                self.functions[event["id"]] = key
            case "entry":
                kinds = {name: value.as_kind() for name, value in event["variables"].items()}
                journal.entries.append((self.functions[event["id"]], kinds))
            case "caught":
                journal.caught.append((journal.probed[event["id"]], " ".join(event["text"].split())))
            case "quit":
                journal.quit_at = place
            case "stop":
                journal.stopped = True
            case "finished":
                journal.finished = True
            case "begin":
                journal.steps.append(Step(key, *(event[n] for n in ("last_line", "text", "names", "sets"))))
                self.position = event["console"]
            case _:
                self.take_file_event(event, place)
                if journal.steps:
                    self.take_step_event(event, place, journal.steps[-1])

    def take_file_event(self, event: dict[str, Any], place: Place) -> None:
        journal = self.journal
        statement = journal.probed.get(event.get("statement") or 0)
        match event["event"]:
            case "sourced" if statement:
                journal.sourced[statement] = place.file
            case "input":
                journal.inputs.append(Path(event["path"]))
            case "read":
                options: Any = {name: event.get(name) for name in ("object", "na_strings", "strip_white")}
                journal.reads.append(
                    Read(Path(event["path"]), event["reader"], event["table"], statement, **options)
                )
            case "data_set":
                journal.data_sets[event["name"]] = Read(
                    journal.folder / event["saved"], "data", event["table"]
                )
            case "written":
                before = self.saved(event["before"]) if event["before"] else None
                content = self.saved(event["saved"])
                journal.written.append(
                    Written(Path(event["path"]), place, content, event["picture"], event["is_new"], before)
                )
            case "anchor":
                journal.anchor = journal.anchor or Path(event["path"])
            case "effect":
                journal.effects.append(event["text"])

    def take_step_event(self, event: dict[str, Any], place: Place, step: Step) -> None:
        probed = self.journal.probed
        match event["event"]:
            case "ran":
                step.first_to_run.append(probed[event["id"]])
            case "visit":
                files = tuple(map(Path, event["files"]))
                step.visits[probed[event["id"]]].append(
                    Visit(event["variables"], event["value"], event["seed"], files)
                )
            case "head":
                step.heads[probed[event["id"]]].append(event["value"])
            case "print" if event["start"] >= self.position:
                self.print_up_to(event["start"])
                self.print_up_to(event["end"], event["value"])
            case "picture":
                step.pictures.append(self.saved(event["saved"]))
            case "fit":
                found = {name: event[name] for name in Fit.__annotations__ if name != "place"}
                step.fits.append(Fit(place=place, **found))
            case "held":
                step.holdings += [
                    Holding(place, tuple(m["path"]), m["key"], m["edited"]) for m in event["models"]
                ]
            case "end":
                self.print_up_to(event["console"])
                step.error = " ".join((event["error"] or "").split())
                step.excused, step.was_to_fit = event["excused"], event["fits"]
            case "crash":
                step.error, step.excused, self.journal.stopped = event["text"], False, True
