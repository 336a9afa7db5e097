"""R's model functions, under R's names and with R's arguments, over `FormulaGLM`."""

from workbench.r.models import parts  # noqa: F401  (importing it lets a fit be printed and taken apart)
from workbench.r.models.criteria import AIC, BIC, extractAIC, logLik
from workbench.r.models.families import (
    Gamma,
    binomial,
    gaussian,
    inverse_gaussian,
    negative_binomial,
    poisson,
    power,
    quasi,
    quasibinomial,
    quasipoisson,
    tweedie,
)
from workbench.r.models.figures import (
    coef,
    coefficients,
    confint,
    confint_default,
    deviance,
    df_residual,
    family,
    formula,
    nobs,
    sigma,
    vcov,
)
from workbench.r.models.fits import glm, glm_control, glm_nb, lm, update
from workbench.r.models.predictions import predict
from workbench.r.models.rows import (
    cooks_distance,
    fitted,
    fitted_values,
    hatvalues,
    resid,
    residuals,
    rstandard,
    rstudent,
    weights,
)
from workbench.r.models.selection import add1, anova, drop1, step, stepAIC
from workbench.r.models.summaries import summary

__all__ = [
    "AIC", "BIC", "Gamma", "add1", "anova", "binomial", "coef", "coefficients", "confint",
    "confint_default", "cooks_distance", "deviance", "df_residual", "drop1", "extractAIC", "family",
    "fitted", "fitted_values", "formula", "gaussian", "glm", "glm_control", "glm_nb", "hatvalues",
    "inverse_gaussian", "lm", "logLik", "negative_binomial", "nobs", "poisson", "power", "predict", "quasi",
    "quasibinomial", "quasipoisson", "resid", "residuals", "rstandard", "rstudent", "sigma", "step",
    "stepAIC", "summary", "tweedie", "update", "vcov", "weights",
]  # fmt: skip
