import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import arfimax as afx


@pytest.mark.parametrize(
    ("name", "first", "last", "shape"),
    [
        ("campito", "-3435", "1969", (5405, 1)),
        ("airline", "1949-01", "1960-12", (144, 1)),
        ("nile", "1871", "1970", (100, 1)),
        ("co2", "1958-03-29", "2001-12-29", (2284, 1)),
        ("macro", "1959Q1", "2009Q3", (203, 12)),
    ],
)
def test_each_set_has_its_span_source_and_credit(name, first, last, shape):
    table, about = afx.datasets.load(name), afx.datasets.describe(name)
    assert table.shape == shape
    assert str(table.index[0]).endswith(first)
    assert str(table.index[-1]).endswith(last)
    assert all(f"{word}: " in str(about) for word in ("Source", "Credit", "Licence"))
    assert afx.datasets.catalog().loc[name, "credit"] == about.credit
    pd.testing.assert_frame_equal(afx.read(f"example:{name}"), table)


@pytest.mark.parametrize(("name", "theirs"), [("nile", "nile"), ("co2", "co2"), ("macro", "macrodata")])
def test_values_equal_those_of_statsmodels(name, theirs):
    from statsmodels import datasets

    table = afx.datasets.load(name)
    np.testing.assert_array_equal(table, getattr(datasets, theirs).load_pandas().data[table.columns])


@pytest.mark.parametrize(("name", "theirs"), [("campito", "campito"), ("airline", "air2")])
def test_values_equal_those_of_statas_examples(shared, name, theirs):
    pd.testing.assert_frame_equal(afx.datasets.load(name), shared.data(theirs))


def test_options_apply_to_an_example():
    assert afx.read("example:nile", time=False).columns.tolist() == ["year", "volume"]
    assert np.isnan(afx.read("example:nile", missing=1120)["volume"][1871])


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(afx.DataError, match="Did you mean 'campito'"):
        afx.read("example:campio")


def test_an_example_loads_nothing_beyond_pandas():
    program = (
        "import sys, pandas; pandas.Index(['a']); before = set(sys.modules); import arfimax.data.reading as reading; "
        "reading.read('example:campito'); print(*set(sys.modules) - before)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    heavy = ("pyarrow", "charset_normalizer", "python_calamine", "scipy", "arfimax.data.reading.")
    assert "arfimax.datasets" in loaded
    assert not [name for name in loaded if name.startswith(heavy)]
