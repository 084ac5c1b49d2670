"""Graphs. Their content and texts are honoured; options for their look are passed over."""

import math
import re
import unicodedata
from typing import Any

from arfimax.stata import helpers
from arfimax.stata.commands.files import output_file
from arfimax.stata.commands.table import Steps, command
from arfimax.stata.helpers.time_series import unit_of
from arfimax.stata.language.expressions import condition, scalar
from arfimax.stata.language.grammar import pieces, unquoted
from arfimax.stata.language.syntax import Command, Options, first_word, integer, keyword, numlist, parse, split, words
from arfimax.stata.language.variables import checked_name, require_time, series
from arfimax.stata.problems import MAX_PLOTS, StataError, UnsupportedError, brief
from arfimax.stata.python.code import Code, assignment, data, file_name, lift, st, variable
from arfimax.stata.session import Session

graph, graphs = variable("graph"), variable("graphs")

_KINDS = "tsline tsrline line sc:atter con:nected spike rline rarea"
_FORMATS = (".png", ".pdf", ".svg", ".eps", ".ps", ".jpg", ".tif")
_LOOK = (
    "scheme nodraw xsiz:e ysiz:e aspect:ratio graphr:egion plotr:egion bgc:olor xlab:els ylab:els tlab:els xtic:ks "
    "ytic:ks ttic:ks xmti:cks ymti:cks tmti:cks xmlab:els ymlab:els tsc:ale lc:olor lp:attern lw:idth lsty:le "
    "clp:attern clc:olor clw:idth m:symbol ms:ymbol mc:olor msiz:e mfc:olor mlc:olor c:onnect col:or fc:olor "
    "fi:ntensity psty:le cmis:sing recast recastci ciop:ts plotop:ts imargin iscale scale commonscheme altshrink"
)


def _text(argument: str | None) -> str | None:
    """Return the words of a title without its quotes, suboptions and markup."""
    if argument is None:
        return None
    text = " ".join(map(unquoted, words(split(argument, ",", 1)[0])))
    return re.sub(r"\{(?:bf|it|sub|sup):([^{}]*)\}", r"\1", re.sub(r"\{&([A-Za-z]+)\}", _greek, text))


def _greek(match: re.Match[str]) -> str:
    name = f"GREEK {'CAPITAL' if match[1][0].isupper() else 'SMALL'} LETTER {match[1].upper().replace('MB', 'M')}"
    try:
        return unicodedata.lookup(name)
    except KeyError:
        return match[0]


def _last(options: Options, patterns: str) -> str | None:
    return _text(([None, *options.every(patterns)])[-1])


def _guides(session: Session, options: Options, pattern: str, dates: bool = False) -> list[float]:
    found: list[float] = []
    for word in (word for text in options.every(pattern) for word in words(split(text, ",", 1)[0])):
        if "(" in word and word[0].isalpha():
            found.append(session.value(scalar(session, word).number().code))
        elif dates and re.search("[a-z]", word):
            found.append(helpers.date_literal(word, unit_of(session.data)))
        else:
            found += numlist(word, pattern.replace(":", ""))
    return [value for value in found if math.isfinite(value)]


def _legend(options: Options) -> dict[str, Any]:
    texts: dict[int, str | None] = {}
    keys = None
    for inner in (Options(text) for text in options.every("leg:end")):
        for text in inner.every("lab:el"):
            place, rest = first_word(text)
            texts[integer(place, "label()", 1)] = _text(rest)
        if (order := inner.text("order")) is not None:
            keys = []
            for word in words(order):
                if word[0] not in '"`':
                    keys.append(integer(word, "order()", 1))
                elif keys:
                    texts[keys[-1]] = _text(word)
        keys = [] if inner.choice("off on") == "off" else keys
        options.passed += [f"legend({name}())" for name, _ in inner.given]
    return {"legend": texts or None, "keys": keys}


def _scale(options: Options, pattern: str) -> bool | None:
    given = [Options(text) for text in options.every(pattern)]
    wanted = [inner.flag("log") for inner in given]
    if any(inner.flag("rev:erse") for inner in given):
        raise UnsupportedError("A reversed axis is not supported. Remove reverse.")
    options.passed += [pattern.replace(":", "") for inner in given if inner.given]
    return any(wanted) or None


def drawing(session: Session, options: Options) -> "Drawing":
    """Take the options that every graph has."""
    options.pass_over(_LOOK)
    name = checked_name(split(options.text("name") or "Graph", ",", 1)[0], "name for a graph")
    settings = {
        "title": _last(options, "ti:tle"),
        "subtitle": _last(options, "sub:title t1:title t2:title"),
        "note": _last(options, "note cap:tion"),
        "xtitle": _last(options, "xti:tle tti:tle"),
        "ytitle": _last(options, "yti:tle"),
        "xlines": _guides(session, options, "xli:ne") + _guides(session, options, "tli:ne", dates=True) or None,
        "ylines": _guides(session, options, "yli:ne") or None,
        "xlog": _scale(options, "xsc:ale"),
        "ylog": _scale(options, "ysc:ale"),
    }
    return Drawing(session, name, settings | _legend(options))


