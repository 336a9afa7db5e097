"""From the survey to a plan: what blocks the most scripts, and the order in which to take them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from workbench.core import wording
from workbench.core.files import claim_folder, whole_folder
from workbench.migrate.emit import library, plots
from workbench.migrate.scan.survey import Surveyed, scripts_in, survey
from workbench.report.delimited import write_csv
from workbench.report.document import Report, Section, Table
from workbench.report.fit import write_json
from workbench.report.html import write_html
from workbench.runtime.catalogue import functions

FORMAT_VERSION = 1
_FILES = ("report.html", "scan.json", "scripts.csv")
_MOST_TOLD = 8


@dataclass(frozen=True)
class Link:
    """`script` needs `needs` first, because it sources it, or reads the `file` that it writes."""

    script: Path
    needs: Path
    file: str = ""


@dataclass(frozen=True)
class Plan:
    folder: Path
    scripts: list[Surveyed]

    def name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    @cached_property
    def links(self) -> list[Link]:
        writers = defaultdict(list)
        for script in self.scripts:
            for file in script.writes:
                writers[file.lower()].append(script.path)
        found = [Link(script.path, other) for script in self.scripts for other in script.sources]
        for script in self.scripts:
            for file in script.reads:
                others = [path for path in writers[file.lower()] if path != script.path]
                # Two projects may each have a data.csv, so only the nearest writers count.
                nearness = {path: len(set(path.parents) & set(script.path.parents)) for path in others}
                found += [
                    Link(script.path, path, file)
                    for path in others
                    if nearness[path] == max(nearness.values())
                ]
        return found

    @cached_property
    def order(self) -> list[Surveyed]:
        """Each script after those that it needs, and otherwise those with the least to do by hand first."""
        needs = defaultdict(set)
        for link in self.links:
            needs[link.script].add(link.needs)
        waiting = sorted(
            self.scripts,
            key=lambda each: (bool(each.errors), len(each.obstacles), -(each.share or 0), each.path),
        )
        done: dict[Path, Surveyed] = {}
        while waiting:
            # Scripts that feed each other in a circle are taken as they come.
            at = next((at for at, each in enumerate(waiting) if needs[each.path] <= done.keys()), 0)
            chosen = waiting.pop(at)
            done[chosen.path] = chosen
        return list(done.values())

    @cached_property
    def missing_functions(self) -> pd.DataFrame:
        blocked: dict[str, list[Path]] = defaultdict(list)
        for script in self.scripts:
            for name in (name for obstacle in script.obstacles for name in obstacle.missing):
                blocked[name].append(script.path)
        rows = [
            (*name.rpartition("::")[::-2], len(set(paths)), len(paths), self.name(paths[0]))
            for name, paths in blocked.items()
        ]
        return _ranked(rows, ["function", "package", "scripts", "statements", "example"])

    @cached_property
    def missing_packages(self) -> pd.DataFrame:
        """A package that is not installed here is blamed for a script's functions that have no known home."""
        known = {package for packages in functions().values() for package in packages}
        blocked: dict[str, list[Path]] = defaultdict(list)
        for script in self.scripts:
            homes = {
                name.rpartition("::")[0]
                for obstacle in script.obstacles
                for name in obstacle.missing
                if "(" not in name
            }
            strangers = {each for each in script.packages if each not in known and each not in plots.PACKAGES}
            for package in (homes | (strangers if "" in homes else set())) - {"", *library.ALWAYS_ATTACHED}:
                blocked[package].append(script.path)
        rows = [
            (package, len(paths), "in part" if package in known else "no", self.name(paths[0]))
            for package, paths in blocked.items()
        ]
        return _ranked(rows, ["package", "scripts", "supported", "example"])

    @cached_property
    def table(self) -> pd.DataFrame:
        rows = [
            {
                "order": at,
                "script": self.name(script.path),
                "statements": script.statements,
                "translated": script.translated,
                "share": script.share,
                "plots": script.plots,
                "needs first": ", ".join(
                    dict.fromkeys(self.name(link.needs) for link in self.links if link.script == script.path)
                ),
                "missing": ", ".join(
                    dict.fromkeys(name for each in script.obstacles for name in each.missing)
                ),
            }
            for at, script in enumerate(self.order, 1)
        ]
        return pd.DataFrame(rows).astype({"share": float})

    @property
    def unparsed(self) -> list[tuple[str, int, str]]:
        return [(self.name(script.path), *script.errors[0]) for script in self.scripts if script.errors]

    def headline(self) -> str:
        parsed = [script for script in self.scripts if not script.errors]
        statements, done = sum(each.statements for each in parsed), sum(each.translated for each in parsed)
        ready = sum(not each.obstacles for each in parsed)
        text = f"Scripts: {len(self.scripts):,}. With nothing to do by hand: {ready:,}."
        # Rounded down, so that 100% means all.
        text += (
            f" Statements that translate, plots aside: {1000 * done // statements / 10:g}% of {statements:,}."
            if statements
            else ""
        )
        return text + (
            f" R cannot parse {wording.count(len(self.unparsed), 'script')}." if self.unparsed else ""
        )


