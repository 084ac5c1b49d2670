"""From columns of text to columns of numbers, by one decimal convention wherever the file shows one."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from arfimax._types import BoolArray
from arfimax.data.names import folded
from arfimax.data.reading.grid import TEXT, Column, blank, flags, matches, spread
from arfimax.data.reading.options import Options, find_column
from arfimax.data.reading.spelling import CURRENCY, INFINITY, MISSING_MARKS, Kind, is_time_name, kind_of, number_pattern
from arfimax.data.reading.wording import counted, option, quote
from arfimax.errors import DataError

# In a column of words, "none" or "-" may well be a value.
_MISSING_WORDS = pa.array([".", "NA", "N/A", "#N/A", "NaN", "<NA>"], TEXT)
_DRESS = (
    ("sign", r"[−–]", "-"),
    ("currency", rf"^([-+(]?) ?{CURRENCY} ?| ?{CURRENCY}(\)?)$", r"\1\2"),
    ("percent", r" ?%(\)?)$", r"\1"),
    ("sign", r"^\(([\d.,][^()]*)\)$|^([\d.,]+)-$", r"-\1\2"),
    ("sign", r"^([-+]) ", r"\1"),
)
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True)
class _Numerals:
    """A column of numbers without its missing marks and its dress. `plain` holds its values if it needed no care."""

    column: Column
    bare: pa.Array
    plain: pa.Array | None = None
    percent: bool = False

    @cached_property
    def written(self) -> BoolArray:
        """Which cells were written as text, and so follow a convention."""
        filled = flags(self.bare.is_valid())
        return filled if self.column.typed is None else filled & ~self.column.typed

    @cached_property
    def fits(self) -> dict[str, BoolArray]:
        """For each decimal mark, which of the written cells are numbers under it."""
        if not self.written.any():
            return dict.fromkeys(".,", self.written)
        return {mark: matches(self.bare, f"{number_pattern(mark)}|{INFINITY}") & self.written for mark in ".,"}

    @cached_property
    def evidence(self) -> str | None:
        """The decimal mark that most of the telling cells have."""
        balance = int(self.fits["."].sum()) - int(self.fits[","].sum())
        if balance == 0 and (self.fits["."] == self.fits[","]).all():
            return None
        return "." if balance >= 0 else ","


def convert(columns: list[Column], separator: str | None, options: Options, notes: list[str]) -> pd.DataFrame:
    """Return a table in which each column that is mostly numbers is numbers, and each other one is text."""
    names = [column.name for column in columns]
    if options.dates and "%" in options.dates:
        dated = options.time or [name for name in names if is_time_name(name)][:1] or names[:1]
        options = replace(options, text=(*options.text, *(n for n in names if folded(n) in map(folded, dated))))
    kept = {find_column(name, names) for name in (*options.by, *dict(options.where), *options.text)}
    values: dict[str, Any] = {}
    numerals = []
    for column in columns:
        if column.name in kept or (found := _as_numerals(_unmarked(column, options))) is None:
            values[column.name] = as_text(column, options)
        else:
            numerals.append(found)
    values |= _numbers(numerals, separator, options, notes)
    return pd.DataFrame({name: values[name] for name in names}, copy=False)


def as_text(column: Column, options: Options) -> pd.Series:
    """Return a column that is not one of numbers: words, names of series, or what the user keeps as text."""
    if folded(column.name) in map(folded, options.text):
        return column.cells.to_pandas()
    if folded(column.name) in map(folded, (*options.by, *dict(options.where))):
        return _labels(column)
    return _words(_unmarked(column, options))


def _unmarked(column: Column, options: Options) -> Column:
    return replace(column, cells=_without(column.cells, {folded(mark) for mark in options.missing}))


def _without(cells: pa.Array, marks: frozenset[str] | set[str]) -> pa.Array:
    return blank(cells, pc.is_in(pc.utf8_lower(cells), pa.array(sorted(marks), TEXT))) if marks else cells


def _labels(column: Column) -> pd.Series:
    """Keep names of series as they are written: `007` is not 7, and NA is Namibia."""
    if all(matches(cells, r"0|-?[1-9]\d{0,17}").all() for cells in (column.cells[:50], column.cells.unique())):
        return column.cells.cast(pa.int64()).to_pandas()
    return column.cells.to_pandas()


def _words(column: Column) -> Any:
    cells = blank(column.cells, pc.is_in(column.cells, _MISSING_WORDS))
    first = cells.drop_null()[:1].to_pylist()
    if first and first[0].lower() in ("true", "false"):
        lower = pc.ascii_lower(cells)
        if set(lower.unique().drop_null().to_pylist()) <= {"true", "false"}:
            return pc.equal(lower, "true").cast(pa.int64()).to_pandas()
    return cells.to_pandas()


def _cast(cells: pa.Array) -> pa.Array | None:
    try:
        # A cast that fails on every cell is slow, so a few are tried first.
        cells[:50].cast(pa.float64())
        return cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def _as_numerals(column: Column) -> _Numerals | None:
    """Return the column prepared for conversion, or None if it is mostly something else than numbers."""
    if _is_month_and_year(column.cells):
        return None
    if (plain := _cast(column.cells)) is not None:
        return _Numerals(column, column.cells, plain)
    if _mostly_words(column.cells):
        return None
    bare = _without(column.cells, MISSING_MARKS)
    if (plain := _cast(bare)) is not None:
        return _Numerals(column, bare, plain)
    if _mostly_words(bare):
        return None
    bare, percent = pc.utf8_lower(bare), False
    if not matches(bare.drop_null(), r"-?[\d.,]+").all():
        for name, pattern, replacement in _DRESS:
            before, bare = bare, pc.replace_substring_regex(bare, pattern, replacement)
            percent |= name == "percent" and not bare.equals(before)
    return _Numerals(column, bare, None, percent)


def _is_month_and_year(cells: pa.Array) -> bool:
    """Recognise 01.1960, which no one writes for a number."""
    head = cells[:24].drop_null().to_pylist()
    dated = all(re.fullmatch(r"[01]\d\.[12]\d{3}", cell) for cell in head)
    return dated and any(cell.startswith("0") for cell in head)


def _mostly_words(cells: pa.Array) -> bool:
    filled = cells.drop_null()
    kinds = [kind_of(cell) for cell in filled.take(spread(len(filled), 101)).to_pylist()]
    return kinds.count(Kind.TEXT) + kinds.count(Kind.DATE) > kinds.count(Kind.NUMBER)


def _numbers(numerals: list[_Numerals], separator: str | None, options: Options, notes: list[str]) -> dict[str, Any]:
    careful = options.decimal == "," or separator not in (",", " ") or any(item.plain is None for item in numerals)
    shown = {item.evidence for item in numerals} - {None} if careful and not options.decimal else set()
    values, remarks, doubtful = {}, dict[str, list[str]](), []
    for item in numerals:
        name = item.column.name
        mark = options.decimal or (_decimal_mark(item, shown, separator) if careful else ".")
        if item.plain is not None and mark == ".":
            values[name] = _narrowed(item.bare, item.plain)
            if separator not in (",", " ") and not options.decimal and not shown and _could_be_grouped(item):
                doubtful.append(quote(name))
            continue
        _refuse_strays(item, mark)
        values[name] = _by_convention(item, mark)
        for remark in _remarks(item, mark, told=options.decimal is not None):
            remarks.setdefault(remark, []).append(quote(name))
    notes += [f"{remark} in {counted('column', names)}." for remark, names in remarks.items()]
    if doubtful:
        notes.append(
            f"A point before three digits was read as a decimal point in {counted('column', doubtful)}. If it stands "
            f"between thousands, give {option('decimal', ',')}."
        )
    return values


def _could_be_grouped(item: _Numerals) -> bool:
    """Say whether a column of plain numbers reads as well with points between thousands."""
    head = item.bare.drop_null()[:50]
    if not matches(head, number_pattern(",")).all():
        return False
    return item.evidence is None and bool((flags(pc.match_substring(item.bare, ".")) & item.written).any())


def _decimal_mark(item: _Numerals, shown: set[str | None], separator: str | None) -> str:
    """Settle a column's decimal mark by its own cells, else by the other columns; else ask."""
    if item.evidence is not None:
        return item.evidence
    marked = flags(pc.match_substring_regex(item.bare, "[.,]")) & item.fits["."]
    if not marked.any():
        return "."
    if len(shown) == 1:
        return str(next(iter(shown)))
    first = int(marked.argmax())
    # Beside "987", "1,234" has a thousands separator; a fixed number of decimals would have made it "987,000".
    mixed = bool((item.fits["."] & ~marked).any())
    if "," in item.bare[first].as_py():
        if mixed and separator == "," and not shown:
            return "."
    elif not shown and separator != ";" and not (mixed and marked.sum() >= 20 and separator != ","):
        return "."
    raise DataError(
        f"Row {item.column.rows[first]} of column {quote(item.column.name)} holds {quote(item.column.cell(first))}, "
        "in which the mark may stand before decimals or between thousands. Say which is the decimal mark: "
        f"{option('decimal', '.')} or {option('decimal', ',')}."
    )


