"""The tests' own tools are installed here, so only this shows that a user's install lacks one."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
# Only a run on a cluster, a plot, and pytest itself reach the modules that import these.
OPTIONAL = {"cloudpickle", "distributed", "mizani", "plotnine", "pytest"}


def imported_names():
    for path in (ROOT / "workbench").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [Requirement(line) for line in project["dependencies"]]


def packages_of(names):
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {"workbench"}


def test_a_package_whose_private_parts_are_imported_has_an_upper_bound():
    """Its next release may move them, and a fresh install would then fail."""
    bounded = {each.name for each in requirements() if any("<" in limit.operator for limit in each.specifier)}
    assert packages_of(name for name in imported_names() if "._" in name) <= bounded


def test_whatever_the_source_imports_is_a_dependency():
    declared = {canonicalize_name(each.name) for each in requirements()}
    providers = packages_distributions()
    outside = packages_of(imported_names()) - OPTIONAL
    undeclared = [name for name in outside if declared.isdisjoint(map(canonicalize_name, providers[name]))]
    assert len(outside) > 10
    assert not undeclared
