"""How often the default search ends within 0.1 of the best maximum known."""

from collections.abc import Iterator

import numpy as np

import arfimax as afx
from benchmarks.monthly import MODELS, fit_ours, fit_statsmodels, monthly_series
from benchmarks.yardsticks import Row

COUNT = 120
STARTS = 100


def rows() -> Iterator[Row]:
    rng, shares = np.random.default_rng(0), []
    for model in MODELS:
        hits = np.array([_hits(y, model, rng) for y in monthly_series(COUNT)]).mean(axis=0) * 100
        shares.append(hits)
        yield Row(f"{COUNT} monthly M3 series as {model}", hits[0], "%", None, _others(hits))
    overall = np.mean(shares, axis=0)
    yield Row("All three", overall[0], "%", 94, _others(overall), at_least=True)


def _others(hits: np.ndarray) -> str:
    return f'search="global" {hits[1]:.1f}%, search="local" {hits[2]:.1f}%, statsmodels {hits[3]:.1f}%'


def _hits(y: np.ndarray, model: str, rng: np.random.Generator) -> np.ndarray:
    """The best known is the highest of the four fits and of the climbs from random starts."""
    fits = [fit_ours(y, model, search=search) for search in ("auto", "global", "local")]
    names = list(fits[0].params.index[:-1])
    try:  # statsmodels' estimates are scored by our likelihood, since its own can break down near a unit root
        theirs = fit_ours(y, model, fixed=dict(zip(names, fit_statsmodels(y, model).params, strict=True))).llf
    except (afx.ArfimaxError, np.linalg.LinAlgError):
        theirs = -np.inf
    reached = np.array([*(fit.llf for fit in fits), theirs])
    climbs = [fit_ours(y, model, search="local", start=_random_start(names, rng)).llf for _ in range(STARTS)]
    return reached > max(*reached, *climbs) - 0.1


def _random_start(names: list[str], rng: np.random.Generator) -> dict[str, float]:
    """Draw uniform partial autocorrelations for each factor."""
    start: dict[str, float] = {}
    for stem in dict.fromkeys(name.rpartition(".")[0] for name in names):
        own, phi = [name for name in names if name.rpartition(".")[0] == stem], np.empty(0)
        for partial in rng.uniform(-0.98, 0.98, len(own)):
            phi = np.append(phi - partial * phi[::-1], partial)
        start |= zip(own, -phi if stem.startswith("ma") else phi, strict=True)
    return start
