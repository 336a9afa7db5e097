"""How R lays cells out on the console: in a run, under their names, or in a grid."""

from collections.abc import Iterator, Sequence

from workbench.runtime.text.numerals import aligned, option, padded, widest, width_of


def text_from(lines: Sequence[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def run_lines(cells: Sequence[str], justify: str = "right", gap: int = 1) -> list[str]:
    """Each line opens with the place of its first cell."""
    cells, margin = aligned(cells, justify), len(f"[{len(cells)}]")
    count = max((option("width") - margin) // (widest(cells) + gap), 1)
    return [
        (" " * gap).join([f"[{at + 1}]".rjust(margin), *cells[at : at + count]])
        for at in range(0, len(cells), count)
    ]


def named_lines(cells: Sequence[str], names: Sequence[str], gap: int = 1) -> list[str]:
    width = max(widest(cells), widest(names))
    count = max(option("width") // (width + gap), 1)
    return [
        "".join(padded(text, width) + " " * gap for text in row[at : at + count])
        for at in range(0, len(cells), count)
        for row in (names, cells)
    ]


def _pages(widths: Sequence[int], room: int) -> Iterator[range]:
    start = 0
    while start < len(widths):
        end, used = start + 1, widths[start]
        while end < len(widths) and used + widths[end] < room:
            end, used = end + 1, used + widths[end]
        yield range(start, end)
        start = end


def grid_lines(
    columns: Sequence[Sequence[str]],
    rows: int,
    row_names: Sequence[str] | None,
    column_names: Sequence[str] | None,
    *,
    justify: str = "right",
    titles: tuple[str, str] | None = None,
    gap: int = 1,
) -> list[str]:
    """A matrix, continued below where it is too wide. `titles` name its two ways."""
    if row_names is None:
        row_names = aligned([f"[{at + 1},]" for at in range(rows)], width=len(f"[{rows + 1},]"))
    heads = column_names or [f"[,{at + 1}]" for at in range(len(columns))]
    corner, margin = titles[0] if titles else "", widest(row_names) if rows else 4
    indent = 0 if titles is None else max(width_of(corner) - margin, 2)
    margin += indent
    sides = [padded(text, margin, "left") for text in (corner, *(" " * indent + each for each in row_names))]
    cells = [aligned([head, *column], justify) for head, column in zip(heads, columns, strict=True)]
    lines = []
    for page in _pages([width_of(column[0]) + gap for column in cells], option("width") - margin):
        if titles:
            lines.append(" " * margin + titles[1])
        lines += [
            (" " * gap).join([side, *(cells[at][row] for at in page)]) for row, side in enumerate(sides)
        ]
    return lines or sides
