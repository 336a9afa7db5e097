"""Plants slips in ports, and reports the share that the trials catch. It needs R, and takes a few minutes.

    python scripts/planted_slips.py [CASE...]

Each slip is one change to the port of a script in tests/migrate/cases/next_year. It counts if the real data
hide it, and next year's file shows that it is harmful. The trials never see that file.
"""

import ast
import pickle
import shutil
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from workbench.core.scratch import temporary_folder
from workbench.migrate.check import porting
from workbench.migrate.emit.port import Port
from workbench.migrate.evidence import Evidence, Options, gather
from workbench.migrate.migration import port_evidence
from workbench.migrate.outcome import Ending, Migration, Status

CASES = Path(__file__).resolve().parents[1] / "tests/migrate/cases/next_year"
# What pandas would do in place of R, where a value is missing.
IN_PANDAS = {
    "r.ne": "(lambda a, b: (a != b) | r.is_na(a))",
    "r.eq": "(lambda a, b: (a == b) & ~r.is_na(a))",
    "r.sum": "(lambda x, **_: r.sum(x, na_rm=True))",
    "r.max": "(lambda *x, **_: r.max(*x, na_rm=True))",
    "r.min": "(lambda *x, **_: r.min(*x, na_rm=True))",
    "r.mean": "(lambda x, **_: r.mean(x, na_rm=True))",
    "r.pmin": "(lambda *x, **_: r.pmin(*x, na_rm=True))",
}
GROUPS = ("harmful and caught", "harmful", "hidden and caught", "hidden")
# Gives the value that a piece of code had on the real data.
FROZEN = "__import__('pickle').loads({!r})"


def spliced(text: str, node: ast.expr | ast.stmt | ast.keyword, new: str) -> str:
    """Every line keeps its number."""
    lines = text.split("\n")
    first, last = node.lineno - 1, (node.end_lineno or 0) - 1
    line = lines[first][: node.col_offset] + new + lines[last][node.end_col_offset :]
    return "\n".join([*lines[:first], line, *[""] * (last - first), *lines[last + 1 :]])


def slips(text: str, out: Path) -> Iterator[tuple[str, int, str]]:
    """Each slip's kind and line, and the port that has it."""
    tree = ast.parse(text)
    start = next(
        node.lineno for node in tree.body if "read" in ast.unparse(node) and "DATA /" in ast.unparse(node)
    )
    for node in (each for each in ast.walk(tree) if getattr(each, "lineno", 0) >= start):
        if isinstance(node, ast.If):
            yield from (
                ("a lost branch", node.lineno, spliced(text, node.test, test)) for test in ("True", "False")
            )
        elif isinstance(node, ast.Assign | ast.Expr):
            yield "a lost branch", node.lineno, spliced(text, node, "pass")
        elif isinstance(node, ast.keyword) and node.arg not in (None, "types"):
            yield "a dropped argument", node.lineno, spliced(text, node, "**{}")
        elif isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.NotEq | ast.Eq):
            rule = IN_PANDAS["r.ne" if isinstance(node.ops[0], ast.NotEq) else "r.eq"]
            code = f"{rule}({ast.unparse(node.left)}, {ast.unparse(node.comparators[0])})"
            yield "pandas' rule for missing values", node.lineno, spliced(text, node, code)
        elif isinstance(node, ast.Call):
            if rule := IN_PANDAS.get(ast.unparse(node.func), ""):
                yield "pandas' rule for missing values", node.lineno, spliced(text, node.func, rule)
            if value := porting.isolated(short_value, text, node, out, timeout=600):
                yield "a frozen constant", node.lineno, spliced(text, node, FROZEN.format(value))


def short_value(text: str, node: ast.Call, out: Path) -> bytes | None:
    """The pickled value of a call, if it is made once and gives a few values."""
    seen: list[object] = []
    variables = {"__file__": str(out / "port.py"), "kept": lambda value: (seen.append(value), value)[1]}
    with patch("sys.stdout"), patch("warnings.showwarning"):
        exec(spliced(text, node, f"kept({ast.unparse(node)})"), variables)
    is_short = len(seen) == 1 and 0 < np.size(seen[0]) <= 20  # type: ignore[arg-type]
    is_data = is_short and (np.isscalar(seen[0]) or hasattr(seen[0], "dtype"))
    return pickle.dumps(seen[0]) if is_data else None


def migrated(evidence: Evidence, out: Path, text: str | None = None) -> Migration:
    translate = porting.translate  # type: ignore[attr-defined]

    def with_slip(*arguments: object, **options: object) -> Port:
        port = translate(*arguments, **options)  # type: ignore[arg-type]
        return replace(port, files={"port.py": text}) if text and not port.stubs else port

    with temporary_folder() as scratch, patch.object(porting, "translate", with_slip):
        return port_evidence(evidence, out, scratch)


def study(name: str, counts: Counter[tuple[str, str]]) -> None:
    with temporary_folder() as folder:
        work, following, out = folder / "work", folder / "next", folder / "out"
        shutil.copytree(CASES / name, work)
        following.mkdir()
        shutil.copy(work / "next.csv", following / "policies.csv")
        (folder / "r").mkdir()
        evidence = gather(work / "script.R", out, folder / "r", Options(trials=12, also=following))
        sound = migrated(evidence, out)
        assert sound.retire, (name, sound.obstacles)
        for kind, line, text in slips(sound.files["port.py"], out):
            real = migrated(replace(evidence, trials=()), folder / "slip", text)
            if not real.passed or any(
                each.status in (Status.STUB, Status.DIFFERS) for each in real.statements
            ):
                continue
            is_harmful, *others = (
                each.ending is Ending.DIFFERS for each in migrated(evidence, folder / "slip", text).trials
            )
            counts[kind, "hidden"] += 1
            counts[kind, "hidden and caught"] += any(others)
            counts[kind, "harmful"] += is_harmful
            counts[kind, "harmful and caught"] += is_harmful and any(others)
            if not any(others):
                code = sound.files["port.py"].split("\n")[line - 1].strip()
                print(
                    f"{name}: {'MISSED' if is_harmful else 'no effect seen'}: {kind}, in {code}", flush=True
                )


def main() -> None:
    counts = Counter[tuple[str, str]]()
    for name in sys.argv[1:] or sorted(path.name for path in CASES.iterdir()):
        study(name, counts)
        totals = (sum(n for (_, each), n in counts.items() if each == group) for group in GROUPS)
        print("So far, {} of {} harmful, and {} of {} hidden.".format(*totals), f"({name})", flush=True)
    for kind in sorted({kind for kind, _ in counts}):
        caught = (
            f"{counts[kind, f'{group} and caught']} of {counts[kind, group]} {group}"
            for group in ("harmful", "hidden")
        )
        print(f"{kind}: caught {', and '.join(caught)}")


if __name__ == "__main__":
    main()
