"""The script's own functions: their definitions, and calls of them."""

import ast
from dataclasses import replace

from workbench.migrate.emit import classes, library, masks
from workbench.migrate.emit import python as py
from workbench.migrate.emit.matching import DOTS, Matched, match
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.scopes import Frame, note
from workbench.migrate.emit.translator import Into, Translator, declarations, expression_rule, statement_rule
from workbench.migrate.emit.variables import borrowed, holder_of
from workbench.migrate.tree import nodes
from workbench.migrate.tree.names import calls_in, read_in
from workbench.migrate.tree.nodes import (
    Argument,
    Block,
    Call,
    Constant,
    Function,
    Name,
    Node,
    bare,
    is_call,
    walk,
)
from workbench.migrate.tree.types import TRUTH, UNKNOWN, Type, join
from workbench.runtime import registry
from workbench.runtime.roles import Role, role_of

# A function that calls one of these looks at how it was called, which only its whole call can stand in for.
REFLECTING = (
    "substitute", "match.call", "sys.call", "sys.function", "parent.frame", "environment", "UseMethod",
    "NextMethod", "nargs", "eval", "enquos", "ensyms", "Recall", "standardGeneric",
)  # fmt: skip
_CAPTURING = ("enquo", "ensym")
_NOT_GIVEN = ast.Constant(...)


def keyword_for(t: Translator, name: str) -> str:
    """An argument that is passed on has the name that the function's own parameter gets."""
    is_plain = name not in t.script.variables and py.is_identifier(plain := name.replace(".", "_"))
    return plain if is_plain else t.identifiers[name]


def define(t: Translator, name: str, node: Function, *, is_outer: bool) -> None:
    identifier = t.bind(name, Type("function"), is_outer=is_outer)
    t.frame.flow.latest[name] = node
    given, body = _parts(t, node, name)
    t.body.append(py.definition(identifier, given, body))


@expression_rule(Function)
def _anonymous(t: Translator, node: Function) -> Code:
    t.survey.loose.add(node.key)
    given, body = _parts(t, node, "")
    return Code(t.as_function(node, given, body, "each" if node.parameters else "work"), Type("function"))


@expression_rule("%.>%")
def _sequence_of_pipes(t: Translator, node: Call) -> Code:
    return t.expression(
        node.operands[0] if holder_of(t, ".") else Function((Argument(".", None),), node.operands[0])
    )


@expression_rule("local")
def _local(t: Translator, node: Call) -> Code | None:
    return (
        Code(py.call(t.expression(Function((), node.operands[0])).node)) if len(node.arguments) == 1 else None
    )


@nodes.remembered
def captured_by(node: Node) -> set[str]:
    """The parameters that the function takes for the names of columns."""
    assert isinstance(node, Function)
    inner = [each for each in walk(node.body) if isinstance(each, Block | Call)]
    names = [
        nodes.embraced(each) or (each.operands[0] if is_call(each, *_CAPTURING, operands=1) else None)
        for each in inner
    ]
    return {each.name for each in names if isinstance(each, Name)} & {each.name for each in node.parameters}


def _as_text_if(captured: set[str], parameter: Argument) -> Argument:
    """A default that is a column's bare name."""
    if parameter.name in captured and isinstance(parameter.value, Name):
        return replace(parameter, value=nodes.Constant(parameter.value.name, "character"))
    return parameter


