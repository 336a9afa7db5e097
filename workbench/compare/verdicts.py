"""The outcome of a comparison: its stages and their verdicts."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any, Literal

from workbench import __version__
from workbench.core.summary import strict_json

FORMAT_VERSION = 1
LANGUAGES = ("R", "Python")


class Verdict(StrEnum):
    """From best to worst."""

    IDENTICAL = "identical"
    MATCH = "match"
    EQUIVALENT = "equivalent"
    EXPLAINED = "explained"
    MISMATCH = "mismatch"
    NOT_RUN = "not-run"

    @property
    def passes(self) -> bool:
        return self not in (Verdict.MISMATCH, Verdict.NOT_RUN)

    @staticmethod
    def worst(verdicts: Iterable["Verdict"]) -> "Verdict":
        return max(verdicts, key=list(Verdict).index)


class Whose(StrEnum):
    """Who wrote the R that Python is compared with."""

    USER = "user"
    AUTHORS = "authors"
    PACKAGES = "packages"
    OURS = "ours"

    @property
    def sentence(self) -> str:
        return {
            Whose.USER: "The R code is your own.",
            Whose.AUTHORS: "The R code is that of the paper's authors.",
            Whose.PACKAGES: "The numbers come from R's own packages, called by a short script of ours.",
            Whose.OURS: "The R code is the workbench's own. It shares our reading of the paper and some of "
            "our constants, so it is not an independent check.",
        }[self]


def percent(share: float, sign: str = "") -> str:
    """Two or more significant digits, and never an exponent. `sign` is "+" to show one always."""
    size = 100 * abs(share)
    if not size < 1e9:
        return "more than 1,000,000,000%"
    if 0 < size < 1e-6:
        return "less than 0.000001%"
    digits = f"{100 * share:{sign},.0f}" if size >= 10 else f"{float(f'{100 * share:.2g}'):{sign}.7f}"
    return (digits if size >= 10 else digits.rstrip("0").rstrip(".")) + "%"


@dataclass(frozen=True)
class Tolerance:
    """Values agree if |Python - R| <= absolute + relative * |R|. `reason` says why no less will do."""

    reason: str
    relative: float = 0.0
    absolute: float = 0.0

    def __str__(self) -> str:
        limits = (("relative", self.relative), ("absolute", self.absolute))
        return " + ".join(f"{limit:.2g} {kind}" for kind, limit in limits if limit) or "exact"


@dataclass(frozen=True)
class Pair:
    """One value from each side. Values that are not numbers are kept as text."""

    label: str
    r: Any
    python: Any
    agrees: bool


@dataclass(frozen=True)
class GapCount:
    """How many values have a relative gap near 10 to the `power`."""

    power: int
    agrees: bool
    count: int


FlawKind = Literal["rows", "columns", "duplicates", "types", "shape", "empty", "missing", "failure"]


@dataclass(frozen=True)
class Flaw:
    """A difference of structure: something that keeps values from being set side by side."""

    kind: FlawKind
    detail: str


@dataclass(frozen=True)
class Move:
    """Of the values outside a tolerance, the one that is furthest from R's as a `share` of it."""

    label: str
    r: float
    python: float
    share: float


@dataclass(frozen=True)
class Omission:
    """A `sentence` for the verdict's line on what was not compared. `columns` were left out whole."""

    sentence: str
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Leeway:
    """The values that agree only by a user's own tolerance: their number, their gaps' sum, and the furthest.

    Times have a `count` alone.
    """

    count: int
    total: float | None = None
    furthest: Move | None = None


