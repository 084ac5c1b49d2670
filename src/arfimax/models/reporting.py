"""Gathering the report of a fit. A part that cannot be computed gives way to its reason."""

import math
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from arfimax._display import Sheet
from arfimax._files import atomic_path
from arfimax.data.table import PARTS
from arfimax.errors import ArfimaxError, ArfimaxWarning, DataError, EstimationError, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.models import recipe
from arfimax.models.evidence import longest_stretch
from arfimax.models.fit import Fit
from arfimax.models.selection import order_table
from arfimax.report import residual_plots, series_plots, time_plots
from arfimax.report.overlay import percent
from arfimax.report.page import Block, Code, Omission, Remark, Section, chart, render
from arfimax.stats.correlation import correlogram
from arfimax.stats.overview import memory

MAX_REFITTED = 100_000
"""Past this many observations, the parts that fit the model many times over are left out."""
_MOST_FORECASTS = 200
_MOST_CANDIDATES = 12
_HIGHEST_ORDER = 4
_PLAIN_TERM = re.compile(r"(?<![\w.])(ar|ma)\.L\d")


@dataclass(frozen=True)
class Origin:
    """Where the command line got its data, so that the page can say how to get it again."""

    command: str
    reading: str
    """The Python statement that makes `data`."""
    future: str | None
    """The Python expression for the future regressors."""
    notes: Sequence[str]


def check_path(path: Any) -> None:
    """Refuse a name that is not a page's, before any work is done. That also keeps a data file from being replaced."""
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".html", ".htm"):
        raise SpecificationError(
            f"A report is an HTML page, so it cannot be {str(path)[:200]!r}. End the name in .html."
        )


def write_report(
    fit: Fit, path: Any, *, steps: Any = None, exog: Any = None, title: str | None = None, origin: Origin | None = None
) -> list[Omission]:
    """Write the page, and return what had to be left out of it."""
    check_path(path)
    estimate = fit._estimate
    with atomic_path(path) as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore", ArfimaxWarning)  # the page has the notes
        table = _forecast_table(fit, steps, exog)
        parts = {
            "series": ("The series", _series(estimate, origin)),
            "memory": ("Memory and unit roots", _memory(estimate)),
            "order": ("Choice of order", _orders(fit)),
            "estimates": ("Estimates", _estimates(fit)),
            "diagnostics": ("Diagnostics", _diagnostics(fit)),
            "process": ("Spectrum and implied process", _process(fit)),
            "forecast": ("Forecast", _forecast(fit, table, exog)),
            "reproduce": ("To reproduce it", _calls(fit, table, exog, origin)),
        }
        sections = [Section(anchor, heading, list(blocks)) for anchor, (heading, blocks) in parts.items()]
        heading = f"{fit.model} of {estimate.design.response}" if title is None else str(title)
        scratch.write_text(render(heading, _headline(fit), sections), encoding="utf-8", newline="")
    return [block for section in sections for block in section.blocks if isinstance(block, Omission)]


def _attempt(part: str, make: Callable[[], Block]) -> Block:
    try:
        return make()
    except ArfimaxError as error:
        return Omission(part, str(error))


def _chart(part: str, draw: Callable[..., Any], *arguments: Any, wide: bool = False) -> Block:
    return _attempt(part, lambda: chart(f"A chart of {part}", partial(draw, *arguments), wide=wide))


def _explained(block: Block, text: str) -> list[Block]:
    return [block] if isinstance(block, Omission) else [block, Remark(text, beside=True)]


def _headline(fit: Fit) -> list[tuple[str, str]]:
    design, (first, stop) = fit._estimate.design, fit._estimate.span
    facts = [
        ("Model", fit.model),
        ("Formula", design.formula),
        ("Sample", f"{design.calendar.label(first)} to {design.calendar.label(stop - 1)}"),
        ("Observations", f"{fit.nobs:,}, {design.calendar.frequency}"),
    ]
    if "d" in fit.params and fit.bse["d"] > 0:
        facts.append(("d (standard error)", f"{fit.params['d']:.3f} ({fit.bse['d']:.3f})"))
    if fit.notes:
        facts.append(("Notes", f"{len(fit.notes)}, under Estimates"))
    return facts


