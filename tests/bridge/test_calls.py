"""The bridge against a real R, with the inputs on which R and Python quietly disagree."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from workbench import SetupError
from workbench.bridge import wire
from workbench.bridge.calls import RFailure, call_r, r_problem
from workbench.compare.values import accept_if_as_good, compare_values
from workbench.compare.verdicts import Tolerance
from workbench.rcompat.random import RRandom

pytestmark = pytest.mark.needs_r

HOSTILE = '"); stop("ran"); ("'
TABLE = pd.DataFrame(
    {
        "count": pd.array([1, None, 3, 4], dtype="Int64"),
        "flag": pd.array([True, None, False, True], dtype="boolean"),
        "amount": [0.1, np.nan, np.inf, -5e-324],
        "policy": [2**31, -(2**31), 2**53, 1],
        "body": pd.Categorical(["Van", "bus", None, "Sports"], ["Van", "bus", "SUV", "Sports"]),
        "band": pd.Categorical([10, 2, 2, 1]),
        "text": ["NA", None, "Zürich 東京", HOSTILE],
        "postcode": ["01067", "None", "N/A", ""],
        "start": pd.to_datetime(["2020-02-29", None, "1969-12-31", "2100-01-01"]),
        "at": pd.to_datetime(["2021-03-28 03:30:00.25", None, None, None]).tz_localize("Europe/Paris"),
    }
)
PROBE = r"""
c <- function(...) stop("a user's own c() must not disturb the bridge")
probe <- function(d) {
  warning("careful")
  set.seed(0); now <- sample(10, 5)
  suppressWarnings(RNGkind(sample.kind = "Rounding")); set.seed(0); old <- sample(10, 5)
  latin <- "Z\xfcrich"; marked <- latin; Encoding(marked) <- "latin1"
  list(
    echo = d, classes = sapply(d, function(x) class(x)[1]), missing = sapply(d, function(x) sum(is.na(x))),
    base = levels(d$body)[1], letters = nchar(d$text[3]), day = format(d$start[1]),
    hour = format(d$at[1], "%H:%M"), now = now, old = old, latin = base::c(latin, marked),
    crosstab = table(d$band, d$flag), with_na = addNA(d$body)
  )
}
"""


@pytest.fixture(scope="module")
def probed(tmp_path_factory):
    """One call serves many tests. It is made from a second thread, and in the plain C locale."""
    if problem := r_problem():
        pytest.skip(problem)
    script = tmp_path_factory.mktemp("bridge") / "probe.R"
    script.write_text(PROBE, encoding="utf-8-sig")
    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor(1) as pool:
        patch.setenv("LC_ALL", "C")
        return pool.submit(call_r, [script], "probe", {"d": TABLE}).result()


def test_r_sees_the_types_that_it_should(probed):
    assert probed.value["classes"].to_dict() == {
        "count": "integer",
        "flag": "logical",
        "amount": "numeric",
        "policy": "numeric",
        "body": "factor",
        "band": "factor",
        "text": "character",
        "postcode": "character",
        "start": "Date",
        "at": "POSIXct",
    }
    assert probed.value["missing"].to_dict() == TABLE.isna().sum().to_dict()
    seen = [probed.value[name][0] for name in ("base", "letters", "day", "hour")]
    assert seen == ["Van", 9, "2020-02-29", "03:30"]


def test_every_column_comes_back_unharmed(probed):
    expected = TABLE.assign(
        policy=TABLE["policy"].astype(float),
        band=TABLE["band"].cat.rename_categories(str),
        at=TABLE["at"].dt.tz_convert(None),
    )
    echo = wire.decode(probed.encoded, nullable=True)["echo"]
    pd.testing.assert_frame_equal(echo, expected, check_exact=True, check_categorical=False)
    assert list(echo["body"].cat.categories) == ["Van", "bus", "SUV", "Sports"]


def test_missing_integers_and_logicals_are_not_minus_two_to_the_31(probed):
    np.testing.assert_array_equal(probed.value["echo"][["count", "flag"]].iloc[1], [np.nan, np.nan])


def test_latin_1_text_tables_and_na_levels_are_read(probed):
    assert list(probed.value["latin"]) == ["Zürich", "Zürich"]
    assert probed.value["crosstab"].to_dict() == {
        "FALSE": {"1": 0, "2": 1, "10": 0},
        "TRUE": {"1": 1, "2": 0, "10": 1},
    }
    assert list(probed.value["with_na"].isna()) == [False, False, True, False]


def test_both_samplers_draw_as_r_does(probed):
    assert list(probed.value["now"]) == [9, 4, 7, 1, 2] == list(RRandom(0).sample(10, 5) + 1)
    assert list(probed.value["old"]) == [9, 3, 10, 5, 6] == list(RRandom(0, "rounding").sample(10, 5) + 1)


def test_warnings_and_versions_come_with_the_answer(probed):
    assert probed.warnings == ("careful",)
    assert probed.versions["R"][0].isdigit()


@pytest.mark.needs_r("quantreg")
def test_a_median_that_is_not_unique_is_equivalent_by_check_loss(in_r):
    losses = np.array([100.0, 200, 300, 1000])
    median = in_r("function(y) quantreg::rq.fit.br(matrix(1, length(y)), y)$coefficients", y=losses)[0]
    assert median == 200

    def verdict(ours):
        stage = compare_values("median", ours, median, Tolerance("", 1e-9))
        objectives = (np.abs(losses - value).sum() / 2 for value in (ours, median))
        return accept_if_as_good(stage, *objectives, Tolerance("", 1e-12)).verdict

    assert (verdict(300), verdict(301)) == ("equivalent", "mismatch")


@pytest.mark.parametrize("encoding", ["latin-1", "utf-16"])
def test_an_error_keeps_the_warnings_before_it(write, encoding):
    script = write("f.R", "")
    script.write_bytes('f <- function() { warning("première"); stop("no\n rates") }'.encode(encoding))
    with pytest.raises(RFailure, match="R stopped with an error: no rates") as raised:
        call_r([script], "f", {})
    assert raised.value.warnings == ("première",)


def test_a_value_that_cannot_cross_is_named():
    with pytest.raises(RFailure, match="type 'environment'"):
        call_r([], "new.env", {})


def test_a_missing_package_is_named():
    assert "lacks the packages absent." in r_problem(("stats", "absent"))


def test_without_r_the_message_says_what_to_do(without_r):
    without_r()
    with pytest.raises(SetupError, match="workbench doctor"):
        call_r([], "sum", {})


def test_r_ends_when_its_caller_is_killed(write, tmp_path, has_ended):
    script = write(
        "f.R", 'f <- function() { cat(Sys.getpid(), file = "a"); file.rename("a", "pid"); Sys.sleep(90) }'
    )
    program = (
        f"import pathlib, workbench.parity.bridge as b; b.call_r([pathlib.Path({str(script)!r})], 'f', {{}})"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, env=environment) as caller:
        while caller.poll() is None and not (tmp_path / "pid").exists():
            time.sleep(0.05)
        caller.kill()
    assert has_ended((tmp_path / "pid").read_text())


def test_reading_many_thousand_vectors_does_not_abort_python():
    code = (
        "from workbench.bridge.r_worker import _block, _start_r\n"
        "vector = _start_r().IntSexpVector([1])\n"
        "print(sum(_block(vector)[0] for _ in range(60_000)), flush=True)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "60000"
