"""data.table's `DT[i, j, by]`."""

import ast
from dataclasses import replace

from workbench.migrate.emit import masks
from workbench.migrate.emit import python as py
from workbench.migrate.emit.matching import match
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.scopes import Mask
from workbench.migrate.emit.translator import Translator
from workbench.migrate.emit.variables import DATA_TABLE_SYMBOLS, holder_of, is_column, may_be_column
from workbench.migrate.tree import nodes
from workbench.migrate.tree.deparse import code_of
from workbench.migrate.tree.names import read_in
from workbench.migrate.tree.nodes import Argument, Call, Constant, Name, Node, bare, is_call, text_of, walk
from workbench.migrate.tree.types import UNKNOWN, VECTORS, Type
from workbench.runtime.frames.naming import make_unique

_PARAMETERS = (
    "i", "j", "by", "keyby", "with", "nomatch", "mult", "roll", "rollends", "which", ".SDcols", "verbose",
    "allow.cartesian", "drop", "on",
)  # fmt: skip
_LISTS = (".", "list", "J")


def is_query(t: Translator, node: Call, table: Type) -> bool:
    if table.sort == "data.table" or any(
        each.name in _PARAMETERS[2:] and each.name != "drop" for each in node.arguments
    ):
        return True
    is_masked = any(frame.mask for frame, _ in t.frame.outwards()) or bool(t.attached)
    first = node.operands[0]
    # In `x[.N]`, `x` is a column and `.N` belongs to the query around it.
    if table.sort != "other" or (
        is_masked and isinstance(first, Name) and not holder_of(t, first.name) and len(node.arguments) == 2
    ):
        return False
    inner = [
        each for operand in node.operands[1:] for each in walk(operand, lambda each: not is_call(each, "["))
    ]
    if any(is_call(each, ":=", ".") or getattr(each, "name", "") in DATA_TABLE_SYMBOLS for each in inner):
        return True
    # Only a data.table makes sense of a name that is no variable.
    uses_it = "data.table" in t.packages or "data.table" in t.facts.versions
    read = {name for operand in node.operands[1:] for name in read_in(operand)}
    names = (
        each.name
        for each in inner
        if isinstance(each, Name) and each.name in read and each.name not in ("T", "F", "...")
    )
    return (
        uses_it and not is_masked and any(not holder_of(t, name) and not _is_function(name) for name in names)
    )


def _is_function(name: str) -> bool:
    return name in (
        "pi",
        "letters",
        "LETTERS",
        "sum",
        "mean",
        "is.numeric",
        "is.factor",
        "is.character",
        "length",
        "max",
        "min",
    )


def query(t: Translator, node: Call, table: Code) -> Code:
    given = {each.parameter: each.argument.value for each in match("[", _PARAMETERS, node.arguments[1:])}
    i, j = given.pop("i", None), given.pop("j", None)
    is_join = given.get("on") is not None
    options = {
        {".SDcols": "SDcols", "with": "with_"}.get(name, name.replace(".", "_")): _option(
            t, name, value, table
        )
        for name, value in given.items()
        if value is not None and name not in ("verbose", "drop")
    }
    rows = i and _rows(t, i, table.type, is_join)
    # A group's own columns have one value, and a join brings columns of its own.
    groups = [
        name
        for key in ("by", "keyby")
        if (by := given.get(key))
        for name in (*read_in(by), *filter(None, map(text_of, walk(by))))
    ]
    is_known = not any(holder_of(t, name) or "," in name for name in groups) and not any(
        isinstance(each, ast.Call) for each in options.values()
    )
    seen = replace(table.type, has_no_others=table.type.has_no_others and i is None)
    mask = Mask(
        masks.name_for_rows(t, j or nodes.NULL),
        seen,
        is_known and not is_join,
        dict.fromkeys(set(groups) & set(seen.columns), UNKNOWN),
    )
    if j is not None and is_call(bare(j), ":=", "let"):
        return _update(t, table, bare(j), mask, {**({"i": rows} if rows else {}), **options})  # type: ignore[arg-type]
    chosen = j and _chosen(t, bare(j), mask, is_value="with_" in options)
    if j is None and table.type.sort != "data.table" and len(node.arguments) == 3 and not options:
        # If it turns out to be a plain data frame, the comma matters.
        chosen = py.dotted("r.ALL")
    operands, keywords = ([rows] if rows else []), ({"j": chosen} if chosen else {})
    call = py.call("r.query", table.node, *operands, **keywords, **options)
    is_table = (j is None and "which" not in options) or is_call(j and bare(j), *_LISTS) or bool(groups)
    kind = (
        replace(table.type, is_fresh=True) if j is None and not is_join else Type("data.table", is_fresh=True)
    )
    return Code(
        py.Verb(call.func, call.args, call.keywords),
        replace(kind, sort="data.table") if is_table else UNKNOWN,
    )


