"""R's own parameters for each function in the table.

python -m tests.runtime.signatures      records them from the Rscript that WORKBENCH_CURRENT_R names
"""

import json
import os
import subprocess
from pathlib import Path

from workbench.runtime.catalogue import functions
from workbench.runtime.roles import Role, role_of

HERE = Path(__file__).resolve().parent
RECORDED = HERE / "recorded" / "signatures.json"


def entries():
    return {
        f"{package}::{name}": each for name, found in functions().items() for package, each in found.items()
    }


def record():
    names = "\n".join(sorted(name for name in entries() if not name.startswith("workbench::")))
    command = [os.environ["WORKBENCH_CURRENT_R"], HERE / "formals.R"]
    found = {name: [] for name in names.split("\n")}
    for line in subprocess.run(
        command, input=names, capture_output=True, text=True, check=True
    ).stdout.splitlines():
        name, *parameters = line.rstrip("\t").split("\t")
        if " ".join(parameters) not in found[name]:
            found[name].append(" ".join(parameters))
    lines = (f"{json.dumps(name)}: {json.dumps(methods)}" for name, methods in found.items())
    RECORDED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def plain(name):
    return name.replace(".", "_").strip("_").lower()


def misplaced(function, methods):
    """A parameter that would take an argument which R, in all of its methods, gives to another."""
    ours = [each for each in function.parameters.values() if each.kind <= each.POSITIONAL_OR_KEYWORD]
    ours = [plain(each.name) for each in ours if role_of(each.annotation) is not Role.ROWS]
    theirs = [[plain(name) or "..." for name in method.split()] for method in methods]
    for at, name in enumerate(ours):
        places = {method.index(name) for method in theirs if name in method}
        is_after_dots = all("..." in method[: method.index(name)] for method in theirs if name in method)
        if places and (at not in places or is_after_dots):
            return name
    return None


def misnamed(function, methods):
    """Parameters that R has under no such name, so that a script cannot give them by name."""
    theirs = {plain(name) for method in methods for name in method.split()}
    ours = [each for each in function.parameters.values() if each.kind is each.POSITIONAL_OR_KEYWORD]
    return [
        each.name
        for each in ours
        if plain(each.name) not in theirs and role_of(each.annotation) is not Role.ROWS
    ]


if __name__ == "__main__":
    record()
