"""The prefixes that repeat a command: `by`, `statsby` and `rolling`."""

import re
from collections.abc import Sequence
from typing import Any

from arfimax.stata import helpers
from arfimax.stata.commands.files import saved_file
from arfimax.stata.commands.models import ESTIMATORS, Model, as_in_stata, read_model, weights
from arfimax.stata.commands.samples import date_argument, dated, sample
from arfimax.stata.commands.series_tests import PROCEDURES
from arfimax.stata.commands.table import Entry, Steps, carry_out, command, lookup_command, parsed, show
from arfimax.stata.helpers.time_series import panel_name, unit_of
from arfimax.stata.language.coefficients import matches
from arfimax.stata.language.expressions import Translator, Typed, lookup, scalar
from arfimax.stata.language.grammar import Node
from arfimax.stata.language.syntax import Command, Options, first_word, parse, split, words
from arfimax.stata.language.variables import Variable, checked_name, series, variable_name, varlist
from arfimax.stata.problems import MAX_LIST, StataError, UnsupportedError
from arfimax.stata.python.code import Code, afx, assignment, binary, data, lift, result, st
from arfimax.stata.session import Session

_COLUMNS = {
    "N": "e(nobs)",
    "ll": "e(llf)",
    "s2": "e(sigma2)",
    "se": "se(d)",
    "stat": "b(statistic)",
    "Zt": "b(statistic)",
    "p": "b(pvalue)",
}
"""The columns of `st.wide` that have another name in `e()` or `r()`."""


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


def _repeatable(session: Session, found: Command, prefix: str) -> Model:
    """Read the command after a prefix as a function of one series."""
    if found.name in ESTIMATORS:
        return as_in_stata(session, read_model(session, found), dated(session, found).rows)
    if found.name not in (*PROCEDURES, "summarize") or found.name == "dmariano":
        raise StataError(f"{found.name} cannot be combined with {prefix}.", 190)
    (item,) = series(session.data, found.arguments, f"{found.name} under {prefix}", 1, 1)
    if found.name == "summarize":
        found.options.choice("d:etail mean:only")
        return Model(st.moments, item.label, [], {})
    procedure = PROCEDURES[found.name]
    return Model(procedure.function, item.label, [], procedure.keywords(session, found.options))


def _fit_many(session: Session, keys: Sequence[str], found: Command, prefix: str) -> Code:
    model, chosen, given = _repeatable(session, found, prefix), dated(session, found), weights(session, found)
    table = data.droplevel(0) if panel_name(session.data) else data
    rows: dict[str, object] = {"sample": chosen.dates or (chosen.rows and chosen.rows.to_numpy())}
    if given is not None:
        rows["weights"] = variable_name(session.data, found.clauses.get("iw") or found.clauses["w"])
    return afx.fit_many(table, model.formula, by=list(keys), model=model.function, se=True, **rows, **model.keywords)


def _reporting_failures(session: Session) -> None:
    if count := len(failures := session.value(result).failures):
        session.note(f"{count:,} of the fits failed. The first: {failures['reason'].iloc[0]}")


def fit_groups(session: Session, keys: tuple[str, ...], entry: Entry, text: str) -> None:
    """Run an estimation command under `by`. No one fit is current afterwards."""
    found = parsed(entry, text)
    call = _fit_many(session, keys, found, "by")
    carry_out(session, found, [assignment(result, call), show(st.group_table(result))])
    session.fitted, session.results = None, {}
    _reporting_failures(session)


