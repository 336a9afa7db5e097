"""The single claims behind each policy's total, which travel with a table that claims were joined to.

They are text in the table's `attrs`, which pandas copies at every step and writes into a Parquet file. A
claim finds its policy by a hash of the key, so the rows may be filtered and sorted.
"""

from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.data import columns

_KEY = "single_claims"
# Totals that were added up in another order, or rounded to the cent for each claim.
_RTOL, _ATOL = 1e-9, 0.05


def attach(policies: pd.DataFrame, keys: Sequence[str], owner: Ints, amounts: Mapping[str, Floats]) -> None:
    """`owner` is the row of each claim's policy, and `amounts` go by the columns that hold their totals."""
    policies.attrs[_KEY] = {
        "keys": list(keys),
        "owners": _packed(_identities(policies, keys, owner), "<u8"),
        "amounts": {name: _packed(values, "<f8") for name, values in amounts.items()},
    }


def were_joined(table: pd.DataFrame) -> bool:
    return _KEY in table.attrs


def follow(table: pd.DataFrame, name: str, reads: Sequence[str], work: Callable[[pd.DataFrame], Any]) -> None:
    """Before the column `name` is worked out from the columns in `reads`, work it out for each claim too."""
    if not were_joined(table):
        return
    stored = table.attrs[_KEY]
    amounts = {each: text for each, text in stored["amounts"].items() if not _is_same(each, name)}
    if any(_is_same(each, read) for each in stored["amounts"] for read in reads):
        with suppress(InputError, ValueError, TypeError):
            owner = _owners(table, np.arange(len(table)))
            rows = table.iloc[owner].reset_index(drop=True)
            for each, text in stored["amounts"].items():
                if columns.positions(rows, each):
                    rows.isetitem(columns.position(rows, each), _unpacked(text, "<f8"))
            amounts[name] = _packed(work(rows).to_numpy(dtype=float, na_value=np.nan), "<f8")
    table.attrs = table.attrs | {_KEY: stored | {"amounts": amounts}}


def claims_of(table: pd.DataFrame, name: str, totals: Floats) -> tuple[Ints, Floats]:
    """The row and size of each known claim, for the column `name` with these `totals`.

    A policy's sizes add up to its total. Where that has been changed, or a recovery has lowered it, the
    change is shared among its claims in proportion to their amounts.
    """
    nothing = np.zeros(0, dtype=np.int64), np.zeros(0)
    if not were_joined(table):
        return nothing
    try:
        owner = _owners(table, np.flatnonzero(totals > 0))
    except InputError:
        return nothing
    found = {each: _unpacked(text, "<f8")[owner >= 0] for each, text in table.attrs[_KEY]["amounts"].items()}
    owner = owner[owner >= 0]

    def sums(amounts: Floats) -> Any:
        return np.bincount(owner, amounts, len(totals))[owner]

    # The policies may have their own column of the same totals.
    fitting = [amounts for each, amounts in found.items() if _is_same(each, name)] or [
        amounts for amounts in found.values() if np.allclose(sums(amounts), totals[owner], _RTOL, _ATOL)
    ]
    if not fitting:
        return nothing
    paid = np.maximum(fitting[0], 0)
    whole = sums(paid)
    kept = np.isfinite(whole) & (paid > 0)
    return owner[kept], paid[kept] * (totals[owner[kept]] / whole[kept])


def _owners(table: pd.DataFrame, among: Ints) -> Ints:
    """The row of each claim's policy, or -1 if that is not just one of the rows `among`."""
    stored = table.attrs[_KEY]
    identities = pd.Index(_identities(table, stored["keys"], among))
    is_single = ~identities.duplicated(keep=False)
    return np.append(among[is_single], -1)[
        identities[is_single].get_indexer(_unpacked(stored["owners"], "<u8"))
    ]


def _identities(table: pd.DataFrame, keys: Sequence[str], rows: Ints) -> Any:
    parts = {at: columns.column(table, key).array.take(rows) for at, key in enumerate(keys)}
    return pd.util.hash_pandas_object(pd.DataFrame(parts), index=False).to_numpy()


def _is_same(name: str, other: str) -> bool:
    return columns.folded(name) == columns.folded(other)


def _packed(values: Any, dtype: str) -> str:
    return b64encode(values.astype(dtype).tobytes()).decode()


def _unpacked(text: str, dtype: str) -> Any:
    return np.frombuffer(b64decode(text), dtype).copy()