def _parts(t: Translator, node: Function, name: str) -> tuple[ast.arguments, list[ast.stmt]]:
    if generic := classes.generic_body(t, node):
        return generic
    frame = Frame(t.frame, node.key, captured=set(captured_by(node)))
    frame.learn(node.body)
    node = replace(node, parameters=tuple(_as_text_if(frame.captured, each) for each in node.parameters))
    body_node = _with_defaults(node)
    seen = t.facts.entry.get(node.key, {}) if node.key else {}
    with t.inside(frame, may_stub=bool(name)), t.gathering() as body:
        statement, t.statement = t.statement, None
        try:
            for parameter in node.parameters:
                kind = t.known.argument(node.key, parameter.name) if name else UNKNOWN
                t.bind(parameter.name, kind.seen_as(seen.get(parameter.name)))
            _start_from_outer(t, node, frame)
            t.run(body_node, Into("return"))
        finally:
            t.statement = statement
    if node.key:
        t.survey.returns[node.key] = (
            replace(join(frame.returns), rows="") if always_returns(body) else UNKNOWN
        )
    given = _signature(t, node, name)
    bound = {*py.stored_names(body), *(each.arg for each in (*given.args, *given.kwonlyargs))}
    unbound = [py.assign(each, py.literal(None)) for each in sorted(frame.borrowed - bound)]
    return given, [*declarations(frame.outer, body), *unbound, *body]


def always_returns(body: list[ast.stmt]) -> bool:
    last = (py.code_in(body) or [ast.Pass()])[-1]
    if isinstance(last, ast.If):
        return always_returns(last.body) and always_returns(last.orelse)
    return isinstance(last, ast.Return)


def _start_from_outer(t: Translator, node: Function, frame: Frame) -> None:
    """R reads an outer variable until the function assigns its own. In Python the two need two names."""
    for name in read_in(node):
        if name not in frame.names or name in frame.flow.types or not (held := holder_of(t, name)):
            continue
        is_only_called = not any(each == Name(name) for each in walk(node.body))
        frame.renamed[name] = t.spare(node, f"own_{t.identifiers[name]}")
        if not is_only_called and (name in held[0].flow.types or _is_replaced(node.body, name)):
            outer = t.expression(Name(name))
            t.body.append(py.assign(t.bind(name, outer.type), outer.node))


def _is_replaced(body: Node, name: str) -> bool:
    return any(isinstance(each, nodes.Replace) and each.part.operands[0] == Name(name) for each in walk(body))


def _is_literal(node: Node | None) -> bool:
    inner = node.operands[0] if is_call(node, "-", operands=1) else node
    return isinstance(inner, Constant) or nodes.truth_of(inner) is not None


def _asked_if_missing(node: Function) -> set[str]:
    return {
        nodes.word_of(each.operands[0]) or ""
        for each in calls_in(node.body)
        if is_call(each, "missing", operands=1)
    }


@nodes.remembered
def _with_defaults(node: Node) -> Node:
    """R works a default out when it is first needed, so it may use what the function has made by then."""
    assert isinstance(node, Function)
    statements = list(node.body.statements) if isinstance(node.body, Block) else [node.body]
    asked, choices = _asked_if_missing(node), {}
    waiting = {
        each.name: each.value
        for each in node.parameters
        if each.value and (not _is_literal(each.value) or each.name in asked)
    }
    made: list[Node] = []

    def work_out(name: str) -> None:
        value = choices[name] = waiting.pop(name)
        for other in read_in(value):
            if other in waiting:
                work_out(other)
        made.append(nodes.If(nodes.call("missing", Name(name)), nodes.Assign(Name(name), value)))

    def with_choices(inner: Node) -> Node:
        if (
            is_call(inner, "match.arg")
            and not inner.named("choices")
            and sum(not each.name for each in inner.arguments) == 1
        ):
            default = next(
                (each.value for each in node.parameters if Name(each.name) == inner.operands[0]), None
            )
            return Call(inner.function, (*inner.arguments, Argument("choices", default)))
        return inner if isinstance(inner, Function) else nodes.with_children(inner, with_choices)

    for statement in statements:
        asks = _asked_if_missing(Function((), statement))
        for name in read_in(statement):
            if name in waiting and name not in asks:
                work_out(name)
        made.append(
            with_choices(statement)
            if any(each.name == "match.arg" for each in calls_in(statement))
            else statement
        )
    return Block(tuple(made), getattr(node.body, "below", ()))


