"""From text to a grid: find the separator, and split on it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from arfimax.data.reading.grid import TEXT, Grid, matches, spread, tidy
from arfimax.data.reading.limits import check_cells, check_shape
from arfimax.data.reading.options import Options
from arfimax.data.reading.spelling import Kind, kind_of
from arfimax.data.reading.wording import option, quote
from arfimax.errors import DataError

SPACE = " "
_CANDIDATES = ("\t", ";", "|", ",", SPACE)
_VALUES = (Kind.NUMBER, Kind.DATE, Kind.MISSING)


def split(text: str, options: Options) -> Grid:
    """Split text into a grid whose rows are numbered as a spreadsheet would number them."""
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\0", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r'(?i)\s{0,100}(<(!doctype|html|\?xml|table|head|meta)\b|(\[\s*)?\{\s*")', text):
        raise DataError("It is a web page, XML or JSON, not a table of text. Export the data as CSV.")
    declared = re.match(r'(?i)"?sep=([^\w"\n])"?[,;]*\n', text)
    if declared:
        text = text[declared.end() - 1 :]
    check_shape(text.count("\n"), 1)
    lines = _lines(text)
    separator = options.sep or (declared[1] if declared else _find_separator(_sample(lines[options.skip :]), options))
    if separator is None:
        # A lone pair of quotes is how CSV writers tell a missing value from an empty line.
        return _split_on(re.sub(r'(?m)^""$', "NA", text), None, "\0")
    if separator == SPACE:
        return _split_on_spaces(lines, options.skip)
    return _split_on(text, lines, separator)


def _lines(text: str) -> pa.Array:
    return pc.split_pattern(pa.array([text], TEXT), "\n").flatten()


def _sample(lines: pa.Array) -> list[str]:
    """Return lines from the top and from all over, without comments and empty ones."""
    places = np.union1d(np.arange(min(len(lines), 30)), spread(len(lines), 60))
    chosen = tidy(pc.utf8_slice_codeunits(lines.take(places), 0, 600)).drop_null().to_pylist()
    return [line for line in chosen if not line.startswith("#")] or chosen


def _fields(line: str, separator: str | None) -> list[str]:
    if separator is None and line.startswith('"') and not line.endswith('"'):
        return [line]  # the csv module would run "12",5 together as 12,5
    line = line.replace("\t", SPACE) if separator == SPACE else line
    fields = next(csv.reader([line], delimiter=separator or "\0", skipinitialspace=True), [])
    return [field.strip() for field in fields]


def _merit(sample: list[str], separator: str | None) -> float:
    """Score a separator by the share of lines that it cuts into the usual number of cells, with values among them."""
    rows = [_fields(line, separator) for line in sample]
    valued = [row for row in rows if any(kind_of(cell) in (Kind.NUMBER, Kind.DATE) for cell in row)]
    if not valued:
        return 0.0
    width = Counter(map(len, valued)).most_common(1)[0][0]
    if width == 1 and separator is not None:
        return 0.0
    shares = [np.mean([kind_of(cell) in _VALUES for cell in row if cell]) for row in valued]
    clean = [all(_is_whole(cell) for cell in row) for row in valued]
    # Text with spaces in it is common, and a value in it is no sign that spaces separate the columns.
    regular = [1.0 if len(row) == width else 0.3 if separator == SPACE else 0.8 for row in valued]
    return float(np.sum(np.multiply(regular, np.where(clean, 2.0, 1.0) + 0.1 * np.array(shares))) / len(rows))


def _is_whole(cell: str) -> bool:
    """Say whether a cell shows no sign that it still holds several."""
    if kind_of(cell) == Kind.DATE and SPACE in cell:
        return not all(kind_of(word) in _VALUES for word in cell.split())  # "Oct-12 1415" is a month and a number
    return kind_of(cell) != Kind.TEXT or not re.search(r"[\t;|,]\s*[-+.]?\d|\d[\t;|,]", cell)


def _find_separator(sample: list[str], options: Options) -> str | None:
    """Return the separator, or None for a single column."""
    present = [mark for mark in _CANDIDATES if any(mark in line for line in sample)]
    if "\t" in present and SPACE not in present:
        present.append(SPACE)
    if not present:
        return None
    merits = {mark: _merit(sample, mark) for mark in present}
    # Spaces stand beside and inside the cells of any file, so they have to win clearly.
    best = max(present, key=lambda mark: merits[mark] - 0.25 * (mark == SPACE) - 0.11 * (mark == ","))
    if best == "\t" and _is_aligned(sample):
        return SPACE
    whole = _merit(sample, None)
    if whole == merits[best] == 0:
        return next((mark for mark in present if mark != SPACE and mark in sample[0]), None)
    if whole < 0.75 * merits[best]:
        return best
    if merits[best] < 0.4 * whole or best not in (",", SPACE) or (best == options.decimal):
        return None
    return _one_column_or_two(sample, best, options)


def _is_aligned(sample: list[str]) -> bool:
    """Say whether runs of tabs line the columns up, rather than mark empty cells."""
    rows = [line.split("\t") for line in sample if re.search(r"\d", line)]
    return len({len(row) for row in rows}) > 1 and len({sum(map(bool, row)) for row in rows}) == 1


def _one_column_or_two(sample: list[str], mark: str, options: Options) -> str | None:
    """Settle lines such as `12,5` or `1 234`, which are one number or two."""
    start = next(place for place, line in enumerate(sample) if kind_of(_fields(line, None)[0]) in _VALUES)
    values = [line for line in sample[start:] if kind_of(line) == Kind.NUMBER]
    split_values = [line for line in values if mark in line]
    if not split_values:
        # "Jan,112" or "12:00:00,5" would pass for a date, but a file seldom holds nothing but dates.
        dated = sum(mark in line and kind_of(line) == Kind.DATE for line in sample)
        return mark if 2 * dated >= len(sample) - start and (not start or mark in sample[start - 1]) else None
    leads = [int(lead) for line in values if re.fullmatch(r"-?\d+", lead := line.split(mark)[0], re.ASCII)]
    counting = len(leads) > 1 and len({b - a for a, b in pairwise(leads[:10])}) == 1 and leads[0] != leads[1]
    if start:
        return mark if len(_fields(sample[start - 1], mark)) > 1 and (counting or split_values == values) else None
    if counting and split_values == values:
        return mark
    if split_values != values or options.decimal is not None:
        return None
    raise DataError(
        f"{quote(split_values[0])} may be one number or two, and no header tells which. Give {option('sep', mark)} "
        f"for two columns, or {option('decimal', ',')} for one."
    )


def _split_on(text: str, lines: pa.Array | None, separator: str) -> Grid:
    check_cells(text.count(separator) + text.count("\n"))
    lines = _lines(text) if lines is None else lines
    if '"' in text:
        mark = f"\\x{{{ord(separator):x}}}"
        cell = f'(?:"[^"{mark}]*"|[^"{mark}]*)'
        if not matches(lines, f"{cell}(?:{mark}{cell})*").all():
            return Grid.from_rows(_quoted_rows(text, separator), separator)
        lines = pc.replace_substring(lines, '"', "")
    return Grid.from_lists(pc.split_pattern(lines, separator), separator)


def _quoted_rows(text: str, separator: str) -> Iterator[list[str]]:
    """Yield rows by the full rules of CSV, and stop at a stray quote that has swallowed other rows."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    swallowed = re.compile(rf"\n[^\n{re.escape(separator)}]*(?:\d{re.escape(separator)}|{re.escape(separator)}[-\d])")
    number = line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1 and any(_holds_rows(cell, separator, swallowed) for cell in row):
                raise csv.Error
            number, line = number + 1, reader.line_num
            yield row
    except csv.Error:
        raise DataError(
            f"A quote in row {number + 1} is not closed, so the rows below it would become one cell. "
            'Remove it, or write it twice ("") inside a quoted cell.'
        ) from None


