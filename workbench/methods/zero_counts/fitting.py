"""Fits by BFGS from the estimates of two GLMs, as pscl does, and so stops where it stops."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core import wording
from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.formula import Design, Expression, Formula, ModelFrame, deparse, model_frame, parse
from workbench.formula.frame import dot_columns
from workbench.formula.language.syntax import is_call
from workbench.methods.zero_counts.likelihood import Crossing, Inflated, Rows, Truncated
from workbench.methods.zero_counts.model import Part, Scored, ZeroCountResult
from workbench.numerics.glm import irls
from workbench.numerics.glm.matrix import Matrix
from workbench.numerics.glm.r_families import r_family
from workbench.numerics.glm.r_links import EPSILON, r_link
from workbench.numerics.glm.rows import Chunk
from workbench.rcompat.optim.controlled import Control, Search
from workbench.rcompat.optim.problem import Minimum
from workbench.rcompat.random import RRandom
from workbench.rcompat.text import Collation

NOT_CONVERGED = "The search did not converge. Raise maxit, or simplify the zero part."
_WHOLE = 1e-8
# Twice what is left to gain, as a share of the log-likelihood.
_AT_OPTIMUM = 1e-9
# Our starts are R's to about the first, and a search that ends within the second has R's digits.
_NUDGE, _SAME_END = 1e-10, 1e-7
_MOST_STEPS = 50

Likelihood = Inflated | Truncated | Crossing


@dataclass(frozen=True)
class Settings:
    """`by_row` has the R text of any weights and offset. `from_truncated` is the start of pscl 1.5.5."""

    form: str
    formula: str
    dist: str
    zero_dist: str
    link: str
    by_row: Mapping[str, str] = field(default_factory=dict)
    subset: str | None = None
    variables: Mapping[str, Any] = field(default_factory=dict)
    collation: Collation = "en"
    maxit: int = 10_000
    reltol: float = EPSILON ** (1 / 1.6)
    start: Mapping[str, Floats] = field(default_factory=dict)
    from_truncated: bool = False
    # A point at which to take the figures with no search, and the iterations to report.
    answer: tuple[Floats, int] | None = None


@dataclass(frozen=True)
class Training:
    result: ZeroCountResult
    frame: ModelFrame
    y: Ints
    weight: Floats
    scored: Scored
    point: Floats


@dataclass(frozen=True)
class _Found:
    point: Floats
    value: float
    covariance: Floats
    iterations: int
    converged: bool


def sides_of(formula: str) -> tuple[str, str, str]:
    """The response, and the terms of each part. Without a bar, both parts have the same."""
    node = parse(formula)
    if not is_call(node, "~") or len(node.operands) != 2:
        raise InputError(f"The formula '{formula}' needs a response to the left of ~.")
    left, right = node.operands
    count, zero = right.operands if is_call(right, "|") else (right, right)
    return deparse(left), deparse(count), deparse(zero)


def train(settings: Settings, data: pd.DataFrame) -> Training:
    response, *sides = sides_of(settings.formula)
    formulas = [Formula.parse(f"{response} ~ {side}", dot_columns(data)) for side in sides]
    whole = " + ".join(f"({sides_of(each.text)[1]})" for each in formulas)
    frame = model_frame(
        f"{response} ~ {whole}",
        data,
        settings.variables,
        settings.subset,
        settings.by_row,
        collation=settings.collation,
    )
    y, weight = _counts(frame, settings), frame.extras.get("weights", np.ones(frame.rows))
    if (weight < 0).any():
        raise InputError("Some weights are negative.")
    designs = [frame.design(each) for each in formulas]
    offsets = [np.zeros(frame.rows) if each.offset is None else each.offset for each in designs]
    offsets[0] = offsets[0] + frame.extras.get("offset", 0)
    if (bad := ~np.isfinite(offsets).all(axis=0)).any():
        raise InputError(f"The offset is infinite ({wording.rows(frame.places[bad])}). Leave those rows out.")
    count, zero = (
        Rows(design.dense(), offset, y, weight, dist)
        for design, offset, dist in zip(designs, offsets, (settings.dist, settings.zero_dist), strict=True)
    )
    with np.errstate(all="ignore"), irls.one_blas_thread():
        starts = _starts(settings, designs, count, zero)
        found = (_inflated if settings.form == "zeroinfl" else _hurdle)(settings, count, zero, starts)
        parts, covariance = _parts(settings, designs, found)
    text = settings.by_row.get("offset")
    converged = all(each.converged for each in found)
    result = ZeroCountResult(
        settings.form,
        deparse(parse(settings.formula)),
        parts[0],
        parts[1],
        settings.link,
        Expression.learn(text, data, settings.variables)[0] if text else None,
        covariance,
        sum(each.value for each in found),
        int(np.count_nonzero(weight)),
        int(y.max()),
        settings.answer[1] if settings.answer else sum(each.iterations for each in found),
        converged,
        frame.notes + (NOT_CONVERGED,) * (not converged),
    )
    scored = Scored(result, count.eta(parts[0].estimates), zero.eta(parts[1].estimates))
    return Training(result, frame, y, weight, scored, np.concatenate([each.point for each in found]))


def _counts(frame: ModelFrame, settings: Settings) -> Ints:
    y, label = frame.response, frame.formula.response
    assert y is not None
    is_number = y.ndim == 1 and not frame.response_levels and np.isfinite(y).all()
    if not is_number or (y < 0).any() or (np.abs(y - np.rint(y)) > _WHOLE).any():
        raise InputError(f"The response {label} must be counts: whole numbers, and none below zero.")
    if y.min() > 0 or y.max() == 0:
        raise InputError(
            f"{settings.form} needs both zeros and higher counts, and {label} lacks one of them."
        )
    return np.rint(y).astype(np.int64)


def _glm(design: Design, rows: Rows, response: Floats, name: str, link: str) -> Floats:
    family, weight = r_family(name, link), rows.weight
    start = family.link.predictor(family.starting_mean(response, weight))
    chunk = Chunk(Matrix.of(design.blocks, design.rows), response, weight, weight, rows.offset, start)
    solution = irls.fit_irls(chunk.split(None), family, irls.Control(), np.full(len(design.names), np.nan))
    if aliased := [
        name for name, is_used in zip(design.names, solution.estimated, strict=True) if not is_used
    ]:
        raise InputError(
            f"The other terms already determine {wording.quoted(aliased)}. Take it out of the formula."
        )
    return solution.coefficients


def _starts(settings: Settings, designs: list[Design], count: Rows, zero: Rows) -> list[Floats]:
    """For each part its coefficients, and then any log theta."""
    given, y = settings.start, count.y.astype(float)
    if given or settings.answer:
        starts = [
            given.get(name, np.zeros(len(each.names)))
            for name, each in zip(("count", "zero"), designs, strict=True)
        ]
        if [len(each) for each in starts] != [len(each.names) for each in designs]:
            raise InputError("start must have a number for each coefficient, in `count` and in `zero`.")
    else:
        starts = [_glm(designs[0], count, y, "poisson", "log")]
        event = (y == 0 if settings.form == "zeroinfl" else y > 0).astype(float)
        law = (event, "binomial", settings.link) if zero.dist == "binomial" else (y, "poisson", "log")
        starts.append(_glm(designs[1], zero, *law))
    thetas = iter(given.get("theta", ()))
    starts = [
        np.append(start, np.log(next(thetas, 1.0))) if rows.dist == "negbin" else start
        for start, rows in zip(starts, (count, zero), strict=True)
    ]
    if settings.from_truncated and not (given or settings.answer):
        roughly = replace(settings, reltol=Control.reltol, maxit=100)
        starts[0] = _search(roughly, Truncated(count.positive()), starts[0], with_errors=False).point
    return starts


def _search(
    settings: Settings,
    likelihood: Likelihood,
    start: Floats,
    *,
    with_errors: bool = True,
) -> _Found:
    control = Control(maxit=0 if settings.answer else settings.maxit, reltol=settings.reltol, fnscale=-1)
    search, free = (
        Search(likelihood.value, likelihood.gradient, len(start), control),
        np.full(len(start), np.inf),
    )
    found = search.minimise(start, "BFGS", -free, free, RRandom(1))
    covariance, iterations = np.full((len(start),) * 2, np.nan), search.gradients_used
    hessian = search.hessian(found.point) if with_errors else covariance
    if (
        with_errors
        and found.converged
        and not settings.answer
        and _is_by_chance(search, start, found, hessian, likelihood)
    ):
        found = _at_optimum(search, likelihood, found)
        hessian = search.hessian(found.point)
    # R's solve() refuses a matrix that is singular to working precision.
    if np.isfinite(hessian).all() and 1 / np.linalg.cond(hessian, 1) >= EPSILON:
        covariance = -np.linalg.inv(hessian)
    return _Found(found.point, found.value, covariance, iterations, found.converged)


def _is_by_chance(
    search: Search, start: Floats, found: Minimum, hessian: Floats, likelihood: Likelihood
) -> bool:
    """Whether the search stopped short, at a place that rounding decides, so that R's cannot be repeated."""
    slopes = likelihood.gradient(found.point)
    if not np.isfinite(hessian).all():
        return False
    curvatures, axes = np.linalg.eigh(-hessian)
    if curvatures[0] > 0 and np.sum((slopes @ axes) ** 2 / curvatures) < _AT_OPTIMUM * abs(found.value):
        return False
    if (likelihood.count if isinstance(likelihood, Inflated) else likelihood.rows).dist == "negbin":
        # Where theta is large, R's own rounding of the density steers its search.
        return True
    free = np.full(len(start), np.inf)
    again = search.minimise(
        start * (1 + _NUDGE * np.cos(np.arange(len(start)))), "BFGS", -free, free, RRandom(1)
    )
    return not np.allclose(again.point, found.point, rtol=_SAME_END, atol=_SAME_END)


