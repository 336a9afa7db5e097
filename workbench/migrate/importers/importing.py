"""Chooses the importer for a saved model by its class, and checks what that makes."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.compare.verdicts import Comparison
from workbench.core import wording
from workbench.core.errors import InputError
from workbench.data.read.r_values import NULL, RValue, read_saved
from workbench.migrate.importers import gam, glm, glm_nb, laws, lm, penalised, zero_counts
from workbench.migrate.importers.check import checked_in_r
from workbench.migrate.importers.finding import Refusal, Saved, class_of, find_model
from workbench.migrate.importers.imported import Imported
from workbench.migrate.importers.rehearsal import rehearse
from workbench.migrate.importers.variables import SavedVariables
from workbench.model.base import Model
from workbench.model.from_r import mark_as_from_r
from workbench.parity.job import hash_of_file, python_versions

# By the whole class, since a subclass may have a `predict` of its own.
_BUILDERS: dict[tuple[str, ...], Callable[[SavedVariables], Model[Any]]] = {
    ("lm",): lm.build,
    ("aov", "lm"): lm.build,
    ("glm", "lm"): glm.build,
    ("negbin", "glm", "lm"): glm_nb.build,
    ("gam", "glm", "lm"): gam.build,
    ("gam",): gam.build,
    ("zeroinfl",): zero_counts.build,
    ("hurdle",): zero_counts.build,
    ("bam", "gam", "glm", "lm"): gam.build,
}
# These have no formula. Each gives the model, and the rows on which to check it.
_WITHOUT_FORMULA: dict[tuple[str, ...], Callable[[RValue], tuple[Model[Any], pd.DataFrame]]] = {
    ("fitdist",): laws.build,
    ("cv.glmnet",): penalised.build,
    **{(name, "glmnet"): penalised.build for name in penalised.FAMILIES},
}
_DEEPEST_CALLS = 20_000


def import_model(path: Path, name: str | None = None, *, check: bool = True) -> Imported:
    """The model in an RDS or RData file. `name` chooses among several.

    With `check`, R opens the file if it is installed, and that can run code which is stored in the file.
    A model that cannot be scored exactly raises an `InputError` that says why.
    """
    if not path.is_file():
        raise InputError(f"There is no file '{path}'.")
    with _room_for_long_formulas():
        root, what = read_saved(path), f"'{path}'"
        try:
            saved = find_model(root, name, _can_import)
            what = f"{wording.quoted([saved.name])} from {what}" if saved.name else what
            if "insurance" not in saved.value.classes:
                return _import_formula_model(path, saved, check)
            if not check:
                raise Refusal("only R can take apart a model of insurance(), so leave out --no-check")
        except Refusal as refusal:
            raise InputError(f"Cannot import {what}: {str(refusal).removesuffix('.')}.") from None
    from workbench.migrate.importers import insurance

    return insurance.import_model(path, saved.place)


def _classes(value: RValue) -> tuple[str, ...]:
    """The package butcher marks a model that it has stripped."""
    return tuple(name for name in value.classes if not name.startswith("butchered"))


def _can_import(value: RValue) -> bool:
    return _classes(value) in _BUILDERS or _classes(value) in _WITHOUT_FORMULA or "insurance" in value.classes


def model_of(value: RValue, workspace: RValue | None) -> Model[Any]:
    """A model of a file that is already open, unchecked by R."""
    with _room_for_long_formulas():
        return _built(Saved(value, "", workspace or NULL))[0]


def _built(saved: Saved) -> tuple[Model[Any], SavedVariables | None, pd.DataFrame]:
    if plain := _WITHOUT_FORMULA.get(_classes(saved.value)):
        model, rows = plain(saved.value)
        return model, None, rows
    build = _BUILDERS.get(_classes(saved.value))
    # Old releases of the package gam also gave their fits the class "gam".
    if "Gam" in saved.value.classes or (build is gam.build and saved.value["smooth.frame"]):
        raise Refusal("it is a `Gam` of the package gam. Only the gam() and bam() of mgcv can be imported")
    if build is None:
        raise Refusal(
            f"it is an object of class {wording.printable(class_of(saved.value))}. The models that can be "
            "imported are those of glm(), lm(), glm.nb(), mgcv's gam() and bam(), insurance(), "
            "and the others that the manual lists"
        )
    try:
        variables = SavedVariables(zero_counts.as_one_formula(saved) if build is zero_counts.build else saved)
        model = build(variables)
        rows = rehearse(variables)
    except InputError as error:
        raise Refusal(str(error)[:1].lower() + str(error)[1:]) from None
    except (ValueError, LookupError) as error:
        raise Refusal(
            f"some of its parts were removed or changed, so they do not fit together ({error})"
        ) from None
    return model, variables, rows


def _import_formula_model(path: Path, saved: Saved, check: bool) -> Imported:
    model, variables, rows = _built(saved)
    digest, source = hash_of_file(path), f"'{saved.name}' in {path.name}" if saved.name else path.name
    remarks = (
        f"Imported from {source} (SHA-256 {digest}).",
        f"New rows need the columns {wording.quoted(rows.columns, len(rows.columns))}.",
    )
    result = model.result_
    model.result_ = replace(
        result,
        notes=(*result.notes, *saved.notes),
        remarks=(*remarks[: 1 + bool(rows.shape[1])], *saved.remarks),
    )
    if variables is not None:
        mark_as_from_r(model, variables.samples, _reader(variables.around.data))
    blank = Comparison(
        saved.name or path.name,
        f"R's predict() of {source}",
        hashes={"R model": digest},
        python_versions=python_versions(),
    )
    if not check:
        return Imported(model, replace(blank, problem="The check was turned off with --no-check."), rows)
    return Imported(model, checked_in_r(blank, model, path, saved, variables, rows), rows)


def _reader(data: RValue) -> str:
    """readr leaves its class on a table. Other classes say nothing, as a script may have converted it."""
    return "read_csv" if "spec_tbl_df" in data.classes else "read.csv"


@contextmanager
def _room_for_long_formulas() -> Iterator[None]:
    """R stores a sum of 300 terms as calls that are nested 300 deep."""
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(max(usual, _DEEPEST_CALLS))
    try:
        yield
    finally:
        sys.setrecursionlimit(usual)
