"""The names that `r.collect_models()` gives, from Python alone."""

import pickle

import pytest

import workbench
from workbench import r

START = "models = r.collect_models(fit_freq='fit.freq')\n"
FIT = "r.lm('loss ~ age', d)"
EDIT = ".with_coefficients({'age': 7})"
HELPER = f"def helper():\n    inner = {FIT}\n    return inner\n"


def models_of(program):
    variables = {"r": r, "d": workbench.simulate_portfolio(200), "__name__": "port"}
    exec(START + program, variables)
    return variables["models"]


@pytest.mark.parametrize(
    ("program", "names"),
    [
        (f"fit_freq = {FIT}\ndel fit_freq", ["fit.freq"]),
        (f"b = 0\na = {FIT}\nb = a\na = {FIT}\na_1 = {FIT}", ["a_2", "a_3", "a_1"]),
        (f"fits = {{}}\nfor g in 'NS':\n    fits[g] = {FIT}", ["fits_N", "fits_S"]),
        (f"fits = [{FIT} for _ in 'NS']", ["fits_1", "fits_2"]),
        (f"{HELPER}first = 0\nouter = helper()\nfirst = outer", ["outer"]),
        (f"{HELPER}for _ in 'NS':\n    outer = helper()", ["outer_1", "outer_2"]),
        (f"{HELPER}aic = r.AIC(helper())", ["inner"]),
        (f"best = r.step(models.keep('lm_line_4', {FIT}), trace=0)", ["lm_line_4", "best"]),
        (f"held = [models.keep('lm_line_4', {FIT})]", ["held"]),
        (f"con = {FIT}\nFit = {FIT}\nfit = r.update(Fit, '. ~ 1')", ["model_con", "Fit_1", "fit_2"]),
    ],
)
def test_a_model_has_the_name_of_what_first_held_it(program, names):
    assert list(models_of(program)) == names


@pytest.mark.parametrize(
    ("program", "edited"),
    [
        (f"fit = {FIT}\nfit = fit{EDIT}\nfit = fit{EDIT}", {"fit": True}),
        (f"fit = {FIT}\ncopy = fit\ncopy = copy{EDIT}", {"fit": False, "copy": True}),
        (
            f"fit = {FIT}\nbefore = fit\nfit = fit{EDIT}\nother = {FIT}\nfit = before",
            {"fit": False, "other": False},
        ),
        (f"def flat(m):\n    return m{EDIT}\nfit = flat({FIT})", {"fit": True}),
        (f"def price():\n    m = {FIT}\n    m = m{EDIT}\n    return 1\nx = price()", {"m": True}),
    ],
)
def test_a_model_has_the_coefficients_that_it_ends_up_with(program, edited):
    assert {name: r.coef(fit)["age"] == 7 for name, fit in models_of(program).items()} == edited


def test_it_is_a_dictionary_that_later_fits_leave_alone():
    models = models_of(f"fit = {FIT}")
    r.lm("loss ~ 1", workbench.simulate_portfolio(200))
    assert list({**models}) == list(pickle.loads(pickle.dumps(models))) == ["fit"]
