"""`set`, `clear`, and the commands that only arrange Stata's own session."""

from arfimax._checks import confidence_level
from arfimax.stata.commands.table import Steps, command
from arfimax.stata.language.expressions import scalar
from arfimax.stata.language.syntax import Command, first_word, integer, keyword, number
from arfimax.stata.problems import UnsupportedError
from arfimax.stata.python.code import assignment, data, np, pd, st, variable
from arfimax.stata.session import Session

_LAYOUT = "mo:re mem:ory mat:size maxvar li:nesize pa:gesize scheme g:raphics r:msg cformat pformat sformat varabbrev"


@command("se:t")
def set_(session: Session, found: Command) -> Steps:
    word, value = first_word(found.arguments)
    setting = keyword(word, f"ob:s se:ed l:evel ty:pe {_LAYOUT}".split(), "setting")
    found.options.flag("perm:anently")
    if setting == "obs":
        count = integer(str(session.value(scalar(session, value).code)), "set obs")
        yield assignment(data, st.set_obs(data, count))
    elif setting == "seed":
        yield assignment(variable("rng"), np.random.default_rng(integer(value, "set seed")))
    elif setting == "level":
        session.level = confidence_level(number(value, "set level"))
    elif setting == "type":
        session.default_type = keyword(value, ("float", "double"), "storage type")
    else:
        session.passed.add(f"set {setting}")


@command("clear")
def clear(session: Session, found: Command) -> Steps:
    what = keyword(found.arguments or "data", ("data", "all", "*", "matrix", "results"), "thing to clear")
    if what in ("data", "all", "*"):
        yield assignment(data, pd.DataFrame())
    if what in ("matrix", "all", "*"):
        session.matrices.clear()
    if what in ("results", "all", "*"):
        session.results, session.fitted, session.stored = {}, None, {}
    if what in ("all", "*"):
        session.scalars, session.constraints, session.graphs = {}, {}, {}


@command("vers:ion log cls compress more", None)
def housekeeping(session: Session, found: Command) -> None:
    if found.name == "version" and ":" in found.arguments:
        raise UnsupportedError("version is not supported as a prefix. Remove it from the line.")
    session.passed.add(found.name)
