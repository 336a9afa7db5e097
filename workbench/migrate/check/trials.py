"""Trials: R and the unchanged port both run on changed data, in a temporary copy, and must agree."""

import re
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count, islice
from pathlib import Path

import numpy as np

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.migrate.check.changes import KINDS, Changer, Column, Plan
from workbench.migrate.check.folders import also_sought_in, lay_out
from workbench.migrate.check.packing import (
    SavedTable,
    SheetTable,
    TextTable,
    saved_table,
    sheet_table,
    text_table,
)
from workbench.migrate.emit.port import Port
from workbench.migrate.journal import Journal, Read
from workbench.migrate.values import Block
from workbench.migrate.watch import Job, Setting, mirrored, named_files, quoted_texts, write_settings

DEFAULT_TRIALS = 12
OTHER_SEED = "another seed"

Table = TextTable | SheetTable | SavedTable

_EFFECTS = {
    "uses a database": r"db[A-Z]\w+|odbc\w+|sql(Query|Fetch|Save|Update|Drop|Execute)|JDBC|spark_\w+|mongo",
    "runs other programs": r"system2?|shell(\.exec)?|pipe|make(PSOCK)?Cluster|h2o\.init|r_bg",
    "uses the network": r"download\.file|url|curl\w*|GET|POST|PUT|req_perform|read_html|getURL|"
    r"\w*[sS]end_?[mM]ail\w*|smtp_send|socketConnection",
}
# A smaller table is taken for a list of rates or settings, and is left alone in the first round.
_FEWEST_ROWS_OF_DATA = 50
_MOST_SEED_TRIALS = 3


def outside_effect(code: str) -> str | None:
    """What the code does beyond its own files, if anything."""
    text = re.sub(
        r"""("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')|#.*""", lambda found: '""' if found[1] else "", code
    )
    called = set(re.findall(r"([\w.]+)\s*\(", text))
    if "fread" in called and re.search(r"\bcmd\s*=", text):
        return "runs other programs, with fread(cmd =)"
    found = (
        f"{effect}, with {name}()"
        for effect, names in _EFFECTS.items()
        for name in sorted(called)
        if re.fullmatch(names, name)
    )
    return next(found, None)


def why_no_trials(journal: Journal, port: Port | None) -> str | None:
    if journal.stopped:
        return "the script did not run to its end"
    codes = [statement.code for statement in port.statements if not statement.parent] if port else []
    if effect := next(iter(journal.effects), None) or outside_effect("\n".join(codes)):
        return f"the script {effect}, which a trial would do again"
    unknown = [name for stub in (port.stubs if port else ()) for name in stub.missing]
    folders = (
        Path(text).expanduser().parent
        for text in quoted_texts(journal.files)
        if re.match(r"(~/|/|[A-Za-z]:)[^\s]+/", text)
    )
    if unknown and any(_is_folder(folder) for folder in folders):
        return f"the script names a folder by its whole path, where {unknown[0]}() might write"
    return None


def _is_folder(path: Path) -> bool:
    with suppress(OSError):
        return path.is_dir()
    return False


@dataclass(frozen=True)
class Trial:
    """`files` are its inputs, by the paths of the real ones, and `data_sets` are those of packages.

    R runs in `root` inside the trial's folder, and changes what is there. So the port has a copy of its own.
    One that `is_extra` repeats a kind of change.
    """

    title: str
    job: Job
    files: Sequence[Path]
    data_sets: dict[str, Path] = field(default_factory=dict)
    is_extra: bool = False

    @property
    def folder(self) -> Path:
        return self.job.journal.parent

    @property
    def ports_root(self) -> Path:
        return self.folder / "for-port"


