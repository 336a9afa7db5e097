"""Data flows one way, so a package imports only those beneath it. That leaves no room for a circle."""

import ast
from pathlib import Path

import pytest

import workbench
from workbench.model.registry import KINDS

SOURCE = Path(workbench.__file__).parent
FROM_THE_BOTTOM = [
    "core", "rcompat", "numerics", "data", "runtime", "formula", "model", "compare", "bridge", "report",
    "parity", "methods", "scoring", "r", "migrate", "cli",
]  # fmt: skip
BUILT_ON = {"tariff": ("formula_glm", "gam"), "gam": ("formula_glm",)}
EVIDENCE = ("workbench.report", "workbench.compare", "workbench.parity", "workbench.bridge")
FILES = ("workbench.data.read", "workbench.core.files")
HEAVY = ("matplotlib", "rpy2", "subprocess", "typer")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} hides an import behind a relative name"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (f"{prefix}{alias.name}" for alias in node.names)


def offences(folder, is_wrong, paths=None):
    paths = paths or (SOURCE / folder).rglob("*.py")
    return [
        f"{path.relative_to(SOURCE)}: {name}" for path in paths for name in imports(path) if is_wrong(name)
    ]


def starts(name, prefixes):
    return any(f"{name}.".startswith(f"{prefix}.") for prefix in prefixes)


def test_every_package_has_its_place():
    assert {path.parent.name for path in SOURCE.glob("*/__init__.py")} <= set(FROM_THE_BOTTOM)
    assert {path.name for path in SOURCE.glob("*.py")} == {"__init__.py", "__main__.py", "_moved.py"}
    assert {path.parent.name for path in SOURCE.glob("methods/*/model.py")} == set(KINDS)


@pytest.mark.parametrize("package", FROM_THE_BOTTOM)
def test_a_package_imports_only_what_lies_beneath_it(package):
    beneath = [*FROM_THE_BOTTOM[: FROM_THE_BOTTOM.index(package) + 1], "__version__", "_moved"]
    allowed = [f"workbench.{name}" for name in beneath]
    assert not offences(package, lambda name: starts(name, ["workbench"]) and not starts(name, allowed))


@pytest.mark.parametrize("package", FROM_THE_BOTTOM[: FROM_THE_BOTTOM.index("bridge")])
def test_the_foundations_neither_draw_nor_start_r(package):
    assert not offences(package, lambda name: starts(name, HEAVY))


@pytest.mark.parametrize("method", KINDS)
def test_a_method_imports_no_other(method):
    allowed = [f"workbench.methods.{name}" for name in (method, *BUILT_ON.get(method, ()))]
    assert not offences(
        f"methods/{method}", lambda name: starts(name, ["workbench.methods"]) and not starts(name, allowed)
    )


@pytest.mark.parametrize("method", KINDS)
def test_a_fit_knows_nothing_of_files_reports_or_r(method):
    folder = SOURCE / "methods" / method
    paths = [
        path
        for path in folder.rglob("*.py")
        if path.relative_to(folder).parts[0].removesuffix(".py") not in ("report", "parity")
    ]
    own = [f"workbench.methods.{kind}.{part}" for kind in KINDS for part in ("report", "parity")]
    assert not offences(folder, lambda name: starts(name, (*EVIDENCE, *FILES, *HEAVY, *own)), paths)
