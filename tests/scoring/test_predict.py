"""`workbench predict`, with chunks so small that every file has many."""

import numpy as np
import pandas as pd
import pytest

from workbench import ClaimClassPremium, load, read_table, simulate_portfolio
from workbench.scoring import stream


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(stream, "CHUNK_CELLS", 300)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    policies = simulate_portfolio(3000, seed=1)
    policies["zone"] = np.array(["01067", "1067", "NA", "=A1", "Urban"])[policies["region"] - 1]
    path = tmp_path_factory.mktemp("model") / "model.json"
    ClaimClassPremium(loss="loss", factors=["age_band", "zone"], bounds=[2000], tune=False).fit(
        policies
    ).save(path)
    return path


@pytest.fixture
def policies():
    zones = ["01067"] * 100 + ["1067"] * 100 + ["NA", "Urban"] * 50
    return pd.DataFrame(
        {"id": [f"{at:04d}" for at in range(300)], "age_band": [1, 2, 3] * 100, "zone": zones}
    )


@pytest.fixture
def predict(cli, model, tmp_path):
    def run(content, *flags, out="out.csv"):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return cli("predict", model, tmp_path / "in.csv", "--out", tmp_path / out, *flags)

    return run


@pytest.mark.parametrize("source", ["in.csv", "in.csv.gz", "in.xlsx", "in.parquet"])
@pytest.mark.parametrize("out", ["out.csv", "out.parquet"])
def test_every_format_scores_as_the_table_does(cli, model, policies, tmp_path, source, out):
    policies["late"] = [None] * 150 + [1.0] * 149 + [0.5]
    write = {"in.xlsx": policies.to_excel, "in.parquet": policies.to_parquet}.get(source, policies.to_csv)
    write(tmp_path / source, index=False)
    finished = cli("predict", model, tmp_path / source, "--out", tmp_path / out)
    assert "Scored 300 of 300 rows" in finished.out
    assert f"Read 300 rows and 4 columns from '{source}'" in finished.out
    expected = pd.concat([policies, load(model).predict(policies)], axis=1)
    pd.testing.assert_frame_equal(read_table(tmp_path / out, missing_text=()), expected, check_exact=True)


def test_the_input_is_copied_as_it_is_spelled(predict, tmp_path):
    rows = ['007,1.0,01067,1.50,"$1,200",NA,"a ""b""",31/01/2024', '008,2,Urban,1e+05,"1,234","NA", x ,']
    finished = predict("id,age_band,zone,premium,value,region,remark,day\n" + "\n".join(rows))
    header, *written = (tmp_path / "out.csv").read_text().splitlines()
    assert header.startswith("id,age_band,zone,premium_input,value,region,remark,day,premium,p_claim,")
    assert [line[: len(row) + 1] for line, row in zip(written, rows, strict=True)] == [f"{r}," for r in rows]
    assert "'premium' is written as 'premium_input'" in finished.out


def test_decimal_commas_are_written_as_points(predict, tmp_path):
    predict("age_band;zone;exposure;value\n1;Urban;0,5;1.234\n")
    assert (tmp_path / "out.csv").read_text().splitlines()[1].startswith("1,Urban,0.5,1234,")


def test_a_column_that_turns_to_text_far_down(predict, policies, tmp_path):
    policies["code"] = ["1"] * 299 + ["01"]
    predict(policies, out="out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet")["code"].tolist() == policies["code"].tolist()


def test_missing_factors_are_counted_over_the_whole_file(predict, policies, tmp_path):
    gaps = [3, 150, 151, 250, 251, 299]
    policies.loc[gaps, "zone"] = None
    finished = predict(policies)
    assert "Scored 294 of 300 rows" in finished.out
    assert "'zone' has 6 missing values (rows 4, 151, 152, 251, 252, ...)" in finished.out
    assert np.flatnonzero(pd.read_csv(tmp_path / "out.csv")["premium"].isna()).tolist() == gaps


