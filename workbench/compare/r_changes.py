"""Changes between versions of R that alter a model. By default, the workbench follows R 4.2."""

from workbench.compare.verdicts import Comparison, Verdict
from workbench.runtime.session import session

# R's own warning shows that its newer rule acted on this very data.
_BY_WARNING = {
    "knots matching boundary knots": (
        "R's own answer has changed with its version: since 4.3, ns() and bs() move an inner knot that falls "
        "on a boundary knot, and Python left it there, as earlier versions did. Follow this R with "
        "--r-version {version}. To get one model in all versions, write the knots in the formula, as in "
        "ns(x, knots = c(52, 64))."
    ),
}


def version_cause(comparison: Comparison) -> str:
    """The change in R that accounts for a mismatch, if one is known."""
    if comparison.verdict is not Verdict.MISMATCH or session.at_least("R", 4, 3):
        return ""
    warned = " ".join(comparison.r_warnings)
    version = ".".join(comparison.r_versions.get("R", "4.3").split(".")[:2])
    return next((cause.format(version=version) for sign, cause in _BY_WARNING.items() if sign in warned), "")