class Drawing:
    """A graph whose options are taken, waiting for its content."""

    def __init__(self, session: Session, name: str, settings: dict[str, Any]) -> None:
        self.session, self.name, self.settings = session, name, settings

    def of(self, content: object, plots: int = 1, **more: object) -> Steps:
        """Make it the current graph."""
        session = self.session
        if plots > MAX_PLOTS:
            raise StataError(f"The graph has more than {MAX_PLOTS} plots, which is the limit.", 103)
        yield assignment(graph, st.Graph(content, **self.settings, **more))
        if self.name != "Graph":
            yield assignment(session.provide(graphs, lift({}))[self.name], graph)
        session.graphs[self.name] = session.graphs["."] = plots
        count = session.memory["graphs"] = session.memory.get("graphs", 0) + 1
        if session.graph_dir is not None:
            yield graph.save(file_name(str(session.graph_dir / f"{count:02}-{self.name}.png"), written=True))
        elif not session.translating:
            session.note("Graphs are not shown. Write them with graph export, or all of them with --graphs DIR.")

    def by(self, function: Code, *arguments: object, **keywords: object) -> Steps:
        """Make the current graph that which one of the library's plots draws."""
        return self.of(variable("partial")(function, *arguments, **keywords))


def _layers(session: Session, plot: Command) -> list[Code]:
    timed, ranged = plot.name.startswith("ts"), plot.name in ("tsrline", "rline", "rarea")
    least = 1 + ranged + (not timed)
    listed = series(session.data, plot.arguments, plot.name, least, least if ranged else MAX_PLOTS)
    time = [require_time(session.data, plot.name)] if timed else []
    names = [item.label for item in listed]
    table = data
    if any(item.operator for item in listed):
        table = st.columns(data, {name: data[name] for name in time} | {item.label: item.code(data) for item in listed})
    across = [] if timed else [names.pop()]
    rows = condition(session, plot)
    if plot.options.flag("sort") and across:
        table, rows = (table if rows is None else table[rows]).sort_values(across[0]), None
    kind = plot.options.word("recast", "line sc:atter con:nected spike" if not ranged else "rline rarea")
    axis = plot.options.integer("yax:is", 1, 2)
    kind = kind or plot.name.removeprefix("ts")
    return [st.plot(table, kind, y, *across, where=rows, axis=axis) for y in ([names] if ranged else names)]


def _plots(text: str) -> tuple[list[str], str]:
    """Cut `(a) (b) if ..., options` or `a || b` into its plots, and the text that applies to them all."""
    plots, common = [], ""
    for part in split(text, "||"):
        found = list(pieces(part))
        while found and (found[0][0] == "(" or found[0].isspace()):
            plots += [found[0][1:-1]] * (found[0][0] == "(")
            found.pop(0)
        rest = "".join(found)
        if rest.startswith(",") or first_word(rest)[0] in ("if", "in"):
            common += f" {rest}"
        elif rest:
            plots.append(rest)
    return plots, common


@command("tw:oway tsline tsrline line sc:atter", None)
def twoway(session: Session, found: Command) -> Steps:
    plots, common = _plots(found.arguments if found.name == "twoway" else f"{found.name} {found.arguments}")
    overall = parse(found.name, common, "if in")
    layers, left = [], []
    for word, rest in (first_word(plot) for text in plots for plot in split(text, "||")):
        plot = parse(keyword(word, _KINDS.split(), "kind of plot"), rest, "if in")
        if "if" in plot.clauses and "if" in overall.clauses:
            plot.clauses["if"] = f"({plot.clauses['if']}) & ({overall.clauses['if']})"
        plot.clauses = overall.clauses | plot.clauses
        layers += _layers(session, plot)
        left += plot.options.given
    if not layers:
        raise StataError("twoway needs a plot, as in twoway line y x.")
    found.options.given = left + overall.options.given
    yield from drawing(session, found.options).of(layers, len(layers))


def _named(session: Session, name: str) -> Code:
    if name not in session.graphs:
        raise StataError("There is no graph yet." if name == "." else f"There is no graph {brief(name)}.", 111)
    return graph if name in (".", "Graph") else graphs[name]


@command("gr:aph", None)
def graph_(session: Session, found: Command) -> Steps:
    word, rest = first_word(found.arguments)
    action = keyword(word, ("tw:oway", "combine", "export", "drop", "close", "di:splay"), "kind of graph command")
    if action == "twoway":
        found.name, found.arguments = action, rest
        yield from twoway(session, found) or ()
        return
    inner = parse(f"graph {action}", rest)
    options = found.options = inner.options
    if action == "combine":
        yield from _combine(session, words(inner.arguments), options)
    elif action == "export":
        options.pass_over("wid:th hei:ght")
        chosen = _named(session, options.text("name") or ".")
        kind = options.word("as", " ".join(_FORMATS).replace(".", ""))
        yield chosen.save(
            output_file(session, inner.arguments, [f".{kind}"] if kind else _FORMATS, options.flag("replace"))
        )
    elif action == "display":
        options.pass_over(_LOOK)
        yield assignment(graph, _named(session, inner.arguments or "."))
    elif action == "drop":
        for name in list(session.graphs) if inner.arguments == "_all" else words(inner.arguments):
            _named(session, name)
            del session.graphs[name]


def _combine(session: Session, names: list[str], options: Options) -> Steps:
    if not names or "Graph" in names:
        raise StataError("graph combine needs graphs that were given a name(), as in graph combine a b.")
    parts = [_named(session, name) for name in names]
    columns, rows = options.integer("c:ols", 1), options.integer("r:ows", 1)
    shared = {name: options.flag(f"{name[:4]}:mon") or None for name in ("xcommon", "ycommon")}
    plots = 1 + sum(session.graphs[name] for name in names)
    yield from drawing(session, options).of(
        parts, plots, columns=columns or (rows and -(-len(names) // rows)), **shared
    )
