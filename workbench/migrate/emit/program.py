"""A whole script as Python: its head, its chunks, and a module for each file that it sources."""

import ast
import os
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType

from workbench.core.wording import printable
from workbench.migrate.emit import (  # noqa: F401  (importing a module enters its rules)
    calls,
    dplyr,
    operators,
    plot_calls,
    special,
    statements,
    stubs,
)
from workbench.migrate.emit import python as py
from workbench.migrate.emit.layout import laid_out
from workbench.migrate.emit.port import Port, Statement
from workbench.migrate.emit.python import Untranslatable
from workbench.migrate.emit.scopes import Survey
from workbench.migrate.emit.script import Script
from workbench.migrate.emit.translator import Into, Translator, statement_rule
from workbench.migrate.tree import names, nodes
from workbench.migrate.tree.facts import Facts, Key
from workbench.migrate.tree.nodes import Call, Chunk, Function, Source
from workbench.migrate.tree.parsing import deep_trees

# The packages whose answers have changed, so that a port must say which it follows.
_VERSIONED = (
    "dplyr",
    "data.table",
    "forcats",
    "stringr",
    "purrr",
    "broom",
    "rsample",
    "pscl",
    "fitdistrplus",
    "glmnet",
    "mgcv",
)
_MOST_PASSES = 5


def translate(
    script: Path,
    sources: Mapping[Path, Source],
    facts: Facts,
    *,
    out: Path,
    stubbed: Mapping[Key, str] = MappingProxyType({}),
) -> Port:
    """The port, for the folder `out`. The statements in `stubbed` become stubs, for the reasons given."""
    with deep_trees():
        t = translated(Script(script, sources, facts), stubbed)
        bodies = {"port.py": [*_head(t, out), *t.body]}
        bodies |= {
            f"{_module_name(t, path)}.py": [*_module_head(path, body), *body]
            for path, body in t.modules.items()
        }
        files: dict[str, str] = {}
        places: dict[ast.stmt, tuple[str, tuple[int, int]]] = {}
        for name, body in bodies.items():
            files[name], spans = laid_out(body)
            places |= {statement: (name, span) for statement, span in spans.items()}
        return Port(files, tuple(_statements(t, places)))


def translated(script: Script, stubbed: Mapping[Key, str], *, for_reading: bool = True) -> Translator:
    """Each translation uses what the one before learnt of the variables that functions share.

    That makes the Python neater. Unless it is `for_reading`, only untranslatable functions call for another.
    """
    known = Survey(shared=set(script.variables))
    has_functions = any(isinstance(node, Function) for node in script.nodes)
    for number in range(_MOST_PASSES):
        t = Translator(script, script.facts, stubbed, known if has_functions else Survey())
        _run_source(t, script.sources[script.path], Into("print"))
        if not has_functions or ((number >= 2 or not for_reading) and not _misses_opaque(t)):
            break
        known = t.survey
    return t


def _misses_opaque(t: Translator) -> bool:
    """Whether a function was found untranslatable only after another that calls it had been translated."""
    functions = (node for node in t.script.nodes if isinstance(node, Function))
    late = t.survey.opaque.keys() - t.known.opaque.keys()
    return bool(late) and any(late.intersection(names.read_in(each)) for each in functions)


def _run_source(t: Translator, source: Source, into: Into) -> None:
    if source.parameters:
        t.run(
            nodes.Assign(nodes.Name("params"), Call(nodes.Name("list"), source.parameters)), Into("nothing")
        )
    for chunk in source.chunks:
        if source.is_document:
            t.body += _cell_of(chunk)
        _run_chunk(t, chunk, into)


def _cell_of(chunk: Chunk) -> Iterator[ast.stmt]:
    """In the percent format, which Jupytext and editors open as a notebook."""
    prose = "\n".join(chunk.prose).strip("\n").split("\n")
    if any(line.strip() for line in prose):
        lines = (re.sub(r"^%%|coding(?=[:=])", r"\g<0> ", line) for line in prose)
        yield from map(py.Remark, ["", "# %% [markdown]", *(f"# {line}" for line in lines)])
    if chunk.body.statements or chunk.body.below:
        yield from map(py.Remark, ["", "# %%"])


