"""The GAM on freMTPL2, beside mgcv with OpenBLAS. Every job is a warm call."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import workbench
from benchmarks.efficient_r import rscript
from benchmarks.formula_glm import ALL_ROWS, CORES, policies
from benchmarks.harness import Figure, Race, alternately, stopwatch, timed
from workbench import r
from workbench.core.locations import shared_file

FORMULA = (
    "ClaimNb ~ s(DrivAge) + s(VehAge) + s(BonusMalus) + s(log(Density)) + VehBrand + VehGas + Region + "
    "offset(log(Exposure))"
)
_PEERS = {"gam": ('`gam(method = "REML")`', 20), "bam": ("`bam(discrete = TRUE)`", 2)}


def fit(job: str, table: pd.DataFrame, formula: str = FORMULA) -> workbench.GAM:
    with warnings.catch_warnings(action="ignore", category=workbench.WorkbenchWarning):
        if job == "gam":
            return r.gam(formula, r.poisson(), table, method="REML")
        return r.bam(formula, r.poisson(), table, discrete=True)


def against_r(job: str, rows: int, rounds: int = 1) -> Race:
    table, (peer, target) = policies(rows), _PEERS[job]
    theirs: list[float] = []

    def in_r() -> float:
        printed = rscript("gam.R", shared_file("data/freMTPL2freq.rda"), FORMULA, job, rows, cores=CORES)[1]
        theirs[:] = map(float, printed.split())
        return theirs.pop()

    means = r.fitted(fit(job, table)).to_numpy()
    seconds, r_seconds = alternately(stopwatch(lambda: fit(job, table)), in_r, rounds=rounds)
    # A level with no claims has a mean of zero but for where each side stops.
    gaps = np.abs(means[: len(theirs)] - theirs) / np.maximum(theirs, np.mean(theirs) / 100)
    remark = f"Within {gaps.max():.0e} of R at its default controls"
    name = f"Four smooths and three factors, {rows:,} rows (warm call)"
    return Race(name, seconds, f"{peer}, OpenBLAS", r_seconds, target, 1, CORES, remark)


def many_levels(rows: int) -> Figure:
    table = policies(rows).assign(postcode=np.random.default_rng(1).integers(5000, size=rows).astype(str))
    seconds, _ = timed(lambda: fit("gam", table, f"{FORMULA} + s(postcode, bs = 're')"))
    return Figure(f"With a random effect of 5,000 levels, {rows:,} rows (warm call)", f"{seconds:.1f} s")


def run() -> Iterator[Race | Figure]:
    yield against_r("gam", 100_000)
    yield against_r("bam", ALL_ROWS)
    yield many_levels(100_000)
