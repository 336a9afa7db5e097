"""A model from R scores a file as R read it, and `--against-r` says where R would read one otherwise."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench.data.r_reading import differences
from workbench.model.from_r import mark_as_from_r
from workbench.scoring import stream

FIELDS = {
    "zone": ['"A"', '"A "', "B", "B "],
    "use": ['""', '"work"', "home"],
    "sex": ['"T"', "F", "F", "T", "T"],
    "pc": ['"01067"', "1067", '"20095"'],
    "area": ['"NA"', '"EU"', "AS", "NA", "EU"],
    "grade": ['"1.1"', '"1.10"', '"2"'],
    "code": ["01", "1", "02", "02", "02", "02", "2A"],
}
TERMS = [
    "zone",
    'I(zone == "A")',
    "use",
    'I(use == "work")',
    "sex",
    "factor(sex)",
    "as.numeric(sex)",
    "substr(pc, 1, 1)",
    "nchar(pc)",
    "area",
    "is.na(area)",
    "factor(grade)",
    "code",
    "nchar(code)",
]
FIT = """function(folder, terms) {
  setwd(folder)
  d <- read.csv("d.csv")
  saveRDS(d, "d.rds")
  lapply(seq_along(terms), function(at) {
    fit <- glm(reformulate(terms[at], "n"), poisson, d)
    saveRDS(fit, paste0(at - 1, ".rds"))
    unname(predict(fit, d, type = "response"))
  })
}"""


@pytest.fixture(autouse=True)
def policies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = np.random.RandomState(1).poisson(2, 84)
    rows = [[*(each[row % len(each)] for each in FIELDS.values()), str(n)] for row, n in enumerate(counts)]
    Path("d.csv").write_text("".join(f"{','.join(row)}\n" for row in [[*FIELDS, "n"], *rows]))


def scored(cli, model, data="d.csv"):
    finished = cli("predict", model, data, "--out", "scored.csv")
    assert finished.status == 0, finished.err
    return pd.read_csv("scored.csv")["mean"].to_numpy(), finished.out


def saved(formula, rows, *reader, **options):
    model = workbench.FormulaGLM(formula=formula, family="gaussian").fit(rows)
    if reader:
        mark_as_from_r(model, rows, *reader, **options)
    model.save("model.json")
    return "model.json"


@pytest.mark.needs_r
def test_an_imported_model_gives_rs_predictions(cli, in_r, tmp_path, monkeypatch):
    # In chunks of five rows, some of which hold only codes that look like numbers.
    monkeypatch.setattr(stream, "CHUNK_CELLS", 40)
    for at, expected in enumerate(in_r(FIT, folder=str(tmp_path), terms=TERMS)):
        assert cli("import-r", f"{at}.rds", "--no-check").status == 0
        for data in ("d.csv", "d.rds"):
            ours = scored(cli, "out/model.json", data)[0]
            np.testing.assert_allclose(ours, expected, rtol=1e-12, err_msg=f"{TERMS[at]} on {data}")


def test_a_padded_level_is_itself_to_a_model_with_no_mark(cli):
    rows = pd.DataFrame({"zone": ["A", "A ", "B", "B "], "n": [1.0, 2, 3, 4]})
    assert scored(cli, saved("n ~ zone", rows))[0][:4] == pytest.approx(rows["n"])
    Path("new.csv").write_text("zone,id\n A ,1\n")
    assert "never saw: ' A '" in cli("predict", "model.json", "new.csv", "--out", "scored.csv").err


@pytest.mark.parametrize(
    ("reader", "options", "price", "note"),
    [
        ("read.csv", {}, 5, "such as 'A ' are kept. R's read.csv keeps them too"),
        ("read.csv", {"strip_white": True}, 1, ""),
        ("readr::read_csv", {}, 1, ""),
        ("fread", {}, 1, ""),
    ],
)
def test_padding_that_is_new_follows_the_scripts_reader(cli, reader, options, price, note):
    rows = pd.DataFrame({"zone": ["A", "B"] * 2, "n": [0.0, 4, 2, 6]})
    prices, said = scored(cli, saved('n ~ I(zone == "A")', rows, reader, **options))
    assert prices[:2] == pytest.approx([1, price])
    assert note in said and ("spaces" in said) == bool(note)


def test_a_padded_value_that_r_would_refuse_is_priced_with_a_note(cli):
    rows = pd.DataFrame({"zone": ["A", "B"] * 2, "n": [0.0, 4, 2, 6]})
    prices, said = scored(cli, saved("n ~ zone", rows, "read.csv"))
    assert prices[:4] == pytest.approx([1, 1, 5, 5])
    assert "such as 'A ' are removed. R would stop at them" in said


def test_the_scripts_own_words_for_missing_stand(cli):
    rows = pd.DataFrame({"area": ["NA", "EU"] * 2, "n": [0.0, 4, 2, 6]})
    prices, _ = scored(cli, saved('n ~ I(area == "EU")', rows, "read.csv", na_strings=["AS"]))
    assert prices[:5] == pytest.approx([1, 5, np.nan, 1, 5], nan_ok=True)


def test_a_guess_at_a_columns_type_is_noted(cli):
    shutil.copy(Path(__file__).parents[1] / "releases/0.2.0/models/imported-glm.json", "model.json")
    Path("new.csv").write_text("fuel,region,age\ndiesel,5,51\ndiesel,05,051\n")
    prices, said = scored(cli, "model.json", "new.csv")
    assert prices[0] == prices[1]
    assert "Column 'region' has values such as '05', which are read as numbers" in said


def test_python_warns_of_a_table_that_r_would_have_read_otherwise():
    rows = pd.DataFrame({"zone": ["A", "B"] * 2, "n": [0.0, 4, 2, 6]})
    model = workbench.load(saved('n ~ I(zone == "A")', rows, "read.csv"))
    with pytest.warns(workbench.WorkbenchWarning, match="would keep the spaces around values such as 'A '"):
        model.predict(workbench.read_table("d.csv"))
    with warnings.catch_warnings(action="error"):
        model.predict(rows)


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["02", "2"], "would read numbers, where we read codes such as '02'"),
        (['"1.1"', '"1.10"'], "codes such as '1.10'"),
        (["T", "F"], "would read T and F as TRUE and FALSE"),
        (["A", '"NA"'], 'would take a quoted "NA" for missing'),
        (["A", ""], "would take an empty cell for a level"),
        (["A", "#N/A"], "would take '#N/A' for a level"),
        (["A", "A "], "would keep the spaces around values such as 'A '"),
        (["1", "$5"], "would read text, because of '$5'"),
        (["1", "."], "would read text, because of '.'"),
        (["-1.5e3", " 2", "", "NA", "Inf"], ""),
        (["New York", "NA", "F"], ""),
        (["TRUE", "false"], ""),
    ],
)
def test_each_difference_from_read_csv_is_found(cells, said):
    Path("x.csv").write_text("x,y\n" + "".join(f"{cell},{at}\n" for at, cell in enumerate(cells * 2)))
    found = differences(workbench.read_table("x.csv"), ["x", "y"])
    assert [said in text for text in found] == [True] * bool(said), found


@pytest.mark.needs_r
def test_the_comparison_names_only_the_columns_of_the_job(cli):
    finished = cli("glm", "d.csv", "--formula", "n ~ pc", "--family", "poisson", "--against-r")
    for said in (finished.out, Path("out/parity.json").read_text()):
        assert "In column 'pc', R's read.csv would read numbers" in said and "column 'zone'" not in said
