"""What R keeps for a whole program: its version, its locale and its options."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal

from workbench.core.errors import InputError
from workbench.rcompat.text import Collation

Version = tuple[int, ...]

# Those of Debian 12, whose numbers the first releases gave.
_RELEASED: dict[str, Version] = {
    "R": (4, 2, 2),
    "dplyr": (1, 0, 10),
    "data.table": (1, 14, 8),
    "rsample": (1, 1, 1),
    "pscl": (1, 5, 5),
    "glmnet": (4, 1, 6),
    "fitdistrplus": (1, 1, 8),
    "stringr": (1, 5, 0),
}
_NEWEST: Version = (99,)

FormulaWork = Literal["learning", "scoring"]
_formula_work: ContextVar[FormulaWork | None] = ContextVar("formula_work", default=None)


@dataclass
class Session:
    """`versions` are those that the program asked for, by package, with "R" for R itself."""

    versions: dict[str, Version] = field(default_factory=dict)
    collation: Collation = "en"
    options: dict[str, Any] = field(default_factory=dict)
    # A port's folders, which `files.folders` sets and reads.
    files: Any = None

    def reset(self) -> None:
        vars(self).update(vars(Session()))

    def at_least(self, package: str, *version: int) -> bool:
        """`at_least("R", 4, 3)`. A package that is not named is as new as R is: today's, beyond R 4.2."""
        is_released = self.versions.get("R", _RELEASED["R"])[:2] <= (4, 2)
        otherwise = _RELEASED.get(package, _NEWEST) if is_released else _NEWEST
        return (*self.versions.get(package, otherwise), 0, 0) >= version

    @property
    def r_version(self) -> str:
        """The R whose results are given, as "4.2"."""
        return ".".join(map(str, self.versions.get("R", _RELEASED["R"])[:2]))

    @property
    def strings_as_factors(self) -> bool:
        """The default of `stringsAsFactors`, which R 4.0 turned off."""
        return not self.at_least("R", 4, 0) and bool(self.options.get("stringsAsFactors", True))

    @property
    def formula_work(self) -> FormulaWork | None:
        """What this thread is doing with a formula. Scoring may depend on nothing that a program has set."""
        return _formula_work.get()

    def resolved(self, collation: Collation) -> Collation:
        """The default, "en", gives way to the program's own locale."""
        return self.collation if collation == "en" else collation


session = Session()


@contextmanager
def working_on_a_formula(work: FormulaWork) -> Iterator[None]:
    token = _formula_work.set(work)
    try:
        yield
    finally:
        _formula_work.reset(token)


def use_version(version: str, *, collation: Collation = "en", **packages: str) -> None:
    """Give the results of this version of R from here on, in place of those of R 4.2.

    In R: the version that is installed, and `Sys.setlocale("LC_COLLATE", ...)`.

    Args:
        version: R's version, such as "4.5". One that is newer than the workbench knows gives the newest
            results that it has.
        collation: How text sorts: "en", or "C" for the order of bytes.
        **packages: The versions of packages whose answers have changed, as in `dplyr="1.1.4"`.

    >>> workbench.r.use_version("4.2")
    """
    versions = {name.replace("_", "."): _parsed(text) for name, text in {"R": version, **packages}.items()}
    if versions["R"][0] not in range(2, 10):
        raise InputError(f'There is no R {version} to follow. Give R\'s own version, as in "4.5".')
    session.versions, session.collation = versions, collation


def _parsed(text: str) -> Version:
    if not re.fullmatch(r"\d+([.-]\d+)+", str(text)):
        raise InputError(f"'{text}' is not a version. Write it as in \"4.5\".")
    return tuple(map(int, re.findall(r"\d+", str(text))))
