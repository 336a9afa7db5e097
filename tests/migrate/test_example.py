"""The pricing example from R's recorded runs, and the folder that a migration leaves."""

import lzma
import shutil
from pathlib import Path

import pytest

from workbench import r
from workbench.core.errors import InputError
from workbench.migrate import example
from workbench.parity.recordings import RecordingError

RELEASED = Path(__file__).parents[1] / "releases/0.2.0/migration"
GOOD = 'p <- read.csv("policies.csv")\nfit <- lm(loss ~ age, p)\n'


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_with_no_r_the_example_is_migrated_from_the_recording_and_says_so(without_r, tmp_path):
    without_r()
    migration = example.migrate_example(tmp_path)
    assert (migration.retire, migration.recorded, len(migration.trials)) == (True, True, example.TRIALS)
    assert "R did not run now: its answers are recorded." in (tmp_path / "report.html").read_text("utf-8")
    models = [f"models/{case.name}/model.json" for case in migration.cases]
    assert models
    assert all((tmp_path / name).is_file() for name in ("parity.json", "port.py", "test_port.py", *models))


@pytest.mark.needs_r
def test_live_r_gives_the_same_port_as_the_recording(request):
    live = example.migrate_example(request.getfixturevalue("tmp_path_factory").mktemp("live") / "out")
    assert (live.retire, live.recorded) == (True, False)
    # The first lines name R's version.
    ports = (live.files["port.py"], request.getfixturevalue("replayed")().port)
    assert len({port.partition("collect_models")[2] for port in ports}) == 1


def test_a_changed_script_makes_the_recording_stale(tmp_path, monkeypatch):
    script = shutil.copytree(example.SCRIPT.parent, tmp_path / "pricing") / example.SCRIPT.name
    script.write_text(script.read_text() + "# A change.\n")
    with pytest.raises(RecordingError, match=rf"stale \(changed: {script.name}\)"):
        example.replay(tmp_path, script)


def test_the_recording_names_no_folder():
    content = lzma.decompress(example.recording_of(example.SCRIPT).read_bytes())
    assert b'"home": "<folder>"' in content
    assert b"/examples/" not in content
    assert b"workbench-" not in content


def test_a_wrong_refit_is_a_mismatch(replayed, monkeypatch):
    glm = r.glm
    monkeypatch.setattr(r, "glm", lambda *given, weights=None, **others: glm(*given, **others))
    done = replayed()
    assert done.cases["severity"]["verdict"] == "mismatch"
    assert (done.json["passed"], done.json["retire"]) == (False, False)
    assert done.obstacles().startswith("The model severity differs from R's.")


def test_a_second_migration_keeps_hand_work_and_other_files(replayed):
    done = replayed()
    changed = f"{done.port}# Checked by the pricing team.\n"
    (done.out / "port.py").write_text(changed, encoding="utf-8")
    (done.out / "minutes.txt").write_text("ours")
    replayed()
    assert (done.out / "port.py.1.bak").read_text(encoding="utf-8") == changed
    assert [path.name for path in done.out.glob("*.bak")] == ["port.py.1.bak"]
    assert (done.out / "minutes.txt").exists()
    assert "port.py.1.bak" in done.json["notes"][-1]["text"]

    for content in ("{", "[]", '{"format_version": 1}', '{"format_version": 99}'):
        (done.out / "recorded/frequency.json").write_text(content)
        with pytest.raises(InputError, match="'frequency'"):
            done.recorded().check_model("frequency")
    (done.out / "recorded/outputs.zip").write_text("damaged")
    with pytest.raises(InputError, match="migrate the script again"):
        done.recorded()


@pytest.mark.needs_r
def test_a_run_that_fails_is_set_aside_and_the_next_good_one_clears_it(migrated, cli):
    done = migrated(GOOD)
    good, data = contents(done.out), done.script.with_name("policies.csv")
    data.rename(away := data.with_name("away.csv"))
    finished = cli("migrate", done.script, "--out", done.out)
    assert (finished.status, "is kept as it was" in finished.out) == (1, True)
    now = contents(done.out)
    assert all(now[name] == content for name, content in good.items() if not name.startswith("."))
    assert b"cannot open file" in now["failed/parity.json"]
    away.rename(data)
    assert done.migrate().json["passed"]
    assert not (done.out / "failed").exists()


@pytest.mark.needs_r
def test_a_folder_of_the_last_release_can_be_migrated_into(script_with):
    done = script_with(GOOD)
    shutil.copytree(RELEASED / "port", done.out)
    assert done.migrate().json["passed"]
    assert [path.name for path in (done.out / "models").iterdir()] == ["fit"]
    assert not [*done.out.glob("snapshots"), *done.out.glob("*.bak")]


@pytest.mark.needs_r
def test_a_file_of_the_users_in_the_way_is_refused_before_the_script_runs(script_with, cli):
    done = script_with('cat("ran", file = "ran.txt")\n', beside={"out/report.html": "Mine"})
    assert cli("migrate", done.script, "--out", done.out).status == 2
    assert not done.script.with_name("ran.txt").exists()


def test_with_no_r_a_script_is_refused_with_the_remedy(cli, without_r, tmp_path):
    without_r()
    finished = cli("migrate", example.SCRIPT, "--out", tmp_path / "out")
    assert (finished.status, "workbench doctor" in " ".join(finished.err.split())) == (2, True)
