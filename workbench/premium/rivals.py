"""The two plain tariffs that a claim-class model has to beat, and measures of who ranks risks best."""

from dataclasses import dataclass

import numpy as np

from workbench.arrays import Floats
from workbench.data.design import Design
from workbench.premium.portfolio import Policies
from workbench.premium.scaling import UnitScale

# Too small to move an estimate that exists; it keeps a level with no claims finite.
_RIDGE = 1e-9


def flat_rate(training: Policies) -> float:
    return float(np.average(training.loss, weights=training.exposure))


def frequency_severity(scale: UnitScale, codes: Floats, training: Policies) -> Floats:
    """Each cell's yearly rate by the usual two GLMs with main effects and log links.

    Poisson gives the policies with a claim per year at risk, and gamma such a policy's total loss.
    """
    from sklearn.linear_model import GammaRegressor, PoissonRegressor

    years, claims, losses = training.totals(len(codes))
    rate = np.ones(len(codes))
    for regressor, totals, weights in ((PoissonRegressor, claims, years), (GammaRegressor, losses, claims)):
        seen = weights > 0
        # The intercept is a column of the design, so that there is one even if nothing else varies.
        design = Design.of(scale.factors, codes[seen], weights[seen]).matrix(scale.continuous_only(codes))
        overall = totals.sum() / weights.sum()
        glm = regressor(alpha=_RIDGE, fit_intercept=False, solver="newton-cholesky", tol=1e-9)
        glm.fit(design[seen], totals[seen] / weights[seen] / overall, sample_weight=weights[seen])
        rate *= overall * glm.predict(design)
    return rate


@dataclass(frozen=True)
class Ranking:
    """Running totals over policies from the lowest rate to the highest, starting at zero.

    `gini` is twice the area between the Lorenz curve and the diagonal: 0 for a flat rate.
    """

    exposure: Floats
    losses: Floats
    premium: Floats
    gini: float
    gini_error: float

    @classmethod
    def of(cls, rate_of_cell: Floats, policies: Policies) -> "Ranking":
        rates, rank_of_cell = np.unique(rate_of_cell, return_inverse=True)
        rank, amounts = rank_of_cell[policies.cell], policies.loss * policies.exposure
        years, losses, squares = (
            np.bincount(rank, x, len(rates)) for x in (policies.exposure, amounts, amounts**2)
        )
        centred_rank = (2 * np.cumsum(years) - years) / years.sum() - 1
        gini = centred_rank @ losses / losses.sum()
        # The delta method, with the ranks taken as known: the losses carry nearly all the noise.
        error = np.sqrt((centred_rank - gini) ** 2 @ squares) / losses.sum()
        exposure, losses, premium = (
            np.r_[0, np.cumsum(x[years > 0])] for x in (years, losses, rates * years)
        )
        return cls(exposure, losses, premium, float(gini), float(error))

    def lift(self, bands: int) -> tuple[Floats, Floats]:
        """Observed and predicted rates in bands of equal exposure. A rate on an edge is shared."""
        edges = np.linspace(0, self.exposure[-1], bands + 1)
        observed, predicted = (
            np.diff(np.interp(edges, self.exposure, totals)) / np.diff(edges)
            for totals in (self.losses, self.premium)
        )
        return observed, predicted
