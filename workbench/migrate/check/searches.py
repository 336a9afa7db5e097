"""Checks a fit whose search may end elsewhere than R's, as on a flat likelihood it does by rounding alone.

Under a check, such a model is fitted as usual and then set at R's answer, as a gam is. All that follows is
held to R's digits, and the refit has a verdict of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench.bridge.calls import RFailure, call_r
from workbench.compare.materiality import DEFAULT_MATERIALITY
from workbench.compare.verdicts import Stage, Tolerance, Verdict, percent
from workbench.core.arrays import Floats
from workbench.migrate.check.differences import FITTED
from workbench.migrate.check.smoothing import STAGE, largest_move
from workbench.migrate.journal import Journal
from workbench.model import refitted

SEARCHED_NOTE = (
    "model.json keeps R's own fit, and the port refits. What follows the fit was compared with it set at R's "
    "answer, and again as shipped."
)
_DIGITS = Tolerance(FITTED.reason, relative=FITTED.relative)
# A log-likelihood is a sum over the rows, and repeats to 1e-11 of its size.
_SAME_OBJECTIVE = 1e-9
_MOST_TRIED = 3
_SCRIPT = Path(__file__).parents[1] / "watch" / "refits.R"
_TIMEOUT = 3600.0


class REnd(NamedTuple):
    """Where one of R's searches ended, and the log-likelihood there."""

    r_class: str
    objective: float
    point: Sequence[float]
    iterations: int


def ends_of(journal: Journal) -> list[REnd]:
    fits = (fit.details for step in journal.steps for fit in step.fits if "end" in fit.details)
    return [REnd(each["r_class"], each["objective"], **each["end"]) for each in fits]


@dataclass(frozen=True)
class Search:
    """The port's own fit: its `point`, and the largest `move` in money from R's, among `compared` figures."""

    point: Floats
    move: float
    compared: int
    is_no_worse: bool

    @property
    def r_stopped_short(self) -> bool:
        return self.move > DEFAULT_MATERIALITY and self.is_no_worse

    @property
    def difference(self) -> str | None:
        """For a trial or a port's test, with no R at hand. Our objective has repeated R's at R's answer."""
        if self.move <= FITTED.relative:
            return None
        if not self.is_no_worse:
            return "it ends at a poorer optimum than R's"
        return f"its figures move by up to {percent(self.move)}" if self.move > DEFAULT_MATERIALITY else None


def search_of(model: Any) -> Search | None:
    return vars(model).get("_search")


@contextmanager
def set_at_ends(ends: Sequence[REnd]) -> Iterator[None]:
    """A fit takes an answer of R's only if it finds R's own log-likelihood there."""

    def settle(own: Any, point: Floats, at: Callable[..., Any], money: Callable[[Any], Floats]) -> Any:
        alike = [each for each in ends if (each.r_class, len(each.point)) == (own.r_class, len(point))]
        for end in sorted(alike, key=lambda each: abs(each.objective - own.objective))[:_MOST_TRIED]:
            try:
                held = at(np.array(end.point, float), end.iterations)
            except ValueError:
                continue
            slack = _SAME_OBJECTIVE * abs(end.objective)
            if abs(held.objective - end.objective) <= slack:
                ours, is_no_worse = money(own), own.objective >= end.objective - slack
                vars(held)["_search"] = Search(point, largest_move(ours, money(held)), len(ours), is_no_worse)
                return held
        return own

    token = refitted.settler.set(settle)
    try:
        yield
    finally:
        refitted.settler.reset(token)


def search_stage(search: Search, saved: Path) -> Stage:
    """The verdict on the real data. R works out the excuse, with its own `saved` model."""
    verdict, detail = (Verdict.MATCH, "") if search.move <= FITTED.relative else _excuse(search, saved)
    return Stage(
        STAGE, verdict, _DIGITS, search.compared, int(bool(detail)), search.move, search.move, detail=detail
    )


def _excuse(search: Search, saved: Path) -> tuple[Verdict, str]:
    try:
        arguments = {"path": str(saved), "point": search.point}
        own, at_ours = np.ravel(call_r([_SCRIPT], "likelihoods_at", arguments, timeout=_TIMEOUT).value)
    except RFailure:
        return Verdict.MISMATCH, "R could not work out its log-likelihood at Python's estimates."
    scores = f"R's log-likelihood is {at_ours:.12g} at Python's estimates, and {own:.12g} at its own."
    if not at_ours >= own - _SAME_OBJECTIVE * abs(own):
        return Verdict.MISMATCH, f"Python ends at a poorer optimum than R's. {scores}"
    short = f"R stopped short of its optimum. {scores} Its figures move by up to {percent(search.move)}"
    if search.move > DEFAULT_MATERIALITY:
        advice = "Tighten `reltol` in the script, or simplify the model, and migrate it again."
        return Verdict.MISMATCH, f"{short}, which is more than the materiality. {advice}"
    return Verdict.EQUIVALENT, f"{short}."
