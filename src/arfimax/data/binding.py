"""Binding the names of a formula to the user's columns, and putting those columns on a calendar."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from arfimax._types import FloatArray, IntArray
from arfimax.data import expressions as ex
from arfimax.data import vectors
from arfimax.data.calendar import Calendar, infer_calendar
from arfimax.data.source import Source
from arfimax.data.table import LABELS, PARTS, Table, calendar_part
from arfimax.errors import DataError, SpecificationError, suggest


@dataclass(frozen=True, eq=False)
class Placed:
    """A source, and the position of each of its rows on a calendar. `rows` is None where they are 0, 1, 2, ..."""

    source: Source
    calendar: Calendar
    rows: IntArray | None = None

    def spread(self, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
        """Put one value for each row on the calendar. Rows that lie outside it are left out."""
        if self.rows is None:
            return values
        spread = np.full(self.calendar.size, fill, values.dtype)
        inside = (self.rows >= 0) & (self.rows < self.calendar.size)
        spread[self.rows[inside]] = values[inside]
        return spread

    def numbers(self, name: str) -> FloatArray:
        return self.spread(self.source.numbers(name))

    def beside(self, other: Source, what: str) -> "Placed":
        """Place a second source on this calendar: by date if both have dates, and else row by row."""
        mine, theirs = self.source.given_index, other.given_index
        same = mine is not None and theirs is not None and mine.equals(theirs)
        if other.index is not None and self.source.index is not None and not same:
            rows = rows_by_date(other, self.calendar, what)
            if not ((rows >= 0) & (rows < self.calendar.size)).any():
                raise DataError(
                    f"{what} runs from {other.place(0)} to {other.place(-1)}, and has no date of the series "
                    f"({self.calendar.describe()}). Give it the same dates, or give an array to match by position."
                )
            return Placed(other, self.calendar, rows)
        if other.size == self.source.size:
            return Placed(other, self.calendar, self.rows)
        if other.size == self.calendar.size:
            return Placed(other, self.calendar)
        raise DataError(f"{what} has {other.size:,} rows, and the series has {self.source.size:,}. Make them match.")


def place(source: Source, consecutive: bool = False) -> Placed:
    """Infer the calendar of a source."""
    if source.size == 0:
        raise DataError("The data has no rows.")
    if source.index is None:
        return Placed(source, Calendar(source.size))
    return Placed(source, *infer_calendar(source.index, consecutive=consecutive))


def rows_by_date(source: Source, calendar: Calendar, what: str) -> IntArray:
    """Return the position of each row on a calendar that was inferred from other data."""
    index = source.index
    assert index is not None
    if len(index) == 0 or index.hasnans:
        raise DataError(f"{what} has {'a row with no date' if len(index) else 'no rows'}.")
    rows, found = calendar.positions(index)
    if not found.all():
        raise DataError(
            f"{what} has the date {source.place(int(found.argmin()))}, which is not on the calendar of the series "
            f"({calendar.describe()}). Give it the same frequency."
        )
    order = np.argsort(rows, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(rows[order]) == 0)):
        date = calendar.label(int(rows[order[repeats[0]]]))
        raise DataError(f"{what} has several rows for {date}. Keep one row for each date of the series.")
    return rows


@dataclass(eq=False)
class Binding:
    """The names that a formula may use: the columns of the data, then whatever the calendar supplies."""

    data: Placed
    extra: dict[str, tuple[Placed, str]] = field(default_factory=dict)
    """Columns of other sources, by the name that they go by here."""

    def columns(self) -> list[str]:
        return [name for name in self.data.source.keys if name != self.data.source.time]

    def find(self, name: str) -> ex.Node | None:
        if name in self.data.source.keys:
            return ex.Column(name)
        if name == "trend":
            return ex.Trend()
        if name in self._supplied():
            return ex.Column(name)
        found = self.data.source.find(name)
        return None if found is None else ex.Column(found)

    def require(self, name: str) -> ex.Node:
        if (node := self.find(name)) is not None:
            return node
        hint = suggest(name, self.data.source.keys)
        if name in PARTS:
            hint = f"The calendar supplies it only when the rows have dates. {hint}"
        raise SpecificationError(f"There is no column {name[:80]!r} in the data. {hint}")

    def add(self, other: Placed) -> list[ex.Node]:
        """Take in every column of another source, under a name that is still free."""
        nodes: list[ex.Node] = []
        for key in other.source.keys:
            if key != other.source.time:
                name = key
                while name in self.data.source.keys or name in self.extra or name in self._supplied():
                    name += "_x"
                self.extra[name] = other, key
                nodes.append(ex.Column(name))
        return nodes

    def table(self, response: ex.Node, factors: Iterable[ex.Node]) -> Table:
        """Fetch the columns that the response and the factors read."""
        numeric, factors = ex.lags_read(response), list(factors)
        coded = {name for node in factors if isinstance(node, ex.Categorical) for name in ex.lags_read(node)}
        columns, categories, derived = {}, {}, {}
        for name in dict.fromkeys([*numeric, *(name for node in factors for name in ex.lags_read(node))]):
            placed, key = self.extra.get(name, (self.data, name))
            if key not in placed.source.keys:
                derived[name] = self._supplied()[name]
            elif name not in numeric and vectors.holds_words(placed.source.values(key), f"The column {key!r}"):
                codes, categories[name] = vectors.codes(placed.source.values(key))
                columns[name] = placed.spread(codes)
            else:
                columns[name] = placed.numbers(key)
                dated = name not in numeric and (name in coded or key.casefold() in PARTS or key == placed.source.time)
                if dated and (part := _repeated_part(columns[name], placed)):
                    derived[name] = part
                    del columns[name]
        return Table(self.data.calendar, columns, categories, derived)

    def _supplied(self) -> dict[str, str]:
        calendar = self.data.calendar
        if calendar.dated:
            return {part: part for part in PARTS}
        return {calendar.name: LABELS} if calendar.name and calendar.rule.unit == "count" else {}


def _repeated_part(values: FloatArray, placed: Placed) -> str | None:
    """Return the part of the date that a column merely repeats, so that it can go on into the future."""
    calendar = placed.calendar
    present = placed.spread(np.ones(placed.source.size, bool), False)
    if np.isnan(values[present]).any() or np.ptp(values[present]) == 0:
        return None
    parts = ("month", *PARTS) if calendar.dated else (LABELS,)
    return next((part for part in parts if (calendar_part(calendar, part) == values)[present].all()), None)
