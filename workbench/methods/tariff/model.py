"""The tariff: its fit, and what can be asked of it."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.checks import check_choice
from workbench.core.errors import InputError
from workbench.core.summary import Summary
from workbench.data import columns
from workbench.data.cells import Unseen
from workbench.methods.formula_glm.preparing import plain_factors
from workbench.methods.formula_glm.stray_words import check_numbers
from workbench.methods.tariff import summary
from workbench.methods.tariff.fitting import fit_tariff, without_leaked_test
from workbench.methods.tariff.models import submodels
from workbench.methods.tariff.policies import Policies, current_premiums
from workbench.methods.tariff.rate_table import whole_table
from workbench.methods.tariff.result import TariffFit
from workbench.methods.tariff.settings import TariffSettings, check_settings, formulas
from workbench.model.base import Model, warn


@dataclass(kw_only=True, eq=False, repr=False)
class TariffModel(TariffSettings, Model[TariffFit]):
    """`Tariff` without scikit-learn. That class describes the settings."""

    kind: ClassVar[str] = "tariff"
    result_type: ClassVar[type] = TariffFit

    def fit(self, data: pd.DataFrame, y: Any = None) -> Self:
        """Fit the tariff, and return it.

        In R: a call of `glm` for each model.

        Args:
            data: A row for each policy.
            y: The losses, if they are not in the column that the model names.

        Examples:
            >>> workbench.Tariff(frequency="fuel", severity="1").fit(workbench.simulate_portfolio(5000))
            Tariff(frequency='fuel', severity='1')
        """
        check_settings(self)
        table = columns.as_table(data)
        doubts = check_numbers(self, formulas(self, table).values(), table)
        result = super().fit(table, y).result_
        self.result_ = replace(result, notes=(*doubts, *result.notes))
        warn(doubts)
        return self

    def _fit(self, data: pd.DataFrame) -> TariffFit:
        return fit_tariff(self, data)

    def _after_fit(self) -> None:
        steps = self.preparation_.assignments if self.preparation_ else ()
        self.result_ = without_leaked_test(self.result_, self, [(s.name, s.expression.text) for s in steps])

    def predict(self, data: pd.DataFrame, *, unseen: Unseen = "error") -> pd.DataFrame:
        """Each policy's `premium` for one year and, unless the model is Tweedie, `frequency` and `severity`.

        The premium is their product times the loads of `cap` and `balance`. Only the rating factors are read.

        In R: `predict(fit, transform(data, exposure = 1), type = "response")`, for each fit.

        Args:
            data: The policies. One with a missing factor stays empty.
            unseen: A level that the fit never saw is an "error", or leaves its rows "empty".

        Examples:
            >>> policies = workbench.simulate_portfolio(5000)
            >>> tariff = workbench.Tariff(frequency="fuel", severity="1").fit(policies)
            >>> tariff.predict(policies)["premium"].nunique()
            3
        """
        check_choice("The handling of unseen levels", unseen, ("error", "empty"))
        predictions, reasons = self._fitted.pricing.price(columns.as_table(data), unseen)
        warn(f"{reason}; left without a prediction." for reason in reasons)
        return predictions

    def table(self, data: pd.DataFrame) -> pd.DataFrame:
        """The predictions for each distinct combination of factors in `data` that has a price.

        In R: `cbind(unique(data[factors]), predict(...))`.

        Args:
            data: The policies.

        Examples:
            >>> policies = workbench.simulate_portfolio(5000)
            >>> workbench.Tariff(frequency="fuel", severity="1").fit(policies).table(policies).shape
            (3, 4)
        """
        pricing = self._fitted.pricing
        if not pricing.columns:
            return pricing.price(pd.DataFrame({"policy": [1]}))[0]
        factors = pd.DataFrame({name: columns.column(data, name).array for name in pricing.columns})
        cells = (
            factors.groupby(pricing.columns, dropna=False, observed=True).size().index.to_frame(index=False)
        )
        predictions = pricing.price(cells)[0]
        cells = cells.rename(columns=lambda name: columns.unused_name(name, predictions.columns))
        return pd.concat([cells, predictions], axis=1).dropna(subset="premium", ignore_index=True)

    def rate_table(self) -> pd.DataFrame:
        """The base rate, then each level's relativities with their 95% interval and its experience.

        A premium is the first row's `relativity` times one row of each factor and interaction. `observed`
        and `fitted` are losses for a year at risk.

        In R: `insurancerating::rating_factors(frequency, severity)`.

        Examples:
            >>> policies = workbench.simulate_portfolio(5000)
            >>> tariff = workbench.Tariff(frequency="fuel", severity="1").fit(policies)
            >>> tariff.rate_table()["level"].tolist()
            ['fuel petrol', 'petrol', 'diesel', 'electric']
        """
        return whole_table(self._fitted)

    def held_out(self) -> pd.DataFrame:
        """Gini, lift, deviance and premium over losses on the held-out policies, beside a flat rate's.

        In R: no one function; `cplm::gini` gives a Gini index with its standard error.

        Examples:
            >>> policies = workbench.simulate_portfolio(5000)
            >>> tariff = workbench.Tariff(frequency="fuel", severity="1").fit(policies)
            >>> list(tariff.held_out())
            ['measure', 'tariff', 'estimate', 'lower', 'upper']
        """
        if self._fitted.held_out is None:
            raise InputError(
                "This tariff was not judged on held-out policies: holdout was 0, or see its notes."
            )
        return summary.score_table(self._fitted.held_out.scores)

    def impact(self, data: pd.DataFrame) -> pd.DataFrame:
        """Each policy's `current` premium, its `premium` under this tariff, and the `change` as a share.

        In R: `premium / current - 1`.

        Args:
            data: The policies, with the column that `current` names. One with none above zero stays empty.

        Examples:
            >>> policies = workbench.simulate_portfolio(5000).assign(today=400)
            >>> tariff = workbench.Tariff(frequency="fuel", severity="1", current="today").fit(policies)
            >>> list(tariff.impact(policies))
            ['current', 'premium', 'change']
        """
        if self.current is None:
            raise InputError("Name the column of today's premiums with current= to see the impact.")
        premium, current = self.predict(data)["premium"], current_premiums(data, self.current)
        return pd.DataFrame({"current": current, "premium": premium, "change": premium / current - 1})

    def coefficients(self) -> pd.DataFrame:
        """The coefficients of each `part`, under R's names and against R's base levels.

        In R: `coef(summary(fit))`, for each fit.

        Examples:
            >>> policies = workbench.simulate_portfolio(5000)
            >>> tariff = workbench.Tariff(frequency="fuel", severity="1").fit(policies)
            >>> tariff.coefficients()["part"].tolist()
            ['frequency', 'frequency', 'frequency', 'severity']
        """
        return summary.coefficients(self._fitted)

    def summary(self) -> Summary:
        """The base rate, the self-checks, each factor's table and the held-out scores.

        In R: `summary(fit)`, for each fit.

        Examples:
            >>> policies = workbench.simulate_portfolio(5000)
            >>> tariff = workbench.Tariff(frequency="fuel", severity="1").fit(policies)
            >>> tariff.summary().title
            'Frequency-severity tariff'
        """
        return summary.summarise(self._fitted)

    @property
    def base_rate_(self) -> float:
        """The premium for one year with every factor at its base."""
        return self._fitted.base_rate

    def _rating_columns(self, data: pd.DataFrame) -> list[str]:
        models = submodels(self, Policies.read(self, data)).values()
        return list(
            dict.fromkeys(name for each in models for name in plain_factors(each.settings, each.data))
        )

    def _claims(self, data: pd.DataFrame) -> Floats:
        return Policies.read(self, data).claims

    def _amounts(self) -> dict[str, str]:
        counts = {"claims": self.claim_count} if self.claim_count else {}
        return {"exposure": self.exposure, **counts, "losses": self.loss}

    def _rows_fitted(self, data: pd.DataFrame) -> Bools:
        if self._fitted.experience.policies == len(data):
            return np.ones(len(data), dtype=bool)
        return self._fitted.pricing.price(data)[0]["premium"].notna().to_numpy()
