"""What a fit says about itself: its self-checks, its warnings, and routine remarks."""

from collections.abc import Iterator

import numpy as np

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.summary import SelfCheck
from workbench.data import claim_sizes, remedies
from workbench.data.credibility import THIN_CLAIMS
from workbench.formula import quote_name
from workbench.methods.formula_glm.rating.structure import Z
from workbench.methods.tariff.held_out import TARIFF, HeldOut
from workbench.methods.tariff.policies import Policies
from workbench.methods.tariff.result import TariffFit
from workbench.methods.tariff.settings import TariffSettings

HELD_OUT = "Held out"
# On its own policies a tariff's total has no sampling error, only the small bias of a gamma log link.
_BALANCE_ALLOWED = 0.05
_HELD_OUT_ALLOWED = 0.1
# A median exposure beyond this is more likely in months or days than in years.
_LONGEST_TYPICAL_COVER = 5
_DOMINANT_CLAIM = 0.05
# Premiums this many times above or below the mean are more likely artefacts than risks.
_EXTREME = 100


def self_checks(fit: TariffFit, settings: TariffSettings, policies: Policies) -> Iterator[SelfCheck]:
    totals = fit.experience
    ratio = totals.premium / totals.losses
    advice = f"The premiums come to {ratio:.1%} of the losses. --balance scales them to the losses."
    if ratio > 1 and (unpaid := _unpaid_claims(settings, policies)):
        advice += f" The likely cause is the {unpaid:,.0f} claims that have no amount."
    passed = abs(ratio - 1) <= _BALANCE_ALLOWED
    yield SelfCheck(
        "Premium against losses", totals.premium, totals.losses, passed, f"{_BALANCE_ALLOWED:.0%}", advice
    )
    if fit.held_out:
        yield from _held_out_checks(fit.held_out, has_factors=bool(fit.rating.factors))


def _held_out_checks(held_out: HeldOut, *, has_factors: bool) -> Iterator[SelfCheck]:
    scores = held_out.scores[TARIFF]
    ratio, saved = scores.premium_over_losses, scores.deviance_saved
    error = np.log(ratio.upper / ratio.value) / Z
    yield SelfCheck(
        f"{HELD_OUT}: premium against losses",
        ratio.value * held_out.losses,
        held_out.losses,
        abs(ratio.value - 1) <= _HELD_OUT_ALLOWED or abs(np.log(ratio.value)) <= 3 * error,
        f"{_HELD_OUT_ALLOWED:.0%}, or three standard errors",
        f"On held-out policies the premiums come to {ratio.value:.1%} of the losses. If a few large claims "
        "fell on one side of the split, another --seed will show it. Many thin levels have this effect too.",
    )
    if has_factors:
        yield SelfCheck(
            f"{HELD_OUT}: deviance against a flat rate's",
            scores.deviance.value,
            scores.deviance.value / (1 - saved.value),
            saved.upper >= 0,
            "no higher, within the 95% interval",
            "On held-out policies a flat rate fits better than this tariff. Use fewer terms, above all in "
            "the severity, cap large claims with --cap, or pool thin levels with --pool-below.",
        )


def notes(fit: TariffFit, settings: TariffSettings, policies: Policies, rates: Floats) -> Iterator[str]:
    if settings.tweedie is not None and (settings.frequency or settings.severity):
        yield "--tweedie fits one model in place of two, so --frequency and --severity are not used."
    if (typical := np.median(policies.exposure)) > _LONGEST_TYPICAL_COVER and policies.claims.mean() < 1:
        yield (
            f"Half the policies have an exposure of {typical:,.4g} or more, and the premium is for an "
            f"exposure of 1. {remedies.long_exposure(settings.exposure, policies.exposure.max())}"
        )
    if settings.claim_count and (unpaid := _unpaid_claims(settings, policies)):
        paid_only = f"ifelse({quote_name(settings.loss)} > 0, {{}}, 0)"
        yield (
            f"{unpaid:,.0f} of the {policies.claims.sum():,.0f} claims are on policies with no loss. The "
            "frequency counts them and the severity cannot, which raises the premium. If they closed with "
            f"no payment, leave them out with {remedies.set_to(settings.claim_count, paid_only)}."
        )
    if settings.cap is not None and claim_sizes.were_joined(policies.data):
        is_unknown = policies.losses > settings.cap
        is_unknown[claim_sizes.claims_of(policies.data, settings.loss, policies.losses)[0]] = False
        if is_unknown.any():
            yield (
                f"'{settings.loss}' is above the cap and is no total of the joined claims for "
                f"{wording.count(int(is_unknown.sum()), 'policy', 'policies')}, whose claims are taken to be "
                "of equal size. To cap each claim, give --loss a column of the claims."
            )
    without_claims = list(_levels_without_claims(fit))
    yield from without_claims or _extreme_premiums(fit, rates)
    for name, part in fit.pricing.parts.items():
        unsaid = (note for note in part.glm.notes if not (without_claims and remedies.thin_levels() in note))
        yield from (f"In the {name} model: {note}" for note in unsaid)
    if fit.rating.omitted:
        yield f"The rate table leaves out {wording.quoted(fit.rating.omitted)}, which has too many cells."


