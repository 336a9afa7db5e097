"""The walk through a script. The rules for each kind of node and for special calls enter themselves here."""

import ast
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from workbench.migrate.emit import python as py
from workbench.migrate.emit.port import Stub
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.scopes import Flow, Frame, Identifiers, Survey, note
from workbench.migrate.emit.script import Script
from workbench.migrate.tree.facts import Facts, Key, Kind
from workbench.migrate.tree.nodes import Call, Node, Statement
from workbench.migrate.tree.types import UNKNOWN, Type, join


@dataclass
class Into:
    """Where a statement's value goes. A "variable" is the script's, and a "spare" is a name of ours."""

    use: Literal["nothing", "print", "return", "variable", "spare"]
    name: str = ""
    is_outer: bool = False
    types: list[Type] = field(default_factory=list)

    @property
    def wants_value(self) -> bool:
        return self.use not in ("nothing", "print")


@dataclass
class Record:
    """An R statement and the Python that it became."""

    statement: Statement
    body: list[ast.stmt]
    sets: dict[str, str]
    stub: Stub | None = None
    is_plot: bool = False
    skipped: str = ""
    tells_only_of_r: bool = False


Rule = TypeVar("Rule", bound=Callable[..., Any])
# By the node's class, or by the name of the function that is called. A call's rule may decline.
EXPRESSIONS: dict[type | str, Callable[..., Code | None]] = {}
STATEMENTS: dict[type | str, Callable[..., bool | None]] = {}


def _entering(rules: dict[type | str, Any], keys: tuple[type | str, ...]) -> Callable[[Rule], Rule]:
    def enter(rule: Rule) -> Rule:
        rules.update(dict.fromkeys(keys, rule))
        return rule

    return enter


def expression_rule(*keys: type | str) -> Callable[[Rule], Rule]:
    return _entering(EXPRESSIONS, keys)


def statement_rule(*keys: type | str) -> Callable[[Rule], Rule]:
    return _entering(STATEMENTS, keys)


