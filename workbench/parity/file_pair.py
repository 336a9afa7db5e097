"""Compares two files of results."""

import warnings
from pathlib import Path

import pandas as pd

from workbench import wording
from workbench.data import columns
from workbench.data.read import read_table
from workbench.errors import InputError, WorkbenchWarning
from workbench.parity.job import hash_of_file, python_versions
from workbench.parity.rules import Rules
from workbench.parity.tables import Findings
from workbench.parity.verdicts import Comparison

SIDES = ("the left file", "the right file")


def read_with_notes(path: Path) -> tuple[pd.DataFrame, list[str]]:
    with warnings.catch_warnings(record=True, action="always", category=WorkbenchWarning) as caught:
        table = read_table(path)
    return table, [f"{path.name}: {w.message}" for w in caught if w.category is WorkbenchWarning]


def compare_files(left: Path, right: Path, rules: Rules) -> Comparison:
    """`left` takes R's place: relative gaps are shares of its values."""
    (old, old_notes), (new, new_notes) = read_with_notes(left), read_with_notes(right)
    if unknown := [name for name in rules.rename if name not in old.columns]:
        raise InputError(f"'{left}' has no column {wording.quoted(unknown)} to rename.")
    old = _with_key(old.rename(columns=dict(rules.rename)), rules.key, left)
    new = _with_key(new, rules.key, right)
    if rules.premium:
        columns.column(new, rules.premium)
    found = Findings(rules, notes=[*old_notes, *new_notes])
    found.add_tables(old, new, rules.key)
    names = (left.name, right.name) if left.name != right.name else (str(left), str(right))
    blank = Comparison(
        names[1],
        names[0],
        settings={"key": list(rules.key), "rename": dict(rules.rename), "rows": [len(old), len(new)]},
        hashes={SIDES[0]: hash_of_file(left), SIDES[1]: hash_of_file(right)},
        python_versions=python_versions(),
        sides=rules.sides,
    )
    return found.added_to(blank)


def _with_key(table: pd.DataFrame, key: tuple[str, ...], path: Path) -> pd.DataFrame:
    """The table with its key columns spelt as the user spelt them."""
    for name in key:
        try:
            columns.column(table, name)
        except InputError as error:
            raise InputError(f"Cannot align '{path}' by its key. {error}") from None
        if name not in table.columns:
            wanted = name.strip().casefold()
            table = table.rename(columns={c: name for c in table.columns if c.strip().casefold() == wanted})
    return table
