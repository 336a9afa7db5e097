"""Writes the calls of one function, from its annotations and from R's own defaults."""

import os
import random
import re
import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal, get_args, get_origin

from tests.runtime.signatures import entries, plain
from tests.runtime.sweep.values import AMOUNTS, BY_NAME, COUNTS, INDICES, value
from workbench.runtime.registry import Function, needs_numbers
from workbench.runtime.roles import role_of
from workbench.runtime.values import Labels

_ANY = ("number", "text", "factor", "integer", "date", "logical", "named", "number")
_NUMBERS = ("number", "integer", "small", "named")
# The kinds of a first argument whose annotation does not say, by the first of these that begins its module.
# The other modules' functions take files, models or code, and have only their own cases.
_FAMILIES = {
    "text.scales": _NUMBERS, "text.formatting": _ANY, "text.sprintf": _ANY,
    "text": ("text", "text", "factor", "integer"), "vectors.text": ("text", "text", "integer"),
    "dates.clock": (), "dates.periods": ("date", "small"), "dates": ("date", "written", "time"),
    "vectors.dates": ("date", "time"), "tidy.level": ("factor", "text", "ordered"),
    "vectors.levels": ("factor", "text", "number"), "r.factors": ("factor", "text", "small"),
    "language.mathematics": _NUMBERS, "language.operators": _ANY,
    "statistics.distributions": ("small", "share", "number"), "statistics.accuracy": ("small",),
    "matrices.bases": ("small",), "matrices": ("matrix", "small", "table"),
    "vectors.sequences": ("small", "text"), "vectors.interpolation": ("small", "share"),
    "vectors.statistics": (*_NUMBERS, "logical", "date"), "vectors.running": ("small", "named", "logical"),
    "vectors.attributes": (), "vectors.combining": (*_ANY, "list"),
    "vectors.kinds": (*_ANY, "list", "table", "matrix"), "vectors": _ANY,
    "r.numbers": _NUMBERS, "r.vectors": ("small", "text", "factor", "logical"),
    "tidy.windows": _ANY, "tidy.conditions": _ANY, "tidy.binding": ("table",),
    "datatable.conditions": _ANY, "datatable.sequences": _ANY,
    "frames.counting": ("factor", "text", "small", "matrix"), "frames.rows": ("table", "number"),
    "frames.building": ("table", "text", "matrix", "list"), "frames.merging": ("table",),
    "frames.splitting": ("small", "factor"),
}  # fmt: skip
# A parameter of one of these names takes such a vector, as long as the first.
_KIND_BY_NAME = {"test": "logical", "condition": "logical", "w": "small", "weights": "small", "f": "factor"}
# These take or give what is no plain value, or tell the time.
_LEFT_OUT = (
    "fixed",
    "regex",
    "regmatches",
    "regmatches<-",
    "now",
    "today",
    "int_length",
    "seq.Date",
    "seq.POSIXt",
)
# These index with their second argument, and a large index would ask for gigabytes.
_INDEXING = ("[", "[[", "[<-", "[[<-", "replace", "is.na<-", "extract", "extract2")
_INFIX = re.compile(r"%.*%|[-+*/^<>=!&|:]+")


@dataclass(frozen=True)
class Call:
    function: Function
    code: str


@cache
def r_defaults(rscript: str) -> dict[str, dict[str, str]]:
    names = "\n".join(name for name, function in entries().items() if kinds_of(function))
    command = [rscript, Path(__file__).with_name("defaults.R")]
    done = subprocess.run(command, input=names, capture_output=True, text=True, check=True)
    found: dict[str, dict[str, str]] = {}
    for line in done.stdout.splitlines():
        whole, name, default = line.split("\t")
        known = found.setdefault(whole, {})
        known[name] = known.get(name) or default
    return found


def module_of(function: Function) -> str:
    return function.implementation.__module__.removeprefix("workbench.").removeprefix("runtime.")


def kinds_of(function: Function) -> tuple[str, ...]:
    """Empty unless it is a function of plain values."""
    needed = [each for each in function.parameters.values() if each.default is each.empty]
    if function.package == "workbench" or "effect" in function.traits or not function.parameters:
        return ()
    if function.name in _LEFT_OUT or any(role_of(each.annotation) for each in needed):
        return ()
    module = module_of(function)
    return next((kinds for start, kinds in _FAMILIES.items() if module.startswith(start)), ())


