"""From the variables of formulas to rating factors: one for each column of the data that they read.

A column has levels if the formulas only ever sort it into classes, as `factor` and `cut` do. Otherwise a
numeric column is continuous, and its levels are the points of a look-up table.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.errors import InputError
from workbench.data import columns
from workbench.data.factors import Factor, label
from workbench.formula import Labels, Variable, evaluate, quote_name
from workbench.formula.scope import Scope
from workbench.methods.formula_glm.rating.structure import RatingFactor
from workbench.rcompat.text import sort_texts

Term = tuple[Variable, ...]

# Up to these counts a look-up table has every value in the data, and so is exact for every policy.
_POINTS_ALONE, _POINTS_IN_INTERACTION = 2000, 120
# Such as the lowest step of a bonus-malus scale.
_DOMINANT_SHARE = 0.2
# As `cut` spells its edges too. The dash in 8-9 is no minus sign.
_NUMBER = re.compile(r"((?<![^(\[, ])-(?:inf|\d+(?:\.\d+)?(?:e[-+]\d+)?)|\d+(?:\.\d+)?(?:e[-+]\d+)?)")


@dataclass(frozen=True)
class Coded:
    """A factor with each row's level (-1 for none), and a value of the column for each level.

    Those `examples` are indexed by the position of a row that has them.
    """

    factor: RatingFactor
    of_row: Ints
    examples: pd.Series

    def is_listed(self, data: pd.DataFrame) -> Bools:
        """Whether each row has a level, and does not lie between two look-up points."""
        is_point = columns.column(data, self.factor.name).isin(self.examples).to_numpy()
        return is_point if self.factor.points else self.of_row >= 0

    def totals(self, values: Floats) -> Floats:
        return np.bincount(self.of_row + 1, values, len(self.examples) + 1)[1:].astype(float)

    def position(self, level: object) -> int:
        """Of a level that the user named, as text or as a number."""
        factor = self.factor
        position = Factor(factor.name, "text", factor.levels).codes([level])[0]
        if np.isnan(position):
            known = wording.quoted(factor.levels, 20)
            raise InputError(f"Factor '{factor.name}' has no level '{level}'. Its levels are {known}.")
        return int(position)

    def based_at(self, position: int) -> "Coded":
        return replace(self, factor=replace(self.factor, base=position))

    def typical(self, exposure: Floats) -> int:
        """The largest level, or the median of a factor that has many values, none of them dominant."""
        totals = self.totals(exposure)
        if self.factor.has_many_values and totals.max() < _DOMINANT_SHARE * totals.sum():
            return int(np.searchsorted(np.cumsum(totals), totals.sum() / 2))
        return int(totals.argmax())


def columns_of(term: Term) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for variable in term for name in variable.columns))


def code_factors(terms: Sequence[Term], data: pd.DataFrame) -> dict[str, Coded]:
    """By column, in the order of the terms. Each factor's base is its first level in R's order."""
    coded = {}
    for name in dict.fromkeys(name for term in terms for name in columns_of(term)):
        readers: dict[str, Variable] = {}
        for variable in (variable for term in terms for variable in term if name in variable.columns):
            readers.setdefault(variable.recipe, variable)
        interacts = any(name in found and len(found) > 1 for found in map(columns_of, terms))
        most_points = _POINTS_IN_INTERACTION if interacts else _POINTS_ALONE
        coded[name] = _code(name, columns.column(data, name), list(readers.values()), most_points)
    return coded


def base_policies(coded: Mapping[str, Coded], rows: int) -> pd.DataFrame:
    """So many copies of the policy that has every factor at its base."""
    values = {name: c.examples.array.take(np.full(rows, c.factor.base)) for name, c in coded.items()}
    return pd.DataFrame(values, index=pd.RangeIndex(rows))


def _code(name: str, column: pd.Series, readers: list[Variable], most_points: int) -> Coded:
    places, found = pd.factorize(column, sort=True, use_na_sentinel=False)
    rows = np.empty(len(found), dtype=np.int64)
    rows[places] = np.arange(len(places))
    distinct = pd.Series(found, index=rows, name=name)
    if all(variable.is_factor and variable.columns == (name,) for variable in readers):
        coded = _classes(distinct, readers)
    elif column.dtype.kind in "iufM" and distinct.count() > 1:
        coded = _curve(distinct, np.bincount(places), most_points)
    else:
        is_known = distinct.notna().to_numpy()
        factor = RatingFactor(name, tuple(map(label, distinct[is_known])), 0)
        coded = Coded(factor, np.where(is_known, np.cumsum(is_known) - 1, -1), distinct[is_known])
    return replace(coded, of_row=coded.of_row[places])


def _classes(distinct: pd.Series, readers: list[Variable]) -> Coded:
    """Two ways to class one column, such as other age bands for severity, give a level for each overlap."""
    name = str(distinct.name)
    classes = pd.DataFrame({at: classes_of(v, distinct.to_frame()) for at, v in enumerate(readers)})
    level = classes.groupby(list(classes), observed=True).ngroup().fillna(-1).to_numpy(dtype=np.int64)
    present, firsts = np.unique(level, return_index=True)
    firsts = firsts[present >= 0]
    names = [" & ".join(dict.fromkeys(map(str, row))) for row in classes.iloc[firsts].to_numpy()]
    if len(set(names)) < len(names):
        names = [" & ".join(map(str, row)) for row in classes.iloc[firsts].to_numpy()]
    is_plain = names == list(map(label, distinct.iloc[firsts])) and len(firsts) == distinct.count()
    expression = "" if is_plain else " & ".join(variable.label for variable in readers)
    coded = Coded(RatingFactor(name, tuple(names), 0, expression=expression), level, distinct.iloc[firsts])
    is_alphabetical = is_plain and distinct.dtype.kind == "O" and names == sort_texts(names)
    return _by_numbers(coded) if is_alphabetical else coded


def _by_numbers(coded: Coded) -> Coded:
    """Bands held as text, in the order of their numbers. R, by the alphabet, has `10+` before `8-9`."""
    factor = coded.factor
    if not any(map(_NUMBER.search, factor.levels)):
        return coded
    pieces = [_NUMBER.split(level.casefold()) for level in factor.levels]
    keys = [[float(p) if at % 2 else p.strip("<>=([ ") for at, p in enumerate(each)] for each in pieces]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    moved = np.append(np.argsort(order), -1)
    ordered = replace(factor, levels=tuple(factor.levels[at] for at in order), base=int(moved[factor.base]))
    return Coded(ordered, moved[coded.of_row], coded.examples.iloc[order])


def classes_of(variable: Variable, data: pd.DataFrame) -> pd.Categorical:
    """A factor's levels in R's order and spelling, followed by any that its own model never saw."""
    found = variable.evaluate(Scope.of(data, None))
    assert isinstance(found, Labels)
    return pd.Categorical.from_codes(found.codes, pd.Index(found.levels))


def _curve(distinct: pd.Series, counts: Ints, most_points: int) -> Coded:
    """Of too many values, half the points are spaced evenly, and half are quantiles.

    The outermost values are all kept: they lie far apart, and a curve is steepest among them.
    """
    name, known = str(distinct.name), distinct.dropna()
    values = evaluate(f"as.numeric({quote_name(name)})", known.to_frame()).to_numpy()
    chosen = np.arange(len(values))
    if len(values) > most_points:
        allowed = min(most_points, 500)
        running, shares = np.cumsum(counts[: len(values)]), np.linspace(0, 1, allowed * 9 // 20)
        by_count = np.searchsorted(running, (1 - np.cos(np.pi * shares)) / 2 * running[-1])
        by_size = np.searchsorted(values, values[0] + shares * (values[-1] - values[0]))
        outermost = np.r_[chosen[: allowed // 20], chosen[-(allowed // 20) :]]
        chosen = np.unique(np.r_[by_count, by_size.clip(max=len(values) - 1), outermost])
    level = np.full(len(distinct), -1)
    level[: len(values)] = np.searchsorted(chosen, np.arange(len(values)), side="right") - 1
    factor = RatingFactor(name, _short_names(values[chosen]), 0, tuple(values[chosen].tolist()))
    return Coded(factor, level, known.iloc[chosen])


def _short_names(points: Floats) -> tuple[str, ...]:
    """With the fewest digits, from seven up, that tell the points apart."""
    for digits in range(7, 18):
        names = tuple(
            label(float(f"{point:.{digits}g}")) if digits < 16 else repr(point) for point in points.tolist()
        )
        if len(set(names)) == len(names):
            break
    return names
