"""Parity cases, read from TOML. docs/parity-cases.md describes the format."""

import os
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from workbench.bridge.calls import DEFAULT_TIMEOUT
from workbench.compare.materiality import check_materiality
from workbench.compare.rules import read_names, read_rules, refuse_unknown
from workbench.compare.verdicts import LANGUAGES
from workbench.core.checks import check_choice, check_number, check_seed
from workbench.core.errors import InputError
from workbench.core.locations import SUITE
from workbench.model.registry import ESTIMATORS
from workbench.parity.case import UNTITLED, Case
from workbench.parity.case import shared_table as shared_table
from workbench.parity.reader_options import read_options
from workbench.parity.user_code import Function, Functions, is_file
from workbench.parity.user_functions import USER_TIMEOUT

VERSION = 1

_DEEPEST = 20
_SOURCES = {"data": str, "shared": str, "simulate": dict, "dataset": str}
_METHOD_KEYS = {"method": str, "settings": dict, "extension": bool}
_FUNCTION_KEYS = {
    "r": str,
    "python": str,
    "arguments": dict,
    "seed": int,
    "key": str | list,
    "rename": dict,
    "tolerances": dict,
    "premium": str,
    "depends": str | list,
    "variables": str | list,
    "r_read": str,
}
_SHARED_KEYS: dict[str, Any] = _SOURCES | {"read": dict, "timeout": int | float, "slow": bool}
_SHARED_KEYS |= {"materiality": int | float, "materiality_reason": str}


def with_materiality(cases: list[Case], materiality: float | None) -> list[Case]:
    """A materiality that is given replaces each case's own."""
    if materiality is None:
        return cases
    check_materiality(materiality)
    return [replace(case, materiality=materiality, materiality_reason="") for case in cases]


def suite_files() -> list[Path]:
    return sorted(SUITE.glob("*.toml"))


def read_cases(file: Path) -> list[Case]:
    """The cases in a file. Each `[cases.NAME]` table adds to the keys at the top."""
    common = _parsed(file)
    if (version := common.pop("format", VERSION)) != VERSION:
        raise InputError(
            f"The case file '{file}' has format {version!r}, and this release reads format {VERSION}."
        )
    variants = common.pop("cases", None) or {UNTITLED: {}}
    if not isinstance(variants, dict) or not all(isinstance(keys, dict) for keys in variants.values()):
        raise InputError(f"In '{file}', write each case as a table: [cases.NAME].")
    return [_case(file, title, common, own) for title, own in variants.items()]


def _parsed(file: Path) -> dict[str, Any]:
    try:
        content = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the case file '{file}': {error.strerror}.") from error
    except ValueError as error:
        is_escape = re.search(r"Unescaped '\\'|hex value", str(error))
        hint = " In a path, write / in place of a backslash." if is_escape else ""
        raise InputError(f"The case file '{file}' is not valid UTF-8 TOML: {error}.{hint}") from error
    except RecursionError:
        content = None
    level: list[Any] = [content]
    for _ in range(_DEEPEST):
        nests = (
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, dict | list)
        )
        level = [inner for nest in nests for inner in nest]
    if content is None or level:
        raise InputError(f"The case file '{file}' nests its tables or lists more than {_DEEPEST} deep.")
    return content


def _case(file: Path, title: str, common: dict[str, Any], own: dict[str, Any]) -> Case:
    where = f"The case in '{file}'" if title == UNTITLED else f"Case '{title}' in '{file}'"
    if not re.fullmatch(r"[\w-]{1,100}", title):
        raise InputError(f"{where} names a file, so use only letters, digits, '-' and '_', and at most 100.")
    keys = common | own
    of_method = "method" in keys or not {"r", "python"} & set(keys)
    known: dict[str, Any] = _SHARED_KEYS | (_METHOD_KEYS if of_method else _FUNCTION_KEYS)
    if of_method and "method" not in keys:
        raise InputError(f"{where} says nothing to compare. Give 'r' and 'python', or a 'method'.")
    for key, value in (*common.items(), *own.items()):
        refuse_unknown([key], known, where, "key")
        if not isinstance(value, known[key]):
            raise InputError(f"{where} has the wrong kind of value for '{key}': {value!r}.")
        if known[key] is dict and key not in _SOURCES and key in common:
            keys[key] = common[key] | (own[key] if isinstance(own.get(key), dict) else {})
    sources = [(key, level[key]) for level in (own, common) for key in _SOURCES if key in level]
    if not sources and keys.get("variables"):
        sources = [("none", None)]
    if not sources or (sources[0][0] == "dataset" and not of_method):
        raise InputError(f'{where} names no data. Give a file, as in: data = "policies.csv".')
    timeout = keys.get("timeout", DEFAULT_TIMEOUT if of_method else USER_TIMEOUT)
    check_number(f"{where}: the timeout", timeout, above=0, below=1e9)
    read = read_options(keys.get("read", {}), f"{where}: 'read'")
    as_given = {key: keys[key] for key in ("slow", "materiality", "materiality_reason") if key in keys}
    case = Case(file, title, "", sources[0], timeout=timeout, read=read, **as_given)
    if case.materiality is not None:
        check_materiality(case.materiality, f"{where}: the materiality")
    if case.data_file and not os.path.exists(case.data_file):  # noqa: PTH110 - false for an impossible name
        raise InputError(f"{where}: there is no data file '{case.data_file}'.")
    if of_method:
        check_choice(f"{where}: the method", keys["method"], tuple(ESTIMATORS))
        return replace(case, **{key: keys[key] for key in _METHOD_KEYS if key in keys})
    try:
        return replace(case, functions=_functions(keys, file.parent))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _functions(keys: dict[str, Any], folder: Path) -> Functions:
    if "r" not in keys or "python" not in keys:
        raise InputError("Give both 'r' and 'python', each as FILE:FUNCTION.")
    check_seed(keys.get("seed", 0))
    depends = read_names("depends", keys.get("depends"))
    for name in depends:
        if not is_file(folder / name):
            raise InputError(f"There is no file '{folder / name}', which 'depends' names.")
    variables = read_names("variables", keys.get("variables"))
    sides = [
        Function.parse(keys[language.lower()], folder, language, may_be_script=bool(variables))
        for language in LANGUAGES
    ]
    if variables and all(side.name for side in sides):
        raise InputError("'variables' is for a whole script, but both sides name a function.")
    if "r_read" in keys and ("data" not in keys or not sides[0].name):
        raise InputError("'r_read' reads the file in 'data' for an R function, so it needs both.")
    return Functions(
        sides[0],
        sides[1],
        folder,
        keys.get("arguments", {}),
        keys.get("seed"),
        depends,
        read_rules(keys),
        variables,
        keys.get("r_read"),
    )
