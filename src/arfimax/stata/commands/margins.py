"""`margins`, `contrast`, `pwcompare` and their graph."""

import re

from arfimax.stata.commands.graphs import drawing
from arfimax.stata.commands.hypotheses import estimates_results
from arfimax.stata.commands.samples import level
from arfimax.stata.commands.table import Steps, command, returning
from arfimax.stata.language.syntax import Command, Options, numlist, words
from arfimax.stata.language.variables import variables
from arfimax.stata.problems import StataError, UnsupportedError, brief
from arfimax.stata.python.code import Code, afx, assignment, fit, result
from arfimax.stata.session import Session

_LAYOUT = "vsquish noatleg:end nofvlab:el cformat pformat sformat nolstretch noci nopv:alues"


def _names(session: Session, text: str) -> list[str]:
    """Return the terms of a list such as `i.month a#b`, as a formula names them."""
    terms = []
    for word in words(text):
        sides = [[item.label for item in variables(session.data, part, 1)] for part in word.split("#")]
        terms += sides[0] if len(sides) == 1 else [":".join(side[0] for side in sides)]
    return terms


def _one_or_all(names: list[str]) -> object:
    return names[0] if len(names) == 1 else names or None


def _at(session: Session, text: str | None) -> dict[str, object] | None:
    """Read `x=1 z=(1 2 3)`."""
    values: dict[str, object] = {}
    for word in words(re.sub(r" ?= ?", "=", " ".join((text or "").split()))):
        name, equals, numbers = word.partition("=")
        if not equals:
            raise UnsupportedError(f"at() takes values such as x=1 or x=(1 2 3), not {brief(word)}.")
        listed = numlist(numbers[1:-1] if numbers.startswith("(") else numbers, "at()")
        values |= dict.fromkeys(_names(session, name), listed)
    return values or None


def _statistic(options: Options) -> str | None:
    inner = Options(options.text("pr:edict") or "")
    statistic, structural = inner.choice("xb y"), inner.choice("str:uctural")
    if inner.given or (structural and statistic == "y"):
        raise StataError("margins takes predict(xb), predict(y) or predict(structural).", 322)
    return structural or statistic


def _keeping(session: Session, call: Code, **results: Code) -> Steps:
    yield from returning(session, call, **estimates_results(), **results)
    session.memory["margins"] = session.variable_for("result", "margins")
    yield assignment(session.memory["margins"], result)


@command("margins")
def margins(session: Session, found: Command) -> Steps:
    session.estimation("margins", "arima arfima")
    options = found.options
    options.pass_over(_LAYOUT)
    settings = {
        "at": _at(session, options.text("at")),
        "over": _one_or_all(_names(session, options.text("over") or "")),
    }
    for name in ("dydx", "eyex", "dyex", "eydx"):
        text = options.text(name) or ""
        settings[name] = "*" if text in ("*", "_all") else _one_or_all(_names(session, text))
    settings |= {"atmeans": options.flag("atmeans") or None, "predict": _statistic(options)}
    factors = _one_or_all(_names(session, found.arguments))
    yield from _keeping(session, fit.margins(*[factors] * bool(factors), **settings, level=level(session, options)))


def _contrast_term(session: Session, word: str) -> object:
    operator = re.match(r"(r|a|ar|g|h|j|p)\.", word)
    return (operator[0] if operator else "") + _names(session, word[operator.end() if operator else 0 :] or "#")[0]


@command("contrast pwcompare")
def contrast(session: Session, found: Command) -> Steps:
    session.estimation(found.name, "arima arfima")
    options = found.options
    options.pass_over(f"eff:ects ci:effects pv:effects nowald {_LAYOUT}")
    adjust = options.word("mcomp:are", "noadj:ust bon:ferroni sid:ak sch:effe")
    settings = {"adjust": None if adjust == "noadjust" else adjust, "level": level(session, options)}
    if custom := re.fullmatch(r"\{\s*(\w+)([^{}]*)\}", found.arguments):
        terms: list[object] = [{_names(session, custom[1])[0]: numlist(custom[2], "contrast")}]
    else:
        terms = [_contrast_term(session, word) for word in words(found.arguments)]
    if not terms:
        raise StataError(f"{found.name} needs a factor variable of the model.", 100)
    joint = {"chi2": result.joint.statistic, "df": result.joint.df, "p": result.joint.pvalue}
    for term in terms:
        if found.name == "contrast":
            yield from _keeping(session, fit.contrast(term, **settings), **joint)
        else:
            yield from _keeping(session, fit.pwcompare(term, **settings))


@command("marginsplot")
def marginsplot(session: Session, found: Command) -> Steps:
    if "margins" not in session.memory:
        raise StataError("marginsplot needs the results of margins, contrast or pwcompare.", 301)
    yield from drawing(session, found.options).by(afx.plots.margins, session.memory["margins"])
