"""Feed random formulas to the design builder: each must give a design that survives saving, or a clear error.

Usage: python scripts/fuzz_formula.py [SECONDS] [SEED]
"""

import json
import random
import sys
import time
import warnings

import numpy as np
import pandas as pd

from arfimax import ArfimaxError
from arfimax.data.design import build_design
from arfimax.data.saving import design_from_json, design_to_json

MEMORY_CAP = 2 * 2**30
NAMES = ["y", "x", "z", "log", "d", "`S&P 500`", "S&P 500", "`a``b`", "word", "month", "trend", "L", "const", "nope"]
PREFIXES = [
    "L.",
    "L2.",
    "F.",
    "D.",
    "D2.",
    "S12.",
    "DS4.",
    "L(1/3).",
    "L(0 2).",
    "L(1(2)9).",
    "i.",
    "ib3.",
    "ibn.",
    "c.",
]
CALLS = ["log", "sqrt", "exp", "abs", "I", "C", "np.log", "sin", "log1p"]
WHOLE = ["fourier(12, 2)", "fourier(365.25,1)", "pulse(2001-03)", "step('2002Q1')", "boxcox(y, -0.5)", "trend()", "."]
JOINS = [" + ", " + ", " + ", " - ", "*", ":", "/", "#", "##", " %in% "]
NOISE = [
    *"()[]{}`'\"~+-*/:^.,|#\\ \n\t\0%=<>!09²é٣\ud800",
    *("**", "**9", "1e999", "1e-320", "9" * 400, "L99999.", "D99.", "L(1/999).", "__import__('os')", "0 +", "- 1"),
    *("pulse(", "step(99999999999)", "pulse(0000-00)", "step(2001-01-01 10:00+02:00)", "fourier(1e300, 400)", "(" * 50),
]


def tables():
    rng = np.random.default_rng(0)
    columns = {name: rng.uniform(1, 9, 48) for name in ("y", "x", "log", "d", "S&P 500", "a`b", "L", "const")}
    columns |= {"z": rng.integers(-1, 4, 48), "word": rng.choice(["a", "b", "<c>"], 48)}
    months, hours = pd.period_range("2000-01", periods=48, freq="M"), pd.date_range("2001-03-01", periods=48, freq="h")
    table = pd.DataFrame(columns)
    return [table, table.set_axis(months), table.set_axis(months).drop(months[5]), table.set_axis(hours)]


def factor(rng, depth=0):
    choice = rng.random() if depth < 4 else 0
    if choice < 0.45:
        return rng.choice(NAMES[:3] if rng.random() < 0.6 else NAMES)
    if choice < 0.7:
        return rng.choice(PREFIXES) + factor(rng, depth + 1)
    if choice < 0.8:
        return rng.choice(WHOLE)
    inner = factor(rng, depth + 1)
    while rng.random() < 0.4:
        operand = rng.choice([factor(rng, depth + 1), "2", "-0.5", "0", "1e300", f"({inner})"])
        inner += rng.choice(["+", "-", "*", "/", "**", ">", "=="]) + operand
    return f"{rng.choice(CALLS)}({inner})"


def terms(rng, depth=0):
    text = f"({terms(rng, depth + 1)})" if depth < 3 and rng.random() < 0.15 else factor(rng)
    return text + rng.choice(JOINS) + terms(rng, depth) if rng.random() < 0.5 else text


def formula(rng):
    text = factor(rng) + (f" ~ {terms(rng)}" if rng.random() < 0.85 else "")
    while rng.random() < 0.4:
        start = rng.randrange(len(text) + 1)
        stop = start + rng.choice([0, 0, 1, 4])
        insert = rng.choice([rng.choice(NOISE), "", text[start:stop] * rng.choice([2, 40, 700])])
        text = text[:start] + insert + text[stop:]
    return text


def check(text, table):
    """Return whether the formula was accepted. Raise if anything but a clear refusal happens."""
    try:
        design = build_design(text, table)
    except ArfimaxError:
        return False
    again = design_from_json(json.loads(json.dumps(design_to_json(design), allow_nan=False)))
    assert (again.left, again.terms) == (design.left, design.terms)
    assert len(set(design.names)) == len(design.x) and not np.isinf(design.x).any()
    assert np.array_equal(again.x, design.x, equal_nan=True) and np.array_equal(again.y, design.y, equal_nan=True)
    return True


def run(seed, keep_going):
    """Try formulas while `keep_going(count)`. Return the count, the number accepted, and the failures."""
    rng, data = random.Random(seed), tables()
    count, accepted, failures = 0, 0, []
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        while keep_going(count):
            text, count, start = formula(rng), count + 1, time.process_time()
            try:
                accepted += check(text, rng.choice(data))
                assert time.process_time() - start < 5, "too slow"
            except Exception as error:
                failures.append(f"{text[:200]!r}: {error!r}")
    return count, accepted, failures


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    end = time.process_time() + (float(sys.argv[1]) if sys.argv[1:] else 600)
    count, accepted, failures = run(int(sys.argv[2]) if sys.argv[2:] else 0, lambda _: time.process_time() < end)
    print(*failures[:40], f"{count:,} formulas, {accepted:,} accepted, {len(failures):,} failures", sep="\n")
    sys.exit(bool(failures))
