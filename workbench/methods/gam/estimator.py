"""The additive model as a scikit-learn estimator."""

from workbench.methods.gam.model import GamModel
from workbench.methods.gam.result import GamResult
from workbench.model.estimator import Estimator


class GAM(Estimator[GamResult], GamModel):
    """A generalized additive model, with the bases, penalties and choice of smoothing of R's mgcv.

    It goes on to the optimum, where mgcv by default stops a little short. A saved model holds no rows. One
    from `workbench import-r` scores and saves, and has no settings to fit with.
    It also takes `set`, `subset` and `pool_below`.

    Args:
        formula: Such as "claims ~ s(age) + s(long, lat) + s(make, bs = 're') + offset(log(years))". It may
            have `s`, `te` and `ti`, with the bases tp, ts, cr, cs, cc, ps and re.
        family: One of `FormulaGLM`'s, or mgcv's "nb" or "tw".
        link: One of R's links. The default is R's; for a Tweedie, "log".
        var_power: The power of a Tweedie's variance. Left out, it is estimated as by `tw()`.
        variance: The variance of the "quasi" family.
        theta: That of a negative binomial. Left out, it is estimated as by `nb()`.
        power_range: The limits of an estimated power.
        method: "GCV.Cp", "REML", "ML" or `bam`'s "fREML". The default is R's: GCV, or UBRE where the scale is
            known, but REML for "nb" and "tw".
        bam: Choose the smoothing within each step of the fit, as `bam` does. "fREML" implies it.
        discrete: As in `bam`, round each covariate with over 1,000 values to a grid, for the fit alone.
        chunk_size: Otherwise `bam` sets up its bases on a sample of this many rows.
        weights: Prior weights, as a column's name or an R expression.
        offset: An offset for the fit alone. As in R, predictions have only the formula's.
        frame_subset: The `subset` of R's `gam`.
        na_action: "omit" rows with a missing value, "exclude" them but give them NaN residuals, or "fail".
        sp: The smoothing parameters, with a negative number for each that is to be chosen.
        knots: Knots, by the label of the variable.
        gamma: Above 1, it makes the fit smoother.
        select: Also penalise each smooth's straight part, so that the whole term can vanish.
        scale: The dispersion, if it is known. A negative number has it estimated even for a Poisson.
        contrasts: As for `FormulaGLM`.
        base_levels: The base level of factors, by name.
        collation: "en" or "C": how text is sorted into levels.
        variables: Values of names that are not columns. They are not saved with the model.

    In R: `mgcv::gam(formula, family, data)`, or `bam`.

    Examples:
        >>> policies = workbench.simulate_portfolio(2000)
        >>> model = workbench.GAM(formula="loss > 0 ~ s(age) + fuel", family="binomial", method="REML")
        >>> list(model.fit(policies).predict(policies))
        ['mean', 'link']
    """


# The name that release 0.2.0 gave to the class of an imported model.
ImportedGAM = GAM
