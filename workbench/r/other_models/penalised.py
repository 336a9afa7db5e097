"""`glmnet` and `cv.glmnet`: their arguments, predictions and coefficients."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench import r
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.methods.penalised.fitting import Rows, Settings, fit_path, validate
from workbench.methods.penalised.model import R_CLASSES, PenalisedModel, PenalisedResult, mean_of
from workbench.numerics.glm.irls import one_blas_thread
from workbench.r.calling import floats
from workbench.r.models import figures
from workbench.r.models.code import call_text
from workbench.r.models.generics import single
from workbench.r.models.layout import formatted
from workbench.r.models.predictions import predict
from workbench.r.other_models.zero_counts import chosen
from workbench.r.sampling import current_stream
from workbench.runtime import objects
from workbench.runtime.collecting import collected
from workbench.runtime.conversion import vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.values import Labels

_ORDERS = {
    "glmnet": "x y family weights offset alpha nlambda lambda.min.ratio lambda standardize intercept thresh "
    "penalty.factor maxit ...",
    "cv.glmnet": "x y weights offset lambda type.measure nfolds foldid parallel ...",
}
_FEWEST_IN_A_FOLD = 3


@r_function("glmnet::glmnet", gives="model", native=True)
@collected
def glmnet(
    x: Any,
    y: Any,
    family: Any = "gaussian",
    weights: Any = None,
    offset: Any = None,
    alpha: float = 1,
    nlambda: int = 100,
    lambda_min_ratio: float | None = None,
    lambda_: Any = None,
    standardize: bool = True,
    **more: Any,
) -> PenalisedModel:
    """The lasso, ridge or elastic net along a path of penalties. It takes `penalty_factor` too."""
    written = more.pop("as_written", None)
    options = {"family": family, "alpha": alpha, "nlambda": nlambda, "lambda_min_ratio": lambda_min_ratio}
    result, *_ = _fitted(x, y, weights, offset, lambda_, standardize=standardize, **options, **more)
    return _model(result, "glmnet", written)


@r_function("glmnet::cv.glmnet", gives="model", native=True, effect="random")
@collected
def cv_glmnet(
    x: Any,
    y: Any,
    weights: Any = None,
    offset: Any = None,
    lambda_: Any = None,
    type_measure: str = "default",
    nfolds: int = 10,
    foldid: Any = None,
    *,
    parallel: bool = False,
    **more: Any,
) -> PenalisedModel:
    """`glmnet`, with its penalty chosen by cross-validation. The folds are drawn from R's stream."""
    written = more.pop("as_written", None)
    result, settings, rows = _fitted(x, y, weights, offset, lambda_, **more)
    measure = chosen(type_measure, ("default", "mse", "deviance", "class", "auc", "mae"), "type.measure")
    if measure == "auc" or (measure == "class" and result.family != "binomial"):
        raise Unsupported(f"cv.glmnet() of a {result.family} model cannot use the measure {measure}.")
    if measure == "default":
        measure = "mse" if result.family == "gaussian" else "deviance"
    count = result.rows
    folds = current_stream().sample(count, count) % int(single(nfolds)) if foldid is None else floats(foldid)
    if len(folds) != count or len(np.unique(folds)) < 3 or len(result.path.penalties) < 2:
        raise InputError(
            "cv.glmnet needs a fold for each row, at least three folds, and at least two penalties."
        )
    if count < _FEWEST_IN_A_FOLD * len(np.unique(folds)):
        raise Unsupported("cv.glmnet() needs three rows to a fold.")
    with one_blas_thread():
        validation = validate(settings, rows, result.path.penalties, folds.astype(np.int64), measure)
    return _model(replace(result, validation=validation), "cv.glmnet", written)


def _model(result: PenalisedResult, function: str, written: Any) -> PenalisedModel:
    model = PenalisedModel()
    model.result_ = result
    vars(model)["_written"] = {"": function} | {
        name.rstrip("."): text for name, text in (written or {}).items()
    }
    return model


