"""Finds R. Its Windows installer leaves it off the PATH, so the registry and the usual folders count too."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path

_REGISTRY_KEYS = (r"Software\R-core\R64", r"Software\R-core\R")
# The variable that names a folder, and where under it the installer puts each version of R.
_INSTALL_FOLDERS = (("ProgramFiles", "R"), ("LOCALAPPDATA", "Programs/R"), ("USERPROFILE", "Documents/R"))
_MAC_HOME = Path("/Library/Frameworks/R.framework/Resources")


def r_program(name: str = "Rscript") -> Path | None:
    """One of R's programs: under R_HOME if that is set, or else on the PATH, or else where R is installed."""
    if home := os.environ.get("R_HOME"):
        return _program_in(Path(home), name)
    if found := shutil.which(name):
        return Path(found)
    installed = _installed_home()
    return _program_in(installed, name) if installed else None


def r_environment() -> dict[str, str]:
    """The variables that a child process needs in order to load an R that is not on the PATH."""
    if os.environ.get("R_HOME") or shutil.which("R") or not (home := _installed_home()):
        return {}
    folders = [str(home / "bin" / "x64"), str(home / "bin"), os.environ.get("PATH", "")]
    return {"R_HOME": str(home), "PATH": os.pathsep.join(folders)}


def embedding_environment() -> dict[str, str]:
    """The variables that make rpy2 load this R's own library, and not that of the R that it was built for."""
    variables = r_environment()
    if sys.platform == "linux" and (home := variables.get("R_HOME") or _home()):
        folders = str(Path(home, "lib")), os.environ.get("LD_LIBRARY_PATH")
        variables |= {"R_HOME": home, "LD_LIBRARY_PATH": os.pathsep.join(filter(None, folders))}
    return variables


def _home() -> str:
    """As R itself says, since R_HOME is often set to the folder that R was installed under."""
    with suppress(OSError, subprocess.SubprocessError):
        command = [str(r_program("R")), "RHOME"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
        return done.stdout.strip().rpartition("\n")[2]
    return ""


def version_numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))


def _program_in(home: Path, name: str) -> Path | None:
    places = (home / folder / f"{name}{suffix}" for folder in ("bin", "bin/x64") for suffix in ("", ".exe"))
    return next(filter(Path.is_file, places), None)


def _installed_home() -> Path | None:
    """The registry can still name an R that has been removed, so each candidate is checked."""
    homes = {"win32": _windows_homes(), "darwin": iter([_MAC_HOME])}.get(sys.platform, iter(()))
    return next((home for home in homes if _program_in(home, "Rscript")), None)


def _windows_homes() -> Iterator[Path]:
    """The version that the installer made current, then the others, newest first."""
    registry = import_module("winreg")
    for hive in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        for name in _REGISTRY_KEYS:
            with suppress(OSError), registry.OpenKey(hive, name) as key:
                yield Path(registry.QueryValueEx(key, "InstallPath")[0])
    folders = [Path(os.environ[root], under) for root, under in _INSTALL_FOLDERS if root in os.environ]
    homes = [home for folder in folders for home in folder.glob("R-*")]
    yield from sorted(homes, key=lambda home: version_numbers(home.name), reverse=True)
