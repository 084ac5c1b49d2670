"""The prefixes that repeat a command: `by`, `statsby` and `rolling`."""

from typing import Any

from arfimax.stata import helpers
from arfimax.stata.commands.table import Entry
from arfimax.stata.language.syntax import parse
from arfimax.stata.language.variables import varlist
from arfimax.stata.problems import MAX_LIST, StataError
from arfimax.stata.python.code import Code, assignment, binary, data, st
from arfimax.stata.session import Session


def by_variables(session: Session, name: str, text: str) -> tuple[str, ...]:
    """Read `by a b (c), sort`: sort the data if that is asked for, and return the variables that make the groups."""
    found = parse(name, text)
    wanted = found.options.flag("s:ort") or name == "bysort"
    found.options.finish(name)
    first, _, second = found.arguments.partition("(")
    keys, order = varlist(session.data, first), varlist(session.data, second.removesuffix(")"))
    if not keys:
        raise StataError(f"{name} needs a variable, as in {name} id: command.", 100)
    if wanted or order:
        session.run(assignment(data, data.sort_values(list(dict.fromkeys(keys + order)), kind="stable")))
    return tuple(keys)


def groups(session: Session, keys: tuple[str, ...]) -> dict[Any, tuple[str, Code]]:
    """Return the heading and the code for the rows of each group, by its value, or by its number for several keys."""
    distinct = session.data[list(keys)].drop_duplicates().sort_values(list(keys))
    if len(distinct) > MAX_LIST:
        raise StataError(f"by makes {len(distinct):,} groups, past the limit of {MAX_LIST:,} for this command.")
    found = {}
    for number, row in enumerate(distinct.itertuples(index=False), 1):
        values = [value if isinstance(value, str) or value != value or value % 1 else int(value) for value in row]
        tests = [
            st.missing(data[key]) if value != value else binary(data[key], "==", value)
            for key, value in zip(keys, values, strict=True)
        ]
        while len(tests) > 1:
            tests[:2] = [binary(tests[0], "&", tests[1])]
        heading = ", ".join(f"{key} = {helpers.display(value)}" for key, value in zip(keys, values, strict=True))
        found[values[0] if len(keys) == 1 else number] = (f"-> {heading}", tests[0])
    return found


def fit_groups(session: Session, keys: tuple[str, ...], entry: Entry, text: str) -> None:
    raise StataError(f"{entry.name} cannot be combined with by.", 190)
