import pandas as pd
import pytest

from workbench import ClaimClassPremium, InputError, read_table
from workbench.data import columns
from workbench.data.bands import band
from workbench.data.factors import Factor


@pytest.fixture
def join(tmp_path):
    def read(policies, claims, key="id"):
        (tmp_path / "policies.csv").write_text(policies)
        (tmp_path / "claims.csv").write_text(claims)
        return read_table(tmp_path / "policies.csv", claims=tmp_path / "claims.csv", key=key)

    return read


def test_claims_are_totalled_by_policy(join):
    table = join(
        "id,age\n003,30\n001,41\n002,52\n", "ID,paid,cause\n1,10.5,hail\n9,7,fire\n3,2,hail\n1,4,ice\n,1,x\n"
    )
    assert table.to_dict("list") == {
        "id": ["003", "001", "002"],
        "age": [30, 41, 52],
        "paid": [2, 14.5, 0],
        "claim_count": [1, 2, 0],
    }
    assert "2 claims with no policy (rows 2, 5 of 'claims.csv'" in table.attrs["notes"][-1]
    assert "8.00 of 'paid'" in table.attrs["notes"][-1]


def test_a_key_of_two_columns(join):
    policies, claims = "id,year\nA,2023\nA,2024\n", "id,year,paid\nA,2024,5\n"
    assert join(policies, claims, ["id", "year"])["paid"].tolist() == [0, 5]
    with pytest.raises(InputError, match=r"repeated among the policies \(rows 1, 2"):
        join(policies, claims)


@pytest.mark.parametrize(
    ("amount", "said"), [("", "missing"), ("open", "non-numeric"), ('"1,234"', "ambiguous")]
)
def test_a_doubtful_amount_stops_only_the_job_that_uses_it(join, amount, said):
    table = join("id,age\n1,30\n2,41\n", f"id,paid,reserve\n1,5,1\n2,7,{amount}\n")
    assert columns.losses(table, "paid").tolist() == [5, 7]
    with pytest.raises(InputError, match=rf"In 'claims.csv'.*{said}.*\(row 2\)"):
        columns.losses(table, "reserve")


def test_a_name_in_both_files(join):
    table = join("id,paid\n1,30\n", "id,paid\n1,5\n")
    assert table.loc[0, ["paid", "paid_claims"]].tolist() == [30, 5]


@pytest.mark.parametrize(
    ("claims", "key", "said"),
    [
        ("id,paid\nX,5\n", "id", "No claim"),
        ("no,paid\n1,5\n", "id", "In 'claims.csv'"),
        ("a\n1\n", (), "--key"),
    ],
)
def test_joins_that_cannot_be_made(join, claims, key, said):
    with pytest.raises(InputError, match=said):
        join("id,age\n1,30\n", claims, key)


def test_fremtpl2(shared):
    claims = shared("data/freMTPL2sev.rda")
    table = read_table(shared("data/freMTPL2freq.rda"), claims=claims, key="IDpol")
    assert len(table) == 678_013
    assert table["claim_count"].sum() == 26_639 - 195
    assert "195 claims with no policy" in table.attrs["notes"][-1]
    assert ((table["ClaimNb"] > 0) & (table["ClaimAmount"] == 0)).sum() == 9_116
    assert (columns.exposures(table, "Exposure") > 1).sum() == 1_224
    totals = read_table(claims).groupby("IDpol")["ClaimAmount"].sum()
    assert table["ClaimAmount"].to_numpy() == pytest.approx(table["IDpol"].map(totals).fillna(0).to_numpy())


def test_bands():
    table = pd.DataFrame({"Age": [24.9, 25, 40.5, None, -9]})
    band(table, "age", [25, 40.5], missing_code=-9)
    assert table["Age"].tolist()[:3] == ["under 25", "25 to under 40.5", "40.5 and over"]
    assert table["Age"][3:].isna().all()
    with pytest.raises(InputError, match="increasing order"):
        band(table, "age", [40, 25])


def test_a_banded_model_scores_raw_numbers(portfolio):
    banded = portfolio.copy()
    band(banded, "age", [30, 50])
    model = ClaimClassPremium(loss="loss", factors=["age"], bounds=[2000], tune=False).fit(banded)
    for ages in (portfolio["age"], portfolio["age"].astype(str)):
        pd.testing.assert_frame_equal(model.predict(portfolio.assign(age=ages)), model.predict(banded))


def test_a_number_in_no_known_band_is_unseen():
    factor = Factor("age", "text", ("under -1.5", "40 and over"))
    assert pd.isna(factor.codes([-2, 0, "40", "old"])).tolist() == [False, True, False, True]


@pytest.mark.parametrize(
    ("factor", "value"),
    [
        (Factor("x", "text", ("A", "01067")), 1067),
        (Factor("x", "text", ("1", "2")), 2.0),
        (Factor("x", "number", ("250", "1000")), "$1,000"),
        (Factor("x", "text", ("FALSE", "TRUE")), "true"),
        (Factor("x", "text", ("A", "Zürich")), "Zu\u0308rich "),
        (Factor("x", "text", ("A", "=1+1")), "'=1+1"),
        (Factor("x", "text", ("A", "2024-01-31")), pd.Timestamp("2024-01-31")),
    ],
)
def test_a_level_is_the_same_in_any_type(factor, value):
    assert factor.codes([value]).tolist() == [1]
