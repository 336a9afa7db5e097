"""How a factor's levels become columns: R's `contr.*` matrices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.runtime.session import session

KINDS = ("treatment", "sum", "helmert", "poly", "SAS")

# R refuses more, because the powers of so many scores are beyond a double.
_MOST_POLYNOMIAL_LEVELS = 95


@dataclass(frozen=True)
class Contrast:
    """One of `KINDS`, or the kind `matrix`, with a row for each level and any names of its columns."""

    kind: str = "treatment"
    matrix: tuple[tuple[float, ...], ...] = ()
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in (*KINDS, "matrix"):
            raise InputError(
                f"There are no contrasts called {wording.quoted([self.kind])}. "
                f"Choose from {wording.quoted(KINDS)}."
            )
        widths = {len(row) for row in self.matrix}
        is_matrix = len(widths) == 1 and 0 not in widths and len(self.names) in (0, *widths)
        if self.kind == "matrix" and not (is_matrix and np.isfinite(self.matrix).all()):
            raise InputError("A matrix of contrasts needs a row of finite numbers for each level.")

    @classmethod
    def of(cls, choice: Any, names: Sequence[str] = ()) -> Contrast:
        """From a name such as `sum` or `contr.sum`, an array, or a DataFrame or dict of named columns."""
        if isinstance(choice, Contrast):
            return choice
        if isinstance(choice, str):
            return cls(choice.removeprefix("contr.").replace("polynomial", "poly").replace("sas", "SAS"))
        if isinstance(choice, Mapping):
            choice = pd.DataFrame({name: pd.Series(column) for name, column in choice.items()})
        if isinstance(choice, pd.DataFrame) and not isinstance(choice.columns, pd.RangeIndex):
            names = [str(name) for name in choice.columns]
        try:
            rows = np.asarray(choice, dtype=float).reshape(len(choice), -1)
        except (TypeError, ValueError):
            raise InputError(f"Contrasts must be one of {wording.quoted(KINDS)}, or a matrix.") from None
        return cls("matrix", tuple(map(tuple, rows.tolist())), tuple(names))

    def check(self, factor: str, levels: int) -> None:
        if self.kind == "matrix" and len(self.matrix) != levels:
            raise InputError(
                f"The contrasts of '{factor}' have {len(self.matrix)} rows, and it has {levels} levels."
            )
        if self.kind == "poly" and levels > _MOST_POLYNOMIAL_LEVELS:
            raise InputError(
                f"'{factor}' has {levels:,} levels, and polynomial contrasts take {_MOST_POLYNOMIAL_LEVELS}. "
                f"Write factor({factor}, ordered = FALSE) for a coefficient for each level."
            )

    def suffixes(self, levels: Sequence[str]) -> tuple[str, ...]:
        """What each column adds to the factor's label."""
        count = len(self.matrix[0]) if self.kind == "matrix" else len(levels) - 1
        levels = spelt_in_a_model(levels)
        match self.kind:
            case "treatment":
                return tuple(levels[1:])
            case "SAS":
                return tuple(levels[:-1])
            case "poly":
                return (".L", ".Q", ".C", *(f"^{degree}" for degree in range(4, count + 1)))[:count]
        return self.names or tuple(str(column + 1) for column in range(count))

    def coding(self, levels: int) -> scipy.sparse.csr_array:
        """The matrix, with a row for each level."""
        shape = (levels, levels - 1)
        match self.kind:
            case "treatment":
                return scipy.sparse.eye_array(*shape, k=-1, format="csr")
            case "SAS":
                return scipy.sparse.eye_array(*shape, format="csr")
            case "sum":
                return scipy.sparse.csr_array(
                    scipy.sparse.vstack([scipy.sparse.eye_array(levels - 1), -np.ones((1, levels - 1))])
                )
            case "helmert":
                return scipy.sparse.csr_array(
                    np.eye(*shape, k=-1) * np.arange(1, levels) - np.triu(np.ones(shape))
                )
            case "poly":
                return scipy.sparse.csr_array(_orthogonal_polynomials(levels))
        return scipy.sparse.csr_array(np.array(self.matrix))


def spelt_in_a_model(levels: Sequence[str]) -> tuple[str, ...]:
    """A port holds the level for missing values as "<NA>"."""
    return tuple("NA" if level == "<NA>" else level for level in levels)


def default_contrast(is_ordered: bool) -> Contrast:
    """That of R's `options(contrasts = )`."""
    return Contrast.of(list(session.options.get("contrasts", ("treatment", "poly")))[is_ordered])


def _orthogonal_polynomials(levels: int) -> Floats:
    scores = np.arange(levels) - (levels - 1) / 2
    basis, triangle = np.linalg.qr(np.vander(scores, increasing=True))
    return (basis * np.sign(np.diag(triangle)))[:, 1:]
