"""Rows of text cells, of any lengths: what a text file and a sheet have in common."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from arfimax._types import BoolArray, IntArray
from arfimax.data.reading.limits import check_shape

TEXT = pa.large_string()

# Full-width forms become ASCII. NFKC would do that too, but would also turn a footnoted 12² into 122.
_PLAIN = {
    **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"), ""),
}


@dataclass(frozen=True)
class Column:
    """The cells of one column, with the row of each in the file. `typed` marks those stored as numbers, not text."""

    name: str
    cells: pa.Array
    rows: IntArray
    typed: BoolArray | None = None

    def cell(self, position: int) -> str:
        """Return one cell's text."""
        return self.cells[int(position)].as_py() or ""


@dataclass(frozen=True)
class Grid:
    """All cells in reading order. Row i is `cells[offsets[i]:offsets[i + 1]]`; an empty cell is null."""

    cells: pa.Array
    offsets: IntArray
    separator: str | None = None
    typed: BoolArray | None = None

    @classmethod
    def from_lists(cls, rows: pa.Array, separator: str | None = None, typed: BoolArray | None = None) -> "Grid":
        """Build a grid from an Arrow array that has a list of texts for each row."""
        offsets = rows.offsets.to_numpy().astype(np.int64)
        check_shape(1, int(np.diff(offsets).max(initial=0)))
        return cls(tidy(rows.flatten()), offsets, separator, typed)

    @classmethod
    def from_rows(
        cls, rows: Iterable[Sequence[str]], separator: str | None = None, typed: BoolArray | None = None
    ) -> "Grid":
        """Build a grid from Python rows, a few at a time, so that they never all exist as objects."""
        stream, widths, pieces = iter(rows), [0], [pa.array([], TEXT)]
        while batch := list(islice(stream, 500)):
            widths += map(len, batch)
            pieces.append(pa.array(list(chain.from_iterable(batch)), TEXT))
        return cls.from_lists(
            pa.LargeListArray.from_arrays(np.cumsum(widths), pa.concat_arrays(pieces)), separator, typed
        )

    def widths(self) -> IntArray:
        """Return the number of fields in each row."""
        return np.diff(self.offsets)

    def filled_rows(self) -> IntArray:
        """Return the positions of the rows that are not empty."""
        running = np.r_[0, np.cumsum(flags(self.cells.is_valid()), dtype=np.int32)]
        return np.flatnonzero(np.diff(running[self.offsets]))

    def row(self, position: int) -> list[str]:
        """Return one row, with "" for an empty cell."""
        return [cell or "" for cell in self.cells[self.offsets[position] : self.offsets[position + 1]].to_pylist()]

    def column(self, name: str, place: int, rows: IntArray) -> Column:
        """Return the cells at one place of the given rows. A row that is too short gives an empty cell."""
        wanted = self.offsets[rows] + place
        absent = wanted >= self.offsets[rows + 1]
        typed = None if self.typed is None else self.typed[np.where(absent, 0, wanted)]
        return Column(name, self.cells.take(pa.array(wanted, mask=absent)), rows + 1, typed)


def tidy(cells: pa.Array) -> pa.Array:
    """Trim cells, spell them one way, and make the empty ones null."""
    if _is_tidy(cells):
        return cells
    unusual = pc.invert(pc.string_is_ascii(cells)).fill_null(False)
    if pc.any(unusual).as_py():
        coded = cells.filter(unusual).dictionary_encode()
        plain = [unicodedata.normalize("NFC", text).translate(_PLAIN) for text in coded.dictionary.to_pylist()]
        cells = pc.replace_with_mask(cells, unusual, pa.array(plain, cells.type).take(coded.indices))
    cells = pc.ascii_trim_whitespace(cells)
    return blank(cells, pc.equal(pc.binary_length(cells), 0))


def _is_tidy(cells: pa.Array) -> bool:
    """Say, from Arrow's buffers alone, whether all cells are ASCII and neither empty nor padded."""
    if cells.type != TEXT or cells.null_count or not len(cells):
        return False
    _, offsets, content = cells.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(cells) + 1, 8 * cells.offset)
    if (bounds[1:] == bounds[:-1]).any():
        return False
    codes = np.frombuffer(content, np.uint8)
    return bool(codes.max() < 128 and codes[bounds[:-1]].min() > 32 and codes[bounds[1:] - 1].min() > 32)


def blank(cells: pa.Array, mask: pa.Array) -> pa.Array:
    """Return the cells with those under the mask made null."""
    return pc.if_else(mask, pa.scalar(None, cells.type), cells) if pc.any(mask).as_py() else cells


def flags(mask: pa.Array) -> BoolArray:
    """Return an Arrow mask as a NumPy one, in which null is False."""
    return np.asarray(mask.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)


def matches(cells: pa.Array, pattern: str) -> BoolArray:
    """Return which cells match a pattern from end to end."""
    return flags(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def spread(size: int, most: int) -> IntArray:
    """Return at most `most` evenly spread positions below `size`."""
    return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)


def one_line(cell: str) -> str:
    """Return a cell with each run of white space as one space."""
    return re.sub(r"\s+", " ", cell).strip()
