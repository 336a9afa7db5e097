"""Assignments, branches, loops and handlers. Each stays what it is."""

import ast
from dataclasses import replace
from functools import partial

from workbench.migrate.emit import classes, functions, library, masks, operators, plots, stubs, subscripts
from workbench.migrate.emit import python as py
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.translator import Into, Translator, expression_rule, statement_rule
from workbench.migrate.emit.variables import SPELT_ALIKE, borrowed, constant, holder_of
from workbench.migrate.tree import nodes
from workbench.migrate.tree.names import assigned_in, leaves, read_in
from workbench.migrate.tree.nodes import (
    Assign,
    Block,
    Call,
    For,
    Function,
    If,
    Name,
    Node,
    While,
    bare,
    is_call,
)
from workbench.migrate.tree.types import COUNT, UNKNOWN, VECTORS, Type

_QUIET = ("invisible", "suppressMessages", "suppressPackageStartupMessages", "suppressWarnings")


@statement_rule(object)
def _plain(t: Translator, node: Node, into: Into) -> None:
    if plots.draw_inside(t, node, into):
        return
    is_handed_back = into.use == "return" and isinstance(node, Name) and node.name in t.frame.flow.owned
    code = t.expression(node) if into.wants_value else borrowed(t, node)
    if is_handed_back:
        code = Code(code.node, replace(code.type, is_fresh=True))
    shown = _visibility(t, node, set()) if into.use == "print" else {False}
    if True in shown:
        # Where only some of a function's ways print, the others give NULL.
        code = Code(py.call("r.print" if shown == {True} else "r.show", code.node))
        code = classes.with_own_methods(t, nodes.call("print"), code) if t.script.class_names else code
    if into.use == "return" and code.type.sort == "null" and isinstance(code.node, ast.Call):
        t.body.append(ast.Expr(code.node))
    else:
        t.deliver(code, into)


def _visibility(t: Translator, node: Node, entered: set[str]) -> set[bool]:
    """Whether R prints the value, for each way in which it can be reached."""
    match node:
        case nodes.Statement(inner) | nodes.Return(inner):
            return _visibility(t, inner, entered)
        case Block(statements) if statements:
            return _visibility(t, statements[-1], entered)
        case If(_, then, otherwise):
            return _visibility(t, then, entered) | (
                _visibility(t, otherwise, entered) if otherwise else {False}
            )
        case Assign() | For() | While():
            return {False}
        case Call(Function(_, body)):
            return _visibility(t, body, entered)
        case Call(Name(name) as function) if name != "(":
            return _visibility_of_call(t, node, function, entered)
    return {True}


def _visibility_of_call(t: Translator, node: Call, function: Name, entered: set[str]) -> set[bool]:
    if t.defines_function(node):
        definition = functions.definition_of(t, node.name)
        if definition is None or node.name in entered:
            return {True, False} if definition is None else set()
        inner = nodes.walk(definition.body, lambda each: not isinstance(each, Function))
        ends = [definition.body, *(each for each in inner if isinstance(each, nodes.Return))]
        return {shown for end in ends for shown in _visibility(t, end, {*entered, node.name})}
    if node.name == "[":
        return {not any(is_call(bare(each), ":=", "let") for each in node.operands)}
    if node.name in ("with", "local", "tryCatch", "try", *_QUIET[1:]) and node.operands:
        return _visibility(t, node.operands[node.name == "with"], entered)
    if node.name in ("switch", "do.call"):
        return {True, False}
    found = library.find(t, function)
    return {
        not (
            node.name == "invisible"
            or (found and (found.traits.get("invisible") or found.traits.get("gives") == "nothing"))
        )
    }


@statement_rule(*_QUIET)
def _quietly(t: Translator, node: Call, into: Into) -> bool:
    """Messages and warnings change no result, unless the script has a handler for them."""
    if len(node.arguments) > 1 or (node.name == "suppressWarnings" and t.script.catches_warnings()):
        return False
    is_hidden = node.name == "invisible" and into.use == "print"
    t.run(node.operands[0] if node.operands else nodes.NULL, Into("nothing") if is_hidden else into)
    return True


@expression_rule(*_QUIET)
def _quiet_value(t: Translator, node: Call) -> Code | None:
    if len(node.arguments) > 1 or (node.name == "suppressWarnings" and t.script.catches_warnings()):
        return None
    return t.expression(node.operands[0] if node.operands else nodes.NULL)


@statement_rule("(")
def _in_brackets(t: Translator, node: Call, into: Into) -> bool:
    inner = node.operands[0]
    if not isinstance(inner, Assign) or not isinstance(inner.target, Name):
        return False
    t.run(inner, Into("nothing"))
    t.run(inner.target, into)
    return True


