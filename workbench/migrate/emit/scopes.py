"""R's scopes as the translator walks through them, and the Python name of each variable."""

import builtins
import keyword
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from workbench.migrate.tree.facts import Key
from workbench.migrate.tree.names import assigned_in, in_same_scope
from workbench.migrate.tree.nodes import Assign, Function, Name, Node, bare
from workbench.migrate.tree.types import UNKNOWN, Type

# What every port may use, and so no variable of the script may be called.
_RESERVED = {
    "np",
    "r",
    "models",
    "stubs",
    "Path",
    "HERE",
    "DATA",
    "OUT",
    "len",
    "range",
    "globals",
}


class Identifiers(dict[str, str]):
    """A Python name for each R name: the same, but for dots and for words that are taken."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        super().__init__()
        names = set(names)
        self.taken = _RESERVED | ({"args", "kwargs"} if "..." in names else set())
        # A name that needs no change has first claim to itself.
        for name in sorted(names, key=lambda name: (not name.isidentifier(), name)):
            self[name]

    def __missing__(self, name: str) -> str:
        letters = unicodedata.normalize("NFKC", "dot" if name == "." else name.lstrip(".") or "dots")
        chosen = "".join(letter if f"_{letter}".isidentifier() else "_" for letter in letters)
        chosen = re.sub("^__+", "_", chosen if chosen.isidentifier() else f"_{chosen}")
        while keyword.iskeyword(chosen) or chosen in self.taken or chosen in ("print", "list", "dict", "str"):
            chosen += "_"
        self.taken.add(chosen)
        return self.setdefault(name, chosen)

    def unused(self, stem: str) -> str:
        """A name for something that the script does not name."""
        numbered = (stem if number == 1 else f"{stem}_{number}" for number in range(1, len(self.taken) + 3))
        return next(name for name in numbered if name not in self.taken and not hasattr(builtins, name))


@dataclass
class Flow:
    """What holds at one point of a scope.

    Attributes:
        types: The variables that may have been assigned.
        sure: Those that have been, on every path.
        owned: The tables that nothing else holds, so that a column can be set in place.
        latest: The function that a variable is known to hold.
    """

    types: dict[str, Type] = field(default_factory=dict)
    sure: set[str] = field(default_factory=set)
    owned: set[str] = field(default_factory=set)
    latest: dict[str, Function] = field(default_factory=dict)

    def copy(self) -> "Flow":
        return Flow(dict(self.types), set(self.sure), set(self.owned), dict(self.latest))

    def joined(self, other: "Flow") -> "Flow":
        both = {
            name: kind.joined(other.types[name]) for name, kind in self.types.items() if name in other.types
        }
        latest = {name: each for name, each in self.latest.items() if other.latest.get(name) is each}
        return Flow(self.types | other.types | both, self.sure & other.sure, self.owned & other.owned, latest)


@dataclass
class Mask:
    """A table whose columns an expression sees as variables. `rows` is its name in Python.

    `made` are the columns that earlier arguments made. Unless it `is_aligned`, columns may differ in length.
    """

    rows: str
    table: Type
    is_aligned: bool = True
    made: dict[str, Type] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        return name in self.made or name in self.table.columns

    def column(self, name: str) -> Type:
        if name in self.made:
            return self.made[name]
        return self.table.column(name, self.rows if self.is_aligned else "")


@dataclass(eq=False)
class Frame:
    """The top level, a function, or an expression under a mask.

    Attributes:
        names: Every variable that is assigned anywhere in it.
        definitions: What is assigned to each of them.
        history: Each assignment so far, and each table that came to have a second holder, with no type.
        renamed: The Python names of variables that must not hide an outer one.
        outer: The Python names that it assigns with `<<-`, each with "global" or "nonlocal".
        borrowed: The Python names that a nested piece of its own code assigns.
        captured: Parameters that are the names of columns, as with `{{ x }}`.
    """

    parent: "Frame | None" = None
    key: Key | None = None
    mask: Mask | None = None
    names: set[str] = field(default_factory=set)
    definitions: dict[str, list[Node]] = field(default_factory=dict)
    flow: Flow = field(default_factory=Flow)
    history: list[tuple[str, Type | None]] = field(default_factory=list)
    renamed: dict[str, str] = field(default_factory=dict)
    outer: dict[str, str] = field(default_factory=dict)
    borrowed: set[str] = field(default_factory=set)
    captured: set[str] = field(default_factory=set)
    returns: list[Type] = field(default_factory=list)

    def learn(self, body: Node) -> None:
        self.names.update(assigned_in(body))
        for node in in_same_scope(body):
            if isinstance(node, Assign) and isinstance(node.target, Name) and not node.is_outer:
                self.definitions.setdefault(node.target.name, []).append(bare(node.value))

    def outwards(self) -> Iterator[tuple["Frame", bool]]:
        """Each frame, and whether its code is running now. Beyond a function, that is not known."""
        frame: Frame | None = self
        is_running = True
        while frame is not None:
            yield frame, is_running
            is_running &= frame.mask is not None
            frame = frame.parent

    def release(self, name: str) -> None:
        self.flow.owned.discard(name)
        self.history.append((name, None))

    def after_any_of(self, start: Flow, since: int) -> Flow:
        """What holds if the code since that point of the history may have stopped anywhere."""
        flow = start.copy()
        for name, kind in self.history[since:]:
            if kind is None:
                flow.owned.discard(name)
            else:
                flow.types[name] = kind.joined(flow.types.get(name, kind))
                flow.latest.pop(name, None)
        return flow


@dataclass
class Survey:
    """What one translation learnt of the whole script. The next uses it inside functions.

    Attributes:
        variables: The type of each variable of each function, or of the top level, over all assignments.
        arguments: Likewise for what each parameter is given.
        loose: Functions that are passed around, so that not all their calls are known.
        shared: Variables whose value a function hands on.
        opaque: Functions that could not be translated, each with the reason.
    """

    variables: dict[tuple[Key | None, str], Type] = field(default_factory=dict)
    arguments: dict[tuple[Key | None, str], Type] = field(default_factory=dict)
    returns: dict[Key | None, Type] = field(default_factory=dict)
    loose: set[Key | None] = field(default_factory=set)
    shared: set[str] = field(default_factory=set)
    opaque: dict[str, tuple[str, str]] = field(default_factory=dict)

    def argument(self, function: Key | None, name: str) -> Type:
        is_known = function is not None and function not in self.loose
        return self.arguments.get((function, name), UNKNOWN) if is_known else UNKNOWN


def note(types: dict[tuple[Key | None, str], Type], key: tuple[Key | None, str], kind: Type) -> None:
    types[key] = kind.joined(types.get(key, kind))
