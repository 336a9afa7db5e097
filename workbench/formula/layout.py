"""Which columns each term gets, and their names: the coding rules of R's `model.matrix`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product

import numpy as np
import scipy

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.formula.terms import Formula
from workbench.formula.variables import Variable
from workbench.runtime import limits
from workbench.runtime.contrasts import Contrast

INTERCEPT = "(Intercept)"
# A term's factors have more combinations than it has columns, but seldom by this much.
_MOST_CELLS = 20 * limits.MAX_COLUMNS


@dataclass(frozen=True)
class TermLayout:
    """A term's variables, each with its contrast, or with None where every level or column is kept."""

    variables: tuple[Variable, ...] = ()
    contrasts: tuple[Contrast | None, ...] = ()

    @property
    def label(self) -> str:
        return ":".join(variable.label for variable in self.variables) or INTERCEPT

    @property
    def cells(self) -> int:
        return math.prod(_size(variable) for variable in self.variables if variable.is_factor)

    @property
    def width(self) -> int:
        return math.prod(_size(variable) for variable in self.variables if not variable.is_factor)

    @property
    def columns(self) -> int:
        return math.prod(map(len, self._parts()))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The first variable varies fastest."""
        return tuple(":".join(reversed(parts)) or INTERCEPT for parts in product(*reversed(self._parts())))

    def _parts(self) -> list[list[str]]:
        return [
            [variable.label + suffix for suffix in _suffixes(variable, contrast)]
            for variable, contrast in zip(self.variables, self.contrasts, strict=True)
        ]

    def coding(self) -> scipy.sparse.csr_array:
        """A row for each numeric column within each combination of levels, and a column for each name."""
        slowest_first = list(zip(self.variables, self.contrasts, strict=True))[::-1]
        matrices = [
            contrast.coding(_size(variable)) if contrast else scipy.sparse.eye_array(_size(variable))
            for variable, contrast in slowest_first
        ]
        if len(matrices) < 2:
            return scipy.sparse.csr_array(matrices[0] if matrices else np.ones((1, 1)))
        whole = scipy.sparse.csr_array(
            reduce(lambda slow, fast: scipy.sparse.kron(slow, fast, format="csr"), matrices)
        )
        axes = [variable for variable, _ in slowest_first if _size(variable) > 1]
        factors_first = np.argsort([not variable.is_factor for variable in axes], kind="stable")
        order = np.arange(whole.shape[0]).reshape([_size(each) for each in axes]).transpose(factors_first)
        return whole[order.ravel()]


def _size(variable: Variable) -> int:
    return len(_suffixes(variable, None))


def _suffixes(variable: Variable, contrast: Contrast | None) -> tuple[str, ...]:
    if not variable.is_factor:
        return variable.suffixes or ("",)
    return contrast.suffixes(variable.levels) if contrast else variable.levels


def lay_out(formula: Formula, variables: Mapping[str, Variable]) -> tuple[TermLayout, ...]:
    """The intercept, if there is one, and then each term.

    A factor is coded by contrasts if the rest of its term lies within an earlier term, and otherwise keeps
    every level. With no intercept, the first factor of all keeps every level too.
    """
    for name in formula.predictors:
        _check_factor(variables[name], is_offset=name in formula.offsets)
    layouts = [TermLayout()] if formula.intercept else []
    lacks_a_constant = not formula.intercept
    earlier: list[set[str]] = [set()]
    for term in formula.terms:
        contrasts = []
        for variable in map(variables.__getitem__, term):
            rest = set(term) - {variable.label}
            has_contrasts = variable.is_factor and any(rest <= other for other in earlier)
            if variable.is_factor and lacks_a_constant:
                has_contrasts = lacks_a_constant = False
            contrasts.append((variable.contrast or Contrast()) if has_contrasts else None)
        layouts.append(TermLayout(tuple(variables[name] for name in term), tuple(contrasts)))
        earlier.append(set(term))
    _check_size(layouts)
    return tuple(layouts)


def _check_factor(variable: Variable, *, is_offset: bool) -> None:
    if not variable.is_factor:
        return
    name = wording.quoted([variable.label])
    if is_offset:
        raise InputError(f"The offset {name} must be numbers, not text, a factor or a condition.")
    if len(variable.levels) < 2:
        has = f"only the level {wording.quoted(variable.levels)}" if variable.levels else "no levels"
        raise InputError(f"The factor {name} has {has} on the rows used. Leave it out of the formula.")
    if variable.contrast:
        variable.contrast.check(variable.label, len(variable.levels))


def _check_size(layouts: list[TermLayout]) -> None:
    sizes = [layout.columns for layout in layouts]
    if sum(sizes) > limits.MAX_COLUMNS or any(each.cells * each.width > _MOST_CELLS for each in layouts):
        largest = max(layouts, key=lambda layout: layout.cells * layout.width)
        raise InputError(
            f"The model is too large: the limit is {limits.MAX_COLUMNS:,} columns, and the term "
            f"{wording.quoted([largest.label])} alone spans {largest.cells * largest.width:,}. Leave out "
            "policy numbers, band a measurement with cut(), or pool the rare levels."
        )
