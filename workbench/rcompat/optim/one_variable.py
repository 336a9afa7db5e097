"""A minimum and a zero of a function of one variable, by the methods of Brent (1973) that R uses.

The one-letter names are those of the book.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

_EPSILON = math.ulp(1)
_GOLDEN = (3 - math.sqrt(5)) / 2


def minimum_between(f: Callable[[float], float], a: float, b: float, tolerance: float) -> float:
    """Golden sections, and parabolas through the best three points `x`, `w` and `v` where those are safe."""
    x = w = v = a + _GOLDEN * (b - a)
    fx = fw = fv = f(x)
    step = earlier = 0.0
    while True:
        middle, least = (a + b) / 2, math.sqrt(_EPSILON) * abs(x) + tolerance / 3
        if abs(x - middle) <= 2 * least - (b - a) / 2:
            return x
        p = q = r = 0.0
        if abs(earlier) > least:
            r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
            p, q = (x - v) * q - (x - w) * r, 2 * (q - r)
            p, q, r, earlier = -p if q > 0 else p, abs(q), earlier, step
        if abs(p) >= abs(q * r / 2) or p <= q * (a - x) or p >= q * (b - x):
            earlier = (b if x < middle else a) - x
            step = _GOLDEN * earlier
        else:
            step = p / q if q else math.nan
            if min(x + step - a, b - (x + step)) < 2 * least:
                step = least if x < middle else -least
        u = x + (step if abs(step) >= least else least if step > 0 else -least)
        if (fu := f(u)) <= fx:
            a, b = (a, x) if u < x else (x, b)
            (v, fv), (w, fw), (x, fx) = (w, fw), (x, fx), (u, fu)
            continue
        a, b = (u, b) if u < x else (a, u)
        if fu <= fw or w == x:
            (v, fv), (w, fw) = (w, fw), (u, fu)
        elif fu <= fv or v in (x, w):
            v, fv = u, fu


@dataclass(frozen=True)
class Zero:
    """`steps` is None if the search ran out of them. `precision` is the width of the last bracket."""

    place: float
    steps: int | None
    precision: float


def zero_between(
    f: Callable[[float], float],
    ends: tuple[float, float],
    values: tuple[float, float],
    tolerance: float,
    most: int,
) -> Zero:
    """Bisection, and secants or inverse parabolas where those are safe. The zero lies between `b` and `c`."""
    (a, b), (fa, fb) = ends, values
    if fa == 0 or fb == 0:
        return Zero(a if fa == 0 else b, 0, 0.0)
    c, fc = a, fa
    for count in range(most + 1):
        earlier = b - a
        if abs(fc) < abs(fb):
            (a, fa), (b, fb), (c, fc) = (b, fb), (c, fc), (b, fb)
        least, step = 2 * _EPSILON * abs(b) + tolerance / 2, (c - b) / 2
        if abs(step) <= least or fb == 0:
            return Zero(b, count, abs(c - b))
        if abs(earlier) >= least and abs(fa) > abs(fb):
            s = fb / fa
            if a == c:
                p, q = (c - b) * s, 1 - s
            else:
                q, r = fa / fc, fb / fc
                p, q = s * ((c - b) * q * (q - r) - (b - a) * (r - 1)), (q - 1) * (r - 1) * (s - 1)
            p, q = (p, -q) if p > 0 else (-p, q)
            if p < 0.75 * (c - b) * q - abs(least * q) / 2 and p < abs(earlier * q / 2):
                step = p / q
        a, fa = b, fb
        b += step if abs(step) >= least else least if step > 0 else -least
        if (fb := f(b)) and (fb > 0) == (fc > 0):
            c, fc = a, fa
    return Zero(b, None, abs(c - b))
