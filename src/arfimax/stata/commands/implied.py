"""`estat`, `psdensity` and `irf`: what a fit implies."""

from typing import NamedTuple

from arfimax.stata.commands.editing import as_type, creating, new_variables
from arfimax.stata.commands.estimates import criteria
from arfimax.stata.commands.graphs import drawing
from arfimax.stata.commands.samples import level
from arfimax.stata.commands.table import Steps, command, returning, show
from arfimax.stata.language.expressions import condition, lookup, scalar
from arfimax.stata.language.syntax import Command, Options, first_word, keyword, words
from arfimax.stata.language.variables import checked_name
from arfimax.stata.problems import StataError, brief
from arfimax.stata.python.code import Code, assignment, data, fit, result, st, variable
from arfimax.stata.session import Session

_RESPONSES = ("irf", "oirf", "sirf", "cirf", "coirf")


def _short_memory(session: Session, command: str, options: Options) -> bool | None:
    fractional = session.estimation(command, "arima arfima").command == "arfima"
    return (fractional and options.flag("smem:ory")) or None


@command("estat")
def estat(session: Session, found: Command) -> Steps:
    options = found.options
    name = keyword(found.arguments, ("ic", "vce", "su:mmarize", "aroots", "acplot"), "kind of estat command")
    session.estimation(f"estat {name}", {"vce": "", "aroots": "arima"}.get(name, "arima arfima"))
    if name == "ic":
        yield from criteria(session, {"active": fit}, options)
    elif name == "vce":
        options.pass_over("f:ormat nolin:es")
        correlation = options.choice("c:orrelation cov:ariance") == "correlation"
        matrix = st.correlations(fit.cov_params()) if correlation else fit.cov_params()
        yield show(st.matrix_table(matrix))
        session.results = {"V": matrix}
    elif name == "summarize":
        yield from returning(session, fit.summarize(), stats=result)
    elif name == "aroots":
        yield from _roots(session, options)
    else:
        settings = {"lags": options.integer("lag:s", 1), "covariance": options.flag("cov:ariance") or None}
        settings |= {"short_memory": _short_memory(session, "estat acplot", options)}
        confidence = level(session, options)
        yield from drawing(session, options).by(fit.plot.acf, **settings, level=confidence, sample=False)


def _roots(session: Session, options: Options) -> Steps:
    graph = None if options.flag("nogr:aph") else drawing(session, options)
    if session.value(fit.roots()).empty:
        raise StataError("estat aroots needs a model with AR or MA terms.", 321)
    columns = {"Re": "real", "Im": "imag", "Modulus": "modulus"}
    results = {
        f"{name}_{part}": st.root_row(result, part, column) for name, column in columns.items() for part in ("ar", "ma")
    }
    yield from returning(session, fit.roots(), **results)
    if graph:
        yield from graph.by(fit.plot.roots)


@command("psdensity", "if in")
def psdensity(session: Session, found: Command) -> Steps:
    options, rows = found.options, condition(session, found)
    power, short = options.flag("ps:pectrum"), _short_memory(session, "psdensity", options)
    names, kind = new_variables(session, found.arguments, 2)
    ends = tuple(scalar(session, word).number().code for word in words(options.text("r:ange") or ""))
    if len(ends) not in (0, 2):
        raise StataError("range() needs two frequencies between 0 and _pi.")
    points = variable("len")(data if rows is None else data[rows])
    table = session.variable_for("result", "spectrum")
    yield assignment(table, fit.spectrum(points, range=ends or None, power=power or None, short_memory=short))
    model = session.estimation("psdensity").command
    family = "ARMA" if model == "arima" else f"ARFIMA {'short' if short else 'long'}-memory"
    labels = (f"{family} {'power spectrum' if power else 'spectral density'}", "Frequency")
    for name, values, label in zip(names, (table["power" if power else "density"], table.index), labels, strict=True):
        yield from creating(session, name, kind, as_type(st.filled(data, values, where=rows), kind), label)


class Response(NamedTuple):
    """A result of `irf create`: the variable that holds its fit, and its options."""

    fit: Code
    steps: int
    short_memory: bool | None


@command("irf")
def irf(session: Session, found: Command) -> Steps:
    word, rest = first_word(found.arguments)
    action = keyword(word, ("cr:eate", "set", "g:raph", "t:able", "drop"), "kind of irf command")
    options, sets = found.options, session.memory.setdefault("irf", {})
    name = rest if action == "set" else options.text("set")
    if name is not None:  # a set is kept in memory, not in a file
        session.memory["irf set"], *more = (part.strip() for part in name.split(","))
        if "replace" in more or (action == "set" and options.flag("replace")):
            sets.pop(session.memory["irf set"], None)
    known: dict[str, Response] = sets.setdefault(session.memory.get("irf set"), {})
    if action == "create":
        steps, short = options.integer("st:ep", 1) or 8, _short_memory(session, "irf create", options)
        if not options.flag("replace") and rest in known:
            raise StataError(f"The result {brief(rest)} already exists. Add the option replace.", 110)
        target = session.variable_for(
            "irf", f"irf_{checked_name(rest)}_{list(sets).index(session.memory.get('irf set')) + 1}".removesuffix("_1")
        )
        session.value(fit.irf(steps, short_memory=short))
        yield assignment(target, fit)
        known[rest] = Response(target, steps, short)
    elif action == "drop":
        for name in words(rest):
            lookup(known, name, "irf result")
            del known[name]
    elif action != "set":
        yield from _responses(session, known, action, rest, options)


def _responses(session: Session, known: dict[str, Response], action: str, text: str, options: Options) -> Steps:
    if not known:
        raise StataError(f"irf {action} needs results. Make some with irf create.", 301)
    chosen = {name: lookup(known, name, "irf result") for name in words(options.text("ir:f") or "")} or known
    kinds = [keyword(word, _RESPONSES, "kind of response") for word in words(text) or ["irf"]]
    last, confidence = options.integer("ust:ep" if action == "graph" else "st:ep", 1), level(session, options)
    calls = [
        (name, each.fit, min(last or each.steps, each.steps), kind[0] == "c" or None, each.short_memory)
        for name, each in chosen.items()
        for kind in kinds
    ]
    graph = drawing(session, options) if action == "graph" else None
    parts = []
    for name, source, steps, cumulative, short in calls:
        settings = {"cumulative": cumulative, "short_memory": short, "level": confidence}
        if graph is None:
            yield show(source.irf(steps, **settings))
        else:
            parts.append((name, variable("partial")(source.plot.irf, steps, **settings)))
    if graph is not None:
        yield from graph.of(
            parts[0][1] if len(parts) == 1 else [st.Graph(part, title=name) for name, part in parts], len(parts)
        )
