"""The columns of a saved model's parametric terms."""

import re

from workbench.core import wording
from workbench.data.read.r_values import RValue
from workbench.formula import DesignSpec, Formula, deparse
from workbench.migrate.importers.finding import Refusal
from workbench.migrate.importers.language import expression
from workbench.migrate.importers.variables import SavedVariables


def design_of(terms: RValue, variables: SavedVariables) -> DesignSpec:
    text, orders = deparse(expression(terms)), terms.attribute("order").numbers
    formula = Formula.parse(f"terms({text}, keep.order = TRUE)" if (orders[1:] < orders[:-1]).any() else text)
    listed = [term or "" for term in terms.attribute("term.labels").texts]
    has_intercept = terms.attribute("intercept").number == 1
    if list(map(_bare, listed)) != list(map(_bare, formula.labels)) or has_intercept != formula.intercept:
        raise Refusal(f"its terms ({wording.quoted(listed)}) are not those of its formula")
    return DesignSpec(formula.text, tuple(map(variables.parametric, formula.predictors)))


def check_coefficients(spec: DesignSpec, names: list[str | None], count: int) -> None:
    """R goes by position. Names that differ show that the model was changed, or that we misread it."""
    if count != len(spec.names):
        raise Refusal(f"it has {wording.count(count, 'coefficient')} for terms that need {len(spec.names):,}")
    for ours, theirs in zip(spec.names, names, strict=False):
        if theirs and _bare(ours) != _bare(theirs):
            raise Refusal(
                f"it has the coefficient {wording.quoted([theirs])} where its terms, levels and contrasts "
                f"call for {wording.quoted([ours])}"
            )


def _bare(name: str) -> str:
    """Without what R's ways of printing an expression differ in."""
    return re.sub(r"[\s`()]|(?<=\d)L\b", "", name)
