"""Which names a piece of R reads, sets and calls."""

from collections.abc import Iterator

from workbench.migrate.tree.nodes import (
    Assign,
    Block,
    Call,
    For,
    Function,
    If,
    Jump,
    Name,
    Node,
    Return,
    While,
    children,
    is_call,
    remembered,
    walk,
)

# Their code runs in a place of its own, so what it assigns stays there.
OWN_SCOPE = ("local", "with", "within", "quote", "bquote", "expression", "substitute", "~")
# data.table changes the first argument of these in place.
IN_PLACE = ("setDT", "setDF", "setnames", "setkey", "setkeyv", "setorder", "setorderv", "setcolorder", "set")


def is_in_same_scope(node: Node) -> bool:
    return not isinstance(node, Function) and not is_call(node, *OWN_SCOPE)


@remembered
def assigned_in(node: Node) -> list[str]:
    """The variables that it sets in the scope where it stands, in order."""
    names = []
    for each in in_same_scope(node):
        if isinstance(each, Assign) and isinstance(each.target, Name) and not each.is_outer:
            names.append(each.target.name)
        elif isinstance(each, For):
            names.append(each.variable)
    return list(dict.fromkeys(names))


def assigned_outside(node: Node, *, at_any_depth: bool = False) -> list[str]:
    """The variables that it sets with `<<-`."""
    nodes = walk(node, lambda each: at_any_depth or is_in_same_scope(each))
    found = (each.target for each in nodes if isinstance(each, Assign) and each.is_outer)
    return list(dict.fromkeys(target.name for target in found if isinstance(target, Name)))


@remembered
def changed_in_place(node: Node) -> list[str]:
    names = []
    for each in in_same_scope(node):
        if is_call(each, *IN_PLACE) or (
            is_call(each, "[") and any(is_call(part, ":=") for part in each.operands)
        ):
            table: Node = each
            while isinstance(table, Call) and table.operands:
                table = table.operands[0]
            names += [table.name] if isinstance(table, Name) else []
    return list(dict.fromkeys(names))


@remembered
def read_in(node: Node) -> list[str]:
    """The names, of functions too, that it may take from the scope where it stands."""
    return list(dict.fromkeys(_free(node, set())))


def _free(node: Node, bound: set[str]) -> Iterator[str]:
    """`bound` grows by what is sure to have been assigned. A loop is taken to make at least one pass."""
    match node:
        case Name(name, ""):
            yield from () if name in bound else (name,)
        case Function():
            yield from (name for name in _free_in_function(node) if name not in bound)
        case If(test, then, otherwise):
            yield from _free(test, bound)
            branches = [(branch, set(bound)) for branch in (then, otherwise or Block(()))]
            for branch, own in branches:
                yield from _free(branch, own)
            bound |= branches[0][1] & branches[1][1]
        case For(variable, sequence, body):
            yield from _free(sequence, bound)
            bound.add(variable)
            yield from _free(body, bound)
        case Assign(Name(name), value, False):
            yield from _free(value, bound)
            bound.add(name)
        case _:
            if isinstance(node, Call) and node.name:
                yield from _free(node.function, bound)
            scope = bound if is_in_same_scope(node) else set(bound)
            for child in children(node):
                yield from _free(child, scope)


@remembered
def _free_in_function(node: Node) -> list[str]:
    assert isinstance(node, Function)
    bound = {each.name for each in node.parameters}
    return list(dict.fromkeys(name for child in children(node) for name in _free(child, bound)))


@remembered
def in_same_scope(node: Node) -> list[Node]:
    return list(walk(node, is_in_same_scope))


def leaves(node: Node) -> bool:
    """Whether it holds a `return`, a `break` or a `next` that jumps out of it."""
    if isinstance(node, Return | Jump):
        return True
    if isinstance(node, For | While):
        return any(isinstance(each, Return) for each in walk(node, is_in_same_scope))
    return not isinstance(node, Function) and any(map(leaves, children(node)))


@remembered
def calls_in(node: Node) -> list[Call]:
    return [each for each in walk(node) if isinstance(each, Call)]
