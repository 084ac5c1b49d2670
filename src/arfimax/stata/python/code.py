"""Trees of Python code, built by writing the code that they stand for: `afx.arima("y", data, ar=1)`.

Text from a do-file enters a tree only as a literal, a comment or a checked variable name. Functions and attributes
are always named by a translator, so a do-file cannot choose what is called.
"""

from __future__ import annotations

import keyword
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Code:
    """An expression or a statement. Its fields are underscored to leave every other attribute free for building."""

    _kind: str
    _head: Any = None
    _parts: tuple[Code, ...] = ()

    def __getattr__(self, attribute: str) -> Code:
        if attribute.startswith("_"):
            raise AttributeError(attribute)
        return Code("attribute", attribute, (self,))

    def __call__(self, *arguments: object, **keywords: object) -> Code:
        """Build a call. A keyword whose value is None is left out, so that the function's own default holds."""
        named = [Code("keyword", key, (lift(value),)) for key, value in keywords.items() if value is not None]
        return Code("call", None, (self, *map(lift, arguments), *named))

    def __getitem__(self, key: object) -> Code:
        return Code("index", None, (self, lift(key)))

    def __iter__(self) -> Iterator[Code]:
        raise TypeError("Code is not iterable")  # __getitem__ alone would make it endless


def lift(value: object) -> Code:
    """Return a tree as it is, and a plain value or a container of them as a tree."""
    if isinstance(value, Code):
        return value
    if isinstance(value, list | tuple):
        return Code("list" if isinstance(value, list) else "tuple", None, tuple(map(lift, value)))
    if isinstance(value, Mapping):
        return Code("dict", None, tuple(Code("pair", None, (lift(key), lift(item))) for key, item in value.items()))
    if isinstance(value, float):
        return Code("literal", float(value)) if math.isfinite(value) else NAN
    if value is None or type(value) in (bool, int, str):
        return Code("literal", value)
    raise TypeError(f"{value!r} has no literal form")


def variable(name: str) -> Code:
    """Return a Python variable."""
    if not (name.isascii() and name.isidentifier()) or keyword.iskeyword(name) or name.startswith("_"):
        raise TypeError(f"{name!r} is not a plain Python name")
    return Code("variable", name)


def file_name(path: str, *, written: bool = False) -> Code:
    """Return the literal name of a file, marked so that a trial run can keep its output out of the user's folders."""
    return Code("output" if written else "input", path)


def binary(left: object, operator: str, right: object) -> Code:
    """Return `left operator right`."""
    return Code("binary", operator, (lift(left), lift(right)))


def unary(operator: str, operand: Code) -> Code:
    """Return `-operand`, `~operand` or `not operand`."""
    if operator == "-" and operand._kind == "literal":
        return lift(-operand._head)
    return Code("unary", operator, (operand,))


def function(parameter: Code, body: Code) -> Code:
    """Return `lambda parameter: body`."""
    return Code("lambda", parameter._head, (body,))


def assignment(target: object, value: object) -> Code:
    """Return `target = value`; the target is a variable, an item or a tuple of them."""
    return Code("assignment", None, (lift(target), lift(value)))


def comment(text: str) -> Code:
    """Return a comment."""
    return Code("comment", text)


def walk(code: Code) -> Iterator[Code]:
    """Yield a tree and everything in it."""
    waiting = [code]
    while waiting:
        yield (node := waiting.pop())
        waiting += node._parts


def rewritten(code: Code, change: Callable[[Code, Code], Code | None]) -> Code:
    """Return a tree in which `change(node, parent)` has replaced the nodes for which it returns one."""
    parts = tuple(change(part, code) or rewritten(part, change) for part in code._parts)
    return Code(code._kind, code._head, parts)


afx, st, np, pd = map(variable, ("afx", "st", "np", "pd"))
data, fit, result = map(variable, ("data", "fit", "result"))
NAN = np.nan
