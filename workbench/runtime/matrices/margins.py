"""`apply`, `sweep` and `outer`: a function along the dimensions of an array."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.runtime import objects
from workbench.runtime.errors import warn
from workbench.runtime.language import operators
from workbench.runtime.language.functionals import with_options
from workbench.runtime.matrices import shapes
from workbench.runtime.registry import r_function
from workbench.runtime.roles import Callback
from workbench.runtime.vectors.cells import Cells, Side, named, opened, shaped
from workbench.runtime.vectors.combining import combined, length


def _array(x: Any) -> Cells:
    cells = opened(shapes.as_matrix(x) if objects.is_frame(x) else x)
    if not cells.dim:
        raise ValueError("dim(X) must have a positive length")
    return cells


@r_function("base::apply")
def apply(X: Any, MARGIN: Any, FUN: Callback, *extra: Any, simplify: bool = True, **options: Any) -> Any:
    cells, function = _array(X), with_options(FUN, extra, options)
    kept = shapes.margins(cells, MARGIN)
    turned = shapes.permuted(cells, [*(at for at in range(len(cells.dim)) if at not in kept), *kept])
    inner, outer = slice(len(cells.dim) - len(kept)), slice(len(cells.dim) - len(kept), None)
    size, count = math.prod(turned.dim[inner]), math.prod(turned.dim[outer])
    model = Cells(turned.store[:size])
    if len(turned.dim[inner]) > 1:
        model = shaped(model, turned.dim[inner], turned.dimnames[inner], turned.ways[inner])
    elif turned.dim[inner]:
        model = named(model.store, turned.dimnames[0])
    if not count:
        return Cells(turned.store[:0]).closed()
    results = [
        function(replace(model, store=turned.store[at * size : (at + 1) * size]).closed())
        for at in range(count)
    ]
    dim, sides, ways = turned.dim[outer], turned.dimnames[outer], turned.ways[outer]
    sizes = {int(length(each)) for each in results}
    if not simplify or len(sizes) > 1 or (results[0] is not None and opened(results[0]).is_list):
        whole, size = Cells(results), 1
    else:
        whole, size = shapes.plain(combined(results, keeps_class=False)), sizes.pop()
    if size == 0:
        return combined(results)
    if size == 1:
        return (named(whole.store, sides[0]) if len(dim) == 1 else shaped(whole, dim, sides, ways)).closed()
    names = [opened(each).name_list() for each in results]
    rows = names[0] if names.count(names[0]) == count else None
    way = (
        turned.ways[0]
        if turned.ways and rows and len(turned.dim[inner]) == 1 and size == turned.dim[0]
        else ""
    )
    return shaped(whole, (size, *dim), (rows, *sides), (way, *ways) if ways else ()).closed()


@r_function("base::asplit", gives="list")
def slices(x: Any, MARGIN: Any) -> Any:
    return apply(x, MARGIN, lambda each: each, simplify=False)


@r_function("base::arrayInd", dotted=True, undotted=("ind",), gives="number")
def coordinates(ind: Floats, dim: Floats) -> Any:
    return objects.make_matrix(
        np.column_stack(np.unravel_index(ind.astype(int) - 1, dim.astype(int), order="F")) + 1
    )


@r_function("base::sweep")
def sweep(
    x: Any,
    MARGIN: Any,
    STATS: Any,
    FUN: Callback = None,
    check_margin: bool = True,
    *extra: Any,
    **options: Any,
) -> Any:
    dim = shapes.dimensions(x)
    kept = shapes.margins(Cells([], dim=dim, ways=opened(x).ways), MARGIN)
    order, given = [*kept, *(at for at in range(len(dim)) if at not in kept)], shapes.plain(STATS)
    if check_margin and math.prod(dim[at] for at in kept) % len(given):
        warn("STATS does not recycle exactly across MARGIN")
    spread = shaped(given.at(np.arange(math.prod(dim)) % len(given)), [dim[at] for at in order])
    aligned = shapes.permuted(spread, np.argsort(order).tolist()).closed()
    return with_options(FUN or operators.subtract, extra, options)(x, aligned)


@r_function("base::outer")
def outer(X: Any, Y: Any, FUN: Callback = None, *extra: Any, **options: Any) -> Any:
    one, other = opened(X), opened(Y)
    left = Cells(one.store).at(np.tile(np.arange(len(one)), len(other)))
    right = Cells(other.store).at(np.repeat(np.arange(len(other)), len(one)))
    is_product = FUN is None or FUN is operators.multiply
    if is_product and (one.is_factor or other.is_factor or X is None or Y is None):
        raise ValueError("requires numeric matrix or vector arguments")
    found = shapes.plain(
        with_options(FUN or operators.multiply, extra, options)(left.closed(), right.closed())
    )
    if len(found) != len(left):
        raise ValueError(f"dims [product {len(left)}] do not match the length of object [{len(found)}]")
    if is_product:
        found = opened(operators.multiply(found.series(), 1.0))
    dim: list[int] = []
    sides: list[Side] = []
    ways: list[str] = []
    for each in (one, other):
        dim += each.dim or [len(each)]
        sides += each.dimnames or [each.name_list()]
        ways += each.ways or [""] * max(len(each.dim), 1)
    return shaped(found, dim, sides, ways).closed()


@r_function("base::%o%", python="outer_product", gives="number")
def outer_product(X: Any, Y: Any) -> Any:
    return outer(X, Y)
