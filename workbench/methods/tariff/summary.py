"""The short account of a tariff, and the tables that it shares with the report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.core.summary import Summary
from workbench.core.wording import Stated
from workbench.methods.formula_glm.rating.structure import FactorTable
from workbench.methods.formula_glm.result import coefficient_table
from workbench.methods.tariff.held_out import TARIFF
from workbench.methods.tariff.rate_table import factor_table
from workbench.methods.tariff.result import TariffFit
from workbench.methods.tariff.scores import Scores


def summarise(fit: TariffFit) -> Summary:
    totals = fit.experience
    figures: dict[str, object] = {
        "Base rate": fit.base_rate,
        **{name: _five_digits(value) for name, value in fit.build_up.items() if len(fit.build_up) > 1},
        **({"Tweedie power": Stated(fit.var_power)} if fit.var_power else {}),
        "Policies": totals.policies,
        "Exposure": totals.exposure,
        "Claims": Stated(totals.claims),
        "Losses": totals.losses,
        "Premium / losses": totals.premium / totals.losses,
    }
    if totals.current and totals.renewed:
        figures["Premium / current"] = totals.renewed / totals.current
    if fit.held_out and fit.rating.factors:
        gini = fit.held_out.scores[TARIFF].gini
        answer = "yes" if gini.lower > 0 else "no" if gini.upper < 0 else "cannot tell"
        figures["Held-out Gini"] = gini.value
        figures["Ranks risks better than chance"] = f"{answer} (Gini {gini.lower:.3f} to {gini.upper:.3f})"
    tables = {}
    for factor, table in zip(fit.rating.factors, fit.rating.tables, strict=False):
        rates = factor_table(fit, table, banded=True).drop(columns=["observed", "fitted"])
        if factor.has_many_values:
            _add_reach(rates, fit, table)
        tables[f"By {factor.name}"] = rates.rename_axis("level").reset_index()
    if fit.held_out:
        tables[f"On {fit.held_out.policies:,} held-out policies"] = side_by_side(fit.held_out.scores)
    title = "Frequency-severity tariff" if fit.pricing.components else "Tweedie tariff"
    return Summary(title, figures, tables, fit.notes, fit.checks, (*fit.remarks, *_not_shown(fit)))


def _add_reach(rates: pd.DataFrame, fit: TariffFit, table: FactorTable) -> None:
    """Where in each band the curve is quoted, and the least and the most that the band is charged."""
    (factor,) = fit.rating.factors_of(table)
    curve, (starts, at, _) = (
        factor_table(fit, table)["relativity"].to_numpy(),
        fit.rating.bands(table.factors[0]),
    )
    rates.insert(0, "at", [factor.levels[row] for row in at])
    place = rates.columns.get_loc("upper") + 1
    rates.insert(place, "most", np.maximum.reduceat(curve, starts))
    rates.insert(place, "least", np.minimum.reduceat(curve, starts))


def _not_shown(fit: TariffFit) -> list[str]:
    """Why the summary's tables alone may not multiply out to a premium."""
    rating, remarks = fit.rating, []
    if curves := [factor.name for factor in rating.factors if factor.has_many_values]:
        remarks.append(
            f"For {', '.join(curves)}, a band shows the curve at one of its values, with the least and the "
            "most that it reaches in the band. rates.csv has the look-up table."
        )
    if crossed := [rating.factors_of(table) for table in rating.tables[len(rating.factors) :]]:
        names = ", ".join(":".join(factor.name for factor in factors) for factors in crossed)
        remarks.append(
            f"A premium also takes a relativity for {names}, which is in the report and rates.csv."
        )
    crossing = ((factor.name, rating.holds_at(factor)) for factor in rating.factors)
    return [
        *remarks,
        *(f"The table by {name} holds at {at_base} only." for name, at_base in crossing if at_base),
    ]


def _five_digits(value: float) -> float:
    """Four decimals, as figures are shown, would leave a low frequency with two digits."""
    return Stated(f"{value:.5g}") if value < 0.01 else value


def score_table(scores: Mapping[str, Scores]) -> pd.DataFrame:
    """A row for each measure of each tariff, with its 95% interval."""
    measures = {
        "gini": ("Gini", 1),
        "lift": ("Lift, dearest fifth over cheapest", 1),
        "deviance": ("Deviance for a year at risk", 1),
        "deviance_saved": ("Deviance below the flat rate's, %", 100),
        "premium_over_losses": ("Premium / losses", 1),
    }
    rows = [
        (measure, tariff, *(scale * number for number in vars(getattr(each, field)).values()))
        for field, (measure, scale) in measures.items()
        for tariff, each in scores.items()
    ]
    return pd.DataFrame(rows, columns=["measure", "tariff", "estimate", "lower", "upper"])


def side_by_side(scores: Mapping[str, Scores]) -> pd.DataFrame:
    """A row for each measure: the tariff's figure with its interval, and then its rival's."""
    ours, rival = (score_table({name: each}) for name, each in scores.items())
    table = ours.drop(columns="tariff").rename(columns={"estimate": TARIFF.lower()})
    return table.assign(**{rival["tariff"][0].lower(): rival["estimate"]})


def coefficients(fit: TariffFit) -> pd.DataFrame:
    tables = {name: coefficient_table(part.glm) for name, part in fit.pricing.parts.items()}
    return pd.concat(tables, names=["part", None]).reset_index("part").reset_index(drop=True)
