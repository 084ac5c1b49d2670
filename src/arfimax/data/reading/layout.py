"""Finding the table in a grid: its header, its rows of data, and the titles and notes around them."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from arfimax._types import IntArray
from arfimax.data.names import folded
from arfimax.data.reading.grid import Column, Grid, flags, one_line, spread
from arfimax.data.reading.limits import check_shape
from arfimax.data.reading.options import Options
from arfimax.data.reading.spelling import Kind, is_time_name, kind_of
from arfimax.data.reading.wording import counted, option, quote
from arfimax.errors import DataError

_REACH = 1000  # rows of titles or notes that are looked through
_PROBED = 40  # columns that are looked at to tell data from the rest
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|totale|totaal|sum|summe|gesamt|average|mean|median|合計|合计|итого)\b")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|in .*|\d{4} ?= ?100|\W*|usd|eur|gbp|percent|index|units?|thousands|millions|billions"
)
_RULE = re.compile(r"[-=_:+| ]{3,}")


@dataclass(frozen=True)
class Table:
    """The columns of a table as text. `places` are theirs in the grid; `blank_rows` stood empty between its rows."""

    columns: list[Column]
    places: list[int]
    blank_rows: list[int]


class _Rows:
    """The rows of a grid that are not empty, judged against what most rows hold in each column."""

    def __init__(self, grid: Grid, positions: IntArray, marks: tuple[str, ...]) -> None:
        self.grid, self.positions, self._marks = grid, positions, {folded(mark) for mark in marks}

    def __len__(self) -> int:
        return len(self.positions)

    def cells(self, row: int) -> list[str]:
        return self.grid.row(self.positions[row])

    def kinds(self, row: int) -> list[Kind]:
        cells = self.cells(row)[:_PROBED]
        kinds = [Kind.MISSING if cell and cell.casefold() in self._marks else kind_of(cell) for cell in cells]
        if cells[0].startswith("#") and kinds[0] == Kind.TEXT and not re.fullmatch(r"#\d+|#+", cells[0]):
            kinds = [Kind.TEXT if cell else Kind.EMPTY for cell in cells]
        return kinds + [Kind.EMPTY] * (_PROBED - len(kinds))

    @cached_property
    def _sample(self) -> list[list[Kind]]:
        sample = [self.kinds(row) for row in spread(len(self), 120)]
        sample = [kinds for kinds in sample if Kind.NUMBER in kinds or Kind.DATE in kinds]
        if self.grid.separator != " " or not sample:
            return sample
        # Between spaces, a sentence with a number in it looks like a row, but seldom has the usual length.
        usual = Counter(kinds.count(Kind.EMPTY) for kinds in reversed(sample)).most_common(1)[0][0]
        return [kinds for kinds in sample if kinds.count(Kind.EMPTY) == usual]

    @cached_property
    def profile(self) -> dict[int, Kind]:
        """The places of the columns of numbers and of dates."""
        profile = {}
        for place, kinds in enumerate(zip(*self._sample, strict=True)):
            count = Counter(kinds)
            kind = Kind.DATE if count[Kind.DATE] >= count[Kind.NUMBER] else Kind.NUMBER
            if count[kind] and count[kind] >= count[Kind.TEXT]:
                profile[place] = kind
        return profile

    @cached_property
    def used(self) -> list[int]:
        """The places that hold something in rows of data."""
        return [place for place, kinds in enumerate(zip(*self._sample, strict=True)) if set(kinds) != {Kind.EMPTY}]

    @cached_property
    def width(self) -> int:
        """The usual number of fields."""
        return int(np.median(self.grid.widths()[self.positions[len(self) // 2 :]]))

    @cached_property
    def key(self) -> int:
        """The place of the dates, or else of the first numbers."""
        full = [
            place for place in self.profile if 2 * sum(k[place] == Kind.DATE for k in self._sample) > len(self._sample)
        ]
        return min(full or self.profile)

    def tally(self, row: int) -> tuple[int, int]:
        """Count the values and the texts that a row has in the columns of numbers and dates."""
        kinds = self.kinds(row)
        found = [kinds[place] for place in self.profile]
        return found.count(Kind.NUMBER) + found.count(Kind.DATE), found.count(Kind.TEXT)

    def is_keyed(self, row: int) -> bool:
        return self.kinds(row)[self.key] == self.profile[self.key]

    def is_stub(self, row: int) -> bool:
        """Say whether a row between spaces is far too short for the table, as a line of first and last years is."""
        return self.grid.separator == " " and 3 * len(self.cells(row)) < len(self.used)

    def is_data(self, row: int) -> bool:
        """Say whether a row is data beyond doubt."""
        values, texts = self.tally(row)
        if (self.profile[self.key] == Kind.DATE and not self.is_keyed(row)) or self.is_stub(row):
            return False
        return values > 0 and texts == 0 and (len(self.used) == 1 or sum(map(bool, self.cells(row))) > 1)

    def name_score(self, row: int) -> float:
        """Score a row as the header: 0 if it leaves most columns unnamed, and more for distinct, name-like cells."""
        cells = self.cells(row) + [""] * _PROBED
        names = [cells[place] for place in self.used]
        others = names[1:] or names
        short = len(self.cells(row)) == len(self.used) - 1 == self.used[-1] and all(self.cells(row))
        if 2 * sum(map(bool, others)) < len(others) and not (short and self.has_row_names):
            return 0.0
        if self.grid.separator == " " and cells[0].startswith("#") and len(self.cells(row)) != self.width:
            return 0.0
        described = [name for name in names if not _UNIT.fullmatch(name) and not name.endswith(":")]
        distinct = {name for name in described if kind_of(name) == Kind.TEXT}
        return 0.5 + len(distinct) + 1.5 * is_time_name(cells[self.key])

    @cached_property
    def has_row_names(self) -> bool:
        """Whether the first column counts the rows, as the one that R's write.table leaves unnamed does."""
        last = [self.cells(row)[0] for row in range(max(len(self) - 3, 1), len(self))]
        counting = all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in last) and set(np.diff(list(map(int, last)))) == {1}
        return counting and self.grid.separator is not None


