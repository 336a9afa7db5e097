"""What users' programs may rely on. Entries can be added to public_api.txt, but none removed or changed."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import workbench
from workbench.cli import build_app
from workbench.runtime.catalogue import by_python_name

PINNED = Path(__file__).with_name("public_api.txt")
COMMANDS = typer.main.get_command(build_app()).commands


def _shown(default):
    return default.__name__ if inspect.isfunction(default) else repr(default)


def parameters(name, function):
    yield name
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = f"{position}: " if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f"={_shown(parameter.default)}"
        if parameter.name != "self":
            yield f"{name}({place}{parameter.name}{default})"


def python_names(module=workbench, prefix=""):
    for short in module.__all__:
        name, thing = prefix + short, getattr(module, short)
        if inspect.ismodule(thing):
            yield from python_names(thing, f"{name}.")
            continue
        if inspect.isclass(thing) and issubclass(thing, Exception):
            yield name
            continue
        yield from parameters(name, thing)
        for owner in getattr(thing, "__mro__", ()):
            for key, member in vars(owner).items() if owner.__module__.startswith("workbench") else ():
                if key.startswith(("_", "set_")):
                    continue
                if inspect.isfunction(member):
                    yield from parameters(f"{name}.{key}", getattr(thing, key))
                elif isinstance(member, property):
                    yield f"{name}.{key}"


def translated_names():
    """What a generated port may call. The conformance cases hold the arguments."""
    return (f"r.{name}" for name in by_python_name())


def flags():
    for name, command in COMMANDS.items():
        for parameter in command.params:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"workbench {name} {flag}"


def current():
    return {*python_names(), *translated_names(), *flags()}


def test_nothing_that_was_promised_has_gone():
    """A parameter that was required may gain a default."""
    without_defaults = {f"{entry.partition('=')[0]})" for entry in current()}
    assert not set(PINNED.read_text().splitlines()) - current() - without_defaults


def test_nothing_is_public_by_accident():
    """To publish these on purpose, run this file as a script."""
    assert not current() - set(PINNED.read_text().splitlines())


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example(cli, name):
    finished = cli(name, "--help")
    assert finished.status == 0
    assert f"  workbench {name}" in finished.out.partition("Example")[2]


def test_help_imports_no_numerical_library():
    program = (
        "import atexit, sys; from workbench.cli import main; "
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main(['--help'])"
    )
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr.split()
    assert "workbench.cli.commands.tail" in modules
    assert not {"numpy", "pandas", "scipy", "sklearn", "numba", "pyarrow", "matplotlib"} & set(modules)


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(current() | set(PINNED.read_text().splitlines()))) + "\n")
