"""Tables whose columns already have types: pandas, Polars, Arrow and Parquet."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from arfimax._display import printable
from arfimax.data.reading.limits import check_bytes, check_shape
from arfimax.data.reading.options import Options
from arfimax.data.reading.times import find_time
from arfimax.data.reading.wording import quote
from arfimax.errors import DataError


def is_table(source: object) -> bool:
    """Say whether something is a table in memory."""
    return isinstance(source, pd.DataFrame | pd.Series) or hasattr(source, "__arrow_c_stream__")


def from_table(source: Any) -> tuple[pd.DataFrame, Any]:
    """Return a new table on a plain range with NumPy's types, and the column that was its time index, if any."""
    table = _to_pandas(source)
    if table.columns.has_duplicates:
        name = table.columns[table.columns.duplicated()][0]
        raise DataError(f"Two columns are called {quote(name)}. Rename one of them.")
    if isinstance(table.columns, pd.MultiIndex):
        return from_table(table.set_axis(["_".join(filter(None, map(str, name))) for name in table.columns], axis=1))
    index, indexed = table.index, None
    timed = index.dtype.kind in "Mm" or isinstance(index, pd.PeriodIndex)
    columns = {}
    if timed or index.dtype.kind == "O" or index.name is not None:
        for level, given in enumerate(index.names):
            name = given if given is not None else "date" if timed else f"level_{level}"
            if name not in table.columns:
                columns[name] = _plain(pd.Series(index.get_level_values(level)))
                indexed = name if timed else None
    columns |= {name: _plain(column.reset_index(drop=True)) for name, column in table.items()}
    plain = pd.DataFrame(columns)
    if _counts_time(index) and not plain.empty and find_time(plain, Options(), []) is None:
        indexed = index.name if index.name is not None else "t" if "t" not in plain else "level_0"
        if indexed not in plain:
            plain.insert(0, indexed, index.to_numpy(np.int64))
    return plain, indexed


def _counts_time(index: pd.Index) -> bool:
    """Say whether an index of whole numbers is more than the numbers of the rows."""
    counts = index.dtype.kind in "iu" and len(index) > 0 and index.is_unique and not index.hasnans
    return counts and (index.name is not None or (index.is_monotonic_increasing and index[0] != 0))


def read_parquet(data: bytes) -> tuple[pd.DataFrame, Any]:
    """Return what `from_table` returns, for a Parquet file."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(number) for number in range(file.metadata.num_row_groups)]
        check_shape(max(file.metadata.num_rows, sum(group.num_rows for group in groups)), file.metadata.num_columns)
        check_bytes(sum(group.total_byte_size for group in groups), unpacked=True)
        table = file.read(use_threads=False)
        table.validate(full=True)
        return from_table(table)
    except DataError:
        raise
    except Exception as error:
        # A damaged file fails anywhere in Arrow, or in pandas when it rebuilds an index from the file's metadata.
        raise DataError(f"It cannot be opened as Parquet ({printable(str(error)[:200])}). Save it again.") from error


def _to_pandas(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.Series):
        return source.to_frame("y" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return source
    if hasattr(source, "to_frame"):
        source = source.to_frame()
    try:
        table = source if isinstance(source, pa.Table) else source.to_arrow() if hasattr(source, "to_arrow") else source
        return pa.table(table).to_pandas(date_as_object=False, use_threads=False)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise DataError(f"It is not a table that Arrow can convert ({printable(str(error)[:200])}).") from error


def _plain(column: pd.Series) -> pd.Series:
    """Give numbers the types int64 and float64, with NaN for a missing one."""
    if isinstance(column.dtype, pd.ArrowDtype):
        column = pa.chunked_array(pa.array(column)).to_pandas(date_as_object=False) if len(column) else column
    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and column.hasnans):
        return pd.Series(column.to_numpy(np.float64, na_value=np.nan))
    if column.dtype.kind in "iu":
        return column.astype(np.int64 if not len(column) or column.max() < 2**63 else np.float64)
    if column.dtype == object and len(filled := column.dropna()) and all(isinstance(v, Decimal) for v in filled):
        return column.astype(np.float64)
    return column
