"""The call that made a fit: whether the script prints it, and what `update` sees when R makes it again."""

from workbench.migrate.emit import library
from workbench.migrate.emit.matching import DOTS, Matched
from workbench.migrate.emit.translator import Translator
from workbench.migrate.tree import names
from workbench.migrate.tree.deparse import code_of
from workbench.migrate.tree.nodes import (
    Assign,
    Call,
    For,
    Name,
    Node,
    Statement,
    While,
    bare,
    is_call,
    walk,
    with_children,
    word_of,
)
from workbench.runtime.registry import Function
from workbench.runtime.roles import Role, role_of

FITTERS = ("glm", "lm", "glm.nb", "aov", "zeroinfl", "hurdle", "glmnet", "cv.glmnet")
REFITTERS = ("update", "step", "stepAIC", "add1", "addterm")
# A fit that only these are given is never printed, so it needs no text for its call.
_NOT_SHOWING = (
    "predict", "coef", "coefficients", "fitted", "fitted.values", "residuals", "resid", "AIC", "BIC",
    "logLik", "deviance", "df.residual", "anova", "drop1", "add1", "confint", "confint.default", "vcov",
    "nobs", "formula", "tidy", "glance", "augment", "plot", "hatvalues", "rstandard", "cooks.distance",
    "model.matrix", "rm",
)  # fmt: skip


def role_in(function: Function, each: Matched) -> Role | None:
    return None if each.parameter == DOTS else role_of(function.parameters[each.parameter].annotation)


def call_texts(function: Function, node: Call, found: list[Matched]) -> dict[str, str]:
    """The arguments whose text the fit cannot know otherwise. "" is the function, where it has a package."""
    is_update = function.name == "update"
    texts = (
        {"": f"{package}::{node.name}"}
        if (package := getattr(node.function, "package", "")) and not is_update
        else {}
    )
    for each in found:
        value, name = each.argument.value, each.argument.name if each.parameter == DOTS else each.parameter
        if value is None or not name or (is_update and name in ("object", "formula_", "formula")):
            continue
        is_known = role_in(function, each) is Role.TERM or (
            is_call(bare(value), "~") and Name(".") not in walk(value)
        )
        if not is_known and (text := code_of(_with_pipes(value))):
            texts[name.replace("_", ".")] = "" if is_update and text == "NULL" else text
    return texts


def _with_pipes(node: Node) -> Node:
    return node.piped if isinstance(node, Call) and node.piped else with_children(node, _with_pipes)


def _holders(t: Translator, call: Call) -> list[str]:
    user = next((each for each in t.script.ancestors(call) if not isinstance(each, Statement)), None)
    is_held = isinstance(user, Assign) and bare(user.value) is call
    return (
        [user.target.name] if is_held and isinstance(user, Assign) and isinstance(user.target, Name) else []
    )


def may_be_shown(t: Translator, call: Call, seen: tuple[str, ...] = ()) -> bool:
    """Whether the script may print the fit or its summary, which show its call."""
    holders = _holders(t, call)
    uses = (
        [call]
        if not holders
        else [each for each in t.script.nodes if isinstance(each, Name) and each.name in holders]
    )
    return not set(holders) & set(seen) and any(_may_show(t, each, (*seen, *holders)) for each in uses)


def _may_show(t: Translator, value: Node, seen: tuple[str, ...]) -> bool:
    user = t.script.parents.get(id(value))
    if isinstance(user, Assign) and user.target is value:
        return False
    if isinstance(user, Call) and user.function is value:
        return False
    if not isinstance(user, Call) or t.defines_function(user):
        return (isinstance(user, Statement) and t.script.is_at_top(user)) or t.script.may_show_fits
    if user.name in ("$", "[["):
        return word_of(user.operands[-1]) in ("call", "x", None) and user.operands[0] is value
    if user.name in ("summary", *REFITTERS[:3]):
        return may_be_shown(t, user, seen)
    return user.name not in _NOT_SHOWING and t.script.may_show_fits


def origin_of(t: Translator, call: Call) -> tuple[Statement, Function, list[Matched]] | None:
    """The call that gave its data to the fit that `call` changes, where the script shows which that is."""
    from workbench.migrate.emit.calls import matched

    statement = t.statement
    while statement is not None:
        fit = call.named("object") or next((each.value for each in call.arguments if not each.name), None)
        if isinstance(fit := fit and bare(fit), Name):
            statement = _last_to_set(t, fit.name, statement)
            fit = bare(statement.node.value) if statement and isinstance(statement.node, Assign) else None
        if statement is None or not is_call(fit, *FITTERS, *REFITTERS[:3]) or t.defines_function(fit):
            return None
        if not isinstance(fit.function, Name) or (function := library.find(t, fit.function)) is None:
            return None
        if fit.name in FITTERS or fit.named("data"):
            return statement, function, matched(function, fit)
        call = fit
    return None


def _statements_before(t: Translator, last: Statement) -> list[Statement]:
    """Those of the same file and the same function."""
    home = t.script.function_round(last)
    found = (
        each for each in t.script.nodes if isinstance(each, Statement) and each.key.file == last.key.file
    )
    return [each for each in found if each.key.line < last.key.line and t.script.function_round(each) is home]


def _last_to_set(t: Translator, name: str, before: Statement) -> Statement | None:
    return next(
        (each for each in reversed(_statements_before(t, before)) if name in t.script.set_by(each)), None
    )


def changed_since(t: Translator, first: Statement) -> set[str]:
    """The variables that may be set between that statement and this one."""
    assert t.statement is not None
    loops = [each for each in t.script.ancestors(t.statement) if isinstance(each, For | While)]
    between = [each for each in _statements_before(t, t.statement) if each.key.line > first.key.line]
    outer = [each for each in loops if not any(inner is first for inner in walk(each))]
    return {
        name
        for each in (*between, *outer)
        for name in (*names.assigned_in(each), *names.changed_in_place(each))
    }
