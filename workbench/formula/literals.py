"""Constants as R text, and back. This is how a recipe holds what was learnt from the training rows."""

import math
from collections.abc import Sequence

from workbench.formula.language.syntax import Argument, Call, Constant, Node, Number, Text, call
from workbench.runtime.conversion import from_python
from workbench.runtime.values import SECONDS_IN, Labels, NumberKind, Numbers, Record, Value

_CONSTANTS: dict[str, Value] = {
    "TRUE": Numbers.of(1, "logical"),
    "FALSE": Numbers.of(0, "logical"),
    "NULL": None,
    "NA": Numbers.of(math.nan, "logical"),
    "NA_integer_": Numbers.of(math.nan, "integer"),
    "NA_real_": Numbers.of(math.nan),
    "NA_character_": Labels.of([None]),
    "NaN": Numbers.of(math.nan),
    "Inf": Numbers.of(math.inf),
}


def value_of(node: Number | Text | Constant) -> Value:
    if isinstance(node, Number):
        return Numbers.of(node.value, "integer" if node.integer else "double")
    return Labels.of([node.value]) if isinstance(node, Text) else _CONSTANTS[node.word]


def literal(value: Value) -> Node:
    """An expression that gives exactly this value, and is safe as the operand of any operator."""
    if value is None:
        return Constant("NULL")
    if isinstance(value, Record):
        members = (Argument(name, literal(from_python(each))) for name, each in value.members.items())
        return Call("list", tuple(members))
    if isinstance(value, Labels):
        texts = [Constant("NA_character_") if text is None else Text(text) for text in value.texts()]
        vector = _combined(texts, value.names, "character")
        return (
            vector
            if value.kind == "text"
            else call(value.kind, vector, levels=literal(Labels.of(value.levels)))
        )
    numbers = [_number(number, value.kind) for number in value.values.ravel(order="F").tolist()]
    if value.is_matrix:
        return call("matrix", _combined(numbers, (), "numeric"), nrow=Number(float(len(value))))
    vector = _combined(numbers, value.names, "numeric")
    if value.kind in SECONDS_IN:
        return call("as.difftime", vector, units=Text(value.kind))
    return (
        call("as.Date" if value.kind == "date" else "as.POSIXct", vector)
        if value.kind in ("date", "time")
        else vector
    )


def _combined(items: Sequence[Node], names: Sequence[str], empty: str) -> Node:
    if not items:
        return call(empty, Number(0.0))
    if len(items) == 1 and not names:
        return call("(", items[0]) if isinstance(items[0], Call) else items[0]
    return Call("c", tuple(Argument(names[at] if names else None, item) for at, item in enumerate(items)))


def _number(number: float, kind: NumberKind) -> Node:
    if math.isnan(number):
        return Constant({"logical": "NA", "integer": "NA_integer_"}.get(kind, "NA_real_"))
    if kind == "logical":
        return Constant("TRUE" if number else "FALSE")
    size = Constant("Inf") if math.isinf(number) else Number(abs(number), kind == "integer")
    return call("-", size) if number < 0 else size
