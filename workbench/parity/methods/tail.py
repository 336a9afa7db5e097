"""Parity of Pareto index regression, against `legacy_r/tail.R`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from workbench.arrays import Floats, Ints
from workbench.data import columns
from workbench.parity.compare import accept_if_as_good, compare_values
from workbench.parity.methods import Adapter
from workbench.parity.verdicts import Stage, Tolerance
from workbench.tail.claims import LargeClaims, large_claims
from workbench.tail.estimator import ParetoIndexRegression
from workbench.tail.glm import LogLinear
from workbench.tail.indices import Surface
from workbench.tail.result import METHOD_NAMES, TailFit
from workbench.tail.settings import limit_or_default
from workbench.tail.simulate import simulate_claims
from workbench.tail.smoother import LeaveOneOut

EXACT = Tolerance("A count or a choice, which both sides must make alike.")
FORMULA = Tolerance(
    "No search is involved: the two sides differ only in the order of their sums.", relative=1e-10
)
LIKELIHOOD = Tolerance(
    "No search is involved. The terms are of order 1, and their mean can be near zero.",
    relative=1e-10,
    absolute=1e-12,
)
GLM = Tolerance("R's GLM stops when its deviance moves by 1e-12, the square of this.", 1e-6, 1e-6)
OBJECTIVE = Tolerance(
    "BFGS stops when a step gains less than 1e-8, and rounding can add or spare a few such steps.",
    absolute=1e-7,
)
SEARCH = Tolerance(
    "Both sides take one path, which magnifies rounding. rMAVE stops when it moves by 1e-4, and BFGS at "
    "a gain of 1e-8, the square of that. Another local optimum is off by 1e-2 or more.",
    absolute=1e-4,
)
PRICES = Tolerance(
    "The directions' tolerance of 1e-4, over a bandwidth of a few tenths, moves each kernel weight by up "
    "to this share.",
    relative=1e-3,
)

_GIVEN_BANDWIDTH = 0.5
_OTHER_POLICIES_PRICED = 100


def _given_directions(terms: int, indices: int) -> Floats:
    """Columns of a reflection: orthonormal, with no zeros, and the same to the bit on every platform."""
    axis = np.arange(1, terms + 1)
    return (np.eye(terms) - 2 * np.outer(axis, axis) / int(axis @ axis))[:, : min(indices, terms)]


def _priced_rows(claims: LargeClaims) -> Ints:
    """A large claim from each cell that has one, and an even spread of the other policies."""
    own = claims.rows[np.unique(claims.sample.cell, return_index=True)[1]]
    others = np.setdiff1d(np.flatnonzero(claims.cells.used), claims.rows)
    return np.union1d(own, others[:: len(others) // _OTHER_POLICIES_PRICED + 1])


def arguments(model: ParetoIndexRegression, data: pd.DataFrame) -> dict[str, Any]:
    claims = large_claims(data, model)
    cells = claims.cells
    table = {}
    for j, factor in enumerate(cells.factors):
        codes = np.append(cells.codes[:, j], np.nan)[cells.of_row]
        if factor.kind == "continuous":
            table[f"x{j + 1}"] = codes
        else:
            levels = pd.Categorical.from_codes(np.nan_to_num(codes, nan=-1).astype(int), list(factor.levels))
            base_first = dict.fromkeys([factor.levels[factor.base], *factor.levels])
            table[f"x{j + 1}"] = levels.reorder_categories(list(base_first))
    return {
        "loss": columns.numbers(data, model.loss, cells.used),
        "factors": pd.DataFrame(table),
        "options": {
            "threshold": claims.threshold,
            "method": model.method,
            "indices": None if model.indices is None else int(model.indices),
            "smoother": model.smoother,
            "start": model.start,
            "bandwidth": model.bandwidth if isinstance(model.bandwidth, str) else float(model.bandwidth),
            "constant": float(model.bandwidth_constant),
            "trim": float(model.trim),
            "folds": int(model.folds),
            "seed": int(model.seed),
        },
        "given": {"B": _given_directions(len(claims.terms), int(model.indices or 2)), "h": _GIVEN_BANDWIDTH},
        "priced": _priced_rows(claims) + 1,
        "level": float(model.level),
        "limit": limit_or_default(claims.threshold, model.limit),
    }


def stages(model: ParetoIndexRegression, data: pd.DataFrame, answer: dict[str, Any]) -> list[Stage]:
    fit, claims = model.result_, large_claims(data, model)
    rows = _priced_rows(claims)
    codes = claims.cells.codes[claims.cells.of_row[rows]]
    labels = [f"row {row + 1}" for row in rows]
    r_prices = answer["prices"].set_axis(labels)

    def prices(name: str, fitted: TailFit, tolerance: Tolerance) -> Stage:
        ours = fitted.price(codes, model.level, model.limit).drop(columns="far").set_axis(labels)
        gaps = (ours["mean"] - r_prices["mean"]).abs()[np.isin(rows, claims.rows)]
        return compare_values(name, ours, r_prices, tolerance, money=float(gaps.sum()))

    found = [compare_values("large claims", claims.rows + 1, answer["rows"], EXACT)]
    if isinstance(fit.index, LogLinear):
        names = fit.terms.design.terms()
        ours, theirs = (pd.Series(beta, index=names) for beta in (fit.index.coefficients, answer["beta"]))
        return [
            *found,
            compare_values("coefficients", ours, theirs, GLM),
            compare_values("objective", fit.objective, answer["objective"], LIKELIHOOD),
            prices("predictions", fit, GLM),
        ]

    found += _at_given_directions(model, claims, answer)
    if fit.held_out:
        names = [f"{METHOD_NAMES[score.method]}, {score.indices}" for score in fit.held_out]
        scores = pd.Series([score.log_likelihood for score in fit.held_out], index=names)
        r_scores = pd.Series(answer["scores"], index=names)
        found.append(compare_values("held-out scores", scores, r_scores, SEARCH))
    found.append(compare_values("number of indices", fit.index.indices, answer["B"].shape[1], EXACT))
    found.append(compare_values("bandwidth", fit.index.bandwidth, answer["h"], FORMULA))

    r_surface = Surface.over(claims.sample, answer["B"], float(answer["h"][0]), model.smoother)
    at_r_directions = prices(
        "predictions at the reference's directions", replace(fit, index=r_surface), FORMULA
    )
    names = fit.terms.names()
    ours, theirs = (pd.DataFrame(b @ b.T, names, names) for b in (fit.directions, answer["B"]))
    fitted = [
        compare_values("projection", ours, theirs, SEARCH),
        compare_values("objective", fit.objective, answer["objective"], OBJECTIVE),
        prices("predictions", fit, PRICES),
    ]
    if model.method == "amle":
        # The likelihood has many local maxima, and on a flat ridge the two paths can part.
        minimum, r_minimum = -fit.objective, -float(answer["objective"][0])
        if not fitted[0].verdict.passes:
            fitted = [accept_if_as_good(stage, minimum, r_minimum, OBJECTIVE) for stage in fitted]
    return [*found, replace(at_r_directions, money=None), *fitted]


def _at_given_directions(
    model: ParetoIndexRegression, claims: LargeClaims, answer: dict[str, Any]
) -> list[Stage]:
    given = _given_directions(len(claims.terms), int(model.indices or 2))
    left_out = LeaveOneOut.at(claims.sample, given, _GIVEN_BANDWIDTH, model.smoother)
    objective = left_out.objective(left_out.weight >= model.trim)
    return [
        compare_values("smoother at given directions", left_out.alpha, answer["given_alpha"], FORMULA),
        compare_values("objective at given directions", objective, answer["given_objective"], LIKELIHOOD),
    ]


ADAPTER = Adapter(
    "tail",
    "pareto_index",
    (),
    arguments,
    stages,
    {f"kim-{claims}": partial(simulate_claims, claims, seed=1) for claims in (200, 400, 2600)},
)