def _rows(t: Translator, i: Node, table: Type, is_join: bool) -> ast.expr:
    inner = bare(i)
    if is_call(inner, "!", operands=1) and (
        is_join or is_call(inner.operands[0], *_LISTS) or text_of(inner.operands[0])
    ):
        return py.call("r.not_join", _rows(t, inner.operands[0], table, is_join))
    if is_call(inner, "!", operands=1) and _may_be_rows(t, inner.operands[0], table):
        others = masks.masked(t, inner.operands[0], Mask(masks.name_for_rows(t, i), table))
        return py.call(
            "r.not_join",
            others.node if isinstance(inner.operands[0], Call) else t.expression(inner.operands[0]).node,
        )
    if is_call(inner, "order"):
        i = inner = _in_byte_order(inner)
    # data.table looks for a lone name outside the table.
    if isinstance(inner, Constant) or (isinstance(i, Name) and i.name != ".N") or is_join:
        return t.expression(_with_lists(inner, named=False)).node
    return masks.masked(
        t, _with_lists(i, named=False), Mask(masks.name_for_rows(t, i), table), is_filter=True
    ).node


def _may_be_rows(t: Translator, node: Node, table: Type) -> bool:
    """`!` of numbers, keys or a table means all the other rows."""
    if isinstance(node, Name):
        return holder_of(t, node.name) is not None and not is_column(t, node, table)
    return isinstance(node, Constant) or is_call(
        node, ":", "c", "which", "sample", "seq", "seq_len", "$", "[["
    )


def _in_byte_order(node: Call) -> Call:
    """In `i`, `order` sorts text by its bytes, and takes `-x` of any type."""
    keys = [each.value for each in node.arguments if not each.name and each.value]
    options = [each for each in node.arguments if each.name and each.name != "method"]
    are_down = [is_call(key, "-", operands=1) for key in keys]
    if any(are_down) and not any(each.name == "decreasing" for each in options):
        keys = [key.operands[0] if is_call(key, "-", operands=1) else key for key in keys]
        options.append(
            Argument("decreasing", nodes.call("c", *(Constant(each, "logical") for each in are_down)))
        )
    radix = Argument("method", Constant("radix", "character"))
    return Call(node.function, (*(Argument("", key) for key in keys), *options, radix))


def _chosen(t: Translator, j: Node, mask: Mask, *, is_value: bool) -> ast.expr:
    """Columns that are chosen by name or number, or else an expression over them."""
    negation = j if is_call(j, "-", "!", operands=1) else None
    inner = bare(negation.operands[0]) if negation else j
    if isinstance(inner, Name) and inner.name.startswith("..") and inner.name != "...":
        code = t.expression(Name(inner.name[2:])).node
    elif is_value or _is_literal(inner):
        code = t.expression(inner).node
    elif is_call(inner, ":") and all(
        isinstance(each, Name) and not holder_of(t, each.name) and each.name[0] != "."
        for each in inner.operands
    ):
        code = masks.selection(t, inner, mask.table)
    else:
        return masks.masked(t, _with_lists(j, named=True), mask).node
    return py.call("r.without", code) if negation else code


def _is_literal(node: Node) -> bool:
    return isinstance(node, Constant) or (is_call(node, "c", ":") and all(map(_is_literal, node.operands)))


def _with_lists(node: Node, *, named: bool) -> Node:
    """`.(a, b)` is `list(a = a, b = b)`, and `..x` is the variable `x`."""
    if is_call(node, "[") or isinstance(node, nodes.Function):
        first = isinstance(node, Call) and _with_lists(node.operands[0], named=False)
        return (
            Call(node.function, (Argument("", first), *node.arguments[1:]))
            if first and isinstance(node, Call)
            else node
        )
    if isinstance(node, Name) and node.name.startswith("..") and node.name[2:3].isalpha():
        return nodes.call("$", Name(".env"), Name(node.name[2:]))
    if is_call(node, "get", operands=1):
        return nodes.call("[[", Name(".data"), node.operands[0])
    if is_call(node, "mget", operands=1):
        column = nodes.Function((Argument(".name", None),), nodes.call("[[", Name(".data"), Name(".name")))
        passed = (
            Argument("", node.operands[0]),
            Argument("", column),
            Argument("simplify", Constant(False, "logical")),
        )
        return Call(Name("sapply", "base"), passed)
    is_tail = isinstance(node, nodes.Block | nodes.Statement | nodes.If) or is_call(node, "(", "c")
    node = nodes.with_children(node, lambda inner: _with_lists(inner, named=named and is_tail))
    if named and is_call(node, "c") and any(is_call(each, "lapply") for each in node.operands):
        given = (
            Argument("N", each.value) if each == Argument("", Name(".N")) else each for each in node.arguments
        )
        return Call(node.function, tuple(given))
    if not is_call(node, *_LISTS):
        return node
    arguments = [
        Argument(each.name or (_own_name(each.value) if named else ""), each.value)
        for each in node.arguments
        if each.value
    ]
    return Call(Name("list", "base"), tuple(arguments))


def _own_name(node: Node | None) -> str:
    name = node.name if isinstance(node, Name) else ""
    return name[1:] if name in (".N", ".I", ".GRP") else name


