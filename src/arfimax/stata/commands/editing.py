"""Commands that make, change and remove variables and rows."""

import re

import pandas as pd

from arfimax.errors import DataError
from arfimax.stata import helpers
from arfimax.stata.commands.table import Steps, command
from arfimax.stata.helpers.tables import checked_format, is_single
from arfimax.stata.helpers.time_series import check_size, panel_name, time_name
from arfimax.stata.language.expressions import Translator, Typed, condition, lookup
from arfimax.stata.language.grammar import unquoted
from arfimax.stata.language.syntax import Command, first_word, groups, integer, keyword, split, words
from arfimax.stata.language.variables import checked_name, new_name, variable_name, varlist
from arfimax.stata.problems import StataError, brief
from arfimax.stata.python.code import Code, assignment, data, function, np, st, unary, variable
from arfimax.stata.python.code import pd as pandas
from arfimax.stata.session import Session

_TYPE = re.compile(r"byte|int|long|float|double|str(?:\d+|L)?")


def new_variables(session: Session, text: str, count: int = 1) -> tuple[list[str], str]:
    """Read `[type] name ...`: return the names, and the storage type."""
    names = words(text)
    kind = names.pop(0) if len(names) > count and _TYPE.fullmatch(names[0]) else session.default_type
    if len(set(names)) != count or len(names) != count:
        raise StataError(f"{count} new variable name{'s are' if count > 1 else ' is'} needed, not {brief(text)}.")
    check_size(len(session.data), session.data.shape[1] + count)
    return [new_name(session.data, name) for name in names], kind


def as_type(values: Code, kind: str) -> Code:
    """Return the code for numbers as a variable of a storage type holds them."""
    return st.single(values) if kind == "float" else st.double(values if kind == "double" else np.trunc(values))


def creating(session: Session, name: str, kind: str, values: Code, label: str | None = None) -> Steps:
    """Add a variable, and say how many of its values are missing."""
    yield assignment(data[name], values)
    session.types[name] = kind
    if label:
        yield st.label(data, name, label)
    if count := int(helpers.missing(session.data[name]).sum()):
        session.remark(f"{count:,} missing value{'s' * (count > 1)} generated")


def _sides(found: Command) -> tuple[str, str]:
    left, *right = split(found.arguments, "=", 1)
    if not right:
        raise StataError(f"{found.name} needs a name, '=' and an expression, as in {found.name} y = ln(x).")
    return left, right[0]


def _stored(value: Typed, kind: str) -> Code:
    if (value.kind == "text") != kind.startswith("str"):
        raise StataError("Type mismatch: a variable holds either numbers or text.", 109)
    return value.code if value.kind == "text" else as_type(value.code, kind)


@command("g:enerate", "if in", by="rows")
def generate(session: Session, found: Command) -> Steps:
    left, right = _sides(found)
    (name,), kind = new_variables(session, left)
    rows = condition(session, found)
    value = Translator(session, where=rows).translate(right)
    kind = "str" if value.kind == "text" and left == name else kind
    values = _stored(value, kind)
    if rows is not None:
        values = (values if value.rows else st.column(data, values)).where(rows, *[""] * (value.kind == "text"))
    yield from creating(session, name, kind, values)


@command("replace", "if in", by="rows")
def replace(session: Session, found: Command) -> Steps:
    left, right = _sides(found)
    name = variable_name(session.data, left)
    before = session.data[name].copy()
    translator = Translator(session, own=name)
    rows = translator.where = condition(session, found, translator)
    value = translator.translate(right)
    values = _stored(value, _widened(session.types.get(name), before))
    if translator.recursive:
        new = variable("new")
        values = st.in_order(data, name, *(function(new, code) for code in (values, rows) if code is not None))
    elif rows is not None:
        values = data[name].mask(rows, values)
    yield assignment(data[name], values)
    after = session.data[name]
    count = int(((before != after) & (before.notna() | after.notna())).sum())
    session.remark(f"{count:,} real change{'s' * (count != 1)} made")
    yield from _retiming(session, [name])


def _widened(kind: str | None, values: pd.Series) -> str:
    """Return the type that takes new values: Stata widens whole-number types where a fraction arrives."""
    if values.dtype.kind != "f":
        return "str"
    return "double" if kind in ("double", "long") or not is_single(values) else "float"


def _retiming(session: Session, changed: list[str]) -> Steps:
    """Index the rows afresh after a change to the time or panel variable."""
    time, panel = time_name(session.data), panel_name(session.data)
    if time in changed or panel in changed:
        try:
            helpers.tsset(session.data, time, panel)
        except DataError as error:
            session.note(f"The data is no longer tsset: {error}")
            time = panel = None
        yield assignment(data, st.tsset(data, time, panel=panel))