def _run_chunk(t: Translator, chunk: Chunk, into: Into) -> None:
    options = {each.name: each.value for each in chunk.options}
    wanted = options.get("eval") or t.script.default_of_eval(chunk.line) or nodes.TRUE
    if nodes.truth_of(wanted) is False:
        code = [
            line
            for each in chunk.body.statements
            if isinstance(each, nodes.Statement)
            for line in each.code.split("\n")
        ]
        t.body += map(
            py.Remark, ["# The document does not run this chunk:", *(f"#   {line}" for line in code)]
        )
        t.script.switched_off.add(id(chunk.body))
        return

    def run_statements() -> None:
        for statement in chunk.body.statements:
            with t.gathering() as body:
                t.run(statement, Into(into.use))
            # With `error = TRUE`, knitr shows an error and goes on.
            goes_on = nodes.truth_of(options.get("error")) and py.code_in(body)
            handler = ast.ExceptHandler(
                py.dotted("r.ERRORS"),
                "error",
                [ast.Expr(py.call("r.message", py.call("r.conditionMessage", py.name("error"))))],
            )
            t.body += [ast.Try(body, [handler], [], [])] if goes_on else body
        t.body += map(py.Remark, chunk.body.below)

    try:
        test = None if nodes.truth_of(wanted) else operators.test(t, wanted)
    except Untranslatable:
        test = None
    if test is None:
        run_statements()
    else:
        t.body.append(ast.If(test, t.branches(run_statements, lambda: None)[0], []))


@statement_rule("source")
def _source(t: Translator, node: Call, into: Into) -> bool:
    """A file that stands alone becomes a module. One that shares variables is written in place."""
    path = t.script.sourced_by(t.statement, node)
    if path is None or t.frame is not t.top or path in t.script.running:
        raise Untranslatable("it is not known which file it sources", "source")
    source, start = t.script.sources[path], len(t.body)
    t.script.running.append(path)
    try:
        if not _stands_alone(t, source):
            t.body.append(py.Remark(f"# From {path.name}, which shares its variables with this script:"))
            _run_source(t, source, Into("nothing"))
            t.body.append(py.Remark(f"# The end of {path.name}."))
            return True
        _run_source(t, source, Into("nothing"))
    finally:
        t.script.running.pop()
    t.modules[path], t.body[start:] = [*_constants(t, [path]), *t.body[start:]], []
    others = {
        name for each in t.script.sources.values() if each is not source for name in names.read_in(each.body)
    }
    wanted = sorted(
        {t.identifiers[name] for name in others if name in t.top.flow.sure}
        & set(py.stored_names(t.modules[path]))
    )
    module = _module_name(t, path)
    t.body.append(
        ast.ImportFrom(module, [ast.alias(name) for name in wanted], 0)
        if wanted
        else ast.Import([ast.alias(module)])
    )
    t.body += [] if wanted else [py.Remark("# noqa: F401", beside=True)]
    return True


def _stands_alone(t: Translator, source: Source) -> bool:
    others = [each.body for each in t.script.sources.values() if each is not source]
    theirs, own = (
        {name for each in others for name in names.assigned_in(each)} | t.script.set_from_inside,
        set(names.assigned_in(source.body)),
    )
    free = set(names.read_in(source.body))
    in_functions = {
        name for each in nodes.walk(source.body) if isinstance(each, Function) for name in names.read_in(each)
    }
    is_once = (
        sum(t.script.sourced_by(statement, call) == source.path for statement, call in t.script.source_calls)
        == 1
    )
    is_at_top = t.statement is not None and any(
        t.statement is one for each in t.script.sources.values() for one in each.body.statements
    )
    has_tricks = any(
        each.name in ("attach", "get", "assign", "exists", "source", "load")
        for each in names.calls_in(source.body)
    )
    shared = (free - own) & (theirs | set(t.top.flow.types)) or (free | in_functions) & own & theirs
    return (
        is_once
        and is_at_top
        and not has_tricks
        and not shared
        and not t.attached
        and not own & t.script.set_from_inside
    )


def _module_name(t: Translator, path: Path) -> str:
    stem = re.sub(r"\W+", "_", path.stem.lower(), flags=re.ASCII).strip("_")
    is_taken = stem in sys.stdlib_module_names or stem in (
        "port",
        "test_port",
        "stubs",
        "conftest",
        "workbench",
        "numpy",
        "pandas",
    )
    return t.spare(t.script.sources[path], f"r_{stem}" if is_taken or not py.is_identifier(stem) else stem)


def _constants(t: Translator, paths: list[Path]) -> list[ast.stmt]:
    """The types of the columns that these files' readers expect."""
    found = [each for path in paths for each in t.constants.get(path, {}).values()]
    note = py.Remark("# A reader stops if one of these columns has come to hold another kind of value.")
    return [note, *found, py.Remark()] if found else []


def _used(body: list[ast.stmt]) -> set[str]:
    return {node.id for statement in body for node in ast.walk(statement) if isinstance(node, ast.Name)}


