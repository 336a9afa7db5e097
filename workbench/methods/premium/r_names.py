"""The R program's three functions, for scripts ported line by line. They wrap the estimator."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.checks import as_tuple, check_choice
from workbench.core.errors import InputError
from workbench.data import columns
from workbench.methods.premium.costs import FlatCost
from workbench.methods.premium.criteria import Scores
from workbench.methods.premium.estimator import ClaimClassPremium
from workbench.methods.premium.fitting import prepare
from workbench.methods.premium.r_arguments import R_CRITERIA, R_LARGE_LOSS, R_MODES, settings_from
from workbench.methods.premium.result import logit_coefficients
from workbench.methods.premium.tariff import Cost
from workbench.model.base import warn
from workbench.rcompat.random import Sampler
from workbench.runtime.collecting import collected


@dataclass(frozen=True)
class InsuranceModel:
    """The list that R's `insurance()` returns. `estimator` is the same fit, which can be saved."""

    pred_method: str
    pred_model: list[Cost] = field(repr=False)
    bigprob: bool
    pbig: float | None
    prob_method: str
    pmodel: pd.DataFrame = field(repr=False)
    modelmat: pd.DataFrame
    interval: np.ndarray[Any, Any]
    bigmean: bool
    bigmeanvalue: float | None
    scalemat: pd.DataFrame
    beta0: pd.DataFrame
    criterion: str
    opti_mode: str
    NA_hold: bool
    call: dict[str, Any] = field(repr=False)
    estimator: ClaimClassPremium = field(repr=False)


@dataclass(frozen=True)
class InsurancePrediction:
    """The list that R's `predict.insurance()` returns. The measures are None unless `test` was true."""

    premia: pd.DataFrame
    pmat: pd.DataFrame
    costmat: pd.DataFrame
    MSE_MSE: float | None
    MSE_trim: float | None
    MSE_meanresid: float | None
    MSE_hosmer: float | None
    MSE_bias: float | None
    call: dict[str, Any] = field(repr=False)


