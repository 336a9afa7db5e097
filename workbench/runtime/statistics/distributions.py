"""`dnorm`, `pnorm`, `qnorm` and their like, for each of the `laws`."""

from collections.abc import Callable
from inspect import Parameter, Signature
from typing import Any

import numpy as np
import scipy

from workbench.core.arrays import Floats
from workbench.runtime import objects
from workbench.runtime.calling import refusals_of
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import warn
from workbench.runtime.language.mathematics import calculated
from workbench.runtime.registry import Traits, r_function
from workbench.runtime.statistics.laws import LAWS, REQUIRED, Law
from workbench.runtime.vectors.cells import as_given
from workbench.runtime.vectors.combining import unname

# A count may be this far from a whole number.
_WHOLE = 1e-7
# These give the ends of the support before they look at their parameters.
_ENDS_FIRST = ("qnorm", "qlnorm", "qgamma", "qchisq")
_FAR_TAIL = "With `log.p`, a probability below 1e-308 counts as zero."


def density(law: Law, x: Floats, parameters: tuple[Any, ...], log: bool = False) -> Floats:
    (low, high), point = law.support(*parameters), law.point(*parameters)
    is_inside = (x >= low) & (x <= high) & np.isfinite(x)
    if is_count := law.quantile is None:
        is_whole = ~(np.abs(x - np.rint(x)) > _WHOLE * np.maximum(1, np.abs(x)))
        if not is_whole.all():
            warn(f"non-integer x = {x[~is_whole][0]:f}")
        x, is_inside = np.rint(x), is_inside & is_whole
    values = np.where(is_inside, law.log_density(x, *parameters), -np.inf)
    if not np.isnan(point).all():
        values = np.where(
            np.isnan(point), values, np.where(is_inside & (x == point), 0 if is_count else np.inf, -np.inf)
        )
    return values if log else np.exp(values)


def probability(
    law: Law, x: Floats, parameters: tuple[Any, ...], lower_tail: bool = True, log_p: bool = False
) -> Floats:
    (low, high), point = law.support(*parameters), law.point(*parameters)
    x = np.floor(x + _WHOLE) if law.quantile is None else x
    own, other = (law.below, law.above) if lower_tail else (law.above, law.below)
    values = own(x, *parameters)
    if log_p:
        exact = law.log_below if lower_tail else law.log_above
        small = exact(x, *parameters) if exact else np.log(values)
        values = np.where(values > 0.5, np.log1p(-other(x, *parameters)), small)
    is_past, is_before = (x >= high) | (x >= point), (x < low) | (x < point) | (x == -np.inf)
    if law.quantile is not None:
        is_before = is_before | ((x <= low) & (low < high))
        is_past = is_past & ~is_before
    certain = (is_past == lower_tail).astype(float)
    return np.where(is_past | is_before, np.log(certain) if log_p else certain, values)


def quantile(
    law: Law, p: Floats, parameters: tuple[Any, ...], lower_tail: bool = True, log_p: bool = False
) -> Floats:
    (low, high), point = law.support(*parameters), law.point(*parameters)
    chance = np.exp(p) if log_p else p
    values: Any
    if law.quantile is None or law.upper_quantile is None:
        is_open = (chance > 0) & (chance < 1) & law.is_valid(*parameters)
        values = law.count_at(np.where(is_open, chance, float(not lower_tail)), parameters, lower_tail)
    elif log_p and law is LAWS["norm"]:
        values = parameters[0] + parameters[1] * scipy.special.ndtri_exp(p) * (1 if lower_tail else -1)
        return np.where(p <= 0, values, np.nan)
    else:
        own, other = (law.quantile, law.upper_quantile)[:: 1 if lower_tail else -1]
        values = own(chance, *parameters)
        if log_p:
            values = np.where(chance > 0.5, other(-np.expm1(p), *parameters), values)
    values = np.where(chance == (not lower_tail), low, np.where(chance == lower_tail, high, values))
    is_point = (
        ~np.isnan(point) & (chance != (not lower_tail)) & ((law.quantile is None) | (chance != lower_tail))
    )
    # A negative binomial with no spread gives zero even for what is no probability.
    is_chance = ((chance >= 0) & (chance <= 1)) | ((law is LAWS["nbinom"]) & (point == 0))
    return np.where(is_chance, np.where(is_point, point, values), np.nan)


def _signature(first: str, law: Law, options: dict[str, bool]) -> Signature:
    defaults = {name: Parameter.empty if each is REQUIRED else each for name, each in law.parameters.items()}
    by_place = Parameter.POSITIONAL_OR_KEYWORD
    leading = [
        Parameter(name, by_place, default=each) for name, each in {first: Parameter.empty, **defaults}.items()
    ]
    # R's `ncp` stands before the options, and we have none.
    kind = Parameter.KEYWORD_ONLY if law.has_ncp else by_place
    return Signature([*leading, *(Parameter(name, kind, default=each) for name, each in options.items())])


def _enter(
    package: str, name: str, law: Law, work: Callable[..., Floats], first: str, options: dict[str, bool]
) -> None:
    signature = _signature(first, law, options)

    def function(*arguments: Any, **keywords: Any) -> Any:
        with refusals_of(name):
            bound = signature.bind(*arguments, **keywords).arguments
            flags = {key: each if isinstance(each, bool) else bool(vector_of(each).values[0])  # type: ignore[union-attr]
                     for key in options if (each := bound.pop(key, None)) is not None}  # fmt: skip
            if {"rate", "scale"} <= bound.keys():
                raise ValueError("it takes 'rate' or 'scale', but not both")

            def rule(*vectors: Floats) -> Floats:
                known = dict(zip(bound, vectors, strict=True))
                parameters = law.reduced(*(known.get(key, each) for key, each in law.parameters.items()))
                x = np.broadcast_arrays(*vectors)[0]
                is_known = law.is_valid(*parameters) & ~np.isnan(x)
                if name in _ENDS_FIRST and not flags.get("log_p"):
                    is_known |= np.isin(x, (0, 1)) & ~np.isnan(sum(parameters))
                return np.where(is_known, work(law, x, tuple(map(np.asarray, parameters)), **flags), np.nan)

            x, *others = map(as_given, bound.values())
            # The names are those of the first of the longest arguments, even if it has none.
            others = [
                unname(each) if objects.names_of(each) and len(each) == np.size(x) else each
                for each in others
            ]
            return calculated(name, rule, x, *others)

    function.__name__, function.__signature__ = name, signature  # type: ignore[attr-defined]
    traits = Traits(native=True, gives="number", rowwise=(first, *law.parameters))
    if work is not density and not (law.log_below if work is probability else name == "qnorm"):
        traits["differs"] = _FAR_TAIL
    if name[1:] == "beta":
        traits["differs"] = f"A shape of 0 gives NA. {traits.get('differs', '')}".strip()
    r_function(f"{package}::{name}", **traits)(function)


def enter_law(name: str, law: Law, package: str = "stats") -> None:
    _enter(package, f"d{name}", law, density, "x", {"log": False})
    _enter(package, f"p{name}", law, probability, "q", {"lower_tail": True, "log_p": False})
    _enter(package, f"q{name}", law, quantile, "p", {"lower_tail": True, "log_p": False})


for _name, _law in LAWS.items():
    enter_law(_name, _law)
