"""fitdistrplus' `fitdist` and `gofstat`, and what they print."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from workbench.core import wording
from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.methods.laws import fitting
from workbench.methods.laws.model import ALL_LAWS, LawModel, LawResult
from workbench.model.refitted import settled
from workbench.r.calling import floats
from workbench.r.models import criteria, figures
from workbench.r.models.generics import likelihood_of, single
from workbench.r.models.layout import one
from workbench.r.models.summaries import summary
from workbench.r.results import LazyParts, RList, absent
from workbench.rcompat.optim.controlled import Control
from workbench.runtime import objects
from workbench.runtime.collecting import collected
from workbench.runtime.errors import Unsupported
from workbench.runtime.printing.console import text_of
from workbench.runtime.registry import r_function
from workbench.runtime.session import session
from workbench.runtime.vectors.kinds import classes_of

_METHODS = {"mle": "maximum likelihood", "mme": "matching moments"}
_SEARCHES = ("default", "Nelder-Mead", "BFGS", "CG", "L-BFGS-B")
# The quantiles that stand for money, when a fit is held beside R's.
_LEVELS = np.array([0.25, 0.5, 0.75, 0.9, 0.99])
_STATISTICS = {
    "ks": "Kolmogorov-Smirnov statistic",
    "cvm": "Cramer-von Mises statistic",
    "ad": "Anderson-Darling statistic",
}
_CRITERIA = {"aic": "Akaike's Information Criterion", "bic": "Bayesian Information Criterion"}


@r_function("fitdistrplus::fitdist", gives="model", native=True)
@collected
def fitdist(
    data: Any,
    distr: str,
    method: str = "mle",
    start: Mapping[str, Any] | None = None,
    fix_arg: Mapping[str, Any] | None = None,
    discrete: bool | None = None,
    *,
    optim_method: str = "default",
    lower: Any = -math.inf,
    upper: Any = math.inf,
    control: Mapping[str, Any] | None = None,
) -> LawModel:
    """Fit one of R's or actuar's laws to a sample, by its likelihood or by its moments."""
    x, law, method, search = floats(data), single(distr), single(method), single(optim_method)
    if len(x) < 2 or not np.isfinite(x).all():
        raise InputError("fitdist needs at least two values, with none missing or infinite.")
    if law not in ALL_LAWS or law == "unif":
        raise Unsupported(
            f"fitdist() fits only {wording.quoted([each for each in ALL_LAWS if each != 'unif'], 30)}."
        )
    if method not in _METHODS or search not in _SEARCHES:
        raise Unsupported(
            f"fitdist() has the methods mle and mme, and the searches {wording.quoted(_SEARCHES)}."
        )
    if unknown := set(control or {}) - {each.name for each in fields(Control)}:
        raise Unsupported(f"fitdist() has no control {wording.quoted(sorted(unknown))}.")
    is_current = session.at_least("fitdistrplus", 1, 2)

    def model_of(result: LawResult) -> LawModel:
        model = LawModel()
        model.result_ = result if discrete is None else replace(result, discrete=bool(single(discrete)))
        vars(model)["_sample"] = pd.Series(x)
        return model

    if method == "mme":
        if fix_arg:
            raise Unsupported("fitdist() cannot fix a parameter while it matches moments.")
        return model_of(fitting.by_moments(law, x, with_errors=is_current))
    controls = Control(**{name: single(each) for name, each in (control or {}).items()})
    settings = fitting.Settings(
        law, _numbers(start), _numbers(fix_arg), search, floats(lower), floats(upper), controls, is_current
    )
    own = model_of(fitting.by_likelihood(settings, x))
    point = np.array(list(own.result_.estimates.values()))
    return settled(own, point, lambda answer, _: model_of(fitting.by_likelihood(settings, x, answer)), _money)


def _money(model: LawModel) -> Floats:
    member = model.result_.member
    return member.probability(np.arange(5.0)) if member.law.quantile is None else member.quantile(_LEVELS)


def _numbers(given: Any) -> dict[str, float]:
    if given is None:
        return {}
    if not isinstance(given, Mapping | pd.Series) or not objects.names_of(given):
        raise Unsupported("fitdist() takes `start` and `fix.arg` as lists of numbers by name.")
    return {str(name): float(floats(each)[0]) for name, each in given.items()}


def _sample(model: LawModel) -> pd.Series:
    if (sample := vars(model).get("_sample")) is None:
        raise Unsupported("A fit that was loaded or imported does not hold its sample.")
    return sample


def _criterion(fit: LawResult, name: str) -> Any:
    return np.float64(
        (2 if name == "aic" else math.log(fit.rows)) * len(fit.estimates) - 2 * fit.log_likelihood
    )


def _square(fit: LawResult, values: Floats) -> Any:
    table = pd.DataFrame(values, list(fit.estimates), list(fit.estimates))
    return _without_errors(fit) if np.isnan(fit.covariance).all() else objects.marked(table, "matrix")


def _without_errors(fit: LawResult) -> Any:
    return None if fit.method == "mme" else objects.NA


@objects.parts_of.register
def _parts(value: LawModel) -> Mapping[str, Any]:
    fit, errors = value.result_, value.coefficients()["std_error"].to_numpy()
    has_errors = not np.isnan(fit.covariance).all()
    return LazyParts(
        {
            "estimate": lambda: pd.Series(fit.estimates),
            "method": lambda: fit.method,
            "sd": lambda: pd.Series(errors, list(fit.estimates)) if has_errors else _without_errors(fit),
            "cor": lambda: _square(fit, fit.covariance / np.outer(errors, errors)),
            "vcov": lambda: _square(fit, fit.covariance),
            "loglik": lambda: np.float64(fit.log_likelihood),
            "aic": lambda: _criterion(fit, "aic"),
            "bic": lambda: _criterion(fit, "bic"),
            "n": lambda: np.int64(fit.rows),
            "data": lambda: _sample(value),
            "distname": lambda: fit.law,
            "fix.arg": lambda: {name: np.float64(each) for name, each in fit.fixed.items()} or None,
            "fix.arg.fun": lambda: None,
            "dots": absent("The `dots` of a fitdist"),
            "convergence": lambda: np.int64(0),
            "discrete": lambda: fit.discrete,
            "weights": lambda: None,
        }
    )


figures.coef.register(LawModel)(lambda object: _parts(object)["estimate"])
figures.vcov.register(LawModel)(lambda object: _parts(object)["vcov"])
criteria.logLik.register(LawModel)(lambda object: _parts(object)["loglik"])
classes_of.register(LawModel, lambda x: ["fitdist"])


@likelihood_of.register
def _likelihood(model: LawModel) -> tuple[float, float, int]:
    return model.result_.log_likelihood, len(model.result_.estimates), model.result_.rows


@dataclass(frozen=True, eq=False, repr=False)
class LawSummary:
    model: LawModel

    def __repr__(self) -> str:
        return _summary_text(self)


summary.register(LawModel)(lambda object: LawSummary(object))
classes_of.register(LawSummary, lambda x: ["summary.fitdist", "fitdist"])
objects.parts_of.register(LawSummary, lambda value: _parts(value.model))


def _table_text(table: pd.DataFrame) -> str:
    return text_of(objects.marked(table.astype(float), "matrix"))


def _estimates_text(model: LawModel, heading: str) -> str:
    fit, table = model.result_, model.coefficients().set_index("term").rename_axis(None)
    table = table.rename(columns={"std_error": "Std. Error"})
    table = table.dropna(axis=1, how="all") if fit.method == "mme" else table
    text = f"Fitting of the distribution ' {fit.law} ' by {_METHODS[fit.method]} \n{heading}\n"
    text += _table_text(table).replace("NaN", " NA" if np.isnan(fit.covariance).all() else "NaN")
    return text + (
        f"Fixed parameters:\n{_table_text(pd.DataFrame({'value': fit.fixed}))}" if fit.fixed else ""
    )


@text_of.register
def _fit_text(value: LawModel, **_: Any) -> str:
    return _estimates_text(value, "Parameters:")


@text_of.register
def _summary_text(value: LawSummary, **_: Any) -> str:
    parts = _parts(value.model)
    likelihood, aic, bic = (one(parts[name]) for name in ("loglik", "aic", "bic"))
    text = _estimates_text(value.model, "Parameters : ")
    text += f"Loglikelihood:  {likelihood}   AIC:  {aic}   BIC:  {bic} \n"
    is_shown = len(parts["estimate"]) > 1 and parts["cor"] is not None
    return text + (f"Correlation matrix:\n{text_of(parts['cor'])}\n" if is_shown else "")


@dataclass(frozen=True, eq=False)
class Goodness(RList):
    """Each of the `statistics` is a Series with a value for each fit, or None if it does not apply."""

    statistics: dict[str, Any]

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("statistics", ()):
            raise AttributeError(name)
        return self.statistics[name]


@r_function("fitdistrplus::gofstat", native=True)
def gofstat(
    f: Any, chisqbreaks: Any = None, meancount: Any = None, discrete: bool | None = None, fitnames: Any = None
) -> Goodness:
    """The distances of Stephens (1986) between a sample and each fitted law, and Pearson's statistic."""
    models = [f] if isinstance(f, LawModel) else objects.items_of(f) if objects.is_list(f) else []
    if not models or not all(isinstance(each, LawModel) for each in models):
        raise InputError("gofstat takes a result of fitdist, or a list of them.")
    x, fits = np.sort(_sample(models[0])), [each.result_ for each in models]
    if not all(np.array_equal(np.sort(_sample(each)), x) for each in models):
        raise InputError("The laws were not all fitted to the same sample.")
    names = [f"{at}-{fit.method}-{fit.law}" for at, fit in enumerate(fits, 1)]
    if len(names := names if fitnames is None else list(map(str, np.ravel(fitnames)))) != len(fits):
        raise InputError("`fitnames` must have one name for each fit.")
    is_discrete = fits[0].discrete if discrete is None else bool(single(discrete))
    found = _pearson(
        x, fits, names, _breaks(x, single(meancount)) if chisqbreaks is None else floats(chisqbreaks)
    )
    if not is_discrete:
        distances = pd.DataFrame([_distances(fit.member.probability(x)) for fit in fits], names)
        found |= {name: column.rename(None) for name, column in distances.items()}
        critical = 1.358 / (math.sqrt(len(x)) + 0.12 + 0.11 / math.sqrt(len(x)))
        verdicts = np.where(distances["ks"] > critical, "rejected", "not rejected").tolist()
        found["kstest"] = pd.Series(verdicts if len(x) >= 30 else "not computed", names)
    found |= {name: pd.Series([_criterion(fit, name) for fit in fits], names) for name in _CRITERIA}
    return Goodness(found | {"discrete": is_discrete, "nbfit": np.int64(len(fits))})


