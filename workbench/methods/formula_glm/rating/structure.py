"""A rating structure. A policy's linear predictor is the base plus one entry from each table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints

# The 97.5% point of the normal law, for intervals of 95%.
Z = 1.959963984540054
# A continuous factor with more values than this is shown in bands.
_FEW_VALUES = 20
_BANDS = 12


@dataclass(frozen=True)
class RatingFactor:
    """A column of the data. `levels` name the rows of its table, and `base` is the position of one.

    The levels of a continuous factor are its look-up `points`. `expression` is the R text that turns the
    column into levels, where that is more than `factor`.
    """

    name: str
    levels: tuple[str, ...]
    base: int
    points: tuple[float, ...] = ()
    expression: str = ""

    @property
    def has_many_values(self) -> bool:
        return len(self.points) > _FEW_VALUES


@dataclass(frozen=True)
class FactorTable:
    """Every combination of the levels of `factors`, with the last varying fastest.

    `effects` are on the scale of the link, by model, and are 0 wherever a factor is at its base. The
    `variances` are theirs. `totals` are sums over the policies; the first is their exposure. A policy that
    lies between two look-up points counts toward the lower.
    """

    factors: tuple[int, ...]
    effects: dict[str, Floats]
    variances: dict[str, Floats]
    totals: dict[str, Floats]


@dataclass(frozen=True)
class TableView:
    """A `FactorTable` under the names of its levels or bands. `at` is the look-up row that each quotes."""

    effects: pd.DataFrame
    std_errors: pd.DataFrame
    totals: pd.DataFrame
    is_base: Bools
    at: Ints

    @property
    def std_error(self) -> pd.Series:
        """Of the sum of the effects, since the models are independent."""
        return self.std_errors.pow(2).sum(axis=1, skipna=False).pow(0.5)


@dataclass(frozen=True)
class Rating:
    """`tables` starts with each factor's own. `omitted` names the interactions too large to list."""

    factors: tuple[RatingFactor, ...]
    base: dict[str, float]
    base_variance: float
    tables: tuple[FactorTable, ...]
    omitted: tuple[str, ...] = ()

    @property
    def base_policy(self) -> str:
        return ", ".join(f"{factor.name} {factor.levels[factor.base]}" for factor in self.factors)

    def factors_of(self, table: FactorTable) -> list[RatingFactor]:
        return [self.factors[j] for j in table.factors]

    def holds_at(self, factor: RatingFactor) -> str:
        """Where a factor's own table holds, if it interacts: at the base of each of its partners."""
        crossed = [
            [each.name for each in self.factors_of(table)] for table in self.tables[len(self.factors) :]
        ]
        crossed += [name.split(":") for name in self.omitted]
        partners = {name for names in crossed if factor.name in names for name in names} - {factor.name}
        return " and ".join(
            f"{each.name} {each.levels[each.base]}" for each in self.factors if each.name in partners
        )

    def view(self, table: FactorTable, *, banded: bool = False) -> TableView:
        """With `banded`, a continuous factor is cut into bands of about equal exposure."""
        factors = self.factors_of(table)
        shape = [len(factor.levels) for factor in factors]
        starts, typical, names = zip(*(self.bands(j, banded=banded) for j in table.factors), strict=True)
        index = pd.MultiIndex.from_product(names, names=[factor.name for factor in factors])
        labels = index if len(factors) > 1 else index.get_level_values(0)
        at = np.ravel_multi_index(np.ix_(*typical), shape).ravel()
        totals = {name: _summed(values.reshape(shape), starts) for name, values in table.totals.items()}
        return TableView(
            effects=pd.DataFrame({name: values[at] for name, values in table.effects.items()}, labels),
            std_errors=pd.DataFrame({name: np.sqrt(v[at]) for name, v in table.variances.items()}, labels),
            totals=pd.DataFrame(totals, labels),
            is_base=at == np.ravel_multi_index([factor.base for factor in factors], shape),
            at=at,
        )

    def bands(self, j: int, *, banded: bool = True) -> tuple[Ints, Ints, Sequence[str]]:
        """Each band's first level, its typical level and its name."""
        factor, places = self.factors[j], np.arange(len(self.factors[j].levels))
        if not banded or not factor.has_many_values:
            return places, places, factor.levels
        exposure = next(iter(self.tables[j].totals.values()))
        running = np.r_[0, np.cumsum(exposure)]
        middles = (running[:-1] + running[1:]) / 2
        starts = np.unique(np.minimum(middles / running[-1] * _BANDS, _BANDS - 1) // 1, return_index=True)[1]
        ends = np.r_[starts[1:], len(places)]
        medians = np.searchsorted(running[1:], (running[starts] + running[ends]) / 2).clip(starts, ends - 1)
        typical = np.where((starts <= factor.base) & (factor.base < ends), factor.base, medians)
        spans = (
            (factor.levels[start], factor.levels[end - 1]) for start, end in zip(starts, ends, strict=True)
        )
        return starts, typical, [low if low == high else f"{low} to {high}" for low, high in spans]


def _summed(values: Floats, starts: Sequence[Ints]) -> Floats:
    for axis, firsts in enumerate(starts):
        values = np.add.reduceat(values, firsts, axis=axis)
    return values.ravel()
