import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter


@pytest.fixture(scope="session")
def make_panel():
    def make(count=6, length=40):
        rng = np.random.default_rng(count)
        x = rng.standard_normal((count, length))
        y = 20 + x + lfilter([1], [1, -0.6], rng.standard_normal((count, length)))
        names = np.repeat([f"s{number:03d}" for number in range(count)], length)
        dates = np.tile(pd.date_range("2000-01", periods=length, freq="MS"), count)
        return pd.DataFrame({"unique_id": names, "ds": dates, "y": y.ravel(), "x": x.ravel()})

    return make


@pytest.fixture
def panel(make_panel):
    return make_panel()


@pytest.fixture
def series(make_panel):
    """A table of y and x on 60 months."""
    return make_panel(1, 60).set_index("ds")[["y", "x"]].to_period("M")


@pytest.fixture(scope="session")
def same():
    """Assert that two results of `fit_many` are equal to the last bit."""

    def check(first, second):
        for name in ("params", "forecasts", "failures", "statistics"):
            tables = (getattr(result, name).astype(dict.fromkeys(result.by, object)) for result in (first, second))
            pd.testing.assert_frame_equal(*tables, check_exact=True, check_dtype=False)

    return check
