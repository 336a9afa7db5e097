"""Draws from the exponential, gamma, beta, Poisson and binomial laws, by the published methods that R uses.

Each draw takes a varying number of uniforms, so the order of the tests is what keeps the stream R's.
The one-letter names are those of the papers.
"""

import copy
import math
import sys
from itertools import accumulate

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.rcompat.random import RRandom

_LOG_2_SERIES = list(accumulate(math.log(2) ** k / math.factorial(k) for k in range(1, 17)))
_LOG_4, _LARGEST_LOG = 1.3862944, math.log(sys.float_info.max)
_GAMMA_Q = (0.04166669, 0.02083148, 0.00801191, 0.00144121, -7.388e-5, 2.4511e-4, 2.424e-4)


def exponential(random: RRandom) -> float:
    """Algorithm SA of Ahrens and Dieter (1972)."""
    whole, u = 0.0, 2 * random.uniform()
    while u <= 1:
        whole, u = whole + _LOG_2_SERIES[0], 2 * u
    u -= 1
    if u <= _LOG_2_SERIES[0]:
        return whole + u
    smallest = random.uniform()
    for bound in _LOG_2_SERIES[1:]:
        smallest = min(smallest, random.uniform())
        if u <= bound:
            break
    return whole + smallest * _LOG_2_SERIES[0]


def gamma(random: RRandom, shape: float) -> float:
    """Algorithm GD of Ahrens and Dieter (1982), for a scale of 1."""
    if shape < 1:
        return _small_gamma(random, shape) if shape else 0.0
    s2 = shape - 0.5
    s = math.sqrt(s2)
    t = random.normal()
    x = s + 0.5 * t
    if t >= 0:
        return x * x
    u = random.uniform()
    if (5.656854 - 12 * s) * u <= t**3:
        return x * x
    q0 = sum(q / shape**power for power, q in enumerate(_GAMMA_Q, 1))

    def log_ratio(t: float) -> float:
        return q0 - s * t + 0.25 * t * t + 2 * s2 * math.log1p(t / (2 * s))

    if x > 0 and math.log(1 - u) <= log_ratio(t):
        return x * x
    if shape <= 3.686:
        b, sigma, c = 0.463 + s + 0.178 * s2, 1.235, 0.195 / s - 0.079 + 0.16 * s
    elif shape <= 13.022:
        b, sigma, c = 1.654 + 0.0076 * s2, 1.68 / s + 0.275, 0.062 / s + 0.024
    else:
        b, sigma, c = 1.77, 0.75, 0.1515 / s
    while True:
        e, u = exponential(random), 2 * random.uniform() - 1
        t = b + math.copysign(sigma * e, u)
        if t >= -0.71874483771719 and c * abs(u) <= math.expm1(log_ratio(t)) * math.exp(e - 0.5 * t * t):
            return (s + 0.5 * t) ** 2


def _small_gamma(random: RRandom, shape: float) -> float:
    """Algorithm GS of Ahrens and Dieter (1974)."""
    b = 1 + shape / math.e
    while True:
        p = b * random.uniform()
        x = -math.log((b - p) / shape) if p >= 1 else math.exp(math.log(p) / shape)
        if exponential(random) >= ((1 - shape) * math.log(x) if p >= 1 else x):
            return x


def poisson(random: RRandom, mean: float) -> int:
    """By inversion below a mean of 10, and from there on by algorithm PD of Ahrens and Dieter (1982)."""
    if mean >= 10:
        return _large_poisson(random, mean)
    while mean > 0:
        u, chance = random.uniform(), math.exp(-mean)
        cumulative = chance
        for count in range(36):
            if u <= cumulative:
                return count
            chance *= mean / (count + 1)
            cumulative += chance
    return 0


def poissons(random: RRandom, means: Floats) -> Ints:
    """Small means take one uniform each, all but once in ten billion draws, so they can be drawn together."""
    if len(means) > 100 and means.max() < 10:
        counts, open_ = np.zeros(len(means), dtype=np.int64), np.flatnonzero(means > 0)
        size, u = len(open_), copy.deepcopy(random).uniforms(len(open_))
        cumulative = chances = np.exp(-means[open_])
        for count in range(1, 37):
            is_beyond = u > cumulative
            open_, u = open_[is_beyond], u[is_beyond]
            chances = chances[is_beyond] * (means[open_] / count)
            counts[open_], cumulative = count, cumulative[is_beyond] + chances
        if not len(open_):
            random.uniforms(size)
            return counts
    return np.array([poisson(random, mean) for mean in means.tolist()], dtype=np.int64)


def _large_poisson(random: RRandom, mean: float) -> int:
    s = math.sqrt(mean)
    b1 = 1 / 24 / mean
    b2 = 0.3 * b1 * b1
    c3 = b1 * b2 / 7
    c2, c1, c0 = b2 - 15 * c3, b1 - 6 * b2 + 45 * c3, 1 - b1 + 3 * b2 - 15 * c3

    def excess(k: int, normal_share: float = 1.0) -> float:
        """The Poisson chance of k, less a share of that of the paper's discrete normal."""
        xx = ((k - mean + 0.5) / s) ** 2
        normal = math.exp(-xx / 2) / (s * math.sqrt(2 * math.pi)) * (((c3 * xx + c2) * xx + c1) * xx + c0)
        return math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) - normal_share * normal

    k = math.floor(mean + s * random.normal())
    if k >= math.floor(mean - 1.1484):
        return k
    if k >= 0:
        u = random.uniform()
        if 6 * mean * mean * u >= (mean - k) ** 3 or excess(k, 1 - u) >= 0:
            return k
    while True:
        e, u = exponential(random), 2 * random.uniform() - 1
        t = 1.8 + math.copysign(e, u)
        k = math.floor(mean + s * t)
        if t > -0.6744 and 0.1069 / mean * abs(u) <= excess(k) * math.exp(e):
            return k


