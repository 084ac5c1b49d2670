"""Commands that show data and values."""

from arfimax.stata.commands.table import Steps, command, returning, show
from arfimax.stata.language import expressions
from arfimax.stata.language.expressions import Translator, condition
from arfimax.stata.language.syntax import Command, keyword
from arfimax.stata.language.variables import require_numbers, variables, varlist
from arfimax.stata.problems import StataError, brief
from arfimax.stata.python.code import Code, assignment, binary, data, result, st, unary, variable
from arfimax.stata.session import Session


def _table(session: Session, text: str) -> Code:
    """Return the code for the listed variables, or for all."""
    listed = variables(session.data, text)
    for item in listed:
        if item.factor:
            raise StataError(f"The factor variable {item.factor}.{item.name} is not allowed here.", 101)
        if item.operator:
            require_numbers(session.data, item.name)
    if any(item.operator for item in listed):
        return st.columns(data, {item.label: item.code(data) for item in listed})
    return data[list(dict.fromkeys(item.name for item in listed))] if listed else data


@command("l:ist", "if in", by="groups")
def list_(session: Session, found: Command) -> Steps:
    options = found.options
    options.pass_over("c:ompress clean t:able sep:arator sepby ab:breviate div:ider noh:eader str:ing")
    numbered, labels = (False if options.flag(pattern) else None for pattern in ("noo:bs", "nol:abel"))
    rows = condition(session, found)
    yield show(st.listing(_table(session, found.arguments), where=rows, numbered=numbered, labels=labels))


@command("d:escribe")
def describe(session: Session, found: Command) -> Steps:
    names = varlist(session.data, found.arguments)
    yield show(st.describe(data[names] if names else data))


@command("su:mmarize", "if in aw fw w", by="groups")
def summarize(session: Session, found: Command) -> Steps:
    found.options.pass_over("f:ormat sep:arator")
    mode = found.options.choice("d:etail mean:only")
    table, rows = _table(session, found.arguments), condition(session, found)
    if not session.data.shape[1]:
        raise StataError("There are no variables to summarize. Load some with use.", 111)
    kinds = [kind for kind in ("aw", "fw", "w") if kind in found.clauses]
    weights = Translator(session).translate(found.clauses[kinds[0]]).number().code if kinds else None
    settings = {"detail": mode == "detail" or None, "weights": weights, "frequency": "fw" in kinds or None}
    yield assignment(result, st.summarize(table if rows is None else table[rows], **settings))
    session.results = {name: result[name] for name in session.value(result).table}
    if mode != "meanonly":
        yield show(result)


@command("cou:nt", "if in", by="groups")
def count(session: Session, found: Command) -> Steps:
    if found.arguments:
        raise StataError(f"count takes only if and in, not {brief(found.arguments)}.", 101)
    rows = condition(session, found)
    yield from returning(session, variable("len")(data if rows is None else data[rows]), N=result)


@command("as:sert", "if in", by="rows")
def assert_(session: Session, found: Command) -> Steps:
    claim, rows = Translator(session).translate(found.arguments), condition(session, found)
    holds = claim.truth()
    yield st.check(holds if rows is None else binary(holds, "|", unary("~", rows)))


@command("di:splay", None)
def display(session: Session, found: Command) -> Steps:
    text, ends = expressions.display(session, found.arguments)
    yield show(text, end=None if ends else "")


@command("ret:urn eret:urn")
def return_(session: Session, found: Command) -> Steps:
    keyword(found.arguments, ("li:st",), f"word after {found.name}")
    results = session.results if found.name == "return" else session.estimation("ereturn").results
    yield show(st.result_table({f"{found.name[0]}({name})": code for name, code in results.items()}))