def _extreme_premiums(fit: TariffFit, rates: Floats) -> Iterator[str]:
    mean = fit.experience.premium / fit.experience.exposure
    for is_extreme, side in (
        (rates < mean / _EXTREME, f"under {1 / _EXTREME:.0%} of"),
        (rates > mean * _EXTREME, f"over {_EXTREME} times"),
    ):
        if len(rows := np.flatnonzero(is_extreme)):
            yield (
                f"{wording.count(len(rows), 'policy has', 'policies have')} a premium of {side} the mean "
                f"({wording.rows(rows)}). Look for a cell with no claims, or for a curve that "
                "runs wild where the data are thin; pmin() in its term holds it level from there on."
            )


def _unpaid_claims(settings: TariffSettings, policies: Policies) -> float:
    return float(policies.claims[policies.losses == 0].sum()) if settings.tweedie is None else 0.0


def _levels_without_claims(fit: TariffFit) -> Iterator[str]:
    fixed = {(hold.factor, hold.level) for hold in fit.holds}
    for factor, table in zip(fit.rating.factors, fit.rating.tables, strict=False):
        totals = table.totals
        is_empty = (totals["losses"] == 0) & (totals["exposure"] > 0) & (not factor.points)
        levels = [level for level in np.array(factor.levels)[is_empty] if (factor.name, level) not in fixed]
        if not levels:
            continue
        fix = f"a relativity, as in {remedies.flag('--fix', f'{factor.name}={levels[0]}:1')}."
        if factor.expression:
            remedy = f"Widen its band, or give it {fix}"
        elif totals["losses"][totals["claims"] < THIN_CLAIMS].any():
            remedy = f"{remedies.thin_levels(THIN_CLAIMS)} Or give each {fix}"
        else:
            remedy = f"Give it {fix}"
        yield (
            f"Factor '{factor.name}' has no loss in {wording.quoted(levels)}, so the data give no price: "
            f"with no claims the frequency is near zero, and the severity is the base level's. {remedy}"
        )


def _codes_with_a_slope(fit: TariffFit) -> list[str]:
    """Columns that enter as they are and have a few whole values, as the codes of a zone would."""
    bare = {each.label for part in fit.pricing.parts.values() for each in part.glm.spec.variables}
    return [
        factor.name
        for factor in fit.rating.factors
        if quote_name(factor.name) in bare
        and len(factor.points) > 2
        and not factor.has_many_values
        and all(point.is_integer() for point in factor.points)
    ]


def remarks(fit: TariffFit, settings: TariffSettings, policies: Policies) -> Iterator[str]:
    if unpriced := len(policies.losses) - fit.experience.policies:
        exposure = policies.exposure.sum() - fit.experience.exposure
        losses = policies.losses.sum() - fit.experience.losses
        yield (
            f"The totals leave out {wording.count(unpriced, 'policy', 'policies')} with no premium, an "
            f"exposure of {exposure:,.1f} and losses of {abs(losses):,.0f}."
        )
    if settings.claim_count is None:
        yield "With no column of claim counts, each policy with a loss has one claim."
    if settings.cap is not None:
        excess = policies.losses - policies.capped
        yield (
            f"The cap of {settings.cap:,.10g} a claim takes {excess.sum():,.0f} off "
            f"{wording.count(int((excess > 0).sum()), 'policy', 'policies')}. That is spread over every "
            f"premium as a load of {fit.pricing.large_loss_load - 1:.2%}."
        )
    elif (share := policies.losses.max() / policies.losses.sum()) > _DOMINANT_CLAIM and fit.rating.factors:
        yield f"One policy has {share:.0%} of the losses, and may sway the tariff. --cap limits that."
    for name in _codes_with_a_slope(fit):
        yield f"'{name}' holds numbers, so it has a slope. factor({quote_name(name)}) rates each value apart."
    for hold in fit.holds:
        held = f", and the {hold.model} model holds it" if fit.pricing.components else ""
        yield f"The relativity of {hold.factor} {hold.level} is fixed at {hold.relativity:.10g}{held}."
    if settings.tweedie is not None and settings._fixed_power is None:
        yield f"The Tweedie power {fit.var_power} has the greatest profile likelihood."
