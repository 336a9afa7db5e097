"""`migrate` beside its allowance: 1.5 times one run of Rscript and two of the port, plus five seconds."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Race, command_seconds
from benchmarks.ports import SCRIPTS, measured, write_policies
from workbench.core.locations import PRICING_EXAMPLE

_ROWS = 100_000


def _columns(count: int) -> str:
    added = (f"book$x{at} <- book$age * {at} + book$exposure\n" for at in range(count))
    return f'book <- read.csv("policies.csv")\n{"".join(added)}fit <- glm(claims ~ x1, poisson, book)\n'


def _races(job: str, script: Path, *, with_trials: bool) -> Iterator[Race]:
    folder, port = script.parent, script.with_suffix("")
    seconds = command_seconds("migrate", script, "--out", port, "--trials", 0)
    in_r, in_python = (
        measured([], folder, "Rscript", script),
        measured([], folder, sys.executable, port / "port.py"),
    )
    allowance = 1.5 * (in_r + 2 * in_python) + 5
    yield Race(f"{job}, with no trials", seconds, "Its allowance", allowance, 1, 2, 2)
    if with_trials:
        tried = command_seconds("migrate", script, "--out", port)
        yield Race(
            f"{job}, with trials",
            tried,
            "Twice that, or a minute more",
            max(2 * seconds, seconds + 60),
            1,
            2,
            2,
        )


def run() -> Iterator[Race]:
    with tempfile.TemporaryDirectory() as scratch:
        example = shutil.copytree(PRICING_EXAMPLE, Path(scratch, "example"))
        yield from _races("The example, `rates.R`", example / "rates.R", with_trials=True)
        for count in (30, 300):
            (example / f"columns_{count}.R").write_text(_columns(count), encoding="utf-8")
            yield from _races(
                f"{count} statements that each add a column",
                example / f"columns_{count}.R",
                with_trials=False,
            )
        real = shutil.copytree(SCRIPTS, Path(scratch, "real"))
        write_policies(real / "policies.csv", _ROWS)
        yield from _races(f"The base R script, on {_ROWS:,} policies", real / "base.R", with_trials=True)
