"""The table of Stata's functions: the code for each, and the kinds of its arguments and its result."""

from collections.abc import Callable
from typing import NamedTuple

from arfimax.stata.python.code import Code, np, st


class Function(NamedTuple):
    """`takes` is a pattern with "n" for each number and "s" for each text; `gives` is a kind of `Typed`."""

    build: Callable[..., Code]
    takes: str
    gives: str = "number"


def _with(function: Code, *fixed: str) -> Callable[..., Code]:
    return lambda *given: function(*given, *fixed)


def _named(module: Code, names: str, takes: str, gives: str = "number") -> dict[str, Function]:
    """Each of `names` is Stata's, or `stata=ours` where the two differ."""
    pairs = (name.partition("=") for name in names.split())
    return {name: Function(getattr(module, ours or name), takes, gives) for name, _, ours in pairs}


_PERIODS = {"w": "weekly", "m": "monthly", "q": "quarterly", "h": "halfyearly", "y": "yearly"}
_PARTS = ("year", "halfyear", "quarter", "month", "week", "day", "doy", "dow")

OF_DAYS = (*_PARTS, *(f"{unit}ofd" for unit in "cwmqhy"))
"""The functions whose argument is a daily date."""

FUNCTIONS = {
    **_named(np, "abs ceil floor int=trunc trunc sign sin cos tan atan=arctan tanh", "n"),
    **_named(st, "ln log=ln log10 exp sqrt asin acos atanh logit invlogit lngamma normal invnormal float=single", "n"),
    **_named(st, "mod reldif chi2 chi2tail invchi2 invchi2tail t ttail invt invttail", "nn"),
    **_named(st, "F Ftail invF invFtail mdy", "nnn"),
    **_named(st, "round=rounded", "nn?"),
    **_named(st, "normalden", "nn?n?"),
    **_named(st, "max=maximum min=minimum", "nn+"),
    **_named(st, "missing mi=missing", "[ns]+", "truth"),
    **_named(st, "inrange", "nnn", "truth"),
    **_named(st, "inlist", "nn+|ss+", "truth"),
    **_named(st, "cond", "nnnn?|nsss?", "last"),
    **_named(st, "real strlen length=strlen wordcount", "s"),
    **_named(st, "strpos", "ss"),
    **_named(st, "upper strupper=upper lower strlower=lower trim strtrim=trim", "s", "text"),
    **_named(st, "string strofreal=string", "ns?", "text"),
    **_named(st, "substr", "snn", "text"),
    **_named(st, "word", "sn", "text"),
    **{f"y{unit}": Function(_with(st.period, unit), "nn") for unit in "wmqh"},
    **{f"dof{unit}": Function(_with(st.convert, unit, "d"), "n") for unit in "cwmqhy"},
    **{f"{unit}ofd": Function(_with(st.convert, "d", unit), "n") for unit in "cwmqhy"},
    **{name: Function(_with(st.part, name), "n") for name in _PARTS},
    **{
        name: Function(_with(st.read_date, unit), "ss")
        for unit, name in {**_PERIODS, "d": "date", "c": "clock"}.items()
    },
    "daily": Function(_with(st.read_date, "d"), "ss"),
}
