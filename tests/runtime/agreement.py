"""Whether a Python value is the one that R described. It uses none of the functions under test."""

import math

import numpy as np
import pandas as pd

from workbench.rcompat.text import number_text
from workbench.runtime import objects
from workbench.runtime.conversion import from_python
from workbench.runtime.dates.spans import is_timespan
from workbench.runtime.values import SECONDS_IN, Labels

# Sums in another order, and two libraries' special functions, differ by up to about 1e-13.
# What a fit gives rests on iterations that stop at 1e-8 of the deviance, and agrees to about 1e-10.
ROUNDING = 1e-8
# A difference of like numbers keeps their rounding, which is 1e-16 of them and not of the difference.
NEAR_ZERO = 1e-12

_TYPES = {"text": "character", "date": "Date", "time": "POSIXct"} | dict.fromkeys(SECONDS_IN, "difftime")


def described(value):
    """In the form that record.R writes."""
    if value is None:
        return {"type": "null"}
    if objects.is_frame(value):
        return {
            "type": "frame",
            "class": objects.class_of(value),
            "names": objects.names_of(value),
            "row_names": objects.row_names_of(value),
            "groups": objects.groups_of(value),
            "key": objects.key_of(value),
            "items": [described(column.reset_index(drop=True)) for column in objects.items_of(value)],
        }
    if is_timespan(value):
        return {"type": "other"}
    if objects.is_list(value):
        return _with_names(
            {"type": "list", "items": list(map(described, objects.items_of(value)))}, objects.names_of(value)
        )
    if objects.is_matrix(value):
        cells = np.asarray(value).ravel(order="F")
        shape = {"dim": list(value.shape), "dimnames": list(objects.dimnames_of(value))}
        return _vector(pd.Series(cells, dtype=cells.dtype)) | shape | _table_mark(value)
    if not isinstance(value, pd.Series | np.ndarray) and not objects.is_scalar(value):
        return {"type": type(value).__name__}
    if isinstance(value, pd.Series) and isinstance(value.index, pd.MultiIndex):
        sides = [list(dict.fromkeys(value.index.get_level_values(at))) for at in range(value.index.nlevels)]
        names = [side if isinstance(side[0], str) else None for side in sides]
        return (
            _vector(value.reset_index(drop=True))
            | {"dim": list(map(len, sides)), "dimnames": names}
            | _table_mark(value)
        )
    return _with_names(_vector(value), objects.names_of(value)) | _table_mark(value)


def _with_names(description, names):
    return description | ({"names": names} if names else {})


def _table_mark(value):
    is_table = isinstance(value, pd.Series | pd.DataFrame) and objects.class_of(value) == "table"
    return {"is_table": True} if is_table else {}


def _vector(value):
    if (
        isinstance(value, pd.Series)
        and value.dtype == object
        and not all(each is None or objects.is_scalar(each) for each in value)
    ):
        return {"type": "list", "items": list(map(described, value))}
    vector = from_python(value)
    found = {"type": _TYPES.get(vector.kind, vector.kind)}
    if isinstance(vector, Labels):
        return (
            found
            | {"values": vector.texts()}
            | ({"levels": list(vector.levels)} if vector.kind != "text" else {})
        )
    units = {"units": vector.kind} if vector.kind in SECONDS_IN else {}
    return found | units | {"values": [None if math.isnan(each) else each for each in vector.values.tolist()]}


def difference(ours, theirs):
    """How our description differs from R's, or None. Of a model, only its uses are compared."""
    if theirs["type"] == "other":
        return None
    if ours["type"] == "list" and theirs["type"] != "list":
        return f"a list, and in R {theirs['type']}"
    if theirs["type"] == "list" and "values" in ours:
        return f"{ours['type']}, and in R a list"
    if not _is_same_type(ours, theirs):
        return f"type {ours['type']}, and in R {theirs['type']}"
    for part in (
        "class",
        "dim",
        "dimnames",
        "names",
        "levels",
        "units",
        "is_table",
        "row_names",
        "groups",
        "key",
    ):
        if _labels(ours.get(part)) != _labels(theirs.get(part)):
            return f"{part} {_brief(ours.get(part))}, and in R {_brief(theirs.get(part))}"
    mine, other = (side.get("values", side.get("items", [])) for side in (ours, theirs))
    if len(mine) != len(other):
        return f"length {len(mine)} {_brief(mine)}, and in R {len(other)} {_brief(other)}"
    if "items" in theirs:
        for at, (one, two) in enumerate(zip(mine, other, strict=True)):
            if found := difference(
                one,
                {
                    key: part
                    for key, part in two.items()
                    if key != "names" or theirs["type"] != "frame" or two["type"] == "frame"
                },
            ):
                return f"in [[{(theirs.get('names') or range(1, at + 2))[at]}]], {found}"
        return None
    is_text = theirs["type"] in ("character", "factor", "ordered")
    if not all(
        _spelt(one) == _spelt(two) if is_text else _is_near(one, two)
        for one, two in zip(mine, other, strict=True)
    ):
        return f"values {_brief(mine)}, and in R {_brief(other)}"
    return None


def _is_same_type(ours, theirs):
    """A whole double is written as Python's int, and a lone NA has no type. Neither may change a spelling."""
    if ours["type"] == theirs["type"]:
        return True
    values = [each for each in theirs.get("values", ["none"]) if each not in (None, "NaN")]
    if {ours["type"], theirs["type"]} == {"integer", "double"}:
        return all(not math.isfinite(each) or number_text(each) == f"{each:.0f}" for each in values) or (
            ours["type"] == "integer" and all(each == round(each) for each in values if math.isfinite(each))
        )
    return (
        not values
        and "values" in ours
        and ours["type"] in ("logical", "double", "character")
        and theirs["type"] not in ("factor", "ordered")
    )


def _spelt(text):
    """A factor's level that is NA has a name in pandas."""
    return None if text == "<NA>" else text


def _labels(part):
    if isinstance(part, list):
        return [_labels(each) for each in part] or None
    return _spelt(part)


def _is_near(one, other):
    if one is None or other in (None, "NaN"):
        return one is None and other in (None, "NaN")
    return math.isclose(one, other, rel_tol=ROUNDING, abs_tol=NEAR_ZERO)


def _brief(value):
    text = str(value)
    return text if len(text) < 260 else f"{text[:260]}..."