@command("drop keep", "if in", by="rows")
def drop(session: Session, found: Command) -> Steps:
    table, rows = session.data, condition(session, found)
    if bool(found.arguments) == (rows is not None):
        raise StataError(f"{found.name} needs either variables, or rows chosen by if or in.")
    if rows is not None:
        yield assignment(data, data[unary("~", rows) if found.name == "drop" else rows].copy())
        session.remark(f"{len(table) - len(session.data):,} observations deleted")
    elif found.name == "drop" and len(varlist(table, found.arguments)) == table.shape[1]:
        yield assignment(data, pandas.DataFrame())
    else:
        yield assignment(data, (st.drop if found.name == "drop" else st.keep)(data, varlist(table, found.arguments)))


@command("ren:ame")
def rename(session: Session, found: Command) -> Steps:
    table, case = session.data, found.options.choice("l:ower u:pper")
    sides = [groups(word)[0] for word in words(found.arguments)]
    if len(sides) != 2 and not case:
        raise StataError("rename needs the old name and the new, or two lists in brackets.")
    old = varlist(table, found.arguments if case else sides[0])
    new = [getattr(name, case)() for name in old] if case else words(sides[1])
    if len(old) != len(new) or len(set(new)) != len(new):
        raise StataError(f"rename needs {len(old)} different new names, one for each variable.")
    others = table.drop(columns=old)
    names = {before: new_name(others, after) for before, after in zip(old, new, strict=True)}
    yield assignment(data, st.rename(data, names))
    session.types = {names.get(name, name): kind for name, kind in session.types.items() if name in table}


@command("so:rt")
def sort(session: Session, found: Command) -> Steps:
    if not (names := varlist(session.data, found.arguments)):
        raise StataError("sort needs a variable.", 100)
    found.options.flag("stable")
    yield assignment(data, data.sort_values(names, kind="stable"))


@command("en:code")
def encode(session: Session, found: Command) -> Steps:
    source = variable_name(session.data, found.arguments)
    (name,), _ = new_variables(session, found.options.text("g:enerate") or "")
    if session.data[source].dtype.kind == "f":
        raise StataError(f"encode needs text, and {source} holds numbers.", 107)
    yield assignment(data, st.encode(data, source, name))


@command("la:bel")
def label(session: Session, found: Command) -> Steps:
    word, rest = first_word(found.arguments)
    kind = keyword(word, ("var:iable", "da:ta", "de:fine", "val:ues"), "kind of label")
    name, text = first_word(rest)
    if kind == "variable":
        yield st.label(data, variable_name(session.data, name), unquoted(text)[:80])
    elif kind == "data":
        yield assignment(data.attrs["label"], unquoted(rest)[:80])
    elif kind == "values":
        *names, labels = words(rest) or [""]
        coded = {} if labels == "." else lookup(session.value_labels, labels, "value label")
        yield from (st.label_values(data, name, coded) for name in varlist(session.data, " ".join(names)))
    else:
        pairs = words(text)
        if len(pairs) % 2:
            raise StataError('label define needs pairs of a number and a text, as in 1 "low" 2 "high".')
        kept = found.options.choice("a:dd modify replace") in ("add", "modify")
        codes = (integer(code, "A value label", -(10**9)) for code in pairs[::2])
        before = session.value_labels.get(checked_name(name), {}) if kept else {}
        session.value_labels[name] = before | dict(zip(codes, map(unquoted, pairs[1::2]), strict=True))


@command("form:at", None)
def format_(session: Session, found: Command) -> Steps:
    specs = [word for word in found.arguments.split() if word[0] == "%"]
    names = varlist(session.data, " ".join(word for word in found.arguments.split() if word[0] != "%"))
    if len(specs) != 1 or not names:
        raise StataError("format needs variables and one format, as in format date %tq.")
    checked_format(specs[0])
    yield st.set_format(data, names, specs[0])
    yield from _retiming(session, names)


@command("preserve restore")
def preserve(session: Session, found: Command) -> Steps:
    preserved = variable("preserved")
    if (found.name == "preserve") == ("preserve" in session.memory):
        raise StataError("The data is already preserved." if found.name == "preserve" else "Nothing is preserved.", 621)
    if found.name == "preserve":
        yield assignment(preserved, data.copy())
        session.memory["preserve"] = dict(session.types)
        return
    option = found.options.choice("not pres:erve")
    if option != "not":
        yield assignment(data, preserved.copy())
        session.types = dict(session.memory["preserve"])
    if option != "preserve":
        del session.memory["preserve"]
