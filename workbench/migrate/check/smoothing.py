"""Checks a port's gams, whose refit goes on to an optimum of which R stops short.

Under a check, each gam is fitted as usual and then set at R's own answer. All that follows can then be
held to R's digits, and the refit has a verdict of its own. The shipped port, never set so, is run too.
"""

import re
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

from workbench.compare.materiality import DEFAULT_MATERIALITY
from workbench.compare.verdicts import Stage, Tolerance, Verdict, percent
from workbench.core.arrays import Floats
from workbench.core.scratch import temporary_folder
from workbench.methods.gam.fitting import Training, train
from workbench.methods.gam.model import GamModel
from workbench.methods.gam.result import SmoothTest
from workbench.methods.gam.search import Answer
from workbench.migrate.check.differences import FITTED, Rule
from workbench.migrate.journal import Journal
from workbench.migrate.values import Value
from workbench.migrate.watch import rscript

STAGE = "refit"
MATERIAL = Rule(
    DEFAULT_MATERIALITY,
    FITTED.absolute,
    "No figure may move by more than the materiality because a gam's refit goes further than R's fit.",
    holds_for_short_numbers=True,
)
REFITTED_NOTE = (
    "model.json keeps R's own fit, and the port refits. What follows the gam was compared with the gam set "
    "at R's answer, on the real data and in each trial, and again as shipped. Its tests of smooths were "
    "compared by their p-values, within 0.0001."
)
_DIGITS = Tolerance(FITTED.reason, relative=FITTED.relative)
# At the same smoothing parameters, R's last step leaves up to 1e-6.
_SAME_FIT = 1e-4
# R's scores are sums over the rows, and repeat to 1e-11 of their size.
_SAME_SCORE = 1e-9
# R finds a p-value of a smooth to within 2e-5.
_SAME_CHANCE = 1e-4
# A move is a share of its row's mean, or of this share of the average if that is more.
_SMALLEST_MEAN = 0.01
_TIMEOUT = 3600
_OF_THE_MODEL = re.compile(
    r"Link function:|Log-?likelihood: |model coefficients|Vuong|Fitting of the|"
    r"Resid\. Df|\$(full\.)?sp\b|\$edf|\$s\.(table|pv)|\$p\.(table|pv)"
)


class RGam(NamedTuple):
    """One of R's gams. `watch/fits.R` says what each part is."""

    key: str
    method: str
    width: int
    labels: Sequence[str]
    sp: Sequence[float]
    scaling: Sequence[float]
    shape: float | None
    scale: float
    link: Value
    tests: Sequence[float]


def gams_of(journal: Journal) -> list[RGam]:
    fits = (fit for step in journal.steps for fit in step.fits if "smoothing" in fit.details)
    return [RGam(fit.key, **fit.details["smoothing"]) for fit in fits]


@dataclass(frozen=True)
class Refit:
    """The port's own fit beside R's. Each move is the largest in a row's mean.

    Attributes:
        move: From R's fit to ours.
        at_r: From R's fit to ours at R's smoothing parameters.
        is_no_worse: By our own working of the score.
        sp: Our free smoothing parameters, on R's scale.
    """

    key: str
    means: Floats
    r_means: Floats
    move: float
    at_r: float
    is_no_worse: bool
    sp: Floats

    @property
    def r_stopped_short(self) -> bool:
        """By more than the materiality, or at another and poorer optimum."""
        return self.move > DEFAULT_MATERIALITY and self.is_no_worse and self.at_r <= _SAME_FIT


def refit_of(model: Any) -> Refit | None:
    return vars(model).get("_refit")


def largest_move(ours: Floats, theirs: Floats) -> float:
    sizes = np.maximum(np.abs(theirs), _SMALLEST_MEAN * np.abs(theirs).mean())
    return float(np.nan_to_num(np.max(np.abs(ours - theirs) / sizes), nan=np.inf))


@contextmanager
def set_at_answers(gams: Sequence[RGam]) -> Iterator[None]:
    """Each gam that is fitted meanwhile takes the answer of the one of R's that is most like it."""

    def fit(model: GamModel, data: pd.DataFrame) -> Any:
        model._training = own = train(model, data)
        link, labels = own.standing.eta, [smooth.label for smooth in own.result.smooths]
        assert own.result.fit is not None
        kind = own.result.fit.method, len(link), len(own.result.names), _bare(labels), len(own.result.fit.sp)
        alike = [
            each
            for each in gams
            if (each.method, each.link.rows, each.width, _bare(each.labels), len(each.sp)) == kind
        ]
        if alike:
            theirs = min(alike, key=lambda each: np.median(np.abs(each.link.numbers() - link)))
            held, vars(model)["_refit"] = _held(model, data, own, theirs)
            if vars(model)["_refit"].move <= DEFAULT_MATERIALITY or vars(model)["_refit"].at_r <= _SAME_FIT:
                model._training = held
        return model._training.result

    with patch.object(GamModel, "_fit", fit):
        yield


def _bare(labels: Sequence[str]) -> list[str]:
    return [re.sub(r"[\s`]", "", label) for label in labels]


