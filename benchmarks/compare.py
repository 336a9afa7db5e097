"""`workbench compare` on a million rows, beside what a team would write in pandas or in R."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.harness import Figure, Race, command_seconds, peak_memory, timed

_PANDAS = """
import sys, pandas as pd
def read(name):
    table = pd.read_parquet(name) if name.endswith("parquet") else pd.read_csv(name, engine="pyarrow")
    return table.set_index("policy")
left, right = map(read, sys.argv[1:])
assert len(left) == len(right)
pd.testing.assert_frame_equal(left, right.reindex(left.index), rtol=1e-9, atol=0)
"""
_R = """
read <- function(name) read.csv(name, colClasses = c("integer", "character", rep("numeric", 3)))
left <- read(commandArgs(TRUE)[1]); right <- read(commandArgs(TRUE)[2])
stopifnot(nrow(left) == nrow(right), !anyDuplicated(left$policy))
right <- right[match(left$policy, right$policy), ]
stopifnot(isTRUE(all.equal(left, right, tolerance = 1e-9, check.attributes = FALSE)))
"""


def _results(rows: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    chance, cost = random.uniform(0.02, 0.2, rows), random.lognormal(7.5, 0.4, rows)
    area = pd.array(["city", "town", "farm"], dtype="str").take(random.integers(3, size=rows))
    columns = {"area": area, "p_claim": chance, "cost": cost, "premium": chance * cost}
    return pd.DataFrame({"policy": np.arange(1, rows + 1)} | columns)


def _files(folder: Path, rows: int, suffix: str, factor: float = 1 + 1e-12) -> list[Path]:
    """The same results in another order, with the premiums times `factor`."""
    old = _results(rows)
    new = old.assign(premium=old["premium"] * factor).sample(frac=1, random_state=0)
    paths = [folder / f"old.{suffix}", folder / f"new.{suffix}"]
    for table, path in zip((old, new), paths, strict=True):
        if suffix == "csv":
            csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), path)
        else:
            table.to_parquet(path, index=False)
    return paths


def _seconds(*command: object, status: int = 0) -> float:
    seconds, done = timed(lambda: subprocess.run(list(map(str, command)), capture_output=True))
    if done.returncode != status:
        raise RuntimeError(f"{command[0]} ended with status {done.returncode}: {done.stderr.decode()}")
    return seconds


def _races(folder: Path, rows: int) -> Iterator[Race | Figure]:
    remark = "Whole programs. The peer says only whether the tables agree."
    for suffix, name in (("csv", "CSV"), ("parquet", "Parquet")):
        files = _files(folder, rows, suffix)
        job = f"compare, {rows:,} shuffled rows by key, {name}"
        ours = min(command_seconds("compare", *files, "--key", "policy") for _ in range(2))
        pandas = min(_seconds(sys.executable, "-c", _PANDAS, *files) for _ in range(2))
        yield Race(job, ours, "pandas: pyarrow, reindex, assert_frame_equal", pandas, remark=remark)
        if suffix == "csv":
            r = _seconds("Rscript", "-e", "; ".join(_R.strip().splitlines()), *files)
            yield Race(job, ours, "R: read.csv, match, all.equal", r, remark=remark)

    command = sys.executable, "-m", "workbench", "compare", *_files(folder, rows, "parquet", factor=1.05)
    seconds = _seconds(*command, "--key", "policy", "--out", folder / "out", status=1)
    yield Figure(f"compare, {rows:,} rows that all differ, with the cause and the report", f"{seconds:.1f} s")


def run() -> Iterator[Race | Figure]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        yield from _races(folder, 1_000_000)
        for rows in (100_000, 1_000_000, 10_000_000):
            figure = peak_memory("compare", *_files(folder, rows, "parquet"), "--key", "policy")
            yield Figure(f"compare, {rows:,} shuffled rows by key, Parquet", figure)
