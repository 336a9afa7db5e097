"""Arguments that R does not simply evaluate: expressions over a table's columns, selections and callbacks."""

import ast
import re
from dataclasses import dataclass, field, replace

from workbench.migrate.emit import library
from workbench.migrate.emit import python as py
from workbench.migrate.emit.operators import condition
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.scopes import Frame, Mask
from workbench.migrate.emit.translator import Into, Translator, declarations, expression_rule
from workbench.migrate.emit.variables import holder_of, is_column, masks_over, may_be_column
from workbench.migrate.tree import nodes
from workbench.migrate.tree.names import assigned_in, leaves, read_in
from workbench.migrate.tree.nodes import Argument, Block, Call, Constant, Name, Node, bare, is_call, text_of
from workbench.migrate.tree.types import UNKNOWN, Type, join
from workbench.runtime.registry import Function
from workbench.runtime.roles import Role

__all__ = ["Columns", "argument", "condition", "current_rows", "injected", "label_for", "masked"]

_NAMES_FOR_ROWS = ("d", "rows", "part", "inner_rows")
# A row for which these get NA goes the way of one for which they get FALSE.
_FILTERS = ("filter", "subset")
_LOOSER_THAN_UNQUOTING = ("+", "-", "*", "/", "==", "!=", "<", "<=", ">", ">=", "%in%", "%%", "%/%", ":")
_ADDING = ("mutate", "transmute", "group_by", "count", "distinct")
_SUMMING = ("summarise", "summarize", "reframe")
_ONE_AFTER_ANOTHER = (*_ADDING, *_SUMMING, "within", "tibble", "data_frame", "lst")


@dataclass
class Columns:
    """What a call's arguments see of its table, as each adds to it. After `across`, that `is_in_doubt`."""

    function: Function
    table: Type = field(default_factory=lambda: Type(has_no_others=True))
    added: dict[str, Type] = field(default_factory=dict)
    is_in_doubt: bool = False
    last: Type = UNKNOWN

    def begin(self, table: Type) -> None:
        is_verb = self.function.package in ("dplyr", "tidyr") and not table.is_table
        self.table = replace(table, sort="data.frame") if is_verb else table

    def made(self, name: str, value: Node, role: Role | None) -> None:
        if self.function.name not in _ONE_AFTER_ANOTHER or role not in (Role.MASKED, Role.KEY):
            return
        if name and self.last.sort != "null":
            self.added[name] = self.last
        elif name or not isinstance(value, Name):
            self.is_in_doubt = True
        elif self.function.name not in (*_ADDING, *_SUMMING):
            self.added[value.name] = self.last

    def mask(self, rows: str) -> Mask:
        name = self.function.name
        if self.is_in_doubt:
            table = Type(self.table.sort, columns=dict.fromkeys(self.table.columns, "other"))
            return Mask(rows, table, name in _ADDING, dict.fromkeys(self.added, UNKNOWN))

        def seen(kind: Type) -> Type:
            if name in _ADDING and kind.sort != "matrix":
                return Type(kind.sort, rows=rows, is_numpy=True)
            is_summary = name in _SUMMING and (kind.is_scalar or kind.rows == "summaries") and kind.is_number
            return Type(kind.sort, rows="summaries" if is_summary else "", is_numpy=kind.is_numpy)

        return Mask(
            rows, self.table, self.table.is_table, {key: seen(kind) for key, kind in self.added.items()}
        )


def name_for_rows(t: Translator, node: Node) -> str:
    taken = {
        t.identifiers.get(name)
        for name in (*read_in(node), *assigned_in(node))
        if holder_of(t, name) or name in assigned_in(node)
    }
    taken |= {mask.rows for mask in masks_over(t, None)} | {identifier for _, identifier, _ in t.attached}
    return next((name for name in _NAMES_FOR_ROWS if name not in taken), None) or t.spare(node, "rows")


def masked(t: Translator, node: Node, mask: Mask, *, is_filter: bool = False) -> Code:
    """`lambda d: ...`, with the type of its value."""
    if leaves(node):
        raise Untranslatable("it leaves a function or a loop from inside an argument")
    frame, into = Frame(t.frame, mask=mask), Into("return")
    frame.learn(node)
    frame.renamed = {name: t.spare(node, t.identifiers[name]) for name in frame.names if holder_of(t, name)}
    with t.inside(frame, may_stub=False), t.gathering() as body:
        if is_filter:
            t.deliver(condition(t, node), into)
        else:
            t.run(node, into)
    whole = [*declarations(frame.outer, body), *body]
    return Code(t.as_function(node, py.parameters(mask.rows), whole, "over_rows"), join(into.types))


