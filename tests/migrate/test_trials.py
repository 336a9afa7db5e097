"""Trials catch slips that the real data hide, and touch nothing of the user's."""

import shutil
from dataclasses import replace

import pytest

from workbench.migrate.check import porting
from workbench.migrate.evidence import Options, gather
from workbench.migrate.migration import port_evidence

pytestmark = [pytest.mark.needs_r("readxl", "openxlsx", "MASS"), pytest.mark.xdist_group("migrate-trials")]

SCRIPT = """p <- read.csv("policies.csv", na.strings = c("NA", "99999", "unknown"))
if (max(p$exposure, na.rm = TRUE) > 1) {
  p$exposure <- pmin(p$exposure, 1)
}
p <- subset(p, fuel != "steam")
stopifnot(all(p$age > 0, na.rm = TRUE))
usual <- median(p$vehicle_value, na.rm = TRUE)
fit <- glm(claims ~ age + I(vehicle_value > usual) + offset(log(exposure)), poisson, p)
cat("Losses:", sum(p$loss), "\\n")
"""
# Each gives R's answer on the real data. The first text is what the slip replaces, and the last is the line.
SLIPS = {
    "a frozen constant": ("usual = ", "usual = {usual} or ", 7),
    "a lost branch": ("\nif ", "\nif False and ", 2),
    "a dropped argument": ('"99999"', '"NA"', 1),
    "a dropped word for a missing value": ('"unknown"', '"NA"', 1),
    "pandas' rule for missing values": ('r.sum(p["loss"])', 'p["loss"].sum()', 9),
    "a lost guard": ("r.stopifnot(", "(lambda *_: None)(", 6),
}


@pytest.fixture(scope="module")
def tried(script_with, tmp_path_factory):
    """`tried(old, new)` migrates with a slip in the translator. R runs once for all of them."""
    done = script_with(SCRIPT)
    evidence = gather(done.script, done.out, tmp_path_factory.mktemp("evidence"), Options(trials=10))
    translate = porting.translate

    def run(old="", new=""):
        def with_slip(*arguments, **options):
            port = translate(*arguments, **options)
            assert old in port.files["port.py"]
            return replace(port, files={"port.py": port.files["port.py"].replace(old, new, 1)})

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(porting, "translate", with_slip)
            port_evidence(evidence, done.out, tmp_path_factory.mktemp("scratch"))
        return done

    run.usual = next(iter(evidence.journal.steps[4].visits.values()))[0].variables["usual"].numbers()[0]
    return run


def test_a_sound_port_comes_through_and_r_can_be_switched_off(tried):
    done = tried()
    assert (done.json["retire"], done.outcomes()) == (True, {"fit": ("whole", True)})
    assert {trial["ending"] for trial in done.json["trials"]} == {"equal", "both stop"}
    # The branch runs in a trial alone.
    assert {statement["status"] for statement in done.json["statements"]} == {"tried"}


def test_the_ports_own_tests_repeat_the_trials_with_no_r(tried, without_r):
    done = tried()
    without_r()
    titles = [f"{at}: {trial['name']}" for at, trial in enumerate(done.json["trials"], 1)]
    for title in titles:
        done.recorded().check_trial(title)
    done.edit("port.py", "\nif ", "\n# Not needed.\nif False and ")
    done.recorded().check_model("fit")
    with pytest.raises(AssertionError, match="its estimates differ"):
        done.recorded().check_trial("3: extremes")
    (done.out / "port.py").unlink()


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_that_the_real_data_hide_is_caught_at_its_line(tried, slip):
    old, new, line = SLIPS[slip]
    done = tried(old, new.format(usual=tried.usual))
    assert done.cases["fit"]["passed"]
    assert all(output["passed"] for output in done.json["outputs"])
    assert (done.json["passed"], done.json["retire"]) == (False, False)
    assert line in {trial["line"] for trial in done.json["trials"] if trial["ending"] == "differs"}
    assert done.cases["fit"]["port"] == ("needs-hand-work" if line in (1, 2, 7) else "whole")


