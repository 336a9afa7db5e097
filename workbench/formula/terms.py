"""A model formula as R's `terms` sees it, with `update.formula` and the scopes of `step`."""

from collections.abc import Iterable
from dataclasses import dataclass

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.formula.expansion import Expansion
from workbench.formula.language.deparse import deparse, is_operator, label, quote_name
from workbench.formula.language.parser import parse
from workbench.formula.language.substitution import mentions, substituted
from workbench.formula.language.syntax import Node, is_call
from workbench.formula.names import columns_in, names_in, unknown_functions

Term = tuple[str, ...]


@dataclass(frozen=True)
class Formula:
    """A parsed model formula. Make one with `Formula.parse`.

    Attributes:
        text: The formula, with any `.` written out.
        response: The label of the left side, or None.
        intercept: Whether the model has one.
        terms: Each term as the labels of its variables, main effects first, unless the formula is
            written as `terms(formula, keep.order = TRUE)`.
        offsets: The labels of the `offset()` terms.
        variables: The labels of all the variables, in order of first appearance.
        sources: Their R text, which unlike a label keeps every digit.
    """

    text: str
    response: str | None
    intercept: bool
    terms: tuple[Term, ...]
    offsets: tuple[str, ...]
    variables: tuple[str, ...]
    sources: tuple[str, ...]

    @classmethod
    def parse(cls, text: "str | Formula", columns: Iterable[object] | None = None) -> "Formula":
        """Read a formula. `.` stands for those of the `columns` that the left side does not use."""
        if isinstance(text, Formula):
            return text
        left, right = _sides(text)
        if mentions(right, "."):
            right = substituted(right, ".", _other_columns(columns, left), marks_differences=True)
        expansion = Expansion()
        response = 0 if left is None else expansion.variable(left)
        terms = [expansion.members(term) for term in expansion.terms(right) if term != response]
        offsets = tuple(name for name, node in expansion.variables.items() if _is_offset(node))
        terms = [term for term in terms if not set(term) & set(offsets)]
        written, keeps_order = _joined(left, deparse(right)), _unwrapped(parse(text))[1]
        return cls(
            text=f"terms({written}, keep.order = TRUE)" if keeps_order else written,
            response=None if left is None else label(left),
            intercept=expansion.intercept,
            terms=tuple(terms if keeps_order else sorted(terms, key=len)),
            offsets=offsets,
            variables=tuple(expansion.variables),
            sources=tuple(map(deparse, expansion.variables.values())),
        )

    def __str__(self) -> str:
        return self.text

    @property
    def labels(self) -> tuple[str, ...]:
        """R's `term.labels`."""
        return tuple(":".join(term) for term in self.terms)

    @property
    def names(self) -> tuple[str, ...]:
        """The names that the formula reads."""
        return tuple(dict.fromkeys(name for source in self.sources for name in names_in(source)))

    @property
    def predictors(self) -> tuple[str, ...]:
        """The variables that a prediction needs: those of the terms, and the offsets."""
        needed = {name for term in self.terms for name in term}.union(self.offsets)
        return tuple(name for name in self.variables if name in needed)

    def source(self, variable: str) -> str:
        return self.sources[self.variables.index(variable)]

    def update(self, change: "str | Formula") -> "Formula":
        """R's `update.formula`: a `.` in `change` stands for this formula's side."""
        (old_left, old_right), (left, right) = _sides(self.text), _sides(str(change))
        if old_left is not None:
            left = old_left if left is None else substituted(left, ".", old_left)
        return Formula.parse(_joined(left, deparse(substituted(right, ".", old_right))))._simplified()

    def without(self, term: str) -> "Formula":
        """The formula less the term with this label, as `step` writes it."""
        return self.update(f"~ . - {self._written_label(term)}")

    def plus(self, term: str) -> "Formula":
        """The formula with this term added, as `step` writes it."""
        return self.update(f"~ . + ({term})")

    def has_term(self, term: str) -> bool:
        """Whether the term is in the model, whatever the order of its variables."""
        return term in self.labels or bool(Formula.parse(f"~ {term}")._term_sets() & self._term_sets())

    def drop_scope(self, lower: "Formula | None" = None) -> tuple[str, ...]:
        """The terms that can go: those that are not in `lower`, and are no margin of another."""
        if lower is not None:
            self._check_contains(lower, "The lower scope has terms that are not in the model")
        free = self._term_sets() - (lower._term_sets() if lower else set())
        return self._labels_of({term for term in free if not any(term < other for other in free)})

    def add_scope(self, upper: "Formula") -> tuple[str, ...]:
        """The terms of `upper` that can come in: those whose margins are in the model already."""
        upper._check_contains(self, "The model has terms that are not in the upper scope")
        absent = upper._term_sets() - self._term_sets()
        return upper._labels_of({term for term in absent if not any(other < term for other in absent)})

    def _term_sets(self) -> set[frozenset[str]]:
        return set(map(frozenset, self.terms))

    def _labels_of(self, chosen: set[frozenset[str]]) -> tuple[str, ...]:
        return tuple(":".join(term) for term in self.terms if frozenset(term) in chosen)

    def _check_contains(self, inner: "Formula", problem: str) -> None:
        if extra := inner._labels_of(inner._term_sets() - self._term_sets()):
            raise InputError(f"{problem}: {wording.quoted(extra)}.")

    def _written(self, term: Term) -> str:
        sources = map(self.source, term)
        return ":".join(f"({source})" if is_operator(parse(source)) else source for source in sources)

    def _written_label(self, term: str) -> str:
        return self._written(self.terms[self.labels.index(term)]) if term in self.labels else f"({term})"

    def _simplified(self) -> "Formula":
        parts = [*map(self._written, self.terms), *map(self.source, self.offsets)]
        right = (" + ".join(parts) or "1") + ("" if self.intercept else " - 1")
        return Formula.parse(_joined(_sides(self.text)[0], right))


def unknown_variables(formula: str | Formula) -> tuple[str, ...]:
    """The labels of the variables that use an unknown function, and so must be supplied ready-made."""
    parsed = Formula.parse(formula, columns=())
    return tuple(name for name in parsed.variables if unknown_functions(parsed.source(name)))


def _unwrapped(node: Node) -> tuple[Node, bool]:
    """The formula inside `terms(formula, keep.order = TRUE)`, and whether it was inside that."""
    if is_call(node, "terms") and [each.name for each in node.arguments] == [None, "keep.order"]:
        inner, choice = node.operands
        if deparse(choice) in ("TRUE", "T", "FALSE", "F"):
            return inner, deparse(choice).startswith("T")
    return node, False


def _sides(text: str) -> tuple[Node | None, Node]:
    node = _unwrapped(parse(text))[0]
    if not is_call(node, "~") or len(node.operands) not in (1, 2):
        raise InputError(f"{wording.quoted([text])} is not a formula. Write one such as claims ~ area + age.")
    *left, right = node.operands
    return (left[0] if left else None), right


def _joined(left: Node | None, right: str) -> str:
    return f"~{right}" if left is None else f"{deparse(left)} ~ {right}"


def _is_offset(node: Node) -> bool:
    # R 4 takes `stats::offset(x)` for an ordinary term, and gives it a coefficient.
    return is_call(node, "offset") and node.package is None


def _other_columns(columns: Iterable[object] | None, left: Node | None) -> Node:
    if columns is None:
        raise InputError("A formula with '.' needs a table, whose other columns the '.' stands for.")
    used = () if left is None else (*names_in(deparse(left)), *columns_in(deparse(left)))
    return parse(" + ".join(quote_name(str(name)) for name in columns if str(name) not in used) or "NULL")
