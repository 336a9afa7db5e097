"""All that pricing a policy needs: the fitted models, and the loads on their product."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Bools, Floats
from workbench.data.cells import Unseen
from workbench.formula import Design, DesignSpec, Labels, Variable
from workbench.formula.scope import Scope
from workbench.methods.formula_glm.rating.factors import Term
from workbench.methods.formula_glm.result import GlmResult
from workbench.runtime.values import Vector


def rated_terms(spec: DesignSpec) -> list[Term]:
    """An offset among the terms is a relativity that the user gave, and so counts as a term."""
    labels = (*spec.terms, *((offset,) for offset in spec.parsed.offsets))
    return [tuple(map(spec.variable, term)) for term in labels]


@dataclass(frozen=True)
class StandIn:
    """The `levels` of a factor that had no claim to measure, and the level whose severity they take."""

    variable: str
    levels: tuple[str, ...]
    level: str


@dataclass(frozen=True)
class Part:
    """One model with a log link. Its predictor is that of a year at risk, or of one claim."""

    glm: GlmResult
    stand_ins: tuple[StandIn, ...] = ()

    @property
    def terms(self) -> list[Term]:
        return rated_terms(self.glm.spec)

    @property
    def error_root(self) -> Floats:
        return self.glm.root * np.sqrt(self.glm.statistics.dispersion)

    def at(self, policies: pd.DataFrame) -> tuple[Floats, Floats]:
        design = self.design(policies, "empty")
        return self.predictor(design), design.dense()

    def design(self, data: pd.DataFrame, unseen: Unseen) -> Design:
        spec, scope = self.glm.spec, Scope.of(data, None)
        values = {variable.label: self._value(variable, scope) for variable in spec.variables}
        return spec.design_of(values, unseen, rows=len(data))

    def predictor(self, design: Design) -> Floats:
        return design.dot(self.glm.estimates) + (0 if design.offset is None else design.offset)

    def _value(self, variable: Variable, scope: Scope) -> Vector:
        stand_in = next((each for each in self.stand_ins if each.variable == variable.label), None)
        if stand_in is None:
            return variable.evaluate(scope)
        known = (*variable.levels, *stand_in.levels)
        value = replace(variable, levels=known).evaluate(scope)
        assert isinstance(value, Labels)
        borrows = (len(variable.levels) <= value.codes) & (value.codes < len(known))
        return replace(value, codes=np.where(borrows, np.int32(known.index(stand_in.level)), value.codes))


@dataclass(frozen=True)
class Pricing:
    """The premium is the product of the `parts`, the load for the excess over a cap, and the balance."""

    parts: dict[str, Part]
    large_loss_load: float = 1.0
    balance: float = 1.0

    @property
    def components(self) -> tuple[str, ...]:
        """The parts that are shown beside their product. A single model is that product."""
        return tuple(self.parts) if len(self.parts) > 1 else ()

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for part in self.parts.values() for name in part.glm.spec.columns))

    def price(self, data: pd.DataFrame, unseen: Unseen = "empty") -> tuple[pd.DataFrame, list[str]]:
        """The predictions, and why any row has none. A row has all its columns, or none."""
        designs = {name: part.design(data, unseen) for name, part in self.parts.items()}
        predictors = {name: self.parts[name].predictor(design) for name, design in designs.items()}
        is_priced = np.isfinite(np.sum(list(predictors.values()), axis=0))
        with np.errstate(over="ignore"):
            means = {name: np.exp(np.where(is_priced, eta, np.nan)) for name, eta in predictors.items()}
        premium = np.prod(list(means.values()), axis=0) * self.large_loss_load * self.balance
        table = pd.DataFrame(
            {"premium": premium} | {name: means[name] for name in self.components}, data.index
        )
        return table, list(dict.fromkeys(_reasons(list(designs.values()), ~is_priced)))


def _reasons(designs: list[Design], unpriced: Bools) -> Iterator[str]:
    for design in designs:
        for label, rows in design.unseen.items():
            unpriced = unpriced & ~rows
            yield f"{label} has a level that the fit never saw ({wording.rows(np.flatnonzero(rows))})"
    if len(rest := np.flatnonzero(unpriced)):
        have = wording.count(len(rest), "row has", "rows have")
        yield f"{have} a factor that is missing, or outside the range of its term ({wording.rows(rest)})"
