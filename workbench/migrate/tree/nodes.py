"""The tree of an R program. As in R, an operator is a call."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Literal, TypeGuard, TypeVar

from workbench.migrate.tree.facts import Key


@dataclass(frozen=True)
class Constant:
    """`value` is None for NULL, and for the NA of its type."""

    value: bool | float | str | None
    type: Literal["null", "logical", "integer", "double", "character", "complex"]


@dataclass(frozen=True)
class Name:
    name: str
    package: str = ""


@dataclass(frozen=True)
class Argument:
    """Also a parameter with its default. The value is None where it is left empty, as in `d[, 2]`."""

    name: str
    value: "Node | None"


@dataclass(frozen=True)
class Call:
    function: "Node"
    arguments: tuple[Argument, ...]
    # The pipe that it stands for, which is what R shows of a model's call.
    piped: "Node | None" = field(default=None, compare=False, repr=False)

    @cached_property
    def name(self) -> str:
        return self.function.name if isinstance(self.function, Name) else ""

    @cached_property
    def operands(self) -> list["Node"]:
        return [argument.value for argument in self.arguments if argument.value is not None]

    def named(self, name: str) -> "Node | None":
        return next((argument.value for argument in self.arguments if argument.name == name), None)


@dataclass(frozen=True)
class Function:
    parameters: tuple[Argument, ...]
    body: "Node"
    key: Key | None = None


@dataclass(frozen=True)
class Statement:
    """`above` has the comments before it, with "" for a blank line, and `beside` the one at its end."""

    node: "Node"
    key: Key
    last_line: int
    code: str
    above: tuple[str, ...] = ()
    beside: str = ""


@dataclass(frozen=True)
class Block:
    statements: tuple["Node", ...]
    below: tuple[str, ...] = ()


@dataclass(frozen=True)
class Assign:
    """`is_outer` is for `<<-`. The target is a name, or a call until `expand_replacements` has run."""

    target: "Node"
    value: "Node"
    is_outer: bool = False


@dataclass(frozen=True)
class If:
    test: "Node"
    then: "Node"
    otherwise: "Node | None" = None


@dataclass(frozen=True)
class For:
    variable: str
    sequence: "Node"
    body: "Node"


@dataclass(frozen=True)
class While:
    test: "Node"
    body: "Node"


@dataclass(frozen=True)
class Jump:
    word: Literal["break", "next"]


@dataclass(frozen=True)
class Return:
    value: "Node"


@dataclass(frozen=True)
class Replace:
    """`names(x) <- v` is `x <- Replace(names(x), v)`: the whole `x`, with that part of it replaced."""

    part: Call
    value: "Node"


Node = (
    Constant
    | Name
    | Call
    | Function
    | Statement
    | Block
    | Assign
    | If
    | For
    | While
    | Jump
    | Return
    | Replace
)

_LEAVES = (Name, Constant)

NULL = Constant(None, "null")
TRUE = Constant(True, "logical")


@dataclass(frozen=True)
class Chunk:
    """A document's chunk of code with the prose before it, or the whole of a plain script."""

    body: Block
    line: int = 0
    prose: tuple[str, ...] = ()
    options: tuple[Argument, ...] = ()


@dataclass(frozen=True)
class Source:
    """`errors` are the lines that R cannot parse, each with its complaint."""

    path: Path
    chunks: tuple[Chunk, ...]
    is_document: bool = False
    parameters: tuple[Argument, ...] = ()
    errors: tuple[tuple[int, str], ...] = ()

    @cached_property
    def body(self) -> Block:
        return Block(tuple(each for chunk in self.chunks for each in chunk.body.statements))


def call(function: str, /, *operands: Node, **named: Node) -> Call:
    arguments = [*(("", operand) for operand in operands), *named.items()]
    return Call(Name(function), tuple(Argument(*argument) for argument in arguments))


def is_call(node: Node | None, *names: str, operands: int | None = None) -> TypeGuard[Call]:
    return isinstance(node, Call) and node.name in names and operands in (None, len(node.arguments))


def text_of(node: Node | None) -> str | None:
    return node.value if isinstance(node, Constant) and isinstance(node.value, str) else None


