"""The estimators of d, fractional differencing and simulation on long series."""

from collections.abc import Iterator
from functools import partial

import arfimax as afx
from benchmarks.yardsticks import Row, best_time, fft_time

N = 10**6


def rows() -> Iterator[Row]:
    y = afx.simulate(N, d=0.3, rng=0)
    work = [
        ("gph", partial(afx.gph, y), 3),
        ("lo_rs", partial(afx.lo_rs, y), 3),
        ("local_whittle", partial(afx.local_whittle, y), 3),
        ("fracdiff", partial(afx.fracdiff, y, 0.4), 3),
        ("simulate ARFIMA(0,d,0)", partial(afx.simulate, N, d=0.3, rng=0), 6),
        ("simulate ARFIMA(1,d,1)", partial(afx.simulate, N, d=0.3, ar=0.5, ma=0.2, rng=0), 6),
    ]
    for name, call, target in work:
        seconds = best_time(call)
        yield Row(f"{name}, n = 10⁶", seconds / fft_time(), "F", target, f"{1000 * seconds:.0f} ms")
    yield _against_pyelw()


def _against_pyelw() -> Row:
    """Both search the same interval with the same bandwidth, on the demeaned series."""
    from pyelw import ELW

    y, m = afx.simulate(10**5, d=0.3, rng=0), int(10 ** (5 * 0.65))
    ours = partial(afx.local_whittle, y, bandwidth=m, method="exact", bounds=(-1.0, 2.2))
    theirs = partial(ELW(bounds=(-1.0, 2.2), mean_est="mean").fit, y, m=m)
    seconds, peer_seconds = best_time(ours), best_time(theirs, 3)
    detail = f"{1000 * seconds:.0f} ms against {1000 * peer_seconds:.0f} ms; d differs by "
    detail += f"{abs(ours().d - theirs().d_hat_):.0e}"
    return Row("exact local Whittle, n = 10⁵", peer_seconds / seconds, "times as fast as pyelw", 5, detail, True)