def _signature(t: Translator, node: Function, name: str) -> ast.arguments:
    given, asked = py.parameters(), _asked_if_missing(node) | _left_out(t, node, name)
    for parameter in node.parameters:
        if parameter.name == DOTS:
            given.vararg, given.kwarg = ast.arg("args"), ast.arg("kwargs")
            continue
        default: ast.expr | None = None
        if (
            parameter.value is not None
            and _is_literal(parameter.value)
            and parameter.name not in _asked_if_missing(node)
        ):
            default = t.expression(parameter.value).node
        elif parameter.value is not None or parameter.name in asked or (given.defaults and not given.vararg):
            default = _NOT_GIVEN
        identifier = ast.arg(t.identifiers[parameter.name])
        if given.vararg:
            given.kwonlyargs.append(identifier)
            given.kw_defaults.append(default)
        else:
            given.args.append(identifier)
            given.defaults += [default] if default else []
    return given


def _left_out(t: Translator, node: Function, name: str) -> set[str]:
    """R lets a call leave out an argument that has no default, so long as it is not used."""
    names, found = [each.name for each in node.parameters], set()
    for each in t.script.calls.get(name, ()) if name else ():
        try:
            found |= set(names) - {
                matched.parameter for matched in match(name, names, each.arguments) if matched.argument.value
            }
        except Untranslatable:
            continue
    return found


@expression_rule(*REFLECTING)
def _reflecting(t: Translator, node: Call) -> Code:
    raise Untranslatable(
        f"it calls {node.name}(), which works on R's own code", node.name, is_about_call=True
    )


@expression_rule("missing")
def _missing(t: Translator, node: Call) -> Code:
    return Code(
        ast.Compare(py.name(t.identifier(nodes.word_of(node.operands[0]) or "")), [ast.Is()], [_NOT_GIVEN]),
        TRUTH,
    )


@expression_rule(*_CAPTURING, "force")
def _as_it_is(t: Translator, node: Call) -> Code:
    return t.expression(node.operands[0])


@statement_rule("on.exit")
def _on_exit(t: Translator, node: Call, into: Into) -> bool:
    raise Untranslatable("its on.exit() is not at the top of a function's body", "on.exit")


def definition_of(t: Translator, name: str) -> Function | None:
    """The one function that a call of this name can reach."""
    for frame, is_running in t.frame.outwards():
        if is_running and name in frame.flow.latest:
            return frame.flow.latest[name]
        found = frame.definitions.get(name, [])
        if any(isinstance(each, Function) for each in found) or (name in frame.names and not found):
            return (
                found[0]
                if len(found) == 1 and isinstance(found[0], Function) and name not in t.script.set_from_inside
                else None
            )
    return None


def call_of_own(t: Translator, node: Call) -> Code:
    inner = bare(node.function)
    definition = inner if isinstance(inner, Function) else definition_of(t, node.name) if node.name else None
    if isinstance(inner, Name) and not node.name:
        return t.expression(Call(inner, node.arguments))
    if definition is None:
        found = [Matched(DOTS, each) for each in node.arguments]
        function = _callee(t, node, is_known=False)
    else:
        found = match(node.name or "function", [each.name for each in definition.parameters], node.arguments)
        function = _callee(t, node, is_known=True)
    codes = [(each, _given(t, each, definition)) for each in found if each.argument.value is not None]
    if definition is None:
        return Code(_python(t, function, [], codes))
    passed = {each.parameter: code.type.stored() for each, code in codes}
    for parameter in definition.parameters:
        default = (
            t.expression(parameter.value).type
            if parameter.value and _is_literal(parameter.value)
            else UNKNOWN
        )
        kind = UNKNOWN if any(each.passes_dots for each in found) else passed.get(parameter.name, default)
        note(t.survey.arguments, (definition.key, parameter.name), kind)
    names = [each.name for each in definition.parameters]
    kind = t.known.returns.get(definition.key, UNKNOWN) if definition.key else UNKNOWN
    takers = [each.name for each in calls_in(definition.body) if Name(DOTS) in each.operands]
    keeps_order = all(name in ("list", "c", "data.frame", "cbind", "rbind", "tibble") for name in takers)
    return Code(_python(t, function, names, codes, keeps_order=keeps_order), kind)


