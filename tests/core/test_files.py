import json
import threading
from pathlib import Path

import pytest

from workbench import InputError
from workbench.core import files
from workbench.core.authorship import MANIFEST
from workbench.core.files import our_files, whole_folder


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != MANIFEST}


@pytest.fixture
def earlier(tmp_path):
    with whole_folder(tmp_path) as scratch:
        for name in ("a", "b", "stale"):
            (scratch / name).write_text("old")
    (tmp_path / "mine").write_text("old")
    return tmp_path


def write_both(folder):
    with whole_folder(folder, outdated=["stale", "mine"]) as scratch:
        (scratch / "a").write_text("new")
        (scratch / "b").write_text("new")


def test_new_files_replace_an_earlier_run_and_spare_others(earlier):
    write_both(earlier)
    assert contents(earlier) == {"a": "new", "b": "new", "mine": "old"}


def test_an_interrupted_run_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_folder(tmp_path / "deep" / "out") as scratch:
        (scratch / "a").write_text("new")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_file_that_cannot_be_replaced_brings_the_others_back(earlier, monkeypatch):
    before, replace = contents(earlier), Path.replace

    def locked(source, target):
        if source.parts[-2:] == ("new", "b"):
            raise PermissionError(13, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="in use"):
        write_both(earlier)
    assert contents(earlier) == before


def test_a_file_in_place_of_the_folder(earlier):
    with pytest.raises(InputError, match="is a file, not a folder"):
        write_both(earlier / "a" / "out")


def test_two_runs_into_one_folder_never_mix(tmp_path, monkeypatch):
    """The second run is let go in the middle of the first one's moves."""
    replace = Path.replace

    def run(text):
        with whole_folder(tmp_path) as scratch:
            (scratch / "a").write_text(text)
            (scratch / "b").write_text(text)

    second = threading.Thread(target=run, args=("second",))

    def pausing(source, target):
        replace(source, target)
        if second.ident is None:
            second.start()
            second.join(0.5)

    monkeypatch.setattr(Path, "replace", pausing)
    run("first")
    second.join()
    assert contents(tmp_path) == {"a": "second", "b": "second"}


def test_the_lock_of_a_killed_run_is_taken_over(earlier, monkeypatch):
    monkeypatch.setattr(files, "_SECONDS_UNTIL_ABANDONED", 0)
    (earlier / files._LOCK).mkdir()
    write_both(earlier)
    assert contents(earlier) == {"a": "new", "b": "new", "mine": "old"}


def test_files_in_folders_come_and_go(tmp_path):
    for name, outdated in (("old", []), ("new", ["models/*"])):
        with whole_folder(tmp_path, outdated=outdated) as scratch:
            (scratch / "models" / name).mkdir(parents=True)
            (scratch / "models" / name / "model.json").write_text(name)
    assert [path.name for path in (tmp_path / "models").iterdir()] == ["new"]


def test_a_file_that_appears_during_the_work_is_not_replaced(earlier):
    with (
        pytest.raises(InputError, match="late' is not known to be the workbench's"),
        whole_folder(earlier) as scratch,
    ):
        for name in ("a", "late"):
            (scratch / name).write_text("new")
        (earlier / "late").write_text("mine")
    assert (contents(earlier)["a"], contents(earlier)["late"]) == ("old", "mine")


def test_an_edited_file_is_neither_removed_nor_replaced_unless_a_copy_is_kept(earlier):
    for name in ("a", "stale"):
        (earlier / name).write_text("edited")
    with pytest.raises(InputError, match="a' has been changed since the workbench wrote it"):
        write_both(earlier)
    with whole_folder(earlier, outdated=["*"]) as scratch:
        (scratch / "a").write_text("new")
        (scratch / "a.bak").write_text("edited")
    assert contents(earlier) == {"a": "new", "a.bak": "edited", "stale": "edited", "mine": "old"}


def test_other_line_endings_are_no_edit(tmp_path):
    with whole_folder(tmp_path) as scratch:
        (scratch / "a").write_bytes(b"x\ny\n")
    (tmp_path / "a").write_bytes(b"x\r\ny\r\n")
    assert our_files(tmp_path) == ["a"]


def test_files_of_a_run_that_was_killed_between_two_moves_are_still_ours(earlier):
    write_both(earlier)
    (earlier / "b").write_text("old")
    assert our_files(earlier) == ["a", "b"]


def test_a_manifest_vouches_only_for_its_own_folder(earlier):
    listed = json.loads((earlier / MANIFEST).read_text())
    listed["files"] = dict.fromkeys(("../a", str(earlier / "b")), listed["files"]["a"])
    (earlier / "inner").mkdir()
    (earlier / "inner" / MANIFEST).write_text(json.dumps(listed))
    assert our_files(earlier / "inner") == []