@statement_rule(Assign)
def _assignment(t: Translator, node: Assign, into: Into) -> None:
    if not isinstance(node.target, Name):
        raise Untranslatable("it assigns to something that is not a variable")
    name, value, is_outer = node.target.name, node.value, node.is_outer and t.frame is not t.top
    if is_call(bare(value), "sym", "as.name", "as.symbol", "enquo", "ensym"):
        t.frame.captured.add(name)
        value = bare(value).operands[0]  # type: ignore[union-attr]
    if isinstance(definition := bare(value), Function):
        functions.define(t, name, definition, is_outer=is_outer)
    elif is_outer or not isinstance(value, nodes.Replace) or not subscripts.set_in_place(t, name, value):
        t.run(value, Into("variable", name, is_outer))
    if into.wants_value:
        while isinstance(value, nodes.Replace):
            value = value.value
        # The value of `x[i] <- v` is `v`, which a function that ends with one gives back.
        is_whole = value is node.value
        t.run(
            node.target
            if is_whole
            else value
            if isinstance(value, Name | nodes.Constant)
            else _part_set(node),
            into,
        )


def _part_set(node: Assign) -> Node:
    part: Node = node.target
    value = node.value
    while isinstance(value, nodes.Replace):
        part, value = value.part, value.value
    return part


@expression_rule(Assign)
def _assignment_inside(t: Translator, node: Assign) -> Code:
    if not isinstance(node.target, Name) or isinstance(node.value, nodes.Replace | Function):
        return t.by_statements(node)
    value = t.expression(node.value)
    target = ast.Name(
        t.bind(node.target.name, value.type.stored(), is_outer=node.is_outer and t.frame is not t.top),
        ast.Store(),
    )
    return Code(ast.NamedExpr(target, value.node), value.type.stored())


@statement_rule(Block)
def _block(t: Translator, node: Block, into: Into) -> None:
    if nodes.embraced(node) and (code := masks.in_mask(t, node)):
        return t.deliver(code, into)
    for at, statement in enumerate(node.statements):
        if is_call(cleanup := bare(statement), "on.exit") and into.use == "return" and cleanup.operands:
            rest = Block(node.statements[at + 1 :], node.below)
            return t.run(nodes.call("tryCatch", rest, **{"finally": cleanup.operands[0]}), into)
        t.run(statement, into if at + 1 == len(node.statements) else Into("nothing"))
    if not node.statements and into.wants_value:
        t.run(nodes.NULL, into)
    t.body += [py.Remark(text) for text in node.below]
    return None


@expression_rule(Block, nodes.Statement)
def _block_value(t: Translator, node: Block | nodes.Statement) -> Code:
    inner = bare(node)
    return masks.in_mask(t, inner) or (
        t.by_statements(node) if isinstance(inner, Block) else t.expression(inner)
    )


@expression_rule(For, While, nodes.Return, nodes.Jump, "tryCatch")
def _statement_value(t: Translator, node: Node) -> Code:
    return t.by_statements(node)


@statement_rule(If)
def _branch(t: Translator, node: If, into: Into) -> None:
    test = stubs.head(
        t, node, lambda: Code(operators.test(t, node.test)), lambda value: py.call("r.holds", value)
    ).node
    otherwise = node.otherwise or (nodes.NULL if into.use in ("variable", "spare") else None)
    then, other = t.branches(
        partial(t.run, node.then, into),
        partial(t.run, otherwise or Block(()), into if otherwise else Into("nothing")),
    )
    match then, other:
        case [ast.Assign([ast.Name(one)], first)], [ast.Assign([ast.Name(two)], second)] if (
            one == two and into.wants_value and not _has_braces(node)
        ):
            t.body.append(py.assign(one, ast.IfExp(test, first, second)))
        case _:
            t.body.append(ast.If(test, then, other))


def _has_braces(node: If) -> bool:
    return isinstance(node.then, Block) or isinstance(node.otherwise, Block | If)


@expression_rule(If)
def _choice(t: Translator, node: If) -> Code:
    go_back, start = t.mark(), len(t.body)
    test, codes = operators.test(t, node.test), []
    bodies = t.branches(
        *(
            partial(lambda way: codes.append(t.expression(way)), way)
            for way in (node.then, node.otherwise or nodes.NULL)
        )
    )
    if not any(bodies):
        return Code(ast.IfExp(test, codes[0].node, codes[1].node), codes[0].type.joined(codes[1].type))
    go_back()
    del t.body[start:]
    return t.by_statements(node)


@statement_rule(nodes.Return)
def _return(t: Translator, node: nodes.Return, into: Into) -> None:
    if t.frame is t.top:
        raise Untranslatable("it calls return() outside a function")
    t.run(node.value, Into("return"))
    if not functions.always_returns(t.body) and into.use != "return":
        t.body.append(ast.Return(py.literal(None)))


