"""A port's `--data` and `--out`, which R has nothing like."""

import importlib
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

from workbench import r
from workbench.core.errors import InputError
from workbench.runtime.session import session


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts a port that lies in `script/port`, as an import of it would."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)

    def started(data=None, port="port"):
        if data:
            monkeypatch.setenv("WORKBENCH_DATA", str(tmp_path / data))
        return r.use_folders(tmp_path / "script" / port / "port.py", data="..")

    with np.errstate():
        yield started


@pytest.fixture
def put(tmp_path):
    def made(name, text="old\n"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return made


def contents(folder):
    return {
        each.relative_to(folder).as_posix(): each.read_text() for each in folder.rglob("*") if each.is_file()
    }


def test_the_command_line_gives_the_folders_and_leaves_the_rest_to_the_program(tmp_path, put):
    put("next/in.txt", "new\n")
    port = put(
        "script/port/port.py",
        "from workbench import r\n"
        'DATA, OUT = r.use_folders(__file__, data="..")\n'
        'r.writeLines(r.c(r.readLines(DATA / "in.txt"), r.commandArgs(True)), OUT / "a/out.txt")\n'
        'r.writeLines("x", r.tempfile())\n'
        "r.quit(status=3)\n",
    )
    flags = ["2025", "--data", tmp_path / "next", "--da", "--out", tmp_path / "result"]
    assert subprocess.run([sys.executable, port, *flags]).returncode == 3
    assert contents(tmp_path / "result") == {"a/out.txt": "new\n2025\n--da\n"}


def test_nothing_outside_the_output_changes(tmp_path, start, put):
    for name in ("script/a.txt", "script/b.txt", "script/log.txt", "script/sub/c.txt", "beside.txt"):
        put(name)
    before = contents(tmp_path)
    DATA, OUT = start()
    for name in (
        "a.txt",
        "../beside.txt",
        str(tmp_path / "beside.txt"),
        "C:\\Users\\me\\x.txt",
        "sub/../../y.txt",
    ):
        r.writeLines("new", OUT / name)
        assert r.readLines(DATA / name) == "new"
    r.cat("more\n", file=OUT / "log.txt", append=True)
    assert r.file_rename("b.txt", "d.txt") and r.unlink("sub", recursive=True) == 0
    assert r.file_exists(r.c("b.txt", "sub/c.txt", "d.txt")).tolist() == [False, False, True]
    assert r.list_files(recursive=True).tolist() == ["a.txt", "d.txt", "log.txt"]
    after = contents(tmp_path)
    assert {
        name: text for name, text in after.items() if not name.startswith("script/port/output/")
    } == before
    assert after["script/port/output/log.txt"] == "old\nmore\n"


def test_a_link_out_of_the_output_is_not_written_through(tmp_path, start, put):
    kept = put("script/a.txt")
    put("script/port/output/other.txt").with_name("a.txt").symlink_to(kept)
    start()
    with pytest.raises(InputError, match="link to something outside"):
        r.writeLines("new", "a.txt")
    assert kept.read_text() == "old\n"


def test_an_earlier_ports_file_comes_before_rs_own_and_is_announced(start, put, capsys):
    put("script/prepared.rds", "what R left last year")
    _, OUT = start()
    r.saveRDS(2025, OUT / "prepared.rds")
    assert r.readRDS("prepared.rds") == 2025 and not capsys.readouterr().err
    DATA, OUT = start()
    assert r.readRDS(DATA / "prepared.rds") == 2025
    assert "Reading 'prepared.rds' from" in capsys.readouterr().err


def test_absolute_paths_and_setwd_go_through_the_folders(tmp_path, start, put):
    (
        put("script/in.txt"),
        put("share/2024/in.txt"),
        put("next/in.txt", "new\n"),
        put("next/sub/in.txt", "sub\n"),
    )
    DATA, OUT = start("next")
    assert r.readLines(DATA / str(tmp_path / "script/in.txt")) == "new"
    assert r.readLines(DATA / str(tmp_path / "share/2024/in.txt")) == "new"
    with pytest.raises(InputError, match="would stand for both"):
        DATA / str(tmp_path / "share/2023/in.txt")
    r.setwd("C:/Users/me/pricing")
    r.setwd("sub")
    r.writeLines(r.readLines(DATA / "in.txt"), OUT / "out.txt")
    assert contents(tmp_path / "script/port/output") == {"sub/out.txt": "sub\n"}


def test_here_finds_the_project_above_the_script(tmp_path, start, put):
    put("pricing.Rproj"), put("data/in.txt"), put("script/model.R")
    DATA, OUT = start()
    r.writeLines(r.readLines(DATA / r.here("data", "in.txt")), OUT / r.here("results", "out.txt"))
    assert list(session.files.read) == ["../data/in.txt"]
    assert session.files.written == {
        "../results/out.txt": tmp_path / "script/port/output/_parent/results/out.txt"
    }


def test_what_is_no_files_name_passes_through(start, put):
    path = put("script/in.txt")
    DATA, OUT = start()
    assert DATA / pd.Series(["in.txt"]) == path and r.folders() == (DATA, OUT)
    for given in ("", None, "a,b\n1,2\n", r.stdout()):
        assert DATA / given is given and OUT / given is given
    with pytest.raises(r.Unsupported, match="does not download"):
        DATA / "https://example.org/policies.csv"
    assert path == DATA / "https://example.org/in.txt?raw=1"


def test_each_port_imports_its_own_modules(start, put, monkeypatch):
    monkeypatch.setitem(sys.modules, "own_helpers", None)
    del sys.modules["own_helpers"]
    for port in ("first", "second"):
        put(f"script/{port}/own_helpers.py", f"NAME = {port!r}\n")
        start(port=port)
        assert port == importlib.import_module("own_helpers").NAME
