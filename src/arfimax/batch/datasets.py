"""Panels in files, and those that never pass whole through the caller: Parquet datasets and Dask DataFrames."""

import io
import math
import os
import re
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from arfimax._display import printable
from arfimax.batch.chunks import MAX_ROWS, Plan, is_light, spans
from arfimax.batch.panel import Layout, Panel, flattened, group_numbers, roles
from arfimax.batch.parts import digest
from arfimax.batch.workers import Crew
from arfimax.data.reading import parse_times, read
from arfimax.errors import DataError, SpecificationError

_BATCH_ROWS = 65_536
_MOST_SCANNED = 32
"""Where series are scattered over the files, chunks grow until they use one in this many of the rows they read."""
_LARGEST_CHUNK = 8 * MAX_ROWS
_SHUFFLED_ROWS = 30_000


def is_parquet(source: Any) -> bool:
    """Tell whether this is the path of a folder, or of a file with Parquet's mark."""
    if not isinstance(source, str | os.PathLike):
        return False
    path = Path(os.path.expanduser(source))
    if not os.path.isfile(path):
        return os.path.isdir(path)
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def read_panel(source: Any, by: Any, **options: Any) -> pd.DataFrame:
    """Read a file as `arfimax.read` does, but leave a repeated or absent date to fail only the series that has it."""
    if source == "-":  # it may have to be read twice
        source = io.BytesIO(sys.stdin.buffer.read())
    try:
        return read(source, by=by, **options)
    except DataError as error:
        if not re.search(r"The date .* is repeated|Row \d+ has no date", str(error)):
            raise
        if isinstance(source, io.BytesIO):
            source.seek(0)
        time, spelling = options.pop("time", None), {name: options.pop(name, None) for name in ("dates", "timezone")}
        table = read(source, time=False, **options)
        if "formats" in table.attrs or (time is not None and "," in time and time not in table):
            raise  # without the time index, Stata's dates are bare numbers, and parts of a date are not one
        if (time := roles(table, None, by, time)[1]) is None:
            raise
    codes, spellings = pd.factorize(table[time])
    times = parse_times(pd.Series(spellings, name=time), **spelling)
    dates = (times.astype("Int64") if times.dtype.kind in "iu" else times).array.take(codes, allow_fill=True)
    return table.drop(columns=time).set_axis(pd.Index(dates, name=time))


def is_dask(source: Any) -> bool:
    return hasattr(source, "npartitions") and hasattr(source, "map_partitions")


class Parquet:
    """A Parquet file, or a folder of them, which may be partitioned as `key=value`."""

    def __init__(self, path: Any) -> None:
        import pyarrow as pa
        from pyarrow import dataset

        self.name = os.fspath(path)
        _register_periods()
        try:
            self._dataset = dataset.dataset(
                Path(os.path.expanduser(path)).absolute(), format="parquet", partitioning="hive"
            )
            self._pieces = [piece for file in self._dataset.get_fragments() for piece in file.split_by_row_group()]
            if not self._dataset.files:
                raise DataError(f"The folder {self.name!r} holds no Parquet files.")
            self.header = _to_pandas(self._dataset.schema.empty_table())
        except (pa.ArrowException, OSError) as error:
            raise _unreadable(self.name, error) from error

    def whole(self) -> pd.DataFrame:
        return _Reader(self.name, self._dataset.schema, None).read(self._pieces)

    def plan(self, layout: Layout, crew: Crew, count: int) -> Plan:
        """Have the workers find which series lie where, and group those that lie together."""
        schema = self._dataset.schema
        indexes = [name for name in (schema.pandas_metadata or {}).get("index_columns", ()) if isinstance(name, str)]
        reader = _Reader(self.name, schema, [name for name in schema.names if name in layout.columns + indexes])
        found, spellings, prints = _surveyed(reader, self._pieces, layout, crew)
        layout, by = layout.reading(spellings), list(layout.by)
        first, last, lengths = (found[name].to_numpy() for name in _PLACES)
        sizes = np.cumsum([0, *(piece.row_groups[0].num_rows for piece in self._pieces)])
        scanned = float(np.median(sizes[last + 1] - sizes[first])) if len(found) else 0.0
        chunks = []
        for start, stop in spans(lengths, count, min(scanned / _MOST_SCANNED, _LARGEST_CHUNK)):
            pieces = self._pieces[first[start] : last[start:stop].max() + 1] if start < stop else []
            chunks.append(_Stored(reader, pieces, found[by].iloc[start:stop].copy(), layout))
        return Plan(chunks, lambda: digest(prints), is_light(len(found), sizes[-1]), ordered=False)


@dataclass(frozen=True, eq=False)
class _Reader:
    name: str
    schema: Any
    columns: list[str] | None

    def batches(self, piece: Any) -> Any:
        """Yield a row group in small tables, so that memory does not follow the size of the groups."""
        import pyarrow as pa

        _register_periods()
        try:
            for batch in piece.to_batches(
                schema=self.schema, columns=self.columns, batch_size=_BATCH_ROWS, batch_readahead=0, use_threads=False
            ):
                yield pa.Table.from_batches([batch]).replace_schema_metadata(self.schema.metadata)
        except (pa.ArrowException, OSError) as error:
            raise _unreadable(self.name, error) from error

    def read(self, pieces: Sequence[Any], keys: pd.DataFrame | None = None) -> pd.DataFrame:
        """Return the rows of some row groups; with `keys`, only those in which each column has one of its values."""
        import pyarrow as pa
        from pyarrow import compute

        wanted = (
            {} if keys is None else {name: keys[name].drop_duplicates() for name in keys if name in self.schema.names}
        )
        kept = [self.schema.empty_table().select(self.columns or self.schema.names)]
        for table in (table for piece in pieces for table in self.batches(piece)):
            for name, values in wanted.items():
                kind = getattr(table[name].type, "value_type", table[name].type)
                if not isinstance(kind, pa.BaseExtensionType):
                    table = table.filter(compute.is_in(table[name], pa.array(values).cast(kind)))
            kept.append(table)
        return _to_pandas(pa.concat_tables(kept[1:] or kept))


