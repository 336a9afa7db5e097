"""Writes the manual's page of R functions from the runtime's table.

python scripts/function_reference.py
"""

import json
from collections import defaultdict
from pathlib import Path

from workbench.runtime.catalogue import functions
from workbench.runtime.registry import Function
from workbench.runtime.roles import Role, role_of

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "r-functions.md"
_FIRST = (
    "base",
    "stats",
    "utils",
    "methods",
    "tools",
    "splines",
    "MASS",
    "dplyr",
    "tidyr",
    "tibble",
    "data.table",
)
_OPENING = """# R's functions

To see whether a script's `pmin` or `left_join` is supported, search this page for its name. In Python it is
then `r.pmin` or `r.left_join`, after `from workbench import r`. To check a whole folder of scripts, run
[`workbench scan`](scan.md).

Arguments have R's names, with underscores for dots. `...` stands for any number of them. "Refused" lists
the arguments that R has and we do not: a statement that gives one becomes a [stub](migration.md), and so
does one that gives a value that we cannot honour. [R's names in Python](r-names.md) says which Python value
stands for which R value, and lists the differences that hold for every function.

This page is generated from the table of functions, by `python scripts/function_reference.py`.
"""


def _plain(name: str) -> str:
    return name.replace(".", "_").strip("_").lower()


def _row(function: Function, methods: list[str]) -> str:
    given = [each for each in function.parameters.values() if role_of(each.annotation) is not Role.ROWS]
    has_dots = any(each.kind is each.VAR_KEYWORD for each in given)
    names = dict.fromkeys(
        "..." if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) else each.name for each in given
    )
    ours = {_plain(name) for name in names}
    # Of a generic's methods, ours is the one that it has most in common with.
    theirs = max(
        (method.split() for method in methods),
        key=lambda each: len(ours & set(map(_plain, each))),
        default=[],
    )
    refused = (
        [] if has_dots else [name for name in theirs[len(ours) and 1 :] if _plain(name) not in {*ours, ""}]
    )
    refused = refused if function.name[0].isalpha() else []
    notes = [
        f"Refused: {', '.join(f'`{name}`' for name in refused)}." if refused else "",
        function.traits.get("differs", ""),
    ]
    cells = [
        f"`{function.name}`",
        f"`r.{function.python_name}({', '.join(names)})`",
        " ".join(filter(None, notes)),
    ]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def page() -> str:
    signatures = json.loads((ROOT / "tests/runtime/recorded/signatures.json").read_text(encoding="utf-8"))
    by_package = defaultdict(list)
    for name, found in sorted(functions().items(), key=lambda pair: (pair[0].lower(), pair[0])):
        for package, function in found.items():
            by_package[package].append(_row(function, signatures.get(f"{package}::{name}", [])))
    own = by_package.pop("workbench")
    order = [*_FIRST, *sorted(by_package.keys() - set(_FIRST), key=str.lower)]
    sections = [(package, by_package[package]) for package in order] + [
        ("What ports use, and R has no name for", own)
    ]
    head = "| In R | In Python | Differences |\n|---|---|---|"
    return _OPENING + "".join(
        f"\n## {title}\n\n{head}\n" + "\n".join(rows) + "\n" for title, rows in sections
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
