"""Running trees by walking them. No text is compiled, and nothing is passed to `eval` or `exec`."""

import operator
import os
from collections import ChainMap
from collections.abc import Callable, MutableMapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import arfimax
from arfimax.stata import helpers
from arfimax.stata.python.code import Code

_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "&": operator.and_,
    "|": operator.or_,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_UNARY: dict[str, Callable[[Any], Any]] = {"-": operator.neg, "~": operator.invert, "not": operator.not_}


def _globals() -> dict[str, Any]:
    plain = {function.__name__: function for function in (float, int, len, print, range)}
    return {"afx": arfimax, "st": helpers, "np": np, "pd": pd, "partial": partial, "data": pd.DataFrame(), **plain}


@dataclass
class Machine:
    """The variables of a running script. With `scratch`, the files that it writes go into that folder instead."""

    scratch: Path | None = None
    names: MutableMapping[str, Any] = field(default_factory=_globals)
    written: dict[str, str] = field(default_factory=dict)
    """Where each file that the script wrote really is, by its absolute name."""

    def run(self, statement: Code) -> None:
        """Carry out an assignment or a call."""
        if statement._kind == "assignment":
            self._assign(statement._parts[0], self.value(statement._parts[1]))
        elif statement._kind != "comment":
            self.value(statement)

    def value(self, code: Code) -> Any:
        """Return the value of an expression."""
        head = code._head
        match code._kind:
            case "literal":
                return head
            case "variable":
                return self.names[head]
            case "input":
                return self.written.get(os.path.abspath(head), head)
            case "output":
                return self._destination(head)
            case "lambda":
                body = code._parts[0]
                return lambda given: replace(self, names=ChainMap({head: given}, self.names)).value(body)
            case "call":
                called, *rest = code._parts
                arguments = [self.value(part) for part in rest if part._kind != "keyword"]
                keywords = {part._head: self.value(part._parts[0]) for part in rest if part._kind == "keyword"}
                return self.value(called)(*arguments, **keywords)
        values = [self.value(part) for part in code._parts]
        match code._kind:
            case "attribute":
                return getattr(values[0], head)
            case "index":
                return values[0][values[1]]
            case "binary":
                return _BINARY[head](*values)
            case "unary":
                return _UNARY[head](*values)
            case "template":
                return "".join(map(format, values))
        return {"list": list, "tuple": tuple, "pair": tuple, "dict": dict}[code._kind](values)

    def _assign(self, target: Code, value: Any) -> None:
        if target._kind == "variable":
            self.names[target._head] = value
        elif target._kind == "index":
            self.value(target._parts[0])[self.value(target._parts[1])] = value
        else:
            for part, item in zip(target._parts, value, strict=True):
                self._assign(part, item)

    def _destination(self, path: str) -> str:
        place = path if self.scratch is None else str(self.scratch / f"{len(self.written)}{Path(path).suffix}")
        return self.written.setdefault(os.path.abspath(path), place)
