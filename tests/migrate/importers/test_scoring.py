"""Each saved model of models.R, whole and stripped, against R's own predictions for other rows."""

import numpy as np
import pytest

import workbench
from workbench.migrate.importers import import_model

LINEAR = [
    "poisson", "gamma", "inverse", "arranged", "contrasts", "offset_argument", "aliased", "cloglog", "logit",
    "tweedie", "tweedie_power", "root", "fixed_theta", "negative_binomial", "lm", "dot", "aov", "constant",
    "built", "kept_order",
]  # fmt: skip
ADDITIVE = [
    "thin_plate", "cubic", "by_factor", "by_ordered", "by_number", "surface", "nested", "orders",
    "no_null_space", "knots", "point", "gam_offsets", "two_offsets", "no_smooth", "gam_overwritten", "bam",
    "discrete", "te", "ti", "te_margins", "bam_te", "discrete_te", "gamm", "random", "cyclic_and_p_spline",
]  # fmt: skip
WITH_DATA = [
    "codes", "subset", "long", "no_frame", "overwritten", "unnamed", "written_over_aliased",
    "local_constants", "missing_level",
]  # fmt: skip
FILES = [
    *LINEAR,
    *ADDITIVE,
    *WITH_DATA,
    *(f"{name}_stripped" for name in LINEAR + ADDITIVE),
    "aliased_bare",
    "poisson_bare",
]


def imported(saved, file, name=None):
    return import_model(saved.folder / file, name, check=False).model


def assert_as_r(ours, theirs):
    np.testing.assert_allclose(ours["mean"], theirs["mean"], rtol=1e-9)
    np.testing.assert_allclose(ours["link"], theirs["link"], rtol=1e-9, atol=1e-11)


def test_every_model_that_r_scored_is_tried(saved):
    assert set(saved.predicted) == {*LINEAR, *ADDITIVE, *WITH_DATA, "outside", "dollar"}


@pytest.mark.parametrize("file", FILES)
def test_a_loaded_model_scores_as_r_does(saved, file, tmp_path):
    name = file.removesuffix("_stripped").removesuffix("_bare")
    imported(saved, f"{file}.rds").save(tmp_path / "model.json")
    model = workbench.load(tmp_path / "model.json")
    assert_as_r(model.predict(saved.new), saved.predicted[name])
    if name in saved.coefficients:
        ours, theirs = model.coefficients(), saved.coefficients[name]
        np.testing.assert_array_equal(ours["estimate"], theirs["estimate"])
        assert name == "built" or ours["term"].tolist() == theirs["term"].tolist()
        # R's errors come from the same triangle, by another order of operations.
        if file == name:
            np.testing.assert_allclose(ours["std_error"], theirs["std_error"], rtol=1e-9)


@pytest.mark.parametrize(
    ("file", "name", "expected"),
    [
        ("workspace.RData", "frequency", "poisson"),
        ("workspace.RData", "tariff$severity", "gamma"),
        ("workspace.RData", "severity", "gamma"),
        ("workspace.RData", "dollar", "dollar"),
        ("workspace.RData", "outside", "outside"),
        ("one_model.RData", None, "poisson"),
        ("list.rds", "by_area[[2]]", "cubic"),
    ],
)
def test_a_model_is_found_in_a_workspace_or_a_list(saved, file, name, expected):
    rows = saved.new.assign(years_outside=saved.new["years"])
    assert_as_r(imported(saved, file, name).predict(rows), saved.predicted[expected])


@pytest.mark.parametrize("name", ["codes", "by_factor_stripped", "by_ordered", "inverse_stripped", "logit"])
def test_a_text_file_is_scored_with_no_r(saved, name, cli, tmp_path, without_r):
    """In a CSV file a factor's levels are plain numbers or text, and a date is text."""
    without_r()
    assert cli("import-r", saved.folder / f"{name}.rds", "--out", tmp_path).status == 0
    done = cli("predict", tmp_path / "model.json", saved.folder / "new.csv", "--out", tmp_path / "p.parquet")
    assert done.status == 0
    theirs = saved.predicted[name.removesuffix("_stripped")]
    assert_as_r(workbench.read_table(tmp_path / "p.parquet"), theirs)


@pytest.mark.parametrize(
    ("file", "said"),
    [
        ("overwritten.rds", "Changed by hand after the fit: areacity from"),
        ("written_over_aliased.rds", "written over the aliased 'twice'"),
        ("local_constants.rds", "'cap' is taken as the constant that the file holds: '55'"),
        ("gam_offsets.rds", "leaves such an offset out"),
        ("two_offsets.rds", "only the first"),
        ("thin_plate_stripped.rds", "R's predict leaves that offset out"),
        ("discrete.rds", "discrete = FALSE"),
        ("one_model.RData", "'tree' (rpart)"),
    ],
)
def test_what_could_surprise_is_noted(saved, file, said):
    assert said in " ".join(imported(saved, file).summary().notes)


@pytest.mark.parametrize("name", ["poisson", "gamma", "negative_binomial", "lm", "thin_plate"])
def test_an_ordinary_model_has_no_notes(saved, name):
    assert imported(saved, f"{name}.rds").summary().notes == ()


def test_a_gam_treats_a_new_level_of_its_by_factor_as_unseen(saved):
    model, rows = imported(saved, "by_factor.rds"), saved.new.iloc[2:6].assign(power=[4, 5, 7, 12])
    with pytest.raises(workbench.InputError, match="'power' has 1 level that the fit never saw: '5'"):
        model.predict(rows)
    with pytest.warns(workbench.WorkbenchWarning, match=r"never saw \(row 2\)"):
        scored = model.predict(rows, unseen="empty")
    assert scored["mean"].isna().tolist() == [False, True, False, False]
    assert scored.index.equals(rows.index)


@pytest.mark.parametrize("name", ["surface", "thin_plate", "te_margins"])
def test_a_row_has_one_price_in_any_batch(saved, name):
    model = imported(saved, f"{name}.rds")
    whole = model.predict(saved.new)
    for rows in (slice(5, 6), slice(0, 0), slice(0, 1), slice(None, None, -7)):
        np.testing.assert_array_equal(model.predict(saved.new.iloc[rows]), whole.iloc[rows])


def test_a_gams_table_is_at_no_offset_and_it_cannot_be_fitted(saved):
    model = imported(saved, "thin_plate.rds")
    table = model.table(saved.new)
    assert list(table) == ["area", "fleet", "age", "value", "mean", "link"]
    np.testing.assert_allclose(table["mean"], model.predict(table.assign(years=1))["mean"], rtol=1e-14)
    with pytest.raises(workbench.InputError, match="only scores"):
        model.fit(saved.new)
