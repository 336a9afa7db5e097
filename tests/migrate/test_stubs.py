"""What cannot be translated is a stub, which never prices other data with R's values."""

import re
import shutil
from unittest import SkipTest

import pytest

from workbench import r
from workbench.migrate.check import porting
from workbench.runtime.registry import TABLE

pytestmark = [
    pytest.mark.needs_r,
    pytest.mark.xdist_group("migrate-stubs"),
    pytest.mark.filterwarnings("ignore:.*is not ported"),
]

SCRIPT = """p <- read.csv("policies.csv")
before <- glm(claims ~ fuel, poisson, p) #> whole before
prepare <- function(d) {
  d$young <- d$age < 25
  d$wave <- besselJ(d$age / 10, 0)
  d
}
p <- prepare(p)
after <- glm(claims ~ wave, poisson, p) #> from-snapshot after
total <- 0
for (k in 1:9) {
  step <- besselI(k, 1)
  total <- total + step
}
set.seed(1)
ranks <- rsignrank(3, 10)
print(c(total, runif(1)))
"""


@pytest.fixture(scope="module")
def first(migrated):
    return migrated(SCRIPT, trials=1)


@pytest.fixture
def done(first, tmp_path):
    folder = shutil.copytree(first.script.parent, tmp_path / "work")
    return type(first)(folder / "script.R", folder / "out")


def stub_of(done, text):
    return next(each["stub"] for each in done.json["statements"] if each["stub"] and text in each["code"])


def write_body(done, text, body):
    stubs = (done.out / "stubs.py").read_text()
    (call,) = re.findall(rf'return replay\(__file__, "{stub_of(done, text)}".*', stubs)
    done.edit("stubs.py", call, body)


def test_only_the_statement_is_a_stub_and_it_keeps_r_on(done):
    done.assert_as_marked()
    done.assert_tidy()
    assert [done.status(text) for text in ("d$young", "besselJ", "besselI", "total + step")] == [
        "tried",
        "stub",
        "stub",
        "tried",
    ]
    assert (done.json["passed"], done.json["retire"]) == (True, False)
    assert [item["line"] for item in done.json["to_do"]] == [5, 12, 16]
    assert "the workbench has no besselJ()" in done.obstacles()
    assert "d$wave <- besselJ(d$age / 10, 0)" in (done.out / "stubs.py").read_text()
    assert [(output["own"], output["passed"]) for output in done.json["outputs"]] == [(False, True)]


def test_a_stub_replays_for_rs_inputs_alone(done):
    with pytest.warns(UserWarning, match="is not ported"):
        assert list(done.run_port()["models"]) == ["before", "after"]
    done.edit("port.py", "r.set_seed(1)", "r.set_seed(2)")
    with pytest.raises(r.NotPorted, match="line 16"):
        done.run_port()
    policies = r.read_csv(done.script.with_name("policies.csv"))
    policies.loc[1000, "exposure"] += 1e-6
    policies.to_csv(done.script.with_name("policies.csv"), index=False)
    with pytest.raises(r.NotPorted, match="line 5 is not ported"):
        done.run_port()


def test_the_owners_body_is_held_to_rs_value(done):
    name = stub_of(done, "besselI")
    with pytest.raises(SkipTest):
        done.recorded().check_stub(name)
    write_body(done, "besselI", "from scipy.special import iv\n\n    return iv(1.001, k)")
    with pytest.raises(AssertionError, match="does not give R's value"):
        done.recorded().check_stub(name)
    done.edit("stubs.py", "1.001", "1")
    done.recorded().check_stub(name)


def test_the_owners_bodies_survive_are_tried_and_count_as_ported(done):
    write_body(done, "besselJ", 'return d.assign(wave=jv(0, tenth(d["age"])))')
    write_body(done, "besselI", "return iv(1, k)")
    done.edit(
        "stubs.py",
        "import replay\n",
        "import replay\nfrom scipy.special import iv, jv\n\n\n"
        "def tenth(x):\n    return x.astype(float).clip(0, 120) / 10\n",
    )
    done.script.write_text("# The lines have moved.\n" + SCRIPT.replace("ranks <- rsignrank(3, 10)\n", ""))
    done.migrate(trials=3)
    assert [trial["ending"] for trial in done.json["trials"]] == ["equal", "equal", "differs"]
    assert done.outcomes()["after"] == ("needs-hand-work", True)

    done.edit("stubs.py", ".clip(0, 120)", "")
    done.migrate(trials=3)
    assert (done.json["retire"], done.outcomes()["after"], done.status("besselJ")) == (
        True,
        ("whole", True),
        "tried",
    )


def test_a_stubs_file_that_is_not_python_is_refused_before_r_runs(done, cli):
    (done.out / "stubs.py").write_text("def broken(:\n")
    finished = cli("migrate", done.script, "--out", done.out)
    assert (finished.status, "Mend it first" in " ".join(finished.err.split())) == (2, True)


def test_a_stub_that_reads_a_file_stops_when_the_file_changes(migrated):
    done = migrated(
        'path <- "notes.dcf"\nnotes <- read.dcf(path)\nprint(dim(notes))\n', beside={"notes.dcf": "Rate: 1\n"}
    )
    done.run_port()
    with pytest.raises(AssertionError, match="Nothing was ported"):
        done.recorded().check_port()
    done.script.with_name("notes.dcf").write_text("Rate: 2\n")
    with pytest.raises(r.NotPorted):
        done.run_port()


def test_one_run_finds_each_statement_that_differs_or_stops_and_makes_it_a_stub(script_with, monkeypatch):
    def refuse(*_, **__):
        raise KeyError("P00017")

    assert {"trimws", "pmax"} <= set(TABLE)
    pmax, rounds, check = r.pmax, [], porting.isolated
    monkeypatch.setattr(r, "pmax", lambda *given: pmax(*given) + 1e-7)
    monkeypatch.setattr(r, "trimws", refuse)
    monkeypatch.setattr(porting, "isolated", lambda *given, **more: rounds.append(1) or check(*given, **more))
    done = script_with(
        'p <- read.csv("policies.csv")\n'
        "floored <- function(d) {\n  d$exposure <- pmax(d$exposure, 0.1)\n  d\n}\n"
        "p <- floored(p)\n"
        "p$policy <- trimws(p$policy)\n"
        "fit <- glm(claims ~ offset(log(exposure)), poisson, p) #> from-snapshot fit\n"
    ).migrate()
    done.assert_as_marked()
    assert (done.status("pmax"), done.status("trimws"), len(rounds)) == ("differs", "stub", 3)
    assert "in column 'exposure'" in done.obstacles()
    assert not re.search("KeyError|P00017", done.obstacles() + done.port)
