"""The lowest Fourier frequencies of a series, and how many of them to use."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import fft

from arfimax._checks import finite_number, whole_number
from arfimax._types import FloatArray
from arfimax.errors import DataError, SpecificationError

FEWEST_ORDINATES = 3  # A line through fewer leaves no residual to give a standard error.
_MOST_BANDWIDTHS = 1000
_ROUNDING = 1e-28  # An ordinate this far below the sum of squares is rounding error.


def frequencies(n: int, count: int) -> FloatArray:
    """Return λₖ = 2πk/n for k = 1..count."""
    return np.arange(1, count + 1, dtype=np.float64) * (2 * np.pi / n)


def transform(x: FloatArray, count: int) -> NDArray[np.complex128]:
    """Return Σₜ xₜ exp(−iλₖt), t from 0, for k = 1..count. `count` may pass the Nyquist frequency."""
    whole = fft.rfft(x) if count <= len(x) // 2 else fft.fft(x)
    return np.asarray(whole[1 : count + 1])


def ordinates(x: FloatArray, count: int) -> FloatArray:
    """Return the unscaled periodogram at the first `count` frequencies."""
    return np.abs(transform(x, count)) ** 2


def logarithms(power: FloatArray, x: FloatArray) -> FloatArray:
    """Return the logs of periodogram ordinates of `x`, refusing any that is zero but for rounding."""
    if power.min() <= _ROUNDING * (x @ x):
        raise DataError(
            "The periodogram is zero at a frequency in use, so it has no logarithm there. The series repeats itself "
            "exactly, or is a pure step or wave: d can be estimated only from a series with some noise in it."
        )
    return np.log(power)


def require_power(power: FloatArray, x: FloatArray) -> None:
    """Refuse a series that has nothing but rounding error at the frequencies in use."""
    logarithms(power.max(keepdims=True), x)


def listed(name: str, value: Any) -> list[Any]:
    """Return one value, or several, as a list."""
    several = isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0
    values = list(value) if several else [value]
    if not 1 <= len(values) <= _MOST_BANDWIDTHS:
        raise SpecificationError(f"{name} lists {len(values):,} values. Give from 1 to {_MOST_BANDWIDTHS:,}.")
    return values


def powers(value: Any) -> list[float]:
    """Return the exponents of one or several bandwidths."""
    exponents = [finite_number("power", item) for item in listed("power", value)]
    for exponent in exponents:
        if not 0 < exponent < 1:
            raise SpecificationError(
                f"power={exponent:g} is not between 0 and 1. The bandwidth is n to that power: try 0.5 to 0.8."
            )
    return exponents


def bandwidths(n: int, power: Any, bandwidth: Any, default: float) -> tuple[pd.Index, list[int]]:
    """Return the powers and the numbers of ordinates ⌊n^power⌋, from whichever of the two was given."""
    if bandwidth is None:
        exponents = powers(default if power is None else power)
        counts = [int(n**exponent) for exponent in exponents]
    elif power is None:
        counts = [whole_number("bandwidth", item, FEWEST_ORDINATES) for item in listed("bandwidth", bandwidth)]
        exponents = [round(float(np.log(float(min(count, n))) / np.log(n)), 4) for count in counts]
    else:
        raise SpecificationError("power and bandwidth both set the number of frequencies. Give only one of them.")
    if min(counts) < FEWEST_ORDINATES:
        raise DataError(
            f"Too few points for the bandwidth: {n:,} observations at power {min(exponents):g} give {min(counts)} "
            f"frequencies, and at least {FEWEST_ORDINATES} are needed. Raise the power, or use a longer series."
        )
    if max(counts) >= n:
        raise DataError(
            f"Too few points for the bandwidth: {n:,} observations have only {n // 2:,} distinct frequencies, not "
            f"{max(counts):,}. Lower the bandwidth, or use a longer series."
        )
    return pd.Index(exponents, name="power"), counts


def mirror_notes(n: int, counts: list[int]) -> tuple[str, ...]:
    """Remark on a bandwidth that passes the Nyquist frequency."""
    if max(counts) <= n // 2:
        return ()
    return (f"Only {n // 2:,} of the {max(counts):,} frequencies are distinct: the rest mirror them and count twice.",)
