"""R's matrices of contrasts, for the `contrasts` argument of a model. They have a row for each level."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.formula.calls import FUNCTIONS
from workbench.r.calling import follows_r, general, refusals_of
from workbench.runtime.conversion import from_python
from workbench.runtime.registry import Setting, r_function
from workbench.runtime.values import Numbers
from workbench.runtime.vectors.levels import standard_contrasts


@r_function("stats::contr.treatment", native=True, gives="number")
def contr_treatment(n: Any, base: int = 1) -> pd.DataFrame:
    """Contrasts that set each level against a base level.

    In R: `contr.treatment(n, base)`.

    Args:
        n: The number of levels, or their names.
        base: The place of the base level, counted from 1.

    >>> list(workbench.r.contr_treatment(3, base=2))
    ['1', '3']
    """
    return _matrix("contr.treatment", n, base)


@r_function("stats::contr.sum", native=True, gives="number")
def contr_sum(n: Any) -> pd.DataFrame:
    """Contrasts that make the effects of the levels add up to zero.

    In R: `contr.sum(n)`.

    Args:
        n: The number of levels, or their names.

    >>> workbench.r.contr_sum(3)["1"].tolist()
    [1.0, 0.0, -1.0]
    """
    return _matrix("contr.sum", n)


@r_function("stats::contr.helmert", native=True, gives="number")
def contr_helmert(n: Any) -> pd.DataFrame:
    """Contrasts that set each level against the mean of those before it.

    In R: `contr.helmert(n)`.

    Args:
        n: The number of levels, or their names.

    >>> workbench.r.contr_helmert(3)["2"].tolist()
    [-1.0, -1.0, 2.0]
    """
    return _matrix("contr.helmert", n)


@r_function("stats::contr.poly", native=True, gives="number")
def contr_poly(n: Any) -> pd.DataFrame:
    """Contrasts that are orthogonal polynomials in the level's place.

    In R: `contr.poly(n)`.

    Args:
        n: The number of levels, or their names.

    >>> list(workbench.r.contr_poly(3))
    ['.L', '.Q']
    """
    return _matrix("contr.poly", n)


def _matrix(function: str, *operands: Any) -> pd.DataFrame:
    if follows_r() or np.ndim(operands[0]):
        return general(function, standard_contrasts, function.removeprefix("contr."), *operands)
    with refusals_of(function):
        matrix = FUNCTIONS[function](
            [None] * len(operands), list(map(from_python, operands)), Setting("en", 0)
        )
    assert isinstance(matrix, Numbers)
    return pd.DataFrame(matrix.values, columns=list(matrix.names))
