"""The one clock that a program reads, so that a check can stop it."""

import os
import time

import numpy as np

from workbench.runtime.registry import r_function
from workbench.runtime.values import SECONDS_IN, Numbers

CLOCK = "WORKBENCH_CLOCK"


def now_seconds() -> float:
    """Seconds since 1970: those in the environment variable, or else the real time on the wall's clock."""
    fixed = os.environ.get(CLOCK)
    return float(fixed) if fixed else time.time() + time.localtime().tm_gmtoff


@r_function("base::Sys.time", gives="date", single=True, complete=True)
def system_time() -> Numbers:
    return Numbers.of(now_seconds(), "time")


@r_function("base::Sys.Date", gives="date", single=True, complete=True)
def system_date() -> Numbers:
    return Numbers.of(np.floor(now_seconds() / SECONDS_IN["days"]), "date")
