"""Value labels and declared missing values, as SPSS, Stata and R's haven keep them."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from workbench.core import wording
from workbench.data.factors import label
from workbench.data.read.arrow_columns import missing_where


def factor(places: pa.Array, levels: Sequence[str | None], ordered: bool = False) -> pa.Array:
    return pa.DictionaryArray.from_arrays(
        places.cast(pa.int32()), pa.array(levels, pa.string()), ordered=ordered
    )


def labelled(values: pa.Array, codes: pa.Array, names: Sequence[str]) -> pa.Array:
    """Labels become levels when every value has one. A measurement with a few labelled codes is kept."""
    places = pc.index_in(values, codes.cast(values.type, safe=False), skip_nulls=True)
    return factor(places, names) if places.null_count == values.null_count else values


def without_declared(
    name: str, values: pa.Array, ranges: Sequence[Sequence[Any]], notes: list[str]
) -> pa.Array:
    """Null for the values in the `ranges` that the file declares missing."""
    kept = values
    for low, high in ranges:
        kept = missing_where(pc.and_(pc.greater_equal(kept, low), pc.less_equal(kept, high)), kept)
    if lost := kept.null_count - values.null_count:
        found = pc.unique(values.filter(pc.is_null(kept))).drop_null().to_pylist()
        notes.append(
            f"Column '{name}' has {wording.count(lost, 'value')} that the file declares missing "
            f"({wording.quoted(map(label, found))})."
        )
    return kept
