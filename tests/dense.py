"""Slow and obvious Gaussian algebra, which shares no code with the library."""

import mpmath as mp
import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz
from scipy.signal import fftconvolve, lfilter
from scipy.special import gamma


def polynomials(params):
    """Multiply out the AR and MA polynomials of parameters named as in a fit."""
    factors = {}
    for name, value in params.items():
        if name.startswith(("ar.", "ma.")):
            *stem, lag = name.split(".")
            period = int(stem[1][1:]) if len(stem) > 1 else 1
            factors.setdefault(tuple(stem), {})[period * int(lag[1:])] = value if stem[0] == "ma" else -value
    products = {"ar": np.ones(1), "ma": np.ones(1)}
    for (side, *_), terms in factors.items():
        factor = [1.0, *(terms.get(lag, 0.0) for lag in range(1, max(terms) + 1))]
        products[side] = np.convolve(products[side], factor)
    return products["ar"], products["ma"]


def autocovariances(params, count, memory=4000):
    """Convolve the autocovariances of the ARMA part, cut off at `memory`, with those of fractional noise."""
    ar, ma = polynomials(params)
    psi = lfilter(ma, ar, np.eye(1, memory)[0])
    d, lags = params.get("d", 0.0), np.arange(1, count + memory)
    noise = np.cumprod(np.r_[gamma(1 - 2 * d) / gamma(1 - d) ** 2, (lags - 1 + d) / (lags - d)])
    variance = params.get("sigma2", params.get("sigma", 1.0) ** 2)
    both = np.r_[noise[memory - 1 : 0 : -1], noise]
    return variance * fftconvolve(both, fftconvolve(psi, psi[::-1]), "valid")[:count]


def precision_of_levels(params, size, periods):
    """Return the differencing matrix D, and the Cholesky factor of the differences' covariance."""
    matrix = np.eye(size)
    for period in periods:
        matrix = matrix[period:] - matrix[:-period]
    return matrix, cho_factor(toeplitz(autocovariances(params, len(matrix))), lower=True)


def log_likelihood(params, levels, periods=()):
    """Return the density of the differences, integrated over each level that is NaN."""
    matrix, factor = precision_of_levels(params, len(levels), periods)
    missing = np.isnan(levels)
    residual, pulses = matrix @ np.nan_to_num(levels) - params.get("const", 0.0), matrix[:, missing]
    information = pulses.T @ cho_solve(factor, pulses)
    residual = residual - pulses @ np.linalg.solve(information, pulses.T @ cho_solve(factor, residual))
    determinant = 2 * np.log(np.diag(factor[0])).sum() + np.linalg.slogdet(information)[1]
    count = len(matrix) - missing.sum()
    return -0.5 * (count * np.log(2 * np.pi) + determinant + residual @ cho_solve(factor, residual))


def forecast(params, levels, steps, periods=()):
    """Return the conditional mean and standard deviation of the next levels."""
    levels = np.r_[levels, np.full(steps, np.nan)]
    matrix, factor = precision_of_levels(params, len(levels), periods)
    residual, pulses = matrix @ np.nan_to_num(levels) - params.get("const", 0.0), matrix[:, np.isnan(levels)]
    covariance = np.linalg.inv(pulses.T @ cho_solve(factor, pulses))
    return (-covariance @ pulses.T @ cho_solve(factor, residual))[-steps:], np.sqrt(np.diag(covariance))[-steps:]


def precise_log_likelihood(y, ar_roots, ma, d):
    """Return the log likelihood for a unit variance and zero mean, in 100 digits. `ar_roots` are inverse roots."""
    with mp.workdps(100):
        # Partial fractions need distinct roots. At this precision a shift of 1e-30 parts them and changes nothing.
        roots = [mp.mpf(root) + i * mp.mpf(10) ** -30 for i, root in enumerate(ar_roots)]
        d, last = mp.mpf(d), len(y) + len(ma)
        noise = [mp.gamma(1 - 2 * d) / mp.gamma(1 - d) ** 2]
        for h in range(last):
            noise.append(noise[-1] * (h + d) / (h + 1 - d))
        inner = [mp.mpf(0)] * last if roots else noise
        for j, root in enumerate(roots):
            weight = root ** (len(roots) - 1) / mp.fprod(1 - other * root for other in roots)
            weight /= mp.fprod(root - other for i, other in enumerate(roots) if i != j)
            tails = {last: noise[last] * mp.hyp2f1(last + d, 1, last + 1 - d, root) if d else 0}
            for h in range(last - 1, -last, -1):
                tails[h] = noise[abs(h)] + root * tails[h + 1]
            inner = [value + weight * (tails[h] + tails[-h] - noise[h]) for h, value in enumerate(inner)]
        theta = list(enumerate(map(mp.mpf, [1, *ma])))
        lags = [mp.fsum(a * b * inner[abs(h + i - j)] for i, a in theta for j, b in theta) for h in range(len(y))]
        phi, variance, total = [], lags[0], 0
        for t in range(len(y)):  # Durbin-Levinson
            error = y[t] - mp.fdot(phi, y[:t][::-1])
            total += mp.log(2 * mp.pi * variance) + error**2 / variance
            if t + 1 < len(y):
                partial = (lags[t + 1] - mp.fdot(phi, lags[t:0:-1])) / variance
                phi = [a - partial * b for a, b in zip(phi, phi[::-1], strict=True)] + [partial]
                variance *= 1 - partial**2
        return float(-total / 2)
