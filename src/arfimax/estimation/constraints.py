"""Linear restrictions on parameters: from text to a matrix, and from a matrix to the free directions."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.estimation.expressions import Node, degree, evaluate, parse_sides


class Restrictions(NamedTuple):
    """matrix @ parameters = values."""

    matrix: FloatArray
    values: FloatArray

    def __bool__(self) -> bool:
        return len(self.values) > 0

    def rows(self, chosen: np.ndarray, columns: slice | np.ndarray = slice(None)) -> "Restrictions":
        return Restrictions(self.matrix[chosen][:, columns], self.values[chosen])

    def joined(self, other: "Restrictions") -> "Restrictions":
        return Restrictions(np.vstack([self.matrix, other.matrix]), np.concatenate([self.values, other.values]))

    def within(self, block: slice) -> np.ndarray:
        """Tell which rows involve nothing outside a block of parameters."""
        involved = self.matrix != 0
        return involved[:, block].sum(axis=1) == involved.sum(axis=1)

    def solved(self) -> tuple[FloatArray, FloatArray]:
        """Return an offset and a basis such that offset + basis @ z meets the restrictions for every z.

        Each element of z is one of the parameters, and a fixed parameter is exactly its value.
        """
        size = self.matrix.shape[1]
        rows = np.column_stack([self.matrix, self.values])
        pivots: dict[int, int] = {}
        for i, row in enumerate(rows):
            # Reduction has left rounding errors, which must not pass for a restriction.
            row[:-1][np.abs(row[:-1]) < 1e-12 * np.abs(self.matrix[i]).max(initial=0)] = 0
            if not row[:-1].any():
                if abs(row[-1]) > 1e-10 * np.abs(self.values).max():
                    raise SpecificationError("The constraints and fixed values contradict each other. Remove one.")
                continue
            pivot = size - 1 - int(np.abs(row[-2::-1]).argmax())
            row /= row[pivot]
            others = (rows[:, pivot] != 0) & (np.arange(len(rows)) != i)
            rows[others] -= np.outer(rows[others, pivot], row)
            pivots[pivot] = i
        free = [column for column in range(size) if column not in pivots]
        offset, basis = np.zeros(size), np.eye(size)[:, free]
        for pivot, i in pivots.items():
            offset[pivot], basis[pivot] = rows[i, -1], -rows[i, free]
        return offset, basis


def unrestricted(size: int) -> Restrictions:
    return Restrictions(np.empty((0, size)), np.empty(0))


def linear_system(texts: Iterable[str], names: Sequence[str]) -> Restrictions:
    """Parse linear equations such as "ar.L1 = 2*ar.L2 = 0.5". An expression alone is set to zero."""
    rows = []
    for text in texts:
        sides = parse_sides(text, names)
        if max(map(degree, sides)) > 1:
            raise SpecificationError(f"{text!r} is not linear in the parameters. Use sums of multiples of them.")
        forms = [linear_form(side, names) for side in (sides if len(sides) > 1 else [*sides, Node("number", 0.0)])]
        for left, right in pairwise(forms):
            with np.errstate(invalid="ignore"):
                rows.append(left - right)
            if not np.isfinite(rows[-1]).all() or not rows[-1][:-1].any():
                raise SpecificationError(f"{text!r} restricts no parameter, or has a term that is not a finite number.")
    table = np.array(rows).reshape(len(rows), len(names) + 1)
    return Restrictions(table[:, :-1], 0.0 - table[:, -1])


def linear_form(node: Node, names: Sequence[str]) -> FloatArray:
    """Return the multiple of each name in a linear expression, and last its constant term."""
    # Imaginary probes keep the multiples apart from the constant, which may be far larger.
    values = np.broadcast_to(evaluate(node, dict(zip(names, 1j * np.eye(len(names)), strict=True))), len(names))
    return np.append(values.imag, values[0].real)
