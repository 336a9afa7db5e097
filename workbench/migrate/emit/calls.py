"""A call of a function in the runtime's table: its arguments, and the type of its value."""

import ast
import inspect
import re
from dataclasses import replace
from pathlib import Path

from workbench.migrate.emit import classes, formulas, functions, library, masks
from workbench.migrate.emit import python as py
from workbench.migrate.emit.inference import TABLE_FOR_TABLE, Given, type_of
from workbench.migrate.emit.matching import DOTS, Matched, match, unknown_argument
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.translator import Translator, expression_rule
from workbench.migrate.emit.variables import Undefined, borrowed, masks_over, plain
from workbench.migrate.tree.deparse import label_of
from workbench.migrate.tree.names import calls_in
from workbench.migrate.tree.nodes import Argument, Call, Constant, Name, Node, bare, is_call, text_of, walk
from workbench.migrate.tree.types import VECTORS, Type, join
from workbench.runtime.registry import Function
from workbench.runtime.roles import Role, role_of

# R lets a call leave out the first argument of these, and our released signatures do not.
_FIRST_MAY_BE_LEFT_OUT = ("factor", "read.csv", "read.table")
_KINDS_READ = {"integer": "number", "double": "number"} | {sort: sort for sort in VECTORS[2:]}


@expression_rule(Call)
def any_call(t: Translator, node: Call) -> Code:
    if not isinstance(node.function, Name) or t.defines_function(node):
        return functions.call_of_own(t, node)
    if (function := library.find(t, node.function)) is None:
        raise library.lacking(t, node.function)
    code = call_of(t, function, _without_unread(t, node) if function.name.startswith("predict") else node)
    return classes.with_own_methods(t, node, code) if t.script.class_names else code


def _without_unread(t: Translator, node: Call) -> Call:
    """`predict` passes over an offset or weights. One that names no variable can never have been read."""

    def is_unread(given: Argument) -> bool:
        if given.name not in ("offset", "newoffset", "weights") or given.value is None:
            return False
        go_back = t.mark()
        try:
            t.expression(given.value)
        except Undefined:
            return True
        finally:
            go_back()
        return False

    kept = tuple(each for each in node.arguments if not is_unread(each))
    return node if len(kept) == len(node.arguments) else replace(node, arguments=kept)


def matched(function: Function, node: Call) -> list[Matched]:
    parameters = [each for each in function.parameters.values() if role_of(each.annotation) is not Role.ROWS]
    has_dots = any(each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) for each in parameters)
    names = [
        DOTS if each.kind is each.VAR_POSITIONAL else each.name
        for each in parameters
        if each.kind is not each.VAR_KEYWORD
    ]
    by_place = sum(each.kind <= each.POSITIONAL_OR_KEYWORD for each in parameters)

    def spelling(name: str) -> str:
        is_dotted = function.traits.get("dotted") and name not in function.traits.get("undotted", ())
        return f".{name}" if is_dotted else name

    # Released functions spell `Boundary.knots` and the like in lower case.
    lower = {each.name.lower().replace(".", "_"): each.name for each in node.arguments if not has_dots}
    spelt = {
        name: lower[name]
        for name in names
        if name in lower and name.islower() and lower[name].replace(".", "_") not in names
    }
    whole = [*names, DOTS] if has_dots and DOTS not in names else names
    return match(
        node.name,
        whole,
        node.arguments,
        by_place=by_place,
        spelling=lambda name: spelt.get(name) or spelling(name),
    )


def call_of(t: Translator, function: Function, node: Call, **ready: Code) -> Code:
    """`ready` are further arguments, which are in Python already."""
    found = matched(function, node)
    order = list(function.parameters)
    given, dots = Given(), _dots_of(function)
    is_data = [each.parameter != DOTS and order.index(each.parameter) == 0 for each in found]
    columns = masks.Columns(function)
    # A helper such as `across` selects from the table that is being worked on.
    is_helper = any(role_of(each.annotation) is Role.ROWS for each in function.parameters.values())
    if is_helper and (over := masks_over(t, None)):
        columns.table, columns.added = over[0].table, dict(over[0].made)
    # The table comes first, since its columns decide what the other arguments mean.
    for each, first in sorted(zip(found, is_data, strict=True), key=lambda pair: not pair[1]):
        if each.passes_dots:
            given.dots.append(("", Code(ast.Starred(py.name("args")))))
            given.passes_dots = True
        elif each.parameter == DOTS:
            _add_dot(t, function, dots, each, given, columns)
        elif each.argument.value is not None:
            parameter = function.parameters[each.parameter]
            given.named[each.parameter] = code = _argument(
                t, function, parameter, each.argument.value, columns
            )
            given.by_place |= set() if each.argument.name else {each.parameter}
            if first or (each.parameter in ("data", "newdata") and not columns.table.is_table):
                columns.begin(code.type)
    given.named |= (
        ready
        | formulas.further_arguments(t, function, node, found, given.named)
        | _types_read(t, function, node)
    )
    if function.name in _FIRST_MAY_BE_LEFT_OUT and order[0] not in given.named:
        given.named[order[0]] = Code(py.literal(None))
        given.by_place.add(order[0])
    kind = type_of(function, given, columns)
    return Code(_python(t, function, given, kind), kind)


