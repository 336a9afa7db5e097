"""`--r-version` and `r.use_version` choose whose numbers a fit gives. A saved model then needs neither."""

import numpy as np
import pandas as pd
import pytest

import workbench
from workbench import r
from workbench.formula import Expression
from workbench.runtime.session import session

FORMULA = "n ~ ns(bonus, 4)"
GLM = ("glm", "--formula", FORMULA, "--family", "poisson")
TARIFF = ("tariff", "--loss", "loss", "--exposure", "years", "--frequency", "ns(bonus, 4)", "--severity", "1")
CAPPED = (
    "glm",
    "--loss",
    "loss",
    "--family",
    "gaussian",
    "--set",
    "loss = pmin(loss, quantile(id, 0.29, type = 2))",
)


@pytest.fixture
def book(tmp_path):
    counts = np.arange(100) % 7 // 2
    table = pd.DataFrame({"id": range(1, 101), "bonus": [50] * 40 + list(range(52, 112)), "n": counts})
    table = table.assign(loss=counts * (100.0 + table["id"]), years=1.0)
    table.to_csv(tmp_path / "p.csv", index=False)
    return table


@pytest.mark.parametrize("job", [GLM, TARIFF, CAPPED], ids=["glm", "tariff", "set"])
def test_the_flag_changes_the_fit_and_without_it_a_note_says_so(job, book, cli, tmp_path):
    released = cli(job[0], tmp_path / "p.csv", *job[1:], "--out", tmp_path / "old")
    assert released.status == 0 and "give --r-version 4." in " ".join(released.out.split())
    followed = cli(job[0], tmp_path / "p.csv", *job[1:], "--out", tmp_path / "new", "--r-version", "4.5")
    assert followed.status == 0 and "--r-version" not in followed.out and not session.versions
    assert "those of R 4.5" in (tmp_path / "new/report.html").read_text(encoding="utf-8")

    old, new = (workbench.load(tmp_path / out / "model.json") for out in ("old", "new"))
    prices = old.predict(book), new.predict(book)
    assert not prices[0].equals(prices[1])
    r.use_version("4.5")
    for model, expected in zip((old, new), prices, strict=True):
        pd.testing.assert_frame_equal(model.predict(book), expected)
    pd.testing.assert_frame_equal(new.fit(book).predict(book), prices[1])


@pytest.mark.parametrize("version", ["4", "latest", "45.0"])
def test_what_is_no_version_is_refused(version, book, cli, tmp_path):
    finished = cli("glm", tmp_path / "p.csv", *GLM[1:], "--out", tmp_path / "out", "--r-version", version)
    assert finished.status == 2 and "--r-version" in finished.err and '"4.5"' in finished.err


def test_the_flag_leaves_dates_as_dates(book, cli, tmp_path):
    book.assign(start=np.datetime64("2024-01-01", "ms"), end=np.datetime64("2024-03-01T12", "s")).to_parquet(
        tmp_path / "p.parquet"
    )
    steps = "--set", "loss = loss + as.numeric(start + 30) + as.numeric(end)"
    for out, flag in {"old": (), "new": ("--r-version", "4.5")}.items():
        job = "glm", tmp_path / "p.parquet", "--loss", "loss", "--family", "gaussian"
        assert cli(*job, *steps, *flag, "--out", tmp_path / out).status == 0
    assert len({(tmp_path / out / "coefficients.csv").read_text() for out in ("old", "new")}) == 1


SESSIONS = [(None, 0), ("4.2", 0), ("4.5", 0), ("4.5", 999)]
SPELT = [
    "paste(cover, zone)", "paste0(zone, 1e5)", "paste(zone, paste(2e5))", "factor(cover)", "nchar(zone)",
    "factor(cover, levels = c(1e5, 2e5))", "factor(cover, labels = 1:3)", "ifelse(cover > 4, cover, 'low')",
    "cover %in% '100000'", "substr(cover, 1, 2)", "interaction(cover, zone)", "paste(time)", "factor(time)",
]  # fmt: skip


def start(version, scipen):
    session.reset()
    if version:
        r.use_version(version)
        r.options(scipen=scipen)


@pytest.mark.parametrize("text", SPELT)
def test_numbers_and_times_keep_the_spelling_that_they_were_fitted_with(text):
    times = pd.to_datetime(["2020-01-01 00:00", "2020-01-02 03:00", None])
    table = pd.DataFrame({"cover": [1e5, 2e5, 3.5], "zone": pd.Categorical(["a", "bb", "a"]), "time": times})
    for fitted in SESSIONS:
        start(*fitted)
        expression, expected = Expression.learn(text, table)
        for scored in SESSIONS:
            start(*scored)
            pd.testing.assert_series_equal(expression.evaluate(table), expected)


def test_before_r_4_text_becomes_a_factor_unless_the_script_says_otherwise(write):
    path = write("p.csv", "zone\nb\na\n")
    r.use_version("3.6.3")
    for table in (r.read_csv(path), r.data_frame(zone=r.c("b", "a"))):
        assert list(r.levels(table["zone"])) == ["a", "b"]
    assert not r.is_factor(r.read_csv(path, stringsAsFactors=False)["zone"])
    r.options(stringsAsFactors=False)
    assert not r.is_factor(r.read_csv(path)["zone"])


def test_before_r_3_6_sample_rounds():
    r.use_version("3.5.3")
    r.set_seed(1)
    drawn = r.sample(10, 3).tolist()
    r.use_version("3.6")
    r.set_seed(1, sample_kind="Rejection")
    assert (drawn, r.sample(10, 3).tolist()) == ([3, 4, 5], [9, 4, 7])


def test_r_4_6_has_other_words_in_a_summary(capsys):
    """The expected text is what R 4.6.1 printed."""
    r.use_version("4.6")
    r.print(r.summary(r.c("a", "bbb", "", r.NA, "a", " ")))
    assert capsys.readouterr().out == (
        "   Length  N.unique   N.blank Min.nchar Max.nchar       NAs \n"
        "        6         4         2         0         3         1 \n"
    )
