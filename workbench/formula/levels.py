"""Settles each factor's levels, base and contrasts, once the rows of the fit are known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.formula.language.deparse import label, quote_name
from workbench.formula.language.parser import parse
from workbench.formula.variables import Variable
from workbench.runtime import coercion
from workbench.runtime.contrasts import Contrast, default_contrast
from workbench.runtime.conversion import from_python
from workbench.runtime.values import Labels


@dataclass(frozen=True)
class LevelChoices:
    """The caller's choices, by the label of the factor."""

    unordered: Contrast
    contrasts: Mapping[str, Contrast]
    base: Mapping[str, object]
    drop_unused: bool

    @classmethod
    def of(
        cls, factors: Sequence[Variable], contrasts: Any, base: Mapping[str, object] | None, drop_unused: bool
    ) -> "LevelChoices":
        by_factor = contrasts if isinstance(contrasts, Mapping) else {}
        unordered = (
            default_contrast(False)
            if contrasts is None or isinstance(contrasts, Mapping)
            else Contrast.of(contrasts)
        )
        chosen = {
            name: Contrast.of(each) for name, each in _by_label(by_factor, factors, "contrasts").items()
        }
        return cls(unordered, chosen, _by_label(base or {}, factors, "a base level"), drop_unused)

    def settle(self, variable: Variable, value: Labels) -> tuple[Variable, Labels]:
        """`value` holds just the rows of the fit."""
        levels = (
            value.used_levels() if self.drop_unused and variable.kind != "logical" else list(value.levels)
        )
        if variable.label in self.base:
            levels.insert(0, levels.pop(_position(variable, levels, self.base[variable.label])))
        value = value.with_levels(levels)
        default = default_contrast(True) if variable.kind == "ordered" else self.unordered
        if variable.kind == "ordered" and variable.label in self.base:
            default = Contrast()
        contrast = self.contrasts.get(variable.label) or value.contrast or default
        return replace(variable, levels=tuple(levels), contrast=contrast), value


def _position(variable: Variable, levels: list[str], base: object) -> int:
    found = coercion.aligned(from_python(base), levels).codes
    if len(found) != 1 or not 0 <= found[0] < len(levels):
        raise InputError(
            f"Factor '{variable.label}' has no level '{base}' to use as base on the rows of the fit. "
            f"Its levels are {wording.quoted(levels, 20)}."
        )
    return int(found[0])


def _by_label(choices: Mapping[str, Any], factors: Sequence[Variable], what: str) -> dict[str, Any]:
    """A choice may name a factor by its label, or by the one column that it is made from."""
    found: dict[str, Any] = {}
    for name, choice in choices.items():
        spellings = (name, quote_name(name), _as_label(name))
        named = [each for each in factors if each.label in spellings]
        named = named or [each for each in factors if each.columns == (name,) and each.kind != "logical"]
        if not named:
            known = wording.quoted((each.label for each in factors), 20) or "none"
            raise InputError(
                f"Cannot give '{name}' {what}: it is no factor of the model. Its factors are {known}."
            )
        found |= {each.label: choice for each in named}
    return found


def _as_label(text: str) -> str:
    try:
        return label(parse(text))
    except InputError:
        return text
