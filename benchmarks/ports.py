"""Whole programs on freMTPL2: Rscript beside `python port.py`."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.efficient_r import with_openblas
from benchmarks.harness import Race, alternately, command_seconds, timed
from workbench.core.locations import shared_file
from workbench.data.read import read_table
from workbench.model.base import collected_notes
from workbench.report.delimited import write_csv

SCRIPTS = Path(__file__).parent / "r" / "scripts"
# Each with the least ratio wanted.
JOBS = {
    "base.R": ("Base R: read, prepare, two GLMs, `drop1`, predict, write", 5),
    "tidy.R": ("The tidyverse: joins, grouped summaries, a GLM for each segment", 2),
    "data_table.R": ("data.table's grouping and joins, on 10,000,000 rows", 0.5),
    "loops.R": ("10,000 groups with a function each, and 1,000,000 passes of a loop", 0.5),
}
# The translation does not depend on the number of rows, so a port is made on a few of them.
_ROWS_TO_MIGRATE = 20_000


def write_policies(path: Path, rows: int | None = None) -> None:
    with collected_notes():
        policies = read_table(
            shared_file("data/freMTPL2freq.rda"), claims=shared_file("data/freMTPL2sev.rda"), key="IDpol"
        )
    write_csv(policies.sample(rows, random_state=1) if rows else policies, path)


def measured(peaks: list[int], folder: Path, *command: object) -> float:
    """The wall time of a program. Its peak memory, in MB, is added to `peaks`."""
    # A fresh parent reports its one child's peak, where this process would report the largest so far.
    watcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)"
    )
    whole = [sys.executable, "-S", "-c", watcher, *map(str, command)]
    environment = with_openblas(2) if command[0] == "Rscript" else None
    seconds, done = timed(
        lambda: subprocess.run(whole, cwd=folder, env=environment, check=True, capture_output=True)
    )
    peaks.append(int(done.stdout))
    return seconds


def run() -> Iterator[Race]:
    with tempfile.TemporaryDirectory() as scratch:
        small, whole = (shutil.copytree(SCRIPTS, Path(scratch, name)) for name in ("small", "whole"))
        write_policies(small / "policies.csv", _ROWS_TO_MIGRATE)
        write_policies(whole / "policies.csv")
        for name, (job, target) in JOBS.items():
            port = small / Path(name).stem
            command_seconds("migrate", small / name, "--out", port, "--trials", 0)
            statuses = {
                each["status"] for each in json.loads((port / "parity.json").read_bytes())["statements"]
            }
            assert statuses == {"checked"}, statuses
            ours: list[int] = []
            theirs: list[int] = []
            seconds, r_seconds = alternately(
                partial(measured, ours, whole, sys.executable, port / "port.py", "--data", whole),
                partial(measured, theirs, whole, "Rscript", name),
                rounds=1,
            )
            yield Race(
                job,
                seconds,
                "Rscript",
                r_seconds,
                target,
                2,
                2,
                f"{max(ours):,} MB, and R {max(theirs):,} MB",
            )
