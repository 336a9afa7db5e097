"""A program's values and R's style codes, in the forms that matplotlib and plotnine take."""

from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.runtime import coercion, objects
from workbench.runtime.conversion import to_pandas, vector_of
from workbench.runtime.session import session
from workbench.runtime.values import Labels

MOST_POINTS = 30_000
_CELLS = 250

_LINES = ("blank", "solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
_DASHES = {"dashed": "44", "dotted": "13", "dotdash": "1343", "longdash": "73", "twodash": "2262"}
# By R's `pch`. From 0 to 14 they are hollow, and from 21 on they have a fill of their own.
_MARKERS = "so^+xDvs*Do*sosso^DooosD^v"


def numbers(value: Any) -> Floats:
    """A factor gives its codes, and a date its days from 1970, as matplotlib counts them too."""
    vector = vector_of(value)
    if isinstance(vector, Labels) and vector.kind != "text":
        return vector.positions()
    return coercion.as_numbers(vector).values / (86400 if vector.kind == "time" else 1)


def number(value: Any) -> float:
    return float(numbers(value)[0])


def texts(value: Any) -> list[str]:
    return ["NA" if each is None else each for each in coercion.as_labels(vector_of(value)).texts()]


def literal(text: str) -> str:
    """matplotlib would read what lies between two dollar signs as mathematics."""
    return text.replace("$", r"\$") if text.count("$") > 1 else text


def caption(value: Any) -> str:
    return "" if value is None or value is objects.NA else literal("\n".join(texts(value)))


def plain(value: Any) -> Any:
    """A vector as a Python scalar or list, with None for NA. Anything else stays as it is."""
    if not isinstance(value, pd.Series | np.generic) and value is not objects.NA:
        return value
    series = value if isinstance(value, pd.Series) else pd.Series([value])
    items = [None if pd.isna(each) else each for each in series.tolist()]
    return items[0] if len(items) == 1 else items


def listed(value: Any) -> list[Any]:
    value = plain(value)
    return list(value) if isinstance(value, list | tuple) else [value]


def factor_of(value: Any) -> Labels:
    return coercion.as_factor(vector_of(value), session.collation)


def column(value: Any) -> pd.Series:
    """Floats, dates, or for all that R takes as discrete a factor with its levels in R's order."""
    vector = vector_of(value)
    if isinstance(vector, Labels) or vector.kind == "logical":
        factor = factor_of(vector)
        return pd.Series(pd.Categorical.from_codes(factor.codes, pd.Index(factor.levels, dtype=object)))
    if vector.kind in ("date", "time"):
        return to_pandas(vector).reset_index(drop=True).dt.as_unit("ns")
    return pd.Series(vector.values)


def line_style(lty: Any) -> Any:
    name = lty if isinstance(lty, str) and lty not in "0123456" else None
    if name is None:
        code = 0 if lty is None or lty != lty else int(lty)
        name = _LINES[code and (code - 1) % 6 + 1]
    if name in ("blank", "solid"):
        return "None" if name == "blank" else name
    return 0, tuple(int(digit, 16) for digit in _DASHES.get(name, name))


def marker(pch: Any) -> str:
    if isinstance(pch, str):
        return {".": ".", "*": "*", "+": "+", "-": "_", "|": "|"}.get(
            pch, f"${pch[:1]}$" if pch.isalnum() else "o"
        )
    return _MARKERS[int(pch)] if 0 <= pch < len(_MARKERS) else "."


def thinned(x: Floats, y: Floats, groups: Any = 0, most: int = MOST_POINTS) -> Any:
    """The rows of a scatter to draw: an even sample, and a point wherever the sample would leave a gap."""
    if len(x) <= most:
        return np.arange(len(x))
    cell = np.asarray(groups, np.int64)
    for side in (x, y):
        finite = side[np.isfinite(side)]
        low, width = finite.min(initial=np.inf), np.ptp(finite) if len(finite) else 0
        places = np.nan_to_num((side - low) / (width or 1) * _CELLS, nan=-1, posinf=-1, neginf=-1)
        cell = cell * (_CELLS + 2) + places.astype(np.int64) + 1
    is_kept = ~pd.Series(cell).duplicated().to_numpy()
    is_kept[np.random.default_rng(0).choice(len(x), most, replace=False)] = True
    return np.flatnonzero(is_kept)
