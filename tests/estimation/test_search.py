"""The search is deterministic, finds what many random starts find, and never scores a model below one inside it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arfimax as afx
from arfimax.process.polynomials import to_partials

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from(["arima", "arfima"]), st.integers(1, 2), st.integers(1, 2))
def test_a_global_search_never_scores_below_a_nested_model(seed, model, p, q):
    y = afx.simulate(70, d=0.2, ar=[0.4], rng=seed)
    large, *nested = (
        getattr(afx, model)(y, ar=a, ma=m, search="global").llf for a, m in [(p, q), (p - 1, q), (p, q - 1)]
    )
    assert large >= max(*nested, afx.arima(y, ar=p, ma=q, search="global").llf) - 1e-6


def test_the_default_search_does_as_well_as_many_random_starts():
    rng, shortfalls = np.random.default_rng(0), []
    for seed in range(10):
        y = afx.simulate(100, ma=[-0.5], rng=seed)
        local = []
        for a, b, c, d in rng.uniform(-0.95, 0.95, (25, 4)):
            start = {"ar.L1": a * (1 - b), "ar.L2": b, "ma.L1": -c * (1 - d), "ma.L2": -d}
            local.append(afx.arima(y, ar=2, ma=2, search="local", start=start).llf)
        shortfalls.append(max(local) - afx.arima(y, ar=2, ma=2).llf)
    assert np.mean(np.array(shortfalls) < 0.1) >= 0.9


def test_each_listed_mode_is_a_distinct_maximum():
    y = afx.simulate(100, ma=[-0.5], rng=1)
    modes = afx.arima(y, ar=2, ma=2).modes
    assert len(modes) > 2 and modes["llf"].is_monotonic_decreasing and modes["reported"].tolist().index(True) == 0
    for _, mode in modes.iterrows():
        assert afx.arima(y, ar=2, ma=2, search="local", start=mode).llf == pytest.approx(mode["llf"], abs=1e-3)


@pytest.mark.parametrize(("model", "truth"), [("arfima", {"d": 0.3}), ("arima", {})])
def test_a_long_series_is_screened_by_whittle_and_finished_exactly(model, truth):
    y = afx.simulate(60_000, ar=[0.6], ma=[0.3], rng=1, **truth)
    fit = getattr(afx, model)(y, ar=1, ma=1)
    polished = getattr(afx, model)(y, ar=1, ma=1, search="local", start=fit.params, optimizer="nr")
    assert fit.converged and fit.llf == pytest.approx(polished.llf, abs=1e-4)
    for name, value in {"ar.L1": 0.6, "ma.L1": 0.3, **truth}.items():
        assert fit.params[name] == pytest.approx(value, abs=4 * fit.bse[name])


@given(st.lists(st.floats(-0.99, 0.99), max_size=5))
def test_partial_autocorrelations_invert_durbin_levinson(partials):
    phi = np.empty(0)
    for partial in partials:
        phi = np.append(phi - partial * phi[::-1], partial)
    assert to_partials(phi.tolist()) == pytest.approx(partials, abs=1e-6)


def test_partials_on_and_beyond_the_unit_circle():
    assert to_partials([1.2, -1.0]) == pytest.approx([0.6, -1.0])
    assert to_partials([0.7, 0.7]) is None
