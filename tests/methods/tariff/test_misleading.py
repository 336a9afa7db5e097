"""Figures that were true of the fit, and would still have misled their reader."""

import numpy as np
import pytest

from workbench.methods.tariff.held_out import CURRENT, TARIFF, held_out_rows
from workbench.methods.tariff.report.rates import factor_section


def test_the_current_premium_over_losses_is_as_charged(book, fit):
    model = fit(book, current="today", holdout=0.5)
    out = book[held_out_rows(len(book), 0.5, model.seed)]
    against = model.result_.held_out.against_current
    charged = (out["today"] * out["exposure"]).sum() if model.exposure else out["today"].sum()
    assert against[CURRENT].premium_over_losses.value == pytest.approx(charged / out["loss"].sum())
    assert against[TARIFF].premium_over_losses.value != pytest.approx(charged / out["loss"].sum())


@pytest.mark.parametrize(
    "steps",
    [
        {"noise": "ave(claims, junk)"},
        {"mean_loss": "ave(loss, junk)", "noise": "log(1 + mean_loss)"},
        {"loss": "pmax(paid, 0)", "noise": "ave(paid, junk)"},
    ],
)
def test_a_factor_made_from_the_claims_is_not_judged(book, fit, steps):
    book = book.assign(junk=np.arange(len(book)) % 400, paid=book["loss"])
    model = fit(book, frequency="noise", severity="1", holdout=0.25, set=steps)
    assert model.result_.held_out is None
    assert "made from the claims" in " ".join(model.result_.notes)
    assert "better than chance" not in str(model.summary())
    assert fit(
        book, frequency="noise", severity="1", holdout=0.25, set={"noise": "log(age)"}
    ).result_.held_out


def test_a_main_effect_in_an_interaction_says_where_it_holds(book, fit):
    result = (model := fit(book, frequency="fuel * age + factor(region)", severity="1")).result_
    age = next(each for each in result.rating.factors if each.name == "age")
    at_base = f"age {age.levels[age.base]}"
    said = " ".join(model.summary().remarks)
    assert (f"by fuel holds at {at_base} only" in said, "by region holds" in said) == (True, False)
    assert f"hold at {at_base} only" in factor_section(result, result.rating.tables[0]).text


def test_a_band_of_a_curve_shows_all_that_it_is_charged(book, fit):
    model = fit(book, frequency="log(age)", severity="1")
    first = model.summary().tables["By age"].iloc[0]
    rates = model.rate_table().query("factor == 'age'").set_index("level")["relativity"]
    ends = rates[first["level"].split(" to ")]
    assert first["relativity"] == rates[first["at"]]
    assert (first["least"], first["most"]) == (ends.min(), ends.max())


@pytest.mark.parametrize(
    "levels",
    [
        ["(100,1e+03]", "(1e+03,1e+04]", "(1e+04,Inf]"],
        ["(-Inf,-10]", "(-10,-2]", "(-2,5]"],
        ["[1,5]", "(5,8]", "(8,12]"],
    ],
)
def test_bands_held_as_text_are_listed_by_their_edges(book, fit, levels):
    model = fit(book.assign(band=np.array(levels)[book["region"] % 3]), frequency="band", severity="1")
    assert model.rate_table()["level"].tolist()[1:] == levels
