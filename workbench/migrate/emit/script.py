"""What can be said of a whole script before any of it is translated."""

import os
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.migrate.tree import names
from workbench.migrate.tree.facts import Facts
from workbench.migrate.tree.nodes import (
    Assign,
    Block,
    Call,
    Constant,
    For,
    Function,
    Name,
    Node,
    Replace,
    Source,
    Statement,
    children,
    is_call,
    text_of,
    walk,
)
from workbench.runtime.catalogue import functions

if TYPE_CHECKING:
    from workbench.migrate.emit.translator import Translator


class Script:
    """`sources` has the script at `path`, and the files that it sources."""

    def __init__(self, path: Path, sources: Mapping[Path, Source], facts: Facts) -> None:
        self.path, self.sources, self.facts = path, sources, facts
        self.whole = Block(tuple(source.body for source in sources.values()))
        self.nodes = list(walk(self.whole))
        # Nodes are told apart by their addresses, which must not be used again.
        self.keep_alive: list[object] = []
        # The script's own functions that only install packages.
        self.installers: set[str] = set()
        self.connections: set[str] = set()
        self.switched_off: set[int] = set()
        self.running = [path]
        self.has_unknown_variables = False
        # For tests: a fault of the translator is raised, and not made a stub.
        self.is_strict = bool(os.environ.get("WORKBENCH_STRICT"))

    @cached_property
    def source_calls(self) -> list[tuple[Statement, Call]]:
        statements = (node for node in self.nodes if isinstance(node, Statement))
        inner = ((each, walk(each.node, lambda node: not isinstance(node, Statement))) for each in statements)
        return [(each, node) for each, nodes in inner for node in nodes if is_call(node, "source")]

    def sourced_by(self, statement: Statement | None, node: Call) -> Path | None:
        """The file that R ran, or else the one of that name beside the script."""
        if statement is not None and statement.key in self.facts.sourced:
            found = self.facts.sourced[statement.key]
            return found if found in self.sources else None
        name = text_of(node.operands[0]) if node.operands else None
        return next(
            (path for path in self.sources if name and path.name.lower() == Path(name).name.lower()), None
        )

    def default_of_eval(self, line: int) -> Node | None:
        """What `opts_chunk$set(eval = )` has said by that line."""
        statements = (node for node in self.nodes if isinstance(node, Statement) and node.key.line < line)
        calls = (
            each.node for each in statements if isinstance(each.node, Call) and "opts_chunk" in each.code
        )
        return next(reversed([value for each in calls if (value := each.named("eval"))]), None)

    @cached_property
    def calls(self) -> dict[str, list[Call]]:
        found: dict[str, list[Call]] = {}
        for node in self.nodes:
            if isinstance(node, Call):
                found.setdefault(node.name, []).append(node)
        return found

    @cached_property
    def parents(self) -> dict[int, Node]:
        """By the address of each node."""
        return {id(child): node for node in self.nodes for child in children(node)}

    def ancestors(self, node: Node) -> Iterator[Node]:
        while (parent := self.parents.get(id(node))) is not None:
            yield (node := parent)

    def function_round(self, node: Node) -> Function | None:
        return next((each for each in self.ancestors(node) if isinstance(each, Function)), None)

    def is_at_top(self, node: Node) -> bool:
        return self.function_round(node) is None

    @cached_property
    def variables(self) -> set[str]:
        """In any scope."""
        found = set(self.set_indirectly)
        for node in self.nodes:
            if isinstance(node, Assign) and isinstance(node.target, Name):
                found.add(node.target.name)
            elif isinstance(node, For):
                found.add(node.variable)
            elif isinstance(node, Function):
                found.update(each.name for each in node.parameters)
        return found

    @cached_property
    def read_as_values(self) -> set[str]:
        """The names that are not only called."""
        return {node.name for node in self.nodes if isinstance(node, Name)}

    @cached_property
    def set_from_inside(self) -> set[str]:
        """The variables that a call may change behind the back of the code that makes it."""
        return set(names.assigned_outside(self.whole, at_any_depth=True))

    @cached_property
    def set_indirectly(self) -> set[str]:
        """Variables of the top level that no plain assignment there sets, such as those from `load`."""
        at_top = (each for each in walk(self.whole, names.is_in_same_scope) if isinstance(each, Statement))
        seen = {name for statement in at_top for name in self.facts.after.get(statement.key, ())}
        in_functions = {
            name
            for node in self.nodes
            if isinstance(node, Function)
            for name in (*names.assigned_in(node.body), *(each.name for each in node.parameters))
        }
        return seen | (self.set_from_inside - in_functions)

    @cached_property
    def possible_columns(self) -> set[str] | None:
        """Every name that a column has, or that the script could give one. None if R has not run."""
        if not self.facts.after:
            return None
        tables = [
            *(
                kind
                for each in (*self.facts.after.values(), *self.facts.entry.values())
                for kind in each.values()
            )
        ]
        found = {name for kind in (*tables, *self.facts.read.values()) for name in kind.columns}
        for node in self.nodes:
            if isinstance(node, Call):
                found.update(each.name for each in node.arguments)
                found.update(
                    each.name for each in node.operands if isinstance(each, Name) and node.name in _NAMING
                )
            elif (text := text_of(node)) is not None:
                found.add(text)
        found |= set(_PARTS_OF_A_FIT if "with" in self.calls else ())
        return found | {"n", "name", "value", "variable", "Freq", "N", "x", "V1"}

    @cached_property
    def names_in_formulas(self) -> set[str]:
        """The names that a formula may read, also one that is put together from text."""
        # purrr writes its functions with a tilde too.
        formulas = (node for node in self.calls.get("~", ()) if not {".x", "..1"} & set(names.read_in(node)))
        found = {each.name for node in formulas for each in walk(node) if isinstance(each, Name)}
        for text in filter(None, map(text_of, self.nodes)):
            if re.search(r"~|\w[($]", text):
                found.update(re.findall(r"[^\W\d][\w.]*", text))
        return found

    @cached_property
    def may_show_fits(self) -> bool:
        """Whether something that it prints or summarises could be a fit."""
        kinds = [*self.facts.after.values(), *self.facts.entry.values()]

        def could_be_fit(node: Node) -> bool:
            if isinstance(node, Name):
                sorts = {each[node.name].sort for each in kinds if node.name in each}
                return not sorts or bool(sorts & {"model", "list", "other"})
            if not isinstance(node, Call) or node.name in self.variables or node.name not in functions():
                return not isinstance(node, Constant)
            gives = next(iter(functions()[node.name].values())).traits.get("gives")
            return gives in (None, "model", "list", "same") and node.name not in _NEVER_FITS

        shown = (
            each.operands[0]
            for name in ("summary", "print")
            for each in self.calls.get(name, ())
            if each.operands
        )
        return bool({"summary", "print"} & self.read_as_values) or any(map(could_be_fit, shown))

    @cached_property
    def class_names(self) -> set[str]:
        """The classes that the script gives to its own objects."""
        given = [each.named("class") for name in ("structure", "new") for each in self.calls.get(name, ())]
        given += [
            node.value
            for node in self.nodes
            if isinstance(node, Replace) and node.part.name in ("class", "attr")
        ]
        return {text for node in given if node for each in walk(node) if (text := text_of(each))}

    def set_by(self, statement: Statement) -> list[str]:
        """The variables that are left holding the statement's own value."""
        node, found = statement.node, []
        while isinstance(node, Assign) and isinstance(node.target, Name):
            found.append(node.target.name)
            node = node.value
        return found

    def may_hold_fit(self, name: str) -> bool:
        kinds = [each[name].sort for each in self.facts.after.values() if name in each]
        return (
            bool({"model", "list"} & set(kinds))
            if self.facts.after
            else bool({"glm", "lm", "glm.nb"} & set(self.calls))
        )

    def catches_warnings(self) -> bool:
        catching = (*self.calls.get("tryCatch", ()), *self.calls.get("withCallingHandlers", ()))
        return any(each.named("warning") or each.named("condition") for each in catching)

    def is_own_function(self, node: Call, t: "Translator") -> bool:
        """In a call, R passes over variables that hold no function, as in `glm <- glm(...)`."""
        if not isinstance(node.function, Name) or node.function.package:
            return False
        name = node.name
        for frame, is_running in t.frame.outwards():
            if name not in (frame.flow.types if is_running else frame.names):
                continue
            if any(isinstance(each, Function) for each in frame.definitions.get(name, ())):
                return True
            kind = frame.flow.types.get(name) if is_running else t.known.variables.get((frame.key, name))
            sort = kind.sort if kind else "other"
            is_only_candidate = (
                name not in functions() and name not in self.facts.homes and name not in _SYNTAX
            )
            if sort == "function" or (sort == "other" and is_only_candidate):
                return True
        return False


# `with(fit, deviance)` means the part, and not the function.
_PARTS_OF_A_FIT = ("deviance", "df.residual", "residuals", "fitted.values", "coefficients", "weights")
# These take a column's name from a bare variable.
_NAMING = (
    "data.frame", "tibble", "data.table", "cbind", "list", ".", "gather", "separate", "unite", "mutate",
    "summarise", "summarize", "transmute", "bind_cols", "crossing", "expand_grid", "CJ", ":=", "$", "table",
)  # fmt: skip
_NEVER_FITS = (
    "coef",
    "round",
    "exp",
    "table",
    "tapply",
    "head",
    "cbind",
    "rbind",
    "anova",
    "drop1",
    "AIC",
    "mean",
)
_SYNTAX = (
    "c",
    "list",
    "data",
    "source",
    "library",
    "switch",
    "with",
    "get",
    "rm",
    "local",
    "missing",
    "exists",
)