def word_of(node: Node | None) -> str | None:
    """What is written as `x` or as `"x"`, where R takes either."""
    return node.name if isinstance(node, Name) else text_of(node)


def truth_of(node: Node | None) -> bool | None:
    if isinstance(node, Name):
        return {"T": True, "F": False}.get(node.name)
    return node.value if isinstance(node, Constant) and isinstance(node.value, bool) else None


def bare(node: Node) -> Node:
    """Without brackets, and without braces that hold one statement."""
    while True:
        if is_call(node, "(", operands=1):
            node = node.operands[0]
        elif isinstance(node, Block) and len(node.statements) == 1 and embraced(node) is None:
            node = node.statements[0]
        elif isinstance(node, Statement):
            node = node.node
        else:
            return node


Found = TypeVar("Found")


def remembered(work: Callable[[Node], Found]) -> Callable[[Node], Found]:
    """A node never changes, so what is worked out from it is kept with it. Do not change what comes back."""
    key = f"_{work.__name__}"

    @wraps(work)
    def recalled(node: Node) -> Found:
        known = vars(node)
        if key not in known:
            known[key] = work(node)
        return known[key]

    return recalled


@remembered
def children(node: Node) -> list[Node]:
    """In the order in which R evaluates them. What follows `$` is no expression."""
    match node:
        case Call():
            operands = node.operands[:1] if node.name in ("$", "@") else node.operands
            return operands if node.name else [node.function, *operands]
        case Function(parameters, body):
            return [*(each.value for each in parameters if each.value is not None), body]
        case Statement(inner) | Return(inner):
            return [inner]
        case Block(statements):
            return list(statements)
        case Assign(target, value):
            return [value] if isinstance(target, Name) else [value, target]
        case If(test, then, otherwise):
            return [test, then] if otherwise is None else [test, then, otherwise]
        case For(_, head, body) | While(head, body):
            return [head, body]
        case Replace(part, value):
            return [value, part]
    return []


def walk(node: Node, enters: Callable[[Node], bool] | None = None) -> Iterator[Node]:
    """Every node, in reading order. Those inside a node are passed over unless it `enters` that one."""
    return iter(_all_nodes(node)) if enters is None else _walk(node, enters)


@remembered
def _all_nodes(node: Node) -> list[Node]:
    found, waiting = [], [node]
    while waiting:
        found.append(node := waiting.pop())
        if type(node) not in _LEAVES:
            waiting += children(node)[::-1]
    return found


def _walk(node: Node, enters: Callable[[Node], bool]) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if type(node) not in _LEAVES and enters(node):
            waiting.extend(reversed(children(node)))


def with_children(node: Node, change: Callable[[Node], Node]) -> Node:
    def arguments(given: tuple[Argument, ...]) -> tuple[Argument, ...]:
        return tuple(
            each if each.value is None else Argument(each.name, change(each.value)) for each in given
        )

    match node:
        case Call(function, given) if node.name in ("$", "@"):
            return Call(function, (*arguments(given[:1]), *given[1:]))
        case Call(function, given):
            return Call(function if node.name else change(function), arguments(given), node.piped)
        case Function(parameters, body, key):
            return Function(arguments(parameters), change(body), key)
        case Statement():
            return replace(node, node=change(node.node))
        case Block(statements, below):
            return Block(tuple(map(change, statements)), below)
        case Assign(target, value, is_outer):
            return Assign(target if isinstance(target, Name) else change(target), change(value), is_outer)
        case If(test, then, otherwise):
            return If(change(test), change(then), otherwise and change(otherwise))
        case For(variable, sequence, body):
            return For(variable, change(sequence), change(body))
        case While(test, body):
            return While(change(test), change(body))
        case Return(value):
            return Return(change(value))
        case Replace(part, value):
            return Replace(Call(part.function, arguments(part.arguments)), change(value))
    return node


def embraced(node: Node) -> Name | None:
    """The `x` of the tidyverse's `{{ x }}`."""
    if not isinstance(node, Block) or len(node.statements) != 1:
        return None
    inner = node.statements[0]
    name = bare(inner) if isinstance(getattr(inner, "node", inner), Block) else None
    return name if isinstance(name, Name) else None
