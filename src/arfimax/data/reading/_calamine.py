"""Reads a workbook in a process of its own: the file on standard input, its sheets as JSON on standard output.

A few bytes can describe a sheet of 10^10 cells, and the library then aborts the process that it runs in. This
script imports nothing of arfimax, so that it starts quickly.
"""

import contextlib
import datetime
import io
import json
import sys
from typing import Any


def _cell(value: object) -> object:
    """Return a number as it is, and anything else as text."""
    if isinstance(value, datetime.datetime):
        # Times are stored as fractions of a day, so 01:00 may come back as 00:59:59.999.
        near = value + datetime.timedelta(milliseconds=2)
        return str(near.replace(microsecond=0) if near.microsecond <= 4000 else value)
    return value if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def _numbers(sheet: Any) -> int:
    rows = sheet.to_python(nrows=200)
    return sum(isinstance(cell, int | float) for row in rows for cell in row)


def _answer(data: bytes, wanted: str | int | None, max_cells: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        choices = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    else:
        choices = [name for name in names if name == wanted]
        choices += [name for name in names if name.strip().casefold() == str(wanted).strip().casefold()]
        choices = (choices + [name for number, name in enumerate(names, 1) if str(number) == str(wanted)])[:1]
    best, most = None, -1
    for name in choices:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        if (last_row + 1) * (last_column + 1) > max_cells:
            return {"error": "cell limit"}
        # A cover sheet has a year or a version on it; the first sheet with more numbers than that holds the data.
        if (count := _numbers(sheet)) > most:
            best, most = sheet, count
        if most >= 10:
            break
    if best is None:
        return {"names": names}
    rows = [[_cell(value) for value in row] for row in best.to_python(skip_empty_area=False)]
    return {"names": names, "sheet": best.name, "rows": rows}


def main() -> None:
    request = json.loads(sys.argv[1])
    sys.path[:] = request["path"]
    if sys.platform != "win32":
        import resource

        cap = request["memory"]
        # Some allocators reserve terabytes of addresses at the start, so the cap is on what comes after.
        with contextlib.suppress(OSError), open("/proc/self/statm") as sizes:
            cap += int(sizes.read().split()[0]) * resource.getpagesize()
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    try:
        answer = _answer(sys.stdin.buffer.read(), request["sheet"], request["cells"])
    except Exception as error:
        answer = {"error": str(error) or type(error).__name__}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
