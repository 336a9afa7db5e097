"""The result of a test of a hypothesis, which R calls an `htest`."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import vector_of
from workbench.runtime.printing.console import printed_as, text_of
from workbench.runtime.printing.layout import text_from
from workbench.runtime.text import formatting, numerals, spelling
from workbench.runtime.values import Labels, Numbers

# The R text of a function's arguments, which a printed result shows. `migrate` gives it where it is needed.
AsWritten = Mapping[str, str] | None

_RELATIONS = {"two.sided": "not equal to", "less": "less than", "greater": "greater than"}


def htest(parts: Mapping[str, Any], *classes: str) -> Any:
    return objects.with_list_attributes(dict(parts), {"class": [*classes, "htest"]})


def named(name: str, value: Any) -> pd.Series:
    return pd.Series([value], [name])


def interval(low: float, high: float, level: float) -> pd.Series:
    if not 0 <= level <= 1:
        raise ValueError("'conf.level' must be between 0 and 1")
    return objects.with_attribute(pd.Series([low, high], dtype=float), "conf.level", level)


def side_of(alternative: str) -> str:
    return spelling.one_of(alternative, tuple(_RELATIONS), "alternative")


def chance_on(side: str, below: float, above: float) -> np.float64:
    return np.float64({"less": below, "greater": above}.get(side, min(2 * below, 2 * above, 1)))


def data_name(written: AsWritten, *arguments: str) -> str:
    return " and ".join((written or {}).get(name, name) for name in arguments)


def sample_of(value: Any) -> Floats:
    if isinstance(vector := vector_of(value), Labels):
        raise ValueError("it needs numbers")
    return coercion.as_numbers(vector).values


def _wrapped(text: str, prefix: str = "") -> list[str]:
    width = int(0.9 * numerals.option("width")) - 1
    return [prefix + line for line in textwrap.wrap(" ".join(text.split()), width, break_on_hyphens=False)]


def _figures(values: Any, digits: int) -> list[str]:
    cells = [] if values is None else numerals.aligned(numerals.double_cells(sample_of(values), digits))
    return [f"{name} = {cell}" for name, cell in zip(objects.names_of(values) or (), cells, strict=True)]


@printed_as("htest")
def _test_text(test: Any, digits: int | None = None, **_: Any) -> str:
    digits = digits or numerals.option("digits")
    figures = [
        each for part in ("statistic", "parameter") for each in _figures(test.get(part), max(1, digits - 2))
    ]
    (chance,) = spelling.with_na(formatting.p_values(Numbers(sample_of(test["p.value"])), max(1, digits - 3)))
    figures.append(f"p-value {chance}" if chance.startswith("<") else f"p-value = {chance}")
    lines = [
        "",
        *_wrapped(test["method"], "\t"),
        "",
        f"data:  {test['data.name']}",
        *_wrapped(", ".join(figures)),
    ]
    if (null := test.get("null.value")) is not None:
        (value,) = numerals.double_cells(sample_of(null))
        lines.append(
            f"alternative hypothesis: true {null.index[0]} is {_RELATIONS[test['alternative']]} {value}"
        )
    elif "alternative" in test:
        lines.append(f"alternative hypothesis: {test['alternative']}")
    if (ends := test.get("conf.int")) is not None:
        (level,) = numerals.double_cells(np.array([100 * objects.attribute_of(ends, "conf.level")]))
        cells = numerals.aligned(numerals.double_cells(ends.to_numpy(), digits))
        lines += [f"{level} percent confidence interval:", f" {' '.join(cells)}"]
    if test.get("estimate") is not None:
        lines += ["sample estimates:", *text_of(test["estimate"], digits=digits).splitlines()]
    return text_from([*lines, ""])
