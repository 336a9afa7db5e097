"""Element-by-element comparison of one stage."""

from typing import Any

import numpy as np
import pandas as pd

from workbench import wording
from workbench.parity.verdicts import Pair, Stage, Tolerance, Verdict

_PAIRS_KEPT = 25


def compare_values(name: str, python: Any, r: Any, tolerance: Tolerance, money: float | None = None) -> Stage:
    """Compare numbers, arrays, Series or DataFrames. Labelled values are aligned by label.

    NaN agrees only with NaN, and an infinity only with itself. A label on one side only, a
    repeated label, or nothing to compare is a mismatch.
    """
    ours, theirs = _labelled(python), _labelled(r)
    if problem := _structure_problem(ours.index, theirs.index):
        return Stage(name, Verdict.MISMATCH, tolerance, money=money, detail=problem)

    left, right = ours.to_numpy(), theirs.reindex(ours.index).to_numpy()
    equal = (left == right) | (np.isnan(left) & np.isnan(right))
    with np.errstate(all="ignore"):
        gap = np.where(equal, 0.0, np.nan_to_num(np.abs(left - right), nan=np.inf, posinf=np.inf))
        relative = np.where(equal, 0.0, np.nan_to_num(gap / np.abs(right), nan=np.inf, posinf=np.inf))
        agrees = equal | (np.isfinite(gap) & (gap <= tolerance.absolute + tolerance.relative * np.abs(right)))

    worst = np.lexsort((-(relative if tolerance.relative else gap), agrees))[:_PAIRS_KEPT]
    pairs = tuple(
        Pair(_label(ours.index[i]), float(right[i]), float(left[i]), bool(agrees[i])) for i in worst
    )
    outside = int((~agrees).sum())
    verdict = Verdict.IDENTICAL if equal.all() else Verdict.MISMATCH if outside else Verdict.MATCH
    detail = ""
    if outside:
        detail = (
            f"Outside the tolerance: {outside:,} of {wording.count(len(left), 'value')}. The worst is "
            f"{pairs[0].label}, where R has {pairs[0].r:.15g} and Python {pairs[0].python:.15g}."
        )
    largest = float(gap.max()), float(relative.max())
    return Stage(name, verdict, tolerance, len(left), outside, *largest, pairs, money, detail)


def accept_if_as_good(
    stage: Stage, python_objective: float, r_objective: float, tolerance: Tolerance
) -> Stage:
    """For an optimum that is not unique: a mismatch is `equivalent` if our minimum is no higher than R's."""
    slack = tolerance.absolute + tolerance.relative * abs(r_objective)
    if not stage.compared or not np.isfinite(r_objective) or not python_objective <= r_objective + slack:
        return stage
    why = f"The optimum is not unique: R's objective is {r_objective:.15g}, Python's {python_objective:.15g}."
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
