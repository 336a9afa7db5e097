"""Constants, and names: a variable, a column under a mask, an attached table's column, or R's own."""

import ast
import math
from dataclasses import replace

from workbench.migrate.emit import library
from workbench.migrate.emit import python as py
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.scopes import Frame, Mask
from workbench.migrate.emit.translator import Translator, expression_rule
from workbench.migrate.tree.nodes import Constant, Function, Name, Node, bare
from workbench.migrate.tree.types import TRUTH, UNKNOWN, Type

# R spells the double 100000 as 1e+05, so from there on a whole number must stay a float.
SPELT_ALIKE = 1e5
_NAMED_CONSTANTS = ("letters", "LETTERS", "month.name", "month.abb", ".Machine")
_FAMILIES = ("poisson", "quasipoisson", "binomial", "quasibinomial", "Gamma", "gaussian", "inverse.gaussian")
DATA_TABLE_SYMBOLS = (".N", ".SD", ".I", ".GRP", ".BY", ".NGRP")


class Undefined(Untranslatable):
    """A name that is neither the script's nor R's."""


@expression_rule(Constant)
def constant(t: Translator, node: Constant) -> Code:
    known = Type(is_scalar=True, is_complete=True)
    match node.value, node.type:
        case _, "complex":
            raise Untranslatable("it has a complex number")
        case None, "null":
            return Code(py.literal(None), Type("null"))
        case None, "double" | "integer":
            return Code(py.literal(math.nan), Type("double", is_scalar=True, is_float=True))
        case None, _:
            return Code(py.dotted("r.NA"), Type(is_scalar=True))
        case bool(), _:
            return Code(py.literal(node.value), TRUTH)
        case float(number), "integer":
            return Code(
                py.call("np.int64", py.literal(int(number))), replace(known, sort="integer", is_numpy=True)
            )
        case float(number), _ if math.isnan(number):
            return Code(py.dotted("r.NaN"), Type("double", is_scalar=True, is_float=True))
        case float(number), _:
            is_whole = number.is_integer() and number < SPELT_ALIKE
            return Code(
                py.literal(int(number) if is_whole else number),
                replace(known, sort="double", is_float=not is_whole),
            )
    return Code(py.literal(node.value), replace(known, sort="text"))


def plain(code: Code) -> Code:
    """A count as Python's own, for a use in which R's integer and its double are the same."""
    match code.node:
        case ast.Call(ast.Attribute(ast.Name("np"), "int64"), [number]):
            return Code(number, replace(code.type, is_numpy=False))
        case ast.Call(ast.Attribute(ast.Name("r"), "nrow"), [table]) if code.type.is_complete:
            return Code(py.call("len", table), replace(code.type, is_numpy=False))
    return code


def holder_of(t: Translator, name: str) -> tuple[Frame, bool] | None:
    """The frame in which the name is a variable, and whether that frame's code is running now."""
    for frame, is_running in t.frame.outwards():
        if name in (frame.flow.types if is_running else frame.names):
            return frame, is_running
    return None


def masks_over(t: Translator, holder: Frame | None) -> list[Mask]:
    """The masks that lie between here and that frame, the innermost first."""
    found = []
    for frame, _ in t.frame.outwards():
        if frame is holder:
            break
        found += [frame.mask] if frame.mask else []
    return found


def may_be_column(t: Translator, name: str, mask: Mask) -> bool:
    possible = t.script.possible_columns
    return mask.has(name) or (not mask.table.has_no_others and (possible is None or name in possible))


def is_column(t: Translator, node: Node | None, table: Type) -> bool:
    """Whether a bare name stands for a column of the table, where a variable would do too."""
    if not isinstance(node, Name) or node.name == "..." or node.name in ("T", "F"):
        return False
    if (held := holder_of(t, node.name)) is None or node.name in table.columns:
        return not (held and node.name in held[0].captured)
    return False


def borrowed(t: Translator, node: Node) -> Code:
    """The value, for a use that leaves no second holder of it."""
    inner = bare(node)
    return _name(t, inner, hands_on=False) if isinstance(inner, Name) else t.expression(node)


