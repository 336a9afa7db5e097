"""Rewrites that leave a program's meaning as it was, and leave the translator fewer forms to know."""

from dataclasses import replace

from workbench.migrate.tree.evaluating import inline_evaluated_text
from workbench.migrate.tree.nodes import (
    Argument,
    Assign,
    Block,
    Call,
    Function,
    Name,
    Node,
    Replace,
    Return,
    Statement,
    bare,
    call,
    is_call,
    text_of,
    walk,
    with_children,
)

DOT = Name(".")
_PIPES = ("%>%", "%<>%", "%T>%", "%$%", "%!>%")
# dplyr's older ways to write a function, in which the dot is that function's argument.
_OWN_DOT = ("~", "funs", "do", "all_vars", "any_vars")


def in_plain_form(node: Node) -> Node:
    """Only the statements that have something for a pass to do are rebuilt."""
    if isinstance(node, Block):
        return with_children(node, in_plain_form)
    code = node.code if isinstance(node, Statement) else "%>% assign parse"
    node = inline_pipes(node) if ">%" in code or "%$%" in code else node
    node = inline_evaluated_text(node) if "parse" in code else node
    node = spell_out_assign(node) if "assign" in code else node
    has_replacement = any(
        isinstance(each, Assign) and not isinstance(each.target, Name) for each in walk(node)
    )
    return expand_replacements(node) if has_replacement else node


def without_insurance(body: Block) -> Block:
    """Drops the authors' `insurance` program, which may not be translated. We have its functions."""

    def defined(statement: Node) -> tuple[str, list[str]]:
        node = bare(statement)
        if isinstance(node, Assign) and isinstance(node.target, Name) and isinstance(node.value, Function):
            return node.target.name, [each.name for each in node.value.parameters]
        return "", []

    if not any(name == "insurance" and "tvdat" in given for name, given in map(defined, body.statements)):
        return body
    theirs = [each for each in body.statements if defined(each)[0].rpartition(".")[2] == "insurance"]
    used = {each.name for statement in theirs for each in walk(statement) if isinstance(each, Call)}
    return Block(
        tuple(each for each in body.statements if each not in theirs and not {defined(each)[0]} & used - {""})
    )


def inline_pipes(node: Node) -> Node:
    """`x %>% f(y)` becomes `f(x, y)`. R's parser has already done this for `|>`."""
    if not is_call(node, *_PIPES, operands=2):
        return with_children(node, inline_pipes)
    steps = []
    start: Node = node
    while is_call(start, *_PIPES, operands=2):
        steps.append((start.name, inline_pipes(start.operands[1])))
        start = start.operands[0]
    value = start = inline_pipes(start)
    for pipe, step in reversed(steps):
        if pipe == "%$%":
            value = call("with", value, step)
        elif pipe == "%T>%":
            value = Call(
                Function((Argument(".", None),), Block((_piped(DOT, step), DOT))), (Argument("", value),)
            )
        else:
            value = _piped(value, step)
    if steps[-1][0] == "%<>%":
        return Assign(start, value)
    # `. %>% f` is a function, unless it lies where the dot has a value. Only the translator can tell.
    if start == DOT:
        return call("%.>%", value)
    return replace(value, piped=node) if isinstance(value, Call) else value


def _piped(value: Node, step: Node) -> Node:
    if isinstance(step, Return):
        return Return(value)
    if isinstance(step, Name | Function) or is_call(step, "("):
        return Call(step, (Argument("", value),))
    if isinstance(step, Call) and not any(each.value == DOT for each in step.arguments):
        if step.name in _OWN_DOT or not _count_dots(step):
            return Call(step.function, (Argument("", value), *step.arguments))
        step = Call(step.function, (Argument("", DOT), *step.arguments))
    if isinstance(value, Name) or (isinstance(step, Call) and _count_dots(step) == 1):
        return _with_dot_as(step, value)
    return Call(Function((Argument(".", None),), step), (Argument("", value),))


def _has_own_dot(node: Node) -> bool:
    is_function = isinstance(node, Function) and any(each.name == "." for each in node.parameters)
    return is_function or is_call(node, *_OWN_DOT)


def _count_dots(node: Node) -> int:
    return sum(each == DOT for each in walk(node, lambda inner: not _has_own_dot(inner)))


def _with_dot_as(node: Node, value: Node) -> Node:
    if node == DOT:
        return value
    if is_call(node, "%.>%"):
        node = node.operands[0]
    return node if _has_own_dot(node) else with_children(node, lambda inner: _with_dot_as(inner, value))


def spell_out_assign(node: Node) -> Node:
    """`assign("x", v)` becomes `x <- v`."""
    node = with_children(node, spell_out_assign)
    if is_call(node, "assign", operands=2) and (name := text_of(node.arguments[0].value)):
        return Assign(Name(name), node.operands[1]) if node.arguments[1].name in ("", "value") else node
    return node


def expand_replacements(node: Node) -> Node:
    """`d$x[i] <- v` becomes `d <- Replace(d$x, Replace(d$x[i], v))`, as R's manual of the language has it."""
    node = with_children(node, expand_replacements)
    if not isinstance(node, Assign):
        return node
    target: Node = node.target
    value = node.value
    while isinstance(target, Call) and target.arguments and target.arguments[0].value is not None:
        value = Replace(target, value)
        target = target.operands[0]
    return Assign(Name(word) if (word := text_of(target)) else target, value, node.is_outer)
