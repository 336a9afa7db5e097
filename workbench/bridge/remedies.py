"""The commands that `doctor` prints, each fit for this machine and this Python."""

import os
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from workbench.bridge.locate import r_program, version_numbers

# R has had R_getVar since this version.
R_FOR_NEW_RPY2 = (4, 5)
_INSTALL_R = {
    "apt-get": "apt-get install -y r-base-core r-base-dev",
    "dnf": "dnf install -y R",
    "brew": "brew install r",
    "winget": "winget install RProject.R",
    "conda": "conda install -c conda-forge r-base",
}


def install_r() -> str:
    manager = next(filter(shutil.which, _INSTALL_R), "apt-get" if _is_debian() else None)
    if manager is None:
        return "Install R from https://cran.r-project.org"
    return _as_root(_INSTALL_R[manager]) if manager in ("apt-get", "dnf") else _INSTALL_R[manager]


def install_rpy2(r_version: str | None, *, afresh: bool = False) -> str:
    """With no R yet, the older rpy2 is named: the R that a system offers is often older than 4.5."""
    is_new = r_version is not None and version_numbers(r_version) >= R_FOR_NEW_RPY2
    wanted = '"rpy2-rinterface>=3.6' + ('"' if is_new else ',<3.6.6"')
    python, steps = _quoted(sys.executable), []
    with_uv = not find_spec("pip") and shutil.which("uv")
    if not find_spec("pip") and not with_uv:
        steps.append(f"{python} -m ensurepip")
    install = f"uv pip install --python {python}" if with_uv else f"{python} -m pip install"
    if _has_old_rpy2():
        # The old rpy2 owns the folder that rpy2-rinterface goes into. Installing over it breaks
        # rpy2.robjects, so it goes first, and comes back as the release that is made of parts.
        uninstall = f"uv pip uninstall --python {python}" if with_uv else f"{python} -m pip uninstall -y"
        steps.append(f"{uninstall} rpy2 rpy2-rinterface")
        wanted = f'"rpy2>=3.6" {wanted}'
    elif afresh:
        install += " --force-reinstall --no-deps --no-cache-dir"
    return " && ".join([*steps, f"{install} {wanted}"])


def is_rpy2_overwritten() -> bool:
    return _has_old_rpy2() and installed("rpy2-rinterface") is not None


def _has_old_rpy2() -> bool:
    """From 3.6 on, rpy2 is made of parts, of which rpy2-rinterface is one."""
    whole = installed("rpy2")
    return whole is not None and version_numbers(whole) < (3, 6)


def install_packages(names: list[str], *, broken: bool) -> str:
    found = r_program("Rscript")
    is_system_r = found is None or any(map(found.resolve().is_relative_to, ("/usr/bin", "/usr/lib/R")))
    if _is_debian() and is_system_r and not broken:
        return _as_root("apt-get install -y " + " ".join(f"r-cran-{name.lower()}" for name in names))
    prefixes = found.resolve().parents if found else ()
    if prefix := next((each for each in prefixes if any(each.glob("conda-meta/r-base-*.json"))), None):
        conda = next(filter(shutil.which, ("micromamba", "mamba")), "conda")
        wanted = " ".join(f"r-{name.lower()}" for name in names) + " --force-reinstall" * broken
        return f"{conda} install -y -p {_quoted(str(prefix))} -c conda-forge {wanted}"
    is_on_path = found is None or str(found) == shutil.which("Rscript")
    rscript = "Rscript" if is_on_path else _quoted(str(found))
    listed = ", ".join(f"'{name}'" for name in names)
    return f"{rscript} -e \"install.packages(c({listed}), repos = 'https://cloud.r-project.org')\""


def unset(variable: str) -> str:
    return f"set {variable}=" if sys.platform == "win32" else f"unset {variable}"


def installed(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def _is_debian() -> bool:
    return Path("/etc/debian_version").exists()


def _as_root(command: str) -> str:
    return command if hasattr(os, "geteuid") and os.geteuid() == 0 else f"sudo {command}"


def _quoted(path: str) -> str:
    return subprocess.list2cmdline([path]) if sys.platform == "win32" else shlex.quote(path)