def find_table(grid: Grid, options: Options, notes: list[str], unseen: int = 0) -> Table:
    """Return the named columns of the table in a grid, and note every row that was left out.

    `unseen` is the number of rows of data that the file has and the grid lacks.
    """
    filled = grid.filled_rows()
    if not len(filled):
        raise DataError("It is empty.")
    positions = filled[filled >= options.skip]
    positions = positions[: max(len(positions) - options.footer, 0)]
    if not len(positions):
        raise DataError(f"Nothing is left of its {len(filled):,} rows after skip and footer. Give smaller numbers.")
    rows = _Rows(grid, positions, options.missing)
    header, start, stop = _bounds(rows, options)
    if start >= stop:
        raise DataError("It has a header but no rows of data.")
    _note_skipped(rows, [row for row in range(start) if row != header], "above", notes)
    _note_skipped(rows, list(range(stop, len(rows))), "below", notes, unseen)
    body = _without_interruptions(rows, positions[start:stop], header, notes)
    _refuse_second_table(rows, body, options)
    names = _header_names(rows, header, start)
    if header is None and options.header is None:
        notes.append("There is no header, so the columns are called v1, v2 and so on.")
    _check_widths(grid, body, names, notes)
    if "" in options.missing:
        body = np.union1d(body, np.setdiff1d(np.arange(body[0], body[-1]), filled))
    between = np.ones(len(grid.offsets), bool)
    between[filled] = between[body] = between[: body[0]] = between[body[-1] :] = False
    columns = _columns(grid, body, names, notes)
    return Table(list(columns.values()), list(columns), (np.flatnonzero(between) + 1).tolist())


def _bounds(rows: _Rows, options: Options) -> tuple[int | None, int, int]:
    """Return the header, the first row of data and the row after the last, counted among the filled rows."""
    if not rows.profile:
        return (None, 0, len(rows)) if options.header is False else (0, 1, len(rows))
    start = _first_data(rows)
    if options.header is False:
        return None, start if not options.skip else 0, _end_of_data(rows, start)
    scores = {row: rows.name_score(row) for row in range(max(start - 12, 0), start)}
    # Of equally good rows the nearest to the data wins: the others are titles, or names of groups.
    header = max(scores, key=lambda row: (scores[row], row)) if any(scores.values()) else None
    if options.header and (options.skip or header is None):
        header, start = 0, max(start, 1)
    elif header is None and _is_numbered_header(rows.cells(start)) and len(rows) > start + 1:
        header, start = start, start + 1
    return header, start, _end_of_data(rows, start)


def _is_numbered_header(cells: list[str]) -> bool:
    """Recognise the header that pandas writes for columns without names."""
    names = cells[1:] if not cells[0] else cells
    return len(cells) > 1 and names == [str(place) for place in range(len(names))]


