"""The outcome of a comparison: its stages and their verdicts."""

import math
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any

from workbench import __version__

FORMAT_VERSION = 1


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
    """One value from each side."""

    label: str
    r: float
    python: float
    agrees: bool


@dataclass(frozen=True)
class Stage:
    """`worst` lists the pairs that are furthest apart. `money` is what the differences add up to."""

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

    def excused(self, verdict: Verdict, why: str) -> "Stage":
        """A mismatch restated as `equivalent` or `explained`. The caller has checked that `why` is true."""
        return replace(self, verdict=verdict, detail=why) if self.verdict is Verdict.MISMATCH else self


@dataclass(frozen=True)
class Comparison:
    """One job in both languages. `reference` names the R that ran; `problem` says why none did."""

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

    @property
    def verdict(self) -> Verdict:
        if self.problem or not self.stages:
            return Verdict.NOT_RUN
        return max((stage.verdict for stage in self.stages), key=list(Verdict).index)

    @property
    def first_difference(self) -> Stage | None:
        """The first stage that fails or, if none does, the first that is beyond its tolerance."""
        parted = [stage for stage in self.stages if stage.verdict not in (Verdict.IDENTICAL, Verdict.MATCH)]
        return min(parted, key=lambda stage: stage.verdict.passes, default=None)

    @property
    def money(self) -> float | None:
        return next((stage.money for stage in reversed(self.stages) if stage.money is not None), None)

    def headline(self) -> str:
        against = f"{self.reference} ({'recorded answer' if self.recorded else 'run live'})"
        if self.verdict is Verdict.NOT_RUN:
            return f"No comparison with {self.reference}. {self.problem}"
        if stage := self.first_difference:
            text = f"Python parts from {against} at the stage '{stage.name}'. {stage.detail}"
        elif self.verdict is Verdict.IDENTICAL:
            return f"Python and {against} agree bit for bit."
        else:
            text = f"Python and {against} agree within every tolerance."
        worth = "" if self.money is None else f" In money, the differences add up to {self.money:,.2f}."
        return text.rstrip() + worth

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
        return _strict_json(lead | asdict(self))


def _strict_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)