def current_rows(t: Translator, function: Function) -> ast.expr:
    if not (masks := masks_over(t, None)):
        raise Untranslatable(f"it calls {function.name}() away from the table that it is for")
    return py.name(masks[0].rows)


def argument(t: Translator, node: Node, role: Role, columns: Columns) -> Code:
    inner = bare(node)
    match role:
        case Role.LAZY:
            if leaves(node):
                raise Untranslatable("it leaves a function or a loop from inside an argument")
            return Code(t.deferred(node).node)
        case Role.CALLBACK:
            return Code(callback(t, inner))
        case Role.CASE if is_call(inner, "~", operands=2):
            test, value = inner.operands
            first = condition(t, test) if columns.function.name == "case_when" else t.expression(test)
            return Code(ast.Tuple([first.node, t.expression(value).node], ast.Load()))
        case Role.SELECTION:
            # A helper such as across() or vars() is not given its table, so any name may be a column's.
            return Code(selection(t, inner, columns.table if columns.table.is_table else UNKNOWN))
        case Role.SYMBOL if isinstance(inner, Name) and _is_symbol(t, inner, columns):
            return Code(py.literal(inner.name))
        case Role.SYMBOL:
            return Code(name_given(t, inner) or t.expression(node).node)
        case Role.KEY if key := _key(t, inner, columns):
            columns.last = columns.mask("").column(inner.name) if isinstance(inner, Name) else UNKNOWN
            return Code(key)
        case Role.KEY if columns.function.name == "arrange" and is_call(inner, "desc", operands=1):
            # arrange() sorts text in its own order, which is not that of desc().
            return Code(py.call("r.desc", _over_columns(t, inner.operands[0], role, columns).node))
        case Role.MASKED | Role.KEY:
            return _over_columns(t, node, role, columns)
    return t.expression(node)


def _is_symbol(t: Translator, node: Name, columns: Columns) -> bool:
    """`pull(d, x)` means the column even if there is a variable, but `poisson(link = x)` the variable."""
    held = holder_of(t, node.name)
    if held is None or (node.name not in held[0].captured and node.name in columns.table.columns):
        return True
    kind = held[0].flow.types.get(node.name, UNKNOWN)
    return kind.sort not in ("text", "other") and node.name not in held[0].captured


def _over_columns(t: Translator, node: Node, role: Role, columns: Columns) -> Code:
    if isinstance(node, Constant) and (role is Role.MASKED or text_of(node) is None):
        code = t.expression(node)
        is_text_for_subset = columns.function.traits.get("native") and text_of(node) is not None
        if not is_text_for_subset:
            columns.last = code.type
            return code
    code = masked(t, node, columns.mask(name_for_rows(t, node)), is_filter=columns.function.name in _FILTERS)
    columns.last = code.type
    return Code(code.node)


def _key(t: Translator, node: Node, columns: Columns) -> ast.expr | None:
    """A column by its name, if the expression is no more than that."""
    if is_call(node, "desc", operands=1) and (key := _key(t, bare(node.operands[0]), columns)):
        return py.call("r.desc", key)
    if not isinstance(node, Name):
        return name_given(t, node)
    held = holder_of(t, node.name)
    # A variable that could not be a column of values must have been meant for the column of its name.
    is_no_vector = held is not None and held[0].flow.types.get(node.name, UNKNOWN).is_table
    is_plain = is_column(t, node, columns.table) or node.name in columns.added
    return (
        py.literal(node.name)
        if is_plain or (is_no_vector and may_be_column(t, node.name, columns.mask("")))
        else None
    )


def _unquoted(node: Node) -> Node | None:
    """The `x` of `!!x`, or of `{{ x }}`."""
    while isinstance(node, nodes.Statement):
        node = node.node
    if is_call(node, "!", operands=1) and is_call(node.operands[0], "!", operands=1):
        return node.operands[0].operands[0]
    return nodes.embraced(node)


def name_given(t: Translator, node: Node) -> ast.expr | None:
    """A column's name that is held in a variable: `.data[[x]]`, `!!sym(x)` or `{{ x }}`."""
    if is_call(node, "[[", operands=2) and node.operands[0] == Name(".data"):
        return _outside(t, node.operands[1])
    if is_call(node, "$") and node.operands[0] == Name(".data"):
        return py.literal(nodes.word_of(node.operands[1]))
    if (inner := _unquoted(node)) is None:
        return None
    if is_call(inner := bare(inner), "sym", "as.name", "as.symbol", "enquo", "ensym", operands=1):
        return _outside(t, inner.operands[0])
    held = holder_of(t, inner.name) if isinstance(inner, Name) else None
    return _outside(t, inner) if held and getattr(inner, "name", "") in held[0].captured else None


