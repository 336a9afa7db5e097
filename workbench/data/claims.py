"""Joining a table with a row for each claim to a table with a row for each policy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.data import claim_sizes, column_questions, columns
from workbench.data.factors import label
from workbench.data.notes import Remark
from workbench.data.text_columns import holds_text

COUNT = "claim_count"


def join_claims(policies: pd.DataFrame, claims: pd.DataFrame, keys: Sequence[str], file: str) -> list[str]:
    """Add each policy's total of every numeric column of `claims`, and its number of claims.

    Returns what the user should be told. `file` names the claims in messages.
    """
    owner = _owners(policies, claims, keys, file)
    matched = owner >= 0
    key_positions = {columns.position(claims, key) for key in keys}
    amounts = {}
    for name in (name for at, name in enumerate(claims.columns) if at not in key_positions):
        try:
            amounts[name] = columns.numbers(claims, name, matched)
            columns.refuse_rows(
                name, np.isnan(amounts[name]) & matched, "missing value", "Enter each amount."
            )
        except InputError as error:
            amounts.pop(name, None)
            column_questions.record(
                policies, name, f"In '{file}', whose columns are totalled by policy: {error}"
            )

    counts = np.bincount(owner[matched], minlength=len(policies))
    totals = [(name, np.bincount(owner[matched], x[matched], len(policies))) for name, x in amounts.items()]
    added, clashes = [], []
    for name, values in (*totals, (COUNT, counts)):
        new_name = name
        while columns.positions(policies, new_name):
            new_name += "_claims"
        if new_name != name:
            clashes.append(f"The policies have their own column '{name}', so the claims' is '{new_name}'.")
        policies[new_name] = values
        added.append(new_name)
    singly = {name: values[matched] for name, values in zip(added, amounts.values(), strict=False)}
    claim_sizes.attach(policies, keys, owner[matched], singly)

    notes = [
        Remark(
            f"Joined {wording.count(int(matched.sum()), 'claim')} from '{file}' to "
            f"{wording.count(int((counts > 0).sum()), 'policy', 'policies')}, as totals in "
            f"{wording.quoted(added, 12)}. A policy with no claim has 0."
        ),
        *clashes,
    ]
    if not matched.all():
        orphans = np.flatnonzero(~matched)
        worth = [f"{np.nansum(x[orphans]):,.2f} of '{name}'" for name, x in amounts.items()]
        notes.append(
            f"Left out {wording.count(len(orphans), 'claim')} with no policy ({wording.rows(orphans)} of "
            f"'{file}'; {keys[0]} {_examples(claims, keys[0], orphans)})"
            + (f", with {wording.listing(worth, 3)} in all." if worth else ".")
        )
    return notes


def _owners(policies: pd.DataFrame, claims: pd.DataFrame, keys: Sequence[str], file: str) -> Ints:
    """The row of each claim's policy, or -1."""
    identity = np.zeros(len(policies) + len(claims), dtype=np.int64)
    for key in keys:
        try:
            theirs = columns.column(claims, key)
        except InputError as error:
            raise InputError(f"In '{file}': {error}") from None
        codes, distinct = pd.factorize(_comparable(columns.column(policies, key), theirs))
        known = (codes >= 0) & (identity >= 0)
        identity = np.where(known, pd.factorize(identity * (len(distinct) + 1) + codes)[0], -1)
    of_policy, of_claim = identity[: len(policies)], identity[len(policies) :]

    claimed = np.flatnonzero(np.isin(of_policy, of_claim[of_claim >= 0]))
    repeated = claimed[pd.Series(of_policy[claimed]).duplicated(keep=False).to_numpy()]
    if len(repeated):
        raise InputError(
            f"The key {wording.quoted(keys)} is repeated among the policies ({wording.rows(repeated)}; "
            f"{_examples(policies, keys[0], repeated)}), so a claim would count more than once. Give each "
            f"policy one row, or name more columns, as in --key {keys[0]},year."
        )
    if len(claims) and not len(claimed):
        raise InputError(
            f"No claim in '{file}' has a policy. Column '{keys[0]}' holds "
            f"{_examples(claims, keys[0], slice(9))} there, and {_examples(policies, keys[0], slice(9))} "
            "among the policies. Check --key."
        )
    return np.append(claimed, -1)[pd.Index(of_policy[claimed]).get_indexer(of_claim)]


def _comparable(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    """Both keys, end to end. Where one file holds numbers, `00123` in the other is 123."""
    numeric = [side.dtype.kind in "iuf" for side in (ours, theirs)]
    if all(numeric) or (holds_text(ours) and holds_text(theirs)):
        return pd.concat([ours, theirs], ignore_index=True)

    def spelled(value: object) -> str:
        text = label(value)
        if any(numeric) and text.isdecimal():
            return str(int(text))
        number = columns.number_or_nan(value)
        return str(int(number)) if any(numeric) and number.is_integer() else text

    sides = [side.astype(object).map(spelled, na_action="ignore") for side in (ours, theirs)]
    return pd.concat(sides, ignore_index=True)


def _examples(table: pd.DataFrame, key: str, rows: Ints | slice) -> str:
    return wording.quoted(map(label, columns.column(table, key).iloc[rows].unique()), 3)
