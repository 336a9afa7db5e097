"""From R's text to a syntax tree. The text is only ever read: no part of it is run."""

import math
import re
from functools import cache, lru_cache

from lark import Lark, Token, Transformer, UnexpectedInput, v_args

from workbench.core import wording
from workbench.core.errors import InputError
from workbench.formula.language import syntax
from workbench.formula.language.syntax import Argument, Call, Constant, Name, Node, Number, Text, call
from workbench.runtime import limits

# From the loosest operator to the tightest. `!` and `~` may start any operand, and then take all
# that binds tighter than they do, which is how the parser settles the conflict: it reads on.
_GRAMMAR = r"""
!?start: assignment | assignment "=" start -> binary
!?assignment: model | model "<-" assignment -> binary
!?model: either | model "~" either -> binary
!?either: both | either ("|" | "||") both -> binary
!?both: comparison | both ("&" | "&&") comparison -> binary
!?comparison: sum | sum ("==" | "!=" | "<" | ">" | "<=" | ">=") sum -> binary
!?sum: product | sum ("+" | "-") product -> binary
!?product: special | product ("*" | "/") special -> binary
!?special: range | special (SPECIAL | "|>") range -> binary
!?range: signed | range ":" signed -> binary
!?signed: power | ("+" | "-") signed -> unary | "!" comparison -> unary | "~" either -> unary
!?power: part | part ("^" | "**") signed -> binary
?part: atom
    | part "$" (name | text) -> member
    | part "[" arguments "]" -> index
    | part "[[" arguments "]" "]" -> element
?atom: name | text | NUMBER -> number
    | "(" start ")" -> group
    | name "(" arguments ")" -> function
    | name _COLONS name "(" arguments ")" -> package_function
    | name _COLONS name -> package_name
arguments: argument ("," argument)*
argument: [assignment] | (name | text) "=" assignment -> named_argument
name: NAME | QUOTED_NAME
text: TEXT

_COLONS: /:::?/
SPECIAL: /%[^%\n]*%/
NUMBER.2: /(0[xX][0-9a-fA-F]+|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)L?/
NAME: /([^\W\d_]|\.)[\w.]*/
QUOTED_NAME: /`([^`\\]|\\.)+`/s
TEXT: /"([^"\\]|\\.)*"|'([^'\\]|\\.)*'/s
%ignore /\s+|#[^\n]*/
"""

_ESCAPE = re.compile(
    r"\\(x[0-9a-fA-F]{1,2}|[uU]\{[0-9a-fA-F]{1,8}\}|u[0-9a-fA-F]{1,4}|U[0-9a-fA-F]{1,8}|[0-7]{1,3}|.)", re.S
)
_SIMPLE_ESCAPES = dict(zip("abfnrtv\\'\"` \n", "\a\b\f\n\r\t\v\\'\"` \n", strict=True))
_LARGEST_INTEGER = 2**31 - 1


def _unescaped(found: re.Match[str]) -> str:
    escape = found[1]
    if escape in _SIMPLE_ESCAPES:
        return _SIMPLE_ESCAPES[escape]
    code = 0
    if escape[0] in "01234567":
        code = int(escape, 8)
    elif len(escape) > 1:
        code = int(escape[1:].strip("{}"), 16)
    if not 0 < code <= 0x10FFFF or 0xD800 <= code <= 0xDFFF:
        raise ValueError(f"R has no escape '\\{escape}'. Write a backslash as two")
    return chr(code)


def _spelling(node: Name | Text | Constant) -> str:
    return node.name if isinstance(node, Name) else node.value if isinstance(node, Text) else node.word