def binomial(random: RRandom, size: int, chance: float) -> int:
    """By inversion below a mean of 30, and then by BTPE (Kachitvichyanukul and Schmeiser, 1988)."""
    p = min(chance, 1 - chance)
    count = 0
    if size and p:
        count = _small_binomial(random, size, p) if size * p < 30 else _large_binomial(random, size, p)
    return size - count if chance > 0.5 else count


def binomials(random: RRandom, sizes: Ints, chances: Floats) -> Ints:
    """Single trials take one uniform each, unless their outcome is certain, so they can be drawn together."""
    p = np.minimum(chances, 1 - chances)
    if len(sizes) > 100 and (sizes == 1).all():
        counts = np.zeros(len(sizes), dtype=np.int64)
        counts[p > 0] = random.uniforms(int(np.count_nonzero(p))) >= 1 - p[p > 0]
        return np.where(chances > 0.5, 1 - counts, counts)
    pairs = zip(sizes.tolist(), chances.tolist(), strict=True)
    return np.array([binomial(random, *pair) for pair in pairs], dtype=np.int64)


def _small_binomial(random: RRandom, size: int, p: float) -> int:
    odds = p / (1 - p)
    while True:
        u, chance = random.uniform(), (1 - p) ** size
        for count in range(112):
            if u < chance:
                return count
            u -= chance
            chance *= odds * (size + 1) / (count + 1) - odds


def _large_binomial(random: RRandom, n: int, p: float) -> int:
    q, peak = 1 - p, n * p + p
    mode = int(peak)
    p1 = int(2.195 * math.sqrt(n * p * q) - 4.6 * q) + 0.5
    middle = mode + 0.5
    left, right, c = middle - p1, middle + p1, 0.134 + 20.5 / (15.3 + mode)
    left_rate, right_rate = (
        a * (1 + a / 2) for a in ((peak - left) / (peak - left * p), (right - peak) / (right * q))
    )
    p2 = p1 * (1 + 2 * c)
    p3 = p2 + c / left_rate
    p4 = p3 + c / right_rate

    def log_chance(k: int) -> float:
        return k * math.log(p / q) - math.lgamma(k + 1) - math.lgamma(n - k + 1)

    while True:
        u, v = random.uniform() * p4, random.uniform()
        if u <= p1:
            return int(middle - p1 * v + u)
        if u <= p2:
            x = left + (u - p1) / c
            k, v = int(x), v * c + 1 - abs(middle - x) / p1
        elif u <= p3:
            k, v = int(left + math.log(v) / left_rate), v * (u - p2) * left_rate
        else:
            k, v = int(right - math.log(v) / right_rate), v * (u - p3) * right_rate
        if 0 <= k <= n and v > 0:
            # Far from the mode the paper uses Stirling's series, and adds two terms that it should subtract.
            slip = (1 / (k + 1) + 1 / (n - k + 1)) / 6 if 20 < abs(k - mode) < n * p * q / 2 - 1 else 0
            if math.log(v) <= log_chance(k) - log_chance(mode) + slip:
                return k


def beta(random: RRandom, first: float, second: float) -> float:
    """Algorithms BB and BC of Cheng (1978)."""
    low, high = min(first, second), max(first, second)
    if low > 1:
        w = _beta_above_one(random, low, high)
        return (w if first == low else high) / (high + w)
    w = _beta_up_to_one(random, high, low)
    return (low if first == low else w) / (low + w)


def _odds(u: float, slope: float, a: float) -> tuple[float, float]:
    v = slope * math.log(u / (1 - u))
    return v, min(a * math.exp(v), sys.float_info.max) if v < _LARGEST_LOG else sys.float_info.max


def _beta_above_one(random: RRandom, a: float, b: float) -> float:
    slope = math.sqrt((a + b - 2) / (2 * a * b - (a + b)))
    while True:
        u1, u2 = random.uniform(), random.uniform()
        v, w = _odds(u1, slope, a)
        z, r = u1 * u1 * u2, (a + 1 / slope) * v - _LOG_4
        s, t = a + r - w, math.log(z)
        if s + 2.609438 >= 5 * z or s > t or r + (a + b) * math.log((a + b) / (b + w)) >= t:
            return w


def _beta_up_to_one(random: RRandom, a: float, b: float) -> float:
    delta = 1 + a - b
    k1, k2 = delta * (0.0138889 + 0.0416667 * b) / (a / b - 0.777778), 0.25 + (0.5 + 0.25 / delta) * b
    while True:
        u1, u2 = random.uniform(), random.uniform()
        z = u1 * u1 * u2
        if 0.25 * u2 + z - u1 * u2 >= k1 if u1 < 0.5 else z >= k2:
            continue
        v, w = _odds(u1, 1 / b, a)
        if (u1 >= 0.5 and z <= 0.25) or (a + b) * (math.log((a + b) / (b + w)) + v) - _LOG_4 >= math.log(z):
            return w
