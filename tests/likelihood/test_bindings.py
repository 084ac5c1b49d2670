"""No call of the compiled core can crash the process, and threads do not disturb each other."""

import contextlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import arfimax as afx

NUMBERS = st.one_of(st.floats(-1, 1), st.sampled_from([0.0, 1.0, -1.0, 0.5, 1e300, np.nan, np.inf]))
ROUTES = {True: ["convolution", "levinson"], False: ["chandrasekhar", "kalman", "conditional"]}


def arrays(*shape):
    count = int(np.prod(shape))
    return st.lists(NUMBERS, min_size=count, max_size=count).map(lambda values: np.reshape(np.array(values), shape))


@settings(max_examples=150)
@given(st.data())
def test_any_arguments_give_numbers_or_an_error(instruction_set, data):
    core, draw = instruction_set, data.draw
    slip = lambda: draw(st.sampled_from([0] * 15 + [1]))  # noqa: E731
    ascending = lambda low, high, least=0: sorted(draw(st.sets(st.integers(low, high), min_size=least, max_size=3)))  # noqa: E731
    factors = [(draw(st.booleans()), ascending(1 - slip(), 9, 1)) for _ in range(draw(st.integers(0, 3)))]
    fractional, rows = draw(st.booleans()), draw(st.sampled_from([1, 2, 7, 40, 300]))
    size = sum(len(lags) for _, lags in factors) + fractional
    differences, route = (
        np.append(1.0, draw(arrays(draw(st.integers(0, 3))))),
        draw(st.sampled_from(ROUTES[fractional])),
    )
    pulses = ascending(1 - len(differences) - slip(), rows - 1 + slip())
    skipped = ascending(0, rows - 1 + slip()) if route in ("kalman", "conditional") else []
    values = np.random.default_rng(0).standard_normal((draw(st.integers(1 - slip(), 3)), rows))
    columns = (values, pulses, draw(st.integers(0, len(pulses) + slip())), differences, skipped, route)
    r = max(sum(lags[-1] for ma, lags in factors if ma == side) + side for side in (False, True)) + slip()
    prior = (np.zeros(r), draw(NUMBERS) * np.ones((r, r))) if route == "kalman" and draw(st.booleans()) else None
    model, points = (factors, fractional), draw(arrays(draw(st.integers(0, 3)), size + slip()))
    chart = (np.zeros(size), np.eye(size), np.full(size, draw(st.sampled_from([0.0, 0.49]))))
    options = draw(st.sampled_from([None, (10.0, 1e-6, 5, False, 0.1, 1.0), (np.nan, np.nan, 5, True, 0.0, 0.0)]))
    calls = [
        lambda: core.cross_products(model, columns, prior, points)[0],
        lambda: core.innovations(model, columns, prior, draw(arrays(size)), draw(st.integers(0, rows + slip())))[0],
        lambda: core.climb_exact(model, columns, np.ones(3 + slip()), chart, points, options),
        lambda: core.climb_whittle(model, draw(arrays(3 + slip(), 2)), chart, points, options),
        lambda: core.autocovariances(differences, differences, draw(NUMBERS), rows - slip()),
        lambda: core.fractional_difference(values.ravel(), draw(NUMBERS)),
        lambda: core.divide(differences, values),
    ]
    for call in calls:
        with contextlib.suppress(ValueError):
            assert call().dtype == np.float64


def test_wrong_shapes_are_named(instruction_set):
    columns = (np.ones((1, 5)), [], 0, np.ones(1), [], "chandrasekhar")
    with pytest.raises(ValueError, match="one value for each coefficient"):
        instruction_set.cross_products(([(False, [1])], False), columns, None, np.zeros((1, 2)))


def test_threads_give_the_serial_results():
    jobs = [(model, afx.simulate(300, d=0.2, ar=[0.4], rng=i)) for i in range(4) for model in (afx.arima, afx.arfima)]

    def run(job):
        fit = job[0](job[1], ar=1, ma=1)
        return fit.llf, fit.params.tolist(), fit.cov_params().fillna(0).to_numpy().tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, jobs)) == list(map(run, jobs))


def test_the_environment_chooses_the_path(instruction_set):
    path = instruction_set.__name__.removeprefix("arfimax._core_")
    code = "from arfimax._native import core; print(core.__name__)"
    environment = os.environ | {"ARFIMAX_SIMD": path}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip().endswith(path)
