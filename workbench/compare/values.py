"""Element-by-element comparison of one stage."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.compare.verdicts import LANGUAGES, GapCount, Leeway, Move, Pair, Stage, Tolerance, Verdict
from workbench.core import wording
from workbench.core.arrays import Bools, Floats, Ints
from workbench.data.factors import label

EXACT = Tolerance("Text, dates, logical values and integers are either equal or not.")

# Gives the name of the element at a position. Only the few that are shown are ever named.
Namer = Callable[[int], str]

_PAIRS_KEPT = 25
_SMALLEST_POWER, _LARGEST_POWER = -17, 1


def compare_values(name: str, python: Any, r: Any, tolerance: Tolerance, money: float | None = None) -> Stage:
    """Compare numbers, arrays, Series or DataFrames. Labelled values are aligned by label.

    NaN agrees only with NaN, and an infinity only with itself. A label on one side only, a
    repeated label, or nothing to compare is a mismatch.
    """
    ours, theirs = _labelled(python), _labelled(r)
    if problem := _structure_problem(ours.index, theirs.index):
        return Stage(name, Verdict.MISMATCH, tolerance, money=money, detail=problem)
    aligned = theirs.reindex(ours.index).to_numpy()
    stage = compare_numbers(name, aligned, ours.to_numpy(), tolerance, lambda at: _label(ours.index[at]))
    return replace(stage, money=money, material=money is not None)


def agreement(r: Floats, python: Floats, tolerance: Tolerance) -> tuple[Floats, Bools]:
    """The size of each gap, which is infinite beside a NaN, and whether it is inside the tolerance."""
    equal = (python == r) | (np.isnan(python) & np.isnan(r))
    with np.errstate(all="ignore"):
        gap = np.where(equal, 0.0, np.nan_to_num(np.abs(python - r), nan=np.inf, posinf=np.inf))
        return gap, equal | (np.isfinite(gap) & (gap <= tolerance.absolute + tolerance.relative * np.abs(r)))


def compare_numbers(
    name: str,
    r: Floats,
    python: Floats,
    tolerance: Tolerance,
    namer: Namer,
    sides: tuple[str, str] = LANGUAGES,
) -> Stage:
    """Compare two vectors that are already aligned and not empty."""
    gap, agrees = agreement(r, python, tolerance)
    with np.errstate(all="ignore"):
        relative = np.where(gap == 0, 0.0, np.nan_to_num(gap / np.abs(r), nan=np.inf, posinf=np.inf))
    worst = _furthest(relative if tolerance.relative else gap, agrees)
    pairs = tuple(Pair(namer(at), float(r[at]), float(python[at]), bool(agrees[at])) for at in worst.tolist())
    outside = int((~agrees).sum())
    verdict = Verdict.MISMATCH if outside else Verdict.MATCH if gap.any() else Verdict.IDENTICAL
    detail = _outside("Outside the tolerance", outside, len(r), "The worst", pairs[0], sides)
    largest = float(gap.max()), float(relative.max())
    gaps = _count_gaps(relative[gap > 0], agrees[gap > 0])
    stage = Stage(name, verdict, tolerance, len(r), outside, *largest, pairs, detail=detail, gaps=gaps)
    inside = agrees & (gap > 0)
    used = gap[inside] / (tolerance.absolute + tolerance.relative * np.abs(r[inside]))
    at = int(np.argmax(np.where(agrees, -1.0, relative)))
    move = Move(namer(at), float(r[at]), float(python[at]), float(relative[at])) if outside else None
    return replace(stage, used=float(used.max(initial=0)), move=move)


def with_leeway(stage: Stage, r: Floats, python: Floats, usual: Tolerance, namer: Namer) -> Stage:
    """Record what the stage's tolerance, which is the user's own, passes and the `usual` one would not."""
    gaps, agrees = agreement(r, python, stage.tolerance)
    passed = np.flatnonzero(agrees & ~agreement(r, python, usual)[1])
    if not len(passed):
        return stage
    with np.errstate(divide="ignore"):
        shares = gaps[passed] / np.abs(r[passed])
    at = int(passed[np.argmax(shares)])
    furthest = Move(namer(at), float(r[at]), float(python[at]), float(shares.max()))
    return replace(stage, leeway=Leeway(len(passed), float(gaps[passed].sum()), furthest))


def compare_exactly(
    name: str,
    r: pd.Series,
    python: pd.Series,
    namer: Namer,
    sides: tuple[str, str],
    equal: Bools | None = None,
) -> Stage:
    """Compare aligned values of one type, for which there is no such thing as near.

    `equal` says which count as equal, if that has been settled in some other way.
    """
    equal = are_equal(r, python) if equal is None else equal
    pairs = tuple(
        Pair(namer(at), shown(r.iloc[at]), shown(python.iloc[at]), bool(equal[at]))
        for at in np.argsort(equal, kind="stable")[:_PAIRS_KEPT].tolist()
    )
    outside = int((~equal).sum())
    verdict = Verdict.MISMATCH if outside else Verdict.IDENTICAL
    detail = _outside("Not equal", outside, len(r), "The first", pairs[0], sides)
    return Stage(name, verdict, EXACT, len(r), outside, worst=pairs, detail=detail)


def are_equal(left: pd.Series, right: pd.Series) -> Bools:
    """Element by element. A missing value equals only a missing value."""
    codes = pd.factorize(pd.concat([left, right], ignore_index=True))[0]
    return codes[: len(left)] == codes[len(left) :]


def shown(value: Any) -> str:
    """A value as text. Quotes tell the text 'NA' from a missing value, and show stray spaces."""
    return "NA" if pd.isna(value) else repr(str(value)) if isinstance(value, str) else label(value)


def told_apart(r: Any, python: Any) -> tuple[str, str]:
    """Two numbers with just enough digits to show where they part, and never fewer than six."""
    if isinstance(r, str):
        return r, python
    whole = max(len(f"{abs(value):.0f}") if abs(value) < 1e15 else 0 for value in (r, python))
    fewest = max(whole + 2, 6)
    digits = next((n for n in range(fewest, 18) if f"{r:.{n}g}" != f"{python:.{n}g}"), fewest)

    def written(value: float) -> str:
        if math.isnan(value):
            return "NA"
        # The shortest form that is exact, if that is shorter: 0.1, not 0.10000000000000001.
        return min(f"{value:.{digits}g}", repr(value), key=len)

    return written(r), written(python)


def _furthest(distance: Floats, agrees: Bools) -> Ints:
    """The positions to show: those outside the tolerance, then the rest, each furthest first."""
    chosen = []
    for group in (np.flatnonzero(~agrees), np.flatnonzero(agrees)):
        if len(group) > _PAIRS_KEPT:
            cut = np.partition(distance[group], -_PAIRS_KEPT)[-_PAIRS_KEPT]
            group = np.append(group[distance[group] > cut], group[distance[group] == cut][:_PAIRS_KEPT])
        chosen.append(group[np.argsort(-distance[group], kind="stable")])
    return np.concatenate(chosen)[:_PAIRS_KEPT]


def _count_gaps(relative: Floats, agrees: Bools) -> tuple[GapCount, ...]:
    powers = np.round(np.log10(np.clip(relative, 10.0**_SMALLEST_POWER, 10.0**_LARGEST_POWER)))
    counts = np.bincount(2 * (powers.astype(np.int64) - _SMALLEST_POWER) + agrees)
    return tuple(
        GapCount(at // 2 + _SMALLEST_POWER, bool(at % 2), count)
        for at, count in enumerate(counts.tolist())
        if count
    )


def _outside(lead: str, outside: int, compared: int, which: str, pair: Pair, sides: tuple[str, str]) -> str:
    if not outside:
        return ""
    r, python = told_apart(pair.r, pair.python)
    return (
        f"{lead}: {outside:,} of {wording.count(compared, 'value')}. {which} is {pair.label}, "
        f"where {sides[0]} has {r} and {sides[1]} {python}."
    )


def accept_if_as_good(
    stage: Stage, python_objective: float, r_objective: float, tolerance: Tolerance
) -> Stage:
    """For an optimum that is not unique: a mismatch is `equivalent` if our minimum is no higher than R's.

    Both objectives must have been computed in R.
    """
    slack = tolerance.absolute + tolerance.relative * abs(r_objective)
    comparable = stage.compared and np.isfinite([r_objective, python_objective]).all()
    if not comparable or python_objective > r_objective + slack:
        return stage
    why = (
        f"The optimum is not unique: R's objective is {r_objective:.15g} at its own answer, "
        f"and {python_objective:.15g} at Python's."
    )
    return stage.excused(Verdict.EQUIVALENT, why)


def _labelled(values: Any) -> pd.Series:
    if not isinstance(values, pd.Series | pd.DataFrame):
        array = np.atleast_1d(np.asarray([] if values is None else values, dtype=float))
        positions = [pd.RangeIndex(1, size + 1) for size in array.shape]
        index = positions[0] if array.ndim == 1 else pd.MultiIndex.from_product(positions)
        return pd.Series(array.ravel(), index=index)
    if isinstance(values, pd.DataFrame):
        index = pd.MultiIndex.from_product([values.index.to_flat_index(), values.columns])
        return pd.Series(values.to_numpy(dtype=float, na_value=np.nan).ravel(), index=index)
    return pd.Series(values.to_numpy(dtype=float, na_value=np.nan), index=values.index)


def _label(key: Any) -> str:
    if isinstance(key, tuple):
        return ": ".join(map(str, key))
    return key if isinstance(key, str) else f"element {key}"


def _structure_problem(ours: pd.Index, theirs: pd.Index) -> str:
    problems = []
    for side, own, other in (("Python", ours, theirs), ("R", theirs, ours)):
        if not len(own):
            return f"{side} gave no values."
        if own.has_duplicates:
            return f"{side} repeats {wording.quoted(map(_label, own[own.duplicated()]))}."
        if not own.equals(other) and len(alone := own[~own.to_flat_index().isin(other.to_flat_index())]):
            problems.append(f"Only {side} has {wording.quoted(map(_label, alone))}.")
    return " ".join(problems)
