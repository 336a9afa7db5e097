"""One statement of the script: its comments, and its Python, or a stub where it cannot be translated."""

import ast
import re
import textwrap
from collections.abc import Callable
from typing import Literal

from workbench.migrate.emit import functions, library, plots, setup
from workbench.migrate.emit import python as py
from workbench.migrate.emit.port import Stub
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.translator import Into, Record, Translator, statement_rule
from workbench.migrate.emit.variables import holder_of
from workbench.migrate.tree import names, nodes
from workbench.migrate.tree.nodes import (
    Assign,
    Call,
    For,
    Function,
    If,
    Name,
    Node,
    Statement,
    While,
    bare,
    walk,
)
from workbench.migrate.tree.types import UNKNOWN

_WIDTH = 84


@statement_rule(Statement)
def _statement(t: Translator, node: Statement, into: Into) -> None:
    t.body += [py.Remark(_comment(text)) for text in node.above]
    outer, t.statement = t.statement, node
    record, start = Record(node, [], {}), len(t.body)
    t.records.append(record)
    go_back = t.mark()
    try:
        record.is_plot = plots.is_plot(t, node.node)
        if node.key in t.stubbed and not _head_of(node.node):
            raise Untranslatable(t.stubbed[node.key])
        if not setup.is_only_setup(t, node.node):
            _translated(t, node.node, into, is_plot=record.is_plot)
        else:
            record.tells_only_of_r = setup.tells_only_of_r(t, node.node)
    except Untranslatable as reason:
        go_back()
        _stand_in(t, record, reason, into)
    finally:
        t.statement = outer
    for name, kind in t.facts.after.get(node.key, {}).items():
        if name in t.frame.flow.types and name not in t.script.set_from_inside:
            t.frame.flow.types[name] = t.frame.flow.types[name].seen_as(kind)
    record.body = py.code_in(t.body[start:])
    record.sets = {name: t.identifier(name) for name in _set_by(t, node) if name in t.frame.flow.types}
    if node.beside:
        t.body.append(py.Remark(_comment(node.beside), beside=bool(record.body)))


def _translated(t: Translator, node: Node, into: Into, *, is_plot: bool) -> None:
    try:
        (plots.draw if is_plot else Translator.run)(t, node, into)
    except (AssertionError, AttributeError, LookupError, TypeError, ValueError) as fault:
        if t.script.is_strict:
            raise
        raise Untranslatable(
            "the workbench's translator failed on it. That is our fault, and not the script's"
        ) from fault


def _comment(text: str) -> str:
    """A comment must not become an order to one of Python's tools, or name the file's encoding."""
    text = re.sub(r"^#+'", "#", text.strip())
    return (
        re.sub(r"(?i)\b(coding|fmt|noqa|ruff|type|yapf|isort)\s*([:=])", r"\1 \2 ", text)
        if re.search(r"coding[:=]|#\s*(fmt|noqa|ruff|type|yapf|isort):", text)
        else text
    )


def _set_by(t: Translator, node: Statement) -> list[str]:
    seen = t.facts.after.get(node.key, {}) if t.frame is t.top else {}
    found = [*names.assigned_in(node.node), *names.changed_in_place(node.node), *seen]
    return list(dict.fromkeys(found))


def _stand_in(t: Translator, record: Record, reason: Untranslatable, into: Into) -> None:
    statement = record.statement
    node = statement.node
    if isinstance(node, Assign) and isinstance(node.target, Name) and _makes_function(t, statement, node):
        # No recording can stand in for a function, so each statement that uses this one is the stub.
        t.survey.opaque[node.target.name] = (str(reason), reason.missing)
        t.bind(node.target.name, UNKNOWN)
        t.body += _remarks(f"{node.target.name}() is not translated, because {reason}.")
        return
    if record.is_plot:
        record.skipped = str(reason)
        plots.leave_out(t, node, reason, into)
        return
    is_return = isinstance(node, nodes.Return)
    reason.is_about_call |= any(each.name in functions.REFLECTING for each in names.calls_in(node))
    if (
        not t.may_stub
        or (reason.is_about_call and t.frame is not t.top)
        or names.leaves(node.value if isinstance(node, nodes.Return) else node)
    ):
        raise reason
    outputs = [*_set_by(t, statement), *names.assigned_outside(node)]
    gives_value = (into.wants_value or is_return) and not (isinstance(node, Assign) and outputs)
    if gives_value and outputs:
        raise reason
    call = _call_of_stub(t, record, node, reason, "value" if gives_value else "outputs", outputs)
    if gives_value:
        t.deliver(Code(call), Into("return") if is_return else into)
        return
    t.body.append(
        py.assign(list(record.stub.outputs.values()), call) if outputs and record.stub else ast.Expr(call)
    )
    if into.wants_value and isinstance(node, Assign):
        t.run(node.target, into)


