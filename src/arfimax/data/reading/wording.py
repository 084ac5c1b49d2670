"""Phrases that the reader's notes and messages share."""

import json
import shlex
from collections.abc import Sequence

from arfimax._display import printable


def short(cell: object, most: int = 80) -> str:
    """Cut a user's text to a length that suits a message."""
    text = str(cell)
    return text if len(text) <= most else f"{text[: most - 3]}..."


def quote(cell: object) -> str:
    """Show a user's text in a message: quoted, printable and short."""
    return repr(short(cell, 40))


def option(name: str, value: str | int) -> str:
    """Spell an option both ways: `dates="dmy" (--dates dmy)`."""
    if isinstance(value, bool):
        flag = f"--{name}" if value else "--time none" if name == "time" else f"--no-{name}"
        return f"{name}={value} ({flag})"
    if isinstance(value, int):
        return f"{name}={value} (--{name} {value})"
    value = printable(short(value))
    joint = "=" if value.startswith("-") else " "
    return f"{name}={json.dumps(value, ensure_ascii=False)} (--{name}{joint}{shlex.quote(value)})"


def listing(items: Sequence[object], most: int = 4) -> str:
    """Join a few items with commas, and count the rest."""
    shown = [str(item) for item in items[:most]]
    if len(items) > most:
        return f"{', '.join(shown)} and {len(items) - most:,} more"
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def counted(noun: str, items: Sequence[object]) -> str:
    """Return "row 3" or "rows 3, 4 and 9"."""
    return f"{noun}{'s' * (len(items) > 1)} {listing(items)}"