def _first_data(rows: _Rows) -> int:
    reach = range(min(len(rows), _REACH))
    start = next((row for row in reach if rows.is_data(row)), None)
    if start is None:
        start = next((row for row in reach if rows.is_keyed(row)), min(1, len(rows) - 1))
    # Damaged or half-empty first rows are data too: they must be reported, not skipped as titles.
    first_header = next((row for row in range(start) if rows.tally(row)[1] and rows.name_score(row)), start)
    while start and _continues_upward(rows, start - 1, under_header=first_header < start - 1):
        start -= 1
    return start


def _continues_upward(rows: _Rows, row: int, under_header: bool) -> bool:
    values, texts = rows.tally(row)
    cells, key = rows.cells(row), rows.kinds(row)[rows.key]
    if rows.is_stub(row) and not under_header:
        return False
    if rows.profile[rows.key] == Kind.DATE and key == Kind.TEXT and not re.search(r"\d", cells[rows.key]):
        return False  # a fact about the series, such as "Decimals,4"
    if rows.is_keyed(row):
        return under_header or len(cells) > 1 or len(rows.used) == 1
    if any(is_time_name(cell) for cell in cells[:_PROBED]) or _RULE.fullmatch("".join(cells)):
        return False
    if texts == 0:
        if rows.profile[rows.key] == Kind.DATE and not values:
            return False
        return under_header or key == Kind.MISSING
    return under_header and (values >= texts or (len(rows.used) == 1 and _is_near_value(cells[rows.key])))


def _end_of_data(rows: _Rows, start: int) -> int:
    reach = range(len(rows) - 1, max(start, len(rows) - _REACH) - 1, -1)
    last = next((row for row in reach if _is_late_data(rows, row)), len(rows) - 1)
    while last + 1 < len(rows) and _continues_downward(rows, last + 1):
        last += 1
    return last + 1


def _is_late_data(rows: _Rows, row: int) -> bool:
    if rows.profile[rows.key] == Kind.DATE and rows.is_keyed(row):
        return len(rows.cells(row)) > 1 or len(rows.used) == 1
    return rows.is_data(row) and not _is_total(rows, row)


def _is_total(rows: _Rows, row: int) -> bool:
    """Recognise a row of totals. A label that earlier rows have too names a series of a panel instead."""
    label = next((cell for cell in rows.cells(row)[:_PROBED] if _TOTAL.match(cell)), None)
    if label is None or not rows.is_keyed(row):
        return label is not None
    return not any(label in rows.cells(other) for other in range(row - 1, max(row - _REACH, 0), -1))


def _continues_downward(rows: _Rows, row: int) -> bool:
    """Say whether a row just below the data is a damaged row of it, to be reported, rather than a note."""
    values, texts = rows.tally(row)
    key = [*rows.cells(row), *[""] * _PROBED][rows.key]
    if _is_total(rows, row) or rows.is_stub(row) or rows.positions[row] > rows.positions[row - 1] + 1:
        return False
    if texts == 0:
        return values > 0 or rows.kinds(row)[rows.key] == Kind.MISSING
    return _is_near_value(key) or (values > 0 and bool(re.search(r"\d", key)))


def _is_near_value(cell: str) -> bool:
    return bool(re.search(r"\d", cell)) and sum(map(str.isalpha, cell)) <= 3 and not cell.startswith("#")


def _note_skipped(rows: _Rows, skipped: list[int], where: str, notes: list[str], unseen: int = 0) -> None:
    if skipped:
        first = one_line(" ".join(rows.cells(skipped[0])[:_PROBED]))
        numbers = (rows.positions[skipped] + 1 + unseen).tolist()
        notes.append(f"Skipped {counted('row', numbers)}, {where} the data: {quote(first)}.")


def _without_interruptions(rows: _Rows, body: IntArray, header: int | None, notes: list[str]) -> IntArray:
    """Leave out comments, and the copies of the header that joining files leaves."""
    if 0 not in rows.profile:
        return body
    first = rows.grid.column("", 0, body).cells
    names = None if header is None else rows.cells(header)
    suspects = flags(pc.starts_with(first, "#"))
    if names and names[0]:
        suspects |= flags(pc.equal(first, names[0]))
    dropped = []
    for position in body[suspects][:_REACH]:
        cells = rows.grid.row(position)
        if cells == names or (re.match(r"#\s*[^\W\d]", cells[0]) and kind_of(cells[0]) == Kind.TEXT):
            dropped.append(position)
    if not 0 < len(dropped) < len(body):
        return body
    notes.append(f"Skipped {counted('row', [position + 1 for position in dropped])}: a comment, or the header again.")
    return np.delete(body, np.searchsorted(body, dropped))


