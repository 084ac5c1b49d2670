"""Tests and functions of the coefficients."""

import re
from typing import Any

from arfimax.stata.commands.editing import as_type, creating, new_variables
from arfimax.stata.commands.samples import level, sample
from arfimax.stata.commands.table import Steps, command, returning
from arfimax.stata.language.coefficients import fitted_name
from arfimax.stata.language.equations import equation
from arfimax.stata.language.grammar import Node
from arfimax.stata.language.syntax import Command, groups, keyword, split, words
from arfimax.stata.language.variables import checked_name, require_numbers, variables
from arfimax.stata.problems import StataError, UnsupportedError, brief
from arfimax.stata.python.code import Code, assignment, binary, data, fit, result, st
from arfimax.stata.session import Session

_PREDICTIONS = ("xb", "y", "r:esiduals", "yr:esiduals")
_EQUATIONS = {"ARMA": r"(ar|ma)\.L\d+", "ARFIMA": r"(ar|ma)\.L\d+|d"}


def _rewritten(session: Session, text: str) -> str:
    return equation(session, text, lambda node: fitted_name(session, node.text))


def _tested(session: Session, command: str) -> Code:
    """Return the code for what has `test`, `lincom` and `nlcom`."""
    return st.Coefficients(fit) if session.estimation(command).command == "prais" else fit


def _listed(session: Session, text: str) -> list[str]:
    """Return the coefficients of `a b`, `i.month`, `L(1/2).x`, `[ARMA]` or `[ARMA]: L.ar`."""
    known = list(session.value(fit.params).index)
    if match := re.fullmatch(r"\[(\w+)\]\s*(?::(.*))?", text):
        if match[2]:
            return [fitted_name(session, f"[{match[1]}]{word}") for word in words(match[2])]
        season = re.fullmatch(r"ARMA(\d+)", match[1])
        if match[1] in _EQUATIONS or season:
            pattern = rf"(ar|ma)\.S{season[1]}\.L\d+" if season else _EQUATIONS[match[1]]
            return [name for name in known if re.fullmatch(pattern, name)]
    found = []
    for word in words(text):
        if re.fullmatch(r"i\.\w+|[LFDSlfds]+\(.*\)\.\w+|\w*\*\w*", word):
            for item in variables(session.data, word):
                pattern = r"\d+\." * bool(item.factor) + re.escape(item.label)
                found += [name for name in known if re.fullmatch(pattern, name)]
        else:
            found.append(fitted_name(session, word))
    return found


def _hypotheses(session: Session, found: Command) -> list[str]:
    texts = []
    for text in groups(found.arguments):
        if len(split(text, "=")) + len(split(text, "==")) > 2 or found.name == "testnl":
            texts.append(_rewritten(session, text))
        elif found.name == "testparm" and found.options.flag("e:qual"):
            texts.append(" = ".join(_listed(session, text)))
        else:
            texts += [f"{name} = 0" for name in _listed(session, text.strip())]
    return texts


@command("te:st testparm testnl")
def test(session: Session, found: Command) -> Steps:
    tested, options = _tested(session, found.name), found.options
    earlier = session.memory.get("test", []) if options.flag("a:ccumulate") else []
    texts = session.memory["test"] = earlier + _hypotheses(session, found)
    if not texts:
        raise StataError(f"{found.name} needs coefficients of the model, as in {found.name} _b[x] = 0.", 111)
    if not options.flag("not:est"):
        name = "chi2" if tested is fit else "F"
        yield from returning(session, tested.test(*texts), **{name: result.statistic}, df=result.df, p=result.pvalue)


def estimates_results() -> dict[str, Code]:
    """Return `r(b)`, `r(V)` and `r(table)` for a table of estimates."""
    return {"b": result.table[["estimate"]].T, "V": result.cov_params(), "table": result.table.T}


@command("lincom")
def lincom(session: Session, found: Command) -> Steps:
    tested, options = _tested(session, "lincom"), found.options
    settings = {"level": level(session, options), "eform": options.flag("ef:orm") or None}
    call = tested.lincom(_rewritten(session, found.arguments), **settings)
    columns = {"estimate": "estimate", "se": "se", "p": "pvalue", "lb": "lower", "ub": "upper"}
    results = {name: result.table[column].iloc[0] for name, column in columns.items()}
    yield from returning(session, call, **results, **{"z" if tested is fit else "t": result.table.iloc[0, 2]})


@command("nlcom")
def nlcom(session: Session, found: Command) -> Steps:
    tested = _tested(session, "nlcom")
    texts: dict[str, str] = {}
    for text in groups(found.arguments):
        *name, formula = split(text, ":", 1)
        formula = _rewritten(session, formula)
        texts[checked_name(name[0]) if name else formula] = formula
    given: Any = list(texts) if all(name == text for name, text in texts.items()) else texts
    call = tested.nlcom(
        given[0] if isinstance(given, list) and len(given) == 1 else given, level=level(session, found.options)
    )
    yield from returning(session, call, **estimates_results())


def _prediction_term(session: Session, node: Node) -> str:
    if node.kind == "coefficient":
        return f"_b[{fitted_name(session, node.text)}]"
    if node.kind == "call":
        statistic = keyword(node.parts[0].text if node.parts else "xb", _PREDICTIONS, "statistic")
        return f"predict({statistic})" if node.text == "predict" else "xb()"
    item = variables(session.data, node.text)[0]
    require_numbers(session.data, item.name)
    if item.operator or item.factor:
        raise UnsupportedError(f"predictnl cannot read {brief(node.text)}. Generate it as a variable first.")
    return item.name


@command("predictnl", "if in")
def predictnl(session: Session, found: Command) -> Steps:
    fitted, options = session.estimation("predictnl", "arima arfima"), found.options
    left, *right = split(found.arguments, "=", 1)
    text = equation(session, "".join(right), lambda node: _prediction_term(session, node))
    table, chosen = session.variable_for("result", "prediction"), sample(session, found, fitted.panel)
    outputs = {"se": [table["se"]], "var:iance": [binary(table["se"], "**", 2)], "p": [table["pvalue"]]}
    outputs |= {"wald": [binary(table["z"], "**", 2)], "ci": [table["lower"], table["upper"]]}
    wanted = [(left, [table["estimate"]])]
    wanted += [(given, columns) for name, columns in outputs.items() if (given := options.text(name))]
    new = [(*new_variables(session, typed, len(columns)), columns) for typed, columns in wanted]
    yield assignment(table, fit.predictnl(text, chosen.within(data), level=level(session, options)))
    for names, kind, columns in new:
        for name, values in zip(names, columns, strict=True):
            new_variables(session, name)
            yield from creating(session, name, kind, as_type(chosen.placed(values), kind))
