import numpy as np
import pandas as pd


def price(policies, min_premium, seed, **dates):
    value = policies.pop("value")
    priced = policies.assign(
        start=pd.to_datetime(policies["start"]),
        band=pd.cut(value, [0, 15000, np.inf], labels=["low", "high"]),
        premium=np.maximum(value * 0.031 * 1.19, min_premium),
    )
    return {
        "policies": priced.iloc[::-1],
        "by": {"town": policies["town"].value_counts()},
        "grid": np.outer([1, 2], [1, 2, 3]) / 7,
        "limits": [-np.inf, np.nan, np.nan],
        "seed": seed,
    }
