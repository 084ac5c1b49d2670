"""The variables behind a model's regressors, and what the regressors would be if they had other values."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from arfimax._types import BoolArray, FloatArray
from arfimax.data import expressions as ex
from arfimax.data.table import Table
from arfimax.data.terms import Factor, level_values, regressors
from arfimax.errors import SpecificationError, suggest
from arfimax.estimation.estimate import Estimate
from arfimax.post.description import complete_columns

Setting = Mapping[str, Any]
"""Numbers, or arrays by date, for variables by name."""

NOT_ESTIMABLE = "A missing estimate is not estimable: it rests on a regressor that was dropped as collinear."

_DERIVATIVES: dict[str, Callable[..., Any]] = {
    "log": lambda x, _: 1 / x,
    "log10": lambda x, _: 1 / (x * np.log(10)),
    "log2": lambda x, _: 1 / (x * np.log(2)),
    "log1p": lambda x, _: 1 / (1 + x),
    "exp": lambda x, _: np.exp(x),
    "sqrt": lambda x, _: 0.5 / np.sqrt(x),
    "abs": lambda x, _: np.sign(x),
    "sin": lambda x, _: np.cos(x),
    "cos": lambda x, _: -np.sin(x),
    "boxcox": lambda x, power: x ** (power - 1),
}
_PARTIALS: dict[str, Callable[..., Any]] = {
    "+": lambda a, b: (1, 1),
    "-": lambda a, b: (1, -1),
    "*": lambda a, b: (b, a),
    "/": lambda a, b: (1 / b, -a / b / b),
    "**": lambda a, b: (np.where(b == 0, 0, b * a ** (b - 1)), np.where(a == 0, 0, a**b * np.log(a))),
}


@dataclass(frozen=True, eq=False)
class Variable:
    """A column, or one with an operator: x is the variable of log(x) and of I(x^2), and L.x is another."""

    name: str
    values: FloatArray
    levels: Mapping[float, Any]
    """For a categorical one, each level that occurs in the sample: its code, and the value that the user knows."""
    base: float | None = None

    def code(self, value: Any) -> float:
        for code, known in self.levels.items():
            if np.isscalar(value) and (value == known or str(value) == str(known)):
                return code
        raise SpecificationError(
            f"{value!r} is not a level of {self.name} in the sample. {suggest(value, self.levels.values())}"
        )

    def label(self, code: float) -> str:
        return f"{self.levels[code]}.{self.name}"


@dataclass(frozen=True, eq=False)
class Variables:
    estimate: Estimate

    @cached_property
    def by_name(self) -> dict[str, Variable]:
        design, found = self.estimate.design, {}
        parts = [part for term in design.terms for part in term.parts]
        for node in (node for part in parts if not part.levels for node in _leaves(part.node)):
            found[ex.label(node)] = Variable(ex.label(node), design.table.evaluate(node), {})
        # Of the codings of one factor, that which leaves out a base level comes last, and stays.
        for part in sorted((part for part in parts if part.levels), key=lambda part: -len(part.coded)):
            found[ex.label(part.node)] = self._categorical(part)
        return found

    def find(self, name: Any, *, categorical: bool = False) -> Variable:
        """Return a variable, named with or without "i." or "c."."""
        known = {key: each for key, each in self.by_name.items() if each.levels or not categorical}
        text = str(name).strip()
        for spelling in (text, text.removeprefix("i."), text.removeprefix("c."), text.strip("`")):
            if spelling in known:
                return known[spelling]
        what = "a categorical regressor" if categorical else "a variable of the regression"
        raise SpecificationError(f"{text[:80]!r} is not {what}. {suggest(text, known)}")

    def split(self, term: Any) -> list[str]:
        """Return the factors of "a:b" or "a#b"."""
        if not isinstance(term, str):
            raise SpecificationError(f"A term must be text such as 'month', not {str(term)[:80]}.")
        return [term] if term in self.by_name else [piece.strip() for piece in term.replace("#", ":").split(":")]

    def regressors(self, setting: Setting) -> FloatArray:
        """Return all of x, (k, n), under a setting."""
        return self._multiplied({ex.label(node): _evaluate(node, self._table, setting)[0] for node in self._factors})

    def rates(self, setting: Setting, name: str) -> FloatArray:
        """Return the exact derivative of `regressors` in a variable. Indicators and comparisons do not move."""
        found = {node: _evaluate(node, self._table, setting, name) for node in self._factors}
        values = {ex.label(node): value for node, (value, _) in found.items()}
        total = np.zeros(self.estimate.design.x.shape)
        for node, (_, rate) in found.items():
            if rate is not None:  # x is linear in each factor
                rate, label = np.where(np.isinf(rate), np.nan, rate), ex.label(node)
                total += self._multiplied(values | {label: rate}) - self._multiplied(values | {label: 0 * rate})
        return total

    @property
    def _table(self) -> Table:
        return self.estimate.design.table

    @property
    def _factors(self) -> list[ex.Node]:
        return list(dict.fromkeys(part.node for term in self.estimate.design.terms for part in term.parts))

    def _multiplied(self, factors: Mapping[str, FloatArray]) -> FloatArray:
        design = self.estimate.design
        return np.reshape(regressors(design.terms, design.table, given=factors), design.x.shape)

    def estimable(self, weights: FloatArray) -> BoolArray:
        """Tell which rows of weights on all of x give the same sum, whichever collinear regressors are dropped."""
        null, sizes = self._null_space
        return np.asarray((np.abs(weights @ null.T) <= 1e-7 * (np.abs(weights) + sizes) @ np.abs(null.T)).all(axis=1))

    @cached_property
    def _null_space(self) -> tuple[FloatArray, FloatArray]:
        """Changes of the coefficients that the constant can make up for, a row each; and the regressors' sizes."""
        estimate, names = self.estimate, self.estimate.design.names
        dropped = [i for i, name in enumerate(names) if name in estimate.redundant]
        null = np.eye(len(names))[dropped]
        if not dropped:
            return null, np.zeros(len(names))
        x = complete_columns(estimate)[1:]
        kept = [i for i in range(len(names)) if i not in dropped]
        others = np.vstack([x[kept], np.ones((int(estimate.has_constant), x.shape[1]))])
        norms = np.maximum(np.linalg.norm(others, axis=1), 1e-300)
        null[:, kept] = -(np.linalg.lstsq(others.T / norms, x[dropped].T, rcond=None)[0].T / norms)[:, : len(kept)]
        return null, np.nanmean(np.abs(estimate.design.x), axis=1)

    def _categorical(self, part: Factor) -> Variable:
        table = self.estimate.design.table
        values = table.evaluate(part.node)
        present = set(np.unique(values[self.estimate.used]))
        named = zip(part.levels, level_values(part, table), strict=True)
        levels = {code: value for code, value in named if code in present}
        base = next((code for code in levels if code not in part.coded), next(iter(levels)))
        return Variable(ex.label(part.node), values, levels, base)


