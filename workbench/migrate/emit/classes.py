"""S3: the script's own generics, and its own methods for R's."""

import ast

from workbench.migrate.emit import python as py
from workbench.migrate.emit.python import Code, Untranslatable
from workbench.migrate.emit.scopes import Frame
from workbench.migrate.emit.translator import Translator
from workbench.migrate.tree.nodes import Call, Function, Name, bare, is_call, text_of

# A function called `summary.premium` is only a method if the script gives something that class.
_ALWAYS_CLASSES = ("default", "numeric", "character", "factor", "data.frame", "list", "logical", "glm", "lm")


def methods_of(t: Translator, generic: str, *, is_own: bool) -> dict[str, ast.expr]:
    """The script's functions `generic.CLASS`, by class."""
    found = {}
    for name, definitions in t.top.definitions.items():
        if name.startswith(f"{generic}.") and any(isinstance(each, Function) for each in definitions):
            r_class = name.removeprefix(f"{generic}.")
            is_defined = t.frame is not t.top or name in t.top.flow.types
            if is_defined and (r_class in t.script.class_names or (is_own and r_class in _ALWAYS_CLASSES)):
                found[r_class] = t.expression(Name(name)).node
    return found


def dispatcher(methods: dict[str, ast.expr]) -> ast.expr:
    return py.call("r.dispatching", py.mapping(methods.items()))


def generic_body(t: Translator, node: Function) -> tuple[ast.arguments, list[ast.stmt]] | None:
    """The parameters and the body of a function that does nothing but call `UseMethod`."""
    body = bare(node.body)
    if not is_call(body, "UseMethod") or not node.parameters or node.parameters[0].name == "...":
        return None
    if len(body.operands) != 1 or (generic := text_of(body.operands[0])) is None:
        raise Untranslatable("its UseMethod() does not simply name a generic", "UseMethod")
    first = t.identifiers[node.parameters[0].name]
    given = py.parameters(first)
    given.vararg, given.kwarg = ast.arg("args"), ast.arg("kwargs")
    with t.inside(Frame(t.frame), may_stub=False):
        function = dispatcher(methods_of(t, generic, is_own=True))
    passed = [py.name(first), ast.Starred(py.name("args"))]
    return given, [ast.Return(ast.Call(function, passed, [ast.keyword(None, py.name("kwargs"))]))]


def with_own_methods(t: Translator, node: Call, code: Code) -> Code:
    """A call of one of R's generics, made to try the script's methods first."""
    if not isinstance(code.node, ast.Call) or not (methods := methods_of(t, node.name, is_own=False)):
        return code
    return Code(
        ast.Call(dispatcher(methods | {"default": code.node.func}), code.node.args, code.node.keywords)
    )
