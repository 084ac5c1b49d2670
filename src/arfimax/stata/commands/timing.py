"""Declaring the time variable, and adding dates."""

from arfimax.stata import helpers
from arfimax.stata.commands.table import Steps, command, returning
from arfimax.stata.helpers.tables import checked_format
from arfimax.stata.helpers.time_series import unit_of
from arfimax.stata.language.expressions import scalar
from arfimax.stata.language.syntax import Command
from arfimax.stata.language.variables import require_time, varlist
from arfimax.stata.problems import StataError, UnsupportedError
from arfimax.stata.python.code import assignment, data, result, st
from arfimax.stata.session import Session

_UNITS = "c:locktime d:aily w:eekly m:onthly q:uarterly h:alfyearly y:early g:eneric"
_LENGTHS = {"second": 1e3, "minute": 6e4, "hour": 3.6e6, "day": 8.64e7, "week": 6.048e8}


@command("tsset xtset")
def tsset(session: Session, found: Command) -> Steps:
    options, names = found.options, varlist(session.data, found.arguments)
    if options.flag("clear"):
        yield assignment(data, st.tsset(data, None))
        return
    if len(names) > 2 or (found.name == "xtset" and len(names) == 1):
        raise StataError(f"{found.name} needs a time variable, after a panel variable if there is one.", 103)
    unit, delta = options.choice(_UNITS), options.text("del:ta")
    spec = options.text("f:ormat") or (unit and f"%t{unit[0]}")
    if spec:
        checked_format(spec)
    if names:
        yield assignment(data, st.tsset(data, names[-1], panel=names[0] if len(names) == 2 else None, format=spec))
    time = require_time(session.data, found.name)
    results = {"timevar": time, "tmin": result.first, "tmax": result.last, "gaps": result.gaps, "tdelta": result.delta}
    yield from returning(session, st.timing(data), **results)
    _check_spacing(session, delta)


def _check_spacing(session: Session, delta: str | None) -> None:
    """The spacing is read from the dates, where Stata is told it: say so wherever the two could differ."""
    timing = session.value(result)
    if delta is not None:
        count, _, word = delta.partition(" ")
        length = _LENGTHS.get(word.strip().removesuffix("s"))
        scale = 1 if length is None else length / (_LENGTHS["day"] if timing.unit == "d" else 1)
        if session.value(scalar(session, count if length else delta).number().code) * scale != timing.delta:
            raise UnsupportedError(f"delta({delta[:40]}) is not the spacing of the dates, which is {timing.spacing}.")
    elif timing.delta != 1 or "business" in timing.spacing:
        session.note(f"The dates are taken as {timing.spacing}. Stata would count every date between them as a gap.")


@command("tsappend tsfill")
def tsappend(session: Session, found: Command) -> Steps:
    require_time(session.data, found.name)
    options, before = found.options, len(session.data)
    if found.name == "tsfill":
        yield assignment(data, st.tsappend(data, full=options.flag("f:ull") or None))
    else:
        add, last = options.integer("a:dd", 1), options.text("last")
        unit = (options.word("tsfmt", "tc td tw tm tq th ty") or f"t{unit_of(session.data)}")[1]
        if (add is None) == (last is None):
            raise StataError("tsappend needs either add(#) or last(date).")
        number = None if last is None else helpers.date_literal(last, unit)
        yield assignment(data, st.tsappend(data, add=add, last=number))
    session.remark(f"{len(session.data) - before:,} observations added")
