"""Preparing the training rows, and recording what each step did."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.arrays import Ints
from workbench.core.checks import as_tuple, check_number
from workbench.core.errors import InputError
from workbench.data import columns, remedies
from workbench.formula import Expression, rows_where, split_assignment
from workbench.model.preparation.ledger import Entry, changed_values
from workbench.model.preparation.pooling import Pool
from workbench.model.preparation.row_numbers import rows_counted_as_in
from workbench.model.preparation.steps import Assignment, Preparation, assign
from workbench.model.preparation.still_thin import StillThin

if TYPE_CHECKING:
    from workbench.model.base import Model


def assignments_in(setting: Any) -> list[tuple[str, str]]:
    """The names and expressions of the setting `set`: a dict, or texts such as "x = 2 * y"."""
    given = list(setting.items()) if isinstance(setting, Mapping) else as_tuple(setting)
    if not all(isinstance(part, str) for step in given for part in as_tuple(step) or (None,)):
        raise InputError(
            f"set takes R's expressions as text, such as {{'loss': 'pmax(loss, 0)'}}, not {setting!r}."
        )
    return [split_assignment(step) if isinstance(step, str) else (step[0], step[1]) for step in given]


def learn(model: "Model[Any]", data: pd.DataFrame) -> tuple[Preparation, pd.DataFrame, Ints, StillThin]:
    """What the settings ask for, the prepared rows, their positions in `data`, and what stays thin."""
    table, kept, amounts = data.copy(deep=False), np.arange(len(data)), model._amounts()
    ledger, assignments, subset = [Entry.of("As given", "", table, amounts)], [], None

    for name, text in assignments_in(model.set):
        with _blaming("--set", f"{name} = {text}", table):
            expression, values = Expression.learn(text, table)
            effect = _effect(table, name, values)
            assignments.append(Assignment(name, expression))
            assignments[-1].follow_claims(table)
            assign(table, name, values)
        ledger.append(Entry.of(f"Set {assignments[-1]}", effect, table, amounts))

    if model.subset is not None:
        if not isinstance(model.subset, str):
            raise InputError("subset takes a condition in R's words, as text, such as 'exposure > 0'.")
        with _blaming("--subset", model.subset, table):
            subset, truth = Expression.learn(model.subset, table)
            kept = np.flatnonzero(rows_where(model.subset, table))
            if not len(kept):
                raise InputError(
                    f"It is true on none of the {len(table):,} rows, which leaves nothing to fit."
                )
        unknown = f", {truth.isna().sum():,} of them as the condition is NA" if truth.isna().any() else ""
        effect, table = f"{wording.count(len(table) - len(kept), 'row')} left out{unknown}", table.iloc[kept]
        ledger.append(Entry.of(f"Keep {subset.text}", effect, table, amounts))

    missing_code, pools, still_thin = getattr(model, "missing_code", None), [], StillThin()
    if model.pool_below is not None:
        check_number("The number of claims to pool below", model.pool_below, at_least=1, whole=True)
        with rows_counted_as_in(kept):
            claims, names = model._claims(table), model._rating_columns(table)
        found = [Pool.learn(table, name, claims, model.pool_below, missing_code) for name in names]
        pools = [pool for pool, _ in found if len(pool.thin) > 1]
        still_thin = StillThin.among(found, int(model.pool_below))
        step = f"Pool levels with fewer than {wording.count(int(model.pool_below), 'claim')}"
        effects = [_pooling_effect(pool) for pool, _ in found if pool.thin] or ["There is none"]
        ledger += [Entry.of(step, effect, table, amounts) for effect in effects]

    preparation = Preparation(tuple(assignments), subset, tuple(pools), missing_code, tuple(ledger))
    return preparation, preparation.pooled(table), kept, still_thin


def closed(preparation: Preparation, model: "Model[Any]", table: pd.DataFrame) -> Preparation:
    """The ledger with its last line: the prepared rows that the fitted `model` used."""
    used = model._rows_fitted(table)
    effect = "" if used.all() else f"{wording.count(int((~used).sum()), 'row')} not used by the method"
    return replace(
        preparation, ledger=(*preparation.ledger, Entry.of("Fitted", effect, table, model._amounts(), used))
    )


def _effect(table: pd.DataFrame, name: str, values: pd.Series) -> str:
    missing = values.isna()
    if not columns.positions(table, name):
        return "A new column" + (
            f", with {wording.count(int(missing.sum()), 'missing value')}" if missing.any() else ""
        )
    before = table.iloc[:, columns.position(table, name)]
    lost = int((missing.to_numpy() & before.notna().to_numpy()).sum())
    return f"{wording.count(changed_values(before, values), 'value')} changed" + (
        f", {lost:,} to NA" if lost else ""
    )


def _pooling_effect(pool: Pool) -> str:
    if len(pool.thin) == 1:
        return f"{pool.factor.name}: only {wording.quoted(pool.thin)} is thin, so it stays"
    return f"{pool.factor.name}: {wording.quoted(pool.thin, 12)} became '{pool.name}'"


@contextmanager
def _blaming(flag: str, text: str, table: pd.DataFrame) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        named = [dates for dates in columns.date_columns(table) if str(dates.name) in text]
        flags = remedies.dates_from_text(named) if "%d/%m/%Y" in str(error) else ""
        remedy = f" To read the dates, put this before the other flags: {flags}" if flags else ""
        raise InputError(f"In {flag} {wording.quoted([text])}: {error}{remedy}") from None