def test_tables_in_workbooks_saved_files_and_packages_are_changed_too(script_with):
    done = script_with(
        'p <- read.csv("policies.csv", stringsAsFactors = TRUE)[1:200, ]\n'
        'saveRDS(p, "p.rds"); save(p, file = "p.RData")\n'
        'openxlsx::write.xlsx(p, "p.xlsx"); write.csv2(p, "p2.csv")\n'
    ).migrate()
    readers = [
        'readRDS("p.rds")',
        "p",
        'readxl::read_excel("p.xlsx")',
        'read.csv2("p2.csv")',
        "MASS::Insurance",
    ]
    done.script.write_text(
        'load("p.RData")\n' + "".join(f"t <- {each}\ncat(sum(is.na(t)) > 0)\n" for each in readers)
    )
    assert done.migrate(trials=2).json["retire"]
    done.edit("port.py", "r.is_na(t)", "False")
    with pytest.raises(AssertionError, match="FALSE" * 5 + r"\s+R: +" + "TRUE" * 5):
        done.recorded().check_trial("2: missing values")


def test_a_trial_leaves_the_scripts_files_alone_wherever_they_are(script_with, tmp_path):
    (tmp_path / "log.txt").write_text("before\n")
    done = script_with("\n")
    shutil.copy(done.script.with_name("policies.csv"), tmp_path / "far.csv")
    done.script.write_text(
        f'p <- read.csv("{tmp_path.as_posix()}/far.csv")\n'
        f'cat(nrow(p), "\\n", file = "{tmp_path.as_posix()}/log.txt", append = TRUE)\n'
        'write.csv(p[1:3, ], "../above.csv")\n'
        'cat("once\\n", file = "runs.txt", append = TRUE)\n'
    )
    assert done.migrate(trials=2).json["retire"], done.obstacles()
    assert (tmp_path / "log.txt").read_text() == "before\n2000 \n"
    assert done.script.with_name("runs.txt").read_text() == "once\n"
    assert "P0001" in (done.script.parents[1] / "above.csv").read_text()


def test_a_script_with_an_effect_that_cannot_be_redirected_runs_once(migrated):
    done = migrated(
        'p <- read.csv("policies.csv")\nsystem("echo ran >> runs.txt")\nprint(nrow(p))\n', trials=2
    )
    assert done.script.with_name("runs.txt").read_text().split() == ["ran"]
    assert (done.json["trials"], done.json["retire"]) == ([], False)
    assert "runs other programs, with system()" in done.obstacles()


def test_other_real_files_are_a_trial_and_a_column_of_another_kind_is_a_clear_stop(
    script_with, tmp_path, cli
):
    done = script_with('p <- read.csv("policies.csv")\nprint(length(unique(p$age)))\n')
    (tmp_path / "policies.csv").write_text(
        done.script.with_name("policies.csv").read_text() + "P,n/a,1,diesel,1,1,0,0\n"
    )
    finished = cli("migrate", done.script, "--out", done.out, "--trials", 0, "--also", tmp_path)
    (trial,) = done.json["trials"]
    assert (finished.status, trial["ending"], trial["line"], "age" in trial["detail"]) == (
        0,
        "port refuses",
        1,
        True,
    )
    assert "No trial ran to the script's end" in done.obstacles()


def test_a_script_that_only_draws_is_tried_with_other_seeds(migrated):
    done = migrated("x <- rnorm(5)\nset.seed(4)\nprint(x + runif(5))\n", trials=1)
    assert [(trial["name"], trial["ending"]) for trial in done.json["trials"]] == [("another seed", "equal")]
    done.edit("port.py", "r.runif(5)", "r.runif(5) * 1.0001")
    with pytest.raises(AssertionError, match="5 of 5 values differ"):
        done.recorded().check_trial("1: another seed")
