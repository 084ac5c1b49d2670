"""Putting variables back where macros were expanded, so that a script keeps its loops and its computed values.

Stata expands macros as text before it reads a line, so a translation sees only their values. Every replacement
here is checked against those values: it changes how the script reads, never what it computes.
"""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any

from arfimax.stata.python.code import Code, binary, lift, rewritten, st, variable, walk

_TEXTS = ("literal", "input", "output")
_MOST_PLACES = 6


class _DifferentError(Exception):
    """The passes of a loop differ in a way that its variable does not explain."""


def as_loop(target: Code, source: Code, values: Sequence[Any], passes: Sequence[Sequence[Code]]) -> Code | None:
    """Return one `for` statement that does what the passes did for each of the values, or None if there is none."""
    if any(_assigns(node, target) for statements in passes for statement in statements for node in walk(statement)):
        return None
    try:
        body = _merged([Code("block", None, tuple(statements)) for statements in passes], target, values)
    except _DifferentError:
        return None
    return Code("for", None, (target, source, *body._parts))


def _assigns(node: Code, target: Code) -> bool:
    return node._kind in ("for", "assignment") and node._parts[0]._head == target._head


def _merged(nodes: Sequence[Code], target: Code, values: Sequence[Any]) -> Code:
    first = nodes[0]
    if any(node._kind != first._kind or len(node._parts) != len(first._parts) for node in nodes):
        raise _DifferentError
    heads = [node._head for node in nodes]
    if any(repr(head) != repr(first._head) for head in heads):
        if first._kind not in _TEXTS:
            raise _DifferentError
        return _formula(heads, target, values)
    columns = zip(*(node._parts for node in nodes), strict=True)
    parts = [_merged(column, target, values) for column in columns]
    if first._kind == "template":  # Python 3.11 cannot nest one f-string in another
        parts = [piece for part in parts for piece in (part._parts if part._kind == "template" else [part])]
    return Code(first._kind, first._head, tuple(parts))


def _formula(heads: Sequence[Any], target: Code, values: Sequence[Any]) -> Code:
    """Return the expression in the loop variable that gives each head: itself, itself plus a constant, or text."""
    pairs = list(zip(heads, values, strict=True))
    if all(head == value and (type(head) is type(value) or type(head) is float) for head, value in pairs):
        return target
    if all(type(head) is type(value) is int for head, value in pairs):
        offsets = {head - value for head, value in pairs}
        if len(offsets) == 1:
            offset = offsets.pop()
            return binary(target, "+" if offset > 0 else "-", abs(offset))
    if all(isinstance(head, str) for head in heads) and all(value == value for value in values):
        for pieces in _splits(heads[0], str(values[0])):
            if all(str(value).join(pieces) == head for head, value in pairs):
                return _template(pieces, target)
    raise _DifferentError


def _splits(whole: str, part: str) -> list[list[str]]:
    """Return the ways to cut a text at some of the places where `part` stands in it."""
    pieces = whole.split(part) if part else [whole]
    if len(pieces) > _MOST_PLACES + 1:
        return [pieces]
    ways = []
    for cuts in product((True, False), repeat=len(pieces) - 1):
        way = pieces[:1]
        for cut, piece in zip(cuts, pieces[1:], strict=True):
            way[-1:] = [way[-1], piece] if cut else [way[-1] + part + piece]
        ways.append(way)
    return ways


def _template(pieces: Sequence[str], hole: Code) -> Code:
    return Code("template", None, tuple(part for piece in pieces for part in (hole, lift(piece)))[1:])


def with_source(statement: Code, source: Code, value: float, shown: str, uses: int) -> Code:
    """Replace a macro's value by the code that computed it, if it appears just as often as the macro was used."""
    inside = re.compile(rf"(?<![\d.]){re.escape(shown)}(?![\d.]\d|\d)")

    def is_number(node: Code) -> bool:
        return node._kind == "literal" and type(node._head) in (int, float) and node._head == value

    def places(node: Code) -> int:
        is_text = node._kind == "literal" and isinstance(node._head, str)
        return len(inside.findall(node._head)) if is_text else is_number(node)

    def change(node: Code, parent: Code) -> Code | None:
        if is_number(node):
            exact = type(node._head) is int and type(value) is not int and parent._kind != "binary"
            return variable("int")(source) if exact else source
        if places(node) and source._kind == "variable" and parent._kind != "template":
            return _template(inside.split(node._head), source if format(value) == shown else st.macro(source))
        return None

    return rewritten(statement, change) if sum(map(places, walk(statement))) == uses else statement
