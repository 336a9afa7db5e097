"""Imports a fit of fitdistrplus' `fitdist`."""

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.data.read.r_values import RValue
from workbench.methods.laws.model import ALL_LAWS, LawModel, LawResult
from workbench.migrate.importers.finding import Refusal


def build(fit: RValue) -> tuple[LawModel, pd.DataFrame]:
    """The model, and losses from all over its range on which to check it."""
    law, estimate = fit["distname"].text, fit["estimate"]
    estimates = dict(zip(map(str, estimate.attribute("names").texts), estimate.numbers.tolist(), strict=True))
    fixed = {name: each.number for name, each in fit["fix.arg"].members}
    known = {name.removesuffix("_") for name in ALL_LAWS[law].parameters} if law in ALL_LAWS else set()
    if not estimates or not {*estimates, *fixed} <= known:
        raise Refusal(f"its law {wording.quoted([law])} is not one of R's own, or of actuar's that we have")
    shape, covariance = (len(estimates),) * 2, fit["vcov"].numbers
    model = LawModel()
    model.result_ = LawResult(
        law,
        fit["method"].text,
        estimates,
        fixed,
        covariance if covariance.shape == shape else np.full(shape, np.nan),
        fit["loglik"].number,
        int(fit["n"].number),
        fit["discrete"].number == 1,
    )
    return model, pd.DataFrame({"loss": model.result_.member.quantile(np.linspace(0.001, 0.999, 200))})