def _series(estimate: Estimate, origin: Origin | None) -> Iterator[Block]:
    design = estimate.design
    yield _chart("the series", time_plots.series, estimate, wide=True)
    if origin is not None and origin.notes:
        yield Sheet("", notes=origin.notes)
    try:
        record = correlogram(pd.Series(np.where(design.selected, design.y, np.nan), name=design.response))
    except ArfimaxError as error:
        yield Omission("the autocorrelations", str(error))
        return
    yield _chart("the autocorrelations", series_plots.correlogram, record)
    yield _chart("the partial autocorrelations", series_plots.partials, record)


def _memory(estimate: Estimate) -> Iterator[Block]:
    series, remark = longest_stretch(estimate.design)
    if remark is not None:
        yield Remark(remark)
    if estimate.specification.differences or estimate.design.terms:
        yield Remark(f"The tests describe {series.name} itself, before the model's differences and regressors.")
    yield (tests := _attempt("the memory and unit-root tests", lambda: memory(series)._sheet()))
    if isinstance(tests, Sheet):
        yield from _explained(
            _chart("d against the bandwidth", series_plots.bandwidth, series),
            "True long memory gives a level stretch. Shifts in level give a curve that falls as more frequencies are "
            "used, and short memory one that rises.",
        )


def _orders(fit: Fit) -> Iterator[Block]:
    if (tried := fit.candidates) is not None and len(tried):
        count = f"the first {_MOST_CANDIDATES} of " * (len(tried) > _MOST_CANDIDATES) + f"{len(tried):,}"
        shown = tried.head(_MOST_CANDIDATES)
        formats = dict.fromkeys(map(str, shown.select_dtypes("float")), ".3f")
        yield Sheet(f"Models that the automatic search tried ({count})", tables=[shown], formats=formats)
    yield _attempt("the order table", partial(_order_sheet, fit._estimate))


def _order_sheet(estimate: Estimate) -> Sheet:
    """Vary the AR and MA orders, keeping as much of the rest of the model as makes sense for every order."""
    _require_refittable(estimate, "select_order")
    spec, notes = estimate.specification, []
    options = {name: value for name, value in spec.options().items() if name in ("diff", "seasonal", "constant")}
    options["fixed"] = {name: value for name, value in spec.fixed.items() if not _PLAIN_TERM.match(name)}
    options["constraints"] = [text for text in spec.constraints if not _PLAIN_TERM.search(text)]
    options |= {"collinear": spec.collinear, "method": "mle" if spec.method == "mpl" else spec.method}
    if spec.method == "mpl":
        notes.append("These are maximum likelihood fits, since the modified profile likelihood gives no criteria.")
    if len(options["fixed"]) + len(options["constraints"]) < len(spec.fixed) + len(spec.constraints):
        notes.append("The restrictions on AR and MA terms are not imposed here.")
    if spec.prior is not None:
        notes.append("These fits start from the stationary state, so their likelihoods are not the reported one's.")
    own = {factor.moving_average: factor.reach for factor in spec.orders.factors if factor.period == 1}
    max_ar, max_ma = (order if 2 < (order := own.get(side, 0)) <= _HIGHEST_ORDER else 2 for side in (False, True))
    sheet = order_table(estimate.design, spec.family, options, max_ar=max_ar, max_ma=max_ma)._sheet()
    notes += [note for note in sheet.notes if note not in estimate.design.notes]
    highest = "Each row is at the highest maximum found, which need not be the one reported below."
    return replace(sheet, title="Models that differ only in their AR and MA orders", facts=(), notes=[highest, *notes])


def _require_refittable(estimate: Estimate, call: str) -> None:
    if estimate.nobs > MAX_REFITTED:
        raise EstimationError(
            f"It takes many more fits, which a report makes only up to {MAX_REFITTED:,} observations. {call} has no "
            "such limit."
        )


def _estimates(fit: Fit) -> Iterator[Block]:
    def profile(ax: Any) -> None:
        _require_refittable(fit._estimate, "fit.plot.profile()")
        fit.plot.profile(ax=ax)

    yield fit.summary()
    yield _chart("the observed and fitted values", fit.plot.fitted, wide=True)
    if "d" in fit.params and "d" not in fit._estimate.specification.fixed:
        yield from _explained(
            _chart("the profile likelihood of d", profile),
            "The data do not reject the values of d at which the curve is above the dashed line. A second peak means "
            "that the AR and MA terms can imitate another degree of memory.",
        )


