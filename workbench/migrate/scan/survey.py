"""Reads each script of a folder: how much of it translates, what it lacks, and which files it uses."""

import os
import re
import subprocess
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from workbench.bridge.locate import r_environment, r_program
from workbench.core import forking
from workbench.core.errors import InputError
from workbench.migrate.emit import library
from workbench.migrate.emit.program import translated
from workbench.migrate.emit.script import Script
from workbench.migrate.emit.translator import Translator
from workbench.migrate.tree import nodes
from workbench.migrate.tree.facts import Facts
from workbench.migrate.tree.names import calls_in
from workbench.migrate.tree.nodes import Assign, Call, Name, Node, Source, Statement, text_of, walk, word_of
from workbench.migrate.tree.parsing import deep_trees, export_trees, read_trees
from workbench.runtime.catalogue import functions

_SUFFIXES = (".r", ".rmd", ".qmd", ".rmarkdown", ".ipynb")
# Copies of packages, and not the team's own scripts.
_LIBRARIES = ("renv", "packrat", "node_modules")
_READERS = re.compile(r"^(read|fread|load$|import$|scan$|loadWorkbook|st_read|vroom)")
_WRITERS = re.compile(r"^(write|fwrite|save|export$|sink$|ggsave)")
_FILE_NAME = re.compile(r"[^/\\]+\.[A-Za-z][A-Za-z0-9]{0,7}$")
_EXPORTS = Path(__file__).with_name("exports.R")


@dataclass(frozen=True)
class Obstacle:
    """A statement that would be a stub. `missing` has the functions that it needs, with their packages."""

    line: int
    reason: str
    missing: tuple[str, ...]


@dataclass(frozen=True)
class Surveyed:
    """`statements` leaves out those that only draw. `reads` and `writes` are files' bare names."""

    path: Path
    statements: int = 0
    translated: int = 0
    plots: int = 0
    obstacles: tuple[Obstacle, ...] = ()
    errors: tuple[tuple[int, str], ...] = ()
    packages: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    reads: tuple[str, ...] = ()
    writes: tuple[str, ...] = ()

    @property
    def share(self) -> float | None:
        return self.translated / self.statements if self.statements and not self.errors else None


