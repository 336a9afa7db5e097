import pytest

from workbench import QuantilePremium, simulate_portfolio


@pytest.fixture
def policies():
    return simulate_portfolio(8_000, seed=2)


@pytest.fixture
def fit(policies):
    """`fit(method="heras")` is a fitted model; `fit(table, ...)` fits other data."""

    def fitted(data=policies, **settings):
        usual = {"factors": ["age_band", "fuel"], "exposure": "exposure", "level": 0.97, "jobs": 1}
        return QuantilePremium(**usual | settings).fit(data)

    return fitted


# Its cases must never be recorded again.
collect_ignore = ["stored"]