def _refuse_second_table(rows: _Rows, body: IntArray, options: Options) -> None:
    """Refuse a title or a header that follows an empty row in the midst of the data."""
    places = np.searchsorted(rows.positions, body[1:][np.diff(body) > 1][:_REACH])
    for row in places.tolist() if len(rows.used) > 1 else []:
        values, texts = rows.tally(row)
        if texts and not values:
            position = int(rows.positions[row])
            raise DataError(
                f"A second table seems to begin in row {position + 1}. Read the first with "
                f"{option('footer', len(rows) - row + options.footer)}, or the second with {option('skip', position)}."
            )


def _qualified(rows: _Rows, names: list[str], header: int, start: int) -> list[str]:
    """Tell repeated names apart by the row above or below them, in which merged cells leave gaps."""
    places = [place for place in range(len(names)) if names[place] and place != rows.key]
    if len({names[place] for place in places}) == len(places):
        return names
    for other in (header - 1, header + 1):
        if not 0 <= other < start:
            continue
        cells = [one_line(cell) for cell in rows.cells(other)] + [""] * len(names)
        groups = [cells[place] for place in places]
        for number in range(1, len(groups)):
            groups[number] = groups[number] or groups[number - 1]
        pairs = [(group, names[place])[:: header - other] for group, place in zip(groups, places, strict=True)]
        if len(set(pairs)) == len(pairs):
            joined = {place: "_".join(filter(None, pair)) for place, pair in zip(places, pairs, strict=True)}
            return [joined.get(place, name) for place, name in enumerate(names)]
    return names


def _header_names(rows: _Rows, header: int | None, start: int) -> list[str]:
    if header is None:
        return []
    names = [one_line(cell) for cell in rows.cells(header)]
    names[0] = re.sub(r"^#\s*(?=\w)", "", names[0])
    if not rows.profile or start >= len(rows):
        return names
    one_short = len(names) == len(rows.cells(start)) - 1 and all(rows.cells(start)[-1:])
    dated = rows.profile.get(0) == Kind.DATE and rows.grid.separator == " " and not is_time_name(names[0])
    if one_short and (dated or (rows.has_row_names and not (is_time_name(names[0]) and rows.key == 0))):
        names.insert(0, "")
    # With several header rows, the name of the dates often stands in another one than the rest.
    for row in range(header + 1, start):
        cell = [*rows.cells(row), *[""] * _PROBED][rows.key]
        if is_time_name(cell) and rows.key < len(names) and not is_time_name(names[rows.key]):
            names[rows.key] = cell
    return _qualified(rows, names, header, start)


def _check_widths(grid: Grid, body: IntArray, names: list[str], notes: list[str]) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    widths = grid.widths()[body]
    check_shape(len(body), max(int(widths.max()), len(names)))
    if grid.separator is None:
        return
    expected = len(names) or int(np.bincount(widths).argmax())
    for place in range(expected, int(widths.max())):
        extra = flags(grid.column("", place, body).cells.is_valid())
        if extra.any():
            row = int(extra.argmax())
            raise DataError(
                f"Row {body[row] + 1} has {widths[row]} fields, but {'the header has' if names else 'most have'} "
                f"{expected}. Put quotes around a value that holds the separator {grid.separator!r}, or name another "
                "separator with sep (--sep)."
            )
    short = body[widths < min(expected, widths.max() if grid.separator != " " else expected)] + 1
    if len(short) and grid.separator == " ":
        raise DataError(
            f"Row {short[0]} has fewer than {expected} fields, and spaces do not show which is missing. Write NA for "
            "a missing value, and put quotes around a name that has a space in it."
        )
    if len(short):
        notes.append(f"Fields are lacking in {counted('row', short.tolist())}; they were taken to be the last ones.")


def _columns(grid: Grid, body: IntArray, names: list[str], notes: list[str]) -> dict[int, Column]:
    """Return by place the columns that have a name or a value. Unnamed ones and repeats of a name are numbered."""
    width = max(len(names), int(grid.widths()[body].max()))
    columns: dict[int, Column] = {}
    reserved, taken, renamed = set(names), Counter[str](), []
    for place, given in enumerate(names + [""] * (width - len(names))):
        column = grid.column(given, place, body)
        if not given and column.cells.null_count == len(body):
            continue
        name = base = given or f"v{len(columns) + 1}"
        taken[base] += 1
        while name in reserved and (name != given or taken[base] > 1):
            name = f"{base}_{max(taken[base], 2)}"
            taken[base] += name in reserved
        reserved.add(name)
        if given and name != given:
            renamed.append(quote(name))
        columns[place] = Column(name, column.cells, column.rows, column.typed)
    if renamed:
        notes.append(f"The header repeats a name, which gives the {counted('column', renamed)}.")
    return columns
