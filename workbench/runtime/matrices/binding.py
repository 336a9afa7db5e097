"""`cbind` and `rbind` of vectors and matrices. Those of data frames are in `frames`."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from workbench.runtime import objects
from workbench.runtime.errors import Unsupported, warn
from workbench.runtime.frames import binding as of_frames
from workbench.runtime.matrices.shapes import permuted
from workbench.runtime.registry import r_function
from workbench.runtime.vectors.cells import Cells, Side, cells_of, opened, shaped
from workbench.runtime.vectors.combining import end_to_end, unclassed

_SYMBOL = re.compile(r"(?!(TRUE|FALSE|NULL|Inf|NaN|NA(_\w+_)?)$)(?!\d|\.\d)[\w.]+")


def _name(tag: str, deparse_level: int) -> str:
    if not isinstance(tag, objects.Label) or deparse_level == 2:
        return str(tag)
    return str(tag) if deparse_level == 1 and _SYMBOL.fullmatch(tag) else ""


def _as_columns(parts: Sequence[Cells], tags: Sequence[str], across: str) -> Cells:
    heights = {part.dim[0] for part in parts if len(part.dim) == 2}
    if len(heights) > 1:
        raise ValueError(f"number of {across} of matrices must match")
    height = heights.pop() if heights else max(map(len, parts))
    blocks, names, sides = [], [], []
    for at, (part, tag) in enumerate(zip(parts, tags, strict=True), 1):
        if len(part.dim) == 2:
            blocks.append(Cells(part.store))
            names += part.dimnames[1] or [""] * part.dim[1]
        elif len(part) or not height:
            if len(part) and (height % len(part) or len(part) > height):
                warn(f"number of {across} of result is not a multiple of vector length (arg {at})")
            column = Cells(part.store) if part.is_list else cells_of(unclassed(part.vector()))
            blocks.append(column if len(part) == height else column.at(np.arange(height) % len(part)))
            names.append(tag)
            sides.append(part.name_list() if len(part) == height else None)
    rows: Side = next(
        filter(None, [*(part.dimnames[0] for part in parts if len(part.dim) == 2), *sides]), None
    )
    return shaped(end_to_end(blocks), (height, len(names)), (rows, names if any(names) else None))


def bound(
    values: Sequence[Any], tags: Sequence[str], deparse_level: int, *, by_row: bool, **options: Any
) -> Any:
    if deparse_level != 1 and any(tag and not isinstance(tag, objects.Label) for tag in tags):
        raise Unsupported("'deparse.level' beside arguments that have names.")
    if any(map(objects.is_frame, values)):
        return (of_frames.bind_rows if by_row else of_frames.bind_columns)(values, tags, **options)
    values, tags = [*values, *options.values()], [*tags, *options]
    if all(each is None for each in values):
        return None
    parts = [Cells([each]) if callable(each) else opened(each) for each in values]
    names = [_name(tag, deparse_level) for tag in tags]
    if not by_row:
        return _as_columns(parts, names, "rows").closed()
    parts = [permuted(part, [1, 0]) if len(part.dim) == 2 else part for part in parts]
    return permuted(_as_columns(parts, names, "columns"), [1, 0]).closed()


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


@r_function("base::cbind", labels="all")
def cbind(
    *values: Any, tags: list[str], deparse_level: int = 1, stringsAsFactors: Any = None, row_names: Any = None
) -> Any:
    options = _given(stringsAsFactors=stringsAsFactors, row_names=row_names)
    return bound(values, tags, deparse_level, by_row=False, **options)


@r_function(
    "base::rbind",
    labels="symbols",
    differs="Row names that it gives to a tibble stay after a later change, where R drops them.",
)
def rbind(
    *values: Any,
    tags: list[str],
    deparse_level: int = 1,
    stringsAsFactors: Any = None,
    make_row_names: Any = None,
    fill: Any = None,
    use_names: Any = None,
    idcol: Any = None,
) -> Any:
    options = _given(
        stringsAsFactors=stringsAsFactors,
        make_row_names=make_row_names,
        fill=fill,
        use_names=use_names,
        idcol=idcol,
    )
    return bound(values, tags, deparse_level, by_row=True, **options)
