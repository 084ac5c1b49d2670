"""Expressions in coefficients, rewritten as the text that `test`, `nlcom` and `constraints=` take."""

from collections.abc import Callable

from arfimax.estimation.expressions import FUNCTIONS
from arfimax.stata import helpers
from arfimax.stata.language.expressions import Translator
from arfimax.stata.language.grammar import Node, expression
from arfimax.stata.language.syntax import split
from arfimax.stata.problems import StataError, brief
from arfimax.stata.session import Session

Resolver = Callable[[Node], str]
"""Returns our text for a coefficient, a name, `predict()` or `xb()`."""

_STRENGTH = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}
_SIGNED, _ATOM = 3, 5
_PREDICTIONS = ("predict", "xb")


def equation(session: Session, text: str, resolve: Resolver) -> str:
    """Rewrite an expression, or several that are joined by `=`."""
    sides = [side for part in split(text, "=") for side in split(part, "==")]
    return " = ".join(_written(session, expression(side), resolve, 0) for side in sides)


def _varies(session: Session, node: Node) -> bool:
    if node.kind == "name":
        return node.text not in session.scalars and node.text not in ("_pi", "_N")
    if node.kind == "call" and node.text in _PREDICTIONS:
        return True
    fixed = node.kind == "subscript" or "_se[" in node.text
    return not fixed and (node.kind == "coefficient" or any(_varies(session, part) for part in node.parts))


def _written(session: Session, node: Node, resolve: Resolver, least: int) -> str:
    """Return the text of a node, in brackets if it binds more weakly than `least`."""

    def part(position: int, needed: int) -> str:
        return _written(session, node.parts[position], resolve, needed)

    if node.kind == "binary" and node.text in _STRENGTH:
        strength, space = _STRENGTH[node.text], " " * (node.text in "+-")
        text = f"{part(0, strength + (node.text == '^'))}{space}{node.text}{space}{part(1, strength + 1)}"
    elif node.kind == "unary" and node.text in "+-":
        strength, text = _SIGNED, node.text + part(0, _SIGNED + 1)
    elif not _varies(session, node):
        text = _number(session, node)
        strength = _SIGNED if text[0] == "-" else _ATOM
    elif node.kind in ("name", "coefficient") or node.text in _PREDICTIONS:
        strength, text = _ATOM, resolve(node)
    elif node.kind == "call" and node.text in FUNCTIONS and len(node.parts) == 1:
        strength, text = _ATOM, f"{node.text}({part(0, 0)})"
    else:
        raise StataError(
            f"{brief(node.text)} cannot be applied to coefficients. Use + - * / ^, {', '.join(FUNCTIONS)}."
        )
    return text if strength >= least else f"({text})"


def _number(session: Session, node: Node) -> str:
    found = Translator(session, single=True).node(node).number()
    text = helpers.macro(session.value(found.code))
    if text == ".":
        raise StataError("A missing value stands in the expression.", 416)
    text = text.replace(".", "0.", 1) if text.lstrip("-")[0] == "." else text
    if found.code._kind == "variable":
        session.sources.append((found.code, text))
    return text
