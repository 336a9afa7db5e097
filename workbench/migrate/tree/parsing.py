"""From R's own parser to our tree. What R exports is JSON, so a stored tree can be translated with no R."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from workbench.bridge.locate import r_environment, r_program
from workbench.core.errors import InputError, SetupError
from workbench.core.scratch import temporary_folder
from workbench.migrate.tree import nodes
from workbench.migrate.tree.facts import Key
from workbench.migrate.tree.nodes import Argument, Block, Call, Chunk, Constant, Name, Node, Source, Statement
from workbench.migrate.tree.passes import in_plain_form, without_insurance

EXPORTER = Path(__file__).with_name("export.R")
_READER = EXPORTER.parents[1] / "watch" / "documents.R"
# A sum of a thousand terms is a tree of that depth, and each level takes a few of Python's frames.
_DEEPEST = 20_000


@contextmanager
def deep_trees() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _DEEPEST))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


def export_trees(paths: Iterable[Path], rscript: Path | None = None) -> dict[str, Any]:
    """R's tree of each file, by its path. One that cannot be read has only a "problem"."""
    names = [str(path) for path in paths]
    if (rscript := rscript or r_program()) is None:
        raise SetupError("R is not installed. `workbench doctor` prints the command that mends this.")
    with temporary_folder() as folder, deep_trees():
        (folder / "list").write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
        files = [EXPORTER, folder / "list", folder / "trees", _READER]
        command = [str(rscript), "--no-init-file", "--default-packages=NULL", *map(str, files)]
        done = subprocess.run(command, capture_output=True, env=os.environ | r_environment(), check=False)
        if done.returncode:
            raise SetupError(f"R's parser did not run: {done.stderr.decode(errors='replace').strip()}")
        lines = (folder / "trees").read_bytes().decode(errors="replace").split("\n")
        return dict(zip(names, map(json.loads, lines[:-1]), strict=True))


def read_trees(exported: Mapping[str, Any]) -> dict[Path, Source]:
    """The trees, after the passes."""
    with deep_trees():
        return {Path(name): _source(Path(name), content) for name, content in exported.items()}


def _source(path: Path, content: Mapping[str, Any]) -> Source:
    if "problem" in content:
        raise InputError(f"Cannot read '{path}': {content['problem']}.")
    lines, chunks, done = content["lines"], [], 0
    is_document = path.suffix.lower() in (".rmd", ".qmd", ".rmarkdown", ".ipynb")
    for chunk in content["chunks"]:
        reader = _Reader(path, lines, dict(chunk["comments"]))
        body = in_plain_form(reader.block(chunk["statements"], chunk["line"], chunk["last_line"] + 1))
        assert isinstance(body, Block)
        prose = tuple(lines[done : max(chunk["line"] - 1, 0)])
        chunks.append(
            Chunk(without_insurance(body), chunk["line"], prose, reader.arguments(chunk["options"]))
        )
        done = chunk["last_line"] + 1
    if is_document and lines[done:]:
        chunks.append(Chunk(Block(()), len(lines), tuple(lines[done:])))
    errors = tuple((line, text) for chunk in content["chunks"] for line, text in chunk["errors"])
    parameters = _Reader(path, lines, {}).arguments(content["parameters"])
    return Source(path, tuple(chunks), is_document, parameters, errors)


class _Reader:
    """Each comment goes to the innermost statement that can hold it."""

    def __init__(self, path: Path, lines: list[str], comments: dict[int, str]) -> None:
        self.path, self.lines, self.comments = path, lines, comments
        self.within = (0, 0)

    def block(self, statements: list[Any], opening: int, closing: int) -> Block:
        made, done = [], opening
        for at, (code, (line, column, last_line), text) in enumerate(statements):
            above = self._remarks(done + 1, line)
            is_last_on_line = at + 1 == len(statements) or statements[at + 1][1][0] > last_line
            beside = self.comments.pop(line, "") if line == last_line and is_last_on_line else ""
            outer, self.within = self.within, (line, last_line)
            node = self.node(code)
            self.within = outer
            inside = [self.comments.pop(each) for each in range(line, last_line + 1) if each in self.comments]
            made.append(
                Statement(node, Key(self.path, line, column), last_line, text, (*above, *inside), beside)
            )
            done = last_line
        return Block(tuple(made), tuple(self._remarks(done + 1, closing)))

    def _remarks(self, first: int, end: int) -> list[str]:
        found = []
        for line in range(first, min(end, len(self.lines) + 1)):
            if line in self.comments or not self.lines[line - 1].strip():
                found.append(self.comments.pop(line, ""))
        return found

    def _braces(self, statements: list[Any]) -> Block:
        """R keeps no place for the braces, so they are taken to be at the nearest other lines of code."""
        if not statements:
            return Block(())
        opening, closing = statements[0][1][0] - 1, statements[-1][1][2] + 1
        while opening > self.within[0] and self._has_no_code(opening):
            opening -= 1
        while closing < self.within[1] and self._has_no_code(closing):
            closing += 1
        return self.block(statements, opening, closing)

    def _has_no_code(self, line: int) -> bool:
        return self.lines[line - 1].strip()[:1] in ("", "#")

    def arguments(self, pairs: list[Any]) -> tuple[Argument, ...]:
        return tuple(Argument(name, None if code == "" else self.node(code)) for name, code in pairs)

    def node(self, code: Any) -> Node:
        match code:
            case str(name):
                return Name(name)
            case ["null"]:
                return nodes.NULL
            case ["block", statements]:
                return self._braces(statements)
            case ["function", parameters, body, place]:
                key = place and Key(self.path, *place[:2])
                return nodes.Function(self.arguments(parameters), self.node(body), key)
            case ["call", function, arguments]:
                return _special_form(Call(self.node(function), self.arguments(arguments)))
        kind, text = code
        read = {"logical": "TRUE".__eq__, "integer": float, "double": float}.get(kind, str)
        return Constant(None if text is None else read(text), kind)


def _special_form(node: Call) -> Node:
    if (quoted := nodes.text_of(node.function)) is not None:
        node = replace(node, function=Name(quoted))
    match node.name, node.operands:
        case "::" | ":::", [package, name] if nodes.word_of(package) and nodes.word_of(name):
            return Name(nodes.word_of(name) or "", nodes.word_of(package) or "")
        case "<-" | "=" | "<<-", [target, value]:
            named = Name(word) if (word := nodes.text_of(target)) else target
            return nodes.Assign(named, value, node.name == "<<-")
        case "{", statements:
            return Block(tuple(statements))
        case "if", [test, then, *otherwise]:
            return nodes.If(test, then, otherwise[0] if otherwise else None)
        case "for", [Name(variable), sequence, body]:
            return nodes.For(variable, sequence, body)
        case "while", [test, body]:
            return nodes.While(test, body)
        case "repeat", [body]:
            return nodes.While(nodes.TRUE, body)
        case "break", _:
            return nodes.Jump("break")
        case "next", _:
            return nodes.Jump("next")
        case "return", [] | [_]:
            return nodes.Return(node.operands[0] if node.operands else nodes.NULL)
    return node