def _breaks(x: Floats, each: float | None) -> Floats:
    """Cells of about `each` of the sorted values. By default there are about (4n)^0.4 cells."""
    count, breaks = int(each or round(len(x) / (4 * len(x)) ** 0.4)), []
    while len(x) > math.ceil(1.5 * count) and x[count - 1] < x[-1]:
        breaks.append(x[count - 1])
        x = x[x > breaks[-1]]
    return np.array(breaks)


def _pearson(x: Floats, fits: list[LawResult], names: list[str], breaks: Floats) -> dict[str, Any]:
    if not len(breaks):
        raise Unsupported("gofstat() finds too few distinct values to make cells. Give `chisqbreaks`.")
    observed = np.diff([0, *np.searchsorted(x, breaks, "right"), len(x)])
    expected = np.array([len(x) * np.diff([0, *fit.member.probability(breaks), 1]) for fit in fits])
    with np.errstate(all="ignore"):
        chisq = pd.Series(((observed - expected) ** 2 / expected).sum(axis=1), names)
    df = pd.Series([float(len(breaks) - len(fit.estimates)) for fit in fits], names)
    edges = [f"{float(f'{each:.4g}'):.15g}" for each in breaks]
    table = pd.DataFrame(
        np.column_stack([observed, *expected]),
        [*(f"<= {each}" for each in edges), f"> {edges[-1]}"],
        ["obscounts", *([f"theo {name}" for name in names] if names[1:] else ["theocounts"])],
    )
    chances = pd.Series(scipy.special.chdtrc(df.to_numpy(), chisq.to_numpy()), names)[df > 0]
    return {
        "chisq": chisq,
        "chisqbreaks": pd.Series(breaks),
        "chisqpvalue": chances if len(chances) else None,
        "chisqdf": df,
        "chisqtable": objects.marked(table, "matrix"),
    }


