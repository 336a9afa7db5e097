"""Parity cases, read from TOML. docs/parity.md describes the format."""

import re
import tomllib
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from workbench import wording
from workbench.catalog import ESTIMATORS, estimator_class
from workbench.data.read import read_table
from workbench.data.simulate import simulate_portfolio
from workbench.errors import InputError
from workbench.locations import SUITE, shared_file
from workbench.model import Model
from workbench.parity.bridge import DEFAULT_TIMEOUT
from workbench.parity.methods import adapter_for
from workbench.settings import check_choice, check_number

VERSION = 1

_SOURCES = {"data": str, "shared": str, "simulate": dict, "dataset": str}
_KEYS = _SOURCES | {"method": str, "settings": dict, "timeout": int | float, "slow": bool, "extension": bool}


@dataclass(frozen=True)
class Case:
    """One fit to compare. `source` is one of the keys that name the data, with its value."""

    file: Path
    title: str
    method: str
    source: tuple[str, Any]
    settings: dict[str, Any] = field(default_factory=dict)
    timeout: float = DEFAULT_TIMEOUT
    slow: bool = False
    extension: bool = False

    @property
    def name(self) -> str:
        return f"{self.file.stem}/{self.title}"

    def recording(self, r_source: Path | None) -> Path:
        reference = f".{r_source.stem}" if r_source else ""
        return self.file.parent / "recordings" / self.file.stem / f"{self.title}{reference}.json.gz"

    def estimator(self) -> Model[Any]:
        estimator = estimator_class(self.method)
        _refuse_unknown(self.settings, estimator().get_params(deep=False), f"Case '{self.name}'", "setting")
        return estimator(**self.settings)

    def table(self) -> pd.DataFrame:
        match self.source:
            case "simulate", options:
                _refuse_unknown(options, ("policies", "seed"), f"Case '{self.name}'", "simulate option")
                return simulate_portfolio(**options)
            case "shared", name:
                return shared_table(name)
            case "dataset", name:
                datasets = adapter_for(self.method).datasets
                check_choice(f"The dataset of case '{self.name}'", name, tuple(datasets))
                return datasets[name]()
        return read_table(self.file.parent / self.source[1])


def shared_table(name: str) -> pd.DataFrame:
    """A public data set from the shared folder."""
    return _read_once(shared_file(f"data/{name}")).copy(deep=False)


@lru_cache(maxsize=8)
def _read_once(path: Path) -> pd.DataFrame:
    return read_table(path)


def suite_files() -> list[Path]:
    return sorted(SUITE.glob("*.toml"))


def read_cases(file: Path) -> list[Case]:
    """The cases in a file. Each `[cases.NAME]` table adds to the keys at the top."""
    try:
        common = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the case file '{file}': {error.strerror}.") from error
    except ValueError as error:
        raise InputError(f"The case file '{file}' is not valid UTF-8 TOML: {error}.") from error
    if (version := common.pop("format", VERSION)) != VERSION:
        raise InputError(f"The case file '{file}' has format {version!r}; this release reads {VERSION}.")
    variants = common.pop("cases", None) or {"default": {}}
    if not isinstance(variants, dict) or not all(isinstance(keys, dict) for keys in variants.values()):
        raise InputError(f"In '{file}', write each case as a table: [cases.NAME].")
    return [_case(file, title, common, own) for title, own in variants.items()]


def _case(file: Path, title: str, common: dict[str, Any], own: dict[str, Any]) -> Case:
    where = f"Case '{title}' in '{file}'"
    if not re.fullmatch(r"[\w-]+", title):
        raise InputError(f"{where} names a file, so use only letters, digits, '-' and '_'.")
    for key, value in (*common.items(), *own.items()):
        _refuse_unknown([key], _KEYS, where, "key")
        if not isinstance(value, _KEYS[key]):
            raise InputError(f"{where} has the wrong kind of value for '{key}': {value!r}.")
    sources = [(key, keys[key]) for keys in (own, common) for key in _SOURCES if key in keys]
    if not sources:
        raise InputError(f"{where} names no data. Give one of {wording.quoted(_SOURCES)}.")
    keys = {key: value for key, value in (common | own).items() if key not in _SOURCES}
    keys["settings"] = common.get("settings", {}) | own.get("settings", {})
    check_choice(f"{where}: the method", keys.get("method"), tuple(ESTIMATORS))
    check_number(f"{where}: the timeout", keys.get("timeout", DEFAULT_TIMEOUT), above=0)
    return Case(file, title, source=sources[0], **keys)


def _refuse_unknown(given: Any, known: Any, where: str, noun: str) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"{where} has no {noun} '{name}'. The choices are {wording.quoted(known, 40)}.")
