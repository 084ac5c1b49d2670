"""Simulate the limiting distribution of Qu's (2011) statistic, and write the table that `qu_test` reads.

    python scripts/qu_critical_values.py
    python scripts/qu_critical_values.py --check    # print the test's size and power instead

With ν(s) = 1 + log s, the limit is the largest |∫₀ʳ ν dB| over r in [trim, 1], where dB is white noise less its
projection on 1 and ν: the first stands for the estimated scale of the spectrum, the second for the estimated d.
"""

import argparse
import json
from pathlib import Path

import numpy as np

import arfimax as afx

TABLE = Path(__file__).resolve().parents[1] / "src" / "arfimax" / "stats" / "qu_quantiles.json"
TRIMS = (0.02, 0.05)
TAILS = (0.9999, 0.999, 0.99, 0.975, *(round(k / 20, 2) for k in range(19, 1, -1)))
TAILS += (0.075, 0.05, 0.04, 0.03, 0.025, 0.02, 0.015, 0.01, 0.005, 0.0025, 0.001)
BATCH = 50


def draw(replications: int, steps: int, seed: int) -> np.ndarray:
    """Return draws of the statistic, a column for each trim."""
    rng = np.random.default_rng(seed)
    weights = np.log(np.arange(1, steps + 1))
    weights -= weights.mean()
    weights /= np.linalg.norm(weights)
    draws = []
    for _ in range(-(-replications // BATCH)):
        noise = rng.standard_normal((BATCH, steps))
        noise -= noise.mean(axis=1, keepdims=True) + np.outer(noise @ weights, weights)
        sums = np.abs(np.cumsum(noise * weights, axis=1))
        draws.append(np.column_stack([sums[:, int(trim * steps) - 1 :].max(axis=1) for trim in TRIMS]))
    return np.concatenate(draws)[:replications]


def check(seed: int, runs: int = 500) -> None:
    """Print how often the test rejects at 5%, with and without prewhitening."""
    rng = np.random.default_rng(seed)
    processes = {
        "d = 0.4": lambda n: afx.simulate(n, d=0.4, rng=rng),
        "d = 0.2, AR 0.8": lambda n: afx.simulate(n, d=0.2, ar=0.8, rng=rng),
        "noise and about six shifts": lambda n: rng.normal(np.cumsum((rng.random(n) < 6 / n) * rng.normal(size=n))),
        "noise and a trend": lambda n: rng.normal(np.linspace(0, 2, n)),
    }
    for name, process in processes.items():
        for n in (500, 2000, 8000):
            samples = (process(n) for _ in range(runs))
            rates = np.mean([[afx.qu_test(y, prewhiten=on).rejects() for on in (True, False)] for y in samples], axis=0)
            print(f"{name:<28} n = {n:<5} {rates[0]:6.1%} prewhitened, {rates[1]:6.1%} not", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Simulate the critical values of Qu's test.")
    parser.add_argument("--replications", type=int, default=200_000)
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=2011)
    parser.add_argument("--output", type=Path, default=TABLE)
    parser.add_argument("--check", action="store_true", help="Print the size and power, and write nothing.")
    options = vars(parser.parse_args())
    if options.pop("check"):
        check(options["seed"])
        return
    output = options.pop("output")
    quantiles = np.quantile(draw(**options), 1 - np.array(TAILS), axis=0).round(3)
    table = {**options, "tails": TAILS, "quantiles": dict(zip(map(repr, TRIMS), quantiles.T.tolist(), strict=True))}
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    output.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
