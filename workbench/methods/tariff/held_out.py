"""The tariff, fitted again without some policies and judged on them."""

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.methods.tariff.models import submodels
from workbench.methods.tariff.plan import Plan
from workbench.methods.tariff.policies import Policies
from workbench.methods.tariff.scores import Estimate, Scores, Yardstick, double_lift, score

TARIFF, FLAT, CURRENT = "Tariff", "Flat rate", "Current premium"
# Of the deviance that judges a frequency-severity tariff: halfway between Poisson's and the gamma's.
_JUDGING_POWER = 1.5
_LEAST_CLAIMS = 10


@dataclass(frozen=True)
class HeldOut:
    """The figures of the `policies` that were judged. `unpriced` more were held out, but had no price.

    `against_current` and `double_lift` are of those with a current premium. That is scaled to the tariff's
    total, except in its own premium over losses.
    """

    policies: int
    unpriced: int
    claims: float
    losses: float
    power: float
    scores: dict[str, Scores]
    against_current: dict[str, Scores]
    double_lift: dict[str, Floats]


def held_out_rows(rows: int, share: float, seed: int) -> Bools:
    # numpy promises a frozen stream only for its legacy generator.
    return np.random.RandomState(seed % 2**32).permutation(rows) < round(share * rows)


def judge(plan: Plan, policies: Policies) -> HeldOut:
    is_out = held_out_rows(len(policies.losses), plan.settings.holdout, int(plan.settings.seed))
    if min(np.count_nonzero(policies.losses[rows]) for rows in (is_out, ~is_out)) < _LEAST_CLAIMS:
        raise InputError(f"each side of the split needs {_LEAST_CLAIMS} policies with a loss.")
    training, test = policies.only(~is_out), policies.only(is_out)
    holds = tuple(
        h
        for h in plan.holds
        if plan.coded[h.factor].position(h.level) in plan.coded[h.factor].of_row[~is_out]
    )
    pricing = replace(plan, holds=holds).fit(training, submodels(plan.settings, training))
    rate = pricing.price(test.data)[0]["premium"].to_numpy()
    is_judged = np.isfinite(rate) & (rate > 0) & _has_evidence(plan, policies.losses * ~is_out)[is_out]
    test, rate = test.only(is_judged), rate[is_judged]
    if np.count_nonzero(test.losses) < _LEAST_CLAIMS:
        raise InputError("too few of them are in levels that have claims among the other policies.")

    yardstick = Yardstick.of(training.exposure, training.losses, plan.settings._fixed_power or _JUDGING_POWER)

    def scored(rates: dict[str, Floats], on: Policies) -> dict[str, Scores]:
        return {name: score(each, on.exposure, on.losses, yardstick) for name, each in rates.items()}

    against_current, lift = {}, {}
    if test.current is not None and test.losses[has_current := ~np.isnan(test.current)].any():
        renewals, new, current = test.only(has_current), rate[has_current], test.current[has_current]
        as_charged = Estimate.ratio(current * renewals.exposure, renewals.losses)
        current = current * (new @ renewals.exposure) / (current @ renewals.exposure)
        against_current = scored({TARIFF: new, CURRENT: current}, renewals)
        against_current[CURRENT] = replace(against_current[CURRENT], premium_over_losses=as_charged)
        lift = double_lift(new, current, renewals.exposure, renewals.losses)
    return HeldOut(
        policies=len(rate),
        unpriced=int(np.count_nonzero(~is_judged)),
        claims=float(test.claims.sum()),
        losses=float(test.losses.sum()),
        power=yardstick.power,
        scores=scored({TARIFF: rate, FLAT: np.full(len(rate), yardstick.flat_rate)}, test),
        against_current=against_current,
        double_lift=lift,
    )


def _has_evidence(plan: Plan, training_losses: Floats) -> Bools:
    """Whether each of a row's levels has a claim to go by, or is fixed. Otherwise its price is about zero."""
    has_evidence = np.ones(len(training_losses), dtype=bool)
    for name, coded in plan.coded.items():
        if not coded.factor.points:
            fixed = [hold.level for hold in plan.holds if hold.factor == name]
            is_known = (coded.totals(training_losses) > 0) | np.isin(coded.factor.levels, fixed)
            has_evidence &= is_known[coded.of_row]
    return has_evidence
