"""Arithmetic on parameters, written as text: parsed into a tree, and never run as code."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np

from arfimax.errors import SpecificationError, suggest

MAX_LENGTH = 10_000
MAX_NESTING = 50

FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "atan": np.arctan,
    "cos": np.cos,
    "exp": np.exp,
    "ln": np.log,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tan": np.tan,
    "tanh": np.tanh,
}
_DERIVATIVES: dict[str, Callable[..., Any]] = {
    "abs": np.sign,
    "atan": lambda x: 1 / (1 + x * x),
    "cos": lambda x: -np.sin(x),
    "exp": np.exp,
    "ln": np.reciprocal,
    "log": np.reciprocal,
    "log10": lambda x: 1 / (x * np.log(10)),
    "sin": np.cos,
    "sqrt": lambda x: 0.5 / np.sqrt(x),
    "tan": lambda x: 1 / np.cos(x) ** 2,
    "tanh": lambda x: 1 - np.tanh(x) ** 2,
}
_PARTIALS: dict[str, Callable[..., Any]] = {
    "+": lambda a, b: (1.0, 1.0),
    "-": lambda a, b: (1.0, -1.0),
    "*": lambda a, b: (b, a),
    "/": lambda a, b: (1 / b, -a / b / b),
    "^": lambda a, b: (np.where(b == 0, 0, b * a ** (b - 1)), np.where(a == 0, 0, a**b * np.log(a))),
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?(?![\w.])")
_WORD = re.compile(r"[\w.]+")
_QUOTED = re.compile(r"_b\[([^\]]*)\]|`([^`]*)`")


class Node(NamedTuple):
    """A "number", a "name", a function of one argument, or a "chain" whose `value` lists the operators between."""

    kind: str
    value: Any = None
    arguments: tuple["Node", ...] = ()


def parse_sides(text: str, names: Collection[str]) -> list[Node]:
    """Parse expressions joined by "=". A name stands bare, in `backticks`, or as _b[name]."""
    if not isinstance(text, str):
        raise SpecificationError(f"An expression must be text such as 'ar.L1 = ar.L2', not {text!r}.")
    if len(text) > MAX_LENGTH:
        raise SpecificationError(f"The expression has {len(text):,} characters, past the limit of {MAX_LENGTH:,}.")
    parser = _Parser(text, names)
    sides = [parser.sum(0)]
    while parser.take("==", "="):
        sides.append(parser.sum(0))
    if parser.rest():
        parser.fail(f"{parser.rest()[:20]!r} is not expected there")
    return sides


def evaluate(node: Node, values: Mapping[str, Any]) -> Any:
    """Return the value of a tree, given numbers or arrays for its names. What is undefined is NaN or infinite."""
    if node.kind in ("number", "name"):
        return node.value if node.kind == "number" else values[node.value]
    result, *others = (evaluate(argument, values) for argument in node.arguments)
    with np.errstate(all="ignore"):
        if node.kind != "chain":
            return FUNCTIONS[node.kind](result)
        for symbol, other in zip(node.value, others, strict=True):
            result = _OPERATORS[symbol](result, other)
    return result


def differentiate(node: Node, values: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Return the value of a tree, and its exact derivative in each name that it holds."""
    if node.kind in ("number", "name"):
        return np.asarray(evaluate(node, values), float), {node.value: 1.0} if node.kind == "name" else {}
    (result, slopes), *others = (differentiate(argument, values) for argument in node.arguments)
    with np.errstate(all="ignore"):
        if node.kind != "chain":
            outer = _DERIVATIVES[node.kind](result)
            return FUNCTIONS[node.kind](result), {name: outer * slope for name, slope in slopes.items()}
        for symbol, (other, more) in zip(node.value, others, strict=True):
            left, right = _PARTIALS[symbol](result, other)
            slopes = {name: left * slope for name, slope in slopes.items()}
            slopes |= {name: slopes.get(name, 0.0) + right * slope for name, slope in more.items()}
            result = _OPERATORS[symbol](result, other)
    return result, slopes


def names_in(node: Node) -> set[str]:
    return {node.value} if node.kind == "name" else {name for part in node.arguments for name in names_in(part)}


def degree(node: Node) -> int:
    """Return 0 for a constant, 1 for an expression that is linear in its names, and more for any other."""
    if node.kind in ("number", "name"):
        return int(node.kind == "name")
    degrees = [degree(argument) for argument in node.arguments]
    if node.kind != "chain" or node.value[0] == "^":
        return 2 * max(degrees)
    if node.value[0] in "+-":
        return max(degrees)
    return sum(each * (2 if symbol == "/" else 1) for symbol, each in zip("*" + node.value, degrees, strict=True))


class _Parser:
    def __init__(self, text: str, names: Collection[str]) -> None:
        self.text, self.at = text, 0
        self.names = sorted(names, key=len, reverse=True)

    def rest(self) -> str:
        return self.text[self.at :].lstrip()

    def skip(self, count: int) -> None:
        self.at = len(self.text) - len(self.rest()) + count

    def take(self, *symbols: str) -> str:
        found = next((symbol for symbol in symbols if self.rest().startswith(symbol)), "")
        self.skip(len(found))
        return found

    def fail(self, reason: str) -> NoReturn:
        raise SpecificationError(f"Cannot read {self.text[:80]!r}: {reason.rstrip('.')}{'.' * (reason[-1] != '?')}")

    def sum(self, depth: int) -> Node:
        return self.chain("+-", lambda: self.chain("*/", lambda: self.signed(depth)))

    def chain(self, symbols: str, operand: Callable[[], Node]) -> Node:
        operands, between = [operand()], ""
        while symbol := self.take(*symbols):
            between += symbol
            operands.append(operand())
        return Node("chain", between, tuple(operands)) if between else operands[0]

    def signed(self, depth: int) -> Node:
        if depth > MAX_NESTING:
            self.fail(f"it is nested past the limit of {MAX_NESTING} levels")
        if sign := self.take("-", "+"):
            return Node("chain", sign, (Node("number", 0.0), self.signed(depth + 1)))
        base = self.atom(depth)
        return Node("chain", "^", (base, self.signed(depth + 1))) if self.take("^", "**") else base

    def atom(self, depth: int) -> Node:
        rest = self.rest()
        for name in self.names:
            if rest.startswith(name) and not _WORD.match(rest, len(name)) and rest[len(name) :][:1] != "(":
                self.skip(len(name))
                return Node("name", name)
        if found := _NUMBER.match(rest):
            self.skip(found.end())
            return Node("number", float(found[0]))
        if found := _QUOTED.match(rest):
            self.skip(found.end())
            return self.name((found[1] or found[2] or "").strip())
        word = found[0] if (found := _WORD.match(rest)) else ""
        self.skip(len(word))
        if not self.take("("):
            return self.name(word) if word else self.fail("a number or a name is missing")
        if word and word not in FUNCTIONS:
            self.fail(f"{word!r} is not a function. {suggest(word, FUNCTIONS)}")
        inner = self.sum(depth + 1)
        if not self.take(")"):
            self.fail("a bracket is not closed")
        return Node(word, None, (inner,)) if word else inner

    def name(self, word: str) -> Node:
        name = "const" if word == "_cons" else word
        if name not in self.names:
            self.fail(f"{word!r} is not a parameter. {suggest(word, sorted(self.names))}")
        return Node("name", name)
