"""What cannot be scored exactly is refused, and the message names it."""

import gzip

import pytest

from workbench import InputError
from workbench.migrate.importers import import_model

BY_BATCH = "takes constants from the rows"
REFUSED = {
    "t2": "'t2(east,north)' is a tensor product of the kind t2()",
    "cyclic_margin": "'te(east,north)' has a margin that is a cyclic spline",
    "duchon": "'duchon.spline'",
    "functional": "smooths 'cbind(east, value)'",
    "two_predictors": "family 'gaulss'",
    "zero_inflated": "family 'Zero inflated Poisson",
    "centred_smooth": f"'I(age - mean(age))' {BY_BATCH}",
    "scaled_smooth": f"'scale(age)' {BY_BATCH}",
    "centred": f"'I(age - mean(age))' {BY_BATCH}",
    "capped_at_quantile": f"0.99))' {BY_BATCH}",
    "equal_bands": f"'cut(age, 4)' {BY_BATCH}",
    "inner_scale": f"'I(scale(age)^2)' {BY_BATCH}",
    "inner_poly": f"'poly(age, 2)[, 1]' {BY_BATCH}",
    "ranked": f"'rank(age)' {BY_BATCH}",
    "batch_codes": f"'as.numeric(factor(zone))' {BY_BATCH}",
    "batch_labels": "'factor(zone, labels = letters[1:4])'",
    "centred_offset": f"'log(years/mean(years))' {BY_BATCH}",
    "lost_predvars": "`predvars`",
    "lost_codes": "whether 'power' was a factor",
    "dropped_codes": "whether 'power' was a factor",
    "lost_constant": "uses 'global_cap', which is neither",
    "lost_breaks": "'global_edges' is a constant, save it with the model",
    "lost_call": "the argument `offset`",
    "offset_values": "the argument `offset`",
    "lost_levels": "levels of 'area'",
    "lost_terms": "`terms` have been removed",
    "unknown_function": "'besselJ', a function that the workbench lacks",
    "own_function": "'sqrt', a function that was defined beside the model",
    "changed_constant": "'pmin(age, cap)' does not give the values that were fitted",
    "custom_link": "link 'twice' is a custom one",
    "disguised_link": "link 'log' is a custom one",
    "stripped_link": "link 'log' is a custom one",
    "own_contrasts": "no contrasts called 'own'",
    "reordered": "coefficient 'value' where",
    "emptied": "coefficient 'age' is not a number",
    "matrix": "'both' is of class matrix",
    "time": "'when' is of class POSIXct",
    "several_responses": "class mlm",
    "robust": "class rlm",
    "other_gam": "`Gam` of the package gam",
    "new": "class data.frame",
}


def refusal(path, name=None):
    with pytest.raises(InputError) as raised:
        import_model(path, name, check=False)
    return str(raised.value)


@pytest.mark.parametrize("name", REFUSED)
def test_a_model_is_refused_by_name(saved, name):
    assert REFUSED[name] in refusal(saved.folder / f"{name}.rds")


@pytest.mark.parametrize(
    ("file", "name", "said"),
    [
        ("workspace.RData", None, "'frequency', 'tariff$severity', 'tariff$by_area[[1]]'"),
        ("workspace.RData", "absent", "no object called 'absent'. Choose from 'frequency'"),
        ("workspace.RData", "tariff", "is a list. Choose from 'tariff$severity'"),
        ("workspace.RData", "tree", "class rpart"),
        ("list.rds", None, "Choose one with --object"),
    ],
)
def test_a_choice_among_several_is_asked_for(saved, file, name, said):
    assert said in refusal(saved.folder / file, name)


@pytest.mark.parametrize("damage", ["empty", "text", "cut short", "cut short and packed"])
def test_a_damaged_file_gets_one_message_and_no_output(saved, cli, tmp_path, damage):
    whole = (saved.folder / "poisson.rds").read_bytes()
    content = {
        "empty": b"",
        "text": b"fit <- glm(y ~ x)\n",
        "cut short": whole[: len(whole) // 2],
        "cut short and packed": gzip.compress(whole)[:5000],
    }
    (tmp_path / "fit.rds").write_bytes(content[damage])
    done = cli("import-r", tmp_path / "fit.rds", "--out", tmp_path / "out")
    assert (done.status, "damaged" in done.err, (tmp_path / "out").exists()) == (2, True, False)
