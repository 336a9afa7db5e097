"""What R's recorded cases cannot show: released calls, saved models, refusals and untouched arguments."""

import warnings

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench import r
from workbench.core.errors import WorkbenchWarning

BONUS = [50.0] * 12 + list(range(51, 59))


@pytest.fixture
def book():
    return pd.DataFrame({"bonus": BONUS, "claims": [0, 1, 2, 1] * 5, "zone": list("abcd" * 5)[::-1]})


def test_tied_knots_stay_as_released_with_a_warning_until_a_version_is_asked_for():
    with pytest.warns(WorkbenchWarning, match=r'use_version\("4.3"\)'):
        assert r.attr(r.ns(pd.Series(BONUS), 3), "knots").tolist() == pytest.approx([50, 51 + 2 / 3])
    r.use_version("4.2")
    with warnings.catch_warnings(action="error"):
        assert r.attr(r.ns(pd.Series(BONUS), 3), "knots")[0] == 50
    r.use_version("4.5")
    assert r.attr(r.ns(pd.Series(BONUS), 3), "knots")[0] == pytest.approx(50 + 5 / 24)


def test_a_quantile_that_r_has_moved_warns_and_one_that_it_has_not_is_quiet():
    values = np.arange(1.0, 101)
    with pytest.warns(WorkbenchWarning, match="Since R 4.5"):
        assert r.quantile(values, 0.29, type=2).tolist() == [29]
    with warnings.catch_warnings(action="error"):
        assert r.quantile(values, 0.25, type=2).tolist() == [25.5]
    r.use_version("4.5")
    assert r.quantile(values, 0.29, type=2).tolist() == [29.5]


@pytest.mark.parametrize(("fitted_on", "scored_on"), [("4.2", "4.5"), ("4.5", "4.2")])
def test_a_saved_model_scores_the_same_on_any_version_and_options(book, tmp_path, fitted_on, scored_on):
    r.use_version(fitted_on)
    formula = "claims ~ ns(bonus, 3) + C(factor(zone), treatment, base = 2) + I(bonus > median(bonus))"
    fit = r.lm(formula, book.assign(claims=np.sin(np.arange(20.0))))
    fit.save(tmp_path / "model.json")
    expected = fit.predict(book)
    r.use_version(scored_on)
    r.options(contrasts=r.c("contr.sum", "contr.poly"))
    np.testing.assert_allclose(workbench.load(tmp_path / "model.json").predict(book), expected, atol=1e-12)


@pytest.mark.parametrize("option", [{"OutDec": ","}, {"warn": 2}])
def test_an_option_that_would_change_results_is_refused_by_name(option):
    with pytest.raises(r.Unsupported, match=next(iter(option))):
        r.options(option)


def test_values_go_by_position_and_keep_the_rows_that_they_belong_to():
    r.use_version("4.5")
    column, other = (
        pd.Series([1.0, 2.0, 3.0], index=[7, 2, 5]),
        pd.Series([10.0, 20.0, 30.0], index=[5, 7, 2]),
    )
    total = r.add(column, other)
    assert total.to_dict() == {7: 11, 2: 22, 5: 33}
    for made in (r.cut(column, [0, 5]), r.factor(column), r.log(column), r.ifelse(column > 1, other, 0)):
        assert made.index.equals(column.index)


@pytest.mark.parametrize("values", [[1.0, 2.0], [1, 2], ["a", "b"], pd.Categorical(["a", "b"])])
def test_replacement_leaves_its_argument_as_it_was(values):
    x = pd.Series(values)
    members = {"x": x}
    assert r.put(x, 1, value=x[1]).tolist() == [values[1]] * 2
    r.put_member(members, "x", value=0)
    assert members["x"] is x
    assert x.tolist() == list(values)


def test_a_result_does_not_change_with_the_table_that_it_came_from():
    r.use_version("4.5")
    table = pd.DataFrame({"a": [1.0, 2.0], "f": pd.Categorical(["u", "v"])})
    copies = r.as_numeric(table["a"]), r.unname(table["f"])
    table.loc[0, ["a", "f"]] = 9.0, "v"
    assert [each[0] for each in copies] == [1.0, "u"]
