import numpy as np
import pandas as pd
import pytest

from workbench import ClaimDensity


@pytest.fixture(params=["transformed", "classical", "multiplicative", "variable"])
def method(request):
    return request.param


@pytest.fixture
def claims():
    """Lognormal claims, with a Pareto cost on top of one in ten."""
    random = np.random.default_rng(1)
    return random.lognormal(7, 1, 3000) + (random.random(3000) < 0.1) * 5000 * random.pareto(1.8, 3000)


@pytest.fixture(scope="session")
def fit():
    """`fit(losses, weights, method=...)` is a fitted model."""

    def fitted(losses, weights=None, **settings):
        if weights is None:
            return ClaimDensity(**settings).fit(pd.DataFrame({"loss": losses}))
        return ClaimDensity(weights="weight", **settings).fit(
            pd.DataFrame({"loss": losses, "weight": weights})
        )

    return fitted


# Its cases must never be recorded again.
collect_ignore = ["stored"]
