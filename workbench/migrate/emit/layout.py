"""From statements and comments to the text of a file, as `ruff format` would leave it."""

import ast
import json
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from workbench.core.errors import SetupError
from workbench.core.wording import printable
from workbench.migrate.emit import python as py

WIDTH = 88
_INDENT = "    "
_FEWEST_FILLED = 9
# ruff's rules that a faithful port breaks wherever its script does, as with a dead variable.
_SCRIPTS_OWN = (
    "I001",
    "F841",
    "F811",
    "RUF059",
    "B020",
    "B023",
    "PLC3002",
    "PLW0127",
    "PLR1704",
    "SIM102",
    "SIM103",
    "SIM114",
    "PLR0124",
)
# Holds the place of a line that has joined an earlier one, so that line numbers stay true.
_GONE = "\0"


def laid_out(body: list[ast.stmt]) -> tuple[str, dict[ast.stmt, tuple[int, int]]]:
    """The text, and the first and last line of each statement in it."""
    draft = _Draft()
    draft.block(body, "")
    text = formatted("\n".join(draft.lines) + "\n")
    before, after = (_statements(ast.parse(each)) for each in ("\n".join(draft.lines), text))
    spans = {
        old.lineno: (new.lineno, new.end_lineno or new.lineno) for old, new in zip(before, after, strict=True)
    }
    return _excused(text), {statement: spans[line] for statement, line in draft.places.items()}


def _excused(text: str) -> str:
    """Marks what ruff would find in the script's own logic, such as a variable that is never used."""
    found = _ruff("check", text, "--exit-zero", "--output-format=json", f"--select={','.join(_SCRIPTS_OWN)}")
    codes = defaultdict(set)
    for each in json.loads(found):
        codes[each["noqa_row"]].add(each["code"])
    lines = enumerate(text.split("\n"), 1)
    return "\n".join(
        f"{line}  # noqa: {', '.join(sorted(codes[at]))}" if at in codes else line for at, line in lines
    )


def _statements(module: ast.Module) -> list[ast.stmt]:
    return [node for node in ast.walk(module) if isinstance(node, ast.stmt)]


@dataclass
class _Draft:
    """Python's own `unparse` has no comments, so it is given one simple statement or heading at a time."""

    lines: list[str] = field(default_factory=list)
    places: dict[ast.stmt, int] = field(default_factory=dict)

    def block(self, body: list[ast.stmt], indent: str) -> None:
        for statement in body:
            if isinstance(statement, py.Remark):
                self._remark(statement, indent)
                continue
            self.places[statement] = len(self.lines) + 1
            for heading, inner in self._parts(statement):
                self.lines += [indent + line for line in heading.split("\n")]
                if inner is not None:
                    self.block(inner, indent + _INDENT)
        if indent and not py.code_in(body):
            self.lines.append(f"{indent}pass")

    def _remark(self, remark: py.Remark, indent: str) -> None:
        text = printable(remark.text.expandtabs(4).rstrip())
        if remark.beside and self.lines and len(f"{self.lines[-1]}  {text}") > WIDTH:
            # At the end of the line it would make ruff break the code.
            self.lines.insert(-1, _indent_of(self.lines[-1]) + text)
            last = next(reversed(self.places))
            self.places[last] += self.places[last] == len(self.lines) - 1
        elif remark.beside and self.lines and self.lines[-1].strip():
            self.lines[-1] += f"  {text}"
        elif text or (self.lines and self.lines[-1].strip()):
            self.lines.append(indent + text)

    def _parts(self, node: ast.stmt, word: str = "if") -> Iterator[tuple[str, list[ast.stmt] | None]]:
        match node:
            case ast.If(test, body, otherwise):
                yield f"{word} {_text(test)}:", body
                if len(otherwise) == 1 and isinstance(otherwise[0], ast.If):
                    self.places[otherwise[0]] = len(self.lines) + 1
                    yield from self._parts(otherwise[0], "elif")
                elif otherwise:
                    yield "else:", otherwise
            case ast.For(target, sequence, body):
                yield f"for {_text(target)} in {_text(sequence)}:", body
            case ast.While(test, body):
                yield f"while {_text(test)}:", body
            case ast.With(items, body):
                yield f"with {', '.join(map(_text, items))}:", body
            case ast.FunctionDef():
                yield f"def {node.name}({_text(node.args)}):", node.body
            case ast.Try(body, handlers, _, final):
                yield "try:", body
                for each in handlers:
                    assert each.type is not None
                    yield f"except {_text(each.type)}{f' as {each.name}' if each.name else ''}:", each.body
                if final:
                    yield "finally:", final
            case ast.Expr(ast.Constant(str())):
                yield ast.unparse(ast.Module([node], [])), None
            case _:
                yield _text(node), None


