"""The unchanged port, on next year's file, does what R does. Here R runs by itself, unwatched."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from workbench import r
from workbench.bridge.locate import r_program

CASES = Path(__file__).with_name("cases")
IDIOMS = sorted(path.relative_to(CASES).as_posix() for path in CASES.glob("idioms_*/*.R"))
# Prints each model that the script leaves in a variable or in a list.
EPILOGUE = """
for (.name in ls()) {
  .held <- get(.name)
  .fits <- if (inherits(.held, "lm")) list(.held) else if (identical(class(.held), "list")) .held
  for (.at in seq_along(.fits)) {
    .label <- paste(c(.name, names(.fits)[.at]), collapse = "_")
    .estimates <- coef(.fits[[.at]])
    cat(sprintf("model\\t%s\\t%s\\t%.17g\\n", .label, names(.estimates), .estimates), sep = "")
  }
}
"""

pytestmark = pytest.mark.needs_r("dplyr", "readr", "data.table", "MASS", "caret", "rpart")


def models_in_r(script):
    """None if R stops."""
    (extended := script.with_name("extended.R")).write_text(script.read_text() + EPILOGUE)
    done = subprocess.run([r_program(), extended.name], cwd=script.parent, capture_output=True, text=True)
    models = {}
    for line in done.stdout.splitlines():
        if line.startswith("model\t"):
            _, name, term, estimate = line.split("\t")
            models.setdefault(name, {})[term] = float(estimate.replace("NA", "nan"))
    return None if done.returncode else models


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", sorted(path.name for path in (CASES / "next_year").iterdir()))
def test_the_port_does_on_next_years_file_what_r_does(case, name):
    done = case(f"next_year/{name}/script.R").migrate()
    assert set(done.outcomes().values()) == {("whole", True)}
    assert not done.json["to_do"]

    shutil.copy(done.script.with_name("next.csv"), done.script.with_name("policies.csv"))
    if (theirs := models_in_r(done.script)) is None:
        with pytest.raises(r.ERRORS):
            done.run_port()
        return
    ours = done.run_port()["models"]
    assert set(ours) == set(theirs)
    for label, estimates in theirs.items():
        assert list(r.coef(ours[label]).index) == list(estimates)
        np.testing.assert_allclose(r.coef(ours[label]), list(estimates.values()), rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize("name", [name for name in IDIOMS if "floods" not in name and "clash" not in name])
def test_an_idiom_is_ported_whole(case, name):
    done = case(name).migrate()
    assert set(done.outcomes().values()) <= {("whole", True)}
    assert {statement["status"] for statement in done.json["statements"]} == {"checked"}
    assert all(output["passed"] and output["own"] for output in done.json["outputs"])
    assert len(done.json["outputs"]) == done.script.read_text().count("write.csv") + (
        "print(" in done.script.read_text()
    )


def test_no_model_has_the_name_of_anothers_variable(case):
    done = case("idioms_a/name_clash_and_chosen_model.R").migrate()
    lines = {name: each["line"] for name, each in done.cases.items()}
    assert lines == {"try_1": 2, "try_2_1": 3, "try_3": 5, "try_2_2": 6}
    port = done.run_port()
    assert (port["counts"], port["amounts"]) == (port["models"]["try_2_1"], port["models"]["try_2_2"])


def test_a_loop_of_models_with_no_port_takes_one_row(case, cli):
    done = case("idioms_b/unported_loop_floods.R")
    finished = cli("migrate", done.script, "--out", done.out, "--trials", 0)
    assert (finished.status, len(done.cases), done.outcomes()["fit"]) == (1, 36, ("whole", True))
    assert "tree_1 and 34 more" in finished.out
    assert len(finished.out.splitlines()) < 20


def test_a_saved_model_scores_a_file_as_r_read_it(case, cli, tmp_path):
    done = case("padded_level/script.R").migrate()
    cli(
        "predict",
        done.out / "models/fit/model.json",
        done.script.with_name("d.csv"),
        "--out",
        tmp_path / "p.csv",
    )
    assert r.read_csv(tmp_path / "p.csv")["mean"].sum() == pytest.approx(242)
