"""From an Excel or OpenDocument workbook to a grid."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from arfimax._display import printable
from arfimax.data.reading import limits
from arfimax.data.reading.grid import Grid
from arfimax.data.reading.wording import listing, option, quote, short
from arfimax.errors import DataError, suggest

_WAY_OUT = "Save it again, or export the sheet as CSV."


def read_sheet(data: bytes, sheet: str | int | None, notes: list[str]) -> Grid:
    """Return the sheet of that name or number (from 1); by default, the first one that holds data."""
    answer = _ask(data, sheet)
    if "cell limit" in answer.get("error", "").lower():
        raise DataError(
            f"A sheet spans more than the limit of {limits.MAX_WORKBOOK_CELLS:,} cells. Clear stray cells far from "
            "the table, or export the table as CSV."
        )
    if "error" in answer:
        raise DataError(f"It cannot be opened as a workbook ({printable(answer['error'][:200])}). {_WAY_OUT}")
    if "sheet" not in answer:
        raise DataError(f"It has no sheet {quote(sheet or 1)}. {suggest(sheet, map(short, answer['names']))}")
    others = [name for name in answer["names"] if name != answer["sheet"]]
    if sheet is None and others:
        notes.append(
            f"Read the sheet {quote(answer['sheet'])}, and not {listing([quote(name) for name in others])}. "
            f"{option('sheet', others[-1])} picks another."
        )
    rows = answer["rows"]
    typed = np.array([not isinstance(cell, str) for row in rows for cell in row], dtype=bool)
    return Grid.from_rows(
        ([str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell) for cell in row] for row in rows),
        typed=typed,
    )


def _ask(data: bytes, sheet: str | int | None) -> dict[str, Any]:
    path = [str(folder) for folder in sys.path]
    request = {"sheet": sheet, "path": path, "memory": limits.WORKBOOK_MEMORY, "cells": limits.MAX_WORKBOOK_CELLS}
    command = [
        sys.executable or "python3",
        "-I",
        "-S",
        str(Path(__file__).with_name("_calamine.py")),
        json.dumps(request),
    ]
    seconds = 30 + len(data) // 50_000
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=seconds, check=False)
    except subprocess.TimeoutExpired:
        raise DataError(f"It did not open within {seconds} seconds, so it is probably damaged. {_WAY_OUT}") from None
    except OSError as error:
        raise DataError(f"Python could not be started to open it ({error}). Export the sheet as CSV.") from error
    if done.returncode:
        raise DataError(
            f"It is damaged, or a sheet of it spans more than the limit of {limits.MAX_WORKBOOK_CELLS:,} cells. "
            + _WAY_OUT
        )
    return dict(json.loads(done.stdout))
