"""What a script does about R itself: packages, data sets, attached tables and variables by name."""

import ast
import os
from pathlib import Path

from workbench.migrate.emit import library
from workbench.migrate.emit import python as py
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.translator import Into, Translator, expression_rule, statement_rule
from workbench.migrate.emit.variables import borrowed, dataset, holder_of
from workbench.migrate.tree import nodes
from workbench.migrate.tree.names import assigned_in, calls_in
from workbench.migrate.tree.nodes import (
    Argument,
    Assign,
    Call,
    Function,
    Name,
    Node,
    bare,
    is_call,
    walk,
    word_of,
)
from workbench.migrate.tree.types import TRUTH, UNKNOWN, Type

_LOADING = ("library", "require", "p_load", "requireNamespace")
# None of these changes a result, and a port has no use for them.
_SETUP = {
    *_LOADING, "install.packages", "installed.packages", "install_github", "install_version",
    "update.packages", "View", "view", "fix", "help",
    "?", "vignette", "sessionInfo", "session_info", "citation", "packageVersion", "gc",
    "memory.limit", "setDTthreads", "flush.console",
    "txtProgressBar", "setTxtProgressBar", "conflict_prefer", "ls", "search", "object.size", "warnings",
}  # fmt: skip
QUERIES = ("dbGetQuery", "dbReadTable", "sqlQuery", "sqlFetch")
_CONNECTING = ("dbConnect", "dbPool", "dbDriver", "odbcConnect", "odbcDriverConnect")
_DISCONNECTING = ("dbDisconnect", "poolClose", "odbcClose", "odbcCloseAll")
# What may stand round them in a statement that still does nothing else.
_GLUE = {
    "!", "(", "c", "[", "$", "%in%", "==", ">", "<", "&&", "||", "lapply", "sapply", "invisible",
    "length", "any",
    "all", "rownames", "setdiff", "suppressMessages", "suppressWarnings", "suppressPackageStartupMessages",
    "is.element", "eval", "quote", "bquote", "unlist", "walk", "try", "tolower",
}  # fmt: skip


def _shown(t: Translator, node: Node) -> Node:
    """What `print` or `format` is given."""
    inner = bare(node)
    is_showing = is_call(inner, "print", "format") and inner.operands and not t.defines_function(inner)
    return _shown(t, inner.operands[0]) if is_showing else inner  # type: ignore[union-attr]


def tells_only_of_r(t: Translator, node: Node) -> bool:
    """Of set-up: whether all that it prints is about R's own session, such as its packages or its memory."""
    mentioned = {each.name for each in walk(node) if isinstance(each, Name | Call)}
    loading = {*_LOADING, "install.packages", "installed.packages", *t.script.installers}
    return is_call(_shown(t, node), *_SETUP) or bool(mentioned & loading)


def is_only_setup(t: Translator, node: Node) -> bool:
    """Notes the packages that it attaches, as it goes."""
    inner, calls = _shown(t, node), calls_in(node)
    for each in calls if not isinstance(getattr(inner, "value", None), Function) else ():
        if each.name in _LOADING[:3] and not each.named("character.only"):
            for package in each.operands[: None if each.name == "p_load" else 1]:
                library.attach(t, word_of(package) or "")
    if isinstance(inner, Call) and not t.defines_function(inner):
        is_knitr = is_call(inner.function, "$") and word_of(inner.function.operands[0]) in (
            "opts_chunk",
            "opts_knit",
            "knit_hooks",
        )
        if is_knitr or inner.name in _SETUP or inner.name in t.script.installers:
            return True
    if _connects(t, inner):
        return True
    called = {each.name for each in calls} | {
        each.name for each in walk(node) if isinstance(each, Name) and each.name in _LOADING
    }
    if not called & (_SETUP | t.script.installers) or not called <= _SETUP | _GLUE | t.script.installers:
        return False
    if isinstance(inner, Assign) and isinstance(bare(inner.value), Function):
        t.script.installers.add(word_of(inner.target) or "")
        return True
    # `has_it <- require(x)` has a value that the script may use.
    return (
        not assigned_in(node)
        or isinstance(inner, nodes.For)
        or bool(called & {"installed.packages", "txtProgressBar"})
    )


