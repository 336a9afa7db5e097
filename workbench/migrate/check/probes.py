"""Puts probes into a port's syntax tree. The port's own nodes keep their lines."""

import ast
from collections.abc import Iterator, Sequence

from workbench.migrate.emit.port import Statement

PROBE = "__workbench_probe__"

_ROUND_A_FILES_STATEMENT = """
if {probe}.begin({at}):
    try:
        pass
    except Exception as __error__:
        {probe}.failed({at}, __error__, {probe}.globals())
    else:
        {probe}.passed({at}, {probe}.globals())
"""
_AFTER_ANY_OTHER = """
if {probe}.on[{at}]:
    {probe}.inner({at}, {probe}.locals(), {probe}.globals())
"""


def with_probes(tree: ast.Module, statements: Sequence[Statement], module: str) -> ast.Module:
    """A probe knows its statement by its place among `statements`."""
    starts: dict[int, list[tuple[list[ast.stmt], ast.stmt]]] = {}
    for body in _bodies(tree):
        for node in body:
            starts.setdefault(node.lineno, []).append((body, node))
    own = [
        (at, each, each.lines) for at, each in enumerate(statements) if each.module == module and each.lines
    ]
    # Inner statements go first, so that the probes of an outer one enclose theirs.
    for at, statement, (first, last) in sorted(own, key=lambda item: (item[2][1] - item[2][0], -item[0])):
        candidates = (each for line in range(first, last + 1) for each in starts.get(line, ()))
        body = next((body for body, node in candidates if (node.end_lineno or 0) <= last), [])
        if not body or (statement.parent and not statement.sets):
            continue
        inside = [place for place, node in enumerate(body) if first <= node.lineno <= last]
        template = _AFTER_ANY_OTHER if statement.parent else _ROUND_A_FILES_STATEMENT
        probe = ast.parse(template.format(probe=PROBE, at=at)).body[0]
        for part in ast.walk(probe):
            if isinstance(part, ast.stmt | ast.expr | ast.excepthandler):
                part.lineno = part.end_lineno = last if statement.parent else first
                part.col_offset = part.end_col_offset = 0
        if statement.parent:
            body.insert(inside[-1] + 1, probe)
        else:
            probe.body[0].body = body[inside[0] : inside[-1] + 1]  # type: ignore[attr-defined]
            body[inside[0] : inside[-1] + 1] = [probe]
    return tree


def _bodies(tree: ast.Module) -> Iterator[list[ast.stmt]]:
    """The outermost first."""
    for node in ast.walk(tree):
        for name in ("body", "orelse", "finalbody"):
            if isinstance(body := getattr(node, name, None), list):
                yield body
