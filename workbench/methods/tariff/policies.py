"""The policies that a tariff is fitted to, with their exposure, claims and losses checked."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.data import claim_sizes, columns, remedies
from workbench.formula import quote_name
from workbench.methods.tariff.settings import TariffSettings


@dataclass(frozen=True)
class Policies:
    """`capped` is the loss with no claim above the cap. `current` is NaN where there is no such premium."""

    data: pd.DataFrame
    exposure: Floats
    claims: Floats
    losses: Floats
    capped: Floats
    current: Floats | None

    @classmethod
    def read(cls, settings: TariffSettings, data: pd.DataFrame) -> "Policies":
        if not len(data):
            raise InputError("The data has no rows, so there is nothing to price.")
        losses, exposure = columns.losses(data, settings.loss), columns.exposures(data, settings.exposure)
        if not losses.any():
            raise InputError(f"No policy has a loss in '{settings.loss}', so there is nothing to price.")
        claims = _claims(settings, data, losses)
        capped = (
            losses if settings.cap is None else _capped(data, settings.loss, losses, claims, settings.cap)
        )
        current = None if settings.current is None else current_premiums(data, settings.current)
        return cls(data, exposure, claims, losses, capped, current)

    def only(self, chosen: Bools) -> "Policies":
        rows = np.flatnonzero(chosen)
        amounts = self.exposure[rows], self.claims[rows], self.losses[rows], self.capped[rows]
        return Policies(self.data.take(rows), *amounts, None if self.current is None else self.current[rows])


def current_premiums(data: pd.DataFrame, name: str) -> Floats:
    """A policy with no premium above zero, such as new business, has none to compare with."""
    premiums = columns.numbers(data, name)
    if not (premiums > 0).any():
        raise InputError(f"Column '{name}' has no premium above zero to compare with.")
    return np.where(premiums > 0, premiums, np.nan)


def _capped(data: pd.DataFrame, name: str, losses: Floats, claims: Floats, cap: float) -> Floats:
    """Where only a policy's total is known, its claims are taken to be of equal size."""
    capped = np.minimum(losses, cap * claims)
    rows, sizes = claim_sizes.claims_of(data, name, losses)
    capped[rows] = (losses - np.bincount(rows, np.maximum(sizes - cap, 0), len(losses)))[rows]
    return capped


def _claims(settings: TariffSettings, data: pd.DataFrame, losses: Floats) -> Floats:
    name = settings.claim_count
    if name is None:
        return (losses > 0).astype(float)
    counts = columns.numbers(data, name)
    one_if_loss = f"as.numeric({quote_name(settings.loss)} > 0)"
    filled = remedies.set_to(name, f"ifelse(is.na({{}}), {one_if_loss}, {{}})")
    columns.refuse_rows(
        name, np.isnan(counts), "missing value", f"Count one claim where there is a loss with {filled}."
    )
    columns.refuse_rows(name, counts < 0, "negative value", remedies.keep_only(name, "{} >= 0"))
    at_least_one = remedies.set_to(name, f"pmax({{}}, {one_if_loss})")
    columns.refuse_rows(
        name,
        (counts == 0) & (losses > 0),
        "zero",
        f"Those policies have a loss in '{settings.loss}'. Count it as one claim with {at_least_one}.",
    )
    return counts