@collected
def insurance(
    tvdat: Any,
    varia: Any,
    y: Any,
    interval: Any,
    seed: int = 0,
    bigmean: bool = False,
    bigprob: bool = False,
    prob_method: str = "multinom",
    pred_method: str = "svm",
    multiteration: int = 300,
    tratio: float = 0.5,
    noiter: int = 500,
    tolerance: float = 1e-6,
    nooptim: bool = False,
    tablet: bool = True,
    criterion: str = "MSE",
    pareto: bool = False,
    onlydata: str = "no",
    opti_method: Any = "Nelder-Mead",
    opti_mode: str = "all-in-one",
    NA_hold: bool = False,
    *,
    sampler: Sampler = "rejection",
) -> InsuranceModel | pd.DataFrame:
    """Fit the claim-class model with the arguments, defaults and habits of R's `insurance()`.

    As in R, the Pareto law and "trim.MSE" work from 50,000. `ClaimClassPremium` is the same model with
    the workbench's names, and with exposure.

    In R: `insurance()` of the authors' program.

    Args:
        tvdat: The training and validation policies, as a DataFrame or a matrix.
        varia: The factors' columns. Columns are names, or numbers counted from 1.
        y: The loss column.
        interval: The increasing claim sizes that divide the classes.
        seed: The seed of the split.
        bigmean: Give every policy the same cost for the top class.
        bigprob: Fit the top class's probability in the logit, in place of one share for all.
        prob_method: Only "multinom".
        pred_method: "svm", or "gamma" for gamma regression, which R lacks.
        multiteration: The limit on the logit's iterations.
        tratio: The share of the policies that is drawn for training.
        noiter: The limit on tuning steps.
        tolerance: The relative gain at which tuning stops.
        nooptim: Keep the SVRs' start values.
        tablet: Fit the logit on counts by cell, or else row by row.
        criterion: What tuning minimises: "MSE", "trim.MSE", "meanresid" or "hosmer".
        pareto: With `bigmean`, take the mean of a generalized Pareto law.
        onlydata: "training data" or "validation data" returns that side of the split, and no model.
        opti_method: The method of R's `optim`.
        opti_mode: "all-in-one", or "single" for class by class, which always uses Nelder-Mead.
        NA_hold: Keep the rows in which a factor is -9, which otherwise means missing.
        sampler: "rounding" gives the split of R before 3.6.

    Examples:
        >>> policies = workbench.simulate_portfolio(5000)[["age_band", "region", "loss"]]
        >>> model = workbench.insurance(policies, [1, 2], 3, [2000, 10000], nooptim=True)
        >>> model.modelmat.shape
        (3, 3)
    """
    call = {name: value for name, value in locals().items() if name != "tvdat"}
    check_choice("prob_method", prob_method, ("multinom",))
    check_choice("pred_method", pred_method, ("svm", "gamma"))
    check_choice("criterion", criterion, tuple(R_CRITERIA))
    check_choice("onlydata", onlydata, ("no", "training data", "validation data"))
    check_choice("opti_mode", opti_mode, tuple(R_MODES))
    if opti_mode == "single" and opti_method != "Nelder-Mead":
        warn([f"As in R, opti_mode='single' ignores opti_method={opti_method!r} and uses Nelder-Mead."])
        opti_method = "Nelder-Mead"

    table = _as_frame(tvdat)
    factors = [_column_name(table, chosen) for chosen in as_tuple(varia)]
    if len(as_tuple(y)) != 1:
        raise InputError(f"y must be one column's name or number, not {len(as_tuple(y)):,} values.")
    estimator = ClaimClassPremium(
        loss=_column_name(table, as_tuple(y)[0]),
        factors=factors,
        bounds=list(as_tuple(interval)),
        sampler=sampler,
        large_loss=R_LARGE_LOSS,
        **settings_from(call | {"opti_method": opti_method}),
    )
    if onlydata != "no":
        return _one_side(table, estimator, training=onlydata == "training data")

    tariff = estimator.fit(table).result_.tariff
    top_cost = tariff.costs[-1]
    return InsuranceModel(
        pred_method=pred_method,
        pred_model=[cost for cost in tariff.costs if not isinstance(cost, FlatCost)],
        bigprob=bool(bigprob),
        pbig=tariff.top_share,
        prob_method=prob_method,
        pmodel=logit_coefficients(tariff),
        modelmat=estimator.tuned_values_,
        interval=np.array(tariff.bounds),
        bigmean=bool(bigmean),
        bigmeanvalue=top_cost.value if isinstance(top_cost, FlatCost) else None,
        scalemat=pd.DataFrame({"max": tariff.scale.highs, "min": tariff.scale.lows}, index=factors),
        beta0=estimator.start_values_,
        criterion=criterion,
        opti_mode=opti_mode,
        NA_hold=bool(NA_hold),
        call=call,
        estimator=estimator,
    )


def scale_insurance(model: InsuranceModel, testdat: Any) -> pd.DataFrame:
    """`testdat` with every column as a factor, as R returns it.

    In R: `scale.insurance(model, testdat)`.

    Args:
        model: The result of `insurance`. As in R, it is not used.
        testdat: The factors of the policies to be priced.

    Examples:
        >>> policies = workbench.simulate_portfolio(5000)[["age_band", "region", "loss"]]
        >>> model = workbench.insurance(policies, [1, 2], 3, [2000, 10000], nooptim=True)
        >>> workbench.scale_insurance(model, policies[["age_band", "region"]])["region"].dtype.name
        'category'
    """
    return _as_frame(testdat).astype("category")