def call_of(model: PenalisedModel) -> str:
    function = "cv.glmnet" if model.result_.validation else "glmnet"
    written = dict(vars(model).get("_written", {}))
    return call_text(written.pop("", function), written, _ORDERS[function].split())


def _matrix(x: Any, name: str) -> Floats:
    if np.ndim(x) != 2:
        raise InputError(f"{name} must be a matrix of numbers, such as model.matrix gives.")
    try:
        return x.to_numpy(float, na_value=np.nan) if isinstance(x, pd.DataFrame) else np.asarray(x, float)
    except (TypeError, ValueError) as error:
        raise Unsupported(f"{name} must hold numbers alone. Code its factors with model.matrix.") from error


def _response(y: Any, family: str) -> tuple[Floats, tuple[str, ...]]:
    if np.ndim(y) == 2 and np.shape(y)[1] > 1:
        raise Unsupported("glmnet() takes a response of one column.")
    if family != "binomial":
        return floats(y), ()
    classes = vector_of(r.as_factor(pd.Series(np.ravel(y)) if np.ndim(y) == 2 else y))
    assert isinstance(classes, Labels)
    counts = np.bincount(classes.codes[classes.codes >= 0], minlength=len(classes.levels))
    if len(counts) != 2 or counts.min() < 2:
        raise InputError("A binomial response must have two classes, each with at least two rows.")
    return np.where(classes.codes < 0, np.nan, classes.codes), tuple(classes.levels)


def _fitted(
    x: Any, y: Any, weights: Any, offset: Any, penalties: Any, **given: Any
) -> tuple[PenalisedResult, Settings, Rows]:
    cells, family = _matrix(x, "x"), single(given.pop("family", "gaussian"))
    if not isinstance(family, str) or not any(each.startswith(family) for each in R_CLASSES):
        raise Unsupported('glmnet() takes only the families "gaussian", "binomial" and "poisson", in quotes.')
    family, (count, width) = chosen(family, list(R_CLASSES), "family"), cells.shape
    response, classes = _response(y, family)
    by_row = [
        np.full(count, usual) if each is None else floats(each)
        for each, usual in ((weights, 1.0), (offset, 0.0))
    ]
    if width < 2 or any(len(each) != count for each in (response, *by_row)):
        raise InputError("x must have two columns or more, and a row for each response, weight and offset.")
    if not all(np.isfinite(each).all() for each in (cells, response, *by_row)):
        raise InputError("glmnet takes no missing or infinite value. Leave those rows out first.")
    if by_row[0].min() < 0 or (family == "poisson" and response.min() < 0):
        raise InputError("Weights, and the response of a Poisson model, cannot be negative.")
    settings, rows = _settings(family, width, penalties, given), Rows(cells, response, *by_row)
    with one_blas_thread():
        path = fit_path(settings, rows)
    names = objects.dimnames_of(x)[1] if objects.is_matrix(x) else list(x.columns)
    names = names or [f"V{at + 1}" for at in range(width)]
    return (
        PenalisedResult(family, tuple(map(str, names)), path, offset is not None, count, classes),
        settings,
        rows,
    )


def _settings(family: str, width: int, penalties: Any, given: dict[str, Any]) -> Settings:
    factors = floats(given.pop("penalty_factor", np.ones(width)))
    if len(factors) != width or not (np.isfinite(factors) & (factors >= 0)).all():
        raise Unsupported("penalty.factor must have a finite number, zero or more, for each column of x.")
    names = {"alpha": "alpha", "nlambda": "count", "lambda_min_ratio": "ratio", "standardize": "standardize"}
    names |= {"thresh": "threshold", "maxit": "most_passes"}
    for name, value in given.items():
        if name not in names and not (name == "intercept" and single(value)):
            raise Unsupported(f"glmnet() does not take this value of {name.replace('_', '.')}.")
    falling = None if penalties is None else -np.sort(-floats(penalties))
    settings = Settings(
        family,
        factors,
        penalties=falling,
        **{names[key]: single(each) for key, each in given.items() if key in names},
    )
    if (falling is not None and not (len(falling) and falling[-1] >= 0)) or (settings.ratio or 0) >= 1:
        raise InputError("lambda cannot be negative, and lambda.min.ratio must be below 1.")
    if not 0 <= settings.alpha <= 1 or settings.count < 3:
        raise Unsupported("glmnet() needs an alpha from 0 to 1, and an nlambda of at least 3.")
    return replace(settings, count=int(settings.count))


