import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arfimax.batch.panel import group_numbers

NAMES = st.sampled_from([1, 2, 3, None])


@pytest.mark.parametrize("dtype", [object, "string", "string[pyarrow]", "category", "Int64", "int64[pyarrow]", float])
@given(rows=st.lists(st.tuples(NAMES, NAMES), max_size=12))
def test_series_are_numbered_in_sorted_order_with_missing_names_last(dtype, rows):
    names = pd.DataFrame(rows, columns=["a", "b"], dtype=object).astype(dtype)
    order = sorted(set(rows), key=lambda row: [name or 9 for name in row])
    codes, keys = group_numbers(names)
    assert codes.tolist() == [order.index(row) for row in rows]
    pd.testing.assert_frame_equal(keys.iloc[codes].reset_index(drop=True), names)
