from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from typer import Option

from workbench.cli import options
from workbench.cli.source import Source
from workbench.core.checks import as_tuple
from workbench.core.errors import InputError

Family = Literal[
    "gaussian", "gamma", "poisson", "binomial", "inverse-gaussian", "pareto", "lognormal",
    "quasipoisson", "quasibinomial", "quasi", "tweedie", "negative-binomial",
]  # fmt: skip

_CLOSED_FORM_ONLY = ("pareto", "lognormal")
_FORMULA_ONLY = ("quasipoisson", "quasibinomial", "quasi", "tweedie", "negative-binomial")
_R_CONTRASTS = {"base": None, "zero-sum": "sum"}


def command(
    source: Source,
    run: options.Run,
    loss: Annotated[
        str | None, Option(metavar="COL", help="The column of losses, unless there is a --formula.")
    ] = None,
    family: Annotated[
        Family | None,
        Option(
            metavar="NAME",
            case_sensitive=False,
            help=f"The law of the losses or counts: {', '.join(get_args(Family))}.",
        ),
    ] = None,
    factors: options.Factors = "",
    link: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The default is 'canonical', as in R. Also log, identity, inverse, inverse-squared, sqrt, "
            "logit, probit, cloglog, cauchit; for pareto log-inv, shifted-log-inv; for lognormal sym-log.",
        ),
    ] = None,
    threshold: Annotated[
        float | None, Option(help="Fit only the losses above it, as the known bound of their law.")
    ] = None,
    exposure: options.Exposure = None,
    weights: Annotated[str | None, Option(metavar="COL", help="The column of prior weights.")] = None,
    main_effects: Annotated[
        bool,
        Option("--main-effects", help="Leave out the interactions, and test that against the closed form."),
    ] = False,
    contrasts: Annotated[
        str,
        Option(
            metavar="NAME|FILE",
            help="base, no-intercept, zero-sum, weighted-zero-sum, or a table with terms as its columns and "
            "a constraint in each row. With --formula, R's treatment, sum, helmert, poly or SAS.",
        ),
    ] = "base",
    base: Annotated[
        list[str] | None,
        Option(metavar="A=2,B=x", help="Reference levels. The default is each first level. Repeatable."),
    ] = None,
    missing_code: options.MissingCode = None,
    unbiased: Annotated[
        bool, Option("--unbiased", help="Use the unbiased estimators of the pareto and lognormal families.")
    ] = False,
    confidence: Annotated[float, Option(help="The coverage of the intervals.")] = 0.95,
    level: Annotated[float, Option(help="The level of the VaR and the expected shortfall.")] = 0.95,
    principle: Annotated[
        Literal["expected-value", "variance", "standard-deviation", "var", "es", "quantile-loading"] | None,
        Option(help="Add var, es and the premium under this principle to the predictions."),
    ] = None,
    loading: Annotated[float, Option(help="The loading of the premium principles.")] = 0.1,
    formula: Annotated[
        str | None, Option(metavar="TEXT", help="R's formula, in place of --loss, --factors and --exposure.")
    ] = None,
    var_power: Annotated[
        float | None, Option(metavar="P", help="The tweedie family's variance power.")
    ] = None,
    variance: Annotated[
        str | None,
        Option(metavar="NAME", help="The quasi family's variance: constant, mu(1-mu), mu, mu^2, mu^3."),
    ] = None,
    theta: Annotated[
        float | None, Option(help="The negative binomial's theta. The default is to estimate it.")
    ] = None,
    step: Annotated[
        bool, Option("--step", help="Drop terms of the formula by the AIC, as R's step does.")
    ] = False,
    maxit: Annotated[
        int | None, Option(metavar="N", help="The most steps of a formula's fit. R's is 25.")
    ] = None,
    smoothing: Annotated[
        Literal["GCV.Cp", "REML", "ML", "fREML"] | None,
        Option(help="How a formula's s(), te() and ti() are smoothed. The default is mgcv's."),
    ] = None,
) -> None:
    """Fit a GLM: from an R formula as R's glm does, or on rating factors in closed form.

    \b
    Examples:
      workbench glm policies.csv --formula "n ~ area + ns(age, 4) + offset(log(years))" --family poisson
      workbench glm policies.csv --formula "n ~ s(age) + offset(log(years))" --family poisson --smoothing REML
      workbench glm policies.csv --loss claim --factors age,region --family pareto --threshold 5000
      workbench glm policies.csv --loss claim --factors age,region --family gamma --link log --main-effects
    """
    from workbench.cli.glm_formulas import FactorFlags
    from workbench.cli.glm_partitions import fit_and_write_formula_glm, fit_and_write_glm
    from workbench.methods.formula_glm.model import FormulaModel
    from workbench.methods.gam.terms import has_smooths
    from workbench.methods.glm.model import ClosedFormModel

    flags = FactorFlags(loss, options.names(factors), exposure, main_effects, family)
    base_levels = options.assignments("--base", ",".join(as_tuple(base)))
    of_formula: dict[str, Any] = {
        "var_power": var_power,
        "variance": variance,
        "theta": theta,
        "maxit": maxit,
        "smoothing": smoothing,
    }
    of_formula = {
        name: value for name, value in (of_formula | {"step": step or None}).items() if value is not None
    }
    if formula is not None:
        flags.refuse_beside_formula()
        _refuse_closed_form_flags(
            family,
            contrasts,
            threshold=threshold is not None,
            missing_code=missing_code is not None,
            unbiased=unbiased,
            principle=principle is not None,
            confidence=confidence != 0.95,
            level=level != 0.95,
            loading=loading != 0.1,
        )
        of_formula |= {
            "formula": formula,
            "family": family or "gaussian",
            "link": link,
            "weights": weights,
            "contrasts": _R_CONTRASTS.get(contrasts, contrasts),
            "base_levels": base_levels or None,
        }
        if has_smooths(formula):
            return _fit_and_write_gam(of_formula, source, run)
        if smoothing:
            raise InputError("--smoothing needs a smooth term in the formula, such as s(age).")
        return fit_and_write_formula_glm(FormulaModel(jobs=run.jobs, **of_formula), source, run)

    for name in (*[f"family {family}"] * (family in _FORMULA_ONLY), *of_formula):
        raise InputError(
            f"--{name.replace('_', '-')} needs a formula. In place of --loss, --factors and --exposure, give "
            f"{flags.as_formula()}"
        )
    if loss is None or family is None:
        raise InputError(
            f"Give {'--loss, or a --formula' if loss is None else '--family'}. See workbench glm --help."
        )
    run.other_inputs.append(Path(contrasts))
    model = ClosedFormModel(
        loss=loss,
        factors=flags.factors,
        family=family,
        link=link,
        threshold=threshold,
        exposure=exposure,
        weights=weights,
        main_effects=main_effects,
        contrasts=_contrasts(contrasts),
        base_levels=base_levels,
        missing_code=missing_code,
        unbiased=unbiased,
        confidence=confidence,
        level=level,
        principle=principle,
        loading=loading,
        seed=run.seed,
        jobs=run.jobs,
    )
    return fit_and_write_glm(model, source, run)


