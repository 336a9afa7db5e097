"""The kinds of model. Model files, reports, parity cases and `doctor` all find a method here."""

from collections.abc import Callable
from importlib import import_module
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

from workbench.core.errors import ModelFileError

if TYPE_CHECKING:
    from workbench.model.base import Model

# Each kind is a folder of `workbench.methods`, with these classes in its `model` and `estimator` modules.
# A kind with no estimator is fitted by its function in `workbench.r`.
KINDS = {
    "premium": ("PremiumModel", "ClaimClassPremium"),
    "quantile": ("QuantileModel", "QuantilePremium"),
    "density": ("DensityModel", "ClaimDensity"),
    "glm": ("ClosedFormModel", "ClosedFormGLM"),
    "tail": ("TailModel", "ParetoIndexRegression"),
    "formula_glm": ("FormulaModel", "FormulaGLM"),
    "tariff": ("TariffModel", "Tariff"),
    "gam": ("GamModel", "GAM"),
    "zero_counts": ("ZeroCountModel", ""),
    "laws": ("LawModel", ""),
    "penalised": ("PenalisedModel", ""),
}
# These have no R file of ours to run beside them, and so no parity cases.
_WITHOUT_CASES = ("gam",)
ESTIMATORS = {
    kind: estimator for kind, (_, estimator) in KINDS.items() if estimator and kind not in _WITHOUT_CASES
}


def method_module(kind: str, part: Literal["model", "estimator", "report", "parity"]) -> ModuleType:
    """The one way in which a lower package reaches a method."""
    return import_module(f"workbench.methods.{kind}.{part}")


def model_class(kind: str) -> "type[Model[Any]]":
    return getattr(method_module(kind, "model"), KINDS[kind][0])


def estimator_class(kind: str) -> "type[Model[Any]]":
    name = KINDS[kind][1]
    return getattr(method_module(kind, "estimator"), name) if name else model_class(kind)


def load(path: str | PathLike[str]) -> "Model[Any]":
    """Load a fitted model. This runs no code from the file.

    In R: `readRDS(path)`.

    Args:
        path: A `model.json` that `save` or a command wrote, with this release or an earlier one.

    Examples:
        >>> workbench.ClosedFormGLM().fit(workbench.simulate_portfolio(5000)).save("model.json")
        >>> workbench.load("model.json").family
        'gamma'
    """
    return load_as(estimator_class, path)


def load_as(class_of: "Callable[[str], type[Model[Any]]]", path: str | PathLike[str]) -> "Model[Any]":
    """`class_of` is `estimator_class`, or `model_class` for a command that can do without scikit-learn."""
    from workbench.model import file as model_file

    stored = model_file.read(Path(path))
    if stored.kind not in KINDS:
        raise ModelFileError(f"'{path}' holds a '{stored.kind}' model, which this release does not know.")
    estimator = class_of(stored.kind)
    with model_file.damage_reported(Path(path)):
        is_old = stored.version == 1
        model = estimator(
            **(estimator._settings_from_format_1(stored.settings) if is_old else stored.settings)
        )
        model.result_ = model_file.rebuild(stored.result, estimator.result_type)
        if stored.preparation is not None:
            from workbench.model.preparation.steps import Preparation

            model.preparation_ = model_file.rebuild(stored.preparation, Preparation)
        if stored.reading is not None:
            from workbench.data.r_reading import RReading

            model.reading_ = model_file.rebuild(stored.reading, RReading)
    model._loaded_from = Path(path)
    return model
