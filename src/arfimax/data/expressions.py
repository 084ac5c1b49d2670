"""The tree of one factor in a formula, such as D.log(y). Only what is listed here can ever be computed."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from arfimax._types import FloatArray
from arfimax.data.operators import Operator


def boxcox(values: FloatArray, power: float) -> FloatArray:
    return np.log(values) if power == 0 else np.expm1(power * np.log(values)) / power


FUNCTIONS: dict[str, Callable[..., FloatArray]] = {
    "log": np.log,
    "log10": np.log10,
    "log2": np.log2,
    "log1p": np.log1p,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "boxcox": boxcox,
}
ARITHMETIC: dict[str, Callable[..., FloatArray]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
}
COMPARISONS: dict[str, Callable[..., FloatArray]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
PRECEDENCE = {**dict.fromkeys(COMPARISONS, 1), "+": 2, "-": 2, "*": 3, "/": 3, "**": 5}
SIGN_PRECEDENCE = 4


@dataclass(frozen=True)
class Column:
    name: str


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Lagged:
    operator: Operator
    inner: "Node"


@dataclass(frozen=True)
class Call:
    function: str
    inner: "Node"
    parameter: float | None = None


@dataclass(frozen=True)
class Binary:
    symbol: str
    left: "Node"
    right: "Node"


@dataclass(frozen=True)
class Trend:
    """1, 2, 3, ... from the first date of the data that the model was fitted to."""


@dataclass(frozen=True)
class Wave:
    """One column of `fourier(period, K)`."""

    function: str
    harmonic: int
    period: float


@dataclass(frozen=True)
class Event:
    """`pulse(date)` or `step(date)`."""

    shape: str
    date: str


@dataclass(frozen=True)
class Categorical:
    """Indicators of the levels of `inner`. `base` is a level, "first", "last" or "none"."""

    inner: "Node"
    base: float | str = "first"


Node = Column | Number | Lagged | Call | Binary | Trend | Wave | Event | Categorical


def lagged(operator: Operator, node: Node) -> Node:
    """Apply an operator, merging it with any that the node already has."""
    if isinstance(node, Categorical):
        return Categorical(lagged(operator, node.inner), node.base)
    if isinstance(node, Lagged):
        operator, node = operator * node.operator, node.inner
    return Lagged(operator, node) if operator else node


def children(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Binary):
        return node.left, node.right
    return (node.inner,) if isinstance(node, Lagged | Call | Categorical) else ()


def substituted(node: Node, old: Node, new: Node) -> Node:
    if node == old:
        return new
    if isinstance(node, Binary):
        return Binary(node.symbol, substituted(node.left, old, new), substituted(node.right, old, new))
    if isinstance(node, Lagged | Call | Categorical):
        return replace(node, inner=substituted(node.inner, old, new))
    return node


def lags_read(node: Node) -> dict[str, tuple[int, int]]:
    """Return the shortest and the longest lag at which a node reads each column."""
    if isinstance(node, Column):
        return {node.name: (0, 0)}
    near, far = (node.operator.lag, node.operator.reach) if isinstance(node, Lagged) else (0, 0)
    found: dict[str, tuple[int, int]] = {}
    for child in children(node):
        for name, (low, high) in lags_read(child).items():
            old = found.get(name, (low + near, high + far))
            found[name] = min(old[0], low + near), max(old[1], high + far)
    return found


def label(node: Node) -> str:
    """Return the name that users see."""
    return _text(node.inner if isinstance(node, Categorical) else node, exact=False)


def source(node: Node) -> str:
    """Return text that parses back to the same node, whatever its columns are called."""
    return _text(node, exact=True)


def number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _text(node: Node, exact: bool, bare: bool = False) -> str:
    match node:
        case Column(name):
            return f"`{name.replace('`', '``')}`" if exact else name
        case Number(value):
            return number_text(value) if bare else f"I({number_text(value)})"
        case Lagged(operator, inner):
            return f"{operator}.{_text(inner, exact)}"
        case Call(function, inner, parameter):
            extra = "" if parameter is None else f", {number_text(parameter)}"
            return f"{function}({_text(inner, exact, bare=True)}{extra})"
        case Binary(symbol, left, right):
            level, power = PRECEDENCE[symbol], symbol == "**"
            sides = _operand(left, exact, level + power), _operand(right, exact, level + (not power))
            text = (f" {symbol} " if level < 3 else symbol).join(sides)
            return text if bare else f"I({text})"
        case Wave(function, harmonic, period):
            return f"fourier({number_text(period)}).{function}{harmonic}"
        case Event(shape, date):
            return f"{shape}({date})"
        case Categorical(inner, base):
            mark = {"first": "", "last": "b(last)", "none": "bn"}[base] if isinstance(base, str) else f"b{base:.0f}"
            return f"i{mark}.{_text(inner, exact)}"
    return "trend()" if exact else "trend"


def _operand(node: Node, exact: bool, needed: int) -> str:
    text = _text(node, exact, bare=True)
    own = PRECEDENCE[node.symbol] if isinstance(node, Binary) else SIGN_PRECEDENCE if text[:1] == "-" else needed
    return f"({text})" if own < needed else text
