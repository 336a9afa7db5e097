"""Parity of the tariff, against plain calls of R's `glm`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.compare.outputs import Column, compare_output
from workbench.compare.values import compare_values
from workbench.compare.verdicts import Stage, Tolerance, Whose
from workbench.core.arrays import Floats
from workbench.data import claim_sizes, columns
from workbench.data.simulate import simulate_portfolio
from workbench.methods.formula_glm.parity.rounding import Rounding
from workbench.methods.formula_glm.parity.tolerances import SAME_STEPS, coefficient_columns, if_nearly_exact
from workbench.methods.formula_glm.rating.factors import Coded
from workbench.methods.tariff.model import TariffModel
from workbench.methods.tariff.models import submodels
from workbench.methods.tariff.plan import Plan
from workbench.methods.tariff.policies import Policies
from workbench.methods.tariff.settings import check_settings, formulas
from workbench.parity.adapter import Adapter
from workbench.parity.trial import Trial

_NEAR_ZERO = (
    f"{SAME_STEPS.reason} The rate of a level with no claims, which is about zero, keeps the rounding of the "
    "other levels' rates: up to 3e-14 of a typical one."
)
_BASE_WITHOUT_CLAIMS = (
    "R's base level has no claims, so the intercept is known only to the rounding of the other levels' "
    "claims, times its variance. R's own answer moves as far when its rows are shuffled."
)


def _rates(r: pd.DataFrame) -> dict[str, Column]:
    """How each column of R's rates or relativities is compared."""
    typical = r.replace(np.inf, np.nan).median().fillna(0)
    return {
        str(name): Column(Tolerance(_NEAR_ZERO, SAME_STEPS.relative, 3e-12 * size), material=True)
        for name, size in typical.items()
    }


def _coefficients(r: pd.DataFrame, claims: float) -> dict[str, Column]:
    columns = coefficient_columns(r)
    is_intercept = (r["term"] == "(Intercept)") & (r["estimate"] < 0)
    # The gap is about the rounding of the claims' total over the level's fitted claims, 1 / variance.
    reach = 100 * np.finfo(float).eps * claims * np.nan_to_num(r["std_error"][is_intercept].max()) ** 2
    if reach <= SAME_STEPS.relative:
        return columns
    return columns | {
        name: Column(replace(columns[name].tolerance, reason=_BASE_WITHOUT_CLAIMS, relative=min(reach, 1e-4)))
        for name in ("estimate", "std_error", "statistic")
    }


def _coefficient_stages(trial: Trial) -> list[Stage]:
    """A part that fits nearly exactly, as the severity of a fixed benefit does, has stages of its own."""
    fit, r, key = trial.model.result_, trial.answer["coefficients"], ("part", "term")
    predictions, found = trial.answer["predictions"], []
    apart = np.zeros(len(r), dtype=bool)
    for name, part in fit.pricing.parts.items():
        own = (r["part"] == name).to_numpy()
        rounding = Rounding(part.glm, r[own], {}, predictions.get(name, predictions["premium"]).to_numpy())
        if rounding.share_of_residuals <= SAME_STEPS.relative:
            continue
        columns, omissions = if_nearly_exact(rounding, coefficient_columns(r[own]))
        columns = {
            column: replace(rule, undetermined=~own | (rule.undetermined is not None))
            for column, rule in columns.items()
        }
        stages = [s for s in trial.compare("coefficients", r, columns, key=key) if not s.name.endswith(key)]
        stages[0] = stages[0].omitting(*omissions)
        found += [replace(stage, name=f"{stage.name} of {name}") for stage in stages]
        apart |= own
    columns = _coefficients(r[~apart], fit.experience.claims)
    columns = {name: replace(rule, undetermined=apart) for name, rule in columns.items()}
    return trial.compare("coefficients", r, columns, key=key) + found


def _plan(model: TariffModel, data: pd.DataFrame) -> Plan:
    """It fits nothing. Working out the terms also refuses any function that the workbench lacks."""
    check_settings(model)
    policies = Policies.read(model, data)
    return Plan.of(model, policies, submodels(model, policies))