def _refuse_strays(item: _Numerals, mark: str) -> None:
    strays = np.flatnonzero(item.written & ~item.fits[mark])
    if not len(strays):
        return
    column, first = item.column, strays[0]
    place = f"Row {column.rows[first]} of column {quote(column.name)} holds {quote(column.cell(first))}"
    more = f" ({len(strays):,} rows in all)" if len(strays) > 1 else ""
    if item.fits[_OTHER[mark]][first]:
        raise DataError(
            f"{place}{more}, but the column's decimal mark is {mark!r}. Write all its numbers one way, or give "
            f"{option('decimal', _OTHER[mark])} if that is their mark."
        )
    raise DataError(
        f"{place}, which is text and not a number{more}. Correct it, mark it as missing with "
        f"{option('missing', column.cell(first))}, or keep the column as text with {option('text', column.name)}."
    )


def _by_convention(item: _Numerals, mark: str) -> Any:
    cells = item.bare
    for old, new in ((_OTHER[mark], ""), (" ", ""), ("'", ""), ("’", ""), (mark, "."), ("∞", "inf")):
        cells = pc.replace_substring(cells, old, new)
    if item.column.typed is not None:
        cells = pc.if_else(item.column.typed, item.bare, cells)
    return _narrowed(cells, cells.cast(pa.float64()))


def _narrowed(cells: pa.Array, numbers: pa.Array) -> Any:
    """Return integers where the cells are written as integers, and floats with NaN otherwise."""
    values = numbers.to_numpy(zero_copy_only=False, writable=True)
    if (np.abs(values) < 2.0**63).all() and (values == np.trunc(values)).all():
        try:
            cells[:50].cast(pa.int64())
            return cells.cast(pa.int64()).to_numpy(zero_copy_only=False, writable=True)
        except pa.ArrowInvalid:
            pass
    return values


def _remarks(item: _Numerals, mark: str, told: bool) -> list[str]:
    def has(character: str) -> bool:
        return not told and bool((flags(pc.match_substring(item.bare, character)) & item.written).any())

    found = {
        "A comma was read as the decimal mark": mark == "," and has(","),
        f"A {'comma' if mark == '.' else 'point'} was read as a thousands separator": has(_OTHER[mark]),
        "Percentages were read as written, 5% as 5,": item.percent,
    }
    return [remark for remark, applies in found.items() if applies]
