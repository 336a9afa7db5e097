"""Which statements rest on which: a result is Python's own work only if no stub comes before it."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from workbench.migrate.emit.port import Port, Statement
from workbench.migrate.journal import Place
from workbench.migrate.tree.facts import Key

_RUNS_ITS_PARTS = re.compile(r"\{|(for|if|while|repeat|source|try|tryCatch|suppressWarnings)\b\s*[({]")


class Flow:
    def __init__(self, port: Port, script: Path, sourced: Mapping[Key, Path]) -> None:
        self.statements = {statement.key: statement for statement in port.statements}
        self.children: dict[Key | Path, list[Statement]] = defaultdict(list)
        for statement in self.statements.values():
            self.children[statement.parent or statement.key.file].append(statement)
        self.script, self.sourced = script, sourced

    def within(self, statement: Statement) -> Iterator[Statement]:
        """The statement itself, and all that lie in it."""
        yield statement
        for child in self.children[statement.key]:
            yield from self.within(child)

    def at(self, place: Place, step: Key) -> Key:
        """The innermost statement of the step that has this place, or else the step."""
        parts = self.within(self.statements[step]) if step in self.statements else ()
        covering = [
            each
            for each in parts
            if each.key.file == place.file and each.key.line <= place.line <= each.last_line
        ]
        return covering[-1].key if covering else step

    def resting_on(self, roots: Collection[Key]) -> set[Key]:
        """The roots, and every statement that reads what one of them, or another such statement, has set."""
        reached, variables, running = set[Key](), set[str](), set[Path]()

        def visit(statement: Statement, *, surely: bool) -> None:
            file = self.sourced.get(statement.key)
            parts = self.children[file if file and file not in running else statement.key]
            inner_reads = {name for part in parts for name in part.reads}
            in_head = statement.reads & set(re.findall(r"[\w.]+", statement.code.partition("{")[0]))
            is_hit = statement.key in roots or bool((in_head | (statement.reads - inner_reads)) & variables)
            if parts and _RUNS_ITS_PARTS.match(statement.code) and not is_hit:
                running.update([file] if file else [])
                # Twice, since a loop's later passes read what its earlier ones set.
                for part in parts if file else parts * 2:
                    visit(part, surely=surely and file is not None)
                running.difference_update([file])
                reached.update([statement.key] if any(part.key in reached for part in parts) else [])
            elif (
                is_hit
                or statement.reads & variables
                or any(each.key in roots for each in self.within(statement))
            ):
                reached.update(each.key for each in self.within(statement))
                variables.update(statement.sets)
            elif surely and not _RUNS_ITS_PARTS.match(statement.code):
                variables.difference_update(statement.sets)

        for statement in self.children[self.script] if roots else ():
            visit(statement, surely=True)
        return reached
