"""Imports a fit of pscl's `zeroinfl` or `hurdle`."""

from dataclasses import dataclass, field, replace

import numpy as np

from workbench.data.read.r_values import RValue
from workbench.formula import deparse
from workbench.methods.zero_counts.fitting import NOT_CONVERGED
from workbench.methods.zero_counts.model import Part, ZeroCountModel, ZeroCountResult
from workbench.migrate.importers.design import check_coefficients, design_of
from workbench.migrate.importers.finding import Saved
from workbench.migrate.importers.language import expression
from workbench.migrate.importers.linear import offset_argument
from workbench.migrate.importers.variables import SavedVariables


@dataclass(frozen=True, eq=False)
class _Renamed(RValue):
    """A list with `others` for some of its members."""

    others: dict[str, RValue] = field(default_factory=dict)

    def __getitem__(self, name: str) -> RValue:
        return self.others[name] if name in self.others else RValue(self.stored, self.native_encoding)[name]

    def attribute(self, name: str) -> RValue:
        return RValue(self.stored, self.native_encoding).attribute(name)


def as_one_formula(saved: Saved) -> Saved:
    """With the terms and levels of both parts where a GLM keeps its own."""
    fit = saved.value
    others = {"terms": fit["terms"]["full"], "xlevels": fit["levels"], "parts": fit["terms"]}
    others |= {"contrasts": RValue(), "by part": fit["contrasts"]}
    return replace(saved, value=_Renamed(fit.stored, fit.native_encoding, others))


def build(variables: SavedVariables) -> ZeroCountModel:
    fit, form = variables.saved.value, "hurdle" if "hurdle" in variables.saved.value.classes else "zeroinfl"
    parts, searches = [], [each for _, each in fit["optim"].members] if form == "hurdle" else [fit["optim"]]
    for which in ("count", "zero"):
        variables.use_contrasts(fit["by part"][which])
        spec, estimates = design_of(fit["parts"][which], variables), fit["coefficients"][which]
        check_coefficients(spec, estimates.attribute("names").texts, len(estimates))
        dist = (
            fit["dist"][which].text
            if form == "hurdle"
            else fit["dist"].text
            if which == "count"
            else "binomial"
        )
        at = 0 if which == "count" else -1
        shape = [float(fit[name].numbers[at]) for name in ("theta", "SE.logtheta") if dist == "negbin"]
        parts.append(Part(spec, dist, estimates.numbers, *shape))
    size, converged = sum(len(each.estimates) for each in parts), fit["converged"].number != 0
    model = ZeroCountModel()
    model.result_ = ZeroCountResult(
        form,
        deparse(expression(fit["formula"])),
        parts[0],
        parts[1],
        fit["link"].text or "logit",
        offset_argument(variables),
        fit["vcov"].numbers if fit["vcov"].numbers.shape == (size, size) else np.full((size, size), np.nan),
        fit["loglik"].number,
        int(fit["n"].number),
        int(fit["y"].numbers.max(initial=0)),
        int(sum(each["counts"].numbers[-1:].sum() for each in searches)),
        converged,
        (NOT_CONVERGED,) * (not converged),
    )
    return model