class _Statistics(Translator):
    """Translates `_b[x]`, `e(ll)` and `r(d)` as columns of the table of all the fits."""

    def __init__(self, session: Session, table: Code, keys: Sequence[str], estimator: bool) -> None:
        super().__init__(session, single=True)
        self.table, self.keys, self.estimator = table, keys, estimator
        self.columns = list(session.value(table).columns[len(keys) :])
        self.parameters = [name[2:-1] for name in self.columns if name.startswith("b(")]

    def listed(self, text: str) -> dict[str, Code]:
        """Translate a list of `_b`, `_se`, `name=expression` and bare expressions. The keys come first."""
        from arfimax.batch.job import free_name  # here, so that other commands start without `batch`

        found = {key: self.table[key] for key in self.keys}

        def add(label: str, column: str) -> None:
            found[free_name(label, list(found))] = self.table[column]

        listing = words(re.sub(r" ?= ?", "=", " ".join(text.split())) or "_b" * self.estimator)
        for column in () if listing else self.columns:
            add(_stem(column if column.startswith("se(") else column[2:]), column)
        for place, word in enumerate(listing, 1):
            if word in ("_b", "_se"):
                for name in self.parameters:
                    add(f"{word}_{'cons' if name == 'const' else _stem(name)}", f"{word[1:]}({name})")
                continue
            *given, formula = split(word[1:-1] if re.fullmatch(r"\(\w+[:=].*\)", word) else word, "=", 1)
            if (label := checked_name(given[0]) if given else f"_stat_{place}") in found:
                raise StataError(f"Two of the collected variables would be called {label}. Choose another name.", 110)
            found[label] = self.translate(formula).number().code
        return found

    def _coefficient(self, node: Node) -> Typed:
        name = next(iter(matches(self.parameters, node.text)), node.text)
        lookup(dict.fromkeys(self.parameters), name, "coefficient")
        return Typed(self.table[f"se({name})" if "_se[" in node.text else f"b({name})"], rows=True)

    def _verbatim(self, node: Node) -> Typed:
        if not node.text.startswith(("e(", "r(")):
            return super()._verbatim(node)
        known = {column[2:-1]: column for column in self.columns if column.startswith("e(")}
        known |= {name: column for name, column in _COLUMNS.items() if column in self.columns}
        # The other parameters of a model are regressors, and one of them may be called N or ll.
        known |= {name: f"b({name})" for name in self.parameters if not self.estimator or name in ("d", "sigma")}
        return Typed(self.table[lookup(known, node.text[2:-1].strip(), "collected result")], rows=True)

    def _variable(self, table: Any, item: Variable) -> Typed:
        raise StataError(f"The variable {item.name} is not a result. Collect _b[...], e(...) or r(...).")


def _stem(name: str) -> str:
    return re.sub(r"\W+", "_", name).strip("_")


def _rolling(session: Session, options: Options, found: Command) -> Code:
    model, chosen = _repeatable(session, found, "rolling"), sample(session, found)
    window, step = options.integer("w:indow", 2), options.integer("step:size", 1)
    if window is None:
        raise StataError("rolling needs window(#).")
    manner = options.choice("r:ecursive rr:ecursive")
    ends = [text and _end(session, text) for text in (options.text("st:art"), options.text("e:nd"))]
    rows = chosen.argument
    if any(end is not None for end in ends):
        if chosen.rows is not None:
            raise UnsupportedError("start() and end() cannot be combined with if or in. Add tin(...) to the if.")
        rows = lift(tuple(ends))
    given = weights(session, found)
    settings: dict[str, object] = {
        "window": window,
        "step": step,
        "expanding": manner and (manner == "recursive" or "backward"),
    }
    settings |= {"model": model.function, "sample": rows, "weights": given and chosen.within(given)}
    return afx.rolling(model.formula, chosen.within(data), **settings, **model.keywords)


def _end(session: Session, text: str) -> object:
    if re.match(r"\d+[a-z]", text):
        return date_argument(session, helpers.date_literal(text, unit_of(session.data)))
    return date_argument(session, session.value(scalar(session, text).number().code))


@command("statsby rolling", None)
def collect(session: Session, found: Command) -> Steps:
    head, *rest = split(found.arguments, ":", 1)
    if not rest:
        raise StataError(f"{found.name} is a prefix. Write '{found.name} _b, ...: command'.")
    text = re.sub(r"^(?:(?:xi|qui\w*)\b[\s:]*)+", "", rest[0])
    outer, inner = parse(found.name, head), parsed(lookup_command(text, []), first_word(text)[1])
    options = found.options = outer.options
    options.pass_over("nodots dots noi:sily nol:egend v:erbose")
    saving, clear = options.text("sa:ving"), options.flag("clear")
    path = None if saving is None else saved_file(session, saving, (".dta",))
    if found.name == "rolling":
        keys, call = ["start", "end"], _rolling(session, options, inner)
    elif keys := varlist(session.data, options.text("by") or ""):
        call = _fit_many(session, keys, inner, "statsby")
    else:
        raise StataError("statsby needs by(variables).", 100)
    inner.options.finish(inner.name)
    options.passed += inner.options.passed
    table = session.variable_for("result", "estimates")
    yield assignment(result, call)
    session.results = {}
    _reporting_failures(session)
    yield assignment(table, st.wide(data, result))
    collected = st.columns(table, _Statistics(session, table, keys, inner.name in ESTIMATORS).listed(outer.arguments))
    if path is not None:
        yield st.save(collected, path)
    if clear or path is None:
        yield assignment(data, collected)
        session.types.clear()
