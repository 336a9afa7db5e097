"""`cut` and `findInterval`: the band that each number lies in."""

from itertools import pairwise

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime import coercion, limits
from workbench.runtime.registry import Learnt, Whole, r_function
from workbench.runtime.values import Codes, Labels, Numbers, Value, Vector, logical
from workbench.runtime.vectors.factors import renamed, with_order

# With up to this many edges, comparing with each is quicker than a binary search.
_FEW_EDGES = 24
_MOST_DIGITS = 12


def _edges_passed(values: Floats, edges: Floats, *, on_edge_passes: bool) -> Codes:
    if len(edges) > _FEW_EDGES:
        return np.searchsorted(edges, values, side="right" if on_edge_passes else "left").astype(np.int32)
    passed = np.zeros(len(values), dtype=np.int8)
    for edge in edges:
        passed += values >= edge if on_edge_passes else values > edge
    return passed.astype(np.int32)


@r_function("cut", safe=True)
def cut(
    x: Numbers,
    breaks: Floats,
    labels: Whole | None = None,
    include_lowest: bool = False,
    right: bool = True,
    dig_lab: int = 3,
    ordered_result: bool = False,
) -> Vector | Learnt:
    if x.kind in ("date", "time"):
        raise ValueError("it cannot band dates. Band as.numeric() of them, or use format() or year()")
    edges = _equal_widths(x.values, breaks[0]) if len(breaks) == 1 else np.sort(breaks[~np.isnan(breaks)])
    if not 2 <= len(edges) <= limits.MAX_COLUMNS + 1:
        raise ValueError(f"it must have from 1 to {limits.MAX_COLUMNS:,} bands")
    if (edges[1:] == edges[:-1]).any():
        raise ValueError("its breaks are not all different. Put unique() around them")
    codes = _edges_passed(x.values, edges, on_edge_passes=not right) - 1
    codes[codes == len(edges) - 1] = -1
    if include_lowest:
        codes[x.values == edges[0 if right else -1]] = 0 if right else len(edges) - 2
    bands = with_order(Labels(codes, _band_names(edges, include_lowest, right, dig_lab)), ordered_result)
    result: Vector = bands
    if isinstance(labels, Numbers) and labels.kind == "logical" and labels.values.tolist() == [0]:
        result = Numbers(bands.positions(), "integer")
    elif labels is not None:
        result = renamed(
            bands, ["NA" if text is None else text for text in coercion.as_labels(labels).texts()]
        )
    if len(breaks) > 1:
        return result
    options = {"include.lowest": include_lowest, "right": right, "ordered_result": ordered_result}
    constants: dict[str, Value] = {"breaks": Numbers(edges), "labels": labels, "dig.lab": Numbers.of(dig_lab)}
    return Learnt(result, constants | {name: logical(option) for name, option in options.items()})


def _equal_widths(values: Floats, bands: float) -> Floats:
    """Edges over the range of the values, with the outer two moved out by a thousandth of it."""
    if not 2 <= bands <= limits.MAX_COLUMNS:
        raise ValueError(f"the number of bands must be from 2 to {limits.MAX_COLUMNS:,}")
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    if not np.isfinite(high - low):
        raise ValueError("bands of equal width need finite values")
    margin = (high - low or abs(low) or 1) / 1000
    if low == high:
        return np.linspace(low - margin, high + margin, int(bands) + 1)
    return np.concatenate([[low - margin], np.linspace(low, high, int(bands) + 1)[1:-1], [high + margin]])


def _band_names(edges: Floats, include_lowest: bool, right: bool, least_digits: int) -> tuple[str, ...]:
    """Such as `(0,1e+03]`, with as few digits as tell the edges apart."""
    first = min(max(least_digits, 1), 22)
    for digits in range(first, max(_MOST_DIGITS, first) + 1):
        shown = [f"{edge + 0.0:.{digits}g}".replace("inf", "Inf") for edge in edges]
        if len(set(shown)) == len(shown):
            break
    else:
        return tuple(f"Range_{band}" for band in range(1, len(edges)))
    if (shown[0], shown[-1]) == ("-Inf", "Inf"):
        shown[-1] = " Inf"  # R pads the two infinities to one width.
    names = [f"({low},{high}]" if right else f"[{low},{high})" for low, high in pairwise(shown)]
    if include_lowest:
        end = 0 if right else -1
        names[end] = f"[{names[end][1:-1]}]"
    return tuple(names)


@r_function("findInterval", safe=True)
def find_interval(
    x: Numbers, vec: Floats, rightmost_closed: bool = False, all_inside: bool = False, left_open: bool = False
) -> Numbers:
    if not len(vec) or np.isnan(vec).any() or (vec[1:] < vec[:-1]).any():
        raise ValueError("its edges must be in increasing order")
    places = _edges_passed(x.values, vec, on_edge_passes=not left_open)
    if rightmost_closed:
        places[x.values == vec[0 if left_open else -1]] = 1 if left_open else len(vec) - 1
    if all_inside:
        places = np.clip(places, 1, len(vec) - 1)
    return Numbers(np.where(x.missing, np.nan, places), "integer")