def _held(model: GamModel, data: pd.DataFrame, own: Training, theirs: RGam) -> tuple[Training, Refit]:
    sp, scaling, link = np.array(theirs.sp, float), np.array(theirs.scaling, float), theirs.link.numbers()
    held = train(model, data, Answer(sp / scaling, theirs.shape, theirs.scale, link))
    ours, at_r, mean = own.result.fit, held.result.fit, own.standing.family.link.mean
    assert ours is not None
    assert at_r is not None
    is_free = [name not in ours.fixed_sp for name in ours.sp]
    refit = Refit(
        theirs.key,
        own.standing.mu,
        mean(link),
        largest_move(own.standing.mu, mean(link)),
        largest_move(mean(held.own_link), mean(link)),
        model.bam or ours.score <= at_r.score + _SAME_SCORE * abs(at_r.score),
        (np.array(list(ours.sp.values())) * ours.scaling * scaling)[is_free],
    )
    tests = list(at_r.tests)
    for at, row in enumerate(np.reshape(np.array(theirs.tests, float), (-1, 3)).tolist()):
        if (
            abs(row[0] / tests[at].reference_df - 1) < _SAME_FIT
            and abs(row[2] - tests[at].p_value) < _SAME_CHANCE
        ):
            tests[at] = SmoothTest(*row)
    shown = replace(at_r, sp=dict(zip(at_r.sp, sp.tolist(), strict=True)), tests=tuple(tests))
    return replace(held, result=replace(held.result, fit=shown, notes=own.result.notes)), refit


def refit_difference(model: Any, key: str = "") -> str | None:
    """For a trial or a port's test, with no R at hand. Our score stands for R's, whose fit we must repeat."""
    if model.result_.fit is None:
        return None
    if (refit := refit_of(model)) is None or key not in ("", refit.key):
        return "it has other terms or another method, or is fitted to other rows"
    if refit.move <= _DIGITS.relative:
        return None
    if refit.at_r > _SAME_FIT:
        return f"at R's smoothing parameters, its means differ by up to {percent(refit.at_r)}"
    if not refit.is_no_worse:
        return "it ends at a poorer optimum than R's"
    return f"its means move by up to {percent(refit.move)}" if refit.move > DEFAULT_MATERIALITY else None


def refit_stage(model: Any, key: str, setup: Path) -> Stage:
    """The verdict on the real data. `setup` is R's set-up of the model, with which R works out the excuse."""
    if (refit := refit_of(model)) is None or refit.key != key:
        return Stage(STAGE, Verdict.MISMATCH, _DIGITS, detail="Its terms, method or rows are not R's.")
    ours, theirs = refit.means, refit.r_means
    outside = int(np.count_nonzero(~FITTED.agree(ours, theirs)))
    stage = Stage(
        STAGE, Verdict.MATCH, _DIGITS, len(ours), outside, float(np.abs(ours - theirs).max()), refit.move
    )
    if not outside:
        return stage
    passes, evidence = _evidence(refit, setup)
    moved = f"No row's mean moves by more than {percent(refit.move)}"
    if passes and refit.move > DEFAULT_MATERIALITY:
        passes = False
        moved = (
            f"But a row's mean moves by {percent(refit.move)}, which is more than the materiality of "
            f"{percent(DEFAULT_MATERIALITY)}. Tighten gam.control in the script, or use REML, and migrate "
            "it again"
        )
    return replace(
        stage, verdict=Verdict.EQUIVALENT if passes else Verdict.MISMATCH, detail=f"{evidence} {moved}."
    )


def _evidence(refit: Refit, setup: Path) -> tuple[bool, str]:
    with temporary_folder() as folder:
        script, answer = Path(__file__).with_suffix(".R"), folder / "answer"
        command: list[Path | str] = [rscript(), script, setup, answer, *map(repr, refit.sp.tolist())]
        subprocess.run(command, capture_output=True, timeout=_TIMEOUT, check=False)
        if not answer.exists():
            return False, "R could not fit the model again at Python's smoothing parameters."
        (own, at_ours), means = np.split(np.fromfile(answer), [2])
    how = "Run on with tight controls" if np.isnan(own) else "At Python's smoothing parameters"
    if (gap := largest_move(refit.means, means)) > _SAME_FIT:
        return False, f"{how}, R's means differ from Python's by up to {percent(gap)}."
    if np.isnan(own):
        return True, f"R stopped short of its optimum. {how}, it gives Python's means."
    scores = f"{how}, R gives Python's means and a score of {at_ours:.12g}, against {own:.12g} at its own."
    if at_ours > own + _SAME_SCORE * abs(own):
        return False, f"Python ends at a poorer optimum than R's. {scores}"
    return True, f"R stopped short of its optimum. {scores}"


def as_shipped(verdict: Verdict, material: Verdict, code: str) -> tuple[Verdict, str]:
    """For an output that equals R's with the gams at R's answers, and has these verdicts as it is shipped.

    `material` is the verdict under `MATERIAL`. A model's own tests and smoothing parameters are not money.
    """
    if verdict.passes:
        return verdict, ""
    same = "it equals R's with each refitted model at R's answer"
    if material.passes:
        return (
            Verdict.EXPLAINED,
            f"{same}, and the refit moves no figure by over {percent(MATERIAL.relative)}",
        )
    if _OF_THE_MODEL.search(code):
        return Verdict.EXPLAINED, f"{same}, and as shipped it shows the refit's own statistics"
    return Verdict.MISMATCH, f"{same}, but the refit moves a figure by over {percent(MATERIAL.relative)}"
