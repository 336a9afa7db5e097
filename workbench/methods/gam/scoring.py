"""New rows under an additive model: the link, its terms, and their standard errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.checks import as_tuple, check_choice
from workbench.core.errors import InputError
from workbench.data.cells import Unseen
from workbench.formula import Design, Labels
from workbench.formula.layout import INTERCEPT
from workbench.formula.scope import Scope
from workbench.methods.gam.bases import Expansion, RandomEffect
from workbench.methods.gam.result import GamResult, Smooth, points_of
from workbench.runtime.values import Vector

_ROWS_AT_A_TIME = 1 << 14


@dataclass(frozen=True, eq=False)
class Scored:
    """`values` are those of its variables. `labels` are the terms that count, with any intercept."""

    model: GamResult
    design: Design
    values: Mapping[str, Vector]
    labels: tuple[str, ...]

    @classmethod
    def of(
        cls,
        model: GamResult,
        data: pd.DataFrame,
        unseen: Unseen,
        variables: Mapping[str, Any] | None = None,
        exclude: Sequence[str] = (),
    ) -> "Scored":
        check_choice("unseen", unseen, ("error", "empty"))
        scope = Scope.of(data, variables)
        values = {variable.label: variable.evaluate(scope) for variable in model.variables}
        return cls.of_values(model, values, len(data), unseen, exclude)

    @classmethod
    def of_values(
        cls,
        model: GamResult,
        values: Mapping[str, Vector],
        rows: int,
        unseen: Unseen = "error",
        exclude: Sequence[str] = (),
    ) -> "Scored":
        design, inputs = (spec.design_of(values, unseen, rows) for spec in (model.parametric, model.smoothed))
        labels = [*(block.label for block in design.blocks), *(smooth.label for smooth in model.smooths)]
        if unknown := [label for label in as_tuple(exclude) if label not in labels]:
            raise InputError(
                f"The model has no term {wording.quoted(unknown)}. Its terms are "
                f"{wording.quoted(labels, 20)}."
            )
        design = replace(
            design, unusable=design.unusable | inputs.unusable, unseen={**design.unseen, **inputs.unseen}
        )
        return cls(model, design, values, tuple(label for label in labels if label not in as_tuple(exclude)))

    @cached_property
    def predictor(self) -> Floats:
        """The link without the offset."""
        fixed = self.model.estimates[: len(self.design.names)]
        total = self.design.dot(np.where(np.isin(self._owners, self.labels), fixed, 0))
        with np.errstate(all="ignore"):
            for smooth in self.model.smooths:
                if smooth.label in self.labels:
                    total += smooth.at(self.values)
        return total

    @property
    def link(self) -> Floats:
        return self.predictor if self.design.offset is None else self.predictor + self.design.offset

    @property
    def notes(self) -> list[str]:
        notes = self.design.unscored_notes(self.link)
        used = {name for each in self.model.smooths if each.label in self.labels for name in each.covariates}
        for group in self.model.groups:
            value = self.values[group.label]
            assert isinstance(value, Labels)
            if group.label in used and len(rows := np.flatnonzero(value.codes >= len(group.levels))):
                notes.append(
                    f"{group.label} has a level that the fit never saw ({wording.rows(rows)}); its random "
                    "effect is zero, as in R."
                )
        return notes

    @property
    def _owners(self) -> list[str]:
        return [block.label for block in self.design.blocks for _ in block.names]

    def terms(self, *, errors: bool) -> pd.DataFrame:
        alone = {label: replace(self, labels=(label,)) for label in self.labels if label != INTERCEPT}
        columns = {label: each.errors() if errors else each.predictor for label, each in alone.items()}
        return pd.DataFrame(columns, index=range(self.design.rows))

    def errors(self) -> Floats:
        """The standard error of the predictor."""
        if (fit := self.model.fit) is None:
            raise InputError("An imported gam only scores. Fit it with workbench.GAM for standard errors.")
        is_fixed, variances = np.isin(self._owners, self.labels), np.zeros(self.design.rows)
        scored = np.flatnonzero(~np.isnan(self.predictor))
        for rows in np.split(scored, range(_ROWS_AT_A_TIME, len(scored), _ROWS_AT_A_TIME)):
            values = {label: value.take(rows) for label, value in self.values.items()}
            spread = np.zeros((len(rows), fit.root.shape[1]))
            if is_fixed.any():
                spread += self.design.dense(rows)[:, is_fixed] @ fit.root[: len(is_fixed)][is_fixed]
            for smooth, span in zip(self.model.smooths, self.model.spans, strict=True):
                if smooth.label in self.labels:
                    own, rest = _spread(smooth, values, fit.root[span], fit.rest[span])
                    spread += own
                    variances[rows] += rest
            variances[rows] += np.einsum("ij,ij->i", spread, spread)
        return np.where(np.isnan(self.predictor), np.nan, np.sqrt(variances))


def _spread(
    smooth: Smooth, values: Mapping[str, Vector], root: Floats, rest: Floats
) -> tuple[Floats, Floats]:
    """The smooth's columns times its rows of the covariance's root, and the variance that that leaves out."""
    points = np.nan_to_num(points_of(values, smooth.covariates))
    multiplier = smooth.multiplier(values, len(points))
    if isinstance(smooth.spline, RandomEffect):
        places, entries = smooth.spline.entries(points)
        return root[places] * (entries * multiplier)[:, None], rest[places] * (entries * multiplier) ** 2
    assert isinstance(smooth.spline, Expansion)
    return smooth.spline.columns(points) * multiplier[:, None] @ root, np.zeros(len(points))