class Translator:
    """One translation of a script. `known` is what the one before it learnt, and `survey` what this does."""

    def __init__(self, script: Script, facts: Facts, stubbed: Mapping[Key, str], known: Survey) -> None:
        self.script, self.facts, self.stubbed = script, facts, stubbed
        self.known, self.survey = known, Survey()
        self.identifiers = Identifiers(script.variables)
        self.top = self.frame = Frame()
        for source in script.sources.values():
            self.top.learn(source.body)
        self.top.names |= script.set_indirectly
        self.body: list[ast.stmt] = []
        self.records: list[Record] = []
        self.statement: Statement | None = None
        self.packages: list[str] = []
        self.used: set[str] = set()
        self.attached: list[tuple[str, str, Type]] = []
        self.datasets: dict[str, ast.stmt] = {}
        self.constants: dict[Path, dict[str, ast.stmt]] = {}
        self.modules: dict[Path, list[ast.stmt]] = {}
        self.may_stub = True
        self._spares: dict[tuple[int, str], str] = {}

    def expression(self, node: Node) -> Code:
        """Statements that must run first are added to `body`."""
        if (rule := self._rule_for(node, EXPRESSIONS)) and (code := rule(self, node)):
            return code
        code = EXPRESSIONS[type(node)](self, node)
        assert code is not None
        return code

    def run(self, node: Node, into: Into) -> None:
        if (rule := self._rule_for(node, STATEMENTS)) and rule(self, node, into):
            return
        STATEMENTS.get(type(node), STATEMENTS[object])(self, node, into)

    def _rule_for(self, node: Node, rules: Mapping[type | str, Rule]) -> Rule | None:
        is_special = isinstance(node, Call) and node.name in rules and not self.defines_function(node)
        return rules[node.name] if is_special else None  # type: ignore[union-attr]

    def has_rule(self, name: str) -> bool:
        return name in EXPRESSIONS or name in STATEMENTS

    def defines_function(self, node: Call) -> bool:
        """Whether the call is of one of the script's own variables."""
        return self.script.is_own_function(node, self)

    def deliver(self, code: Code, into: Into) -> None:
        into.types.append(code.type)
        if into.use == "return":
            self.frame.returns.append(code.type)
            self.body.append(ast.Return(code.node))
        elif into.use == "variable":
            self.body.append(py.assign(self.bind(into.name, code.type, is_outer=into.is_outer), code.node))
        elif into.use == "spare":
            self.body.append(py.assign(into.name, code.node))
        elif any(isinstance(each, ast.Call | ast.NamedExpr) for each in ast.walk(code.node)):
            self.body.append(ast.Expr(code.node))

    def by_statements(self, node: Node) -> Code:
        """The value of something that Python can only write as statements."""
        into = Into("spare", self.spare(node, "value"))
        self.run(node, into)
        return Code(py.name(into.name), join(into.types).stored())

    def bind(self, name: str, kind: Type, *, is_outer: bool = False) -> str:
        """Notes an assignment, and gives the variable's Python name."""
        frame = self._outer_frame(name) if is_outer else self.frame
        frame.names.add(name)
        kind = kind.seen_as(self.observed(name)) if not is_outer else UNKNOWN
        stored = UNKNOWN if name in self.script.set_from_inside else kind.stored()
        note(self.survey.variables, (frame.key, name), stored)
        identifier = self.identifier(name, frame)
        if frame is not self.frame:
            self.frame.outer[identifier] = "global" if frame is self.top else "nonlocal"
            frame.flow.types.setdefault(name, UNKNOWN)
            return identifier
        frame.flow.types[name] = stored
        frame.flow.sure.add(name)
        frame.flow.latest.pop(name, None)
        frame.history.append((name, stored))
        if kind.is_fresh and name not in self.known.shared:
            frame.flow.owned.add(name)
        else:
            frame.release(name)
        return identifier

    def _outer_frame(self, name: str) -> Frame:
        frames = [frame for frame, _ in self.frame.outwards()][1:]
        found = next((frame for frame in frames if name in frame.names), self.top)
        if frames and name in self.frame.names and name not in self.frame.renamed:
            raise Untranslatable(f"it sets '{name}' both inside a function and outside it")
        return found

    def identifier(self, name: str, frame: Frame | None = None) -> str:
        return (frame or self.frame).renamed.get(name) or self.identifiers[name]

    def observed(self, name: str) -> Kind | None:
        """What R had in the variable after this statement, if the statement does nothing but set it."""
        if self.statement is None or name not in self.script.set_by(self.statement):
            return None
        return self.facts.after.get(self.statement.key, {}).get(name)

    def spare(self, owner: object, stem: str) -> str:
        """A Python name of our own. It is the same if the same code is translated again."""
        key = id(owner), stem
        if key not in self._spares:
            self._spares[key] = self.identifiers.unused(stem)
            self.identifiers.taken.add(self._spares[key])
            self.script.keep_alive.append(owner)
        return self._spares[key]

    @contextmanager
    def gathering(self) -> Iterator[list[ast.stmt]]:
        """Statements go into the list that is yielded."""
        outer, self.body = self.body, []
        try:
            yield self.body
        finally:
            self.body = outer

    @contextmanager
    def inside(self, frame: Frame, *, may_stub: bool) -> Iterator[Frame]:
        outer = self.frame, self.may_stub
        self.frame, self.may_stub = frame, may_stub and self.may_stub
        try:
            yield frame
        finally:
            self.frame, self.may_stub = outer

    def mark(self) -> Callable[[], None]:
        """A function that takes the translation back to this point."""
        frame, body, flow = self.frame, self.body, self.frame.flow.copy()
        growing: list[list[Any]] = [body, self.records, frame.history, frame.returns]
        lengths = list(map(len, growing))
        attached = list(self.attached)

        def go_back() -> None:
            frame.flow, self.attached = flow.copy(), list(attached)
            for items, length in zip(growing, lengths, strict=True):
                del items[length:]

        return go_back

    def branches(self, *ways: Callable[[], object]) -> list[list[ast.stmt]]:
        """The statements of each way, of which the program takes one."""
        start, bodies = self.frame.flow, []
        end: Flow | None = None
        for way in ways:
            self.frame.flow = start.copy()
            with self.gathering() as body:
                way()
            bodies.append(body)
            end = self.frame.flow if end is None else end.joined(self.frame.flow)
        self.frame.flow = end or start
        return bodies

    def as_function(self, owner: object, given: ast.arguments, body: list[ast.stmt], stem: str) -> ast.expr:
        """A lambda if the body is one expression, and otherwise the name of a function defined just here."""
        match py.code_in(body):
            case [ast.Return(value) | ast.Expr(value)] if value and not py.stored_names(body):
                self.body += [
                    each for each in body if isinstance(each, py.Remark) and each.text and not each.beside
                ]
                return ast.Lambda(given, value)
        identifier = self.spare(owner, stem)
        self.body.append(py.definition(identifier, given, body))
        return py.name(identifier)

    def deferred(self, node: Node) -> Code:
        """`lambda: node`. What it assigns is still assigned where it stands."""
        frame, start, since = self.frame, self.frame.flow.copy(), len(self.frame.history)
        returns, into = len(frame.returns), Into("return")
        with self.gathering() as body:
            self.run(node, into)
        del frame.returns[returns:]
        frame.flow = frame.after_any_of(start, since)
        own = {self.identifier(name) for name, _ in frame.history[since:]} & set(py.stored_names(body))
        declared = frame.outer | dict.fromkeys(own, "global" if frame is self.top else "nonlocal")
        frame.borrowed |= own
        function = self.as_function(node, py.parameters(), [*declarations(declared, body), *body], "work")
        return Code(function, replace(join(into.types), is_fresh=False))


def declarations(outer: Mapping[str, str], body: list[ast.stmt]) -> list[ast.stmt]:
    """The `global` and `nonlocal` statements that a function with this body needs."""
    stored = py.stored_names(body)
    globals_, nonlocals = (
        [name for name in stored if outer.get(name) == word] for word in ("global", "nonlocal")
    )
    return [*([ast.Global(globals_)] if globals_ else []), *([ast.Nonlocal(nonlocals)] if nonlocals else [])]