@v_args(inline=True)
class _Builder(Transformer[Token, Node]):
    def binary(self, left: Node, operator: Token, right: Node) -> Node:
        return call("^" if operator == "**" else str(operator), left, right)

    def unary(self, operator: Token, operand: Node) -> Node:
        return call(str(operator), operand)

    def group(self, inner: Node) -> Node:
        return call("(", inner)

    def member(self, whole: Node, part: Name | Text) -> Node:
        return call("$", whole, Name(_spelling(part)))

    def index(self, whole: Node, arguments: tuple[Argument, ...]) -> Node:
        return Call("[", (Argument(None, whole), *arguments))

    def element(self, whole: Node, arguments: tuple[Argument, ...]) -> Node:
        return Call("[[", (Argument(None, whole), *arguments))

    def function(self, name: Name, arguments: tuple[Argument, ...]) -> Node:
        return Call(_spelling(name), arguments)

    def package_function(self, package: Name, name: Name, arguments: tuple[Argument, ...]) -> Node:
        return Call(_spelling(name), arguments, _spelling(package))

    def package_name(self, package: Name, name: Name) -> Node:
        return name

    def arguments(self, *arguments: Argument) -> tuple[Argument, ...]:
        return () if arguments == (Argument(None, None),) else arguments

    def argument(self, value: Node | None) -> Argument:
        return Argument(None, value)

    def named_argument(self, name: Name | Text, value: Node) -> Argument:
        return Argument(_spelling(name), value)

    def name(self, token: Token) -> Node:
        if token.type == "QUOTED_NAME":
            return Name(_ESCAPE.sub(_unescaped, token[1:-1]))
        if token in syntax.KEYWORDS:
            raise ValueError(f"'{token}' is not supported. Choose between values with ifelse()")
        return Constant(str(token)) if token in syntax.CONSTANTS else Name(str(token))

    def text(self, token: Token) -> Node:
        return Text(_ESCAPE.sub(_unescaped, token[1:-1]))

    def number(self, token: Token) -> Node:
        digits = token.removesuffix("L")
        value = float.fromhex(digits) if digits[:2] in ("0x", "0X") else float(digits)
        if math.isinf(value):
            return Constant("Inf")
        return Number(value, token.endswith("L") and value.is_integer() and value <= _LARGEST_INTEGER)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder())


def parse(text: str) -> Node:
    """The syntax tree of one R expression."""
    return _parse(_checked(text, limits.MAX_CHARACTERS), limits.MAX_NESTING)


def parse_recipe(text: str) -> Node:
    """As `parse`, with room for the training constants that a recipe holds."""
    return _parse(_checked(text, limits.MAX_RECIPE_CHARACTERS), limits.MAX_RECIPE_NESTING)


def _checked(text: str, most_characters: int) -> str:
    if not isinstance(text, str):
        raise InputError(f"A formula or expression must be text, not {type(text).__name__}.")
    if len(text) > most_characters:
        raise InputError(
            f"The expression {wording.quoted([text])} has {len(text):,} characters, and the limit is "
            f"{most_characters:,}. Work out its parts as columns first."
        )
    if re.search("[\ud800-\udfff]", text):
        raise InputError(f"The expression {text[:60]!a} holds bytes that are not text. Type it again.")
    return text


@lru_cache(maxsize=512)
def _parse(text: str, deepest: int) -> Node:
    try:
        node: Node = _parser().parse(text)  # type: ignore[assignment]
    except UnexpectedInput as error:
        raise InputError(f"Cannot read {wording.quoted([text])} as R: {_fault(text, error)}") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"Cannot read {wording.quoted([text])} as R: {error}.") from None
    if syntax.nesting(node) > deepest:
        raise InputError(
            f"The expression {wording.quoted([text])} is nested too deeply: the limit is {deepest} levels. "
            "Work out its parts as columns first."
        )
    return node


def _fault(text: str, error: UnexpectedInput) -> str:
    if getattr(getattr(error, "token", None), "type", "") == "$END":
        return "it ends too soon. Look for a bracket left open, or an operator with nothing after it."
    at = error.pos_in_stream or 0
    if text[at] in "\"'`":
        hint = "Check the quotes, and the commas between values."
    else:
        hint = "A name with spaces or signs goes in backticks, as in `sum insured`."
    return (
        f"it goes wrong at character {at + 1}, where it says {wording.quoted([text[at : at + 20]])}. {hint}"
    )