@expression_rule(Name)
def _name(t: Translator, node: Name, *, hands_on: bool = True) -> Code:
    if node.package:
        return _of_r(t, node)
    name, held = node.name, holder_of(t, node.name)
    masks = masks_over(t, held and held[0])
    if masks and name in DATA_TABLE_SYMBOLS:
        kind = Type("integer", is_scalar=True) if name in (".N", ".GRP") else UNKNOWN
        return Code(py.subscript(py.name(masks[0].rows), name), Type("data.table") if name == ".SD" else kind)
    if masks and name == ".data":
        return Code(py.name(masks[0].rows), masks[0].table)
    having = next((mask for mask in masks if mask.has(name)), None)
    if held is None:
        is_function = library.knows(name) and (
            name in _FAMILIES or not any(may_be_column(t, name, mask) for mask in masks)
        )
        if having is None and (not masks or is_function or _is_constant(t, name)):
            return _of_r(t, node)
        mask = having or next((mask for mask in masks if not mask.table.has_no_others), masks[0])
        return Code(py.subscript(py.name(mask.rows), name), mask.column(name))
    frame, _ = held
    doubtful = next((mask for mask in masks if may_be_column(t, name, mask)), None)
    if having is not None and having is doubtful:
        return Code(py.subscript(py.name(having.rows), name), having.column(name))
    code = _variable(t, name, *held, hands_on=hands_on)
    if doubtful is None or name in frame.captured:
        return code
    rows = py.name(doubtful.rows)
    if name in frame.flow.sure:
        return Code(py.call(ast.Attribute(rows, "get"), py.literal(name), code.node))
    return Code(
        ast.IfExp(ast.Compare(py.literal(name), [ast.In()], [rows]), py.subscript(rows, name), code.node)
    )


def _variable(t: Translator, name: str, frame: Frame, is_running: bool, *, hands_on: bool) -> Code:
    if name in t.known.opaque or name in t.survey.opaque:
        reason, missing = (t.survey.opaque | t.known.opaque)[name]
        raise Untranslatable(f"it uses {name}(), and in that {reason}", missing)
    kind = frame.flow.types[name] if is_running else t.known.variables.get((frame.key, name), UNKNOWN)
    if hands_on:
        t.survey.loose.update(
            each.key for each in frame.definitions.get(name, ()) if isinstance(each, Function)
        )
        if is_running:
            frame.release(name)
        else:
            t.survey.shared.add(name)
    return Code(py.name(t.identifier(name, frame)), kind)


def _is_constant(t: Translator, name: str) -> bool:
    is_attached = any(name in table.columns for *_, table in t.attached)
    return is_attached or name in ("T", "F", "pi", *_NAMED_CONSTANTS) or name in t.facts.datasets


def _of_r(t: Translator, node: Name) -> Code:
    """A name that is no variable of the script's."""
    name = node.name
    for _, identifier, table in reversed(t.attached):
        if name in table.columns and not node.package:
            return Code(py.subscript(py.name(identifier), name), table.column(name, identifier))
    if name in ("T", "F"):
        return Code(py.literal(name == "T"), TRUTH)
    if name == "pi":
        return Code(py.dotted("np.pi"), Type("double", is_scalar=True, is_complete=True, is_float=True))
    if name in _NAMED_CONSTANTS:
        return Code(py.call("r.constant", py.literal(name)), UNKNOWN if name == ".Machine" else Type("text"))
    if name in t.facts.datasets:
        identifier = (
            t.spare(t.facts, t.identifiers[name] + "_data")
            if name in t.script.variables
            else t.identifiers[name]
        )
        t.datasets[name] = py.assign(identifier, dataset(t, name))
        return Code(py.name(identifier))
    if t.attached and not t.attached[-1][2].has_no_others and not node.package:
        return Code(py.call("r.item", py.name(t.attached[-1][1]), py.literal(name)))
    if library.knows(name):
        return library.as_value(t, node)
    if node.package or name in t.facts.homes:
        raise library.lacking(t, node)
    if t.script.has_unknown_variables:
        return Code(py.name(t.identifiers[name]))
    raise Undefined(f"it uses '{name}', which the script has not defined")


def dataset(t: Translator, name: str) -> ast.expr:
    return py.call("r.readRDS", ast.BinOp(py.name("HERE"), ast.Div(), py.literal(t.facts.datasets[name])))