def sparse(values: Floats, rows: list[str], columns: list[str]) -> Any:
    """An ordinary matrix, which prints as R's sparse one does."""
    return objects.with_attributes(objects.make_matrix(values, rows, columns), {"own class": ["dgCMatrix"]})


def _estimates(fit: PenalisedResult, s: Any, *, is_named: bool) -> tuple[Floats, list[str]]:
    """The coefficients at each penalty that is asked for, with R's heading for it."""
    path, found, is_current = fit.path, fit.validation, session.at_least("glmnet", 4, 1, 9)
    if s is None and found is None:
        return path.estimates, [f"s{at}" for at in range(len(path.penalties))]
    if found and (s is None or isinstance(single(s), str)):
        name = chosen("lambda.1se" if s is None else s, ("lambda.1se", "lambda.min"), "s")
        at = found.best if name == "lambda.min" else found.within_an_error
        return path.estimates[:, [at]], [name if is_named or is_current else "s1"]
    if isinstance(single(s), str):
        raise InputError('Only a fit of cv.glmnet has "lambda.min" and "lambda.1se". Give `s` as a number.')
    penalties = floats(s)
    usual = [f"s={each}" if is_current else f"s{at}" for at, each in enumerate(formatted(penalties, 7), 1)]
    return path.at(penalties), (objects.names_of(s) if is_named or is_current else None) or usual


@figures.coef.register(PenalisedModel)
def _coefficients(object: PenalisedModel, s: Any = None) -> Any:
    estimates, headings = _estimates(object.result_, s, is_named=False)
    return sparse(estimates, ["(Intercept)", *object.result_.names], headings)


@predict.register(PenalisedModel)
def _predict(
    object: PenalisedModel, newx: Any = None, s: Any = None, type: str = "link", *, newoffset: Any = None
) -> Any:
    fit, kind = object.result_, chosen(type, ("link", "response", "coefficients", "nonzero", "class"), "type")
    if kind == "coefficients":
        return _coefficients(object, s)
    if kind == "nonzero" or (kind == "class" and not fit.classes):
        raise Unsupported(f"predict() of this model has no type {kind}.")
    x, (estimates, headings) = _matrix(newx, "newx"), _estimates(fit, s, is_named=True)
    if x.shape[1] != len(fit.names):
        raise InputError(f"newx has {x.shape[1]} columns, and the model was fitted to {len(fit.names)}.")
    # As in a sparse product, a missing value does not count where its coefficient is zero.
    eta = estimates[0] + np.where(np.isnan(x), 0, x) @ estimates[1:]
    eta[np.isnan(x) @ (estimates[1:] != 0)] = np.nan
    if fit.has_offset:
        if newoffset is None or len(floats(newoffset)) not in (1, len(x)):
            raise InputError("The model was fitted with an offset, so give `newoffset` for each new row.")
        eta += floats(newoffset)[:, None]
    values: Any = eta if kind == "link" else mean_of(fit.family, eta)
    if kind == "class":
        values = np.array([*fit.classes, None], "O")[np.where(np.isnan(eta), 2, eta > 0)]
    return objects.make_matrix(
        values, objects.dimnames_of(newx)[0] if objects.is_matrix(newx) else None, headings
    )
