"""The kinds of model that a model file can hold."""

from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from workbench.errors import ModelFileError

if TYPE_CHECKING:
    from workbench.model import Model

# Kind, which is also the command and the package, to the public name of its estimator.
ESTIMATORS = {
    "premium": "ClaimClassPremium",
    "quantile": "QuantilePremium",
    "density": "ClaimDensity",
    "glm": "ClosedFormGLM",
    "tail": "ParetoIndexRegression",
}


def estimator_class(kind: str) -> "type[Model[Any]]":
    return getattr(import_module("workbench"), ESTIMATORS[kind])


def load(path: str | PathLike[str]) -> "Model[Any]":
    """Load a fitted model from a file that `save` or a command wrote. This runs no code from the file."""
    from workbench import model_file

    stored = model_file.read(Path(path))
    if stored.kind not in ESTIMATORS:
        raise ModelFileError(f"'{path}' holds a '{stored.kind}' model, which this release does not know.")
    estimator = estimator_class(stored.kind)
    with model_file.damage_reported(Path(path)):
        model = estimator(**stored.settings)
        model.result_ = model_file.rebuild(stored.result, estimator.result_type)
    return model