def _update(t: Translator, table: Code, j: Call, mask: Mask, options: dict[str, ast.expr]) -> Code:
    value: Node
    if any(each.name for each in j.arguments):
        names: ast.expr = py.literal([each.name for each in j.arguments])
        value = nodes.call("list", *j.operands)
    elif len(j.operands) == 2:
        target, value = j.operands
        names = py.literal(target.name) if isinstance(target, Name) else t.expression(target).node
    else:
        raise Untranslatable("its `:=` has no column to set")
    code = (
        t.expression(value)
        if isinstance(value, Constant)
        else masks.masked(t, _with_lists(value, named=False), mask)
    )
    kind = Type("data.table")
    if isinstance(names, ast.Constant) and isinstance(names.value, str) and code.type.sort != "null":
        is_new = names.value not in table.type.columns or table.type.columns[names.value] == code.type.sort
        sort = code.type.sort if code.type.sort in VECTORS and is_new else "other"
        kind = replace(
            table.type, sort="data.table", columns={**table.type.columns, names.value: sort}, is_fresh=False
        )
    for frame, is_running in t.frame.outwards():
        for name in frame.flow.types if is_running else ():
            if isinstance(table.node, ast.Name) and t.identifier(name, frame) == table.node.id:
                frame.flow.types[name] = kind
                frame.history.append((name, kind))
    call = py.call("r.update_table", table.node, names, code.node, **options)
    # pandas' `pipe` hands on a copy, which will do only for a table that an earlier step has made.
    return Code(
        py.Verb(call.func, call.args, call.keywords) if isinstance(table.node, py.Verb) else call, kind
    )


def _option(t: Translator, name: str, node: Node, whole: Code) -> ast.expr:
    inner, table = bare(node), whole.type
    if name in ("by", "keyby"):
        return _groups(t, node, whole)
    if name == "on" and is_call(inner, *_LISTS):
        texts = [
            f"{each.name}=={code_of(each.value)}" if each.name else code_of(each.value)
            for each in inner.arguments
            if each.value
        ]
        return py.literal([(text or "").replace(" ", "") for text in texts])
    if name == ".SDcols" and is_call(inner, "patterns", operands=1):
        return py.call("r.matches", t.expression(inner.operands[0]).node, ignore_case=py.literal(False))
    if name == ".SDcols" and is_call(inner, "-", "!", operands=1):
        return py.call("r.without", _option(t, name, inner.operands[0], whole))
    if name == ".SDcols" and is_call(inner, ":"):
        return masks.selection(t, inner, table)
    return t.expression(node).node


def _groups(t: Translator, node: Node, whole: Code) -> ast.expr:
    inner, table = bare(node), whole.type
    if inner == Name(".EACHI"):
        return py.literal(".EACHI")
    if text_of(inner) is not None and "," in (text_of(inner) or ""):
        return py.literal([name.strip() for name in (text_of(inner) or "").split(",")])
    if is_call(inner, ":") and all(
        isinstance(each, Name) and not holder_of(t, each.name) for each in inner.operands
    ):
        return masks.selection(t, inner, table)
    is_names = is_call(inner, "c", "key", "names", "setdiff", "eval", "paste0") or isinstance(inner, Constant)
    if (
        isinstance(inner, Name)
        and not is_column(t, inner, table)
        and may_be_column(t, inner.name, Mask("", table))
    ):
        column, variable = py.literal(inner.name), t.expression(inner)
        if isinstance(whole.node, ast.Name) and not variable.type.is_table:
            return ast.IfExp(ast.Compare(column, [ast.In()], [whole.node]), column, variable.node)
        # In a chain, a wrong guess stops the port, and cannot give another answer.
        return column
    if is_names or (isinstance(inner, Name) and not is_column(t, inner, table)):
        return t.expression(inner.operands[0] if is_call(inner, "eval") else inner).node
    given = inner.arguments if is_call(inner, *_LISTS) else (Argument("", inner),)
    pairs = []
    for each in given:
        if (value := each.value) is None:
            continue
        if isinstance(value, Name) and (is_column(t, value, table) or not table.has_no_others):
            pairs.append((each.name or value.name, py.literal(value.name)))
        else:
            name = each.name or make_unique([*(name for name, _ in pairs), _first_word(value)])[-1]
            pairs.append(
                (
                    name,
                    masks.masked(
                        t, _with_lists(value, named=False), Mask(masks.name_for_rows(t, value), table)
                    ).node,
                )
            )
    if all(isinstance(code, ast.Constant) and code.value == name for name, code in pairs):
        return py.literal(pairs[0][0] if len(pairs) == 1 else [name for name, _ in pairs])
    return py.mapping(pairs)


def _first_word(node: Node) -> str:
    """An expression in `by` is named after its first function or variable."""
    words = (each.name for each in walk(node) if isinstance(each, Name | Call))
    return next((word for word in words if word != "eval" and (word[:1].isalpha() or word[:1] == ".")), "V1")