def _at_optimum(search: Search, likelihood: Likelihood, found: Minimum) -> Minimum:
    """Newton's steps, halved until they gain, with each curvature taken as if it were that of a maximum."""
    for _ in range(_MOST_STEPS):
        curvatures, axes = np.linalg.eigh(np.nan_to_num(search.hessian(found.point)))
        step = axes @ (likelihood.gradient(found.point) @ axes / np.maximum(np.abs(curvatures), EPSILON))
        tried = (found.point + step / max(1, np.abs(step).max()) / 2**halvings for halvings in range(30))
        ends = (Minimum(point, likelihood.value(point), converged=True) for point in tried)
        before, found = found, next((each for each in ends if each.value > found.value), found)
        if found.value - before.value < _AT_OPTIMUM / 10 * abs(found.value):
            break
    return found


def _inflated(settings: Settings, count: Rows, zero: Rows, starts: list[Floats]) -> list[_Found]:
    start = settings.answer[0] if settings.answer else np.insert(starts[0], count.x.shape[1], starts[1])
    return [_search(settings, Inflated(count, zero, r_link(settings.link)), start)]


def _hurdle(settings: Settings, count: Rows, zero: Rows, starts: list[Floats]) -> list[_Found]:
    starts = np.split(settings.answer[0], [len(starts[0])]) if settings.answer else starts
    likelihoods: list[Likelihood] = [Truncated(count.positive()), Crossing(zero, r_link(settings.link))]
    return [_search(settings, each, start) for each, start in zip(likelihoods, starts, strict=True)]


def _parts(settings: Settings, designs: list[Design], found: list[_Found]) -> tuple[list[Part], Floats]:
    point = np.concatenate([each.point for each in found])
    covariance = scipy.linalg.block_diag(*(each.covariance for each in found))
    second = len(designs[0].names) if len(found) == 1 else len(found[0].point)
    places = [np.arange(len(designs[0].names)), second + np.arange(len(designs[1].names))]
    parts = []
    for design, dist, own, theta in zip(
        designs, (settings.dist, settings.zero_dist), places, (len(found[0].point) - 1, -1), strict=True
    ):
        shape = (
            [float(np.exp(point[theta])), float(np.sqrt(covariance[theta, theta]))]
            if dist == "negbin"
            else []
        )
        parts.append(Part(design.spec, dist, point[own], *shape))
    both = np.concatenate(places)
    return parts, covariance[np.ix_(both, both)]