def _ranked(rows: Sequence[tuple[object, ...]], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    return table.sort_values(["scripts", columns[0]], ascending=[False, True], ignore_index=True)


def scan(folder: Path, out: Path) -> Plan:
    """Survey the scripts under `folder`, and write the plan into `out`."""
    paths = scripts_in(folder)
    claim_folder(out, _FILES)
    plan = Plan(folder.resolve(), survey(paths))
    with whole_folder(out) as scratch:
        write_html(_report(plan), scratch / "report.html")
        write_json(_as_json(plan), scratch / "scan.json")
        write_csv(plan.table, scratch / "scripts.csv")
    return plan


def _as_json(plan: Plan) -> dict[str, object]:
    scripts = [
        {
            "script": plan.name(each.path),
            **{
                name: getattr(each, name)
                for name in ("statements", "translated", "share", "plots", "packages", "reads", "writes")
            },
            "sources": list(map(plan.name, each.sources)),
            "stubs": list(map(vars, each.obstacles)),
            "errors": [{"line": line, "text": text} for line, text in each.errors],
        }
        for each in plan.order
    ]
    return {
        "format_version": FORMAT_VERSION,
        "summary": plan.headline(),
        "order": [each["script"] for each in scripts],
        "scripts": scripts,
        "links": [
            {"script": plan.name(link.script), "needs": plan.name(link.needs), "file": link.file or None}
            for link in plan.links
        ],
        "missing_functions": plan.missing_functions.to_dict("records"),
        "missing_packages": plan.missing_packages.to_dict("records"),
    }


def _report(plan: Plan) -> Report:
    links = [
        (
            plan.name(each.script),
            f"reads {each.file}, written by" if each.file else "sources",
            plan.name(each.needs),
        )
        for each in plan.links
    ]
    stubs = [
        (plan.name(script.path), each.line, each.reason) for script in plan.order for each in script.obstacles
    ]
    shares = plan.table["share"].map(lambda share: "" if pd.isna(share) else f"{int(100 * share)}%")
    parts = [
        (
            "Scripts that R cannot parse",
            "Mend these first.",
            pd.DataFrame(plan.unparsed, columns=["script", "line", "problem"]),
        ),
        (
            "An order in which to migrate",
            "Each script comes after those that it needs. Otherwise, the fewest stubs come first.",
            plan.table.assign(share=shares),
        ),
        ("Missing functions", "By the number of scripts in which they make a stub.", plan.missing_functions),
        (
            "Missing packages",
            "One that is not installed here counts for any script that attaches it and has an unknown call.",
            plan.missing_packages,
        ),
        (
            "Which scripts source or feed which",
            "Files are matched by name. A name that a script works out as it runs is not seen.",
            pd.DataFrame(links, columns=["script", "how", "needs first"]),
        ),
        ("Each stub", "", pd.DataFrame(stubs, columns=["script", "line", "it would be a stub because"])),
    ]
    sections = [
        Section(title, text, [Table(title, table, folded=len(table) > 60 and "order" not in table)])
        for title, text, table in parts
        if len(table)
    ]
    caution = "No script was run. Only `workbench migrate` shows that a port gives R's results."
    return Report(f"Scan of {plan.folder.name}", plan.headline(), notes=[caution], sections=sections)


def account(plan: Plan, out: Path) -> str:
    def listed(title: str, lines: list[str]) -> list[str]:
        rest = [f"and {len(lines) - _MOST_TOLD:,} more, which the report lists"] if lines[_MOST_TOLD:] else []
        return ["", f"{title}:", *(f"  {line}" for line in (*lines[:_MOST_TOLD], *rest))] if lines else []

    def blocking(table: pd.DataFrame) -> list[str]:
        return [
            f"{name}, in {wording.count(count, 'script')}"
            for name, count in zip(table.iloc[:, 0], table["scripts"], strict=True)
        ]

    starts = [
        f"{plan.name(each.path)}: {each.translated:,} of {wording.count(each.statements, 'statement')}"
        for each in plan.order
        if not each.errors
    ]
    lines = [
        plan.headline(),
        *listed(
            "R cannot parse",
            [
                f"{name}, line {line}: {text.removeprefix('R cannot parse this line: ')}"
                for name, line, text in plan.unparsed
            ],
        ),
        *listed("Missing functions", blocking(plan.missing_functions)),
        *listed("Missing packages", blocking(plan.missing_packages)),
        *listed("Migrate in this order", starts),
        "",
        f"Wrote {out / 'report.html'}, with scan.json and scripts.csv beside it. No script was run.",
    ]
    return "\n".join(map(wording.printable, lines))
