"""The lowest point of a function of one variable."""

import math
from collections.abc import Callable

import numpy as np

Bounds = tuple[float, float]

_GRID_STEP = 0.125


def lowest(objective: Callable[[float], float], bounds: Bounds) -> float:
    """Minimise a function that may have several minima: polish each dip of a grid, and keep the best."""
    from scipy.optimize import minimize_scalar

    grid = np.linspace(*bounds, max(3, math.ceil((bounds[1] - bounds[0]) / _GRID_STEP) + 1)).tolist()
    values = np.array([math.inf, *map(objective, grid), math.inf])
    found = []
    for i in np.flatnonzero((values[1:-1] <= values[:-2]) & (values[1:-1] <= values[2:])):
        bracket = (grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)])
        found += [grid[i], float(minimize_scalar(objective, bounds=bracket, options={"xatol": 1e-7}).x)]
    return min(found, key=objective)
