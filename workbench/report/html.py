"""A report as one HTML file that works offline and runs no script."""

import base64
from dataclasses import replace
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from workbench import __version__
from workbench.core.summary import CHECKS_TITLE, advice_of, check_table, readable_table
from workbench.core.wording import readable
from workbench.report.charts.svg import as_svg
from workbench.report.document import Listing, Pictures, Plot, Report

_MAX_ROWS = 500


def draw(plot: Plot) -> Plot:
    """The plot with its picture made."""
    picture = base64.b64encode(as_svg(plot.chart).encode()).decode()
    return replace(plot, picture=f"data:image/svg+xml;base64,{picture}")


def _is_numeric(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def write_html(report: Report, path: Path) -> None:
    pages = Environment(
        loader=PackageLoader("workbench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"readable": readable, "readable_table": readable_table}
    pages.filters |= {"check_table": check_table, "advice_of": advice_of}
    pages.filters["picture"] = lambda plot: plot.picture or draw(plot).picture
    pages.globals["checks_title"] = CHECKS_TITLE
    pages.tests |= {"plot": lambda block: isinstance(block, Plot), "numeric": _is_numeric}
    pages.tests["listing"] = lambda block: isinstance(block, Listing)
    pages.tests["pictures"] = lambda block: isinstance(block, Pictures)
    page = pages.get_template("report.html").render(report=report, max_rows=_MAX_ROWS, version=__version__)
    path.write_text(page, encoding="utf-8")