def test_a_failure_far_down_names_its_row_and_leaves_earlier_output(predict, policies, tmp_path):
    (tmp_path / "out.csv").write_text("mean,link")
    policies.loc[[170, 171], "zone"] = "Moon"
    finished = predict(policies)
    assert finished.status == 2
    assert "'Moon' (rows 171, 172)" in finished.err
    assert (tmp_path / "out.csv").read_text() == "mean,link"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.csv"]
    assert "'Moon' (rows 171, 172); left without" in predict(policies, "--unseen", "empty").out


def test_another_spelling_of_a_known_level(predict, policies, tmp_path):
    policies.loc[200:, "zone"] = "URBAN"
    assert "'URBAN' (rows 201, 202" in predict(policies).err
    assert predict(policies, "--spellings", "merge").status == 0
    scored = pd.read_csv(tmp_path / "out.csv")
    assert scored["zone"].iloc[-1] == "URBAN"
    assert scored["premium"].notna().all()


def test_a_total_is_found_across_chunks(predict, policies):
    content = policies.to_csv(index=False) + ",600,\n"
    assert "(row 301) may be a total" in predict(content).err
    assert "Scored 300 of 300" in predict(content, "--footer", "1").out


def test_reading_ahead_changes_nothing(predict, policies, tmp_path):
    alone, written = predict(policies, "--jobs", 1).out, (tmp_path / "out.csv").read_bytes()
    assert (predict(policies, "--jobs", 2).out, (tmp_path / "out.csv").read_bytes()) == (alone, written)
    assert "(row 301) may be a total" in predict(policies.to_csv(index=False) + ",600,\n", "--jobs", 2).err


def test_only_parquet_goes_to_a_cluster(predict, policies):
    assert "save the table as Parquet" in predict(policies, "--scheduler", "no address").err


def test_a_file_with_no_rows(predict, tmp_path):
    assert "Scored 0 of 0 rows" in predict("age_band,zone\n").out
    assert (tmp_path / "out.csv").read_text().startswith("age_band,zone,premium,")


def test_the_input_is_never_replaced(predict, policies):
    assert "would change the input" in predict(policies, out="in.csv").err


def test_from_claims_and_bands_to_scores(cli, portfolio, tmp_path):
    portfolio["id"] = range(len(portfolio))
    portfolio["fuel"] = portfolio["fuel"].cat.rename_categories({"petrol": "=1+1"})
    portfolio.drop(columns="loss").to_csv(tmp_path / "policies.csv", index=False)
    portfolio.loc[portfolio["loss"] > 0, ["id", "loss"]].to_parquet(tmp_path / "claims.parquet")
    joining = ("--claims", tmp_path / "claims.parquet", "--key", "id")
    settings = (
        "--loss",
        "loss",
        "--factors",
        "age,fuel",
        "--bounds",
        "2000",
        "--band",
        "age=30,50",
        "--no-tune",
    )
    assert cli("premium", tmp_path / "policies.csv", *joining, *settings, "--out", tmp_path).status == 0

    def scored(name, *flags):
        cli("predict", tmp_path / "model.json", tmp_path / name, "--out", tmp_path / "out.csv", *flags)
        return read_table(tmp_path / "out.csv")

    tariff = scored("table.csv")
    assert tariff["premium"].tolist() == tariff["premium_input"].tolist()
    priced = scored("policies.csv", *joining)
    assert priced[["age", "loss"]].equals(portfolio[["age", "loss"]])
    young = priced.query("age < 30 and fuel == '=1+1'")["premium"]
    assert set(young) == set(tariff.query("age == 'under 30' and fuel == '=1+1'")["premium"])


def test_a_model_from_rdata_scores_a_csv_identically(shared, tmp_path):
    policies = read_table(shared("data/dataCar.rda"))
    policies.to_csv(tmp_path / "cars.csv", sep=";", decimal=",")
    again = read_table(tmp_path / "cars.csv")
    settings = {"loss": "claimcst0", "factors": ["agecat", "area"], "bounds": [2000], "training_share": 0.1}
    first, second = (ClaimClassPremium(**settings, tune=False).fit(table) for table in (policies, again))
    pd.testing.assert_frame_equal(first.predict(again), second.predict(policies), check_exact=True)