def _connects(t: Translator, node: Node) -> bool:
    """Each query is a function for the owner to connect, so a connection and its password stay out."""
    while is_call(node, "on.exit", "invisible") and node.operands:
        node = bare(node.operands[0])
    value = bare(node.value) if isinstance(node, Assign) else node
    if isinstance(node, Assign) and is_call(value, *_CONNECTING):
        t.script.connections.add(word_of(node.target) or "")
    return is_call(value, *_CONNECTING, *_DISCONNECTING)


@expression_rule(*QUERIES)
def _query(t: Translator, node: Call) -> Code:
    raise Untranslatable("it queries a database, which you must connect")


@expression_rule("require", "requireNamespace")
def _is_installed(t: Translator, node: Call) -> Code:
    return Code(py.literal(True), TRUTH)


@statement_rule("library", "require", "install.packages")
def _needs_no_python(t: Translator, node: Call, into: Into) -> bool:
    return not into.wants_value


@expression_rule("sys.nframe")
def _depth(t: Translator, node: Call) -> Code:
    """`if (sys.nframe() == 0)` asks whether the file is run, and not sourced."""
    is_main = t.frame is t.top and t.statement is not None and t.statement.key.file == t.script.path
    return Code(py.literal(0 if is_main else 1), Type("integer", is_scalar=True, is_complete=True))


@expression_rule("getActiveDocumentContext", "getSourceEditorContext")
def _open_document(t: Translator, node: Call) -> Code:
    """RStudio's answer, from which a script finds its own folder."""
    path = t.statement.key.file if t.statement else t.script.path
    relative = Path(os.path.relpath(path, t.facts.folder or t.script.path.parent)).as_posix()
    return Code(py.mapping([("path", py.call("r.normalizePath", py.literal(relative)))]), Type("list"))


@statement_rule("data")
def _data(t: Translator, node: Call, into: Into) -> bool:
    names = [word_of(each.value) or "" for each in node.arguments if not each.name]
    names += list(t.facts.after.get(t.statement.key, ())) if t.statement else []
    exported = [name for name in dict.fromkeys(names) if name in t.facts.datasets]
    if not exported and t.facts.after:
        raise Untranslatable("R could not export the data set that it loads")
    for name in exported or names:
        value = dataset(t, name) if exported else py.call("r.readRDS", py.literal(f"{name}.rds"))
        t.body.append(py.assign(_bound_as_seen(t, name), value))
    return True


def _bound_as_seen(t: Translator, name: str) -> str:
    seen = t.facts.after.get(t.statement.key, {}).get(name) if t.statement else None
    return t.bind(name, Type(is_fresh=True).seen_as(seen))


@statement_rule("load")
def _load(t: Translator, node: Call, into: Into) -> bool:
    if into.wants_value or t.statement is None or not node.operands or node.named("envir"):
        return False
    names = list(t.facts.after.get(t.statement.key, ()))
    path = ast.BinOp(py.name("DATA"), ast.Div(), t.expression(node.named("file") or node.operands[0]).node)
    if not names and t.facts.after:
        raise Untranslatable("it is not known which variables it loads")
    t.script.has_unknown_variables |= not names
    call = py.call("r.load", path, *map(py.literal, names))
    t.body.append(py.assign([_bound_as_seen(t, name) for name in names], call) if names else ast.Expr(call))
    return True


@expression_rule("save.image")
def _save_all(t: Translator, node: Call) -> Code:
    flow = t.top.flow
    names = [
        name for name in flow.types if name in flow.sure and flow.types[name].sort not in ("function", "plot")
    ]
    file = node.operands[0] if node.operands else nodes.Constant(".RData", "character")
    return t.expression(
        Call(Name("save", "base"), (*(Argument("", Name(name)) for name in names), Argument("file", file)))
    )