def _fit_and_write_gam(settings: dict[str, Any], source: Source, run: options.Run) -> None:
    from workbench.cli.fitting import fit_and_write
    from workbench.formula import Formula
    from workbench.methods.formula_glm.stray_words import check_numbers
    from workbench.methods.gam.model import GamModel
    from workbench.methods.gam.terms import split_formula

    for name in {"step", "maxit"} & settings.keys():
        raise InputError(f"--{name} does not go with a smooth term. Leave it out.")
    if run.against_r or run.r_source:
        raise InputError(
            "--against-r does not check a smooth term. Put the gam() in a script, and `workbench migrate` "
            "will."
        )

    def stray_words(model: Any, data: Any) -> list[str]:
        return check_numbers(model, [Formula.parse(split_formula(model.formula, data).of_frame)], data)

    fit_and_write(GamModel(method=settings.pop("smoothing", None), **settings), source, run, stray_words)


def _refuse_closed_form_flags(family: str | None, contrasts: str, **given: bool) -> None:
    instead = {
        "threshold": ' Keep the large losses with --subset "LOSS > AMOUNT".',
        "missing_code": ' Make the code missing with --set "COL = ifelse(COL == CODE, NA, COL)".',
    }
    for name in filter(given.get, given):
        raise InputError(
            f"--{name.replace('_', '-')} belongs to the closed form, not to --formula.{instead.get(name, '')}"
        )
    if family in _CLOSED_FORM_ONLY:
        raise InputError(f"R's glm has no {family} family. Fit it in closed form, with --loss and --factors.")
    if contrasts == "no-intercept":
        raise InputError("--contrasts no-intercept does not go with --formula. In the formula, write - 1")


def _contrasts(text: str) -> str | list[dict[str, Any]]:
    """A name as it is, or the rows of a file. An empty entry is zero."""
    from workbench.data.columns import numbers
    from workbench.data.read import read_table
    from workbench.methods.glm.settings import CONTRASTS

    if text in CONTRASTS:
        return text
    if not Path(text).is_file():
        raise InputError(
            f"--contrasts takes {', '.join(CONTRASTS)} or a file, and there is no file '{text}'."
        )
    table = read_table(Path(text))
    return table.assign(**{name: numbers(table, name) for name in table}).fillna(0).to_dict("records")
