"""The child process that embeds R. It moves values in the form that `wire.py` describes.

It imports neither numpy nor pandas, which would double the time that R takes to start.
"""

import math
import os
from array import array
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

_CALL = Path(__file__).with_name("call.R")
_USE_UTF8 = """
for (locale in c("C.UTF-8", "en_US.UTF-8", ".UTF-8")) {
  if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
}
rm(locale)
"""
# Bytes that are not UTF-8 come from a Latin-1 file that was read without saying so.
_AS_UTF8 = """
evalq(function(x) {
  if (!all(validUTF8(x))) Encoding(x)[!validUTF8(x)] <- "latin1"
  enc2utf8(x)
}, baseenv())
"""

_NA_INTEGER = -(2**31)
_KEPT_ATTRIBUTES = ("names", "dim", "dimnames", "levels", "class", "tzone", "units")
# rpy2's `memoryview` drops a reference to None, and Python 3.11 aborts when the last one goes.
_SPARE_NONES: list[None] = []


class Converter:
    """Numbers cross as blocks of memory, and each distinct text crosses once."""

    def __init__(self, rinterface: Any) -> None:
        self.r = rinterface
        self.base = rinterface.baseenv
        self._as_utf8 = rinterface.evalr(_AS_UTF8)

    def to_r(self, wire: dict[str, Any] | None) -> Any:
        if wire is None:
            return self.r.NULL
        values = wire["values"]
        match wire["type"]:
            case "list":
                vector = self.r.ListSexpVector([self.to_r(item) for item in values])
            case "double":
                missing = float(self.r.NA_Real)
                block = array("d", [missing if v is None else float(v) for v in values])
                vector = self.r.FloatSexpVector(memoryview(block) if values else [])
            case "character":
                distinct = [text for text in dict.fromkeys(values) if text is not None]
                place = {text: at for at, text in enumerate(distinct, start=1)}
                vector = self.base["["](
                    self.r.StrSexpVector(distinct), self._integers(map(place.get, values))
                )
            case "logical":
                vector = self.base["as.logical"](self._integers(values))
            case _:
                vector = self._integers(values)
        for name, value in wire.get("attributes", {}).items():
            vector = self.base["attr<-"](vector, name, self.to_r(value))
        return vector

    def from_r(self, value: Any) -> dict[str, Any] | None:
        kind = self.r.RTYPES(value.typeof).name
        if kind == "NILSXP":
            return None
        wire: dict[str, Any]
        match kind:
            case "VECSXP":
                wire = {"type": "list", "values": [self.from_r(item) for item in value]}
            case "REALSXP":
                wire = {"type": "double", "values": self._doubles(self._bare(value))}
            case "INTSXP" | "LGLSXP":
                numbers = _block(self.base["as.integer"](self._bare(value)))
                values = [None if number == _NA_INTEGER else number for number in numbers]
                wire = {"type": "integer" if kind == "INTSXP" else "logical", "values": values}
            case "STRSXP":
                wire = {"type": "character", "values": self._texts(self._bare(value))}
            case _:
                name = "language" if kind in ("LANGSXP", "SYMSXP") else self.base["typeof"](value)[0]
                raise TypeError(f"R returned a value of type '{name}', which cannot be compared.")
        attributes = {name: self.from_r(self.base["attr"](value, name, True)) for name in _KEPT_ATTRIBUTES}
        attributes = {name: found for name, found in attributes.items() if found is not None}
        return wire | ({"attributes": attributes} if attributes else {})

    def _bare(self, vector: Any) -> Any:
        return self.base["as.vector"](self.base["unclass"](vector))

    def _integers(self, values: Any) -> Any:
        block = array("i", [_NA_INTEGER if value is None else value for value in values])
        return self.r.IntSexpVector(memoryview(block) if block else [])

    def _doubles(self, vector: Any) -> list[Any]:
        values = _block(vector)
        if all(map(math.isfinite, values)):
            return values
        is_nan = _block(self.base["as.integer"](self.base["is.nan"](vector)))
        return [
            value if math.isfinite(value) else str(value) if nan or math.isinf(value) else None
            for value, nan in zip(values, is_nan, strict=True)
        ]

    def _texts(self, vector: Any) -> list[str | None]:
        distinct = self.base["unique"](vector)
        texts = self._as_utf8(distinct)
        known = [None if na else text for text, na in zip(texts, self.base["is.na"](texts), strict=True)]
        return [known[place - 1] for place in _block(self.base["match"](vector, distinct))]


def _block(vector: Any) -> list[Any]:
    _SPARE_NONES.append(None)
    return vector.memoryview().tolist() if len(vector) else []


def _start_r() -> Any:
    # Importing rpy2 runs Rscript to ask for one path. That needs none of R's default packages.
    chosen = os.environ.get("R_DEFAULT_PACKAGES")
    os.environ["R_DEFAULT_PACKAGES"] = "NULL"
    rinterface = import_module("rpy2.rinterface")
    del os.environ["R_DEFAULT_PACKAGES"]
    if chosen is not None:
        os.environ["R_DEFAULT_PACKAGES"] = chosen
    # A stray .RData in the working folder must not supply variables that the script lacks.
    rinterface.embedded.set_initoptions(("rpy2", "--quiet", "--no-save", "--no-restore"))
    # As under Rscript: a script must not take the branches that wait for a person.
    rinterface.initr(interactive=False)
    rinterface.evalr(_USE_UTF8)
    return rinterface


def answer(request: dict[str, Any], start_clock: Callable[[], None]) -> dict[str, Any]:
    try:
        rinterface = _start_r()
    except Exception as error:
        return {"unavailable": " ".join(str(error).split())}
    convert = Converter(rinterface)
    sources, arguments = rinterface.StrSexpVector(request["sources"]), convert.to_r(request["arguments"])
    start_clock()
    call = rinterface.evalr(_CALL.read_text(encoding="utf-8"))
    outcome = call(sources, request["function"], arguments, request["glue"], request["watch_files"])
    try:
        return {"outcome": convert.from_r(outcome)}
    except TypeError as error:
        return {"failed": str(error)}
    except RecursionError:
        return {"failed": "R returned lists that are nested too deeply to compare."}
