"""The course of a fit: check the policies, settle the plan, fit, draw up the rate table, and judge it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.formula import names_in
from workbench.methods.formula_glm.rating.tables import build_rating
from workbench.methods.tariff import cautions
from workbench.methods.tariff.held_out import HeldOut, judge
from workbench.methods.tariff.models import submodels
from workbench.methods.tariff.plan import Plan
from workbench.methods.tariff.policies import Policies
from workbench.methods.tariff.power import choose_power
from workbench.methods.tariff.result import Experience, TariffFit
from workbench.methods.tariff.settings import FREQUENCY, SEVERITY, TWEEDIE, TariffSettings, check_settings


def fit_tariff(settings: TariffSettings, data: pd.DataFrame) -> TariffFit:
    check_settings(settings)
    policies = Policies.read(settings, data)
    chosen = _with_power(settings, policies)
    models = submodels(chosen, policies)
    plan = Plan.of(chosen, policies, models)
    pricing = plan.fit(policies, models)

    predictions, unpriced = pricing.price(data)
    rates = predictions["premium"].to_numpy()
    amounts = _amounts(policies, rates)
    totals = {name: float(values.sum()) for name, values in amounts.items()}
    experience = Experience(int(predictions["premium"].count()), **totals)
    held_out, unjudged = _judged(plan, policies)
    rating = build_rating(pricing.parts, plan.coded, amounts | _amounts_by_part(policies, predictions))
    fit = TariffFit(pricing, rating, plan.holds, experience, held_out)

    notes = (
        *(f"{reason}; left without a premium." for reason in unpriced),
        *cautions.notes(fit, settings, policies, rates),
        *unjudged,
    )
    checks, remarks = cautions.self_checks(fit, settings, policies), cautions.remarks(fit, settings, policies)
    return replace(fit, checks=tuple(checks), notes=notes, remarks=tuple(remarks))


def without_leaked_test(
    fit: TariffFit, settings: TariffSettings, assignments: list[tuple[str, str]]
) -> TariffFit:
    """A factor that is made from the claims has seen the held-out ones, so even noise would pass the test."""
    claims = {settings.loss, settings.claim_count}
    for name, text in reversed(assignments):
        # The column that the losses are a plain change of, as in `loss = pmax(paid, 0)`.
        claims |= set(sources) if name in claims and len(sources := names_in(text)) == 1 else set()
    for name, text in assignments:
        claims |= {name} if claims & set(names_in(text)) else set()
    leaking = [name for name in fit.pricing.columns if name in claims]
    if not leaking or fit.held_out is None:
        return fit
    note = (
        f"The tariff is not judged on held-out policies, because it rates by {wording.quoted(leaking)}, "
        "which is made from the claims, and so from the held-out ones too. Use an earlier year's claims."
    )
    checks = tuple(check for check in fit.checks if not check.name.startswith(cautions.HELD_OUT))
    return replace(fit, held_out=None, checks=checks, notes=(*fit.notes, note))


def _with_power(settings: TariffSettings, policies: Policies) -> TariffSettings:
    if settings.tweedie is None or settings._fixed_power:
        return settings
    return replace(settings, var_power=choose_power(submodels(settings, policies)[TWEEDIE]))


def _amounts(policies: Policies, rate: Floats) -> dict[str, Floats]:
    """The fields of `Experience`, for each policy. One that has no price counts for nothing."""
    premium = rate * policies.exposure
    amounts = {
        "exposure": policies.exposure,
        "claims": policies.claims,
        "losses": policies.losses,
        "premium": premium,
    }
    if policies.current is not None:
        has_current = ~np.isnan(policies.current)
        amounts["current"] = np.where(has_current, policies.current * policies.exposure, 0)
        amounts["renewed"] = premium * has_current
    return {name: np.where(np.isnan(rate), 0, values) for name, values in amounts.items()}


def _amounts_by_part(policies: Policies, predictions: pd.DataFrame) -> dict[str, Floats]:
    """What the frequency and the severity were each fitted to, and what they give, for each policy."""
    if SEVERITY not in predictions:
        return {}
    is_priced = predictions["premium"].notna().to_numpy()
    paid_claims = policies.claims * (policies.losses > 0)
    amounts = {
        "fitted_claims": predictions[FREQUENCY].to_numpy() * policies.exposure,
        "paid_claims": paid_claims,
        "capped": policies.capped,
        "fitted_capped": predictions[SEVERITY].to_numpy() * paid_claims,
    }
    return {name: np.where(is_priced, values, 0) for name, values in amounts.items()}


def _judged(plan: Plan, policies: Policies) -> tuple[HeldOut | None, list[str]]:
    """A split that cannot be fitted does not cost the tariff."""
    if not plan.settings.holdout:
        return None, []
    try:
        return judge(plan, policies), []
    except InputError as error:
        return None, [f"The tariff could not be judged on held-out policies: {error}"]