class Planner:
    """Makes each trial's folders inside `scratch`."""

    def __init__(self, journal: Journal, scratch: Path, keep_going: bool) -> None:
        self.journal, self.scratch, self.keep_going = journal, scratch, keep_going
        made = {each.path for each in journal.written}
        self.inputs = {
            path: Block(path)
            for path in (*named_files(journal.files, journal.home), *journal.inputs)
            if path not in made
        }
        self.inputs |= {each.path: each.before for each in journal.written if each.before}
        self.tables: list[tuple[Read, Table]] = []
        reads = sorted(
            (read for read in journal.reads if read.path in self.inputs), key=lambda read: read.table.rows
        )
        for read in (
            *{(read.path, read.object): read for read in reads}.values(),
            *journal.data_sets.values(),
        ):
            if table := self._table(read):
                self.tables.append((read, table))
        self.words = set(journal.surroundings["names"]) | set(quoted_texts(journal.files))
        self.numbers = count(1)

    @property
    def unchanged(self) -> list[str]:
        """The names of the inputs that no trial can change."""
        changed = {read.path for read, _ in self.tables}
        return [
            path.name
            for path in self.journal.inputs
            if path not in changed and path not in self.journal.files
        ]

    def _table(self, read: Read) -> Table | None:
        if read.reader in ("readRDS", "read_rds", "load", "data"):
            return saved_table(read.table)
        path = self.inputs[read.path].source
        assert isinstance(path, Path)
        # A file that we cannot take apart is left as it is, and the sign-off says so.
        with suppress(OSError, ValueError, LookupError, EOFError, zipfile.BadZipFile):
            return sheet_table(path, read) if re.search("excel|xls", read.reader) else text_table(path, read)
        return None

    def trials(self, wanted: int) -> list[Trial]:
        if self.tables:
            return list(islice(self._changing_data(wanted), wanted))
        draws = any(visit.seed for step in self.journal.steps for visit in step.visits.get(step.key, ()))
        shifts = range(1, min(wanted, _MOST_SEED_TRIALS) + 1) if draws else ()
        return [self._trial(OTHER_SEED, {}, shift=shift) for shift in shifts]

    def _changing_data(self, rounds: int) -> Iterator[Trial]:
        large = [pair for pair in self.tables if len(pair[1]) >= _FEWEST_ROWS_OF_DATA] or self.tables
        for turn in range(rounds):
            kinds = list(KINDS.items())
            for number, (title, change) in enumerate(kinds[1:] + kinds[:1] if turn else kinds):
                random = np.random.default_rng([turn, number])
                tables = large if not turn and title != "repeated keys" else self.tables
                plans = {
                    id(table): change(self._changer(read, table, random, few=turn > 0))
                    for read, table in tables
                }
                if any(plans.values()):
                    yield replace(
                        self._trial(
                            f"{title}, in a few columns" if turn and number < len(kinds) - 1 else title, plans
                        ),
                        is_extra=turn > 0,
                    )

    def _changer(self, read: Read, table: Table, random: np.random.Generator, *, few: bool) -> Changer:
        columns: dict[int, Column] = {
            at: column for at, column in enumerate(table.columns) if not column.is_fixed
        }
        if few:
            used = [at for at, column in columns.items() if column.name in self.words] or list(columns)
            chosen = random.permutation(used)[: max(1, len(used) // 3)].tolist()
            columns = {at: columns[at] for at in chosen}
        missing = [text for text in read.na_strings or () if text not in ("", "NA")]
        return Changer(
            len(table), columns, random, self._named_values(), missing if isinstance(table, TextTable) else ()
        )

    def _named_values(self) -> list[float | str]:
        code = "\n".join(
            re.sub(r"#.*", "", path.read_text("utf-8", "replace")) for path in self.journal.files
        )
        numbers = {float(text) for text in re.findall(r"(?<![\w.])\d+\.?\d*(?:e\d)?(?![\w.])", code)}
        compared = re.findall(r"""(?:[=!]=|%in%\s*(?:c\()?)\s*["']([A-Za-z][\w -]{0,30})["']""", code)
        return [*sorted(numbers), *sorted(set(compared) - {"NA", "T", "F", "TRUE", "FALSE"})]

    def _trial(self, title: str, plans: dict[int, Plan | None], shift: int = 0) -> Trial:
        folder = self._new_folder()
        files, data_sets, changes = dict(self.inputs), {}, list[Setting]()
        for at, (read, table) in enumerate(self.tables):
            plan = plans.get(id(table)) or Plan(range(len(table)))
            if not isinstance(table, SavedTable):
                files[read.path] = Block(table.changed(plan))
                continue
            path = mirrored(folder / "root", read.path)
            if read.reader == "data":
                name = next(name for name, each in self.journal.data_sets.items() if each is read)
                path = data_sets[name] = Path(shutil.copyfile(read.path, folder / f"data-{at}.rds"))
                changes.append(("data_set", name, path))
            settings = write_settings(folder / f"plan-{at}.txt", table.settings(plan))
            changes.append(("change", path, read.object or "-", settings, *self._copies(folder, read)))
        return self._laid_out(title, folder, files, changes, data_sets, shift)

    def _copies(self, folder: Path, read: Read) -> list[Path]:
        """Where the port will look for a saved table that R changes."""
        root, home = folder / "for-port", self.journal.home
        others = also_sought_in(mirrored(root, home), read.path, home, self.journal.anchor)
        return [] if read.reader == "data" else [mirrored(root, read.path), *others]

    def also(self, other: Path) -> Trial:
        """The script's files as they are in another folder, such as last year's."""
        home, files = self.journal.home, dict(self.inputs)
        endings = {path.suffix.lower() for path in self.journal.inputs}
        found = {
            home / path.relative_to(other): Block(path)
            for path in other.rglob("*")
            if path.suffix.lower() in endings and path.is_file()
        }
        if not {"list.files", "dir", "Sys.glob"} & self.words:
            found = {path: content for path, content in found.items() if path in files}
        found |= {
            path: Block(other / path.name)
            for path in self.journal.inputs
            if path not in found and (other / path.name).is_file()
        }
        if not found:
            names = wording.quoted(path.name for path in self.journal.inputs) or "none"
            raise InputError(f"'{other}' has none of the files that the script reads ({names}).")
        return self._laid_out(f"the files in {other.name}", self._new_folder(), files | found, [], {}, 0)

    def _new_folder(self) -> Path:
        (folder := self.scratch / f"trial-{next(self.numbers):02}").joinpath("journal").mkdir(parents=True)
        return folder

    def _laid_out(
        self,
        title: str,
        folder: Path,
        files: dict[Path, Block],
        changes: Iterable[Setting],
        data_sets: dict[str, Path],
        shift: int,
    ) -> Trial:
        journal = self.journal
        lay_out(folder / "root", journal.home, files)
        lay_out(folder / "for-port", journal.home, files, journal.anchor)
        for path in (journal.anchor, *(each.path.parent for each in journal.written)):
            mirrored(folder / "root", path or journal.home).mkdir(parents=True, exist_ok=True)
        conditions = journal.conditions._replace(seed_shift=shift)
        job = Job(
            journal.script,
            folder / "journal",
            journal.home,
            conditions,
            self.keep_going,
            folder / "root",
            [*changes, *(("failing", *step.key) for step in journal.steps if step.error)],
        )
        return Trial(title, job, list(files), data_sets)
