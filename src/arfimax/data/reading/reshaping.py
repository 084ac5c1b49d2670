"""Tables that are not one series a column: dates that run across, years by months, and one series out of a panel."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from arfimax._types import BoolArray, IntArray
from arfimax.data.names import folded
from arfimax.data.reading.grid import TEXT, Grid, spread
from arfimax.data.reading.limits import check_shape
from arfimax.data.reading.options import Options, find_column
from arfimax.data.reading.spelling import MONTHS, Kind, bare_name, kind_of
from arfimax.data.reading.wording import counted, option, quote, short
from arfimax.errors import DataError, suggest

_REACH = 50  # rows of titles above dates that run across


def turn_upright(grid: Grid, options: Options, notes: list[str]) -> Grid | None:
    """Return a grid whose dates run across with them running down, a column for each of its rows; else None."""
    filled = grid.filled_rows()
    filled = filled[filled >= options.skip]
    filled = filled[: max(len(filled) - options.footer, 0)]
    for number, position in enumerate(filled[:-1][:_REACH]):
        head = grid.row(position)
        if places := _date_places(head):
            rows = _series_rows(grid, filled[number + 1 :], places)
            if not len(rows):
                return None
            check_shape(len(places), len(rows))
            names = _series_names([grid.row(row)[: places[0]] for row in rows])
            time = "year" if head[places[0]].isdigit() else "date"
            notes.append(f"The dates run across row {position + 1}, so each row below it was read as a column.")
            return _transposed(grid, np.r_[position, rows], places, [time, *names], flagged="\\" in head[0])
    return None


def _date_places(head: list[str]) -> list[int]:
    """Return the places of a run of dates that follows some labels and fills the rest of the row."""
    places = [place for place, cell in enumerate(head) if cell and kind_of(cell) != Kind.TEXT]
    if len(places) < 4 or places[0] == 0 or places[-1] - places[0] >= len(places) or any(head[places[-1] + 2 :]):
        return []
    cells = [head[place] for place in places]
    if all(kind_of(cell) == Kind.DATE for cell in cells):
        return places
    years = all(re.fullmatch("1[5-9][0-9][0-9]|2[01][0-9][0-9]", cell) for cell in cells)
    return places if years and {int(b) - int(a) for a, b in pairwise(cells)} in ({1}, {-1}, {5}, {10}) else []


def _series_rows(grid: Grid, below: IntArray, places: list[int]) -> IntArray:
    """Return the rows with values under the dates. There are none if the rows have times of their own."""
    labels = [grid.row(row)[: places[0]] for row in below[spread(len(below), 20)]]
    timed = [bool(cells) and kind_of(cells[0]) in (Kind.NUMBER, Kind.DATE) for cells in labels]
    named = [any(kind_of(cell) == Kind.TEXT for cell in cells) for cells in labels]
    dated = [any(kind_of(cell) == Kind.DATE for cell in cells) for cells in labels]
    if 2 * sum(dated) > len(labels) or 2 * sum(timed) > len(labels) >= 2 * sum(named):
        return below[:0]
    running = np.r_[0, np.cumsum(grid.cells.is_valid().to_numpy(zero_copy_only=False))]
    ends = grid.offsets[below + 1]
    return below[running[ends] > running[np.minimum(grid.offsets[below] + places[0], ends)]]


def _series_names(labels: list[list[str]]) -> list[str]:
    """Name each series by the first label that tells them all apart, or else by all the labels that vary."""
    if len(labels[0]) == 1 and len({cells[0].count(",") for cells in labels}) == 1 and " " not in labels[0][0]:
        labels = [cells[0].split(",") for cells in labels]  # Eurostat packs its labels into one cell
    columns = list(zip(*labels, strict=True))
    if len(labels) == 1:
        return [next(filter(None, labels[0]), "value") if len(labels[0]) == 1 else "value"]
    if distinct := next((column for column in columns if all(column) and len(set(column)) == len(column)), None):
        return list(distinct)
    varied = [column for column in columns if len(set(column)) > 1] or columns
    return ["_".join(filter(None, parts)) for parts in zip(*varied, strict=True)]


def _transposed(grid: Grid, rows: IntArray, places: list[int], names: list[str], flagged: bool) -> Grid:
    wanted = (np.array(places)[:, None] + grid.offsets[rows]).ravel()
    absent = wanted >= np.tile(grid.offsets[rows + 1], len(places))
    cells = grid.cells.take(pa.array(wanted, mask=absent))
    if flagged:
        # Eurostat, known by the backslash in its corner cell, follows a value with letters: "p" for provisional.
        cells = pc.replace_substring_regex(cells, r" @?[a-zA-Z]{1,3}$", "")
    typed = None if grid.typed is None else np.r_[np.zeros(len(rows), bool), grid.typed[np.where(absent, 0, wanted)]]
    offsets = len(rows) * np.arange(len(places) + 2)
    return Grid(pa.concat_arrays([pa.array(names, TEXT), cells]), offsets, grid.separator, typed)


def year_parts(table: pd.DataFrame) -> tuple[str, list[Any]] | None:
    """Return "month" or "quarter" and their columns in order, if the table has a column for each."""
    names = {name: bare_name(name) for name in reversed(table.columns) if table[name].dtype.kind in "iuf"}
    months = {MONTHS[bare]: name for name, bare in names.items() if bare in MONTHS}
    quarters = {int(bare[-1]): name for name, bare in names.items() if re.fullmatch("(q|t|qtr|quarter)[1-4]", bare)}
    for role, found, count in (("month", months, 12), ("quarter", quarters, 4)):
        if len(found) == count:
            return role, [found[part] for part in sorted(found)]
    return None


def stacked(table: pd.DataFrame, rows: IntArray, options: Options, notes: list[str]) -> tuple[pd.DataFrame, IntArray]:
    """Return a table of years by months or quarters as the columns year, month or quarter, and value."""
    groups = [find_column(name, table.columns) for name in options.by]
    rest = [name for name in table.columns if name not in groups]
    years = [find_column(name, rest) for name in options.time or ()] or [n for n in rest if bare_name(n) == "year"]
    year = (years or rest or groups)[0]
    others = [name for name in rest if name != year]
    numbers = [name for name in others if table[name].dtype.kind in "iuf"]
    role, parts = year_parts(table) or ({12: "month", 4: "quarter"}.get(len(numbers)), numbers)
    if role is None or {"year", role, "value"} & set(groups):
        raise DataError(
            f"It has {len(numbers)} columns of numbers beside {quote(year)}, and not one for each month or quarter. "
            "Call them Jan to Dec or Q1 to Q4, or leave out stack (--stack)."
        )
    if unused := [quote(name) for name in others if name not in parts]:
        notes.append(f"Stacking left out the {counted('column', unused)}.")
    source = np.repeat(np.arange(len(table)), len(parts))
    long = table[[*groups, year]].iloc[source].set_axis([*groups, "year"], axis=1).reset_index(drop=True)
    long[role] = np.tile(np.arange(len(parts)) + 1, len(table))
    long["value"] = table[parts].to_numpy(float).ravel()
    # The first and the last year are seldom whole.
    known = long["value"].notna().to_numpy()
    ticks = pd.factorize(long["year"], sort=True)[0] * len(parts) + long[role].to_numpy()
    inside = (ticks >= ticks[known].min()) & (ticks <= ticks[known].max()) if known.any() else ~known
    return long[inside].reset_index(drop=True), rows[source][inside]


def stack_hint(table: pd.DataFrame, notes: list[str]) -> None:
    """Say how to make one series of a table that has a column for each month or quarter."""
    if found := year_parts(table):
        notes.append(f"There is a column for each {found[0]}. {option('stack', True)} makes one series of them.")


def chosen_rows(table: pd.DataFrame, where: tuple[tuple[str, str], ...], labels: dict[Any, Any]) -> BoolArray:
    """Return which rows have, in each column named, one of the values named for it, or a value with that label."""
    wanted: dict[Any, list[str]] = {}
    for name, value in where:
        wanted.setdefault(find_column(name, table.columns), []).append(value)
    keep = np.ones(len(table), bool)
    for name, values in wanted.items():
        codes, distinct = pd.factorize(table[name].astype(object).map(str).where(table[name].notna(), ""))
        texts = [text.removesuffix(".0") if table[name].dtype.kind == "f" else text for text in distinct]
        named = {str(code): text for code, text in labels.get(name, {}).items()}
        shown = [named.get(text, text) for text in texts]
        present = np.unique(codes[keep]).tolist()
        found = []
        for value in values:
            exact = [code for code in present if texts[code] == value]
            alike = [code for code in present if folded(value) in (folded(texts[code]), folded(shown[code]))]
            if not alike:
                known = [short(shown[code]) for code in present[:1000]]
                raise DataError(f"No row has {quote(value)} in column {quote(name)}. {suggest(value, known)}")
            found += exact or alike
        keep &= np.isin(codes, found)
    return keep
