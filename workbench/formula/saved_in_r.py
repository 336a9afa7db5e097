"""A variable from the `predvars`, `xlevels`, `contrasts` and `dataClasses` of a saved R model."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from workbench.formula.evaluation import follow_recipe
from workbench.formula.language.deparse import deparse
from workbench.formula.language.parser import parse_recipe
from workbench.formula.language.substitution import substituted
from workbench.formula.language.syntax import Name, Node, is_call
from workbench.formula.literals import literal
from workbench.formula.names import columns_in
from workbench.formula.scope import R_CONSTANTS, Scope
from workbench.formula.variables import LOGICAL_LEVELS, Kind, Variable
from workbench.runtime.contrasts import Contrast
from workbench.runtime.conversion import from_python
from workbench.runtime.values import Numbers

# These only arrange a factor's levels, which the saved model lists anyway.
_ARRANGING = ("relevel", "reorder", "C", "droplevels", "fct_relevel", "fct_infreq", "fct_rev")


def saved_variable(
    label: str,
    recipe: str,
    xlevels: Mapping[str, Sequence[str]],
    contrasts: Mapping[str, Any],
    classes: Mapping[str, str],
    suffixes: Mapping[str, Sequence[str]],
    columns: Sequence[str] = (),
) -> Variable:
    """A name among `columns` is one, even if it is spelt `T` like R's constant."""
    written = parse_recipe(label)
    node = written if isinstance(written, Name) else parse_recipe(recipe)
    if not isinstance(written, Name):
        for name in {"T", "F", "pi"}.difference(columns):
            node = substituted(node, name, literal(from_python(R_CONSTANTS[name])))
    # R keys these lists by a column's bare name, where the label has backticks.
    bare = written.name if isinstance(written, Name) else label

    def entry(entries: Mapping[str, Any]) -> Any:
        return entries.get(label, entries.get(bare))

    r_class = entry(classes) or ""
    if entry(xlevels) is not None or entry(contrasts) is not None or r_class == "logical":
        node = unarranged(node)
        kind: Kind = "logical" if entry(xlevels) is None else "ordered" if r_class == "ordered" else "factor"
        levels = (
            LOGICAL_LEVELS
            if kind == "logical"
            else tuple("NA" if each is None else str(each) for each in entry(xlevels))
        )
        default = "poly" if kind == "ordered" else "treatment"
        contrast = Contrast.of(default if entry(contrasts) is None else entry(contrasts))
        return Variable(label, deparse(node), kind, levels, contrast=contrast)
    names = entry(suffixes)
    if names is None and (r_class.startswith("nmatrix") or is_call(node, "poly", "ns", "bs")):
        names = _column_names(deparse(node))
    if names is not None and len(names) > 1:
        return Variable(label, deparse(node), "matrix", suffixes=tuple(names))
    return Variable(label, deparse(node))


def unarranged(node: Node) -> Node:
    """A factor without the calls around it that only arrange its levels."""
    while is_call(node, *_ARRANGING) and node.operands:
        node = node.operands[0]
    return node


def _column_names(recipe: str) -> tuple[str, ...]:
    """The columns of a matrix, found by working it out on a made-up row."""
    row = pd.DataFrame({name: [1.0] for name in columns_in(recipe)})
    matrix = follow_recipe(recipe, Scope.of(row, None))
    if not isinstance(matrix, Numbers) or not matrix.is_matrix:
        return ()
    return matrix.names or tuple(str(column + 1) for column in range(matrix.values.shape[1]))
