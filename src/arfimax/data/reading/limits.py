"""The stated limits of the reader."""

from arfimax.errors import DataError

MAX_BYTES = 2**30
MAX_CELLS = 100_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_WORKBOOK_CELLS = 20_000_000
WORKBOOK_MEMORY = 4 * 2**30


def check_bytes(size: int, *, unpacked: bool = False) -> None:
    """Refuse a file that is too large."""
    if size > MAX_BYTES:
        subject = "Unpacked, it is" if unpacked else "It is"
        raise DataError(
            f"{subject} larger than the limit of {MAX_BYTES / 2**20:,.0f} MiB. Save only the columns that you need, "
            "or load it yourself and pass the table."
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table that is too large."""
    if rows > MAX_ROWS:
        raise DataError(f"It has {rows:,} rows, past the limit of {MAX_ROWS:,}. Save only the part that you need.")
    if columns > MAX_COLUMNS:
        raise DataError(
            f"It has {columns:,} columns, past the limit of {MAX_COLUMNS:,}. Save fewer, or a row for each date."
        )
    check_cells(rows * columns)


def check_cells(cells: int) -> None:
    """Refuse too many cells, before it is known what shape they have."""
    if cells > MAX_CELLS:
        raise DataError(f"It has {cells:,} cells, past the limit of {MAX_CELLS:,}. Save only the part that you need.")
