"""The inverse roots of the AR and MA polynomials, and whether the process is stable and invertible."""

from collections.abc import Iterator
from math import gcd

import numpy as np
import pandas as pd

from arfimax._types import FloatArray
from arfimax.errors import SpecificationError
from arfimax.estimation.boundaries import memory_boundary, root_boundaries
from arfimax.estimation.estimate import Estimate
from arfimax.post.delta import deviations
from arfimax.post.noted import noted
from arfimax.process import Factor
from arfimax.process.polynomials import inverse_roots

MAX_DEGREE = 1_000
_ON_THE_CIRCLE = 1e-8
_COLUMNS = {"part": str, "factor": str, "real": float, "imag": float, "modulus": float, "se": float}
_COLUMNS |= {"period": float, "inside": bool}


def root_table(estimate: Estimate, expand: bool) -> pd.DataFrame:
    covariance = estimate.covariance[estimate.coefficient_slice, estimate.coefficient_slice]
    rows = [
        row
        for factor, block in estimate.orders.blocks()
        for row in _rows(factor, estimate.coefficients[block], covariance[block, block], expand)
    ]
    rows.sort(key=lambda row: (row[0], -round(row[4], 10), -round(row[2], 10), -row[3]))
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    stable, invertible = (bool(table["inside"][table["part"] == part].all()) for part in ("ar", "ma"))
    notes = [
        _verdict(table, "ar", "stable"),
        _verdict(table, "ma", "invertible"),
        *root_boundaries(estimate.orders, estimate.coefficients, estimate.nobs),
        *filter(None, [memory_boundary(estimate.process.d)]),
    ]
    return noted(table, "Inverse roots of the AR and MA polynomials", notes, stable=stable, invertible=invertible)


def _rows(factor: Factor, coefficients: FloatArray, covariance: FloatArray, expand: bool) -> Iterator[tuple]:
    """Solve in the longest power of L that the factor is a polynomial of, and take roots of the roots."""
    common = gcd(*factor.lags)
    reduced = Factor(factor.moving_average, 1, tuple(lag // common for lag in factor.lags))
    if reduced.reach > MAX_DEGREE:
        raise SpecificationError(
            f"{factor.label} has degree {reduced.reach:,}, past the limit of {MAX_DEGREE:,} for finding roots. "
            "Write a long lag as a seasonal factor."
        )
    polynomial = reduced.polynomial(coefficients)
    roots = inverse_roots(polynomial)
    relative = deviations(_log_modulus_slopes(polynomial, reduced.lags, roots), covariance)
    count, unit = (common * factor.period, 1) if expand else (common, factor.period)
    for root, error in zip(roots, relative, strict=True):
        modulus = abs(root) ** (1 / count)
        for turn in (np.angle(root) / (2 * np.pi) + np.arange(count)) / count:
            turn -= round(turn)
            direction = np.exp(2j * np.pi * turn).round(15) + 0.0
            period = unit / abs(turn) if turn and modulus else np.nan
            place = modulus * direction.real, modulus * direction.imag, modulus, modulus * error / count, period
            yield factor.label[:2], factor.label, *place, abs(root) < 1 - _ON_THE_CIRCLE


def _log_modulus_slopes(polynomial: FloatArray, lags: tuple[int, ...], roots: np.ndarray) -> FloatArray:
    """Differentiate log |root| in each coefficient, up to sign. A repeated or zero root has no derivative."""
    derivative = np.polyder(polynomial)
    with np.errstate(all="ignore"):
        steepness = np.polyval(derivative, roots)
        simple = (np.abs(steepness) > 1e-7 * np.polyval(np.abs(derivative), np.abs(roots))) & (roots != 0)
        slopes = roots[:, None] ** (len(polynomial) - 2 - np.array(lags)) / steepness[:, None]
    return np.where(simple[:, None], slopes.real, np.nan)


def _verdict(table: pd.DataFrame, part: str, quality: str) -> str:
    inside, name = table["inside"][table["part"] == part], part.upper()
    if inside.empty:
        return f"There is no {name} part, so the process is {quality}."
    if inside.all():
        return f"The {name} part is {quality}: all its inverse roots lie inside the unit circle."
    return f"The {name} part is not {quality}: it has an inverse root on or outside the unit circle."
