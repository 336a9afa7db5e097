"""Operators. Python's own is written only where it is right for every value of the types; else `r.`'s."""

import ast
from dataclasses import replace

from workbench.migrate.emit import python as py
from workbench.migrate.emit.python import Code
from workbench.migrate.emit.translator import Translator, expression_rule
from workbench.migrate.emit.variables import borrowed, plain
from workbench.migrate.tree.facts import Sort
from workbench.migrate.tree.nodes import Call, Node, bare, is_call
from workbench.migrate.tree.types import COUNT, TRUTH, VECTORS, Type

_ARITHMETIC: dict[str, tuple[type[ast.operator], str]] = {
    "+": (ast.Add, "add"), "-": (ast.Sub, "subtract"), "*": (ast.Mult, "multiply"), "/": (ast.Div, "divide"),
    "^": (ast.Pow, "pow"), "%%": (ast.Mod, "mod"), "%/%": (ast.FloorDiv, "floor_divide"),
}  # fmt: skip
_COMPARISONS: dict[str, tuple[type[ast.cmpop], str]] = {
    "==": (ast.Eq, "eq"), "!=": (ast.NotEq, "ne"), "<": (ast.Lt, "lt"), "<=": (ast.LtE, "le"),
    ">": (ast.Gt, "gt"), ">=": (ast.GtE, "ge"),
}  # fmt: skip
_LOGIC: dict[str, tuple[type[ast.operator], str]] = {"&": (ast.BitAnd, "and_"), "|": (ast.BitOr, "or_")}


def _combined(sort: Sort, *sides: Type) -> Type:
    """The type of a value that is worked out element by element."""
    if not all(side.sort in VECTORS or side.is_scalar or side.rows for side in sides):
        return Type()
    rows = {side.rows for side in sides if not side.is_scalar}
    is_scalar = not rows and sort != "other"
    return Type(
        sort, is_scalar, rows.pop() if len(rows) == 1 else "", is_numpy=any(side.is_numpy for side in sides)
    )


def _line_up(left: Type, right: Type) -> bool:
    """pandas pairs elements by their labels, and R by their places. In these cases that is the same."""
    return left.is_scalar or right.is_scalar or (bool(left.rows) and left.rows == right.rows)


def _number(code: Code) -> float | None:
    match code.node:
        case ast.Constant(int(value) | float(value)):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(int(value) | float(value))):
            return -value
    return None


@expression_rule("(")
def _brackets(t: Translator, node: Call) -> Code:
    return t.expression(node.operands[0])


@expression_rule(*_ARITHMETIC)
def _arithmetic(t: Translator, node: Call) -> Code | None:
    operator, function = _ARITHMETIC[node.name]
    sides = [borrowed(t, each) for each in node.operands]
    # Python's own arithmetic cannot tell R's NaN from its NA.
    keeps_nan = "is.nan" not in t.script.calls
    if len(sides) == 1:
        (only,) = sides
        if only.type.is_number and (keeps_nan or only.type.is_complete):
            # A plain minus would flip the sign of NA, which then stands for NaN.
            negated = (
                ast.UnaryOp(ast.USub(), only.node)
                if only.type.is_complete
                else ast.BinOp(py.literal(-1), ast.Mult(), only.node)
            )
            return (
                only
                if node.name == "+"
                else Code(negated, only.type if only.type.rows else only.type.stored())
            )
        unary = "negative" if node.name == "-" else function
        return Code(py.call(f"r.{unary}", only.node), _combined("other", only.type))
    left, right = _as_typed(node.name, *sides), _as_typed(node.name, *sides[::-1])
    if "plot" in (left.type.sort, right.type.sort):
        return Code(ast.BinOp(left.node, ast.Add(), right.node), Type("plot"))
    are_numbers = all(side.type.is_number or side.type.sort == "logical" for side in sides)
    is_whole = all(side.type.sort in ("integer", "logical") for side in sides) and node.name not in ("/", "^")
    kind = _combined(
        "other" if not are_numbers else "integer" if is_whole else "double", left.type, right.type
    )
    kind = replace(kind, is_float=node.name in ("/", "^") or left.type.is_float or right.type.is_float)
    if keeps_nan and _is_pythons(node.name, left, right):
        is_complete = left.type.is_complete and right.type.is_complete and not kind.is_float
        kind = replace(kind, is_complete=is_complete, is_float=kind.is_float and node.name != "^")
        return Code(ast.BinOp(left.node, operator(), right.node), kind)
    return Code(py.call(f"r.{function}", left.node, right.node), kind)


