"""Run the benchmarks and print one table for each. All work is on one thread, unless a row says otherwise."""

import argparse
import os
import platform
from importlib import import_module

SPEED = ("core", "peers", "automatic", "forecasting", "memory", "reading", "scale")
STATISTICS = ("maxima", "bias", "accuracy")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help=f"of {', '.join(SPEED + STATISTICS + ('growth',))}; by default the first seven"
    )
    names = parser.parse_args().names or SPEED
    for name in set(names) - {*SPEED, *STATISTICS, "growth"}:
        parser.error(f"there is no benchmark {name!r}")
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    from arfimax._native import core
    from benchmarks.yardsticks import fft_time, levinson_time

    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {core.__name__}")
    print(f"L = {1e3 * levinson_time():.1f} ms, F = {1e3 * fft_time():.1f} ms")
    for name in names:
        print(f"\n## {name}\n\n| work | measured | target | detail |\n| --- | --- | --- | --- |", flush=True)
        for row in import_module(f"benchmarks.{name}").rows():
            target = "" if row.target is None else f"{'≥' if row.at_least else '≤'} {row.target:g}, {row.verdict}"
            value = f"{row.measured:,.0f}" if abs(row.measured) >= 1000 else f"{row.measured:.4g}"
            print(f"| {row.work} | {value} {row.unit} | {target} | {row.detail} |", flush=True)


if __name__ == "__main__":
    main()
