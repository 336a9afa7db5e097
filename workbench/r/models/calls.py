"""The call that made a fit, which R keeps and prints."""

from collections.abc import Mapping
from typing import Any

from workbench.methods.formula_glm.estimator import FormulaGLM
from workbench.numerics.glm.r_families import RFamily, r_family
from workbench.r.models.code import call_text

# The key of the function's own name, among the texts of its arguments.
FUNCTION = ""

_ORDER = {
    "glm": (
        "formula family data weights subset na.action start etastart mustart offset control model method "
        "x y singular.ok contrasts ..."
    ),
    "lm": ("formula data subset weights na.action method model x y qr singular.ok contrasts offset ..."),
    "glm.nb": (
        "formula data weights subset na.action start etastart mustart control method model x y contrasts "
        "... init.theta link"
    ),
    "aov": ("formula data projections qr contrasts ..."),
}


def written_for(model: FormulaGLM) -> Mapping[str, Any] | None:
    """The texts of the arguments. None if the model was not fitted by a port's own call."""
    written: Mapping[str, Any] | None = vars(model).get("_written")
    return written


def fitter_of(model: FormulaGLM) -> str:
    """R's function, without its package."""
    return str((written_for(model) or {}).get(FUNCTION, model.result_.method)).rpartition(":")[2]


def call_of(model: FormulaGLM) -> str:
    """What the script did not hand over as text is made up from the settings, or left out."""
    if saved := vars(model).get("_call_in_r"):
        return str(saved)
    fit, written = model.result_, dict(written_for(model) or {})
    function = written.pop(FUNCTION, fit.method)
    arguments = {"formula": fit.spec.formula, "weights": model.weights, "subset": model.frame_subset}
    arguments |= {"offset": model.offset, "etastart": model.etastart, "mustart": model.mustart}
    if fit.method == "glm" and not written.keys() - {"formula"}:
        arguments["family"] = _family_call(fit.family)
    arguments |= written
    order = _ORDER[fitter_of(model)].split()
    if fit.method == "glm.nb":
        if "link" in written and "init.theta" not in written:
            order[-2:] = "link", "init.theta"
        theta = f"{fit.statistics.theta:.10g}" if written else None
        arguments |= {"init.theta": theta, "link": written.get("link", fit.family.link_name)}
    return call_text(function, arguments, order)


def _family_call(family: RFamily) -> str:
    name = "Gamma" if family.name == "gamma" else family.name.replace("-", ".")
    own = [f"{value:g}" for value in (family.var_power, family.theta) if value is not None]
    if own or family.link_name != r_family(family.name).link_name:
        own.append(f'link = "{family.link_name}"')
    own += [f'variance = "{family.variance_name}"'] * (family.name == "quasi")
    return f"{name}({', '.join(own)})" if own else name
