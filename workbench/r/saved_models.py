"""Models in the files of `saveRDS` and `save`: those that a port saved, and those that R did."""

import copy
import warnings
from contextlib import suppress
from dataclasses import fields, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.core.errors import InputError
from workbench.core.scratch import temporary_folder
from workbench.formula import deparse
from workbench.model import registry
from workbench.model.base import Model
from workbench.runtime.errors import Unsupported
from workbench.runtime.files import r_data
from workbench.runtime.files.store import Node, Reader, Writer
from workbench.runtime.objects import is_frame
from workbench.runtime.session import session

if TYPE_CHECKING:
    from workbench.data.read.r_values import RValue

# They stand above this package, so they are loaded by name.
_R_CODE = "workbench.migrate.importers.language"
_IMPORTERS = "workbench.migrate.importers.importing"
_IN_MODEL_FILE = ("result_", "preparation_", "_kept", "_loaded_from")
# The same steps on the same rows differ by rounding alone, which is some 1e-12 of a coefficient.
_SAME_FIT = 1e-10


def stored(value: Any, writer: Writer) -> Node | None:
    """A model file, and beside it the rows that were fitted, which R's fits hold too. None for no model."""
    if not isinstance(value, Model):
        return None
    # A model file cannot hold a variable with missing values.
    known = {*_IN_MODEL_FILE, *(each.name for each in fields(value))} - {"variables"}
    others = {name: item for name, item in vars(value).items() if name not in known}
    plain = copy.copy(value)
    vars(plain).update(dict.fromkeys(others))
    with temporary_folder() as folder:
        plain.save(folder / "model.json")
        member = writer.member((folder / "model.json").read_bytes())
    rows = writer.node(getattr(value, "_data", None))
    return {"is": "model", "member": member, "rows": rows, "others": writer.node(others)}


def restored(node: Node, reader: Reader) -> Any:
    with temporary_folder() as folder:
        (folder / "model.json").write_bytes(reader.member(node["member"]))
        model: Any = registry.load(folder / "model.json")
    vars(model).update(reader.value(node["others"]), _loaded_from=None)
    return model if node["rows"] is None else model._holding(reader.value(node["rows"]))


def imported(saved: "RValue", workspace: "RValue | None") -> Any:
    """R's fit as `import-r` makes it, which has no rows. Ours of the same rows is better, if it is equal."""
    try:
        plain = import_module(_IMPORTERS).model_of(saved, workspace)
    except InputError as error:
        raise Unsupported(f"A port cannot use the saved model: {str(error).removesuffix('.')}.") from error
    model: Any = registry.estimator_class(plain.kind)(**plain._settings())
    model.result_ = plain.result_
    if plain.kind == "formula_glm" and is_frame(table := r_data.value_of(saved["data"] or saved["model"])):
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            weights = saved["call"]["weights"].symbol or None
            again = replace(model, weights=weights, collation=session.collation).fit(table)
            model = again if _is_same_fit(again.result_, plain.result_) else model
    with suppress(InputError):
        model.__dict__["_call_in_r"] = deparse(import_module(_R_CODE).expression(saved["call"]))
    return model


def _is_same_fit(ours: Any, theirs: Any) -> bool:
    left, right = [np.append(each.estimates, each.statistics.deviance) for each in (ours, theirs)]
    is_alike = (ours.spec.names, ours.statistics.rows) == (theirs.spec.names, theirs.statistics.rows)
    return is_alike and np.allclose(left, right, rtol=_SAME_FIT, atol=0, equal_nan=True)
