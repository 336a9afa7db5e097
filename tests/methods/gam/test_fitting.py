"""What a GAM does beside matching mgcv: large random effects, awkward data, refusals and the command."""

import numpy as np
import pandas as pd
import pytest
import scipy

import workbench
from workbench import GAM, InputError, WorkbenchWarning
from workbench.methods.gam import design, search
from workbench.methods.gam.report import sections
from workbench.methods.gam.significance import _tail
from workbench.model.base import collected_notes


@pytest.fixture(scope="module")
def book():
    random = np.random.default_rng(1)
    rows = 3000
    table = pd.DataFrame({"age": random.integers(18, 80, rows), "x": random.uniform(size=rows)})
    table["zone"] = pd.Series(zone := random.integers(0, 120, rows)).map("z{}".format)
    table["fuel"] = random.choice(["diesel", "petrol"], rows)
    mean = np.exp(np.sin(table["age"] / 10) / 2 + random.normal(0, 0.4, 120)[zone])
    return table.assign(n=random.poisson(mean), cost=random.gamma(2, mean))


@pytest.mark.parametrize("method", ["REML", "ML", "GCV.Cp", "fREML"])
def test_eliminating_a_random_effect_changes_nothing(book, method, monkeypatch):
    model = GAM(formula="cost ~ s(age) + s(zone, bs = 're') + x", family="gamma", link="log", method=method)
    eliminated, aic = model.fit(book).predict_with_errors(book), model.statistics_.aic
    assert model.statistics_.root.shape == (131, 11)
    monkeypatch.setattr(design, "_FEWEST_ELIMINATED", 1000)
    pd.testing.assert_frame_equal(model.fit(book).predict_with_errors(book), eliminated, rtol=1e-6, atol=1e-7)
    assert model.statistics_.root.shape == (131, 131)
    assert model.statistics_.aic == pytest.approx(aic)


def test_a_random_effect_may_have_more_levels_than_a_formula_has_columns(tmp_path):
    random = np.random.default_rng(2)
    level, effects = np.arange(30_000) % 6000, random.normal(0, 0.5, 6000)
    table = pd.DataFrame({"code": level.astype(str), "y": effects[level] + random.normal(size=len(level))})
    GAM(formula="y ~ s(code, bs = 're')", method="REML").fit(table).save(tmp_path / "model.json")
    model = workbench.load(tmp_path / "model.json")
    # With equal groups, REML gives the textbook's credibility from the analysis of variance.
    means, within = table.groupby("code")["y"].mean(), table.groupby("code")["y"].var().mean()
    expected = means.mean() + (1 - within / 5 / means.var()) * (means - means.mean())
    np.testing.assert_allclose(model.predict(means.index.to_frame())["mean"], expected, atol=1e-6)
    with pytest.warns(WorkbenchWarning, match="its random effect is zero"):
        assert model.predict(pd.DataFrame({"code": ["new"]}))["mean"][0] == pytest.approx(means.mean())


@pytest.mark.parametrize("empty", ["a", "z"])
@pytest.mark.parametrize("method", ["REML", "GCV.Cp", "fREML"])
def test_a_level_with_no_claims_leaves_the_other_prices_alone(book, empty, method):
    table = pd.concat([book, book[:20].assign(fuel=empty, n=0)], ignore_index=True)
    model = GAM(formula="n ~ s(age, bs = 'cr') + fuel", family="poisson", method=method)
    with pytest.warns(WorkbenchWarning, match="grow without end"):
        means = model.fit(table).predict(table)["mean"]
    assert model.statistics_.converged
    assert means[len(book) :].max() < 1e-5
    np.testing.assert_allclose(means[: len(book)], model.fit(book).predict(book)["mean"], rtol=1e-4)


def test_a_row_has_one_price_in_any_batch(book):
    model = GAM(formula="n ~ s(age) + te(age, x, k = 3) + s(x, bs = 'ps')", family="poisson").fit(book)
    whole = model.predict(book)
    for rows in (slice(5, 6), slice(0, 0), slice(None, None, -7)):
        np.testing.assert_array_equal(model.predict(book[rows]), whole[rows])


@pytest.mark.parametrize("method", ["REML", "GCV.Cp", "fREML"])
def test_an_exact_fit_is_exact(book, method):
    with collected_notes() as notes:
        model = GAM(formula="2 * age ~ s(age)", method=method).fit(book)
    np.testing.assert_allclose(model.predict(book)["mean"], 2 * book["age"])
    assert not any("without end" in note for note in notes)


def test_a_theta_that_runs_off_is_reported(book):
    with pytest.warns(WorkbenchWarning, match="Theta ran to infinity"):
        GAM(formula="pmin(n, 1) ~ s(age)", family="nb").fit(book)


def test_a_search_that_does_not_converge_says_so(book, monkeypatch):
    monkeypatch.setattr(search, "_MOST_STEPS", 1)
    with pytest.warns(WorkbenchWarning, match="had not converged"):
        assert not GAM(formula="n ~ s(age)", family="poisson").fit(book).statistics_.converged


@pytest.mark.parametrize(
    ("terms", "settings", "message"),
    [
        ("s(age, bs = 'gp')", {}, "The bases are"),
        ("t2(age, x)", {}, r"Use s\(\), te\(\) or ti\(\)"),
        ("s(age, id = 1)", {}, "'id', which is not supported"),
        ("s(age, k = 100)", {}, "Set k = 62 or less"),
        ("s(fuel)", {}, "is not a number"),
        ("s(age):fuel", {}, "cannot be in an interaction"),
        ("s(age, x, bs = 'cr')", {}, r"Use te\(\)"),
        ("s(log(age - 18))", {}, "is infinite"),
        ("s(age, bs = 'cr')", {"knots": {"age": [20, 40, 60]}}, "3 distinct knots and a k of 10"),
        ("s(age)", {"sp": [1, 2]}, "sp must hold 1"),
        ("s(age)", {"method": "NCV"}, "chooses the smoothing"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(book, terms, settings, message):
    with pytest.raises(InputError, match=message):
        GAM(formula=f"n ~ {terms}", family="poisson", **settings).fit(book)


@pytest.mark.parametrize(("statistic", "terms"), [(0.01, 1), (3, 1), (9, 4), (400, 3), (950, 900)])
def test_a_tail_is_that_of_chi_squared_or_f_where_the_weights_are_equal(statistic, terms):
    assert _tail(statistic, np.ones(terms), None) == pytest.approx(
        scipy.special.chdtrc(terms, statistic), rel=1e-9, abs=0
    )
    expected = scipy.special.fdtrc(terms, 30, statistic / terms)
    assert _tail(statistic, np.ones(terms), 30) == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_command_fits_smooth_terms_and_draws_each(book, cli, tmp_path):
    book.to_csv(data := tmp_path / "book.csv", index=False)
    formula, out = "n ~ s(age) + s(zone, bs = 're') + fuel", tmp_path / "fit"
    fit = ("glm", data, "--formula", formula, "--family", "poisson", "--smoothing", "REML", "--out", out)
    assert cli(*fit).status == 0
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "The fitted smooth terms" in page
    panels = sections(workbench.load(out / "model.json"))[0].blocks[0].chart.panels
    assert [panel.title for panel in panels] == ["s(age)", "s(zone)"]
    assert "two standard errors" in page
    assert cli("predict", out / "model.json", data, "--out", tmp_path / "scored.csv").status == 0
    expected = GAM(formula=formula, family="poisson", method="REML").fit(book).predict(book)["mean"]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "scored.csv")["mean"], expected)
    assert cli(*fit, "--step").status == 2