def _as_typed(operator: str, code: Code, other: Code) -> Code:
    """Beside whole numbers, a number's own type decides the result's, which shows from 1e+05 on."""
    number = _number(code)
    if other.type.sort == "integer" and isinstance(number, int) and abs(number) >= 100 and operator in "+-*":
        return Code(
            py.literal(float(number)) if number > 0 else code.node, replace(code.type, is_float=number > 0)
        )
    return plain(code) if other.type.rows or (other.type.is_float and operator != "/") else code


def _is_pythons(operator: str, left: Code, right: Code) -> bool:
    one, other, constant = left.type, right.type, _number(right)
    if not (one.is_number and other.is_number and _line_up(one, other)):
        return False
    match operator:
        case "*":
            # Whole numbers overflow: R's integers to NA, and numpy's, in a long loop, to nonsense.
            is_bounded = one.rows or other.rows or constant is not None or _number(left) is not None
            return one.is_float or other.is_float or (bool(is_bounded) and "double" in (one.sort, other.sort))
        case "/":
            return bool(constant) or one.is_numpy or other.is_numpy
        case "^":
            return constant == 2 or (
                constant is not None
                and 0 <= constant < 20
                and _number(left) is not None
                and (_number(left) or 0) > 0
            )
        case "%%" | "%/%":
            return isinstance(constant, int) and constant > 0 and one.sort == "integer"
    return True


@expression_rule(*_COMPARISONS)
def _comparison(t: Translator, node: Call, *, missing_is_false: bool = False) -> Code:
    operator, function = _COMPARISONS[node.name]
    left, right = (plain(borrowed(t, each)) for each in node.operands)
    one, other = left.type, right.type
    kind = _combined("logical", one, other)
    are_texts = {one.sort, other.sort} <= {"text", "factor"} and "text" in (one.sort, other.sort)
    are_alike = (one.is_number and other.is_number) or (are_texts and node.name in ("==", "!="))
    if are_alike and one.is_scalar and other.is_scalar and one.is_complete and other.is_complete:
        return Code(ast.Compare(left.node, [operator()], [right.node]), TRUTH)
    # pandas gives False where a value is missing, except under `!=`.
    has_constant = (other.is_scalar and other.is_complete) or not are_texts
    if missing_is_false and are_alike and kind.rows and has_constant and node.name != "!=":
        return Code(ast.Compare(left.node, [operator()], [right.node]), kind)
    return Code(py.call(f"r.{function}", left.node, right.node), kind)


def condition(t: Translator, node: Node) -> Code:
    """A test of rows, for a use in which a missing answer counts as FALSE."""
    inner = bare(node)
    if is_call(inner, *_COMPARISONS, operands=2) and not t.defines_function(inner):
        return _comparison(t, inner, missing_is_false=True)
    if is_call(inner, *_LOGIC, operands=2):
        return _joined(inner.name, *(condition(t, each) for each in inner.operands))
    return t.expression(node)


@expression_rule(*_LOGIC)
def _logic(t: Translator, node: Call) -> Code:
    return _joined(node.name, *(borrowed(t, each) for each in node.operands))


