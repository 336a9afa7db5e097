"""The text of stubs.py. Whatever its owner has written in it survives the next migration."""

import ast
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.migrate.emit.port import Stub
from workbench.migrate.journal import Place

_WIDTH = 88
_IMPORT = "from workbench.migrate.check.replay import replay"
_HEAD = '''"""The R that was not translated. Write each function's body in place of `replay`.

Until then it gives R's value for the inputs that R had, and raises NotPorted for any
others. `pytest test_port.py` holds your body to R's answers, and the next
`workbench migrate` keeps it and tries it on changed data.
"""'''


@dataclass(frozen=True)
class HandWork:
    """What the owner wrote: `imports`, `functions` by name, and `others`, which is all else in the file.

    `codes` has the R that each function stood for when it was written.
    """

    imports: Sequence[str] = ()
    others: Sequence[str] = ()
    functions: Mapping[str, str] | None = None
    codes: Mapping[str, str] | None = None

    def body_for(self, stub: Stub) -> str | None:
        """The name of the owner's function. Stubs that are alike are numbered, so a name can move."""
        functions, codes = self.functions or {}, self.codes or {}
        same = [name for name in functions if codes.get(name, "").split() == stub.code.split()]
        if stub.name in same or (not same and stub.name in functions and stub.name not in codes):
            return stub.name
        return same[0] if same else None

    def __bool__(self) -> bool:
        return bool(self.imports or self.others or self.functions)


def read_hand_work(path: Path, codes: Mapping[str, str]) -> HandWork:
    if not path.is_file():
        return HandWork()
    try:
        text = path.read_text(encoding="utf-8-sig")
        body = ast.parse(text).body
    except (SyntaxError, ValueError) as error:
        raise InputError(f"Cannot read '{path}', so nothing was run. Mend it first: {error}.") from error
    lines, done = text.split("\n"), 0
    imports, others, functions = [], [], dict[str, str]()
    for node in body:
        # With the comments above it.
        part, done = "\n".join(lines[done : node.end_lineno]).strip("\n"), node.end_lineno or done
        if isinstance(node, ast.FunctionDef):
            functions |= {} if _only_replays(node) else {node.name: part}
        elif isinstance(node, ast.Import | ast.ImportFrom):
            imports += [] if part == _IMPORT else [part]
        elif part and not (
            node is body[0] and isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        ):
            others.append(part)
    return HandWork(imports, others, functions, codes)


def _only_replays(function: ast.FunctionDef) -> bool:
    """A body that still falls back on `replay` is the owner's, but is not finished either."""
    body = function.body[1:] if ast.get_docstring(function) else function.body
    return len(body) == 1 and ast.unparse(body[0]).startswith("return replay(__file__")


def finished(stubs: Iterable[Stub], work: HandWork) -> frozenset[str]:
    bodies = {stub.name: (work.functions or {}).get(work.body_for(stub) or "") for stub in stubs}
    return frozenset(
        name for name, body in bodies.items() if body and "replay(__file__" not in "".join(body.split())
    )


def stubs_text(stubs: Sequence[Stub], work: HandWork, script: Path) -> str:
    unused, parts = dict(work.functions or {}), []
    for stub in {stub.name: stub for stub in stubs}.values():
        if name := work.body_for(stub):
            parts.append((work.functions or {})[name].replace(f"def {name}(", f"def {stub.name}(", 1))
            unused.pop(name, None)
        else:
            parts.append(_unfinished(stub, script))
    # A body that was written for other R is kept, but must not be taken for this stub's.
    names = {stub.name for stub in stubs}
    kept = [
        text.replace(f"def {name}(", f"def earlier_{name}(", 1) if name in names else text
        for name, text in unused.items()
    ]
    imports = [*work.imports, *([_IMPORT] if any("replay(" in part for part in (*parts, *kept)) else [])]
    head = "\n\n".join(filter(None, [_HEAD, "\n".join(imports)]))
    return "\n\n\n".join([head, *kept, *parts, *work.others]) + "\n"


def _unfinished(stub: Stub, script: Path) -> str:
    returns = {
        "outputs": f"It returns {wording.listing(stub.outputs.values(), 99) or 'nothing'}.",
        "value": "It returns the statement's value.",
        "head": "It returns the statement's test, or the sequence of its loop.",
    }
    summary = f"Not ported, because {stub.reason}. {returns[stub.gives]}"
    code = textwrap.dedent(" " * (stub.key.column - 1) + stub.code.expandtabs(2)).split("\n")
    lines = [
        *textwrap.wrap(summary, _WIDTH - 7),
        "",
        f"In R, at {Place.of(stub.key).label(script)}:",
        "",
        *(f"    {line}".rstrip() for line in code),
    ]
    # The script's text stays text.
    doc = "\n".join(
        wording.printable(line).replace("\\", "\\\\").replace('"""', '\\"\\"\\"') for line in lines
    )
    inputs = list(stub.inputs.values())
    return "\n".join(
        [
            _call(f"def {stub.name}", inputs, ":", ""),
            textwrap.indent(f'"""{doc}\n"""', "    "),
            _call("return replay", ["__file__", f'"{stub.name}"', *inputs], "", "    "),
        ]
    )


def _call(start: str, arguments: Sequence[str], end: str, indent: str) -> str:
    if len(line := f"{indent}{start}({', '.join(arguments)}){end}") <= _WIDTH:
        return line
    return "\n".join(
        [f"{indent}{start}(", *(f"{indent}    {each}," for each in arguments), f"{indent}){end}"]
    )