def _outside(t: Translator, node: Node) -> ast.expr:
    return _code_outside(t, node).node


def _code_outside(t: Translator, node: Node) -> Code:
    """The value with no columns in sight."""
    frame = t.frame
    while frame.mask is not None and frame.parent is not None:
        frame = frame.parent
    with t.inside(frame, may_stub=False):
        return t.expression(node)


def in_mask(t: Translator, node: Node) -> Code | None:
    """Tidy evaluation inside an expression over columns."""
    masks = masks_over(t, None)
    if masks and (name := name_given(t, node)):
        is_known = isinstance(name, ast.Constant) and isinstance(name.value, str)
        kind = masks[0].column(name.value if is_known else "")  # type: ignore[attr-defined]
        return Code(
            py.subscript(py.name(masks[0].rows), name if is_known else py.call("r.one_text", name)), kind
        )
    if masks and is_call(node, "$", "[[") and node.operands[0] == Name(".env"):
        return Code(_outside(t, Name(nodes.word_of(node.operands[1]) or "")))
    if masks and (inner := _unquoted(node)) is not None:
        if is_call(inner, *_LOOSER_THAN_UNQUOTING, operands=2):
            # R reads `!!a > b` as `!!(a > b)`, and rlang then takes it for `(!!a) > b`.
            first = nodes.call("!", nodes.call("!", inner.operands[0]))
            return t.expression(nodes.call(inner.name, first, inner.operands[1]))
        if not isinstance(bare(inner), Name) and not is_call(inner, "$", "[[", "["):
            raise Untranslatable("it puts code together with `!!`")
        return Code(_outside(t, inner))
    return None


def injected(t: Translator, node: Node, role: Role | None, columns: Columns) -> Code | None:
    """An argument of the dots that names itself, as `"{x}_rate" := value` does, or that is many: `!!!x`."""
    if (inner := _unquoted(node)) is not None and is_call(inner, "!", operands=1):
        return Code(ast.Starred(py.call("r.spliced", _outside(t, inner.operands[0]))))
    if columns.function.name == "tribble" and is_call(node, "~", operands=1):
        return Code(py.call("r.named", py.literal(nodes.word_of(node.operands[0])), py.literal(None)))
    if not is_call(node, ":=", operands=2):
        return None
    target, value = node.operands
    if (template := text_of(target)) is not None:
        name = _outside(
            t, nodes.call("glue", Constant(re.sub(r"\{\{(.*?)\}\}", r"{\1}", template), "character"))
        )
    elif (inner := _unquoted(target)) is not None:
        name = name_given(t, target) or _outside(t, inner)
    else:
        name = py.literal(nodes.word_of(target))
    columns.is_in_doubt = True
    code = t.expression(value) if role is None else argument(t, value, role, columns)
    return Code(
        py.call("r.named", name if isinstance(name, ast.Constant) else py.call("r.one_text", name), code.node)
    )


def label_for(t: Translator, function: Function, node: Node, role: Role | None, code: Code) -> bool:
    """Whether an unnamed argument needs its code as a name. A column's own name and `across` do not."""
    if role is Role.KEY and not isinstance(code.node, ast.Lambda):
        return False
    return not is_call(bare(node), "across", "pick", "if_any", "if_all") and name_given(t, node) is None


def selection(t: Translator, node: Node, table: Type) -> ast.expr:
    def inner(part: Node) -> ast.expr:
        return selection(t, bare(part), table)

    if isinstance(node, Name):
        held = holder_of(t, node.name)
        if is_column(t, node, table):
            return py.literal(node.name)
        if held and node.name not in held[0].captured and may_be_column(t, node.name, Mask("", table)):
            # The column if there is one, and otherwise the columns that the variable names.
            value = _code_outside(t, node)
            is_names = value.type.sort in ("text", "other", "integer", "double") and not value.type.rows
            return (
                py.call("r.column_or", py.literal(node.name), value.node)
                if is_names
                else py.literal(node.name)
            )
    if name := name_given(t, node):
        return name
    if is_call(node, "c", "|") and not t.defines_function(node):
        given = [each for each in node.arguments if each.value is not None]
        return py.listed(_selected(t, each, table) for each in given)
    for operator, operands, function in (
        ("-", 1, "without"),
        ("!", 1, "other_than"),
        (":", 2, "span"),
        ("&", 2, "all_selected"),
    ):
        if is_call(node, operator, operands=operands) and _unquoted(node) is None:
            return py.call(f"r.{function}", *map(inner, node.operands))
    return _outside(t, _unquoted(node) or node)


