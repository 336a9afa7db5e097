"""A formula with `s`, `te` and `ti`, split into its parametric part and its smooth terms."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.formula import Call, Formula, Node, deparse, evaluate, parse
from workbench.formula.frame import dot_columns
from workbench.formula.language.deparse import is_operator, label
from workbench.formula.language.syntax import Constant, call, is_call

BASES = ("tp", "ts", "cr", "cs", "cc", "ps", "re")
_SMOOTHERS = ("s", "te", "ti", "t2")
_SHARED_OPTIONS = ("k", "fx", "bs", "m", "by", "xt", "sp")
_OPTIONS = {
    "s": _SHARED_OPTIONS,
    "te": (*_SHARED_OPTIONS, "d", "np"),
    "ti": (*_SHARED_OPTIONS, "d", "np", "mc"),
}
_TENSOR_SIZE = 5


@dataclass(frozen=True)
class MarginTerm:
    """One basis of a smooth. `size` is R's `k` and `orders` its `m`, where they were given."""

    covariates: tuple[str, ...]
    basis: str
    size: int | None = None
    orders: tuple[int, ...] = ()
    is_fixed: bool = False
    is_centred: bool = False
    most_knots: int = 2000
    seed: int = 1


@dataclass(frozen=True)
class SmoothTerm:
    """A call of `function`, which is "s", "te" or "ti". `by_values` is R's `np`."""

    function: str
    margins: tuple[MarginTerm, ...]
    by: str | None = None
    sp: tuple[float, ...] = ()
    by_values: bool = True

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(name for margin in self.margins for name in margin.covariates)

    @property
    def label(self) -> str:
        return f"{self.function}({','.join(self.covariates)})"

    @property
    def is_random(self) -> bool:
        return self.margins[0].basis == "re"


@dataclass(frozen=True)
class GamFormula:
    """`sources` has the R text of each variable of the smooths, by its label."""

    text: str
    parametric: Formula
    smooths: tuple[SmoothTerm, ...]
    sources: dict[str, str]
    notes: tuple[str, ...] = ()

    @property
    def of_frame(self) -> str:
        """The parametric formula, with each other variable added and taken away, so that the frame has it."""
        others = [text for name, text in self.sources.items() if name not in self.parametric.variables]
        return self.parametric.text + "".join(f" + {text} - {text}" for text in others)


def has_smooths(formula: str) -> bool:
    return any(is_call(parse(source), *_SMOOTHERS) for source in Formula.parse(formula, columns=()).sources)


def split_formula(text: str, data: pd.DataFrame, variables: Mapping[str, Any] | None = None) -> GamFormula:
    """`variables` may give values to the names in a smooth's options, as in `s(age, k = size)`."""
    whole = Formula.parse(text, dot_columns(data))
    if whole.response is None:
        raise InputError(f"The formula '{whole.text}' needs a response to the left of ~.")
    nodes = {name: parse(whole.source(name)) for name in whole.variables}
    calls = {name: node for name, node in nodes.items() if is_call(node, *_SMOOTHERS)}
    smooths, plain, notes = [], [], []
    sources: dict[str, str] = {}
    for term in whole.terms:
        if not calls.keys() & set(term):
            plain.append(":".join(_operand(nodes[name]) for name in term))
        elif len(term) > 1:
            raise InputError(
                f"A smooth cannot be in an interaction, as in {wording.quoted([':'.join(term)])}. Use its "
                "argument by, or ti()."
            )
        else:
            smooths.append(_Reader(calls[term[0]], variables, sources).term())
    if len(whole.offsets) > 1:
        notes.append("Of the formula's offsets, mgcv uses only the first, and so does this model.")
    right = " + ".join([*plain, *map(whole.source, whole.offsets[:1])]) or "1"
    parametric = Formula.parse(f"{whole.source(whole.response)} ~ {right}{'' if whole.intercept else ' - 1'}")
    return GamFormula(whole.text, parametric, tuple(smooths), sources, tuple(notes))


def _operand(node: Node) -> str:
    return f"({deparse(node)})" if is_operator(node) else deparse(node)


