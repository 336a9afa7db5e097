"""Imports a fit of `glmnet` or `cv.glmnet`."""

import numpy as np
import pandas as pd
import scipy

from workbench.data.read.r_values import RValue
from workbench.methods.penalised.model import R_CLASSES, Path, PenalisedModel, PenalisedResult, Validation
from workbench.migrate.importers.finding import Refusal

FAMILIES = {r_class: family for family, r_class in R_CLASSES.items()}
_ROWS = 200


def build(saved: RValue) -> tuple[PenalisedModel, pd.DataFrame]:
    """The model, and made-up rows that are scaled to keep the link near its intercept."""
    fit = saved["glmnet.fit"] or saved
    if not fit.classes or fit.classes[0] not in FAMILIES:
        raise Refusal('only the families "gaussian", "binomial" and "poisson" of glmnet can be imported')
    beta, penalties = fit["beta"], fit["lambda"].numbers
    values, places, starts, shape = (beta.attribute(name).numbers for name in ("x", "i", "p", "Dim"))
    if list(shape[1:]) != [len(penalties)] or len(fit["a0"]) != len(penalties):
        raise Refusal("some of its parts were removed or changed, so they do not fit together")
    slopes = scipy.sparse.csc_array(
        (values, places.astype(int), starts.astype(int)), tuple(shape.astype(int))
    ).toarray()
    estimates = np.vstack([fit["a0"].numbers, slopes])
    validation = None
    if saved is not fit:
        measure = saved["name"].attribute("names").text
        # R seeks the largest area under the curve, and the least of any other measure.
        losses = saved["cvm"].numbers * (-1 if measure == "auc" else 1)
        validation = Validation(measure, losses, saved["cvsd"].numbers)
        if len(losses) != len(penalties):
            raise Refusal("its cross-validation does not cover its whole path")
    model = PenalisedModel()
    model.result_ = PenalisedResult(
        FAMILIES[fit.classes[0]],
        tuple(map(str, beta.attribute("Dimnames").members[0][1].texts)),
        Path(
            penalties, estimates, fit["dev.ratio"].numbers, fit["nulldev"].number, int(fit["npasses"].number)
        ),
        fit["offset"].number == 1,
        int(fit["nobs"].number),
        tuple(map(str, fit["classnames"].texts)),
        validation,
    )
    names = model.result_.inputs
    sizes = np.append(np.abs(slopes).max(axis=1), 1)[: len(names)]
    cells = np.random.default_rng(1).uniform(-1, 1, (_ROWS, len(names))) / np.sqrt(len(names))
    return model, pd.DataFrame(cells / np.where(sizes > 0, sizes, 1), columns=names)