def scripts_in(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise InputError(f"There is no folder '{folder}'. To port one script, use `workbench migrate`.")
    found = []
    for parent, folders, files in os.walk(folder.resolve()):
        folders[:] = [name for name in folders if not name.startswith(".") and name not in _LIBRARIES]
        found += [
            Path(parent, name) for name in files if name.lower().endswith(_SUFFIXES) and "\n" not in name
        ]
    if not found:
        raise InputError(f"'{folder}' holds no R script, and no R Markdown or Quarto document.")
    return sorted(found)


def survey(paths: list[Path]) -> list[Surveyed]:
    cores = min(os.cpu_count() or 1, 8, len(paths))
    with ThreadPoolExecutor(cores) as pool:
        parts = list(pool.map(export_trees, [paths[at::cores] for at in range(cores)]))
    exported = {name: tree for part in parts for name, tree in part.items()}
    # A notebook in another language is no concern of ours.
    paths = [path for path in paths if "and not in R" not in exported[str(path)].get("problem", "")]
    sources = read_trees({name: tree for name, tree in exported.items() if "problem" not in tree})
    with deep_trees():
        packages = {package for source in sources.values() for package in _packages(source.body)}
        exports = _exports(packages | {"dplyr"})
        functions()

        def one(path: Path) -> Surveyed:
            if path not in sources:
                return Surveyed(path, errors=((0, f"It cannot be read: {exported[str(path)]['problem']}"),))
            return _surveyed(path, sources, exports)

        return list(
            forking.map_forked(one, paths, cores) if cores > 1 and forking.is_safe() else map(one, paths)
        )


def _packages(body: Node) -> list[str]:
    """Those that it attaches, in order."""
    found: list[str] = []
    for call in calls_in(body):
        if call.name in ("library", "require", "p_load") and not call.named("character.only"):
            given = [each.value for each in call.arguments if each.name in ("", "package")]
            found += filter(None, map(word_of, given if call.name == "p_load" else given[:1]))
    return [package for name in dict.fromkeys(found) for package in library.brought_by(name)]


def _exports(packages: set[str]) -> dict[str, set[str]]:
    """The names in each of these packages that is installed, and in R's own. No package is loaded."""
    names = sorted(each for each in packages if re.fullmatch(r"[A-Za-z][\w.]*", each))
    command = [str(r_program()), "--no-init-file", str(_EXPORTS), *names]
    done = subprocess.run(command, capture_output=True, env=os.environ | r_environment(), check=False)
    rows = (line.split("\t") for line in done.stdout.decode(errors="replace").splitlines())
    return {package: set(exported) for package, *exported in rows}


def _sourced(source: Source, sources: Mapping[Path, Source]) -> Iterator[Path]:
    """Of the files with the name that it gives, the nearest."""
    for call in calls_in(source.body):
        names = list(_file_names(call.operands[0], {})) if call.name == "source" and call.operands else []
        alike = [path for path in sources if names and path.name.lower() == names[-1].lower()]
        yield from (
            [max(alike, key=lambda path: len(os.path.commonpath([path, source.path])))] if alike else ()
        )


def _file_names(node: Node, constants: Mapping[str, Node]) -> Iterator[str]:
    for each in walk(node):
        if isinstance(each, Name) and each.name in constants:
            yield from _file_names(constants[each.name], {})
        elif (text := text_of(each)) and (found := _FILE_NAME.search(text)):
            yield PurePosixPath(found[0]).name


def _files(calls: list[Call], kind: re.Pattern[str], constants: Mapping[str, Node]) -> tuple[str, ...]:
    given = (each for call in calls if kind.search(call.name) for each in call.operands)
    return tuple(dict.fromkeys(name for each in given for name in _file_names(each, constants)))


def _surveyed(path: Path, sources: Mapping[Path, Source], exports: Mapping[str, set[str]]) -> Surveyed:
    source, needed = sources[path], [path]
    for each in needed:
        needed += [other for other in dict.fromkeys(_sourced(sources[each], sources)) if other not in needed]
    own = {each: sources[each] for each in needed}
    attached = list(dict.fromkeys(package for each in own.values() for package in _packages(each.body)))
    called = {call.name for each in own.values() for call in calls_in(each.body)}
    # A pipe that none of its own packages brings shows that the script counts on an earlier one's dplyr.
    has_pipe = any(isinstance(each, Statement) and "%>%" in each.code for each in source.body.statements)
    if has_pipe and not any("%>%" in exports.get(package, ()) for package in attached):
        attached.append("dplyr")
    in_order = [*library.ALWAYS_ATTACHED[::-1], *attached]
    homes = {name: package for package in in_order for name in called & exports.get(package, set())}
    script = Script(path, own, Facts(homes=homes))
    # Data sets, and what another script leaves behind, are only known to a run.
    script.has_unknown_variables = True
    t = translated(script, {}, for_reading=False)
    calls = calls_in(source.body)
    assignments = (
        each for each in walk(source.body) if isinstance(each, Assign) and isinstance(each.target, Name)
    )
    constants = {
        word_of(each.target) or "": each.value
        for each in assignments
        if text_of(each.value) or nodes.is_call(each.value, "file.path", "paste0", "paste", "here")
    }
    return Surveyed(
        path,
        **_counted(t, source),
        errors=source.errors,
        packages=tuple(
            dict.fromkeys(
                [
                    *_packages(source.body),
                    *(
                        c.function.package
                        for c in calls
                        if isinstance(c.function, Name) and c.function.package
                    ),
                ]
            )
        ),
        sources=tuple(each for each in dict.fromkeys(_sourced(source, sources)) if each != path),
        reads=_files(calls, _READERS, constants),
        writes=_files(calls, _WRITERS, constants),
    )


def _counted(t: Translator, source: Source) -> dict[str, Any]:
    """A statement inside a stub, or inside a function that cannot be translated, is not translated either."""
    records = {record.statement.key: record for record in t.records}
    counts, obstacles = {"statements": 0, "translated": 0, "plots": 0}, []

    def visit(node: Node, is_lost: bool) -> None:
        if isinstance(node, Statement):
            record = records.get(node.key)
            if record and record.is_plot:
                counts["plots"] += 1
                return
            opaque = (
                t.survey.opaque.get(word_of(node.node.target) or "")
                if isinstance(node.node, Assign)
                else None
            )
            stub = record and record.stub
            if record and opaque:
                obstacles.append(Obstacle(node.key.line, opaque[0], tuple(filter(None, opaque[1:]))))
            elif stub:
                obstacles.append(Obstacle(node.key.line, stub.reason, stub.missing))
            counts["statements"] += 1
            counts["translated"] += not (is_lost or stub or opaque)
            is_lost |= bool(opaque or (stub and stub.gives != "head"))
        for child in nodes.children(node) if nodes.embraced(node) is None else ():
            visit(child, is_lost)

    for chunk in source.chunks:
        if id(chunk.body) not in t.script.switched_off:
            visit(chunk.body, False)
    return {**counts, "obstacles": tuple(obstacles)}
