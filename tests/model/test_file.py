import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench.core.arrays import Bools, Floats
from workbench.model import file as model_file


@pytest.fixture
def saved(portfolio, tmp_path):
    model = workbench.ClaimClassPremium(factors=["region"], bounds=np.array([2000]), tune=False)
    model.fit(portfolio).save(tmp_path / "model.json")
    return tmp_path / "model.json"


@pytest.mark.parametrize(
    "settings",
    [
        {"top_cost": "pareto"},
        {"class_cost": "gamma", "balance": True},
        {"solver": "exact", "missing_code": -9},
    ],
)
def test_a_loaded_model_is_the_saved_one(portfolio, tmp_path, settings):
    model = workbench.ClaimClassPremium(
        factors=["fuel", "age"], continuous=["age"], bounds=[2000, 10000], tune=False, **settings
    ).fit(portfolio)
    model.save(tmp_path / "model.json")
    loaded = workbench.load(tmp_path / "model.json")
    pd.testing.assert_frame_equal(loaded.predict(portfolio), model.predict(portfolio), check_exact=True)
    assert loaded.get_params() == model.get_params()
    assert str(loaded.summary()) == str(model.summary())


@pytest.mark.parametrize("name", ["svr", "gamma"])
def test_premium_models_of_format_1_still_predict_the_same(name):
    stored = Path(__file__).parents[1] / "methods" / "premium" / "stored"
    expected = pd.read_csv(stored / f"{name}-v1.csv")
    predicted = workbench.load(stored / f"{name}-v1.json").predict(expected)
    pd.testing.assert_frame_equal(predicted, expected[predicted.columns], rtol=1e-12)


@dataclass(frozen=True)
class Awkward:
    number: float
    numbers: Floats
    flags: Bools


def test_infinities_and_empty_arrays_survive_as_strict_json(tmp_path):
    result = Awkward(np.inf, np.array([[np.nan, -np.inf, 0.1]]), np.empty((0, 3), dtype=bool))
    model_file.write(tmp_path / "model.json", "awkward", {}, result)
    json.loads((tmp_path / "model.json").read_text(), parse_constant=pytest.fail)
    np.testing.assert_equal(
        vars(model_file.rebuild(model_file.read(tmp_path / "model.json").result, Awkward)), vars(result)
    )


def test_reformatting_is_not_damage(saved):
    saved.write_text(json.dumps(json.loads(saved.read_text()), indent=4, sort_keys=True), encoding="utf-16")
    assert workbench.load(saved).bounds == [2000]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "", "is damaged"),
        (lambda text: "[" * 100_000, "is damaged"),
        (lambda text: text.replace('"balance": 1.0', '"balance": 1.1'), "does not match its checksum"),
        (lambda text: text.replace('"result"', '"results"'), "'result' is missing"),
        (lambda text: "[1, 2]", "not a workbench model file"),
        (lambda text: text.replace('"format_version": 3', '"format_version": 99'), "version 99.*Upgrade"),
    ],
)
def test_a_damaged_file_is_refused(saved, spoil, message):
    saved.write_text(spoil(saved.read_text()))
    with pytest.raises(workbench.ModelFileError, match=message):
        workbench.load(saved)


def test_a_file_cannot_name_code_to_import(tmp_path):
    model_file.write(tmp_path / "model.json", "os.system", {}, {})
    with pytest.raises(workbench.ModelFileError, match="does not know"):
        workbench.load(tmp_path / "model.json")


@pytest.mark.parametrize("value", [[], 10**400, None, {"shape": [0], "values": []}])
def test_an_edited_file_with_a_new_checksum_scores_or_is_refused(portfolio, tmp_path, value):
    path = tmp_path / "model.json"
    workbench.ClosedFormGLM(factors=["fuel"]).fit(portfolio).save(path)
    stored, refusals = model_file.read(path), 0
    for part in stored.result:
        model_file.write(path, stored.kind, stored.settings, stored.result | {part: value})
        try:
            workbench.load(path).predict(portfolio.head())
        except workbench.InputError:
            refusals += 1
    assert refusals


def test_a_wrong_argument_is_not_blamed_on_the_file(saved, portfolio):
    with pytest.raises(TypeError, match="limit"):
        workbench.load(saved).predict(portfolio, limit=1)