@statement_rule(nodes.Jump)
def _jump(t: Translator, node: nodes.Jump, into: Into) -> None:
    t.body.append(ast.Break() if node.word == "break" else ast.Continue())


def _passes(t: Translator, node: For | While, one_pass: "partial[None]") -> list[ast.stmt]:
    """A loop's body. It is translated again until what it assumes at its start is what any pass leaves."""
    frame, since = t.frame, len(t.frame.history)
    carried = set(read_in(node.body)) & set(assigned_in(node.body))
    start = frame.flow.copy()
    start.types = dict.fromkeys(carried, UNKNOWN) | start.types
    go_back = t.mark()
    while True:
        frame.flow = start.copy()
        with t.gathering() as body:
            one_pass()
        end = frame.after_any_of(start, since)
        settled = replace(end, types={name: end.types[name] for name in start.types})
        if settled == start:
            frame.flow = end
            return body
        start = settled
        go_back()


@statement_rule(For)
def _for(t: Translator, node: For, into: Into) -> None:
    sequence = stubs.head(
        t, node, lambda: _sequence(t, node.sequence), lambda value: py.call("r.each", value)
    )

    def one_pass() -> None:
        t.bind(node.variable, sequence.type)
        t.run(node.body, Into("nothing"))

    body = _passes(t, node, partial(one_pass))
    t.body.append(ast.For(ast.Name(t.identifier(node.variable), ast.Store()), sequence.node, body, []))
    if into.use in ("variable", "spare"):
        t.run(nodes.NULL, into)


def _sequence(t: Translator, node: Node) -> Code:
    """What to loop over, with the type of each of its items."""
    inner = bare(node)
    if is_call(inner, ":"):
        first, last = (getattr(each, "value", None) for each in inner.operands)
        is_whole = (
            isinstance(first, float) and isinstance(last, float) and first.is_integer() and last.is_integer()
        )
        if is_whole and first <= last < SPELT_ALIKE:  # type: ignore[operator]
            return Code(py.call("range", py.literal(int(first or 0)), py.literal(int(last or 0) + 1)), COUNT)
    if (
        is_call(inner, "c")
        and not t.defines_function(inner)
        and inner.operands
        and all(isinstance(each, nodes.Constant) for each in inner.operands)
    ):
        codes = [constant(t, each) for each in inner.operands]  # type: ignore[arg-type]
        if len({code.type.sort for code in codes}) == 1 and all(code.type.is_complete for code in codes):
            return Code(py.listed(code.node for code in codes), replace(codes[0].type, is_float=False))
    code = borrowed(t, node)
    if is_call(inner, "seq_len", "seq_along"):
        return Code(py.call("r.each", code.node), COUNT)
    sort = "text" if code.type.sort == "factor" else code.type.sort
    item = Type(sort, is_scalar=True, is_complete=code.type.is_complete) if sort in VECTORS[:4] else UNKNOWN
    return Code(py.call("r.each", code.node), item)


@statement_rule(While)
def _while(t: Translator, node: While, into: Into) -> None:
    tests: list[ast.expr] = []

    def one_pass() -> None:
        test = stubs.head(
            t, node, lambda: Code(operators.test(t, node.test)), lambda value: py.call("r.holds", value)
        ).node
        # A test that needs statements of its own goes inside the loop.
        if t.body:
            t.body.append(ast.If(ast.UnaryOp(ast.Not(), test), [ast.Break()], []))
        tests.append(py.literal(True) if t.body else test)
        t.run(node.body, Into("nothing"))

    body = _passes(t, node, partial(one_pass))
    t.body.append(ast.While(tests[-1], body, []))
    if into.use in ("variable", "spare"):
        t.run(nodes.NULL, into)


@statement_rule("switch")
def _switch(t: Translator, node: Call, into: Into) -> bool:
    """With named alternatives it is a chain of `if`. By number, it stays a call."""
    subject, *ways = node.arguments
    if subject.value is None or not ways or not all(each.name for each in ways[:-1]) or not ways[0].name:
        return False
    code = t.expression(subject.value)
    chosen = code.node
    if not (
        isinstance(chosen, ast.Name)
        and code.type.sort == "text"
        and code.type.is_scalar
        and code.type.is_complete
    ):
        chosen = py.name(t.spare(node, "chosen"))
        t.body.append(py.assign(chosen.id, py.call("r.one_text", code.node)))
    cases, labels = [], []
    for each in ways:
        labels += [each.name] if each.name else []
        if each.value is not None and each.name:
            cases.append((labels, each.value))
            labels = []
    default = (
        ways[-1].value if not ways[-1].name else nodes.NULL if into.use in ("variable", "spare") else None
    )
    *bodies, rest = t.branches(
        *(partial(t.run, value, into) for _, value in cases),
        partial(t.run, default or Block(()), into if default else Into("nothing")),
    )
    for (names, _), body in reversed(list(zip(cases, bodies, strict=True))):
        many = ast.Compare(chosen, [ast.In()], [ast.Tuple([py.literal(name) for name in names], ast.Load())])
        rest = [
            ast.If(many if names[1:] else ast.Compare(chosen, [ast.Eq()], [py.literal(names[0])]), body, rest)
        ]
    t.body += rest
    return True


