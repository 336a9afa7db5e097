"""A table of a rating structure as the page shows it: in bands, with a curve if it is continuous."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from workbench.core.wording import readable
from workbench.methods.formula_glm.rating.structure import FactorTable, Rating
from workbench.report.relativities import Term

# A few outliers would squeeze a curve into a corner, so its plot may leave out this share at each end.
_TAIL = 0.0025
_MOST_OF_THE_RANGE = 0.8


def shown_term(
    rating: Rating, table: FactorTable, frame: Callable[[bool], pd.DataFrame], weight: str
) -> Term:
    """`frame(banded)` gives the table's figures: a note, the effects, and from `weight` on its experience."""
    term, factors = _term(rating, table, frame, weight), rating.factors_of(table)
    if len(factors) > 1 or not (at_base := rating.holds_at(factors[0])):
        return term
    caution = f"These figures hold at {at_base} only. Elsewhere the interaction's table changes them."
    return replace(term, text=f"{caution} {term.text}".strip())


def _term(rating: Rating, table: FactorTable, frame: Callable[[bool], pd.DataFrame], weight: str) -> Term:
    factors, short = rating.factors_of(table), frame(True)
    is_banded = any(factor.has_many_values for factor in factors)
    if len(factors) > 1:
        return Term(short, text="A band is quoted at its middle value." if is_banded else "")
    (factor,) = factors
    if not is_banded:
        return Term(short, text=f"The levels are those of {factor.expression}." if factor.expression else "")
    short.insert(0, "at", [factor.levels[row] for row in rating.view(table, banded=True).at])
    curve = frame(False).set_axis(pd.Index(factor.points, name=factor.name))
    text = (
        f"A curve, with its base at {factor.levels[factor.base]}. The table quotes it at one value in each "
        "band, beside the experience of the whole band."
    )
    effects, (low, high) = curve.loc[:, :weight].iloc[:, 1:-1], _bulk(curve[weight])
    if high - low > _MOST_OF_THE_RANGE * (factor.points[-1] - factor.points[0]):
        return Term(short, effects, text)
    ends = effects.iloc[[0, -1], effects.columns.get_indexer(pd.Index(["lower"]))[0] - 1]
    text += (
        f" The plot spans the values with {1 - 2 * _TAIL:.1%} of the {weight}. At its ends the curve is "
        f"{readable(ends.iloc[0])} at {factor.levels[0]} and {readable(ends.iloc[1])} at {factor.levels[-1]}."
    )
    return Term(short, effects, text, span=(low, high))


def _bulk(weights: pd.Series) -> tuple[float, float]:
    shares = weights.cumsum() / weights.sum()
    low, high = weights.index[shares.searchsorted([_TAIL, 1 - _TAIL]).clip(max=len(weights) - 1)]
    return (low, high) if low < high else (weights.index[0], weights.index[-1])
