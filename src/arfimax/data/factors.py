"""The parser of a formula's factors: columns, operators, functions and arithmetic."""

import math
import re
from collections.abc import Callable
from typing import NoReturn, Protocol

import numpy as np

from arfimax.data import expressions as ex
from arfimax.data.operators import MAX_LISTED, PREFIX, parse_operators
from arfimax.errors import SpecificationError, suggest

MAX_NESTING = 30
MAX_PARTS = 200
"""The most columns, numbers and functions in one factor."""

NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.])")
_NAME = re.compile(r"\w[\w.]*")
_QUOTED = re.compile(r"`((?:[^`]|``)*)`")
_FACTOR_PREFIX = re.compile(r"(c|i|i?b(?:[0-9]{1,15}|n|\(first\)|\(last\)))\.", re.IGNORECASE)
_SYMBOL = re.compile(r"\*\*|[<>=!]=|[-+*/^<>]")
_DATE = re.compile(r"""(['"]?)([\w:./+ -]{1,60})\1\s*(?=\))""")
_WAVE = re.compile(r"\)\.(sin|cos)([1-9][0-9]{0,3})")
_ALIASES = {"ln": "log", **{f"np.{name}": name for name in ex.FUNCTIONS}}
_SPECIAL = ("I", "C", "trend", "fourier", "pulse", "step")


class Names(Protocol):
    """The columns that a formula may use."""

    def find(self, name: str) -> ex.Node | None: ...

    def require(self, name: str) -> ex.Node: ...

    def columns(self) -> list[str]: ...