def _joined(name: str, left: Code, right: Code) -> Code:
    operator, function = _LOGIC[name]
    kind = replace(
        _combined("logical", left.type, right.type),
        is_complete=left.type.is_complete and right.type.is_complete,
    )
    # pandas' own logic of missing values is R's.
    if left.type.sort == right.type.sort == "logical" and left.type.rows == right.type.rows != "":
        return Code(ast.BinOp(left.node, operator(), right.node), kind)
    return Code(py.call(f"r.{function}", left.node, right.node), kind)


def _is_truth(kind: Type) -> bool:
    return kind.sort == "logical" and kind.is_scalar and kind.is_complete


@expression_rule("!")
def _not(t: Translator, node: Call) -> Code:
    from workbench.migrate.emit.masks import in_mask

    if special := in_mask(t, node):
        return special
    code = borrowed(t, node.operands[0])
    if _is_truth(code.type):
        return Code(py.negated(code.node), TRUTH)
    if isinstance(code.node, ast.Call) and getattr(code.node.func, "attr", "") == "isna":
        return Code(py.call(ast.Attribute(code.node.func.value, "notna")), code.type)  # type: ignore[attr-defined]
    if code.type.sort == "logical" and code.type.rows:
        # Of a single row a function may give Python's bool, and `~True` is -2.
        is_column = isinstance(code.node, ast.Subscript)
        return Code(
            ast.UnaryOp(ast.Invert(), code.node) if is_column else py.call("r.not_", code.node), code.type
        )
    return Code(py.call("r.not_", code.node), _combined("logical", code.type))


def test(t: Translator, node: Node) -> ast.expr:
    """For `if` and `while`. A scalar NA stops Python there, as it stops R."""
    code = t.expression(node)
    is_plain = code.type.sort == "logical" and code.type.is_scalar
    return code.node if is_plain else py.call("r.holds", code.node)


@expression_rule("&&", "||")
def _short_circuit(t: Translator, node: Call) -> Code:
    left, later = t.expression(node.operands[0]), t.deferred(node.operands[1])
    kind = Type("logical", is_scalar=True)
    is_plain = later.type.sort == "logical" and later.type.is_scalar
    if not (_is_truth(left.type) and is_plain and isinstance(later.node, ast.Lambda)):
        return Code(py.call("r.both" if node.name == "&&" else "r.either", left.node, later.node), kind)
    operator = ast.And() if node.name == "&&" else ast.Or()
    is_chain = isinstance(left.node, ast.BoolOp) and type(left.node.op) is type(operator)
    values = [*(left.node.values if is_chain else [left.node]), later.node.body]  # type: ignore[attr-defined]
    return Code(ast.BoolOp(operator, values), replace(kind, is_complete=later.type.is_complete))


@expression_rule("is.null")
def _is_null(t: Translator, node: Call) -> Code | None:
    if len(node.operands) != 1:
        return None
    inner = bare(node.operands[0])
    # A column that is not there is NULL, so it must be asked for in R's way.
    if is_call(inner, "$"):
        from workbench.migrate.emit.subscripts import member

        code = member(borrowed(t, inner.operands[0]), inner)
    else:
        code = borrowed(t, inner)
    if isinstance(code.node, ast.Constant):
        return Code(py.literal(code.node.value is None), TRUTH)
    return Code(ast.Compare(code.node, [ast.Is()], [py.literal(None)]), TRUTH)


@expression_rule("nrow")
def _row_count(t: Translator, node: Call) -> Code | None:
    if len(node.operands) != 1:
        return None
    table = borrowed(t, node.operands[0])
    return Code(
        py.call("r.nrow", table.node), replace(COUNT, is_numpy=True) if table.type.is_table else Type()
    )


@expression_rule(":")
def _colon(t: Translator, node: Call) -> Code:
    start, end = (plain(t.expression(each)) for each in node.operands)
    sort: Sort = (
        "integer" if isinstance(_number(start), int) else "double" if start.type.is_number else "other"
    )
    return Code(py.call("r.colon", start.node, end.node), Type(sort, is_complete=sort != "other"))