def _dots_of(function: Function) -> inspect.Parameter | None:
    parameters = function.parameters.values()
    return next((each for each in parameters if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)), None)


def _add_dot(
    t: Translator,
    function: Function,
    dots: inspect.Parameter | None,
    each: Matched,
    given: Given,
    columns: masks.Columns,
) -> None:
    name, value = each.argument.name, each.argument.value
    role = role_of(dots.annotation) if dots else None
    if value is None:
        # `switch` falls through an empty alternative, and the tidyverse allows a comma at the end.
        given.dots += [(name, Code(py.literal(None)))] if name else []
        return
    assert dots is not None
    takes_names = function.wants("tags") or any(p.kind is p.VAR_KEYWORD for p in function.parameters.values())
    if (name and not takes_names) or (not name and dots.kind is dots.VAR_KEYWORD):
        raise unknown_argument(function.name, name or "...")
    if not name and (special := masks.injected(t, value, role, columns)):
        given.dots.append(("", special))
        return
    code = _argument(t, function, dots, value, columns)
    labels = function.traits.get("labels")
    is_labelled = (
        not name and function.wants("tags") and (labels == "all" or (labels and isinstance(value, Name)))
    )
    if is_labelled and (label := masks.label_for(t, function, value, role, code) and label_of(value)):
        is_plain = code.type.sort in VECTORS and isinstance(value, Name) and role is None
        name, code = (
            (label, code)
            if is_plain
            else ("", Code(py.call("r.labelled", py.literal(label), code.node), code.type))
        )
    given.dots.append((name, code))
    columns.made(each.argument.name, value, role)


def _argument(
    t: Translator, function: Function, parameter: inspect.Parameter, node: Node, columns: masks.Columns
) -> Code:
    role = role_of(parameter.annotation)
    if role in (Role.INPUT, Role.OUTPUT):
        folder = py.name("DATA" if role is Role.INPUT else "OUT")
        return Code(ast.BinOp(folder, ast.Div(), t.expression(node).node))
    if role in (Role.FORMULA, Role.TERM):
        return formulas.argument(t, node, role)
    if role is not None:
        return masks.argument(t, node, role, columns)
    if parameter.annotation in (int, float, int | None, float | None) or function.name == "seq_len":
        return plain(borrowed(t, node))
    if (function.name, parameter.name) == ("which", "x"):
        return masks.condition(t, node)
    if (
        function.converts(parameter)
        or (function.implementation.__module__.startswith("workbench.r.") and function.name != "subset")
        or function.name == "%in%"
    ) and (items := literal_vector(t, node)):
        return items
    if function.name in ("rep", "sample", "ifelse") and parameter.name in ("x", "yes", "no"):
        # These take a plain Python list for a vector.
        code = t.expression(node)
        return Code(py.call("r.as_list", code.node), code.type) if code.type.sort == "list" else code
    return t.expression(node) if _may_keep(function) else borrowed(t, node)


def literal_vector(t: Translator, node: Node) -> Code | None:
    """`c(17, 25, Inf)` as a list, where a list cannot be taken for one of R's."""
    node = bare(node)
    if not is_call(node, "c") or len(node.arguments) < 2 or any(each.name for each in node.arguments):
        return None
    unsigned = [each.operands[0] if is_call(each, "-", operands=1) else each for each in node.operands]
    if not all(isinstance(each, Constant) and each.value is not None for each in unsigned):
        return None
    codes = [plain(t.expression(each)) for each in node.operands]
    sort = join([code.type for code in codes]).sort
    return (
        Code(py.listed(code.node for code in codes), Type(sort, is_complete=True))
        if sort != "other"
        else None
    )


