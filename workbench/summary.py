"""The short account of a fitted model that every method gives."""

from dataclasses import dataclass, field

import pandas as pd

from workbench.wording import readable

_ROWS_SHOWN = 30


@dataclass(frozen=True, repr=False)
class Summary:
    """Headline `figures`, small `tables` and `notes`, each under the words that a reader sees."""

    title: str
    figures: dict[str, object]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        width = max(map(len, self.figures), default=0)
        lines = [self.title, ""]
        lines += [f"  {name:<{width}}  {readable(value)}" for name, value in self.figures.items()]
        for name, table in self.tables.items():
            text = table.head(_ROWS_SHOWN).astype(object).map(readable).to_string(index=False)
            lines += ["", name, *(f"  {line}" for line in text.splitlines())]
            if len(table) > _ROWS_SHOWN:
                lines.append(f"  ... and {len(table) - _ROWS_SHOWN:,} more")
        if self.notes:
            lines += ["", *(f"Note: {note}" for note in self.notes)]
        return "\n".join(lines)
