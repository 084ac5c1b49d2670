"""Which rows a time-series command works on: `if` and `in`, within one panel."""

from typing import NamedTuple

from arfimax._checks import confidence_level
from arfimax.stata import helpers
from arfimax.stata.helpers.time_series import panel_name, unit_of
from arfimax.stata.language.expressions import condition, date_range
from arfimax.stata.language.grammar import expression
from arfimax.stata.language.syntax import Command, Options
from arfimax.stata.language.variables import require_time
from arfimax.stata.problems import StataError
from arfimax.stata.python.code import Code, data, lift, pd
from arfimax.stata.session import Session


class Sample(NamedTuple):
    """`rows` marks rows of the whole data, or is None for all. `dates` says the same more plainly, if it can."""

    rows: Code | None
    panel: int | None = None
    dates: Code | None = None

    def within(self, values: Code) -> Code:
        """Return the part of a table or Series that belongs to the panel, indexed by date."""
        return values if self.panel is None else values.loc[self.panel]

    def selected(self, values: Code) -> Code:
        """Return the selected rows of a table or Series, indexed by date."""
        return self.within(values if self.rows is None else values[self.rows])

    def placed(self, values: Code) -> Code:
        """Return a Series of dates on the rows of the whole data, missing outside the selection."""
        values = values if self.panel is None else pd.concat({self.panel: values})
        return values if self.rows is None else values.where(self.rows)

    @property
    def argument(self) -> Code | None:
        """The `sample` argument of a model."""
        return self.dates or (self.rows and self.within(self.rows))


def date_argument(session: Session, number: float) -> object:
    """Return one of Stata's dates as the library takes it: as text, or as a number where the index has numbers."""
    label = helpers.date_label(session.data, number)
    return label if isinstance(label, int) else str(label)


def dated(session: Session, found: Command) -> Sample:
    """Return the rows that a command selects, in any panel."""
    require_time(session.data, found.name)
    rows = condition(session, found)
    if (rows is not None and not session.value(rows).any()) or not len(session.data):
        raise StataError("There are no observations.", 2000)
    test = expression(found.clauses["if"]) if "if" in found.clauses and "in" not in found.clauses else None
    if test is None or test.kind != "verbatim" or not test.text.startswith("tin(") or session.group is not None:
        return Sample(rows)
    ends = [end and helpers.date_literal(end, unit_of(session.data)) for end in date_range(test.text[4:-1])]
    return Sample(rows, dates=lift(tuple(None if end is None else date_argument(session, int(end)) for end in ends)))


def sample(session: Session, found: Command, default: int | None = None) -> Sample:
    """Return the rows that a command selects. They must lie in one panel, or include the `default` one."""
    chosen = dated(session, found)
    if (name := panel_name(session.data)) is None:
        return chosen
    panels = set(session.value(data[name] if chosen.rows is None else data[name][chosen.rows]))
    if len(panels) > 1 and default not in panels:
        raise StataError(f"{found.name} works on one panel. Choose it with if {name} == ..., or use by {name}:.", 459)
    return chosen._replace(panel=int(panels.pop()) if len(panels) == 1 else default)


def level(session: Session, options: Options) -> float | None:
    """Take `level()`, which is a percentage. Return a fraction, or None for the library's default."""
    percent = options.number("l:evel")
    if percent is not None and not 10 <= percent < 100:
        raise StataError(f"level() needs a percentage from 10 to 99.99, not {percent:g}.")
    return session.level if percent is None else round(confidence_level(percent), 12)
