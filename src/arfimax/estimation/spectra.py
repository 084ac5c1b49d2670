"""A short summary of a long series' periodogram, on which Whittle's likelihood costs almost nothing."""

import numpy as np

from arfimax._types import FloatArray

_SMOOTH_NUMBERS = (1, 3, 5, 9, 15, 25, 27, 45, 75, 81, 125, 135, 225)


def binned_periodogram(values: FloatArray, reach: int) -> FloatArray:
    """Return the mean frequency, the summed ordinates and their effective number, for each of a few hundred bins.

    Bins are narrow near zero, where long memory and unit roots show, and resolve lags up to `reach` everywhere.
    """
    n = len(values)
    length = min(odd << ((n - 1) // odd).bit_length() for odd in _SMOOTH_NUMBERS)
    padded = np.zeros(length)
    padded[:n] = values
    # A brief taper keeps a jump between the two ends from leaking over the whole spectrum.
    ramp = np.sin(np.linspace(0, np.pi / 2, int(n**0.5) + 2)[1:-1]) ** 2
    padded[: len(ramp)] *= ramp
    padded[n - len(ramp) : n] *= ramp[::-1]
    power = np.abs(np.fft.rfft(padded)[1 : (length + 1) // 2])
    power *= power
    width = max(len(power) / (128 + 16 * reach), 1)
    knee = min(16 * width, len(power))
    edges = np.concatenate([np.geomspace(1, knee, int(16 * np.log(knee)) + 2), np.arange(knee, len(power), width)])
    starts = np.unique(np.minimum(edges.astype(int), len(power))) - 1
    counts = np.diff(starts, append=len(power))
    frequencies = 2 * np.pi / length * (starts + (counts + 1) / 2)
    return np.array([frequencies, np.add.reduceat(power, starts), counts * (n / length)])