def _may_keep(function: Function) -> bool:
    traits = function.traits
    if (
        function.name in TABLE_FOR_TABLE
        or traits.get("effect") in ("prints", "writes", "draws")
        or traits.get("elementwise")
    ):
        return False
    is_small = traits.get("single") or function.name in (
        "names",
        "colnames",
        "dim",
        "summary",
        "predict",
        "split",
        "table",
    )
    return bool(traits.get("keeps")) or not (is_small or traits.get("gives") not in (None, "list", "same"))


def _types_read(t: Translator, function: Function, node: Call) -> dict[str, Code]:
    """A reader states its columns' types, so that a column that changes kind stops the port."""
    statement = t.statement
    takes_types = "types" in function.parameters or (
        function.traits.get("native") and function.name.startswith("read.")
    )
    if statement is None or not takes_types or statement.key not in t.facts.read:
        return {}
    found = (
        isinstance(each.function, Name) and library.find(t, each.function) for each in calls_in(statement)
    )
    if (
        sum(
            any(role_of(p.annotation) is Role.INPUT for p in each.parameters.values())
            for each in found
            if each
        )
        != 1
    ):
        return {}
    # A column with no value in it is read as logical, which says nothing of next year's.
    columns = t.facts.read[statement.key].columns
    kinds = {
        name: _KINDS_READ[sort] for name, sort in columns.items() if sort in _KINDS_READ and sort != "logical"
    }
    if not kinds:
        return {}
    files = (Path(text).stem for each in walk(node) if (text := text_of(each)) and Path(text).suffix)
    stem = re.sub(r"\W+", "_", next(files, "") or next(iter(t.script.set_by(statement)), ""), flags=re.ASCII)
    identifier = t.spare(statement, f"{stem if stem[:1].isalpha() else 'column'}_types".upper())
    t.constants.setdefault(statement.key.file, {})[identifier] = py.assign(identifier, py.literal(kinds))
    return {"types": Code(py.name(identifier))}


def _python(t: Translator, function: Function, given: Given, kind: Type) -> ast.expr:
    operands: list[ast.expr] = []
    named = dict(given.named)
    has_unnamed_dots = any(not name for name, _ in given.dots)
    for at, parameter in enumerate(function.parameters.values()):
        if role_of(parameter.annotation) is Role.ROWS:
            # Given a vector, row_number() needs no table.
            is_rank = function.name == "row_number" and named
            operands.append(py.literal(None) if is_rank else masks.current_rows(t, function))
        elif parameter.kind > parameter.POSITIONAL_OR_KEYWORD or parameter.name not in named:
            break
        elif parameter.name in given.by_place or has_unnamed_dots or (at == 0 and given.dots):
            operands.append(named.pop(parameter.name).node)
        else:
            break
    is_verb = bool(operands) and given.first.is_table and next(iter(function.parameters)) in given.named
    keywords = _dots_as_python(t, function, given, operands)
    keywords += [ast.keyword(name, code.node) for name, code in named.items()]
    keywords += [ast.keyword(None, py.name("kwargs"))] if given.passes_dots else []
    is_step = kind.is_table or function.package in ("dplyr", "tidyr")
    # pandas' `pipe` hands on a copy, which a change in place would not reach beyond.
    is_verb = is_verb and (function.traits.get("effect") != "mutates" or isinstance(operands[0], py.Verb))
    return (py.Verb if is_verb and is_step else ast.Call)(library.reference(function), operands, keywords)


def _dots_as_python(
    t: Translator, function: Function, given: Given, operands: list[ast.expr]
) -> list[ast.keyword]:
    """Adds to the operands, and gives the keywords. Python's keywords come last, and only once each."""
    if not function.wants("tags"):
        operands += [code.node for name, code in given.dots if not name]
        return [ast.keyword(functions.keyword_for(t, name), code.node) for name, code in given.dots if name]
    names = [name for name, _ in given.dots]

    def fits(name: str) -> bool:
        return bool(name) and names.count(name) == 1 and name not in function.parameters

    start = max((at + 1 for at, name in enumerate(names) if not fits(name)), default=0)
    operands += [
        py.call("r.named", py.literal(name), code.node) if name else code.node
        for name, code in given.dots[:start]
    ]
    rest = [(name, code.node) for name, code in given.dots[start:]]
    if all(py.is_identifier(name) for name, _ in rest):
        return [ast.keyword(*pair) for pair in rest]
    return [ast.keyword(None, py.mapping(rest))]


def plain_call(t: Translator, name: str, node: Call, package: str = "base") -> Code:
    """The call's arguments, given to this function of the table."""
    if (function := library.find(t, Name(name, package))) is None:
        raise Untranslatable(f"the workbench has no {name}()", name)
    return call_of(t, function, replace(node, function=Name(name)))
