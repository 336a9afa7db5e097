"""The child process that embeds R. Run as a script: `worker.py REQUEST.json REPLY.json`.

It imports nothing from the workbench, and moves values in the form that `wire.py` describes.
"""

import json
import math
import signal
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

_CALL = """
function(sources, name, arguments) {
  warnings <- character()
  keep <- function(w) {
    if (length(warnings) < 20) warnings <<- union(warnings, conditionMessage(w))
    invokeRestart("muffleWarning")
  }
  outcome <- tryCatch(withCallingHandlers({
    for (path in sources) source(path, encoding = "UTF-8")
    job <- get(name, envir = globalenv(), mode = "function")
    started <- proc.time()[["elapsed"]]
    value <- do.call(job, arguments)
    list(value = value, seconds = proc.time()[["elapsed"]] - started)
  }, warning = keep), error = function(e) list(error = conditionMessage(e)))
  versions <- vapply(sort(loadedNamespaces()), function(p) getNamespaceVersion(p)[[1]], "")
  base <- rownames(installed.packages(.Library, priority = "base"))
  c(outcome, list(
    warnings = warnings,
    versions = c(R = as.character(getRversion()), versions[!names(versions) %in% base])
  ))
}
"""

_NA_INTEGER = -(2**31)
_KEPT_ATTRIBUTES = ("names", "dim", "dimnames", "levels", "class", "tzone")


class Converter:
    def __init__(self, rinterface: Any) -> None:
        self.r = rinterface
        self.base = rinterface.baseenv

    def to_r(self, wire: dict[str, Any] | None) -> Any:
        r = self.r
        if wire is None:
            return r.NULL
        values = wire["values"]
        match wire["type"]:
            case "list":
                vector = r.ListSexpVector([self.to_r(item) for item in values])
            case "double":
                vector = r.FloatSexpVector([r.NA_Real if v is None else float(v) for v in values])
            case "character":
                vector = r.StrSexpVector([r.NA_Character if v is None else v for v in values])
            case kind:
                vector = r.IntSexpVector([_NA_INTEGER if v is None else int(v) for v in values])
                vector = self.base["as.logical"](vector) if kind == "logical" else vector
        for name, value in wire.get("attributes", {}).items():
            vector = self.base["attr<-"](vector, name, self.to_r(value))
        return vector

    def from_r(self, value: Any) -> dict[str, Any] | None:
        kind = self.base["typeof"](value)[0]
        values: list[Any]
        match kind:
            case "NULL":
                return None
            case "list":
                values = [self.from_r(item) for item in value]
            case "double":
                flat = self.base["as.vector"](self.base["unclass"](value))
                values = [
                    _plain_double(v, nan) for v, nan in zip(flat, self.base["is.nan"](flat), strict=True)
                ]
            case "integer" | "logical":
                flat = self.base["as.double"](self.base["unclass"](value))
                values = [None if math.isnan(v) else int(v) for v in flat]
            case "character":
                text = self.base["enc2utf8"](self.base["as.vector"](value))
                values = [None if na else v for v, na in zip(text, self.base["is.na"](text), strict=True)]
            case _:
                raise TypeError(f"R returned a value of type '{kind}', which cannot be compared.")
        attributes = {name: self.from_r(self.base["attr"](value, name, True)) for name in _KEPT_ATTRIBUTES}
        attributes = {name: wire for name, wire in attributes.items() if wire is not None}
        return {"type": kind, "values": values} | ({"attributes": attributes} if attributes else {})


def _plain_double(value: float, is_nan: bool) -> float | str | None:
    if math.isfinite(value):
        return float(value)
    return str(float(value)) if is_nan or math.isinf(value) else None


def _answer(request: dict[str, Any]) -> dict[str, Any]:
    try:
        rinterface = import_module("rpy2.rinterface")
        rinterface.initr()
    except Exception as error:
        return {"unavailable": str(error)}
    convert = Converter(rinterface)
    sources = rinterface.StrSexpVector(request["sources"])
    outcome = rinterface.evalr(_CALL)(sources, request["function"], convert.to_r(request["arguments"]))
    try:
        return {"outcome": convert.from_r(outcome)}
    except TypeError as error:
        return {"failed": str(error)}


if __name__ == "__main__":
    job = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    if hasattr(signal, "alarm"):
        # Ends a hung R even if the parent has been killed.
        signal.alarm(math.ceil(job["timeout"]) + 5)
    Path(sys.argv[2]).write_text(json.dumps(_answer(job)), encoding="utf-8")