class _Reader:
    """Reads one call. The variables that it meets are added to `sources`."""

    def __init__(self, node: Call, variables: Mapping[str, Any] | None, sources: dict[str, str]) -> None:
        self.node, self.variables, self.sources = node, variables, sources
        self.options = {
            each.name: each.value
            for each in node.arguments
            if each.name and each.value is not None and each.value not in (Constant("NULL"), Constant("NA"))
        }

    def refusal(self, problem: str) -> InputError:
        return InputError(f"The smooth {wording.quoted([deparse(self.node)])} {problem}.")

    def term(self) -> SmoothTerm:
        function = self.node.function
        if function not in _OPTIONS:
            raise self.refusal("is of a kind that cannot be fitted here. Use s(), te() or ti()")
        if unknown := [name for name in self.options if name not in _OPTIONS[function]]:
            raise self.refusal(
                f"has {wording.quoted(unknown)}, which is not supported. {function}() takes "
                f"{wording.listing(_OPTIONS[function])}"
            )
        covariates = [
            self.variable(each.value) for each in self.node.arguments if each.value and not each.name
        ]
        if not covariates or len(set(covariates)) < len(covariates):
            raise self.refusal("needs one or more variables, each named once")
        margins = self.plain(covariates) if function == "s" else self.tensor(covariates)
        if unknown := [margin.basis for margin in margins if margin.basis not in BASES]:
            raise self.refusal(
                f"has the basis {wording.quoted(unknown)}. The bases are {wording.listing(BASES)}"
            )
        by = self.variable(self.options["by"]) if "by" in self.options else None
        return SmoothTerm(function, margins, by, tuple(self.numbers("sp")), all(self.numbers("np")))

    def plain(self, covariates: list[str]) -> tuple[MarginTerm, ...]:
        (basis,), (size,), (is_fixed,) = self.each("bs", 1, "tp"), self.sizes(1), self.each("fx", 1, False)
        if len(covariates) > 1 and basis in ("cr", "cs", "cc", "ps"):
            raise self.refusal(f"has several variables, and the basis '{basis}' takes one. Use te()")
        orders = _whole(self.numbers("m"))
        return (MarginTerm(tuple(covariates), basis, size, orders, bool(is_fixed), False, *self.sampling()),)

    def tensor(self, covariates: list[str]) -> tuple[MarginTerm, ...]:
        widths = _whole(self.numbers("d")) or (1,) * len(covariates)
        if sum(widths) != len(covariates) or min(widths) < 1:
            raise self.refusal("has a d that does not add up to its number of variables")
        count, ends = len(widths), np.cumsum(widths)
        bases, sizes, fixed = self.each("bs", count, "cr"), self.sizes(count), self.each("fx", count, False)
        centred = self.each("mc", count, self.node.function == "ti")
        if "re" in bases:
            raise self.refusal("has a random effect as a margin, which is not supported")
        if is_call(listed := self.options.get("m"), "list") and len(listed.operands) == count:
            orders = [_whole(self.values("m", each)) for each in listed.operands]
        else:
            orders = [_whole([each]) for each in self.each("m", count, math.nan)]
        return tuple(
            MarginTerm(
                tuple(covariates[ends[at] - width : ends[at]]),
                "tp" if width > 1 and bases[at] in ("cr", "cs", "cc", "ps") else bases[at],
                sizes[at] or _TENSOR_SIZE**width,
                orders[at],
                bool(fixed[at]),
                bool(centred[at]),
                *self.sampling(),
            )
            for at, width in enumerate(widths)
        )

    def variable(self, node: Node) -> str:
        node = call("I", node) if is_operator(node) or is_call(node, "(") else node
        self.sources[label(node)] = deparse(node)
        return label(node)

    def values(self, name: str, node: Node) -> list[Any]:
        column = evaluate(deparse(node), None, self.variables)
        if name == "bs":
            return [str(each) for each in column]
        if not pd.api.types.is_numeric_dtype(column) or np.isinf(column.astype(float)).any():
            raise self.refusal(f"needs finite numbers for {name}")
        return column.astype(float).tolist()

    def numbers(self, name: str) -> list[Any]:
        return self.values(name, self.options[name]) if name in self.options else []

    def each(self, name: str, count: int, default: Any) -> list[Any]:
        """An option with one value for each margin, or one for all."""
        values = self.numbers(name) or [default]
        if len(values) not in (1, count):
            raise self.refusal(f"has {len(values)} values of {name}, and needs {count}")
        return values * (count // len(values))

    def sizes(self, count: int) -> list[int | None]:
        return [round(size) if size > 0 else None for size in self.each("k", count, -1)]

    def sampling(self) -> tuple[int, int]:
        chosen = {"max.knots": MarginTerm.most_knots, "seed": MarginTerm.seed}
        if (node := self.options.get("xt")) is not None:
            if not is_call(node, "list") or any(each.name not in chosen for each in node.arguments):
                raise self.refusal("has an xt that is not supported. It may be a list of max.knots and seed")
            for argument, value in zip(node.arguments, node.operands, strict=True):
                chosen[str(argument.name)] = int(self.values("xt", value)[0])
        return chosen["max.knots"], chosen["seed"]


def _whole(numbers: list[float]) -> tuple[int, ...]:
    return tuple(round(number) for number in numbers if not math.isnan(number))
