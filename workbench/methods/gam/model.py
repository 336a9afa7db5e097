"""An additive model: its fit, and what can be asked of it."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats
from workbench.core.errors import InputError
from workbench.core.summary import Summary
from workbench.data.cells import Unseen
from workbench.data.columns import as_table, unused_name
from workbench.methods.formula_glm import preparing
from workbench.methods.formula_glm.observations import Observations, observe
from workbench.methods.formula_glm.settings import FormulaSettings
from workbench.methods.gam.result import Fit, GamResult
from workbench.methods.gam.scoring import Scored
from workbench.methods.gam.settings import GamSettings, as_glm, check_settings
from workbench.methods.gam.terms import split_formula
from workbench.model.base import Model, warn
from workbench.numerics.glm.r_links import r_link

if TYPE_CHECKING:
    from workbench.methods.gam.fitting import Training


@dataclass(kw_only=True, eq=False, repr=False)
class GamModel(GamSettings, Model[GamResult]):
    """`GAM` without scikit-learn. That class describes the settings."""

    kind: ClassVar[str] = "gam"
    result_type: ClassVar[type] = GamResult
    _data = cast("pd.DataFrame | None", None)
    _training = cast("Training | None", None)

    def fit(self, data: pd.DataFrame, y: Any = None) -> Self:
        """Fit to a table.

        Args:
            data: The table.
            y: Values for the one column that the response reads, as scikit-learn passes them.

        In R: `gam(formula, family, data)`.

        Examples:
            >>> model = workbench.GAM(formula="loss ~ s(age)").fit(workbench.simulate_portfolio(500))
            >>> len(model.coefficients())
            10
        """
        if not self.formula and hasattr(self, "result_"):
            raise InputError(
                "An imported gam only scores. To fit it again, give its formula to workbench.GAM."
            )
        check_settings(self)
        table = preparing.with_response(as_glm(self, self.formula), as_table(data), y)
        super().fit(table)._data = table.copy(deep=False)
        return self

    def _fit(self, data: pd.DataFrame) -> GamResult:
        from workbench.methods.gam.fitting import train

        self._training = train(self, data)
        return self._training.result

    def predict(
        self, data: pd.DataFrame, *, unseen: Unseen = "error", exclude: Sequence[str] = ()
    ) -> pd.DataFrame:
        """The `mean` and the `link` of each row, with the formula's offset. A missing value gives neither.

        Args:
            data: The rows to score. They need no response.
            unseen: A level that the fit never saw is an "error", or leaves its rows "empty". As in R, a new
                level of a random effect has an effect of zero.
            exclude: The labels of terms to leave out, such as "s(broker)".

        In R: `predict(fit, data, type = "response")` and `type = "link"`.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> workbench.GAM(formula="loss ~ s(age)").fit(policies).predict(policies).shape
            (500, 2)
        """
        return self._means_and_links(self._scored(data, unseen, exclude).link).set_axis(as_table(data).index)

    def predict_with_errors(
        self, data: pd.DataFrame, *, unseen: Unseen = "error", exclude: Sequence[str] = ()
    ) -> pd.DataFrame:
        """As `predict`, with `mean_std_error` and `link_std_error`.

        Args:
            data: The rows to score.
            unseen: As for `predict`.
            exclude: As for `predict`.

        In R: `predict(fit, data, se.fit = TRUE)`.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> workbench.GAM(formula="loss ~ s(age)").fit(policies).predict_with_errors(policies).shape
            (500, 4)
        """
        scored = self._scored(data, unseen, exclude)
        errors = scored.errors()
        with np.errstate(all="ignore"):
            slopes = np.abs(r_link(self._fitted.link).slope(scored.link))
        table = self._means_and_links(scored.link).assign(
            mean_std_error=errors * slopes, link_std_error=errors
        )
        return table.set_axis(as_table(data).index)

    def predict_terms(
        self, data: pd.DataFrame, *, errors: bool = False, unseen: Unseen = "error"
    ) -> pd.DataFrame:
        """What each term adds to the link, under R's label. The intercept and the offset are left out.

        Args:
            data: The rows to score.
            errors: Give the terms' standard errors instead.
            unseen: As for `predict`.

        In R: `predict(fit, data, type = "terms")`.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> list(workbench.GAM(formula="loss ~ s(age) + fuel").fit(policies).predict_terms(policies))
            ['fuel', 's(age)']
        """
        return self._scored(data, unseen).terms(errors=errors).set_axis(as_table(data).index)

    def table(self, data: pd.DataFrame) -> pd.DataFrame:
        """`mean` and `link` for each distinct combination of the terms' columns, at an offset of zero.

        Args:
            data: The rows whose combinations are wanted.

        In R: `predict(fit, unique(data))`, with an exposure of 1.

        Examples:
            >>> policies = workbench.simulate_portfolio(500)
            >>> list(workbench.GAM(formula="loss ~ s(age)").fit(policies).table(policies))
            ['age', 'mean', 'link']
        """
        fit = self._fitted
        rating = [each for each in fit.variables if each.label not in fit.parametric.parsed.offsets]
        names = list(dict.fromkeys(name for variable in rating for name in variable.columns))
        link = Scored.of(fit, data, "empty", self.variables).predictor
        cells = data[names].set_axis([unused_name(name, ("mean", "link")) for name in names], axis=1)
        cells = cells.assign(link=link).dropna(subset="link").drop_duplicates()
        cells = cells.sort_values(list(cells.columns), ignore_index=True)
        return cells.drop(columns="link").join(self._means_and_links(cells["link"].to_numpy()))

    def coefficients(self) -> pd.DataFrame:
        """`term`, `estimate` and `std_error`, for the parametric terms and then each smooth's basis.

        In R: `coef(fit)` and `sqrt(diag(vcov(fit)))`.

        Examples:
            >>> model = workbench.GAM(formula="loss ~ s(age, k = 3)").fit(workbench.simulate_portfolio(500))
            >>> model.coefficients()["term"].tolist()
            ['(Intercept)', 's(age).1', 's(age).2']
        """
        fit = self._fitted
        return pd.DataFrame({"term": fit.names, "estimate": fit.estimates, "std_error": fit.std_errors})

    def summary(self) -> Summary:
        """The figures of the fit, the parametric coefficients and the smooth terms.

        In R: `summary(fit)`.

        Examples:
            >>> model = workbench.GAM(formula="loss ~ s(age)").fit(workbench.simulate_portfolio(500))
            >>> list(model.summary().tables)
            ['Parametric coefficients', 'Smooth terms']
        """
        fit = self._fitted
        figures = {"Formula": fit.formula, "Family": fit.family, "Link": fit.link, **fit.figures}
        smooths = [(smooth.label, smooth.edf) for smooth in fit.smooths]
        terms = pd.DataFrame(smooths, columns=["term", "effective degrees of freedom"])
        if fit.fit is not None and fit.fit.tests:
            terms["p_value"] = [test.p_value for test in fit.fit.tests]
        tables = {
            "Parametric coefficients": self.coefficients().head(len(fit.parametric.names)),
            "Smooth terms": terms,
        }
        filled = {title: table for title, table in tables.items() if len(table)}
        title = "Additive model, for scoring only" if fit.fit is None else "Additive model"
        return Summary(title, figures, filled, fit.notes, (), fit.remarks)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted model as JSON. It holds no rows, and so no `variables`.

        Args:
            path: The file, for `workbench.load` and `workbench predict`.

        In R: `saveRDS(fit, path)`.

        Examples:
            >>> model = workbench.GAM(formula="loss ~ s(age)").fit(workbench.simulate_portfolio(500))
            >>> model.save("model.json")
        """
        model = copy.copy(self)
        model.variables = None
        super(GamModel, model).save(path)

    @property
    def statistics_(self) -> Fit:
        """The smoothing parameters, degrees of freedom, scale, deviance and likelihood."""
        if self._fitted.fit is None:
            raise InputError("An imported gam only scores. Fit it with workbench.GAM, or ask R for this.")
        return self._fitted.fit

    def _scored(self, data: pd.DataFrame, unseen: Unseen, exclude: Sequence[str] = ()) -> Scored:
        scored = Scored.of(self._fitted, as_table(data), unseen, self.variables, exclude)
        warn(scored.notes)
        return scored

    def _means_and_links(self, link: Floats) -> pd.DataFrame:
        with np.errstate(all="ignore"):
            return pd.DataFrame({"mean": r_link(self._fitted.link).mean(link), "link": link})

    def __getstate__(self) -> dict[str, Any]:
        state = cast(dict[str, Any], super().__getstate__())
        return {name: value for name, value in state.items() if name not in ("_data", "_training")}

    def _as_glm(self, data: pd.DataFrame) -> FormulaSettings:
        return as_glm(self, split_formula(self.formula, data, self.variables).of_frame)

    def _observed(self, data: pd.DataFrame) -> Observations:
        return observe(self._as_glm(data), data)

    def _rating_columns(self, data: pd.DataFrame) -> list[str]:
        return preparing.plain_factors(self._as_glm(data), data)

    def _claims(self, data: pd.DataFrame) -> Floats:
        return preparing.claims(self._as_glm(data), data)

    def _amounts(self) -> dict[str, str]:
        return preparing.amounts(self._fitted.formula if hasattr(self, "result_") else self.formula)

    def _rows_fitted(self, data: pd.DataFrame) -> Bools:
        return self._observed(data).frame.kept
