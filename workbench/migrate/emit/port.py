"""A translated script: its Python files, and where each R statement went."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from workbench.migrate.tree.facts import Key


@dataclass(frozen=True)
class Stub:
    """R that was not translated. The port calls `stubs.NAME(*inputs)`, and assigns what that returns.

    Attributes:
        inputs: The Python name of each R variable that it reads, in order.
        outputs: Likewise for those that it sets. Several come back as a tuple.
        gives: "outputs", or the statement's "value", or the value of its "head": the test of an `if` or a
            `while`, or the sequence of a `for`.
        code: Its R, as written.
        reason: Why it is a stub, in the user's terms, as in "the workbench has no lowess()".
        missing: The functions that the workbench lacks, as "package::name" where the package is known.
    """

    name: str
    key: Key
    inputs: Mapping[str, str]
    outputs: Mapping[str, str]
    gives: Literal["outputs", "value", "head"]
    code: str
    reason: str
    missing: tuple[str, ...] = ()


@dataclass(frozen=True)
class Statement:
    """One R statement, at any depth.

    Attributes:
        parent: The statement that it lies in.
        module: The file that has its Python, such as "port.py".
        lines: Its first and last line there. None if it needs no Python, as `library()` does not, or has none
            of its own, as inside a stub or a lambda.
        reads: The R variables that it reads, with those that the script's functions read when it calls them.
        sets: The Python name of each R variable that it sets.
        skipped: Why a statement that only draws was left out.
        tells_only_of_r: It needs no Python, and prints only facts of R's session, as `sessionInfo()` does.
    """

    key: Key
    last_line: int
    code: str
    parent: Key | None = None
    module: str = "port.py"
    lines: tuple[int, int] | None = None
    reads: frozenset[str] = frozenset()
    sets: Mapping[str, str] = field(default_factory=dict)
    stub: Stub | None = None
    is_plot: bool = False
    skipped: str = ""
    tells_only_of_r: bool = False


@dataclass(frozen=True)
class Port:
    """`files` has the text of "port.py", and of a module for each file that the script sources."""

    files: Mapping[str, str]
    statements: tuple[Statement, ...]

    @property
    def stubs(self) -> list[Stub]:
        return [statement.stub for statement in self.statements if statement.stub]