def predict_insurance(
    model: InsuranceModel, testdat: Any, classdat: Any = None, y: Any = 0, test: bool = False
) -> InsurancePrediction:
    """Price policies: `premia`, `pmat` and `costmat`, each beside the columns of `testdat`.

    In R: `predict.insurance(model, testdat, classdat, y, test)`.

    Args:
        model: The result of `insurance`.
        testdat: The policies. Factors are found by name, or else taken in the order of the fit.
        classdat: The result of `scale_insurance`. It repeats `testdat`, so it may be left out.
        y: The policies' losses, for `test`.
        test: Measure the premiums against `y`, and print the measures.

    Examples:
        >>> policies = workbench.simulate_portfolio(5000)[["age_band", "region", "loss"]]
        >>> model = workbench.insurance(policies, [1, 2], 3, [2000, 10000], nooptim=True)
        >>> list(workbench.predict_insurance(model, policies[["age_band", "region"]]).premia)
        ['age_band', 'region', 'premia']
    """
    if not isinstance(model, InsuranceModel):
        raise InputError(f"model must be the result of insurance(), not a {type(model).__name__}.")
    table = _as_frame(testdat)
    if classdat is not None and len(classdat) != len(table):
        raise InputError(f"classdat has {len(classdat):,} rows, but testdat has {len(table):,}.")
    names = list(model.scalemat.index)
    by_position = len(table.columns) == len(names) and not set(names) & set(map(str, table.columns))
    prices = model.estimator.predict(table.set_axis(names, axis=1) if by_position else table)

    def beside_testdat(prefix: str) -> pd.DataFrame:
        numbered = prices.filter(regex=rf"^{prefix}\d").rename(columns=lambda name: name.removeprefix(prefix))
        return pd.concat([table, numbered], axis=1)

    scores = _measure(prices["premium"], y) if test else None
    return InsurancePrediction(
        premia=pd.concat([table, prices["premium"].rename("premia")], axis=1),
        pmat=beside_testdat("p_"),
        costmat=beside_testdat("cost_"),
        MSE_MSE=scores.mse if scores else None,
        MSE_trim=scores.trimmed_mse if scores else None,
        MSE_meanresid=scores.mae if scores else None,
        MSE_hosmer=scores.hosmer if scores else None,
        MSE_bias=scores.bias if scores else None,
        call={"y": y, "test": test},
    )


def _measure(premiums: pd.Series, y: Any) -> Scores:
    given = np.ravel(y)
    if len(given) not in (1, len(premiums)):
        raise InputError(f"y has {len(given):,} losses, but testdat has {len(premiums):,} rows.")
    priced = premiums.notna().to_numpy()
    losses = columns.losses(pd.DataFrame({"y": np.broadcast_to(given, len(premiums))}), "y", priced)
    scores = Scores.of(premiums.to_numpy()[priced], losses, R_LARGE_LOSS)
    for name, value in vars(scores).items():
        print(f"{name.replace('_', ' '):<12} {value:.7g}")
    return scores


def _one_side(table: pd.DataFrame, estimator: ClaimClassPremium, *, training: bool) -> pd.DataFrame:
    portfolio, _ = prepare(table, estimator)
    warn(portfolio.notes)
    side = portfolio.training if training else portfolio.validation
    kept = pd.concat([columns.column(table, name) for name in (*estimator.factors, estimator.loss)], axis=1)
    return kept.iloc[side.row].assign(classif=side.claim_class)


def _as_frame(data: Any) -> pd.DataFrame:
    """A matrix gets R's column names V1, V2, ..."""
    if isinstance(data, pd.DataFrame | pd.Series | Mapping):
        return pd.DataFrame(data)
    if np.ndim(data) not in (1, 2):
        raise InputError(f"The data must be a DataFrame or a matrix, not a {type(data).__name__}.")
    return pd.DataFrame(data).rename(columns=lambda position: f"V{position + 1}")


def _column_name(table: pd.DataFrame, chosen: Any) -> str:
    if not isinstance(chosen, Real):
        return str(chosen)
    if chosen not in range(1, len(table.columns) + 1):
        raise InputError(
            f"There is no column number {chosen}. As in R, they run from 1 to {len(table.columns)}."
        )
    return str(table.columns[int(float(chosen)) - 1])
