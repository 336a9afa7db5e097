"""A script that stops, hangs or crashes still gives the models before that, and never passes."""

import pytest

pytestmark = pytest.mark.needs_r

START = 'p <- read.csv("policies.csv")\nfirst <- lm(loss ~ age, p)\n'
LATER = "second <- lm(loss ~ fuel, p)\n"


@pytest.mark.parametrize(
    ("statement", "error"),
    [
        ("library(onlydraws)", "no package called"),
        ("p <- p[ , , )", "cannot parse"),
        ("quit(status = 3)", "status 3"),
        ("tools::pskill(Sys.getpid(), tools::SIGKILL); Sys.sleep(60)", "R"),
    ],
)
def test_the_models_before_a_stop_are_ported(cli, script_with, statement, error):
    done = script_with(f"{START}{statement}\n{LATER}")
    finished = cli("migrate", done.script, "--out", done.out, "--trials", 0)
    assert finished.status == 1
    assert done.outcomes() == {"first": ("whole", True)}
    (found,) = done.json["errors"]
    assert (found["line"], error in found["text"], done.json["passed"]) == (3, True, False)
    assert "The script stopped at line 3" in finished.out
    assert "The script stopped at line 3" in done.page


def test_a_script_that_runs_out_of_time_gives_its_earlier_models(cli, script_with):
    done = script_with(f"{START}Sys.sleep(600)\n{LATER}")
    finished = cli("migrate", done.script, "--out", done.out, "--timeout", 20, "--keep-going")
    assert (finished.status, done.outcomes()) == (1, {"first": ("whole", True)})
    assert [(error["line"], "time limit" in error["text"]) for error in done.json["errors"]] == [(3, True)]
    assert "Add --keep-going" not in finished.out


def test_keep_going_passes_over_what_only_draws(cli, script_with):
    done = script_with(f"{START}library(onlydraws)\npicture <- draw(first, data = p)\n{LATER}")
    finished = cli("migrate", done.script, "--out", done.out, "--keep-going", "--trials", 0)
    assert (finished.status, list(done.cases)) == (0, ["first", "second"])
    assert [(error["line"], error["harmless"]) for error in done.json["errors"]] == [(3, True), (4, True)]
    assert "onlydraws" in finished.out
    assert "onlydraws" in done.page


def test_keep_going_does_not_pass_a_model_whose_rows_an_error_may_have_changed(migrated):
    failing = [
        "p <- cleaned(p)",
        "p$loss[p$loss > limit] <- 0",
        "p$unnamed <- banded(p$age)",
        "tidy_up()",
        "first$coefficients[2] <- agreed",
        "stopifnot(nrow(p) == 1)",
        'source("missing.R")',
    ]
    done = migrated(
        f"tidy_up <- function() p <<- cleaned(p)\n{START}" + "\n".join([*failing, LATER]), keep_going=True
    )
    assert all(case["passed"] for case in done.cases.values())
    assert [error["code"] for error in done.json["errors"] if not error["harmless"]] == failing
    assert not done.json["passed"]


def test_a_model_that_r_could_not_fit_is_counted(migrated):
    done = migrated(f"{START}boosted <- absent::gbm(loss ~ age, data = p)\n{LATER}", keep_going=True)
    assert (done.cases["boosted"]["verdict"], done.cases["boosted"]["line"]) == ("not-run", 3)
    assert done.json["summary"].startswith("Models found: 3. Ported: 2.")
    assert not done.json["passed"]


def test_a_script_that_works_nothing_out_is_ported_but_nothing_is_claimed(migrated):
    done = migrated("fit <- function(p) {\n  glm(claims ~ age, poisson, p)\n}\n", trials=1)
    assert (done.json["retire"], done.json["never_ran"], done.status("glm(")) == (False, 1, "not-run")
    assert "nothing was compared" in done.obstacles()


def test_quit_is_named_in_the_opening_line(case, cli):
    done = case("script_ends/quit.R")
    finished = cli("migrate", done.script, "--out", done.out, "--trials", 0)
    assert (finished.status, list(done.cases)) == (0, ["m"])
    assert "quit() on line 3" in finished.out.splitlines()[0]


def test_a_deep_recursion_that_the_script_catches_ends_as_under_rscript(case):
    done = case("script_ends/deep_recursion.R").migrate()
    assert (done.json["passed"], done.outcomes(), len(done.json["outputs"])) == (
        True,
        {"m": ("whole", True)},
        1,
    )


def test_a_fit_that_is_lost_inside_a_handler_is_in_the_opening_lines(case, cli):
    done = case("swallowed_error/script.R")
    finished = cli("migrate", done.script, "--out", done.out, "--trials", 0)
    assert "line 5: The script caught an error, and so lost this glm()" in finished.out.splitlines()[2]
    assert "claims.csv" in done.obstacles()


def test_what_is_not_a_script_is_refused(cli, tmp_path):
    (tmp_path / "model.rds").write_bytes(b"\x1f\x8b\0\0")
    for name, words in (("model.rds", "not a text file"), ("absent.R", "There is no file")):
        finished = cli("migrate", tmp_path / name, "--out", tmp_path / "out")
        assert (finished.status, words in " ".join(finished.err.split())) == (2, True)


def test_a_failed_call_of_an_unknown_fitter_is_never_harmless(migrated):
    fits = [
        "a <- absent::fitter(loss ~ age, data = p)",
        "summary(fitter(shape, p))",
        'b <- fitter(p["age"], p$claims, family = "poisson")',
        "kept <- wrapper(p)",
    ]
    others = [
        "plotmeans(loss ~ fuel, p)",
        "picture <- ggplot(p) + facet_grid(fuel ~ region) + theme(text = element_text(family = 'serif'))",
        "leveneTest(loss ~ fuel, p)",
    ]
    definitions = "shape <- loss ~ age\nwrapper <- function(d) { fitter(loss ~ age, d) }\n"
    done = migrated(START + definitions + "\n".join([*fits, *others]), keep_going=True)
    serious = [error["line"] for error in done.json["errors"] if not error["harmless"]]
    assert serious == [done.line_of(fit) for fit in fits]
    assert not done.json["passed"]