@expression_rule("switch")
def _switch_value(t: Translator, node: Call) -> Code | None:
    return t.by_statements(node) if leaves(node) or assigned_in(node) else None


@statement_rule("tryCatch")
def _try(t: Translator, node: Call, into: Into) -> bool:
    handlers = [each for each in node.arguments if each.name not in ("", "expr", "finally") and each.value]
    work = (
        node.named("expr")
        or next((each.value for each in node.arguments if not each.name), None)
        or nodes.NULL
    )
    if odd := [each.name for each in handlers if each.name not in ("error", "warning")]:
        raise Untranslatable(f"its tryCatch() has a handler for '{odd[0]}'", f"tryCatch({odd[0]} = )")
    frame, start, since = t.frame, t.frame.flow.copy(), len(t.frame.history)
    with t.gathering() as body:
        t.run(work, into)
    end = frame.flow
    if node.named("warning"):
        body = [ast.With([ast.withitem(py.call("r.warnings_as_errors"))], body)]
    caught = []
    for handler in handlers:
        frame.flow = frame.after_any_of(start, since)
        caught.append(_handler(t, handler.name, handler.value or nodes.NULL, into))
        end = end.joined(frame.flow)
    frame.flow = end
    with t.gathering() as final:
        t.run(node.named("finally") or Block(()), Into("nothing"))
    # In R, a later handler also catches what an earlier one raises.
    if (
        len(caught) == 2
        and handlers[0].name == "warning"
        and "stop" in read_in(handlers[0].value or nodes.NULL)
    ):
        body, caught = [ast.Try(body, caught[:1], [], [])], caught[1:]
    t.body += [ast.Try(body, caught, [], final)] if caught or final else body
    return True


@statement_rule("try")
def _try_and_go_on(t: Translator, node: Call, into: Into) -> bool:
    """Where its value is not kept, `try` is a handler that at most tells of the error."""
    is_silent = nodes.truth_of(node.named("silent") or nodes.Constant(False, "logical"))
    if into.wants_value or is_silent is None or len(node.arguments) != 1 + bool(node.named("silent")):
        return False
    told = nodes.call("message", nodes.call("conditionMessage", Name(".error")))
    handler = Function(
        (nodes.Argument(".error", None),), nodes.call("invisible", *([] if is_silent else [told]))
    )
    return _try(t, nodes.call("tryCatch", node.operands[0], error=handler), into)


def _handler(t: Translator, kind: str, node: Node, into: Into) -> ast.ExceptHandler:
    """A handler's body is written in place, unless it has variables of its own."""
    handler, caught = bare(node), py.dotted("r.ERRORS" if kind == "error" else "r.RWarning")
    body_node = _without_last_return(handler.body) if isinstance(handler, Function) else None
    is_simple = body_node is not None and not assigned_in(body_node) and not leaves(body_node)
    parameter = handler.parameters[0].name if isinstance(handler, Function) and handler.parameters else "..."
    is_used = parameter in read_in(body_node) if body_node else True
    is_simple &= not is_used or (
        parameter != "..." and parameter not in t.frame.names and not holder_of(t, parameter)
    )
    name = parameter if is_simple else f".{kind}"
    with t.gathering() as body:
        t.frame.flow.types[name] = UNKNOWN
        t.run(
            _as_local(t, body_node)
            if is_simple and body_node
            else Call(node, (nodes.Argument("", Name(name)),)),
            into,
        )
        del t.frame.flow.types[name]
    return ast.ExceptHandler(caught, t.identifiers[name] if is_used or not is_simple else None, body)


def _without_last_return(node: Node) -> Node:
    if isinstance(node, Block) and node.statements:
        return replace(node, statements=(*node.statements[:-1], _without_last_return(node.statements[-1])))
    if isinstance(node, nodes.Statement):
        return replace(node, node=_without_last_return(node.node))
    return node.value if isinstance(node, nodes.Return) else node


def _as_local(t: Translator, node: Node) -> Node:
    """In a handler, `<<-` sets a variable of the function that the handler is written in."""
    if isinstance(node, Assign) and node.is_outer and getattr(node.target, "name", "") in t.frame.names:
        return replace(node, is_outer=False)
    return node if isinstance(node, Function) else nodes.with_children(node, partial(_as_local, t))