def _text(node: ast.AST) -> str:
    return ast.unparse(_Chains().visit(node))


class _Chains(ast.NodeTransformer):
    """`r.b(r.a(d, x), y)` becomes `d.pipe(r.a, x).pipe(r.b, y)`, which reads in the order of the work."""

    def visit_Verb(self, node: ast.Call) -> ast.expr:
        steps = []
        start: ast.expr = node
        while isinstance(start, py.Verb):
            steps.append(start)
            start = start.args[0]
        if len(steps) < 2 or any(each.arg == "func" for step in steps for each in step.keywords):
            return self.visit(ast.Call(node.func, node.args, node.keywords))
        for step in reversed(steps):
            start = ast.Call(
                ast.Attribute(start, "pipe", ast.Load()), [step.func, *step.args[1:]], step.keywords
            )
        return self.visit(start)


def formatted(code: str) -> str:
    """ruff's layout, with two things mended that it leaves: long lists and long formulas."""
    lines = _ruff("format", code).split("\n")
    for statement in ast.walk(ast.parse("\n".join(lines))):
        if isinstance(statement, ast.Assign | ast.Expr | ast.Return):
            _fill_lists(statement, lines)
    kept = [line for line in lines if line != _GONE]
    mended = [piece for line in kept for piece in _broken_formula(line)]
    return "\n".join(lines) if mended == lines else _ruff("format", "\n".join(mended))


def _ruff(action: str, code: str, *options: str) -> str:
    command = [sys.executable, "-m", "ruff", action, "--isolated", "--no-cache", *options, "-"]
    done = subprocess.run(command, input=code.encode(errors="replace"), capture_output=True, check=False)
    if done.returncode:
        raise SetupError(f"ruff cannot format the port: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout.decode().replace("\r\n", "\n")


def _fill_lists(statement: ast.stmt, lines: list[str]) -> None:
    """Data that the script spells out would take a line for each value."""
    is_filled = False
    for node in ast.walk(statement):
        items = node.elts if isinstance(node, ast.List) else node.args if isinstance(node, ast.Call) else []
        is_plain = all(isinstance(item, ast.Constant | ast.UnaryOp | ast.Attribute) for item in items)
        if len(items) < _FEWEST_FILLED or not is_plain:
            continue
        first, last = items[0].lineno - 1, items[-1].end_lineno or 0
        if last - first == len(items) and not any("  # " in line for line in lines[first:last]):
            indent = _indent_of(lines[first])
            rows = _filled([f" {line.strip()}" for line in lines[first:last]], WIDTH - len(indent))
            lines[first:last] = ["\n".join(indent + row[1:] for row in rows), *[_GONE] * (last - first - 1)]
            is_filled = True
    if is_filled:
        lines[(statement.end_lineno or 0) - 1] += "  # fmt: skip"


def _broken_formula(line: str) -> list[str]:
    """A formula that is too long for its line, as adjacent strings that are broken before a plus sign."""
    if len(line) <= WIDTH or "\n" in line or " + " not in line or not line.endswith(('",', "',")):
        return [line]
    try:
        formula = ast.literal_eval(line.strip()[:-1])
    except (SyntaxError, ValueError):
        return [line]
    if not isinstance(formula, str) or "~" not in formula:
        return [line]
    indent = _indent_of(line)
    first, *others = formula.split(" + ")
    *pieces, last = _filled([first, *(f" + {term}" for term in others)], WIDTH - len(indent) - 5)
    return [*(indent + repr(piece) for piece in pieces), f"{indent}{last!r},"]


def _indent_of(line: str) -> str:
    return line[: len(line) - len(line.lstrip())]


def _filled(words: list[str], width: int) -> list[str]:
    rows = words[:1]
    for word in words[1:]:
        if len(rows[-1] + word) <= width:
            rows[-1] += word
        else:
            rows.append(word)
    return rows
