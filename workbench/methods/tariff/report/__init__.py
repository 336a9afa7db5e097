"""The report of a tariff: its rate table, its test on held-out policies, and its impact."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from workbench.methods.tariff.model import TariffModel
from workbench.methods.tariff.report import evidence, impact, rates
from workbench.methods.tariff.report.calculator import add_calculator
from workbench.report.document import Section
from workbench.report.excel import Workbook


def sections(model: TariffModel, data: pd.DataFrame) -> Iterator[Callable[[], Section]]:
    fit = model.result_
    yield partial(rates.base_rate, fit)
    yield from (partial(rates.factor_section, fit, table) for table in fit.rating.tables)
    if fit.held_out:
        yield partial(evidence.held_out, fit.held_out)
    if model.current is not None:
        yield partial(impact.impact, model, data)
    if fit.held_out and fit.held_out.double_lift:
        yield partial(impact.double_lift, fit.held_out)
    yield partial(evidence.models, fit)


def extra_sheets(model: TariffModel, data: pd.DataFrame, workbook: Workbook) -> None:
    add_calculator(model.result_, workbook)


EXTRA_FILES = ("rates.csv",)


def extra_tables(model: TariffModel, data: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {"rates.csv": model.rate_table()}