def _leaves(node: ex.Node) -> Iterator[ex.Node]:
    if isinstance(node, ex.Call | ex.Binary):
        for child in ex.children(node):
            yield from _leaves(child)
    elif not isinstance(node, ex.Number):
        yield node


def _evaluate(
    node: ex.Node, table: Table, setting: Setting, moving: str | None = None
) -> tuple[FloatArray, FloatArray | None]:
    """Return a node's values, and its derivative in the variable `moving`; None if it does not depend on that."""
    if isinstance(node, ex.Categorical):
        return _evaluate(node.inner, table, setting)
    name, size = ex.label(node), table.calendar.size
    if name in setting or not isinstance(node, ex.Call | ex.Binary):
        values = np.broadcast_to(np.asarray(setting[name], float), size) if name in setting else table.evaluate(node)
        return values, np.ones(size) if name == moving else None
    inputs, rates = zip(*(_evaluate(child, table, setting, moving) for child in ex.children(node)), strict=True)
    first, second = ex.Column("0"), ex.Column("1")
    plain = replace(node, inner=first) if isinstance(node, ex.Call) else replace(node, left=first, right=second)
    values = Table(table.calendar, dict(zip("01", inputs, strict=False))).evaluate(plain)
    if all(rate is None for rate in rates) or (isinstance(node, ex.Binary) and node.symbol in ex.COMPARISONS):
        return values, None
    with np.errstate(all="ignore"):
        if isinstance(node, ex.Call):
            return values, _DERIVATIVES[node.function](inputs[0], node.parameter) * rates[0]
        partials = zip(_PARTIALS[node.symbol](*inputs), rates, strict=True)
        return values, np.sum([partial * rate for partial, rate in partials if rate is not None], axis=0)
