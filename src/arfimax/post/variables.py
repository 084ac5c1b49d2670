"""The variables behind a model's regressors, and what the regressors would be if they had other values."""

from collections.abc import Iterator, Mapping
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

    def regressors(self, setting: Setting, nudged: Setting | None = None) -> FloatArray:
        """Return all of x, (k, n), under a setting. What is `nudged` moves only what depends on it smoothly."""
        design = self.estimate.design
        nodes = {part.node for term in design.terms for part in term.parts}
        given = {ex.label(node): _evaluate(node, design.table, setting, nudged or {}) for node in nodes}
        return np.reshape(regressors(design.terms, design.table, given=given), design.x.shape)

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


def _evaluate(node: ex.Node, table: Table, setting: Setting, nudged: Setting) -> FloatArray:
    if isinstance(node, ex.Categorical):
        return _evaluate(node.inner, table, setting, {})
    if (name := ex.label(node)) in nudged or name in setting:
        return np.broadcast_to(np.asarray({**setting, **nudged}[name], float), table.calendar.size)
    if not isinstance(node, ex.Call | ex.Binary):
        return table.evaluate(node)
    nudged = {} if isinstance(node, ex.Binary) and node.symbol in ex.COMPARISONS else nudged
    inputs = {str(i): _evaluate(child, table, setting, nudged) for i, child in enumerate(ex.children(node))}
    first, second = ex.Column("0"), ex.Column("1")
    plain = replace(node, inner=first) if isinstance(node, ex.Call) else replace(node, left=first, right=second)
    return Table(table.calendar, inputs).evaluate(plain)
