"""A report as content, apart from the page or workbook that shows it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from workbench.core.summary import SelfCheck
from workbench.report.charts import Chart


@dataclass(frozen=True)
class Table:
    """`title` also names the table's sheet. A `folded` table starts closed on the page.

    A table with no `sheet` is left out of the workbook.
    """

    title: str
    frame: pd.DataFrame
    folded: bool = False
    sheet: bool = True


@dataclass(frozen=True)
class Plot:
    """`title` is the caption, and the text for those who cannot see the picture."""

    title: str
    chart: Chart
    picture: str = field(default="", repr=False)


@dataclass(frozen=True)
class Listing:
    """Two programs side by side. Each row is a label, the code on each side, a status and a remark."""

    title: str
    sides: tuple[str, str]
    rows: Sequence[tuple[str, str, str, str, str]]


@dataclass(frozen=True)
class Pictures:
    """Pictures side by side. Each is a caption and a `data:` address."""

    title: str
    pictures: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    blocks: Sequence[Table | Plot | Listing | Pictures] = ()


@dataclass(frozen=True)
class Banner:
    """The verdict of a comparison with R."""

    verdict: str
    passed: bool
    text: str


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    figures: dict[str, object] = field(default_factory=dict)
    notes: Sequence[str] = ()
    sections: Sequence[Section] = ()
    banner: Banner | None = None
    checks: Sequence[SelfCheck] = ()
    remarks: Sequence[str] = ()
