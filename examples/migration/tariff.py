"""The tariff of tariff.R, ported to Python."""

import numpy as np
import pandas as pd

AGE_BANDS = [17, 25, 35, 65, np.inf]
BY_AGE = np.array([1.9, 1.25, 1, 1.3])
BY_FUEL = {"petrol": 1, "diesel": 1.08, "electric": 0.95}


def price(policies, base=310):
    # As in R's cut(), a band includes its upper limit.
    band = np.digitize(policies["age"], AGE_BANDS, right=True) - 1
    return _premiums(policies, base * BY_AGE[band])


def first_attempt(policies, base=310):
    """A port with a typical slip, for the guide to catch: here a band includes its lower limit."""
    band = np.digitize(policies["age"], AGE_BANDS) - 1
    return _premiums(policies, base * BY_AGE[band])


def _premiums(policies, by_age):
    by_fuel = policies["fuel"].astype(str).map(BY_FUEL)
    yearly = by_age * by_fuel * 1.12 ** (policies["region"] - 3) * (policies["vehicle_value"] / 14000) ** 0.4
    return pd.DataFrame({"policy": policies["policy"], "premium": yearly * policies["exposure"]})
