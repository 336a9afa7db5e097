"""Imports a fit of `glm`."""

import re
from typing import Any

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.data.read.r_values import RValue
from workbench.methods.formula_glm.model import FormulaModel
from workbench.migrate.importers.families import link_of
from workbench.migrate.importers.linear import counts, linear_model, pearson_dispersion
from workbench.migrate.importers.variables import SavedVariables
from workbench.numerics.glm.r_families import r_family


def build(variables: SavedVariables) -> FormulaModel:
    fit = variables.saved.value
    link, settings, known = link_of(fit), _family_settings(fit["family"]), fit_figures(fit)
    try:
        family = r_family(settings.pop("family"), link, **settings)
    except InputError:
        variables.saved.notes.append(
            f"The family {wording.quoted([fit['family']['family'].text])} is recorded as quasi with the same "
            "link, because the file does not give its variance. That plays no part in scoring."
        )
        family, settings = r_family("quasi", link), {}
    known["dispersion"] = 1.0 if family.name in ("poisson", "binomial") else pearson_dispersion(fit)
    known["log_likelihood"] = fit["rank"].number + family.likelihood_has_dispersion - known["aic"] / 2
    return linear_model(variables, known | settings | {"family": family.name, "link": link})


def fit_figures(fit: RValue) -> dict[str, Any]:
    return {
        "deviance": fit["deviance"].number,
        "null_deviance": fit["null.deviance"].number,
        "aic": fit["aic"].number,
        "converged": fit["converged"].number != 0,
        "rows": len(fit["residuals"]),
        **counts(fit, df_residual="df.residual", df_null="df.null", iterations="iter"),
    }


def _family_settings(family: RValue) -> dict[str, Any]:
    """A family's parameter is exact beside its variance function, and rounded in its name."""
    name, home = family["family"].text, family["variance"].environment
    in_name = re.search(r"\((\d+\.?\d*(e[-+]\d+)?)\)$", name)

    def parameter(*names: str) -> float | None:
        exact = [home[each].number for each in names if home[each].number >= 0]
        return exact[0] if exact else float(in_name[1]) if in_name else None

    if name.startswith("Tweedie"):
        return {"family": "tweedie", "var_power": parameter("var.power", "p")}
    if name.startswith("Negative Binomial"):
        return {"family": "negative-binomial", "theta": parameter(".Theta")}
    return {"family": name} | ({"variance": family["varfun"].text} if name == "quasi" else {})
