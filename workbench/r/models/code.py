"""R's code as values: formulas, their terms, and the call that made a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.core.errors import InputError
from workbench.formula import Formula, deparse, parse, quote_name
from workbench.formula.frame import dot_columns
from workbench.formula.language import syntax
from workbench.formula.language.lines import lines_of
from workbench.r.models.generics import single
from workbench.runtime import objects
from workbench.runtime.conversion import to_python, vector_of
from workbench.runtime.errors import Unsupported
from workbench.runtime.objects import Language
from workbench.runtime.printing.console import text_of
from workbench.runtime.printing.layout import text_from
from workbench.runtime.registry import Texts, r_function
from workbench.runtime.session import session
from workbench.runtime.text import spelling
from workbench.runtime.values import Labels, Numbers
from workbench.runtime.vectors.cells import as_given
from workbench.runtime.vectors.combining import text_vector


def language(node: syntax.Node, **attributes: Any) -> Any:
    """The value that R has for a piece of code. A constant is itself."""
    if isinstance(node, syntax.Number | syntax.Text):
        return node.value
    if not isinstance(node, syntax.Call):
        return Language(node.name if isinstance(node, syntax.Name) else node.word, {"class": ["name"]})
    known = {"class": ["formula" if node.function == "~" else "call"], **attributes}
    return Language(
        deparse(node),
        known,
        lambda: [language(syntax.Name(node.function)), *map(language, node.operands)],
        ["", *(each.name or "" for each in node.arguments if each.value)],
    )


def formula_text(value: Any) -> str:
    """The text of a formula, of a fit's formula, or of a port's vector that holds one."""
    if hasattr(value, "result_"):
        return str(getattr(value.result_, "spec", value.result_).formula)
    if not isinstance(text := single(value), str):
        if spelling.is_text(text) and np.size(text) > 1:
            return " ".join(spelling.with_na(spelling.texts_of(text)))
        raise InputError('Give the formula as text, such as "claims ~ area + offset(log(years))".')
    return str(text)


@r_function("stats::as.formula")
def as_formula(object: Any, env: Any = None) -> Any:
    """A port hands a model its outside variables by name, so `env` decides nothing."""
    node = parse(text := formula_text(object))
    if syntax.is_call(node, "terms"):
        node = node.operands[0]
    if not syntax.is_call(node, "~"):
        raise ValueError(f"'{text}' is not a formula")
    return language(node)


@r_function("stats::reformulate")
def reformulate(termlabels: Texts, response: Any = None, intercept: bool = True) -> Any:
    if not termlabels and not session.at_least("R", 4, 5):
        raise ValueError("'termlabels' must be a character vector of length at least one")
    left = "" if response is None else spelling.single_text(response, "response")
    try:
        parse(left or "1")
    except InputError:
        left = quote_name(left)
    return as_formula(f"{left} ~ {'+'.join(termlabels) or 1}{'' if intercept else ' - 1'}")


def _symbols(node: syntax.Node) -> list[str]:
    found, waiting = [], [node]
    while waiting:
        if isinstance(node := waiting.pop(), syntax.Name):
            found.append(node.name)
        waiting.extend(reversed(node.operands) if isinstance(node, syntax.Call) else ())
    return found


@r_function("base::all.vars", gives="text", complete=True)
def all_variables(expr: Any, *, unique: bool = True) -> Labels:
    if not isinstance(expr, str):
        return Labels.of([])
    is_name = isinstance(expr, Language) and expr.attributes["class"] == ["name"]
    found = (
        [str(expr)] if is_name else _symbols(parse(expr)) if isinstance(expr, Language) or "~" in expr else []
    )
    return Labels.of(list(dict.fromkeys(found)) if unique else found)


def _factors(formula: Formula) -> Any:
    """For each variable of each term, 1 if the term's margin without it comes earlier, and otherwise 2."""
    if not formula.terms:
        return to_python(Numbers.of([], "integer"))
    codes = np.zeros((len(formula.variables), len(formula.terms)), dtype=np.int64)
    for at, term in enumerate(formula.terms):
        for name in term:
            margin = set(term) - {name}
            is_earlier = not margin or any(margin <= set(each) for each in formula.terms[:at])
            codes[formula.variables.index(name), at] = 2 - is_earlier
    return objects.make_matrix(codes, formula.variables, formula.labels)