def _callee(t: Translator, node: Call, *, is_known: bool) -> ast.expr:
    if not node.name:
        return t.expression(node.function).node
    # Under a mask, a column cannot hide a function.
    frame = next(
        frame for frame, _ in t.frame.outwards() if frame.mask is None or node.name in frame.flow.types
    )
    while (
        node.name in frame.renamed
        and not any(isinstance(each, Function) for each in frame.definitions.get(node.name, ()))
        and frame.parent
    ):
        frame = frame.parent
    with t.inside(frame, may_stub=False):
        return (borrowed if is_known else Translator.expression)(t, node.function).node


def _given(t: Translator, found: Matched, definition: Function | None) -> Code:
    value = found.argument.value
    assert value is not None
    if found.passes_dots:
        return Code(ast.Starred(py.name("args")))
    if definition and found.parameter in captured_by(definition):
        name = py.literal(value.name) if isinstance(value, Name) else masks.name_given(t, value)
        if name is None:
            raise Untranslatable(
                "it hands an expression, and not a column's name, to one of the script's functions"
            )
        return Code(name, Type("text", is_scalar=True))
    if definition and found.parameter == DOTS and (taker := _taker_of_dots(t, definition)):
        columns = masks.Columns(taker[0], Type("data.frame"))
        return masks.argument(t, value, taker[1], columns)
    return t.expression(value)


def _taker_of_dots(t: Translator, definition: Function) -> tuple[registry.Function, Role] | None:
    """The verb to which the function hands its dots, if that does not simply evaluate them."""
    for each in calls_in(definition.body):
        if (
            Name(DOTS) in each.operands
            and isinstance(each.function, Name)
            and (function := library.find(t, each.function))
        ):
            dots = next((p for p in function.parameters.values() if p.kind is p.VAR_POSITIONAL), None)
            if dots and (role := role_of(dots.annotation)) in (Role.MASKED, Role.KEY, Role.SELECTION):
                return function, role
    return None


def _python(
    t: Translator,
    function: ast.expr,
    names: list[str],
    codes: list[tuple[Matched, Code]],
    *,
    keeps_order: bool = False,
) -> ast.Call:
    named = {each.parameter: (each, code) for each, code in codes if each.parameter != DOTS}
    dots = [(each, code) for each, code in codes if each.parameter == DOTS]
    has_unnamed_dots = any(not each.argument.name for each, _ in dots)
    operands = []
    for name in names:
        if name not in named or (named[name][0].argument.name and not has_unnamed_dots):
            break
        operands.append(named.pop(name)[1].node)
    # Python's keywords come last, so a name before an unnamed argument keeps its place otherwise.
    last = max((at for at, (each, _) in enumerate(dots) if not each.argument.name), default=-1)
    for each, code in dots[: last + 1] if keeps_order else ():
        tag = each.argument.name
        operands.append(py.call("r.named", py.literal(tag), code.node) if tag else code.node)
    dots = dots[last + 1 :] if keeps_order else dots
    operands += [code.node for each, code in dots if not each.argument.name]
    keywords = [ast.keyword(t.identifiers[name], code.node) for name, (_, code) in named.items()]
    keywords += [
        ast.keyword(keyword_for(t, each.argument.name), code.node)
        for each, code in dots
        if each.argument.name
    ]
    if len({each.arg for each in keywords}) < len(keywords):
        raise Untranslatable("it gives one of the script's functions two arguments of the same name")
    keywords += [ast.keyword(None, py.name("kwargs"))] if any(each.passes_dots for each, _ in dots) else []
    return ast.Call(function, operands, keywords)
