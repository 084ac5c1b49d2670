"""How people write numbers, dates and missing values. The patterns suit both `re` and Arrow, on lower-case text."""

import re
from enum import IntEnum
from functools import cache, lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


MISSING_MARKS = _words(
    ". .. ... … - -- --- – — ? : na n/a n.a. n.a #n/a #na <na> nan -nan nat null none nil nd n.d. missing \\n #nv #n/d "
    "#div/0! #value! #ref! #num! #name? #null! #wert! #valeur! *** **** *****"
) | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}

CURRENCY = r"(?:us\$|r\$|[$€£¥₹₩₽])"
INFINITY = r"[-+]?(?:inf|infinity|∞)"


def number_pattern(decimal: str) -> str:
    """Return the pattern of a bare number with this decimal mark, with or without thousands separators."""
    point, other = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (other, " ", "['’]"))
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if decimal == "." else ""
    return rf"[-+]?(?:(?:\d+|{grouped}{lakhs})(?:{point}\d*)?|{point}\d+)(?:e[-+]?\d+)?"


# English, German, French, Spanish, Italian, Portuguese and Dutch, each also cut to three and four letters.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}

# Climate indices name three months by their initials, and stand for the middle one.
SEASONS = {"djfmamjjasondj"[start : start + 3]: start + 1 for start in range(12)}

CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)? ?(?P<noon>[ap]\.?m\.?)?"
    r" ?(?P<zone>z|(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|[a-z]{3,4})?"
)
# An interval, such as an hour of a power market, is dated by its start.
_TIME = rf"(?:(?:t|,? +|_){CLOCK}(?: - [-\d./: ]{{5,19}})?)?"
_DAY_NAMES = "mo|tue|wed|thu|fr|sa|sun|di|mi|do|so|lun|mardi|martes|mer|jeu|jue|ven|vie|sáb"
_WEEKDAY = rf"(?:(?:{_DAY_NAMES})[a-zé]*\.?,? +)?"
_YEAR = r"(?P<year>-\d{2,6}|\d{3,6})"
_ANY_YEAR = r"(?P<year>\d{2,6})"
_NAME = r"(?P<name>[a-zäéûç]{3,10})(?:\.| de)?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.| de)?"

# The first form that fits a cell is taken. `first` and `middle` are a day and a month in an order yet to be settled.
DATE_FORMS = (
    rf"{_YEAR}[-/.年년] ?(?P<month>\d\d?)[-/.月월] ?(?P<day>\d\d?)[.日일]?{_TIME}",
    rf"{_WEEKDAY}(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<middle>\d\d?)[-/.] ?{_ANY_YEAR}{_TIME}",
    rf"{_WEEKDAY}{_DAY}[-/ ]?{_NAME}[-/, ]*{_ANY_YEAR}{_TIME}",
    rf"{_WEEKDAY}{_NAME}[-/ ]?{_DAY}[-/, ]+{_ANY_YEAR}{_TIME}",
    rf"{_YEAR}[-/ ]?{_NAME}[-/ ]?{_DAY}{_TIME}",
    rf"(?P<year>\d{{4}})(?P<month>\d\d)(?P<day>\d\d)[t _]{CLOCK}",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[t _](?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?P<zone>z)?",
    rf"{_YEAR}[-/:. ]?[qt](?P<quarter>\d)",
    rf"[qt](?P<quarter>\d)[-/' ]*{_ANY_YEAR}",
    rf"(?P<quarter>\d)(?:\.|st|nd|rd|th|er|e)? ?(?:q|t|qtr|quarter|quartal|trimestre)[-/' ]*{_ANY_YEAR}",
    rf"{_YEAR}[-: ]?[hs](?P<half>\d)",
    rf"{_YEAR}(?P<mark>[- ]?)w(?P<week>\d\d?)",
    rf"{_YEAR}(?:[-: ]?m|[年년] ?)(?P<month>\d\d?)[月월]?",
    rf"{_YEAR}(?P<mark>[-/:])(?P<part>\d\d?)",
    r"(?P<year>\d{4})(?P<mark>[-/–])(?P<part>\d{4})",
    r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
    rf"{_NAME}[-/,' ]*{_ANY_YEAR}",
    rf"{_ANY_YEAR}[-/ ]?{_NAME}",
)

# A column with one of these names is the time column, and it is an error if it cannot be.
DATE_NAMES = _words("date dates datetime timestamp observationdate timeperiod datum fecha дата 日付 日期")
PART_NAMES = {
    "year": _words("year yr yy yyyy jahr año ano anno année annee jaar år год 年"),
    "quarter": _words("quarter qtr q quartal trimestre"),
    "month": _words("month mon mo mm m monat mois mes mês mese maand месяц 月"),
    "week": _words("week wk woche semaine semana"),
    "day": _words("day dd dy tag jour día dia giorno dag день 日"),
    "yearday": _words("doy dayofyear yday"),
    "hour": _words("hour hr hh stunde heure hora"),
    "minute": _words("minute mn"),
}
_TIME_NAMES = (
    DATE_NAMES
    | PART_NAMES["year"]
    | _words(
        "time t period ds day week month quarter qtr yearmonth ym yyyymm yyyymmdd zeit monat mois mes periodo période"
    )
)


_ZEROS = str.maketrans("123456789", "0" * 9)


class Kind(IntEnum):
    """What a cell looks like."""

    EMPTY = 0
    MISSING = 1
    NUMBER = 2
    DATE = 3
    TEXT = 4


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    """Classify one trimmed cell. This serves to find the table; its values are converted with more care."""
    if not cell or len(cell) > 60:
        return Kind.TEXT if cell else Kind.EMPTY
    cell = cell.lower()
    if cell in MISSING_MARKS:
        return Kind.MISSING
    if _loose_number().fullmatch(cell):
        return Kind.NUMBER
    return Kind.TEXT if date_form(cell) is None else Kind.DATE


def date_form(cell: str) -> str | None:
    """Return the first of the date forms that a lower-case cell has."""
    # The forms tell no digit from another, so the cells of a column share one answer.
    return _form_of_shape(cell.translate(_ZEROS)) if len(cell) <= 60 else None


@lru_cache(maxsize=4096)
def _form_of_shape(cell: str) -> str | None:
    for form in DATE_FORMS if "00" in cell else ():
        found = re.fullmatch(form, cell, re.ASCII)
        if found and found.groupdict().get("name", "may") in MONTHS:
            return form
    return None


def bare_name(name: object) -> str:
    """Return a column's name in lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(name).casefold())


def is_time_name(name: object) -> bool:
    """Say whether people give this name to a column of dates."""
    return bare_name(name) in _TIME_NAMES


@cache
def _loose_number() -> re.Pattern[str]:
    bare = f"(?:{number_pattern('.')}|{number_pattern(',')}|{INFINITY})"
    return re.compile(
        rf"[-−–(]? ?{CURRENCY}? ?[−(]?{bare.replace('e[-+]', 'e[-+−]')} ?(?:%|{CURRENCY})?[-)]?", re.ASCII
    )
