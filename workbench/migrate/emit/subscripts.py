"""`[`, `[[` and `$`, and replacement calls. A table's own column is plain pandas, and the rest is `r.`'s."""

import ast
from dataclasses import replace

from workbench.migrate.emit import calls, datatable, library, masks
from workbench.migrate.emit import python as py
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.translator import Translator, expression_rule
from workbench.migrate.emit.variables import borrowed, holder_of, plain
from workbench.migrate.tree.nodes import (
    Argument,
    Call,
    Constant,
    Name,
    Node,
    Replace,
    is_call,
    text_of,
    word_of,
)
from workbench.migrate.tree.types import UNKNOWN, VECTORS, Type

_SETTERS = {"[": "put", "[[": "put_item", "$": "put_member"}


def column_named(node: Call, table: Type) -> str | None:
    """The `x` of `d$x`, `d[["x"]]` and, where that gives a vector, `d[, "x"]`."""
    if not table.is_table or any(each.name for each in node.arguments):
        return None
    if node.name == "$":
        return word_of(node.operands[1])
    return text_of(node.arguments[1].value) if is_call(node, "[[", operands=2) else None


def member(whole: Code, node: Call) -> Code:
    if (name := word_of(node.operands[1])) is None:
        raise Untranslatable("it has no name after `$`")
    return Code(py.call("r.member", whole.node, py.literal(name)))


@expression_rule("$", "[[")
def _element(t: Translator, node: Call) -> Code:
    if special := masks.in_mask(t, node):
        return special
    whole = borrowed(t, node.operands[0])
    name = column_named(node, whole.type)
    if name is not None and name in whole.type.columns and whole.type.columns[name] != "matrix":
        rows = whole.node.id if isinstance(whole.node, ast.Name) else ""
        return Code(py.subscript(whole.node, name), whole.type.column(name, rows))
    if node.name == "$":
        return member(whole, node)
    is_plain = whole.type.sort in VECTORS[:4] and len(node.arguments) == 2
    kind = Type(whole.type.sort, is_scalar=True) if is_plain else UNKNOWN
    return Code(_indexed(t, "item", whole.node, node.arguments[1:]), kind)


def _index(t: Translator, node: Node | None, *, is_filter: bool = False) -> Code:
    if node is None:
        return Code(py.dotted("r.ALL"))
    if node == Name("..."):
        return Code(ast.Starred(py.name("args")))
    return calls.literal_vector(t, node) or (
        masks.condition(t, node) if is_filter else plain(borrowed(t, node))
    )


def _indexed(t: Translator, function: str, whole: ast.expr, given: tuple[Argument, ...]) -> ast.Call:
    options = {
        each.name: t.expression(each.value).node
        for each in given
        if each.name in ("drop", "exact") and each.value
    }
    indices = [_index(t, each.value).node for each in given if each.name not in options]
    return py.call(f"r.{function}", whole, *indices, **options)


@expression_rule("[")
def _subset(t: Translator, node: Call) -> Code:
    whole = borrowed(t, node.operands[0])
    if datatable.is_query(t, node, whole.type):
        return datatable.query(t, node, whole)
    given, kind = node.arguments[1:], whole.type
    empty = [each.value is None for each in given if each.name != "drop"]
    if empty == [False, True]:
        # With one column, R drops the table to a vector.
        is_table = kind.is_table and len(kind.columns) > 1
        rest = (given[0], *given[2:])
        return Code(
            _indexed(t, "take_rows", whole.node, rest), replace(kind, is_fresh=True) if is_table else UNKNOWN
        )
    if empty == [True, False]:
        return Code(_indexed(t, "take_columns", whole.node, given[1:]), _some_columns(kind, given[1].value))
    if len(empty) == 1 and kind.sort in VECTORS:
        return Code(_indexed(t, "take", whole.node, given), Type(kind.sort, is_numpy=True))
    return Code(
        _indexed(t, "take", whole.node, given), _some_columns(kind, given[-1].value) if given else UNKNOWN
    )


