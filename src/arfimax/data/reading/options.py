"""The arguments of `read`, checked once."""

import codecs
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any
from zoneinfo import ZoneInfo

from arfimax._checks import flag, one_of, whole_number
from arfimax.data.names import folded
from arfimax.data.reading.wording import quote, short
from arfimax.errors import DataError, SpecificationError, suggest

DATE_ORDERS = ("dmy", "mdy", "ymd")
DATE_NUMBERS = ("excel", "excel1904", "unix", "unix-ms", "number")
_NOT_OF_FILES = ("unicode-escape", "raw-unicode-escape", "punycode")
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Options:
    """What the user settled; see `read`. `time` is empty where it is to be inferred, and None where there is none."""

    time: tuple[str, ...] | None = ()
    by: tuple[str, ...] = ()
    where: tuple[tuple[str, str], ...] = ()
    stack: bool = False
    sheet: str | int | None = None
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip: int = 0
    footer: int = 0
    dates: str | None = None
    timezone: str | None = None
    missing: tuple[str, ...] = ()
    text: tuple[str, ...] = ()

    @classmethod
    def checked(cls, **given: Any) -> "Options":
        """Build the options from loose arguments, of which None means the default."""
        return cls(**{name: _CHECKS[name](name, value) for name, value in given.items() if value is not None})

    def refuse(self, names: Iterable[str], kind: str) -> None:
        """Raise if one of the named options was given for a kind of source to which it cannot apply."""
        for name in names:
            if getattr(self, name) != getattr(Options, name):
                raise SpecificationError(f"The option {name} does not apply to {kind}. Leave it out.")


def find_column(name: str, columns: Iterable[Any]) -> Any:
    """Return the column of that name, or else the only one that differs from it in case or padding alone."""
    columns = list(columns)
    if name in columns:
        return name
    alike = [column for column in columns if folded(column) == folded(name)]
    if len(alike) != 1:
        raise DataError(f"There is no column {quote(name)}. {suggest(name, map(short, columns))}")
    return alike[0]


def _texts(name: str, value: object) -> tuple[str, ...]:
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]
    if not all(isinstance(item, str | Real) and not isinstance(item, bool) for item in items):
        raise SpecificationError(f"{name} must be a text, a number or a list of them, not {quote(value)}.")
    return tuple(str(item) for item in items)


def _time(name: str, value: object) -> tuple[str, ...] | None:
    return None if value is False else _texts(name, value)


def _where(name: str, value: object) -> tuple[tuple[str, str], ...]:
    if isinstance(value, Mapping):
        return tuple((str(column), text) for column, wanted in value.items() for text in _texts(name, wanted))
    pairs = [text.partition("=") for text in _texts(name, value)]
    if not all(column and sign for column, sign, _ in pairs):
        raise SpecificationError(f"{name} must name a column and a value, as in 'country=DE', not {quote(value)}.")
    return tuple((column, wanted) for column, _, wanted in pairs)


def _sheet(name: str, value: object) -> str | int:
    return value if isinstance(value, str) else whole_number(name, value, low=1)


def _separator(name: str, value: object) -> str:
    mark = _SEPARATORS.get(value, value) if isinstance(value, str) else ""
    if len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0' or not (mark.isprintable() or mark.isascii()):
        raise SpecificationError(f"{name}={value!r} is not a separator. Give one character, 'tab' or 'space'.")
    return mark


def _encoding(name: str, value: Any) -> str:
    try:
        b"text".decode(value, "replace")
        if codecs.lookup(value).name in _NOT_OF_FILES:
            raise LookupError(value)
    except (LookupError, TypeError, ValueError):
        raise SpecificationError(f"{name}={value!r} is not known. Try 'utf-8', 'cp1252' or 'utf-16'.") from None
    return codecs.lookup(value).name


def _dates(name: str, value: object) -> str:
    return value if isinstance(value, str) and "%" in value else one_of(name, value, DATE_ORDERS + DATE_NUMBERS)


def _timezone(name: str, value: Any) -> str:
    try:
        return ZoneInfo(value).key
    except (KeyError, OSError, TypeError, ValueError):
        raise SpecificationError(f"{name}={value!r} is not known. Give a name such as 'Europe/Paris'.") from None


_CHECKS: dict[str, Any] = {
    "time": _time,
    "by": _texts,
    "where": _where,
    "stack": flag,
    "sheet": _sheet,
    "sep": _separator,
    "decimal": lambda name, value: one_of(name, value, (".", ",")),
    "encoding": _encoding,
    "header": lambda name, value: flag(name, value, "To pass over rows, give skip."),
    "skip": lambda name, value: whole_number(name, value, high=10**9),
    "footer": lambda name, value: whole_number(name, value, high=10**9),
    "dates": _dates,
    "timezone": _timezone,
    "missing": _texts,
    "text": _texts,
}
