"""The formula GLM: its fit, and what can be asked of it."""

import copy
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.summary import Summary
from workbench.data.cells import Unseen
from workbench.data.columns import as_table
from workbench.formula import DesignSpec
from workbench.methods.formula_glm import by_hand, preparing
from workbench.methods.formula_glm.fitting import fit_glm
from workbench.methods.formula_glm.result import (
    GlmResult,
    coefficient_table,
)
from workbench.methods.formula_glm.scoring import Scored, cell_table, score_rows
from workbench.methods.formula_glm.settings import FormulaSettings, check_settings, with_formula
from workbench.methods.formula_glm.stepwise import StepRules, choose_terms, path_table
from workbench.methods.formula_glm.summary import summarise
from workbench.methods.formula_glm.training import Training
from workbench.model.base import Model, warn
from workbench.runtime.collecting import report_fit

if TYPE_CHECKING:
    from workbench.data.digests import Partition


@dataclass
class _Kept:
    """The table of a fit, and its rows once something has needed them."""

    table: pd.DataFrame
    training: Training | None = None


@dataclass(kw_only=True, eq=False, repr=False)
class FormulaModel(FormulaSettings, Model[GlmResult]):
    """`FormulaGLM` without scikit-learn. That class describes the settings."""

    kind: ClassVar[str] = "formula_glm"
    result_type: ClassVar[type] = GlmResult
    _kept = cast("_Kept | None", None)

    def fit(self, data: pd.DataFrame, y: Any = None) -> Self:
        """Fit to a table.

        Args:
            data: The table.
            y: Values for the one column that the response reads, as scikit-learn passes them.

        In R: `glm(formula, family, data)`.

        Examples:
            >>> model = workbench.FormulaGLM(formula="loss ~ age").fit(workbench.simulate_portfolio(500))
            >>> model.result_.statistics.rank
            2
        """
        check_settings(self)
        table = preparing.with_response(self, as_table(data), y)
        return super().fit(table)._holding(table)

    def _fit(self, data: pd.DataFrame) -> GlmResult:
        training = Training.fitted(self, data)
        return (choose_terms(training, StepRules()) if self.step else training).fit

    def fit_partitions(self, partitions: "Sequence[Partition]") -> Self:
        """Fit to a table that is too large to hold, as `fit` would to its partitions end to end.

        Args:
            partitions: Functions of no arguments that each return a DataFrame. Each is called again at
                every step. Inside `workbench.use_cluster` they run on its workers, and so must pickle.

        In R: `biglm::bigglm`, which does not give `glm`'s numbers.

        Examples:
            >>> parts = [lambda seed=seed: workbench.simulate_portfolio(300, seed=seed) for seed in (1, 2)]
            >>> workbench.FormulaGLM(formula="loss ~ age").fit_partitions(parts).result_.statistics.rows
            600
        """
        from workbench.methods.formula_glm.partitions import partitioned_problem

        check_settings(self)
        self._refuse_preparation()
        self.result_ = fit_glm(self, partitioned_problem(self, partitions))
        warn(self.result_.notes)
        return self._holding(None)

    @classmethod
    def for_scoring(
        cls, spec: DesignSpec, coefficients: Any, *, covariance: Any = None, **known: Any
    ) -> Self:
        """A model that scores with coefficients found elsewhere, such as those of a saved R model.

        Args:
            spec: The formula with its levels and constants, as from `DesignSpec.from_r`.
            coefficients: By name or in order, with NaN for each that is aliased.
            covariance: R's `vcov`, for standard errors.
            **known: Settings such as `family`, `link` and `offset`, and figures of the fit such as
                `dispersion`, `deviance` and `aic`. A `method` of "glm.nb" says that theta was estimated.

        In R: `readRDS` of a fit.

        Examples:
            >>> from workbench.formula import DesignSpec
            >>> model = workbench.FormulaGLM.for_scoring(DesignSpec.from_r("y ~ age"), [1, 0.5])
            >>> model.predict(workbench.simulate_portfolio(1).assign(age=4))["mean"].tolist()
            [3.0]
        """
        settings, fit = by_hand.from_coefficients(spec, coefficients, covariance, known)
        model = cls(**vars(settings))
        model.result_ = fit
        return model

    def with_coefficients(self, values: Any) -> Self:
        """A copy that scores and saves with other coefficients. Its errors and measures of fit stay.

        Args:
            values: Some coefficients by name, or all of them in order.

        In R: `fit$coefficients[name] <- value`.

        Examples:
            >>> model = workbench.FormulaGLM(formula="loss ~ age").fit(workbench.simulate_portfolio(500))
            >>> float(model.with_coefficients({"age": 0}).coefficients()["estimate"][1])
            0.0
        """
        model = copy.copy(self)
        model.result_ = by_hand.overwritten(self._fitted, values)
        report_fit(model, "", sys._getframe(1), changed_from=self)
        known = self._kept.training if self._kept else None
        return model._holding(self._data, known and replace(known, fit=model.result_))

    def with_data(self, table: pd.DataFrame) -> Self:
        """A copy that knows the table it was fitted to, as a loaded model must for `workbench.r.drop1`.

        Args:
            table: The table that `fit` was given.

        In R: a saved fit carries its rows with it.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> workbench.FormulaGLM(formula="loss ~ age").fit(policies).save("model.json")
            >>> len(workbench.r.residuals(workbench.load("model.json").with_data(policies)))
            500
        """
        model = copy.copy(self)._holding(as_table(table))
        model._own_training().check_same_rows()
        return model

    def predict(self, data: pd.DataFrame, *, unseen: Unseen = "error") -> pd.DataFrame:
        """The `mean` and the `link` of each row, with its offset. A row with a missing value stays empty.

        Args:
            data: The rows to score. They need no response.
            unseen: A level that the fit never saw is an "error", or leaves its rows "empty".

        In R: `predict(fit, data, type = "response")` and `type = "link"`.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> workbench.FormulaGLM(formula="loss ~ age").fit(policies).predict(policies).shape
            (500, 2)
        """
        return self._scored(data, unseen).predictions()

    def predict_with_errors(self, data: pd.DataFrame, *, unseen: Unseen = "error") -> pd.DataFrame:
        """As `predict`, with `mean_std_error` and `link_std_error`.

        Args:
            data: The rows to score.
            unseen: As for `predict`.

        In R: `predict(fit, data, se.fit = TRUE)`.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> workbench.FormulaGLM(formula="loss ~ age").fit(policies).predict_with_errors(policies).shape
            (500, 4)
        """
        return self._scored(data, unseen).with_errors(self.dispersion_)

    def table(self, data: pd.DataFrame) -> pd.DataFrame:
        """`mean` and `link` for each distinct combination of the terms' columns, at an offset of zero.

        Args:
            data: The rows whose combinations are wanted.

        In R: `predict(fit, unique(data))`, with an exposure of 1.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> list(workbench.FormulaGLM(formula="loss ~ fuel").fit(policies).table(policies))
            ['fuel', 'mean', 'link']
        """
        return cell_table(self._fitted, data, self.variables)

    def coefficients(self) -> pd.DataFrame:
        """`term`, `estimate`, `std_error`, `statistic` and `p_value`; empty for an aliased coefficient.

        In R: `coef(summary(fit))`.

        Examples:
            >>> model = workbench.FormulaGLM(formula="loss ~ age").fit(workbench.simulate_portfolio(500))
            >>> model.coefficients()["term"].tolist()
            ['(Intercept)', 'age']
        """
        return coefficient_table(self._fitted)

    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of the coefficients.

        In R: `vcov(fit)`.

        Examples:
            >>> model = workbench.FormulaGLM(formula="loss ~ age").fit(workbench.simulate_portfolio(500))
            >>> model.covariance().shape
            (2, 2)
        """
        names = list(self._fitted.spec.names)
        return pd.DataFrame(self._fitted.covariance, index=names, columns=names)

    def summary(self) -> Summary:
        """Headline figures, coefficients, checks and notes. `workbench.r.summary` has R's layout.

        In R: `summary(fit)`.

        Examples:
            >>> model = workbench.FormulaGLM(formula="loss ~ age").fit(workbench.simulate_portfolio(500))
            >>> model.summary().figures["Rows"]
            500
        """
        return summarise(self._fitted)

    def path(self) -> pd.DataFrame:
        """The changes by which `step` reached this model.

        In R: `step(fit)$anova`.

        Examples:
            >>> model = workbench.FormulaGLM(formula="loss ~ age", step=True)
            >>> model.fit(workbench.simulate_portfolio(500)).path().columns[-1]
            'AIC'
        """
        return path_table(self._fitted.path)

    def residuals(self, data: pd.DataFrame, kind: str = "deviance") -> pd.Series:
        """Residuals of the rows that a fit would use, under their index.

        Args:
            data: The table that was fitted, or other rows with a response.
            kind: "deviance", "pearson", "working" or "response".

        In R: `residuals(fit, type = kind)`.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> len(workbench.FormulaGLM(formula="loss ~ age").fit(policies).residuals(policies))
            500
        """
        training = Training.restored(self, data, self._fitted)
        return training.labelled(training.residuals(kind)).rename("residual")

    def score(self, table: pd.DataFrame, y: Any = None) -> float:
        """The share of these rows' null deviance that the model explains, for cross-validation.

        Args:
            table: Rows with a response.
            y: As for `fit`.

        In R: `1 - deviance(fit) / fit$null.deviance`, on the rows that were fitted.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> workbench.FormulaGLM(formula="loss ~ age").fit(policies).score(policies) > 0
            True
        """
        return self.training(preparing.with_response(self, as_table(table), y)).explained()

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted model as JSON. It holds no rows, and so no `variables`.

        Args:
            path: The file, for `workbench.load` and `workbench predict`.

        In R: `saveRDS(fit, path)`.

        Examples:
            >>> model = workbench.FormulaGLM(formula="loss ~ age").fit(workbench.simulate_portfolio(500))
            >>> model.save("model.json")
        """
        model = copy.copy(self)
        model.variables = None
        super(FormulaModel, model).save(path)

    @property
    def deviance_(self) -> float:
        """R's `deviance`."""
        return self._fitted.statistics.deviance

    @property
    def dispersion_(self) -> float:
        """That of R's `summary`."""
        return self._fitted.statistics.dispersion

    @property
    def log_likelihood_(self) -> float:
        """R's `logLik`: NaN for the quasi and Tweedie families."""
        return self._fitted.statistics.log_likelihood

    @property
    def aic_(self) -> float:
        """R's `AIC`."""
        return self._fitted.statistics.aic

    @property
    def bic_(self) -> float:
        """R's `BIC`."""
        return self._fitted.bic

    @property
    def theta_(self) -> float | None:
        """That of a negative binomial."""
        return self._fitted.statistics.theta

    def training(self, data: pd.DataFrame) -> Training:
        """The fit beside its rows, from which its fitted values, leverages and tests of terms come.

        Args:
            data: The table that was fitted.

        In R: the rows that a fit carries with it.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> workbench.FormulaGLM(formula="loss ~ age").fit(policies).training(policies).mean.shape
            (500,)
        """
        return Training.restored(self, data, self._fitted)

    def _scored(self, data: pd.DataFrame, unseen: Unseen) -> Scored:
        scored = score_rows(self._fitted, data, unseen, self.variables)
        warn(scored.notes())
        return scored

    def _holding(self, table: pd.DataFrame | None, training: Training | None = None) -> Self:
        """A shallow copy of the table costs no memory, and later changes to the original miss it."""
        self._kept = None if table is None else _Kept(table.copy(deep=False), training)
        return self

    @property
    def _data(self) -> pd.DataFrame | None:
        return None if self._kept is None else self._kept.table

    def _own_training(self) -> Training:
        if self._kept is None:
            raise InputError(
                "This needs the rows that were fitted, and a model that was loaded, imported or fitted by "
                "partitions holds none. Give it its table first: model.with_data(table)."
            )
        self._kept.training = self._kept.training or self.training(self._kept.table)
        return self._kept.training

    def _following(self, training: Training) -> Self:
        """The model of other terms that `training` holds, fitted to the same table."""
        model = copy.copy(self)
        vars(model).update(vars(with_formula(training.settings, training.formula)), result_=training.fit)
        return model._holding(self._data)

    def __getstate__(self) -> dict[str, Any]:
        state = cast(dict[str, Any], super().__getstate__())
        return {name: value for name, value in state.items() if name != "_kept"}

    def _rating_columns(self, data: pd.DataFrame) -> list[str]:
        return preparing.plain_factors(self, data)

    def _claims(self, data: pd.DataFrame) -> Floats:
        return preparing.claims(self, data)

    def _amounts(self) -> dict[str, str]:
        return preparing.amounts(self.formula)

    def _rows_fitted(self, data: pd.DataFrame) -> Bools:
        return self.training(data).observed.frame.kept