class FactorParser:
    """Reads factors from a formula. Each method starts at `at` and leaves it just after what it has read."""

    def __init__(self, text: str, names: Names) -> None:
        self.text, self.names, self.at = text, names, 0
        self._depth = self._parts = 0

    def factor(self) -> list[ex.Node]:
        """Read one factor. It stands for several when it lists lags or Fourier pairs."""
        if self._depth == 0:
            self._parts = 0
        self._parts += 1
        if self._parts > MAX_PARTS:
            self.fail(f"one term has more than the limit of {MAX_PARTS} parts")
        return self._nested(self._factor)

    def fail(self, problem: str) -> NoReturn:
        shown = self.text if len(self.text) <= 80 else f"...{self.text[max(self.at - 40, 0) : self.at + 30]}..."
        place = "at its end" if not self.text[self.at :].strip() else f"at {self.text[self.at :].strip()[:15]!r}"
        raise SpecificationError(
            f"Cannot read the formula {shown!r} {place}: {problem.rstrip('.')}{'.' * (problem[-1] != '?')}"
        )

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        self.peek()
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def peek(self) -> str:
        """Pass over spaces and return the next character, or "" at the end."""
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        return self.text[self.at : self.at + 1]

    def _nested(self, read: Callable[[], list[ex.Node]]) -> list[ex.Node]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            self.fail(f"it is nested deeper than the limit of {MAX_NESTING}")
        nodes = read()
        self._depth -= 1
        if len(nodes) > MAX_LISTED:
            self.fail(f"one term stands for more than the limit of {MAX_LISTED:,} columns")
        return nodes

    def _accept(self, character: str) -> bool:
        found = self.peek() == character
        self.at += found
        return found

    def _expect(self, character: str) -> None:
        if not self._accept(character):
            self.fail(f"{character!r} is missing")

    def _factor(self) -> list[ex.Node]:
        if quoted := self.take(_QUOTED):
            return [self.names.require(quoted[1].replace("``", "`"))]
        if self._accept("{"):
            node = self._arithmetic()
            self._expect("}")
            return [node]
        word = _NAME.match(self.text, self.at)
        if word is None:
            self.fail("the backtick is not closed" if self.peek() == "`" else "a column should come here")
        called = self.text[word.end() : word.end() + 1] == "("
        if not called and self.names.find(word[0]) == ex.Column(word[0]):
            self.at = word.end()
            return [ex.Column(word[0])]
        if prefix := self.take(PREFIX):
            operators, nodes = parse_operators(prefix[1]), self._operands()
            return [
                ex.lagged(operator, node)
                for node in nodes[: MAX_LISTED // len(operators) + 1]
                for operator in operators
            ]
        if prefix := self.take(_FACTOR_PREFIX):
            return [self._categorical(node, prefix[1].lower()) for node in self._operands()]
        self.at = word.end()
        return self._call(word[0]) if called else [self.names.require(word[0])]

    def _operands(self) -> list[ex.Node]:
        """Read what follows a prefix: one factor, or a bracketed list as in L.(a + b)."""
        if not self._accept("("):
            return self.factor()
        nodes = self.factor()
        while not self._accept(")"):
            if not (self._accept("+") or self._accept(",")) and self.peek() in "-*/:":
                self.fail("the brackets after an operator list columns. For arithmetic write L.I(a - b)")
            nodes += self.factor()
        return nodes

    def _categorical(self, node: ex.Node, prefix: str) -> ex.Node:
        if isinstance(node, ex.Categorical):
            self.fail("i. is given twice")
        if prefix == "c":
            return node
        base = prefix.partition("b")[2].strip("()") or "first"
        return ex.Categorical(node, float(base) if base.isdigit() else "none" if base == "n" else base)

    def _call(self, name: str) -> list[ex.Node]:
        name = _ALIASES.get(name, name)
        if name not in ex.FUNCTIONS and name not in _SPECIAL:
            self.fail(f"{name!r} is not a function. {suggest(name, [*ex.FUNCTIONS, *_SPECIAL])}")
        self._expect("(")
        if name == "fourier":
            return self._fourier()
        node = self._arguments(name)
        self._expect(")")
        return [node]

    def _arguments(self, name: str) -> ex.Node:
        if name == "trend":
            return ex.Trend()
        if name in ("pulse", "step"):
            date = self.take(_DATE)
            return ex.Event(name, date[2].strip()) if date else self.fail(f"give one date, as in {name}(1974Q1)")
        node = self._arithmetic()
        if name == "boxcox":
            return ex.Call(name, node, self._number("give the power, as in boxcox(y, 0.5)", comma=True))
        return node if name == "I" else ex.Categorical(node) if name == "C" else ex.Call(name, node)

    def _fourier(self) -> list[ex.Node]:
        usage = "give a period of at least 2 and a whole number of pairs, as in fourier(365.25, 3)"
        period = self._number(usage)
        if period >= 2 and (one := self.take(_WAVE)):
            return [ex.Wave(one[1], int(one[2]), period)]
        pairs = self._number(usage, comma=True)
        if period < 2 or pairs < 1 or not pairs.is_integer():
            self.fail(usage)
        if pairs > (most := min(period, MAX_LISTED) // 2):
            self.fail(f"a period of {period:g} allows at most {most:.0f} pairs, not {pairs:g}")
        self._expect(")")
        waves = [ex.Wave(function, k, period) for k in range(1, int(pairs) + 1) for function in ("sin", "cos")]
        # At half the period the sine is zero on every date.
        return [wave for wave in waves if wave.function == "cos" or 2 * wave.harmonic != period]

    def _number(self, usage: str, comma: bool = False) -> float:
        if comma and not self._accept(","):
            self.fail(usage)
        node = self._arithmetic()
        return node.value if isinstance(node, ex.Number) else self.fail(usage)

    def _arithmetic(self, lowest: int = 0) -> ex.Node:
        node = self._nested(self._signed)[0]
        while self.peek() and (match := _SYMBOL.match(self.text, self.at)):
            symbol = "**" if match[0] == "^" else match[0]
            level = ex.PRECEDENCE[symbol]
            if level < lowest:
                break
            self.at = match.end()
            right = self._nested(lambda floor=level + (symbol != "**"): [self._arithmetic(floor)])  # type: ignore[misc]
            node = self._combine(symbol, node, right[0])
        return node

    def _signed(self) -> list[ex.Node]:
        if self._accept("-"):
            return [self._combine("*", ex.Number(-1.0), self._arithmetic(ex.SIGN_PRECEDENCE))]
        if self._accept("("):
            node = self._arithmetic()
            self._expect(")")
            return [node]
        if number := self.take(NUMBER):
            self._parts += 1
            if self._parts > MAX_PARTS:
                self.fail(f"one term has more than the limit of {MAX_PARTS} parts")
            return [self._finite(float(number[0]))]
        nodes = self.factor()
        if len(nodes) > 1 or isinstance(nodes[0], ex.Categorical):
            self.fail(
                "a list of lags, fourier() or i. cannot be used in arithmetic. Put it outside, as in L(1/2).log(x)"
            )
        return nodes

    def _combine(self, symbol: str, left: ex.Node, right: ex.Node) -> ex.Node:
        if not (isinstance(left, ex.Number) and isinstance(right, ex.Number) and symbol in ex.ARITHMETIC):
            return ex.Binary(symbol, left, right)
        with np.errstate(all="ignore"):
            return self._finite(float(ex.ARITHMETIC[symbol](left.value, right.value)))

    def _finite(self, value: float) -> ex.Number:
        return ex.Number(value) if math.isfinite(value) else self.fail("a number is not finite")
