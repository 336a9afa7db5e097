import itertools
import math

import numpy as np
import pytest

from workbench.rcompat.optim import optim
from workbench.rcompat.random import RRandom

METHODS = ["Nelder-Mead", "BFGS", "CG", "SANN", "L-BFGS-B"]


def valley(p):
    bend, offset = p[1] - p[0] * p[0], 1 - p[0]
    return 100 * bend * bend + offset * offset + 3 * (p[2] - p[0]) * (p[2] - p[0])


def rough(p):
    """Its ripples make the simplex shrink, and line searches fail."""
    return abs(p[0] - 1) + abs(p[1] + 2) + abs(p[2]) + 0.3 * math.sin(40 * p[0] * p[1] + 25 * p[2])


def walled(p):
    return valley(p) if p[2] < 3.2 else math.nan


R_FUNCTIONS = """list(
  valley = valley <- function(p) {
    bend <- p[2] - p[1] * p[1]; offset <- 1 - p[1]
    100 * bend * bend + offset * offset + 3 * (p[3] - p[1]) * (p[3] - p[1])
  },
  rough = function(p) abs(p[1] - 1) + abs(p[2] + 2) + abs(p[3]) + 0.3 * sin(40 * p[1] * p[2] + 25 * p[3]),
  walled = function(p) if (p[3] < 3.2) valley(p) else NaN
)"""


@pytest.mark.needs_r
def test_searches_end_where_rs_do(in_r):
    grid = list(itertools.product([valley, rough, walled], METHODS, [1, 2, 9, 37, 80, 500], [1e-2, 1e-8]))
    grid = [job for job in grid if job[1] != "L-BFGS-B" or job[0] is valley]
    theirs = in_r(
        f"""function(jobs) lapply(jobs, function(job) {{
          set.seed(3)
          control <- list(maxit = job$maxit, reltol = job$reltol)
          optim(c(-1.2, 1, 3), {R_FUNCTIONS}[[job$f]], method = job$method, control = control)$par
        }})""",
        jobs=[{"f": f.__name__, "method": m, "maxit": n, "reltol": tol} for f, m, n, tol in grid],
    )
    for (function, method, maxit, reltol), expected in zip(grid, theirs, strict=True):
        found = optim(function, [-1.2, 1, 3], method=method, maxit=maxit, reltol=reltol, random=RRandom(3))
        # scipy has a later version of L-BFGS-B than R, which rounds differently.
        tolerance = 1e-8 if method == "L-BFGS-B" else 1e-13
        job = f"{function.__name__} {method} {maxit} {reltol}"
        np.testing.assert_allclose(found.point, expected, rtol=tolerance, err_msg=job)


@pytest.mark.parametrize("method", METHODS)
def test_finds_the_bottom_of_a_bowl(method):
    found = optim(lambda p: 50 * ((p - [2, -1]) ** 2).sum(), [0.0, 0.0], method=method, maxit=3000)
    np.testing.assert_allclose(found.point, [2, -1], atol=0.05 if method == "SANN" else 1e-3)


@pytest.mark.parametrize("method", ["Nelder-Mead", "BFGS", "CG", "L-BFGS-B"])
def test_says_when_it_ran_out_of_steps(method):
    assert not optim(valley, [-1.2, 1, 3], method=method, maxit=5).converged
