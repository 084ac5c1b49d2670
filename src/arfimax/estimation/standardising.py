"""Taking the units out of a regression, and finding the regressors that add nothing to those before them."""

import math
from typing import NamedTuple

import numpy as np

from arfimax._types import FloatArray
from arfimax.likelihood import Stretch, columns_for, cross_products
from arfimax.process import Orders

_ROUNDING = 2e-15
_COLLINEAR = 1e-10
"""A column is dropped if those before it leave less than this share of its size."""


class Standardised(NamedTuple):
    """Orthogonal regressors and the least-squares residual, each with mean square 1 over the observed rows.

    Their coefficients γ map to those of the given columns as `offset + basis @ γ`.
    """

    stretch: Stretch
    unit: float
    """What one unit of the new response is in the data's units."""
    offset: FloatArray
    basis: FloatArray
    redundant: list[int]
    log_volume: float
    """log|X′X| of the given regressors that were kept, less that of the new ones."""
    exact: bool
    """Whether the regressors leave nothing of the response but rounding."""


def standardise(stretch: Stretch, magnitudes: FloatArray) -> Standardised:
    """Orthogonalise in place. `magnitudes` bound the levels that each column was differenced from."""
    data = stretch.data
    given = data.copy() if stretch.missing else data
    rounding = _ROUNDING * magnitudes * np.abs(stretch.differences).sum()
    scales = np.where(magnitudes > 0, magnitudes, 1.0)
    data /= scales[:, None]
    recipes, floors = np.diag(1 / scales), (rounding / scales).tolist()
    kept, sizes = _orthogonalise(data, recipes, floors, data.shape[1])
    exact = sizes[0] == 0
    log_volume = 2 * sum(math.log(sizes[row] * scales[row]) for row in kept)
    if stretch.missing:
        # Stand-ins can hide a dependence. A root of the cross-products without them is a small table that shows it.
        rows = [0, *kept]
        part = stretch._replace(data=data[rows])
        gram = cross_products(Orders(), columns_for(Orders(), part), np.empty((1, 0)))[0][0]
        values, vectors = np.linalg.eigh(gram)
        root, mixing = vectors * np.sqrt(np.maximum(values, 0)), np.eye(len(rows))
        inner, sizes = _orthogonalise(root, mixing, [1e-6] * len(rows), data.shape[1] - len(stretch.missing))
        if len(inner) < len(kept):
            given[[row for i, row in enumerate(kept, 1) if i not in inner]] = 0
            return standardise(stretch._replace(data=given), magnitudes)
        data[rows], recipes[rows] = mixing @ part.data, mixing @ recipes[rows]
        exact = exact or sizes[0] == 0
        log_volume += 2 * sum(math.log(sizes[row]) for row in inner)
    unit = float(1 / recipes[0, 0])
    redundant = [row - 1 for row in range(1, len(data)) if row not in kept]
    return Standardised(
        stretch._replace(data=data[[0, *kept]] if redundant else data),
        unit,
        0.0 - unit * recipes[0, 1:],
        unit * recipes[kept, 1:].T,
        redundant,
        log_volume,
        exact,
    )


def _orthogonalise(
    data: FloatArray, recipes: FloatArray, floors: list[float], count: int
) -> tuple[list[int], list[float]]:
    """Run Gram–Schmidt on the regressors and last on the response, and do the same to the rows of `recipes`.

    Return the regressors that were kept, and the root mean square that was left of each row: 0 if it was rounding.
    """
    kept: list[int] = []
    sizes = [0.0] * len(data)
    for row in (*range(1, len(data)), 0):
        column = data[row]
        size = before = math.sqrt(column @ column / count)
        earlier = slice(1, len(kept) + 1) if not kept or kept[-1] == len(kept) else kept
        for _ in range(3 if kept else 0):
            shares = data[earlier] @ column / count
            column -= shares @ data[earlier]
            recipes[row] -= shares @ recipes[earlier]
            size, last = math.sqrt(column @ column / count), size
            if size > 0.1 * last:  # little cancelled, so what is left is orthogonal to rounding
                break
        if size <= max(floors[row], before * (_COLLINEAR if row else 1e-13)):
            column[:] = 0
            continue
        column /= size
        recipes[row] /= size
        sizes[row] = size
        kept += [row] * (row > 0)
    return kept, sizes
