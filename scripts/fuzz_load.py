"""Damage saved fits at random: each file must give a clear error, or a fit whose methods work or refuse clearly.

Half of the files get a fresh checksum after the damage, so that the checks behind it are reached too.

Usage: python scripts/fuzz_load.py [SECONDS] [SEED]
"""

import copy
import json
import random
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import arfimax as afx
from arfimax.models.fit import Fit
from arfimax.models.storage import checksum

MEMORY_CAP = 2 * 2**30
VALUES = [
    *(None, True, False, 0, 1, -1, 2, 7, 10**5, 2**31, 2**62, 10**30, 0.0, 0.5, -3.0, 1e308, 1e-320, "", "x", "inf"),
    *("`y`", "L9999.`y`", "i.`x`", "log(`x`)", "pulse(1999)", "period", "clock", "elapsed", "business", "ns", "Q", "h"),
    *("Mars/Olympus", "mpl", "arfima", "arima", "const", "month", "\ud800", [], {}, [[]], [1], [[0, 1]], {"x": 1}),
]
USES = [
    str,
    Fit.to_dict,
    lambda fit: fit.resid,
    lambda fit: fit.predict(dynamic=True),
    lambda fit: fit.predict("stdp"),
    lambda fit: fit.forecast(2, parameter_uncertainty=True),
    lambda fit: fit.simulate(2, 3, rng=0, innovations="resampled"),
]


def fits():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"y": rng.uniform(1, 2, 30), "x": rng.uniform(1, 2, 30), "site": list("abc") * 10})
    months = table.set_axis(pd.period_range("2000-01", periods=30, freq="M"))
    days = table.set_axis(pd.bdate_range("2021-03-01", periods=31, tz="Europe/Paris").delete(9))
    plain = afx.arima(table["y"].to_numpy(), order=(1, 1, 0))
    return [
        Fit(plain._estimate, pd.DataFrame({"model": ["a", None], "aicc": [1.5, np.inf], "ar": [0, 1]}), ["A note."]),
        afx.arfima("D.log(y) ~ x + i.quarter + L.y", months, sample=(None, "2002-02"), method="mpl"),
        afx.arima("y ~ site + trend", days, ar=1, init="diffuse", weights="x", sample=(None, "2021-04-07")),
        afx.arima("y ~ step(2021-03-20)", days, ma=2, constraints="ma.L1 = ma.L2", consecutive=True, optimizer="nr"),
    ]


def damaged_value(rng, value):
    """Change one entry, somewhere inside."""
    if not (isinstance(value, dict | list) and value and rng.random() < 0.93):
        return value + rng.choice([-1, 1]) if type(value) is int and rng.random() < 0.4 else rng.choice(VALUES)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value = copy.copy(value)
    if rng.random() < 0.05:
        del value[key]
    else:
        value[key] = damaged_value(rng, value[key])
    return value


def damaged(rng, content):
    if rng.random() < 0.5:
        start = rng.randrange(len(content))
        insert = rng.choice([b"", rng.randbytes(3), b"7", b"[" * 100_000, b"9" * 5000, b"NaN"])
        return content[:start] + insert + content[start + rng.choice([0, 1, 9, len(content)]) :]
    document = json.loads(content)
    body = document["fit"]
    part = rng.choice([*body, "design", "design", "design", "estimate", "estimate"])
    body[part] = damaged_value(rng, body[part])
    return json.dumps(document | {"sha256": checksum(body)}).encode()


def check(path):
    """Return whether the file loaded. Raise if anything but a clear refusal happens."""
    try:
        fit = afx.load(path)
    except afx.DataError:
        return False
    for use in USES:
        with suppress(afx.ArfimaxError):
            use(fit)
    return True


def run(seed, keep_going):
    """Try files while `keep_going(count)`. Return the count, the number loaded, and the failures."""
    rng, count, loaded, failures = random.Random(seed), 0, 0, []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # absurd parameters may overflow
        path, originals = Path(folder, "fit.json"), []
        for fit in fits():
            fit.save(path)
            originals.append(path.read_bytes())
        while keep_going(count):
            path.write_bytes(damaged(rng, rng.choice(originals)))
            count, start = count + 1, time.process_time()
            try:
                loaded += check(path)
                assert time.process_time() - start < 5, "too slow"
            except Exception as error:
                failures.append(f"file {count}: {error!r}"[:300])
    return count, loaded, failures


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    end = time.process_time() + (float(sys.argv[1]) if sys.argv[1:] else 600)
    count, loaded, failures = run(int(sys.argv[2]) if sys.argv[2:] else 0, lambda _: time.process_time() < end)
    print(*failures[:40], f"{count:,} files, {loaded:,} loaded, {len(failures):,} failures", sep="\n")
    sys.exit(bool(failures))
