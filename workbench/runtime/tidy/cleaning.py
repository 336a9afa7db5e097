"""janitor's plain names for columns, and zoo's filling of gaps."""

import re
import unicodedata
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from workbench.runtime import objects
from workbench.runtime.errors import Unsupported
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.values import Labels
from workbench.runtime.vectors.cells import opened

_SPELT_OUT = str.maketrans(
    {"'": "", '"': "", "%": "_percent_", "#": "_number_", "ß": "ss", "æ": "ae", "ø": "o", "ł": "l", "œ": "oe"}
)
# A word is capitalised, or all in capitals, or all in lower case.
_CAPITALISED, _CAPITALS = re.compile(r"([A-Z][a-z]+)"), re.compile(r"([A-Z]{2,})")
_LONE_CAPITAL = re.compile(r"(?<![A-Z])([A-Z])(?![A-Za-z])")


def _snake_case(name: str) -> str:
    parts = unicodedata.normalize("NFD", name.translate(_SPELT_OUT))
    plain = "".join(each for each in parts if not unicodedata.combining(each))
    if not plain.isascii():
        raise Unsupported("clean_names() knows only Latin letters, with or without accents.")
    plain = re.sub(r"[\W_]+", "_", plain).lstrip("_")
    plain = plain if plain[:1].isalpha() else f"x{plain}"
    for word in (_CAPITALISED, _CAPITALS, _LONE_CAPITAL):
        plain = word.sub("\0\\1\0", plain)
    # A digit stays with its neighbour, unless the name itself parts them.
    plain = re.sub(r"(?<=\d)\0+|\0+(?=\d)", "", plain)
    return re.sub(r"[_\0]+", "_", plain).strip("_").lower()


def _cleaned(names: list[str], case: str) -> list[str]:
    if case != "snake":
        raise Unsupported("clean_names() makes names in snake case only.")
    names = list(map(_snake_case, names))
    while len(set(names)) < len(names):
        seen: Counter[str] = Counter()
        for at, name in enumerate(names):
            seen[name] += 1
            names[at] = f"{name}_{seen[name]}" if seen[name] > 1 else name
    return names


@r_function("janitor::make_clean_names", gives="text", complete=True)
def make_clean_names(string: Texts, case: str = "snake") -> Labels:
    return Labels.of(_cleaned(string, case))


@r_function("janitor::clean_names", gives="table")
def clean_names(dat: pd.DataFrame, *, case: str = "snake") -> pd.DataFrame:
    if not objects.is_frame(dat) or objects.groups_of(dat) or objects.key_of(dat):
        raise Unsupported("clean_names() takes a data frame with no groups and no key.")
    return dat.set_axis(_cleaned(list(map(str, dat.columns)), case), axis=1)


@r_function("zoo::na.locf")
def carried_forward(object: Any, na_rm: bool = True, *, fromLast: bool = False) -> Any:
    if np.ndim(object) > 1 or (cells := opened(object)).is_list or cells.names is not None:
        raise Unsupported("na.locf() takes one vector with no names.")
    places = np.where(cells.vector().missing, np.nan, np.arange(len(cells)))
    filled = pd.Series(places).bfill() if fromLast else pd.Series(places).ffill()
    return cells.at((filled.dropna() if na_rm else filled.fillna(-1)).to_numpy(np.int64)).closed()
