"""What the tariff does to today's premiums."""

from itertools import pairwise

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.data import columns
from workbench.data.factors import label
from workbench.methods.tariff.held_out import HeldOut
from workbench.methods.tariff.model import TariffModel
from workbench.methods.tariff.result import TariffFit
from workbench.methods.tariff.summary import side_by_side
from workbench.report.charts import (
    BLUE,
    VERMILION,
    Axis,
    Chart,
    Panel,
)
from workbench.report.document import Plot, Section, Table
from workbench.report.lift import by_band

_EDGES = (-50, -25, -10, -5, 5, 10, 25, 50, 100)
_MOVERS = 8
_CHANGE = "change {}, %"
_AS_FITTED, _LEVELLED = "as fitted", "at today's total"


def impact(model: TariffModel, data: pd.DataFrame) -> Section:
    fit = model.result_
    changes = model.impact(data).reset_index(drop=True).dropna()
    level = (fit.experience.renewed or np.nan) / (fit.experience.current or np.nan)
    percent = pd.DataFrame(
        {_AS_FITTED: 100 * changes["change"], _LEVELLED: 100 * ((1 + changes["change"]) / level - 1)}
    )
    text = (
        f"The tariff's total is {abs(level - 1):.1%} {'above' if level > 1 else 'below'} today's. It is a "
        "pure premium, and today's may hold expenses, so each change is also given with the tariff scaled "
        "to today's total."
    )
    if left_out := len(data) - len(changes):
        text += f" {wording.count(left_out, 'policy has', 'policies have')} no premium to compare."
    blocks: list[Table | Plot] = [
        Plot("The spread of the changes in premium", _plot_spread(spread := _spread(percent))),
        Table("Spread of the changes", spread),
    ]
    if fit.rating.factors:
        blocks.append(Table("Levels that move most", _moving_levels(fit, level)))
    blocks.append(Table("Policies that move most", _moving_policies(fit, data, changes, percent)))
    return Section("Impact", text, blocks)


def double_lift(held_out: HeldOut) -> Section:
    lift = held_out.double_lift
    panel = by_band(
        lift["observed"],
        {"Tariff": lift["new"], "Current premium": lift["current"]},
        "Tenth of exposure, by the tariff over the current premium",
        "Over its own mean",
    )
    text = (
        "The held-out policies are sorted by how far the two premiums disagree. The better one stays "
        "closer to the observed losses at both ends. The current premium is scaled to the tariff's total, "
        "except in Premium / losses, where it is as charged."
    )
    blocks: list[Table | Plot] = [
        Plot("Double lift chart on held-out policies", Chart([panel], 350)),
        Table("Against the current premium", side_by_side(held_out.against_current)),
    ]
    return Section("Double lift", text, blocks)


def _spread(percent: pd.DataFrame) -> pd.DataFrame:
    inner = (f"{low:+d}% to {high:+d}%" for low, high in pairwise(_EDGES))
    table = pd.DataFrame({"change": [f"below {_EDGES[0]}%", *inner, f"{_EDGES[-1]:+d}% or more"]})
    for name, values in percent.items():
        table[f"policies, {name}"] = np.bincount(np.digitize(values, _EDGES), minlength=len(table))
    return table


def _plot_spread(spread: pd.DataFrame) -> Chart:
    changes = spread["change"].str.replace(" to ", " to\n").str.replace(" or", "\nor")
    panel = Panel(Axis.of_levels("Change in premium", changes), Axis("Policies"))
    for name, shift, colour in ((_AS_FITTED, -0.2, BLUE), (_LEVELLED, 0.2, VERMILION)):
        panel.bars(
            np.arange(len(spread)) + shift, spread[f"policies, {name}"], 0.4, colour, name.capitalize()
        )
    return Chart([panel])


def _moving_levels(fit: TariffFit, level: float) -> pd.DataFrame:
    tables = []
    for factor, table in zip(fit.rating.factors, fit.rating.tables, strict=False):
        totals = fit.rating.view(table, banded=True).totals.query("current > 0")
        ratio = totals["renewed"] / totals["current"]
        changes = {_CHANGE.format(_AS_FITTED): ratio, _CHANGE.format(_LEVELLED): ratio / level}
        known = {"factor": factor.name, "level": totals.index, "exposure": totals["exposure"]}
        tables.append(pd.DataFrame(known | {name: 100 * (each - 1) for name, each in changes.items()}))
    return _extremes(pd.concat(tables, ignore_index=True))


def _moving_policies(
    fit: TariffFit, data: pd.DataFrame, changes: pd.DataFrame, percent: pd.DataFrame
) -> pd.DataFrame:
    table = _extremes(changes.drop(columns="change").join(percent.rename(columns=_CHANGE.format)))
    movers = data.iloc[table.index]
    values = {name: columns.column(movers, name).map(label).tolist() for name in fit.pricing.columns}
    policies = [", ".join(f"{name} {each[at]}" for name, each in values.items()) for at in range(len(table))]
    table.insert(0, "policy", policies)
    table.insert(0, "row", movers.index + 1 if movers.index.dtype.kind == "i" else movers.index)
    return table


def _extremes(table: pd.DataFrame) -> pd.DataFrame:
    """The greatest rises, then the greatest falls, in whole percent."""
    changes = [_CHANGE.format(name) for name in (_AS_FITTED, _LEVELLED)]
    ranked = table.sort_values(changes[1], ascending=False, kind="stable")
    if len(ranked) > 2 * _MOVERS:
        ranked = pd.concat([ranked.head(_MOVERS), ranked.tail(_MOVERS)])
    return ranked.round(dict.fromkeys(changes, 0)).astype(dict.fromkeys(changes, int))
