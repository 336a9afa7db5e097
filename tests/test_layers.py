"""Data flows one way, so a package imports only those before it."""

import ast
from pathlib import Path

import pytest

import workbench
from workbench.catalog import ESTIMATORS

SOURCE = Path(workbench.__file__).parent
PACKAGES = {path.parent.name for path in SOURCE.glob("*/__init__.py")}
FOUNDATIONS = {"data", "numerics", "rcompat"}
MAY_IMPORT = {name: set() for name in FOUNDATIONS} | dict.fromkeys(ESTIMATORS, FOUNDATIONS)


def imports(package):
    for path in (SOURCE / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from (f"{prefix}{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", sorted(MAY_IMPORT))
def test_a_package_imports_only_what_lies_beneath_it(package):
    names = list(imports(package))
    ours = {name.split(".")[1] for name in names if name.startswith("workbench.")}
    assert ours & PACKAGES <= MAY_IMPORT[package] | {package}
    assert not {name.split(".")[0] for name in names} & {"matplotlib", "rpy2", "subprocess", "typer"}


@pytest.mark.parametrize("method", ESTIMATORS)
def test_a_method_knows_nothing_of_files(method):
    assert not [
        name for name in imports(method) if name.startswith(("workbench.data.read", "workbench.files"))
    ]