def _distances(p: Floats) -> dict[str, float]:
    n, odd = len(p), 2 * np.arange(len(p)) + 1
    with np.errstate(divide="ignore"):
        return {
            "cvm": 1 / (12 * n) + np.sum((p - odd / (2 * n)) ** 2),
            "ad": -n - np.mean(odd * (np.log(p) + np.log(1 - p[::-1]))),
            "ks": np.abs(p - odd / (2 * n)).max() + 1 / (2 * n),
        }


classes_of.register(Goodness, lambda x: ["gofstat.fitdist", "fitdist"])


@objects.parts_of.register
def _statistics(value: Goodness) -> Mapping[str, Any]:
    lacking = {
        name: absent(f"The `{name}` of gofstat") for name in ("cvmtest", "adtest") if not value.discrete
    }
    return LazyParts({name: lambda each=each: each for name, each in value.statistics.items()} | lacking)


@text_of.register
def _goodness_text(value: Goodness, **_: Any) -> str:
    def rows(titles: Mapping[str, str]) -> str:
        return _table_text(pd.DataFrame([value[name] for name in titles], list(titles.values())))

    def listed(name: str) -> str:
        return " ".join(map(one, value[name]))

    if not value.discrete:
        text = f"Goodness-of-fit statistics\n{rows(_STATISTICS)}"
    else:
        text = f"Chi-squared statistic:  {listed('chisq')} \n"
        text += f"Degree of freedom of the Chi-squared distribution:  {listed('chisqdf')} \n"
        if (value.chisqdf <= 0).any():
            text += "  The degree of freedom of the chi-squared distribution is less than 1  \n"
            text += "  The number of cells is insufficient to calculate the p-value.  \n"
        else:
            text += f"Chi-squared p-value:  {listed('chisqpvalue')} \n"
            if (value.chisqtable.iloc[:, 1:] < 5).any(axis=None):
                text += "   the p-value may be wrong with some theoretical counts < 5  \n"
        text += f"Chi-squared table:\n{text_of(value.chisqtable)}"
    return f"{text}\nGoodness-of-fit criteria\n{rows(_CRITERIA)}"