def _parsed(*lines: str) -> list[ast.stmt]:
    return [statement for line in lines for statement in (ast.parse(line).body if line else [py.Remark()])]


def _opening(path: Path, used: set[str], summary: str) -> list[ast.stmt]:
    name = re.sub(r'["\\]', "", printable(path.name))
    imports = [
        *(["from pathlib import Path", ""] if "HERE" in used else []),
        *(["import numpy as np"] if "np" in used else []),
    ]
    here = ["HERE = Path(__file__).resolve().parent"] if "HERE" in used else []
    uses_r = ["from workbench import r"] if used & {"r", "DATA", "OUT", "models"} else []
    return [ast.Expr(py.literal(summary.format(name))), *_parsed("", *imports, *uses_r, "", *here)]


def _module_head(path: Path, body: list[ast.stmt]) -> list[ast.stmt]:
    used = _used(body)
    lines = ["DATA, OUT = r.folders()"] if used & {"DATA", "OUT"} else []
    return [
        *_opening(path, used, "{} in Python. port.py imports it."),
        *_parsed(*lines, *(["import stubs"] if "stubs" in used else []), ""),
    ]


def _head(t: Translator, out: Path) -> list[ast.stmt]:
    datasets = list(t.datasets.values())
    used = _used([*t.body, *datasets]) | {"r"}
    facts, known = t.facts, t.facts.versions
    options = {"collation": facts.collation} if facts.collation != "en" else {}
    options |= {
        package.replace(".", "_"): known[package]
        for package in _VERSIONED
        if package in known and (package in t.used or package == "data.table")
    }
    version = py.call(
        "r.use_version",
        py.literal(known.get("R", "4.2")),
        **{key: py.literal(value) for key, value in options.items()},
    )
    folders = py.call(
        "r.use_folders",
        py.name("__file__"),
        data=py.literal(_data_folder(facts.folder or t.script.path.parent, out)),
    )
    return [
        *_opening(
            t.script.path, used, "{} in Python. Run it with `python port.py [--data FOLDER] [--out FOLDER]`."
        ),
        ast.Expr(version),
        py.assign(["DATA", "OUT"], folders),
        py.assign("models", py.call("r.collect_models", **_renamed_holders(t))),
        *_parsed(*(["", "import stubs"] if "stubs" in used else []), ""),
        *_constants(t, [path for path in t.constants if path not in t.modules]),
        *datasets,
    ]


def _renamed_holders(t: Translator) -> dict[str, ast.expr]:
    """R's names for the variables that may hold a model, where Python's differ."""
    sorts = {
        name: kind.sort
        for (_, name), kind in t.survey.variables.items()
        if kind.sort in ("model", "list", "other")
    }
    return {
        t.identifiers[name]: py.literal(name)
        for name in sorts
        if t.identifiers[name] != name and name[0] != "." and t.script.may_hold_fit(name)
    }


def _data_folder(data: Path, out: Path) -> str:
    """Relative where the two folders would be moved together."""
    data, out = data.resolve(), out.resolve()
    if data.anchor != out.anchor or (relative := Path(os.path.relpath(data, out))).parts.count("..") > 2:
        return data.as_posix()
    return relative.as_posix()


def _statements(t: Translator, places: Mapping[ast.stmt, tuple[str, tuple[int, int]]]) -> Iterator[Statement]:
    records = {record.statement.key: record for record in t.records}

    def inside(node: nodes.Node, parent: Key | None) -> Iterator[Statement]:
        if isinstance(node, nodes.Statement):
            yield described(node, parent)
            parent = node.key
        if nodes.embraced(node) is None:
            for child in nodes.children(node):
                yield from inside(child, parent)

    def described(node: nodes.Statement, parent: Key | None) -> Statement:
        reads = frozenset(stubs.reads_of(t, node.node)) & t.script.variables
        if (record := records.get(node.key)) is None:
            return Statement(node.key, node.last_line, node.code, parent, reads=reads)
        found = [places[each] for each in record.body if each in places]
        lines = (found[0][1][0], found[-1][1][1]) if found else None
        module = found[0][0] if found else "port.py"
        return Statement(
            node.key,
            node.last_line,
            node.code,
            parent,
            module,
            lines,
            reads,
            record.sets,
            record.stub,
            record.is_plot,
            record.skipped,
            record.tells_only_of_r,
        )

    for source in t.script.sources.values():
        for chunk in source.chunks:
            if id(chunk.body) not in t.script.switched_off:
                yield from inside(chunk.body, None)