def _holds_rows(cell: str, separator: str, swallowed: re.Pattern[str]) -> bool:
    if separator == "\0":
        return kind_of(cell.strip().rsplit("\n", 1)[-1]) in _VALUES
    return swallowed.search(cell) is not None


def _split_on_spaces(lines: pa.Array, skip: int) -> Grid:
    # The mark of a commented header is no column of its own.
    lines = pc.replace_substring_regex(pc.ascii_trim_whitespace(lines), r"^#\s+", "#")
    sample = _sample(lines[skip:])
    if _has_spaced_cells(sample):
        text = "\n".join(pc.replace_substring_regex(lines, r"\s{2,}|\t", "\t").to_pylist())
        return _spaced(_split_on(text, None, "\t"))
    if (words := _words_in_date(sample)) > 1:
        date = rf"^((?:\S+\s+){{{words - 1}}}\S*\d\S*|\d\S*(?:\s+\S+){{{words - 1}}})"
        lines = pc.replace_substring_regex(lines, date, r'"\1"', max_replacements=1)
    if pc.any(pc.match_substring(lines, '"')).as_py():
        return Grid.from_rows(_quoted_rows("\n".join(lines.to_pylist()).replace("\t", SPACE), SPACE), SPACE)
    check_cells(pc.sum(pc.count_substring_regex(lines, r"\s+")).as_py())
    return Grid.from_lists(pc.ascii_split_whitespace(lines), SPACE)


def _spaced(grid: Grid) -> Grid:
    return Grid(grid.cells, grid.offsets, SPACE)


def _has_spaced_cells(sample: list[str]) -> bool:
    """Say whether columns stand two or more spaces apart, while a single space is part of a name or a date."""
    rows = [re.split(r"\s{2,}|\t", line) for line in sample]
    spaced = [cell for row in rows for cell in row if SPACE in cell]
    pairs = any(kind_of(cell) == Kind.TEXT and all(kind_of(w) in _VALUES for w in cell.split()) for cell in spaced)
    return bool(spaced) and not pairs and len({len(row) for row in rows}) == 1 and len(rows[0]) > 1


def _words_in_date(sample: list[str]) -> int:
    """Return how many words at the start of a line make up its date, as two do in `Jan 1960 112`."""
    rows = [line.split() for line in sample]
    for words in (5, 4, 3, 2):
        dated = [kind_of(SPACE.join(row[:words])) == Kind.DATE and len(row) > words for row in rows]
        if sum(dated) > len(rows) / 2:
            first = dated.index(True)
            named_apart = first > 0 and len(rows[first - 1]) == len(rows[first])
            return 1 if named_apart else words
    return 1
