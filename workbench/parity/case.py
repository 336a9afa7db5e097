"""One parity case: what to compare, and on which data."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from workbench.bridge.calls import DEFAULT_TIMEOUT
from workbench.compare.rules import refuse_unknown
from workbench.core.checks import check_choice, check_number
from workbench.core.locations import shared_file
from workbench.data.read import read_table
from workbench.data.simulate import simulate_portfolio
from workbench.model.registry import model_class
from workbench.parity.adapter import adapter_for
from workbench.parity.reader_options import options_written_as
from workbench.parity.user_code import Functions

if TYPE_CHECKING:
    from workbench.model.base import Model

UNTITLED = "default"


@dataclass(frozen=True)
class Case:
    """One of our methods, or else a user's own `functions`, to compare with R.

    `source` is one of the keys that name the data, with its value; scripts need none.
    `read` says how to read a file. `materiality` is None unless the user has stated one.
    """

    file: Path
    title: str
    method: str
    source: tuple[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)
    timeout: float = DEFAULT_TIMEOUT
    slow: bool = False
    extension: bool = False
    functions: Functions | None = None
    read: dict[str, Any] = field(default_factory=dict)
    materiality: float | None = None
    materiality_reason: str = ""

    @property
    def name(self) -> str:
        return self.file.stem if self.title == UNTITLED else f"{self.file.stem}/{self.title}"

    @property
    def data_file(self) -> Path | None:
        return self.file.parent / self.source[1] if self.source[0] == "data" else None

    def recording(self, r_source: Path | None) -> Path:
        reference = f".{r_source.stem}" if r_source else ""
        return self.file.parent / "recordings" / self.file.stem / f"{self.title}{reference}.json.gz"

    def estimator(self) -> "Model[Any]":
        estimator = model_class(self.method)
        refuse_unknown(self.settings, estimator()._settings(), f"Case '{self.name}'", "setting")
        return estimator(**self.settings)

    def table(self) -> pd.DataFrame:
        match self.source:
            case "simulate", options:
                refuse_unknown(options, ("policies", "seed"), f"Case '{self.name}'", "simulate option")
                for option, value in options.items():
                    check_number(
                        f"Case '{self.name}': simulate.{option}", value, at_least=0, below=2**31, whole=True
                    )
                return simulate_portfolio(**options)
            case "shared", name:
                return shared_table(name)
            case "dataset", name:
                datasets = adapter_for(self.method).datasets
                check_choice(f"The dataset of case '{self.name}'", name, tuple(datasets))
                return datasets[name]()
        with options_written_as("in the case file, as read.{} = VALUE"):
            return read_table(self.file.parent / self.source[1], **self.read)


def shared_table(name: str) -> pd.DataFrame:
    """A public data set from the shared folder."""
    return _read_once(shared_file(f"data/{name}")).copy(deep=False)


@lru_cache(maxsize=8)
def _read_once(path: Path) -> pd.DataFrame:
    return read_table(path)