@dataclass(frozen=True, eq=False)
class _Stored:
    """A chunk that is still on disk."""

    reader: _Reader
    pieces: Sequence[Any]
    keys: pd.DataFrame
    layout: Layout

    def load(self) -> Panel:
        frame = _plain(self.reader.read(self.pieces, self.keys), self.layout)
        return self.layout.panel(frame.merge(self.keys, on=list(self.layout.by)) if len(self.keys) else frame)


class _Census(NamedTuple):
    keys: pd.DataFrame
    """The series in a row group, with the number of rows of each."""
    spellings: pd.Index | None
    fingerprint: str


_PLACES = ("\0first", "\0last", "\0rows")


def _census(reader: _Reader, layout: Layout, piece: Any) -> _Census:
    counts, spellings, prints = [], None, []
    for table in reader.batches(piece):
        frame = _plain(_to_pandas(table), layout)
        codes, keys = group_numbers(frame[list(layout.by)])
        counts.append(keys.assign(**{_PLACES[2]: np.bincount(codes, minlength=len(keys))}))
        spellings = _union(spellings, layout.spellings(frame))
        prints.append(digest(frame))
    return _Census(pd.concat(counts) if counts else pd.DataFrame(), spellings, digest(prints))


def _surveyed(
    reader: _Reader, pieces: Sequence[Any], layout: Layout, crew: Crew
) -> tuple[pd.DataFrame, Any, list[str]]:
    """Return a row for each series, in the order of the files; the spellings of times; and each piece's fingerprint."""
    by, summing = list(layout.by), dict(zip(_PLACES, ("min", "max", "sum"), strict=True))

    def merged(tables: list[pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(tables).groupby(by, dropna=False, sort=True).agg(summing).reset_index()

    none = _plain(reader.read([]), layout)[by].assign(**dict.fromkeys(_PLACES, np.empty(0, np.int64)))
    tables, spellings, prints, held = [], None, [""] * len(pieces), 0
    with closing(
        replace(crew, trusted=True).run(partial(_census, reader, layout), pieces, "Reading", light=True)
    ) as finished:
        for place, census in finished:
            if census is None:
                raise DataError(f"Workers die while they read {reader.name!r}. Write it with smaller row groups.")
            spellings, prints[place] = _union(spellings, census.spellings), census.fingerprint
            if len(census.keys):
                tables.append(census.keys.assign(**dict.fromkeys(_PLACES[:2], place)))
                held += len(census.keys)
            if tables and held > 2 * len(tables[0]) + MAX_ROWS:  # keep about a row a series, however they are scattered
                tables = [merged(tables)]
                held = len(tables[0])
    return merged(tables or [none]).sort_values(_PLACES[0], kind="stable"), spellings, prints


def plan_dask(frame: Any, layout: Layout, client: Any, out: bool) -> Plan:
    """Let Dask bring the rows of each series together. Each partition of that shuffle is a chunk."""
    from dask import delayed

    if layout.time is None:
        raise SpecificationError("A Dask DataFrame needs time=, because its rows lose their order on the way.")
    frame = frame.map_partitions(_plain, layout, meta=_plain(frame._meta, layout), enforce_metadata=False)
    tallies = client.compute([delayed(partial(_tally, layout))(part) for part in frame.to_delayed()], sync=True)
    rows, total, spellings = 0, 0, None
    for count, hashed, found in tallies:
        rows, total, spellings = rows + count, (total + hashed) % 2**64, _union(spellings, found)
    # Parts on disk must not depend on the cluster, or a run could not resume on another.
    count = max(math.ceil(rows / _SHUFFLED_ROWS), 16 if out else 2 * Crew(client=client).size)
    gathered = frame.shuffle(on=list(layout.by), npartitions=count, ignore_index=True).to_delayed()
    to_panel = delayed(partial(Layout.panel, layout.reading(spellings)))
    return Plan([to_panel(part) for part in gathered], lambda: digest(rows, total), ordered=False)


def _tally(layout: Layout, part: pd.DataFrame) -> tuple[int, int, pd.Index | None]:
    return len(part), int(pd.util.hash_pandas_object(part, index=False).to_numpy().sum()), layout.spellings(part)


def _plain(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Return the layout's columns. Categories that name series become plain values: each piece has its own."""
    frame = flattened(frame).rename(columns=str)[layout.columns]
    coded = [name for name in layout.by if isinstance(frame[name].dtype, pd.CategoricalDtype)]
    return frame.assign(**{name: np.asarray(frame[name]) for name in coded}) if coded else frame


def _union(known: pd.Index | None, more: pd.Index | None) -> pd.Index | None:
    return more if known is None else known if more is None else known.union(more)


def _to_pandas(table: Any) -> pd.DataFrame:
    return table.to_pandas(date_as_object=False, use_threads=False)


def _register_periods() -> None:
    """Arrow learns of pandas' Periods when it first converts one; until then it reads them as whole numbers."""
    import pyarrow as pa

    pa.array(pd.array([], "period[M]"))


def _unreadable(name: str, error: Exception) -> DataError:
    return DataError(
        f"Cannot read {name!r} as Parquet ({printable(str(error)[:300])}). A dataset holds Parquet files alone, all "
        "with the same columns, at a path that every worker can see."
    )
