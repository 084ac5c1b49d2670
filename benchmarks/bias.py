"""The bias, RMSE and 95% coverage of d under maximum likelihood and the modified profile likelihood."""

import warnings
from collections.abc import Iterator
from itertools import product

import numpy as np

import arfimax as afx
from benchmarks.yardsticks import Row

PATHS = 1_000
SETTINGS = {
    "d = -0.3": (-0.3, [], False),
    "d = 0": (0.0, [], False),
    "d = 0.4": (0.4, [], False),
    "d = 0.2, with a trend": (0.2, [], True),
    "d = 0.2, AR 0.3": (0.2, [0.3], False),
}


def rows() -> Iterator[Row]:
    for (label, (d, ar, trend)), n, method in product(SETTINGS.items(), (100, 500), ("mle", "mpl")):
        results = []
        for y in afx.simulate(n, d=d, ar=ar, paths=PATHS, rng=n).T:
            with warnings.catch_warnings(action="ignore"):
                fit = afx.arfima(y, exog=np.arange(n) if trend else None, ar=len(ar), method=method)
            # The profile interval covers d exactly when the likelihood-ratio test of d does not reject.
            results.append((fit.params["d"] - d, fit.bse["d"], 2 * (fit.llf - fit.profile("d", [d]).iloc[0])))
        errors, se, ratio = np.array(results).T
        wald, profile = np.mean(np.abs(errors) < 1.96 * se), np.mean(ratio < 3.8415)
        detail = f"RMSE {np.sqrt(np.mean(errors**2)):.3f}, coverage {wald:.1%} (Wald) and {profile:.1%} (profile)"
        yield Row(f"{label}, n = {n}, {method}", round(errors.mean(), 3), "bias", None, detail)
