"""Writing files so that nothing is half-written and users' text stays text."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from arfimax.errors import DataError

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a hidden scratch path with the same suffix, which replaces `path` only if the block succeeds."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if target.exists() and not target.is_file():
        raise DataError(f"Cannot write {os.fspath(path)!r}: it is a folder or a device. Give the name of a file.")
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {os.fspath(path)!r}: its folder does not exist. Create it first.")
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise DataError(f"Cannot write {os.fspath(path)!r}: {error.strerror or error}.") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def inert(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Numbers are left alone."""
    if not isinstance(cell, str) or not cell.lstrip(" ").startswith(_FORMULA_MARKS):
        return cell
    try:
        float(cell)
    except ValueError:
        return f"'{cell}"
    return cell


def csv_text(table: pd.DataFrame, *, index: bool = True, sep: str = ",") -> str:
    """Return a table as CSV in which no label or cell can be taken for a formula."""
    flat = table.reset_index(allow_duplicates=True) if index else table.copy()
    for position, dtype in enumerate(flat.dtypes):
        if dtype.kind == "O" and not isinstance(dtype, pd.PeriodDtype):
            flat.isetitem(position, flat.iloc[:, position].astype(object).map(inert))
    flat.columns = [inert(name) for name in flat.columns]
    return str(flat.to_csv(index=False, sep=sep, lineterminator="\n"))