def _makes_function(t: Translator, statement: Statement, node: Assign) -> bool:
    seen = t.facts.after.get(statement.key, {}).get(nodes.word_of(node.target) or "")
    is_seen = seen is not None and seen.sort == "function"
    return is_seen or isinstance(bare(node.value), Function) or nodes.is_call(node.value, "%.>%")


def _head_of(node: Node) -> Node | None:
    if isinstance(node, If | While):
        return node.test
    return node.sequence if isinstance(node, For) else None


def head(
    t: Translator, node: Node, translated: Callable[[], Code], using: Callable[[ast.expr], ast.expr]
) -> Code:
    """The test of a branch or the sequence of a loop. If that is a stub, the body is still translated."""
    statement, part = t.statement, _head_of(node)
    if statement is None or statement.node is not node or part is None or not t.may_stub:
        return translated()
    record, go_back = next(each for each in reversed(t.records) if each.statement is statement), t.mark()
    try:
        code = translated()
    except Untranslatable as reason:
        if names.assigned_in(part) or reason.is_about_call:
            raise
        go_back()
        return Code(using(_call_of_stub(t, record, part, reason, "head", [])))
    if statement.key in t.stubbed:
        raise Untranslatable(t.stubbed[statement.key])
    return code


def reads_of(t: Translator, node: Node) -> list[str]:
    """With what the script's functions read when it calls them."""
    found = list(names.read_in(node))
    for name in found:
        definitions = [each for frame, _ in t.frame.outwards() for each in frame.definitions.get(name, ())]
        found += [
            read
            for each in definitions
            if isinstance(each, Function)
            for read in names.read_in(each)
            if read not in found
        ]
    return found


def _call_of_stub(
    t: Translator,
    record: Record,
    node: Node,
    reason: Untranslatable,
    gives: Literal["outputs", "value", "head"],
    outputs: list[str],
) -> ast.expr:
    inputs, read = {}, reads_of(t, node)
    values = t.script.read_as_values - t.script.connections
    for name in read:
        held = holder_of(t, name)
        if held and name in values and not t.defines_function(Call(Name(name), ())) and name != "...":
            inputs[name] = t.identifier(name, held[0])
            held[0].release(name)
    for name, identifier, table in t.attached:
        if set(read) & set(table.columns) - set(inputs):
            inputs.setdefault(name, identifier)
    outer = names.assigned_outside(node) if t.frame is not t.top else []
    targets = {name: t.bind(name, UNKNOWN, is_outer=name in outer) for name in outputs}
    statement = record.statement
    identifier = t.spare(statement, _stub_name(t, node, reason, outputs))
    record.stub = Stub(
        identifier,
        statement.key,
        inputs,
        targets,
        gives,
        statement.code,
        str(reason),
        _missing(t, node, reason),
    )
    t.body += _remarks(f"TODO: write {identifier}() in stubs.py. It is a stub, because {reason}.")
    return py.call(f"stubs.{identifier}", *map(py.name, inputs.values()))


def _stub_name(t: Translator, node: Node, reason: Untranslatable, outputs: list[str]) -> str:
    """From what it makes, and not from its line, which any edit of the script may move."""
    if any(each.name in setup.QUERIES for each in names.calls_in(node)):
        return f"query_{t.identifiers[outputs[0]].strip('_')}" if outputs else "query"
    counters = {each.variable for each in walk(node) if isinstance(each, For)}
    outputs = [name for name in outputs if name not in counters]
    function = re.sub(
        r"\W+", "_", reason.missing.rpartition("::")[2].partition("(")[0], flags=re.ASCII
    ).strip("_")
    function = function or next((each.name for each in names.calls_in(node) if each.name.isidentifier()), "r")
    return f"{t.identifiers[outputs[0]].strip('_')}_by_{function}" if outputs else f"run_{function}"


def _missing(t: Translator, node: Node, reason: Untranslatable) -> tuple[str, ...]:
    """The function that stopped the translation, and those that would have stopped it next."""
    found = [reason.missing] if reason.missing else []
    for each in walk(node, lambda inner: not nodes.is_call(inner, "~", "quote", "expression")):
        if not isinstance(each, Call) or not isinstance(each.function, Name) or t.has_rule(each.name):
            continue
        is_own = t.defines_function(each) or each.name in t.script.variables
        if not is_own and each.name not in (".", "J", ":=", "let") and library.find(t, each.function) is None:
            found.append(library.lacking(t, each.function).missing)
    return tuple(dict.fromkeys(found))


def _remarks(text: str) -> list[ast.stmt]:
    return [py.Remark(f"# {line}") for line in textwrap.wrap(text, _WIDTH, break_on_hyphens=False)]
