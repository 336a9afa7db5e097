import os
import subprocess
import sys
import tempfile

import pytest

from workbench.core import scratch
from workbench.core.files import claim_folder

WORKING = """
import pathlib, sys
from workbench.core.files import whole_folder
from workbench.core.scratch import temporary_folder

with whole_folder(pathlib.Path(sys.argv[1])) as new, temporary_folder() as folder:
    (new / "half").touch()
    (folder / "policies").touch()
    print(flush=True)
    input()
"""


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.mark.parametrize("exists", [True, False])
def test_a_killed_runs_scratch_is_cleared_and_a_live_runs_is_not(tmp_path, temporary, exists):
    out = tmp_path / "out"
    if exists:
        out.mkdir()

    def left_by_the_next_run():
        claim_folder(out, ["half"])
        with scratch.temporary_folder():
            pass
        return sorted(path.name for name in ("half", "policies") for path in tmp_path.rglob(name))

    command = [sys.executable, "-c", WORKING, out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        assert left_by_the_next_run() == ["half", "policies"]
        run.kill()
    assert len(list(tmp_path.rglob("*workbench-*"))) == 2
    assert left_by_the_next_run() == []
    assert not list(tmp_path.rglob("*workbench-*"))


@pytest.mark.parametrize(
    ("name", "owner", "goes"),
    [
        (".workbench-0123456789ab", None, True),  # of release 0.2.0
        (".workbench-0123456789ab", "another machine", True),
        ("workbench-0123456789ab", None, False),
        (".workbench-notes", None, False),
    ],
)
def test_where_no_lock_can_tell_only_our_own_folders_go_and_only_after_a_day(tmp_path, name, owner, goes):
    (folder := tmp_path / name).mkdir()
    if owner:
        (folder / ".owner").write_text(owner)
    scratch.clear_abandoned(tmp_path)
    assert folder.exists()
    for path in (*folder.iterdir(), folder):
        os.utime(path, (0, 0))
    scratch.clear_abandoned(tmp_path)
    assert folder.exists() != goes