def calls_of(whole: str, function: Function, seed: int, repeats: int) -> list[Call]:
    """Each kind of first argument with nothing optional, and then each optional argument in turn."""
    defaults = r_defaults(os.environ["WORKBENCH_CURRENT_R"]).get(whole)
    if defaults is None:
        return []
    writer = _Writer(function, defaults, r_defaults("Rscript").get(whole), random.Random(f"{seed} {whole}"))
    kinds, codes = kinds_of(function), []
    for _ in range(repeats):
        codes += [writer.call(kind, 5) for kind in kinds]
        codes += [writer.call(kinds[0], length) for length in (0, 1)]
        for parameter in writer.optional:
            codes += [writer.call(kind, 5, parameter) for kind in (kinds[0], writer.chance.choice(kinds))]
    return [Call(function, code) for code in dict.fromkeys(codes)]


class _Writer:
    def __init__(self, function, defaults, older_defaults, chance):
        self.function, self.defaults, self.older, self.chance = function, defaults, older_defaults, chance
        self.r_names = {plain(name): name for name in defaults if name != "..."}
        parameters = [each for each in function.parameters.values() if each.kind is not each.VAR_KEYWORD]
        self.needed = [each for at, each in enumerate(parameters) if each.default is each.empty or not at]
        if _INFIX.fullmatch(function.name):
            self.needed = parameters[:2]
        self.optional = [
            each
            for each in parameters
            if each not in self.needed and plain(each.name) in self.r_names and not role_of(each.annotation)
        ]

    def call(self, kind, length, optional=None):
        arguments = []
        for parameter in self.needed:
            code = self._argument(parameter, kind, length)
            if parameter.kind is parameter.VAR_POSITIONAL and self.chance.random() < 0.5:
                code += f", {self._argument(parameter, kind, length)}"
            arguments.append(
                self._named(parameter, code) if parameter.kind is parameter.KEYWORD_ONLY else code
            )
        if optional:
            arguments.append(self._named(optional, self._argument(optional, kind, length)))
        name, package = self.function.name, self.function.package
        if _INFIX.fullmatch(name) and package == "base" and len(arguments) == 2:
            code = f" {name} ".join(f"({each})" for each in arguments)
        else:
            name = name if re.fullmatch(r"[A-Za-z][\w.]*", name) else f"`{name}`"
            code = f"{'' if package == 'base' else f'{package}::'}{name}({', '.join(arguments)})"
        is_new = self.older is None or (optional and self._r_name(optional) not in self.older)
        return f"{code} # current" if is_new else code

    def _r_name(self, parameter):
        return self.r_names.get(plain(parameter.name), parameter.name)

    def _named(self, parameter, code):
        return f"{self._r_name(parameter)} = {code}"

    def _argument(self, parameter, kind, length):
        name, choose = self._r_name(parameter), self.chance.choice
        default, types = self.defaults.get(name, ""), (parameter.annotation, *get_args(parameter.annotation))
        is_first = parameter is self.needed[0]
        if own := BY_NAME.get(f"{self.function.name} {name}"):
            return choose(own)
        if (
            not is_first
            and self.function.name in _INDEXING
            and name not in ("value", "values", "drop", "exact")
        ):
            return choose(INDICES)
        if name == "value" and self.function.package == "lubridate" and self.function.name != "date<-":
            return choose(COUNTS)
        if default in ("TRUE", "FALSE") or bool in types:
            return "FALSE" if default == "TRUE" or parameter.default is True else "TRUE"
        if re.fullmatch(r'c\("[^"]*"(, *"[^"]*")+\)', default):
            return choose(re.findall(r'"[^"]*"', default))
        if choices := [word for each in types if get_origin(each) is Literal for word in get_args(each)]:
            return f'"{choose(choices)}"'
        if name in BY_NAME and (not is_first or name in ("pattern", "fmt")):
            return choose(BY_NAME[name])
        if name in _KIND_BY_NAME and not (is_first and name == "f"):
            return value(_KIND_BY_NAME[name], length, self.chance)
        if (
            int in types
            or re.fullmatch(r"-?\d+L", default)
            or name in ("n", "times", "width", "start", "stop")
        ):
            return choose(COUNTS)
        if float in types or (not is_first and re.fullmatch(r"-?[\d.]+|1/\w+", default)):
            return choose(AMOUNTS)
        if str in types or default.startswith('"'):
            return choose(['"a"', '"-"', default if default.startswith('"') else '"b1"'])
        if needs_numbers(parameter) and kind in ("text", "factor", "ordered", "written"):
            kind = "small"
        elif Labels in types and kind == "named":
            kind = "text"
        elif not is_first and parameter not in self.needed:
            length = choose([1, length])
        return value(kind, length, self.chance)
