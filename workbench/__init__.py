"""Actuarial pricing methods in Python, with proof that R gives the same numbers.

The names below are the public API. They load on first use, so importing the package is instant.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "ClaimClassPremium": "workbench.premium.estimator",
    "ClaimDensity": "workbench.density.estimator",
    "ClosedFormGLM": "workbench.glm.estimator",
    "InputError": "workbench.errors",
    "ModelFileError": "workbench.errors",
    "ParetoIndexRegression": "workbench.tail.estimator",
    "QuantilePremium": "workbench.quantile.estimator",
    "SetupError": "workbench.errors",
    "WorkbenchError": "workbench.errors",
    "WorkbenchWarning": "workbench.errors",
    "assert_parity": "workbench.parity.testing",
    "check_parity": "workbench.parity.testing",
    "insurance": "workbench.premium.r_names",
    "load": "workbench.catalog",
    "plots": "workbench.report.fit",
    "predict_insurance": "workbench.premium.r_names",
    "read_table": "workbench.data.read",
    "scale_insurance": "workbench.premium.r_names",
    "show_progress": "workbench.progress",
    "simulate_portfolio": "workbench.data.simulate",
    "use_cluster": "workbench.parallel",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'workbench' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