def _selected(t: Translator, given: Argument, table: Type) -> ast.expr:
    assert given.value is not None
    if given.value == Name("..."):
        return ast.Starred(py.name("args"))
    code = selection(t, bare(given.value), table)
    return py.call("r.named", py.literal(given.name), code) if given.name else code


def callback(t: Translator, node: Node) -> ast.expr:
    """A function, however R lets it be written."""
    if is_call(node, "~", operands=1):
        return t.expression(_as_lambda(node.operands[0])).node
    if is_call(node, "list", "c", "funs") and node.operands and not t.defines_function(node):
        formulas = node.name == "funs"
        items = [
            (each.name or (getattr(each.value, "name", "") if formulas else ""), each.value)
            for each in node.arguments
            if each.value
        ]
        if all(text_of(value) is None for _, value in items):
            codes = [
                (
                    name,
                    callback(
                        t, nodes.call("~", value) if formulas and isinstance(value, Call) else bare(value)
                    ),
                )
                for name, value in items
            ]
            return (
                py.mapping(codes) if all(name for name, _ in codes) else py.listed(code for _, code in codes)
            )
    name = nodes.word_of(node)
    if name is None:
        return t.expression(node).node
    function = node if isinstance(node, Name) else Name(name)
    held = holder_of(t, name)
    if t.defines_function(Call(function, ())) or (
        held and isinstance(node, Name) and not library.knows(name)
    ):
        return (
            _outside(t, function)
            if held is None or not masks_over(t, held[0])
            else py.name(t.identifier(name, held[0]))
        )
    if isinstance(node, Constant) and not library.knows(name):
        return py.literal(name)
    return library.as_value(t, function).node


def _as_lambda(body: Node) -> nodes.Function:
    """purrr's `~ .x + .y`."""
    first = {".", ".x", "..1"}

    def renamed(node: Node) -> Node:
        if isinstance(node, Name):
            return Name(".x") if node.name in first else Name(".y") if node.name == "..2" else node
        if is_call(node, "%.>%"):
            return renamed(node.operands[0])
        return node if is_call(node, "~") else nodes.with_children(node, renamed)

    body = renamed(body)
    read = read_in(body)
    numbers = [int(name[2:]) for name in read if re.fullmatch(r"\.\.\d+", name)]
    names = [".x", ".y", *(f"..{at}" for at in range(3, max(numbers, default=2) + 1))]
    parameters = [Argument(name, None) for name in names[: max([1 + (".y" in read), *numbers])]]
    return nodes.Function(tuple(parameters), body)


@expression_rule("with")
def _with(t: Translator, node: Call) -> Code | None:
    """Over a table in a variable, the expression is written out with that table's columns."""
    if (
        len(node.arguments) != 2
        or any(each.name for each in node.arguments)
        or not isinstance(node.operands[0], Name)
    ):
        return None
    from workbench.migrate.emit.variables import borrowed

    table, expression = borrowed(t, node.operands[0]), node.operands[1]
    if not table.type.is_table or not isinstance(table.node, ast.Name) or assigned_in(expression):
        return None
    with t.inside(Frame(t.frame, mask=Mask(table.node.id, table.type)), may_stub=False):
        return t.expression(expression)


@expression_rule("within")
def _within(t: Translator, node: Call) -> Code | None:
    """Its assignments become arguments, in order."""
    from workbench.migrate.emit.calls import plain_call

    if len(node.operands) != 2:
        return None
    table, body = node.operands
    arguments = [Argument("", table)]
    for statement in map(bare, body.statements if isinstance(body, Block) else [body]):
        if is_call(statement, "rm"):
            arguments += [Argument(nodes.word_of(each) or "", nodes.NULL) for each in statement.operands]
        elif (
            isinstance(statement, nodes.Assign)
            and isinstance(statement.target, Name)
            and not statement.is_outer
        ):
            arguments.append(Argument(statement.target.name, statement.value))
        else:
            raise Untranslatable("its within() does more than assign columns")
    named = [Argument(each.name, each.value) for each in arguments]
    return plain_call(t, "within", Call(node.function, tuple(named)))
