"""The tables of `anova`, `drop1` and `stepAIC` as R has them: under a heading, and with R's types."""

from collections.abc import Sequence

import pandas as pd

from workbench.methods.formula_glm.result import GlmResult
from workbench.r.models.code import wrapped
from workbench.r.models.layout import as_anova, one
from workbench.r.models.summaries import family_label, link_label

_PADDED = {"2 x log-lik.": "   2 x log-lik.", "df": "   df"}


def of_anova(table: pd.DataFrame, fits: Sequence[GlmResult]) -> pd.DataFrame:
    fit, response = fits[0], f"Response: {fits[0].spec.parsed.response}"
    title = f"Analysis of {'Variance' if fit.method == 'lm' else 'Deviance'} Table\n"
    if "theta" in table:
        title = "Likelihood ratio tests of Negative Binomial Models\n"
        return as_anova(
            table.rename(columns=_PADDED), title, response, whole=["Resid. df", "   df"], r_class="Anova"
        )
    if len(fits) > 1:
        width = len(str(len(fits)))
        models = (f"Model {at:{width}}: {wrapped(each.spec.formula)}" for at, each in enumerate(fits, 1))
        return as_anova(table, title, "\n".join(models))
    if fit.method == "lm":
        return as_anova(table, title, response, whole=["Df"])
    model = f"Model: {family_label(fit.family)}, link: {link_label(fit.family)}"
    heading = f"{title}\n{model}\n\n{response}\n\nTerms added sequentially (first to last)\n\n"
    return as_anova(table, heading, whole=["Df", "Resid. Df"])


def of_single_terms(table: pd.DataFrame, fit: GlmResult, kind: str, scale: float) -> pd.DataFrame:
    known = [f"\nscale:  {one(scale)} \n"] if scale > 0 else []
    return as_anova(table, f"Single term {kind}", "\nModel:", *wrapped(fit.spec.formula).split("\n"), *known)


def of_path(table: pd.DataFrame, first: str, fit: GlmResult) -> pd.DataFrame:
    table = table.assign(Df=table["Df"].abs())
    lines = ["Stepwise Model Path \nAnalysis of Deviance Table", "\nInitial Model:", wrapped(first)]
    return as_anova(table, *lines, "\nFinal Model:", wrapped(fit.spec.formula), "\n", r_class="Anova")
