"""How a response is undone: first its differences, then its logarithm, power or change of units."""

import math
from dataclasses import dataclass

import numpy as np

from arfimax._types import FloatArray
from arfimax.data import expressions as ex
from arfimax.data.operators import Operator

_LOG_BASES = {"log": 1.0, "log1p": 1.0, "log2": math.log(2), "log10": math.log(10)}


@dataclass(frozen=True)
class Scale:
    """The pointwise map from the `original` series to the `level` that is differenced and modelled."""

    original: ex.Node
    level: ex.Node

    @property
    def label(self) -> str:
        return ex.label(self.original)

    @property
    def is_identity(self) -> bool:
        return self.level is self.original

    def undo(self, values: FloatArray) -> FloatArray:
        """Map levels back to the original scale. A level that no value maps to goes to the nearest end of it."""
        node = self.level
        with np.errstate(all="ignore"):
            while node is not self.original:
                values, node = _invert(node, values), _inside(node)  # type: ignore[assignment]
        return values


def split_response(node: ex.Node) -> tuple[tuple[int, ...], Scale]:
    """Return the periods of the response's differences, and the scale of what is differenced."""
    differences, level = _without_differences(node)
    original = level
    while (inner := _inside(original)) is not None:
        original = inner
    return differences, Scale(original, level)


def _without_differences(node: ex.Node) -> tuple[tuple[int, ...], ex.Node]:
    if isinstance(node, ex.Lagged):
        inner, level = _without_differences(node.inner)
        return tuple(sorted(node.operator.differences + inner)), ex.lagged(Operator(node.operator.lag), level)
    if isinstance(node, ex.Binary) and node.symbol in ("*", "/") and isinstance(node.right, ex.Number):
        differences, level = _without_differences(node.left)  # a change of units commutes with differences
        return differences, ex.Binary(node.symbol, level, node.right)
    if isinstance(node, ex.Binary) and node.symbol == "*" and isinstance(node.left, ex.Number):
        differences, level = _without_differences(node.right)
        return differences, ex.Binary("*", node.left, level)
    return (), node


def _inside(node: ex.Node) -> ex.Node | None:
    """Return the argument of a function that can be inverted, and None for anything else."""
    if isinstance(node, ex.Call) and node.function in (*_LOG_BASES, "exp", "sqrt", "boxcox"):
        return node.inner
    if isinstance(node, ex.Binary) and node.symbol in ("+", "-", "*", "/"):
        if isinstance(node.right, ex.Number) and node.right.value:
            return node.left
        if isinstance(node.left, ex.Number) and node.left.value and node.symbol != "/":
            return node.right
    return None


def _invert(node: ex.Node, values: FloatArray) -> FloatArray:
    match node:
        case ex.Call("log1p"):
            return np.expm1(values)
        case ex.Call("exp"):
            return np.log(np.maximum(values, 0))
        case ex.Call("sqrt"):
            return np.maximum(values, 0) ** 2
        case ex.Call("boxcox", _, power) if power:
            return np.exp(np.log1p(np.maximum(power * values, -1)) / power)
        case ex.Call(function):
            return np.exp(values * _LOG_BASES.get(function, 1.0))
        case ex.Binary("-", ex.Number(value), _):
            return value - values
        case ex.Binary(symbol, _, ex.Number(value)) | ex.Binary(symbol, ex.Number(value), _):
            return ex.ARITHMETIC[{"+": "-", "-": "+", "*": "/", "/": "*"}[symbol]](values, value)
    raise AssertionError(node)
