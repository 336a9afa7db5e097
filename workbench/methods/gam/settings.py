"""A GAM's settings, and what follows from them alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from workbench.core.checks import check_choice, check_number
from workbench.core.errors import InputError
from workbench.methods.formula_glm import settings as glm
from workbench.numerics.glm.r_families import family_name

METHODS = ("GCV.Cp", "REML", "ML", "fREML")
_EXTENDED = {"nb": "negative-binomial", "tw": "tweedie"}


@dataclass(kw_only=True, eq=False, repr=False)
class GamSettings:
    """`GAM` describes them."""

    formula: str = ""
    family: str = "gaussian"
    link: str | None = None
    var_power: float | None = None
    variance: str | None = None
    theta: float | None = None
    power_range: Sequence[float] = (1.01, 1.99)
    method: str | None = None
    bam: bool = False
    discrete: bool = False
    chunk_size: int = 10_000
    weights: str | None = None
    offset: str | None = None
    frame_subset: str | None = None
    na_action: str = "omit"
    sp: Sequence[float] | None = None
    knots: Mapping[str, Sequence[float]] | None = None
    gamma: float = 1.0
    select: bool = False
    scale: float = 0.0
    contrasts: str | Mapping[str, Any] | None = None
    base_levels: Mapping[str, Any] | None = None
    collation: str | Sequence[str] = "en"
    variables: Mapping[str, Any] | None = None


def plain_family(settings: GamSettings) -> str:
    return family_name(_EXTENDED.get(settings.family, settings.family))


def estimates_shape(settings: GamSettings) -> bool:
    """Whether a negative binomial's theta, or a Tweedie's power, is left to the fit."""
    return (
        plain_family(settings) in _EXTENDED.values() and settings.theta is None and settings.var_power is None
    )


def is_extended(settings: GamSettings) -> bool:
    return settings.family in _EXTENDED or estimates_shape(settings)


def is_bam(settings: GamSettings) -> bool:
    return settings.bam or settings.discrete or settings.method == "fREML"


def method_of(settings: GamSettings) -> str:
    """As in R, `nb` and `tw` have REML in place of GCV."""
    method = settings.method or ("fREML" if is_bam(settings) else "GCV.Cp")
    return "REML" if method == "GCV.Cp" and is_extended(settings) else method


def known_scale(settings: GamSettings) -> float | None:
    name = plain_family(settings)
    is_one = name in ("poisson", "binomial", "negative-binomial")
    if is_one and (not settings.scale or (method_of(settings) != "GCV.Cp" and not is_bam(settings))):
        return 1.0
    return settings.scale if settings.scale > 0 else None


def as_glm(settings: GamSettings, formula: str) -> glm.FormulaSettings:
    """Those of the GLM that checks the same rows. An estimated shape has its starting value."""
    shared = "link variance theta var_power weights offset frame_subset na_action contrasts base_levels"
    own = {name: getattr(settings, name) for name in (*shared.split(), "collation", "variables")}
    if estimates_shape(settings):
        is_tweedie = plain_family(settings) == "tweedie"
        own |= {"var_power": sum(settings.power_range) / 2} if is_tweedie else {"theta": 1.0}
    return glm.FormulaSettings(formula=formula, family=plain_family(settings), **own)


def check_settings(settings: GamSettings) -> None:
    check_choice("The method that chooses the smoothing", method_of(settings), METHODS)
    check_number("gamma", settings.gamma, above=0)
    check_number("chunk_size", settings.chunk_size, at_least=1, whole=True)
    check_number("The scale", settings.scale)
    if len(settings.power_range) != 2 or not 1 < settings.power_range[0] < settings.power_range[1] < 2:
        raise InputError("The range of the Tweedie power must be two rising numbers between 1 and 2.")
    if plain_family(settings) == "tweedie" and settings.var_power is not None:
        check_number("The Tweedie power of a GAM", settings.var_power, above=1, below=2)
    glm.check_settings(as_glm(settings, settings.formula))
