"""A port's table verbs beside dplyr's, on a book with many small groups."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.efficient_r import rscript
from benchmarks.harness import Race, timed
from workbench import r
from workbench.runtime.session import session


def simulated(size: int, groups: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    brokers = [f"B{number}" for number in random.integers(0, groups, size)]
    return pd.DataFrame(
        {"broker": brokers, "loss": random.lognormal(7, 1, size), "exposure": random.random(size)}
    )


def jobs(book: pd.DataFrame) -> dict[str, Callable[[], Any]]:
    """In the order of those in `r/dplyr.R`."""
    rates, by_broker = r.count(book, "broker"), r.group_by(book, "broker")
    return {
        "Sums and means by group": lambda: r.summarise(
            by_broker,
            k=lambda d: r.n(d),
            rate=lambda d: r.sum(d["loss"]) / r.sum(d["exposure"]),
            mean=lambda d: r.mean(d["loss"]),
        ),
        "Shares, lags and running totals by group": lambda: r.mutate(
            by_broker,
            share=lambda d: d["loss"] / r.sum(d["loss"]),
            last=lambda d: r.lag(d["loss"]),
            total=lambda d: r.cumsum(d["loss"]),
        ),
        "Filter by group": lambda: r.filter(by_broker, lambda d: d["loss"] == r.max(d["loss"])),
        "Largest two of each group": lambda: r.slice_max(by_broker, lambda d: d["loss"], n=2),
        "An expression that goes group by group": lambda: r.summarise(
            by_broker, top=lambda d: r.IQR(d["loss"])
        ),
        "Left join on text": lambda: r.left_join(book, rates, by="broker"),
        "Sort by text and a number": lambda: r.arrange(book, "broker", r.desc("loss")),
    }


def run(size: int = 650_000, groups: int = 10_000) -> Iterator[Race]:
    book = simulated(size, groups)
    with tempfile.TemporaryDirectory() as folder:
        book.to_csv(file := Path(folder, "book.csv"), index=False)
        peers = map(float, rscript("dplyr.R", file)[1].split())
    r.use_version("4.5")
    try:
        for (name, job), peer in zip(jobs(book).items(), peers, strict=True):
            yield Race(f"{name}, {size:,} rows in {groups:,} groups", timed(job, 3)[0], "dplyr", peer)
    finally:
        session.reset()