def terms_of(formula: Formula, **more: Any) -> Any:
    """A formula with the attributes of R's `terms`."""
    whole = [*formula.variables]
    offsets = [whole.index(name) + 1 for name in formula.offsets]
    attributes = {
        "class": ["terms", "formula"],
        "variables": language(parse(f"list({', '.join(formula.sources)})")),
        "offset": to_python(Numbers.of(offsets, "integer")) if offsets else None,
        "factors": _factors(formula),
        "term.labels": to_python(Labels.of(formula.labels)),
        "order": to_python(Numbers.of(list(map(len, formula.terms)), "integer")),
        "intercept": np.int64(formula.intercept),
        "response": np.int64(formula.response is not None),
    }
    known = {name: each for name, each in (attributes | more).items() if each is not None}
    return language(parse(as_formula(formula.text)), **known)


@r_function("stats::terms", "stats::terms.formula", differs="A fit's terms have no `predvars`.")
def terms(x: Any, *, data: Any = None, keep_order: bool = False) -> Any:
    if not isinstance(single(x), str):
        return objects.parts_of(x)["terms"]
    if keep_order:
        raise Unsupported("terms() cannot keep the order of a formula's terms, except inside a model's call.")
    return terms_of(Formula.parse(formula_text(x), None if data is None else dot_columns(data)))


@r_function("stats::delete.response")
def without_response(termobj: Any) -> Any:
    right = parse(as_formula(termobj)).operands[-1]  # type: ignore[union-attr]
    return terms_of(Formula.parse(f"~{deparse(right)}"))


@r_function("base::labels", gives="text")
def labels(object: Any) -> Any:
    if isinstance(object, Language) or hasattr(object, "result_"):
        return terms(object).attributes["term.labels"]
    if np.ndim(object) == 2:
        raise Unsupported("labels() of a table or a matrix. Use dimnames().")
    count = len(object) if objects.is_list(object) else np.size(object)
    return text_vector(objects.names_of(object) or [str(at + 1) for at in range(count)])


def _is_code(value: Any) -> bool:
    return isinstance(value, Language) and value.attributes["class"] != ["name"]


@r_function("base::deparse", gives="text", complete=True)
def deparsed(expr: Any, width_cutoff: int = 60) -> Labels:
    if isinstance(expr, Language):
        return Labels.of(lines_of(parse(expr), width_cutoff) if _is_code(expr) else [str(expr)])
    expr = as_given(expr)
    if not (expr is None or spelling.is_vector(expr)) or np.ndim(expr) == 2:
        raise Unsupported("deparse() takes a formula, a call or a short vector.")
    vector = None if expr is None else vector_of(expr)
    if vector is not None and vector.kind not in ("text", "double", "logical"):
        raise Unsupported("deparse() takes a formula, a call, or a short vector of text or doubles.")
    return Labels.of(lines_of(parse(spelling.code_of(expr)), width_cutoff))


@r_function("base::deparse1", gives="text", single=True, complete=True)
def deparsed_in_one(expr: Any, collapse: str = " ", width_cutoff: int = 500) -> str:
    return collapse.join(spelling.with_na(deparsed(expr, width_cutoff)))


@text_of.register
def _code_text(value: Language, **_: Any) -> str:
    if "terms" in value.attributes["class"]:
        raise Unsupported("The terms of a model cannot be printed whole. Print their attributes.")
    return text_from(lines_of(parse(value)) if _is_code(value) else [quote_name(value)])


def wrapped(code: str) -> str:
    """As R prints it, in lines of about 60 characters."""
    return "\n".join(lines_of(parse(code)))


def call_text(function: str, arguments: Mapping[str, str | None], order: Sequence[str]) -> str:
    """R keeps a call with its arguments in the function's own order. Those not in `order` stand at "..."."""
    names = sorted(arguments, key=lambda name: order.index(name if name in order else "..."))
    return f"{function}({', '.join(f'{name} = {arguments[name]}' for name in names if arguments[name])})"
