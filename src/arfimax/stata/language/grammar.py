"""The two Lark grammars: the pieces of a command, and expressions."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from arfimax.stata.problems import MAX_DEPTH, MAX_NESTING, StataError, brief

if TYPE_CHECKING:
    from lark import Lark

_STRINGS = r"""
STRING.3: /"[^"]*"/ | /`"(?:(?!`"|"').|`"(?:(?!`"|"').)*"')*"'/
"""

# What a comma, a colon or a word means depends on the command, so this grammar only finds what belongs together.
_PIECES = r"""
start: _piece*
_piece: STRING | SPACE | MARK | TEXT | round | square
!round: "(" _piece* ")"
!square: "[" _piece* "]"
SPACE: /\s+/
MARK.2: "||" | "==" | "!=" | "~=" | "<=" | ">=" | /[,:=\\]/
TEXT: /(?:(?!`"|\|\||[!~<>]=)[^\s"()\[\],:=\\])+/
"""

_EXPRESSION = r"""
?start: either
?either: both | either OR both -> binary
?both: equality | both AND equality -> binary
?equality: order | equality EQUAL order -> binary
?order: sum | order ORDER sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | (PLUS | MINUS) signed -> unary
?power: negated | power POWER exponent -> binary
?exponent: negated | (PLUS | MINUS) exponent -> unary
?negated: atom | NOT negated -> unary
?atom: NUMBER -> number
     | MISSING -> missing
     | STRING -> string
     | NAME -> name
     | OPERATED -> name
     | COEFFICIENT -> coefficient
     | VERBATIM -> verbatim
     | NAME "(" (either ("," either)*)? ")" -> call
     | (NAME | VERBATIM) "[" either ("," either)? "]" -> subscript
     | "(" either ")"

OR: "|"
AND: "&"
EQUAL.2: "==" | "!=" | "~="
ORDER: "<=" | ">=" | "<" | ">"
PLUS: "+"
MINUS: "-"
TIMES: "*" | "/"
POWER: "^"
NOT: "!" | "~"
COEFFICIENT.6: /(?:\[[#\w.\/]+\]\s*)?_(?:b|se|coef)\[[^\[\]]+\]/ | /\[[#\w.\/]+\]\s*[\w.]+/
VERBATIM.5: /(?:tin|twithin|t[cdwmqhy]|[cer]|scalar)\([^()]*\)/
OPERATED.4: /(?:[^\W\d]\w*\.)+[^\W\d]\w*/ | /\d+b?\.(?![eE][-+]?\d+\b)(?:[^\W\d]\w*\.)*[^\W\d]\w*/
NUMBER.2: /(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?/
MISSING: /\.[a-z]?/
NAME: /[^\W\d]\w*/
%ignore /\s+/
"""


class Node(NamedTuple):
    """A part of an expression: its rule's name, its operator or text, and its operands."""

    kind: str
    text: str
    parts: tuple["Node", ...] = ()
    depth: int = 0


@lru_cache(maxsize=256)
def pieces(text: str) -> tuple[str, ...]:
    """Cut text into strings, runs of space, marks, bare text and whole bracketed groups. They join to give it back."""
    return tuple(_parse(_PIECES, text, "Check its brackets and quotes."))


@lru_cache(maxsize=256)
def expression(text: str) -> Node:
    """Parse an expression."""
    if not text.strip():
        raise StataError("An expression is missing.")
    found: Node = _parse(_EXPRESSION, text, "It is not a complete expression.")
    return found


def unquoted(text: str) -> str:
    """Return text without the plain or compound quotes around it, if it is one string."""
    text = text.strip()
    if text.startswith(('"', '`"')) and len(pieces(text)) == 1:
        return text[2:-2] if text[0] == "`" else text[1:-1]
    return text


def _parse(grammar: str, text: str, advice: str) -> Any:
    from lark import UnexpectedInput

    if text.count("(") + text.count("[") > MAX_NESTING:
        depth = 0
        for character in text:
            depth += (character in "([") - (character in ")]")
            if depth > MAX_NESTING:
                raise StataError(f"Brackets are nested past the limit of {MAX_NESTING}. Split the command.", 130)
    try:
        return _parser(grammar).parse(text)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        place = "at its end" if ended else f"at {brief(text[error.pos_in_stream :])}"
        raise StataError(f"Cannot read {brief(text)} {place}. {advice}", 132) from None


@cache
def _parser(grammar: str) -> "Lark":
    from lark import Lark

    return Lark(grammar + _STRINGS, parser="lalr", transformer=_Pieces() if grammar is _PIECES else _Nodes())


class _Pieces:
    def start(self, parts: list[str]) -> list[str]:
        return [str(part) for part in parts]

    def round(self, parts: list[str]) -> str:
        return "".join(parts)

    square = round


class _Nodes:
    def __getattr__(self, rule: str) -> Any:
        if not rule.islower() or rule.startswith("_"):
            raise AttributeError(rule)

        def build(children: list[Any]) -> Node:
            parts = tuple(child for child in children if isinstance(child, Node))
            depth = 1 + max((part.depth for part in parts), default=0)
            if depth > MAX_DEPTH:
                raise StataError(f"The expression chains more than {MAX_DEPTH} operations. Split it.", 130)
            return Node(rule, next((str(child) for child in children if isinstance(child, str)), ""), parts, depth)

        return build
