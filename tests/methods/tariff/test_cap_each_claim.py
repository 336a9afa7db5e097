"""With a file of claims, the cap is on each claim, and not on a policy's mean."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench.methods.tariff import policies as tariff_policies

CAP = 50_000
# By policy. The first one's mean is the cap itself, and the last one's file counts two claims for one.
LARGE = {1: [99_000, 1_000], 2: [60_000, 70_000, 500], 3: [80_000]}
EXCESS = 49_000 + 10_000 + 20_000 + 30_000


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sizes = LARGE | {policy: [1000 + 7 * policy] for policy in range(4, 40)}
    claims = pd.DataFrame([(p, x) for p in sizes for x in sizes[p]], columns=["id", "amount"])
    claims.assign(paid=claims["amount"] - 400, fee=400).to_csv("claims.csv", index=False)
    ids = np.arange(1, 201)
    own = {
        "count": [len(sizes.get(policy, ())) + (policy == 3) for policy in ids],
        "total": [sum(sizes.get(policy, ())) for policy in ids],
    }
    pd.DataFrame({"id": ids, "expo": 1.0, "fuel": ["d", "p"] * 100, **own}).to_csv(
        "policies.csv", index=False
    )


@pytest.fixture
def joined(files):
    return workbench.read_table("policies.csv", claims="claims.csv", key="id")


def fitted(table, **settings):
    usual = {"loss": "amount", "exposure": "expo", "frequency": "fuel", "severity": "1", "holdout": 0}
    return workbench.Tariff(cap=CAP, **usual | settings).fit(table).result_


def excess(table, **settings):
    fit = fitted(table, **settings)
    return pytest.approx(fit.experience.losses * (1 - 1 / fit.pricing.large_loss_load))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"claim_count": "claim_count"}, EXCESS),
        ({"claim_count": "count"}, EXCESS),
        ({}, EXCESS),
        ({"frequency": None, "severity": None, "tweedie": "fuel", "var_power": 1.5}, EXCESS),
        ({"loss": "total"}, EXCESS),
        ({"loss": "cost", "set": "cost = paid + fee"}, EXCESS),
        ({"set": "amount = amount * ifelse(id == 1, 2, 1)"}, EXCESS + 99_000),
        ({"subset": "id != 2"}, EXCESS - 30_000),
    ],
)
def test_each_claim_is_capped(joined, settings, expected):
    assert excess(joined, **settings) == expected
    assert excess(joined) == EXCESS


def test_the_claims_follow_their_policies(joined):
    assert excess(joined.sample(frac=1, random_state=1).query("id != 1").reset_index(drop=True)) == 60_000
    joined.to_parquet("joined.parquet")
    assert excess(pd.read_parquet("joined.parquet")) == EXCESS


def test_a_recovery_lowers_a_policys_claims_in_proportion():
    with Path("claims.csv").open("a") as file:
        file.write("1,-40000,0,0\n")
    table = workbench.read_table("policies.csv", claims="claims.csv", key="id")
    assert excess(table) == EXCESS - 49_000 + (0.6 * 99_000 - CAP)


def test_a_loss_that_is_not_from_the_claims_gets_a_warning(joined):
    assert not any("equal size" in note for note in fitted(joined).notes)
    notes = fitted(joined.assign(other=joined["total"] * 1.5), loss="other").notes
    assert any("3 policies, whose claims are taken to be of equal size" in note for note in notes)


@pytest.mark.needs_r
def test_r_caps_each_claim_for_itself(cli, monkeypatch):
    command = [
        "tariff",
        "policies.csv",
        "--claims",
        "claims.csv",
        "--key",
        "id",
        "--loss",
        "cost",
        "--cap",
        CAP,
    ]
    command += ["--set", "cost = paid + fee", "--exposure", "expo", "--claim-count", "claim_count"]
    command += ["--frequency", "fuel", "--severity", 1, "--against-r"]
    finished = cli(*command)
    assert finished.status == 0 and f"takes {EXCESS:,} off 3 policies" in finished.out
    monkeypatch.setattr(tariff_policies, "_capped", lambda _, __, losses, n, cap: np.minimum(losses, cap * n))
    assert "Verdict: mismatch" in cli(*command).out