@statement_rule("attach")
def _attach(t: Translator, node: Call, into: Into) -> bool:
    """R attaches a copy, which later changes of the table do not reach."""
    table, name = borrowed(t, node.operands[0]), word_of(node.operands[0]) or "table"
    if t.frame is not t.top:
        raise Untranslatable("it calls attach() inside a function", "attach")
    kind = (
        table.type
        if table.type.is_table
        else Type().seen_as(t.facts.after.get(t.statement.key, {}).get(name) if t.statement else None)
    )
    identifier = t.spare(node, "attached")
    t.body.append(py.assign(identifier, py.call(ast.Attribute(table.node, "copy"))))
    t.attached.append((name, identifier, kind))
    return True


@statement_rule("detach")
def _detach(t: Translator, node: Call, into: Into) -> bool:
    given = node.operands[0] if node.operands else None
    name = (
        word_of(given.operands[1]) if is_call(given, ":") else (word_of(given) or "").removeprefix("package:")
    )
    places = [at for at, (table, *_) in enumerate(t.attached) if table == name or given is None]
    if places:
        del t.attached[places[-1]]
    elif name in t.packages:
        t.packages.remove(name)
    return True


@statement_rule("rm", "remove")
def _remove(t: Translator, node: Call, into: Into) -> bool:
    """Python needs no `del`, unless the script goes on to ask what exists."""
    flow = t.frame.flow
    names = [word_of(each.value) or "" for each in node.arguments if not each.name]
    listed = node.named("list")
    if (
        is_call(listed, "ls")
        and not listed.named("pattern")
        and t.frame is t.top
        and t.statement
        and t.statement.node is node
    ):
        names = list(flow.types)
    gone = [t.identifier(name) for name in names if name in flow.sure]
    if gone and "exists" in t.script.calls:
        t.body.append(ast.Delete([ast.Name(name, ast.Del()) for name in gone]))
    for name in names if t.statement and t.statement.node is node else ():
        flow.types.pop(name, None)
        flow.sure.discard(name)
    return True


def _by_name(t: Translator, node: Call) -> ast.expr:
    """The key in `globals()` of the variable whose name is the call's first argument."""
    if t.frame is not t.top and (node.name == "assign" or t.frame.mask):
        raise Untranslatable(f"it calls {node.name}() inside a function", node.name)
    if (name := nodes.text_of(node.operands[0])) is not None:
        return py.literal(t.identifiers[name])
    return py.call("r.variable_name", t.expression(node.operands[0]).node)


@expression_rule("exists")
def _exists(t: Translator, node: Call) -> Code | None:
    name = nodes.text_of(node.operands[0]) if len(node.arguments) == 1 else None
    held = holder_of(t, name) if name else None
    if len(node.arguments) != 1 or (name and library.knows(name)) or (held and held[0] is not t.top):
        return None
    return Code(ast.Compare(_by_name(t, node), [ast.In()], [py.call("globals")]), TRUTH)


@expression_rule("get")
def _get(t: Translator, node: Call) -> Code | None:
    if len(node.arguments) != 1:
        return None
    if (name := nodes.text_of(node.operands[0])) is not None:
        return t.expression(Name(name))
    if t.frame.mask is not None:
        return t.expression(nodes.call("[[", Name(".data"), node.operands[0]))
    for name in list(t.top.flow.owned):
        t.top.release(name)
    return Code(py.subscript(py.call("globals"), _by_name(t, node)))


@statement_rule("assign")
def _assign(t: Translator, node: Call, into: Into) -> bool:
    if len(node.arguments) != 2 or into.wants_value or any(each.name for each in node.arguments):
        return False
    value = t.expression(node.operands[1]).node
    t.body.append(py.assign(py.subscript(py.call("globals"), _by_name(t, node)), value))
    t.script.has_unknown_variables |= not t.facts.after
    for name in t.script.set_indirectly - set(t.top.definitions):
        t.top.flow.types.setdefault(name, UNKNOWN)
    return True