def arguments(model: TariffModel, data: pd.DataFrame) -> dict[str, Any]:
    """R gets the columns as they are, and is told which levels the rate table lists, and which are bases."""
    plan, terms = _plan(model, data), formulas(model, data)
    names = dict.fromkeys(name for each in terms.values() for name in each.names)
    table = {name: columns.column(data, name).array for name in names if columns.positions(data, name)}
    options = {
        "var_power": model._fixed_power,
        "cap": model.cap and float(model.cap),
        "balance": model.balance,
    }
    rows, sizes = claim_sizes.claims_of(data, model.loss, columns.numbers(data, model.loss))
    singly = {"sizes": pd.DataFrame({"row": rows + 1, "size": sizes})} if model.cap and len(rows) else {}
    return {
        "data": pd.DataFrame(table, index=pd.RangeIndex(len(data))),
        "loss": columns.numbers(data, model.loss),
        "exposure": columns.numbers(data, model.exposure),
        "claims": columns.numbers(data, model.claim_count) if model.claim_count else None,
        "terms": {name: each.text for name, each in terms.items()},
        "examples": {name: coded.examples.index.to_numpy() + 1 for name, coded in plan.coded.items()},
        "bases": {name: coded.factor.base + 1 for name, coded in plan.coded.items()},
        "fix": [
            {
                "column": h.factor,
                "level": plan.coded[h.factor].position(h.level) + 1,
                "relativity": h.relativity,
            }
            for h in plan.holds
        ],
        "options": {name: value for name, value in options.items() if value} | singly,
    }


def stages(trial: Trial) -> list[Stage]:
    fit, r = trial.model.result_, trial.answer
    predictions, first_rows = r["predictions"], r["cells"] - 1
    keys = {
        columns.unused_name(name, predictions.columns): columns.column(trial.data, name).array[first_rows]
        for name in fit.pricing.columns
    }
    table = predictions.iloc[first_rows].reset_index(drop=True).assign(**keys)
    ours = {"base_rate": trial.model.base_rate_, "var_power": fit.var_power} | vars(fit.pricing)
    figures = pd.Series({name: ours[name] for name in r["figures"].index}, dtype=float)
    rates = _rates(predictions)
    premium = replace(rates["premium"], money=columns.numbers(trial.data, trial.model.exposure))
    return [
        *_coefficient_stages(trial),
        compare_values("base rate and loads", figures, r["figures"], SAME_STEPS),
        *_rate_table(trial, premium.tolerance),
        *trial.compare("table", table, rates, key=list(keys)),
        *trial.compare("predict", predictions, rates | {"premium": premium}),
    ]


def _rate_table(trial: Trial, of_premiums: Tolerance) -> list[Stage]:
    """Each factor's table is held to R's relativities, and the product of all the tables to R's premiums."""
    rating, ours = trial.model.result_.rating, trial.model.rate_table()
    if not rating.factors:
        return []
    theirs = pd.concat(trial.answer["relativities"], ignore_index=True)
    own = ours.iloc[1 : len(theirs) + 1].reset_index(drop=True)
    # R's interval is not one where the level is fixed, or has no claims.
    has_interval = ~own["note"].str.contains("fixed|no claims")
    for table in (own, theirs):
        table[["lower", "upper"]] = table[["lower", "upper"]].where(has_interval)
    theirs.index = pd.Index(own["factor"] + " " + own["level"])
    found = compare_output(
        "rate table", own[[name for name in theirs if name in own]], theirs, _rates(theirs)
    )
    if rating.omitted:
        return found
    coded = list(_plan(trial.model, trial.data).coded.values())
    is_listed = np.logical_and.reduce([factor.is_listed(trial.data) for factor in coded])
    product = _product(ours["relativity"].to_numpy(), [[coded[j] for j in t.factors] for t in rating.tables])
    premiums = trial.answer["predictions"]["premium"].to_numpy()
    return [
        *found,
        compare_values("rate table multiplied out", product[is_listed], premiums[is_listed], of_premiums),
    ]


def _product(relativities: Floats, tables: list[list[Coded]]) -> Floats:
    product, start = relativities[:1], 1
    for factors in tables:
        shape = [len(factor.examples) for factor in factors]
        rows = np.ravel_multi_index([factor.of_row for factor in factors], shape, mode="clip")
        product, start = product * relativities[start + rows], start + int(np.prod(shape))
    return product


def _simulated_book() -> pd.DataFrame:
    """With counts, some of them unpaid; some ages missing; and a `use` whose level "hire" has no claims."""
    table = simulate_portfolio(1500, seed=4)
    place, has_loss = np.arange(len(table)), table["loss"] > 0
    use = np.where(~has_loss & (place % 50 == 0), "hire", np.where(place % 3 == 0, "work", "home"))
    return table.assign(
        claims=has_loss * (1 + (place % 5 == 0)) + (place % 400 == 7),
        age=table["age"].mask(place % 211 == 0),
        use=use,
    )


ADAPTER = Adapter(
    "tariff",
    "tariff",
    ("splines",),
    arguments,
    stages,
    {"simulated-book": _simulated_book},
    whose=Whose.PACKAGES,
)
