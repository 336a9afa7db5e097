"""Predictions for new rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.checks import check_choice
from workbench.core.errors import InputError
from workbench.data.cells import Unseen
from workbench.data.columns import unused_name
from workbench.formula import Design
from workbench.methods.formula_glm.result import GlmResult
from workbench.numerics.glm.matrix import Matrix

_ENTRIES_AT_ONCE = 1 << 20
# What `workbench.r` calls an offset that is given as an array.
_OFFSET_VALUES = "`(offset)`"


@dataclass(frozen=True)
class Scored:
    """The predictor of each row in two parts, `terms` and `offset`. It is NaN where it cannot be had."""

    fit: GlmResult
    design: Design
    terms: Floats
    offset: Floats
    index: pd.Index
    # The rows on which each term has no value, where that is known.
    lacking: Mapping[str, Bools] = field(default_factory=dict)

    def predictions(self) -> pd.DataFrame:
        return _means_and_links(self.fit, self.terms + self.offset).set_axis(self.index)

    def with_errors(self, dispersion: float) -> pd.DataFrame:
        table = self.predictions()
        link = table["link"].to_numpy()
        with np.errstate(all="ignore"):
            spread = unscaled_variances(Matrix.of(self.design.blocks, len(link)), self.fit.root)
            error = np.where(np.isnan(link), np.nan, np.sqrt(spread * dispersion))
            return table.assign(
                mean_std_error=error * np.abs(self.fit.family.link.slope(link)), link_std_error=error
            )

    def notes(self) -> list[str]:
        notes = self.design.unscored_notes(self.terms + self.offset)
        if np.isnan(self.fit.estimates).any():
            notes.append(
                "Aliased coefficients count as zero, so a combination that the data did not hold gets an "
                "arbitrary price (R: prediction from a rank-deficient fit may be misleading)."
            )
        return notes


def score_rows(
    fit: GlmResult, data: pd.DataFrame, unseen: Unseen = "error", variables: Mapping[str, Any] | None = None
) -> Scored:
    check_choice("unseen", unseen, ("error", "empty"))
    design = fit.spec.design(data, variables=variables, unseen=unseen)
    offset = np.zeros(len(data)) if design.offset is None else design.offset
    if fit.offset is not None:
        if fit.offset.recipe == _OFFSET_VALUES and len(data) != fit.statistics.rows_read:
            raise InputError(
                "The offset was given as values for the rows of the fit, so other rows have none. Fit with "
                'an expression in its place, such as offset="log(exposure)".'
            )
        offset = offset + fit.offset.evaluate(data, variables=variables).to_numpy(
            dtype=float, na_value=np.nan
        )
    return Scored(fit, design, design.dot(fit.estimates), offset, data.index)


def rating_columns(fit: GlmResult) -> list[str]:
    """The data's columns that the terms read, apart from the offsets."""
    offsets = fit.spec.parsed.offsets
    variables = [variable for variable in fit.spec.variables if variable.label not in offsets]
    return list(dict.fromkeys(name for variable in variables for name in variable.columns))


def cell_table(fit: GlmResult, data: pd.DataFrame, variables: Mapping[str, Any] | None) -> pd.DataFrame:
    """Each distinct combination of the rating columns that can be priced, sorted, at an offset of zero."""
    terms = score_rows(fit, data, "empty", variables).terms
    names = [name for name in rating_columns(fit) if name in data]
    cells = data[names].set_axis([unused_name(name, ("mean", "link")) for name in names], axis=1)
    cells = cells.assign(link=terms)[~np.isnan(terms)]
    cells = cells.drop_duplicates().sort_values(list(cells.columns), ignore_index=True)
    return pd.concat([cells.drop(columns="link"), _means_and_links(fit, cells["link"].to_numpy())], axis=1)


def unscaled_variances(matrix: Matrix, root: Floats) -> Floats:
    """The variance of each row's predictor at dispersion 1."""
    size = max(_ENTRIES_AT_ONCE // max(matrix.width, 1), 1)
    parts = (matrix.take(slice(first, first + size)).dot(root) for first in range(0, matrix.rows, size))
    return np.concatenate([np.zeros(0), *(np.einsum("ij,ij->i", part, part) for part in parts)])


def _means_and_links(fit: GlmResult, link: Floats) -> pd.DataFrame:
    with np.errstate(all="ignore"):
        return pd.DataFrame({"mean": fit.family.link.mean(link), "link": link})
