"""Lays Python out with ruff, and then mends two things that ruff leaves: long formulas and long lists."""

import ast
import subprocess
import sys

from workbench.core.errors import SetupError
from workbench.migrate.translate.code import literal

WIDTH = 88
INDENT = "    "

_FEWEST_FILLED = 9
# Holds the place of a line that has joined an earlier one, so that line numbers stay true.
_GONE = "\0"


def formatted(code: str, width: int = WIDTH) -> str:
    """The code as `ruff format` would leave it."""
    lines = _by_ruff(code, width).split("\n")
    for statement in ast.walk(ast.parse("\n".join(lines))):
        if isinstance(statement, ast.Assign | ast.For):
            _fill_lists(statement.iter if isinstance(statement, ast.For) else statement, lines, width)
    text = "\n".join(piece for line in lines if line != _GONE for piece in _broken_formula(line, width))
    return _by_ruff(text, width).rstrip("\n")


def _by_ruff(code: str, width: int) -> str:
    command = [
        sys.executable,
        "-P",
        "-m",
        "ruff",
        "format",
        "--isolated",
        "--no-cache",
        f"--line-length={width}",
        "-",
    ]
    done = subprocess.run(command, input=code.encode(), capture_output=True, check=False)
    if done.returncode:
        raise SetupError(f"ruff cannot format the port: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout.decode().replace("\r\n", "\n")


def _fill_lists(statement: ast.Assign | ast.expr, lines: list[str], width: int) -> None:
    """Data that the script spells out would take a line for each value."""
    is_filled = False
    for node in ast.walk(statement):
        if not isinstance(node, ast.List) or len(node.elts) < _FEWEST_FILLED:
            continue
        first, last = node.lineno, (node.end_lineno or 0) - 1
        is_plain = all(isinstance(item, ast.Constant | ast.UnaryOp | ast.Attribute) for item in node.elts)
        if is_plain and last - first == len(node.elts):
            indent = _indent_of(lines[first])
            rows = _filled([f" {line.strip()}" for line in lines[first:last]], width - len(indent))
            lines[first:last] = ["\n".join(indent + row[1:] for row in rows), *[_GONE] * (last - first - 1)]
            is_filled = True
    if is_filled:
        lines[(statement.end_lineno or 0) - 1] += "  # fmt: skip"


def _broken_formula(line: str, width: int) -> list[str]:
    """A formula that is too long for its line, as adjacent strings that are broken before a plus sign."""
    if len(line) <= width or "\n" in line or " + " not in line or not line.endswith(('",', "',")):
        return [line]
    try:
        formula = ast.literal_eval(line.strip()[:-1])
    except (SyntaxError, ValueError):
        return [line]
    if not isinstance(formula, str):
        return [line]
    indent = _indent_of(line)
    first, *others = formula.split(" + ")
    *pieces, last = _filled([first, *(f" + {term}" for term in others)], width - len(indent) - 5)
    return [*(indent + literal(piece) for piece in pieces), f"{indent}{literal(last)},"]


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
