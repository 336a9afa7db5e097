"""What R's runs may tell the translator: names and kinds, and never a value, a length or a level."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

Sort = Literal[
    "integer", "double", "logical", "text", "factor", "date", "time", "matrix", "data.frame", "tibble",
    "data.table", "list", "function", "formula", "model", "plot", "null", "other",
]  # fmt: skip


class Key(NamedTuple):
    """Where a statement or a function begins: elements 1 and 5 of R's `srcref`.

    A statement is an expression at the top of a file, or directly inside braces.
    """

    file: Path
    line: int
    column: int


@dataclass(frozen=True)
class Kind:
    """The first seven sorts are plain vectors. Any other class, and a `table` or array, is "other"."""

    sort: Sort = "other"
    columns: Mapping[str, Sort] = field(default_factory=dict)

    def joined(self, other: "Kind") -> "Kind":
        """What is true of both. A column that either lacks is "other"."""
        if _joined(self.sort, other.sort) == "other":
            return Kind()
        names = {**self.columns, **other.columns}
        columns = {name: _joined(self.columns.get(name), other.columns.get(name)) for name in names}
        return Kind(_joined(self.sort, other.sort), columns)


def _joined(one: Sort | None, other: Sort | None) -> Sort:
    if one is not None and one == other:
        return one
    if {one, other} <= {"data.frame", "tibble"}:
        return "data.frame"
    return "double" if {one, other} == {"integer", "double"} else "other"


@dataclass(frozen=True)
class Facts:
    """Each kind is joined over every visit. With no facts at all, a port is less neat and no less right.

    Attributes:
        versions: Of "R", and of each package that was loaded.
        folder: The working folder in which the script began.
        homes: For each function that the script names, the package in which R found it.
        after: For a statement, the kinds of the variables that it set.
        entry: For a function, the kinds of its arguments.
        read: For a statement that reads a table from a file, that table's kind.
        sourced: For a call of `source`, the file that it ran.
        datasets: For each data set of a package, its exported `.rds`, as a path from the port's folder.
    """

    versions: Mapping[str, str] = field(default_factory=dict)
    collation: str = "en"
    folder: Path | None = None
    homes: Mapping[str, str] = field(default_factory=dict)
    after: Mapping[Key, Mapping[str, Kind]] = field(default_factory=dict)
    entry: Mapping[Key, Mapping[str, Kind]] = field(default_factory=dict)
    read: Mapping[Key, Kind] = field(default_factory=dict)
    sourced: Mapping[Key, Path] = field(default_factory=dict)
    datasets: Mapping[str, str] = field(default_factory=dict)
