"""From the products of a formula to the columns of x: factor levels, their coding, and the names."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from arfimax._types import BoolArray, FloatArray
from arfimax.data import expressions as ex
from arfimax.data.formula import Product
from arfimax.data.table import Table
from arfimax.errors import DataError, SpecificationError

MAX_LEVELS = 500
MAX_COLUMNS = 2_000
MAX_CELLS = 500_000_000

_RESERVED = re.compile(r"const|d|sigma2?|(ar|ma)\..*", re.DOTALL)


@dataclass(frozen=True)
class Factor:
    """A numeric expression, or a categorical one with its `levels` and those of them that get a column."""

    node: ex.Node
    levels: tuple[float, ...] = ()
    coded: tuple[float, ...] = ()


@dataclass(frozen=True)
class Term:
    """A product of factors, and the names of the columns of x that it gives."""

    parts: tuple[Factor, ...]
    columns: tuple[str, ...]

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(ex.label(part.node) for part in self.parts)

    @property
    def label(self) -> str:
        return ":".join("i." * bool(part.levels) + ex.label(part.node) for part in self.parts)


def code_terms(products: Sequence[Product], intercept: bool, table: Table, used: BoolArray) -> tuple[Term, ...]:
    """Find each factor's levels, and leave out a base level wherever the rest of its term is in the model too."""
    products = [tuple(_as_categorical(node, table) for node in nodes) for nodes in products]
    present = {_key(nodes) for nodes in products} | ({_key(())} if intercept else set())
    factors = {node: _factor(node, table, used) for node in dict.fromkeys(n for nodes in products for n in nodes)}
    coded = []
    for nodes in dict.fromkeys(products):
        parts = []
        for node in nodes:
            factor, rest = factors[node], _key(other for other in nodes if other != node)
            parts.append(factor if rest in present else Factor(node, factor.levels, factor.levels))
            if factor.levels and len(nodes) == 1:
                present.add(rest)  # a full set of indicators spans the constant
        coded.append(tuple(parts))
    return named_terms(coded, table)


def named_terms(coded: Sequence[tuple[Factor, ...]], table: Table) -> tuple[Term, ...]:
    """Give every column a name that no other column or parameter has."""
    count = sum(math.prod(len(part.coded) if part.levels else 1 for part in parts) for parts in coded)
    if count > MAX_COLUMNS or count * table.calendar.size > MAX_CELLS:
        raise SpecificationError(
            f"The regressors come to {count:,} columns of {table.calendar.size:,} rows, past the limit of "
            f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} values. Use fewer terms or levels."
        )
    taken: set[str] = set()
    terms = []
    for parts in coded:
        names = []
        for pieces in product(*(_names(part, table) for part in parts)):
            name = ":".join(pieces)
            while name in taken or _RESERVED.fullmatch(name):
                name = f"`{name}`"
            taken.add(name)
            names.append(name)
        terms.append(Term(parts, tuple(names)))
    return tuple(terms)


def regressors(
    terms: Sequence[Term],
    table: Table,
    checked: BoolArray | bool = False,
    given: Mapping[str, FloatArray] | None = None,
) -> list[FloatArray]:
    """Return the columns of x. `given` replaces the values of factors, by label."""
    known: dict[ex.Node, FloatArray] = {}
    columns = []
    for term in terms:
        choices = []
        for part in term.parts:
            if part.node not in known:
                values = given.get(ex.label(part.node)) if given else None
                known[part.node] = table.evaluate(part.node, checked) if values is None else values
            choices.append(_indicators(part, known[part.node], table, checked) if part.levels else [known[part.node]])
        for first, *others in product(*choices):
            with np.errstate(over="ignore", invalid="ignore"):
                columns.append(math.prod(others, start=first))
            if others and np.isinf(columns[-1]).any():
                raise DataError(f"The product {term.label} overflows. Use smaller units.")
    return columns


def level_values(factor: Factor, table: Table) -> tuple[float | str, ...]:
    """Return a factor's levels as the user knows them."""
    return tuple(_level(level, factor.node, table) for level in factor.levels)


def check_numeric(node: ex.Node, table: Table) -> None:
    """Refuse a column of text anywhere but alone or lagged in a categorical factor."""
    if table.categories and not (isinstance(node, ex.Categorical) and _words(node, table)):
        for name in ex.lags_read(node).keys() & table.categories.keys():
            raise DataError(
                f"The column {name!r} holds text such as {table.categories[name][0][:40]!r}, where numbers are needed. "
                "Text can only be a categorical regressor."
            )


def _words(node: ex.Node, table: Table) -> tuple[str, ...]:
    node = node.inner if isinstance(node, ex.Categorical) else node
    node = node.inner if isinstance(node, ex.Lagged) and not node.operator.differences else node
    return table.categories.get(node.name, ()) if isinstance(node, ex.Column) else ()


def _level(level: float, node: ex.Node, table: Table) -> float | str:
    words = _words(node, table)
    return words[int(level)] if words else int(level) if float(level).is_integer() else float(level)


def _key(nodes: Iterable[ex.Node]) -> frozenset[ex.Node]:
    return frozenset(ex.Categorical(node.inner) if isinstance(node, ex.Categorical) else node for node in nodes)


def _as_categorical(node: ex.Node, table: Table) -> ex.Node:
    node = ex.Categorical(node) if not isinstance(node, ex.Categorical) and _words(node, table) else node
    check_numeric(node, table)
    return node


def _factor(node: ex.Node, table: Table, used: BoolArray) -> Factor:
    if not isinstance(node, ex.Categorical):
        return Factor(node)
    values = table.evaluate(node, used)
    known = ~np.isnan(values)
    levels, name = np.unique(values[known]).tolist(), ex.label(node)
    if not 0 < len(levels) <= MAX_LEVELS:
        raise DataError(
            f"{name!r} has {len(levels):,} distinct values, and a categorical regressor needs 1 to {MAX_LEVELS}. "
            "Give a numeric regressor without i."
        )
    sampled = values[known & used] if (known & used).any() else values[known]
    base = {"first": sampled.min(), "last": sampled.max(), "none": None}.get(str(node.base), node.base)
    if isinstance(node.base, float) and (words := _words(node, table)):
        base = words.index(text) if (text := ex.number_text(node.base)) in words else -1
    if base is not None and base not in levels:
        shown = ", ".join(str(_level(level, node, table)) for level in levels[:13])
        raise SpecificationError(f"The base {node.base:g} is not a level of {name!r}. Choose from {shown}.")
    return Factor(node, tuple(levels), tuple(level for level in levels if level != base))


def _names(part: Factor, table: Table) -> list[str]:
    name = ex.label(part.node)
    return [f"{_level(level, part.node, table)}.{name}" for level in part.coded] if part.levels else [name]


def _indicators(part: Factor, values: FloatArray, table: Table, checked: BoolArray | bool) -> list[FloatArray]:
    unknown = ~np.isin(values, part.levels)
    if (new := unknown & ~np.isnan(values) & checked).any():
        row = int(new.argmax())
        raise DataError(
            f"{ex.label(part.node)} is {_level(values[row], part.node, table)!r} at {table.calendar.label(row)}, "
            "a level that the model was not fitted with. Refit on data that has it."
        )
    return [np.where(unknown, np.nan, values == level) for level in part.coded]