def _diagnostics(fit: Fit) -> Iterator[Block]:
    if fit.sigma2 == 0:
        yield Omission("the diagnostics", "The model fits the data exactly, so it has no residuals to check.")
        return
    yield _attempt("the tests of the residuals", lambda: fit.diagnostics()._sheet())
    yield _chart("the standardised residuals", fit.plot.residuals)
    yield _chart("the autocorrelations of the residuals", residual_plots.correlogram, fit._estimate)
    yield _chart("the distribution of the residuals", residual_plots.histogram, fit._estimate)
    yield _chart("the residuals against normal quantiles", residual_plots.quantiles, fit._estimate)


def _process(fit: Fit) -> Iterator[Block]:
    if fit.sigma2 == 0:
        yield Omission("the implied process", "The model fits the data exactly, so it has no disturbance.")
        return
    yield _chart("the spectrum over the periodogram", fit.plot.spectrum)
    yield _chart("the implied and sample autocorrelations", fit.plot.acf)
    if len(fit._estimate.orders):
        yield _chart("the impulse response", fit.plot.irf)
    if fit._estimate.orders.factors:
        yield _chart("the inverse roots", fit.plot.roots)


def _forecast_table(fit: Fit, steps: Any, exog: Any) -> pd.DataFrame | Omission:
    """A fault in the arguments is raised. Regressors that nobody has given for the future are only a reason."""
    levels = sorted({time_plots.FAN_LEVELS[0], fit._estimate.specification.level})
    try:
        return fit.forecast(time_plots.horizon(fit._estimate, steps, exog), exog, levels)
    except (DataError, EstimationError) as error:
        if exog is not None:
            raise
        return Omission("the forecast", str(error))


def _forecast(fit: Fit, table: pd.DataFrame | Omission, exog: Any) -> Iterator[Block]:
    if isinstance(table, Omission):
        yield table
        return
    levels, series = table.attrs["levels"], table.attrs["series"]
    yield _chart("the forecast", fit.plot.forecast, len(table), exog, levels, wide=True)
    notes = ["The intervals take the parameters and any regressors as known."]
    if (point := table.attrs["point"]) == "median":
        notes.append(f"The model is of a transformation of {series}. Undoing it gives the median, not the mean.")
    if len(table) > _MOST_FORECASTS:
        notes.append(f"These are the first {_MOST_FORECASTS} of {len(table):,} forecasts.")
    ends = [f"{end} {percent(level)}" for level in levels for end in ("lower", "upper")]
    shown = table.head(_MOST_FORECASTS).set_axis([point, "std. err.", *ends], axis=1)
    dates = pd.Index(shown.index.astype(str), name=table.index.name or "t")
    formats = dict.fromkeys(shown.columns, _places(table))
    yield Sheet(f"Forecast of {series}", tables=[shown.set_axis(dates)], notes=notes, formats=formats)


def _places(table: pd.DataFrame) -> str:
    """Return a format with the same decimals in every row: enough for three digits of the least standard error."""
    error = table["se"].min()
    if 1e-6 < error < 1e9 and table["mean"].abs().max() < 1e15:
        return f",.{max(0, 2 - math.floor(math.log10(error)))}f"
    return ".6g"


def _calls(fit: Fit, table: pd.DataFrame | Omission, exog: Any, origin: Origin | None) -> Iterator[Block]:
    used = fit._estimate.design.table
    columns = ", ".join(map(repr, [*used.columns, *(name for name in used.derived if name not in PARTS)]))
    reading = f"# data is the table that was fitted, indexed by its dates if it has any.\n# The model reads {columns}."
    lines = ["import arfimax as afx", "", reading if origin is None else origin.reading]
    lines += [*recipe.fitting_lines(fit._estimate), "print(fit.summary())"]
    if isinstance(table, pd.DataFrame):
        given: dict[str, Any] = {}
        if exog is not None:
            lines.append("# exog holds the future regressors." if origin is None else f"exog = {origin.future}")
            given["exog"] = recipe.Verbatim("exog")
        lines.append(f"print({recipe.call_text('fit.forecast', len(table), **given, level=[*table.attrs['levels']])})")
    if origin is not None:
        yield Code("This page, from a shell", origin.command)
    yield Code("The estimates and the forecast, in Python", "\n".join(lines))