def _some_columns(table: Type, chosen: Node | None) -> Type:
    names = [text_of(each) for each in chosen.operands] if is_call(chosen, "c") else []
    if not table.is_table or len(names) < 2 or not all(names):
        return UNKNOWN
    return Type(
        table.sort, is_fresh=True, columns={name: table.columns.get(name, "other") for name in names if name}
    )


@expression_rule(Replace)
def _replaced(t: Translator, node: Replace) -> Code:
    part = node.part
    if part.name not in _SETTERS:
        return _by_setter(t, node)
    value = t.expression(node.value)
    whole = borrowed(t, part.operands[0])
    kind = (
        Type(whole.type.sort, is_fresh=True) if whole.type.is_table or whole.type.sort == "list" else UNKNOWN
    )
    if whole.type.is_table and value.type.sort != "null":
        kind = replace(kind, columns=dict.fromkeys(whole.type.columns, "other"))
    if part.name == "$":
        indices = [Code(py.literal(word_of(part.operands[1])))]
    else:
        # With one value to put in, R passes over the places where the test is NA.
        is_filter = (
            part.name == "[" and len(part.arguments) == 2 and value.type.is_scalar and bool(whole.type.rows)
        )
        indices = [_index(t, each.value, is_filter=is_filter) for each in part.arguments[1:]]
    if (
        len(indices) == 1
        and indices[0].type.sort == "logical"
        and indices[0].type.rows == whole.type.rows != ""
    ):
        keeps_sort = whole.type.sort in (value.type.sort, "factor", "text") or (
            whole.type.sort == "double" and value.type.is_number
        )
        kind = Type(whole.type.sort if keeps_sort else "other", rows=whole.type.rows, is_numpy=True)
    return Code(
        py.call(f"r.{_SETTERS[part.name]}", whole.node, *(each.node for each in indices), value=value.node),
        kind,
    )


def _by_setter(t: Translator, node: Replace) -> Code:
    part = node.part
    if not isinstance(part.function, Name):
        raise Untranslatable("it assigns to something that is not a variable")
    setter = Call(
        replace(part.function, name=f"{part.name}<-"), (*part.arguments, Argument("value", node.value))
    )
    if not t.defines_function(setter) and library.find(t, setter.function) is None:  # type: ignore[arg-type]
        raise Untranslatable(f"the workbench cannot assign to {part.name}()", f"{part.name}<-")
    return t.expression(setter)


def set_in_place(t: Translator, name: str, node: Replace) -> bool:
    """`d["x"] = value`, after a copy if something else may hold the table."""
    part, held = node.part, holder_of(t, name)
    if held is None or held[0] is not t.frame or part.operands[0] != Name(name):
        return False
    table = t.frame.flow.types[name]
    is_column = (
        is_call(part, "[", operands=3) and part.arguments[1].value is None and table.sort != "data.table"
    )
    column = text_of(part.arguments[2].value) if is_column and table.is_table else column_named(part, table)
    if column is None or table.sort == "data.table":
        return False
    go_back = t.mark()
    value, identifier = t.expression(node.value), t.identifier(name)
    is_null = isinstance(node.value, Constant) and node.value.type == "null"
    if is_null or value.type.is_table or value.type.sort in ("null", "matrix", "list"):
        go_back()
        return False
    # R cannot give a plain data frame that has no rows a column of one value.
    is_literal = isinstance(value.node, ast.Constant) and table.sort == "tibble"
    fitted = (
        value.node
        if is_literal or value.type.rows == identifier
        else py.call("r.as_column", value.node, py.name(identifier))
    )
    if isinstance(fitted, ast.Constant) and type(fitted.value) is int:
        fitted = py.literal(float(fitted.value))
    if name not in t.frame.flow.owned:
        t.body.append(py.assign(identifier, py.call(f"{identifier}.copy")))
    t.body.append(py.assign(py.subscript(py.name(identifier), column), fitted))
    t.bind(name, replace(table, columns={**table.columns, column: value.type.sort}, is_fresh=True))
    return True
