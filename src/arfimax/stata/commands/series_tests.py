"""Tests and estimators of a bare series."""

from collections.abc import Callable
from typing import NamedTuple

from arfimax.stata.commands.editing import as_type, creating, new_variables
from arfimax.stata.commands.graphs import drawing
from arfimax.stata.commands.samples import level, sample
from arfimax.stata.commands.table import Steps, command, returning
from arfimax.stata.helpers.time_series import unit_of
from arfimax.stata.language.expressions import lookup
from arfimax.stata.language.syntax import Command, Options, integers, numlist
from arfimax.stata.language.variables import series
from arfimax.stata.python.code import Code, afx, assignment, data, result, st
from arfimax.stata.session import Session

Keywords = dict[str, object]


class Procedure(NamedTuple):
    """A function of the library, the reader of its options, and the code for each name of `r()`."""

    function: Code
    keywords: Callable[[Session, Options], Keywords]
    results: dict[str, Code]


def _off(options: Options, pattern: str) -> bool | None:
    return False if options.flag(pattern) else None


def _powers(options: Options) -> object:
    powers = numlist(options.text("p:owers") or "", "powers()")
    return powers[0] if len(powers) == 1 else powers or None


def _dfuller(session: Session, options: Options) -> Keywords:
    terms, lags = options.choice("nocon:stant tr:end dr:ift"), options.integer("l:ags")
    chosen = {"constant": False} if terms == "noconstant" else {terms: True} if terms else {}
    return {"lags": lags, **chosen, "regress": options.flag("reg:ress") or None}


def _dfgls(session: Session, options: Options) -> Keywords:
    return {
        "max_lag": options.integer("m:axlag"),
        "trend": _off(options, "not:rend"),
        "ers": options.flag("ers") or None,
    }


def _kpss(session: Session, options: Options) -> Keywords:
    lags = options.integer("m:axlag")
    return {"trend": _off(options, "not:rend"), "lags": options.choice("auto") or lags, "kernel": options.choice("qs")}


def _roblpr(session: Session, options: Options) -> Keywords:
    numbers = integers(options.text("c:onstraints") or "", "constraints()")
    return {
        "power": _powers(options),
        "pool": options.integer("j", 1),
        "trim": options.integer("l"),
        "constraints": [constraint(session, number) for number in numbers] or None,
    }


def _whittle(session: Session, options: Options) -> Keywords:
    return {"power": _powers(options), "method": options.choice("exact"), "detrend": options.flag("det:rend") or None}


def _dmariano(session: Session, options: Options) -> Keywords:
    loss = options.word("c:rit", "MSE MAE MAPE mse mae mape")
    kernel = options.word("k:ernel", "u:niform b:artlett")
    return {"loss": loss and loss.lower(), "kernel": kernel, "lags": options.integer("m:axlag")}


def constraint(session: Session, number: int) -> str:
    """Return the text of a numbered constraint."""
    return str(lookup({str(key): text for key, text in session.constraints.items()}, str(number), "constraint"))


def _last_row(**columns: str) -> dict[str, Code]:
    return {"N": result.nobs, **{name: result.table[column].iloc[-1] for name, column in columns.items()}}


_TEST = {"N": result.nobs, "stat": result.statistic, "lags": result.lags}
_P = {**_TEST, "p": result.pvalue}
_CRITICAL = {f"cv_{size}": result.critical_values[f"{size}%"] for size in (1, 5, 10)}
_ESTIMATE = _last_row(d="d", se="se", p="pvalue")

PROCEDURES = {
    "wntestq": Procedure(afx.ljung_box, lambda _, o: {"lags": o.integer("l:ags", 1)}, _P | {"df": result.df}),
    "dfuller": Procedure(afx.adf, _dfuller, _P | _CRITICAL | {"Zt": result.statistic}),
    "dfgls": Procedure(afx.dfgls, _dfgls, _TEST | _CRITICAL | {"maxlag": result.max_lag, "results": result.table}),
    "kpss": Procedure(afx.kpss, _kpss, _P),
    "lomodrs": Procedure(afx.lo_rs, lambda _, o: {"lags": o.integer("m:axlag")}, _P | {"lomodrs": result.statistic}),
    "gphudak": Procedure(afx.gph, lambda _, o: {"power": _powers(o)}, _ESTIMATE | _last_row(ase="asy_se")),
    "modlpr": Procedure(
        afx.phillips_lpr, lambda _, o: {"power": _powers(o), "detrend": _off(o, "not:rend")}, _ESTIMATE
    ),
    "roblpr": Procedure(afx.robinson_lpr, _roblpr, _ESTIMATE),
    "whittle": Procedure(afx.local_whittle, _whittle, _last_row(d="d", se="se")),
    "dmariano": Procedure(afx.diebold_mariano, _dmariano, _P | {"s1": result.statistic, "p_s1": result.pvalue}),
}


def _values(session: Session, found: Command, least: int = 1, most: int = 1) -> dict[str, Code]:
    listed, chosen = series(session.data, found.arguments, found.name, least, most), sample(session, found)
    return {
        f"{item.label}{' ' * listed[:place].count(item)}": chosen.selected(item.code(data))
        for place, item in enumerate(listed)
    }


@command(" ".join(PROCEDURES), "if in", by="groups")
def procedure(session: Session, found: Command) -> Steps:
    function, keywords, results = PROCEDURES[found.name]
    values = _values(session, found, *{"dmariano": (3, 3), "roblpr": (1, 100)}.get(found.name, ()))
    arguments: list[object] = [values] if found.name == "roblpr" and len(values) > 1 else list(values.values())
    settings = keywords(session, found.options)
    if found.name == "kpss" and settings["lags"] is None and unit_of(session.data) in "yhw":
        settings["lags"] = st.kpss_lags(*arguments)
    yield from returning(session, function(*arguments, **settings), **results)


@command("corrgram", "if in", by="groups")
def corrgram(session: Session, found: Command) -> Steps:
    options = found.options
    options.pass_over("nopl:ot")
    call = afx.correlogram(
        *_values(session, found).values(), lags=options.integer("l:ags", 1), method=options.choice("yw")
    )
    yield from returning(session, call)
    lags = session.value(result).table.index.tolist()
    columns = {f"{name}{lag}": result.table[name][lag] for name in ("ac", "pac", "q") for lag in lags}
    session.results = {"lags": result.table.shape[0], **columns}


@command("ac pac", "if in")
def autocorrelations(session: Session, found: Command) -> Steps:
    options, partial = found.options, found.name == "pac"
    options.pass_over("" if partial else "fft")
    keywords = {"lags": options.integer("lag:s", 1), "level": level(session, options)}
    method = options.choice("yw") if partial else None
    new = options.text("gen:erate")
    names, kind = new_variables(session, new) if new else ([], "")
    graph = drawing(session, options)
    correlogram = session.variable_for("result", "correlogram")
    yield assignment(correlogram, afx.correlogram(*_values(session, found).values(), **keywords, method=method))
    for name in names:
        yield from creating(session, name, kind, as_type(st.filled(data, correlogram.table[found.name]), kind))
    yield from graph.by(afx.plots.partials if partial else afx.plots.correlogram, correlogram)
