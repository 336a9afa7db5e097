"""No command removes or replaces its input, or a file of the user's."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from workbench.core.files import our_files
from workbench.model.base import Model

RELEASES = Path(__file__).parents[1] / "releases"
POLICIES = RELEASES / "0.2.0/migration/policies.csv"
MODELS = RELEASES / "0.2.0/models"
GLM = ["--loss", "loss", "--factors", "fuel", "--family", "gaussian"]
TARIFF = ["--loss", "loss", "--exposure", "exposure", "--frequency", "fuel", "--severity", 1, "--holdout", 0]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("o").mkdir()


@pytest.fixture
def earlier_releases():
    """Folders and scored files as releases 0.1.0 and 0.2.0 wrote them."""
    zipfile.ZipFile(RELEASES / "folders.zip").extractall()


def contents(folder="o"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_users_file_is_not_removed_for_its_name(cli):
    shutil.copy(POLICIES, "o/rates.csv")
    Path("o/parity.json").write_text('{"mine": 1}')
    before = contents()
    for data in (POLICIES, "o/rates.csv"):
        assert cli("glm", data, *GLM, "--out", "o").status == 0
        assert contents().items() >= before.items()


def test_an_earlier_result_goes_unless_it_is_the_input(cli):
    assert cli("tariff", POLICIES, *TARIFF, "--out", "o").status == 0
    assert cli("glm", "o/rates.csv", "--formula", "relativity ~ 1", "--out", "o").status == 0
    assert "rates.csv" in contents()
    refused = cli("glm", "o/table.csv", "--formula", "mean ~ 1", "--out", "o")
    assert refused.status == 2 and "would change the input" in refused.err
    assert cli("glm", POLICIES, *GLM, "--out", "o").status == 0
    assert "rates.csv" not in contents()


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("table.csv", ["tariff", "o/table.csv", *TARIFF]),
        ("table.csv", ["tariff", POLICIES, *TARIFF, "--claims", "o/table.csv", "--key", "policy"]),
        ("rates.csv", ["tariff", POLICIES, *TARIFF]),
        ("coefficients.csv", ["glm", POLICIES, *GLM]),
        ("report.xlsx", ["density", POLICIES, "--loss", "loss"]),
        ("parity.json", ["quantile", POLICIES, "--loss", "loss", "--factors", "fuel", "--against-r"]),
        ("report.html", ["compare", POLICIES, "absent.csv"]),
        ("junit.xml", ["parity", RELEASES / "0.2.0/parity/functions.toml"]),
        ("model.json", ["import-r", "absent.rds"]),
        ("table.csv", ["demo"]),
    ],
)
def test_a_file_in_the_way_is_named_before_the_work(cli, monkeypatch, name, command):
    monkeypatch.delattr(Model, "fit")
    shutil.copy(POLICIES, f"o/{name}")
    finished = cli(*command, "--out", "o")
    assert (finished.status, finished.out) == (2, "")
    assert name in finished.err and "another --out" in finished.err
    assert contents() == {name: POLICIES.read_bytes()}


def test_a_comparison_leaves_the_model_in_its_folder(cli):
    cli("glm", POLICIES, *GLM, "--out", "o")
    assert cli("compare", "o/table.csv", "o/table.csv", "--out", "o").status == 0
    assert {"model.json", "table.csv", "parity.json"} <= set(our_files(Path("o")))


def test_every_file_of_an_earlier_release_is_known(earlier_releases):
    folders = [path for path in Path().glob("0.*/*") if path.is_dir()]
    assert len(folders) == 5
    for folder in (*folders, RELEASES / "0.2.0/migration/port"):
        files = [path.relative_to(folder).as_posix() for path in folder.rglob("*.*")]
        assert our_files(folder) == sorted(files)


def test_an_earlier_releases_folder_is_written_again(cli, earlier_releases):
    Path("0.1.0/glm/rates.csv").write_text("factor,level,relativity\n")
    for folder in ("0.1.0/glm", "0.2.0/tariff"):
        assert cli("glm", POLICIES, *GLM, "--out", folder).status == 0
    assert "rates.csv" not in contents("0.2.0/tariff")
    assert "rates.csv" in contents("0.1.0/glm") and "parity.json" not in contents("0.1.0/glm")


def test_a_users_file_in_an_earlier_releases_folder_is_still_the_users(earlier_releases):
    folder = Path("0.2.0/tariff")
    shutil.copy(POLICIES, folder / "table.csv")
    next_day = (folder / "model.json").stat().st_mtime + 86_400
    os.utime(folder / "rates.csv", (next_day, next_day))
    assert our_files(folder) == ["coefficients.csv", "model.json", "report.html", "report.xlsx"]


@pytest.mark.parametrize("out", ["0.1.0/scored.csv", "scored.parquet"])
def test_predict_replaces_the_predictions_of_any_model(cli, earlier_releases, out):
    for model in sorted(MODELS.glob("*.json")) * 2:
        assert cli("predict", model, MODELS / "policies.csv", "--out", out).status == 0


def test_predict_replaces_no_other_file(cli):
    Path("o/mine.csv").write_text("policy,premium\nP1,300\n")
    os.link(shutil.copy(MODELS / "tariff.csv", "o/in.csv"), "o/linked.csv")
    before = contents()
    for name, why in (("mine.csv", "not known to be an earlier output"), ("linked.csv", "change the input")):
        finished = cli("predict", MODELS / "tariff-tweedie.json", "o/in.csv", "--out", f"o/{name}")
        assert finished.status == 2 and why in finished.err
    assert contents() == before


@pytest.mark.parametrize(
    ("unbuffered", "arguments"),
    [("", ["compare", POLICIES, POLICIES]), ("1", ["compare", POLICIES, POLICIES]), ("", ["--help"])],
)
def test_a_closed_pipe_is_no_mismatch(unbuffered, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command, environment = [sys.executable, "-m", "workbench", *arguments], {"PYTHONUNBUFFERED": unbuffered}
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=os.environ | environment)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