@dataclass(frozen=True)
class Stage:
    """`worst` lists the pairs that are furthest apart. `money` is what the differences add up to.

    `cause` is a pattern found in the differences; it never changes the verdict. `totals` are the
    sums of R's values and of Python's. `used` is the largest share of the tolerance that a value
    inside it needed. A `material` stage holds money or something proportional to it, so the
    materiality limits its `move`. `covers` names the column of an estimator's output that was compared.
    """

    name: str
    verdict: Verdict
    tolerance: Tolerance
    compared: int = 0
    outside: int = 0
    max_absolute: float = 0.0
    max_relative: float = 0.0
    worst: tuple[Pair, ...] = ()
    money: float | None = None
    detail: str = ""
    cause: str = ""
    gaps: tuple[GapCount, ...] = ()
    totals: tuple[float, float] | None = None
    used: float = 0.0
    material: bool = False
    move: Move | None = None
    covers: str = ""
    omissions: tuple[Omission, ...] = ()
    leeway: Leeway | None = None

    @property
    def is_excused(self) -> bool:
        return self.verdict in (Verdict.EQUIVALENT, Verdict.EXPLAINED)

    def omitting(self, *omissions: Omission) -> "Stage":
        return replace(self, omissions=(*self.omissions, *omissions))

    def excused(self, verdict: Verdict, why: str) -> "Stage":
        """A mismatch restated as `equivalent` or `explained`. The caller has checked that `why` is true."""
        return replace(self, verdict=verdict, detail=why) if self.verdict is Verdict.MISMATCH else self


@dataclass(frozen=True)
class Comparison:
    """One job in both languages. `reference` names the R that ran; `problem` says why none did.

    Two files are compared in the same terms, with `sides` naming them in place of R and Python.
    `cause` is what accounts for a failing verdict as a whole. `materiality` is the limit that was
    put on excuses.
    """

    name: str
    reference: str
    stages: tuple[Stage, ...] = ()
    problem: str = ""
    recorded: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    r_versions: dict[str, str] = field(default_factory=dict)
    r_warnings: tuple[str, ...] = ()
    r_seconds: float | None = None
    structure: tuple[Flaw, ...] = ()
    notes: tuple[str, ...] = ()
    python_versions: dict[str, str] = field(default_factory=dict)
    python_warnings: tuple[str, ...] = ()
    sides: tuple[str, str] = LANGUAGES
    whose: Whose | None = None
    materiality: float | None = None
    cause: str = ""

    @property
    def verdict(self) -> Verdict:
        if self.problem or not (self.stages or self.structure):
            return Verdict.NOT_RUN
        if self.structure:
            return Verdict.MISMATCH
        return Verdict.worst(stage.verdict for stage in self.stages)

    @property
    def is_qualified(self) -> bool:
        """Whether the headline has more to say than that the two sides agree."""
        is_plain = self.verdict in (Verdict.IDENTICAL, Verdict.MATCH)
        return not is_plain or any(stage.leeway or stage.omissions for stage in self.stages)

    @property
    def first_difference(self) -> Stage | None:
        """The first stage that fails or, if none does, the first that is beyond its tolerance."""
        parted = [stage for stage in self.stages if stage.verdict not in (Verdict.IDENTICAL, Verdict.MATCH)]
        return min(parted, key=lambda stage: stage.verdict.passes, default=None)

    @property
    def priced_stage(self) -> Stage | None:
        """The last stage whose differences are money."""
        return next((stage for stage in reversed(self.stages) if stage.money is not None), None)

    @property
    def money(self) -> float | None:
        return stage.money if (stage := self.priced_stage) else None

    def headline(self) -> str:
        from workbench.compare.headline import headline

        return headline(self)

    def as_json(self) -> dict[str, Any]:
        first = self.first_difference
        lead = {
            "format_version": FORMAT_VERSION,
            "workbench": __version__,
            "verdict": self.verdict,
            "passed": self.verdict.passes,
            "summary": self.headline(),
            "first_difference": first.name if first else None,
            "money": self.money,
        }
        return strict_json(lead | asdict(self))

    def _repr_html_(self) -> str:
        """For notebooks."""
        from workbench.compare.account import summary

        return summary(self)._repr_html_()
