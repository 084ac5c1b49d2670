"""The table of information criteria over a grid of AR and MA orders."""

import math
import os
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from inspect import signature
from itertools import product
from typing import Any

import pandas as pd

from arfimax._checks import one_of, whole_number
from arfimax._display import Record, Sheet
from arfimax._progress import progress
from arfimax.data.design import Design, build_design
from arfimax.errors import ArfimaxError, ArfimaxWarning, SpecificationError, suggest
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.fitting import estimate_model
from arfimax.estimation.ladder import Ladder
from arfimax.estimation.remarks import is_on_boundary
from arfimax.estimation.specification import Specification, specify
from arfimax.models.fit import CRITERIA, Fit
from arfimax.report.summary import model_label

MAX_ORDER = 30
MAX_MODELS = 200

Cell = tuple[int, int]
_PRINTED = ("aic", "bic", "hqic")


@dataclass(frozen=True, repr=False, eq=False)
class OrderSelection(Record):
    """The result of `select_order`.

    Attributes
    ----------
    table : DataFrame
        A row for each model, the MA order varying fastest: `ar`, `ma`, `llf`, `df`, `aic`, `aicc`, `bic`, `caic`,
        `hqic`, `converged` and `boundary`. The numbers of a model that could not be fitted are NaN.
    selected : dict
        The (AR, MA) orders that "llf" and each criterion choose.
    nobs : int
        The N of the criteria.
    """

    model: str
    formula: str
    sample: tuple[str, str]
    nobs: int
    table: pd.DataFrame
    selected: Mapping[str, Cell]
    notes: list[str]
    _estimates: Mapping[Cell, Estimate]

    def best(self, criterion: str = "aic") -> Fit:
        """Return the fit with the least "aic", "aicc", "bic", "caic" or "hqic", or with the greatest "llf"."""
        return self.fit(*self.selected[one_of("criterion", criterion, self.selected)])

    def fit(self, ar: int, ma: int) -> Fit:
        """Return the fit of one row of the table."""
        cell = whole_number("ar", ar), whole_number("ma", ma)
        if cell not in self._estimates:
            raise SpecificationError(f"The table has no fit with ar={ar} and ma={ma}. Choose a row that has an llf.")
        return Fit(self._estimates[cell])

    def _sheet(self) -> Sheet:
        cells = zip(self.table["ar"], self.table["ma"], strict=True)
        labels = {cell: model_label(estimate.specification) for cell, estimate in self._estimates.items()}
        table = self.table.set_axis(pd.Index([labels.get(cell) for cell in cells], name="Model"))
        table = table.loc[table["llf"].notna(), ["llf", "df", *_PRINTED, "boundary"]].astype({"df": int})
        headings = {"llf": "LL", **{name: name.upper() for name in _PRINTED}}
        choices = {
            "Selected by": [f"{'greatest' if name == 'llf' else 'least'} {text}" for name, text in headings.items()],
            "Model": [labels[self.selected[name]] for name in headings],
        }
        return Sheet(
            f"Order selection: {self.formula}",
            [("Sample", " to ".join(self.sample)), ("Observations", self.nobs)],
            [table.rename(columns=headings | {"boundary": "Boundary"}), pd.DataFrame(choices)],
            self.notes,
            dict.fromkeys(headings.values(), ".4f"),
        )


def select_order(
    y: Any,
    data: Any = None,
    *,
    model: str = "arfima",
    max_ar: int = 2,
    max_ma: int = 2,
    nobs: int | None = None,
    exog: Any = None,
    sample: Any = None,
    weights: Any = None,
    consecutive: bool = False,
    workers: int | None = None,
    **options: Any,
) -> OrderSelection:
    """Fit every model up to the given AR and MA orders on one sample, and compare their information criteria.

    Parameters
    ----------
    y, data, exog, sample, weights, consecutive
        The data, as `arfima` and `arima` take them.
    model : {"arfima", "arima"}
    max_ar, max_ma : int
        The highest orders: each at most 30, and at most 200 models in all.
    nobs : int, optional
        The N to use in the criteria, in place of the number of observations.
    workers : int, optional
        The number of threads; by default one for each core. The results do not depend on it.
    **options
        Options of `arfima` or `arima` for every model, such as `diff`, `seasonal`, `constant` or `fixed`. Here
        `search` is "global" by default, so that a larger model never scores below one nested in it.

    Returns
    -------
    OrderSelection
        It prints as a table, and has `table`, `selected`, `best(criterion)` and `fit(ar, ma)`.
    """
    design = build_design(y, data, exog=exog, sample=sample, weights=weights, consecutive=consecutive)
    selection = order_table(design, model, options, max_ar=max_ar, max_ma=max_ma, nobs=nobs, workers=workers)
    if selection.table["llf"].isna().any():
        warnings.warn("Some models could not be fitted. The notes say why.", ArfimaxWarning, stacklevel=2)
    return selection


def order_table(
    design: Design,
    family: str,
    options: Mapping[str, Any],
    *,
    max_ar: int = 2,
    max_ma: int = 2,
    nobs: int | None = None,
    workers: int | None = None,
) -> OrderSelection:
    """Do the work of `select_order` on a finished design."""
    specs = _specifications(family, options, max_ar, max_ma)
    nobs = None if nobs is None else whole_number("nobs", nobs, 2)
    threads = os.cpu_count() or 1 if workers is None else whole_number("workers", workers, 1)
    outcomes = _fit_all(design, specs, threads)
    estimates = {cell: found for cell in specs if isinstance(found := outcomes[cell], Estimate)}
    table = pd.DataFrame([_row(cell, estimates.get(cell), nobs) for cell in specs])
    cells, smallest = list(specs), estimates[0, 0]
    # Among equal scores, as of exact fits, the model with the fewest parameters wins.
    ranked = table.dropna(subset="llf").sort_values("df", kind="stable").fillna(math.inf)
    selected = {"llf": cells[ranked["llf"].idxmax()]} | {name: cells[ranked[name].idxmin()] for name in CRITERIA}
    first, stop = smallest.span
    return OrderSelection(
        family,
        design.formula,
        (design.calendar.label(first), design.calendar.label(stop - 1)),
        nobs or smallest.nobs,
        table,
        selected,
        [*design.notes, *_notes(specs, outcomes, table, selected)],
        estimates,
    )


def _specifications(family: str, options: Mapping[str, Any], max_ar: int, max_ma: int) -> dict[Cell, Specification]:
    known = [name for name in signature(specify).parameters if name != "family"]
    for name in options:
        if name in ("ar", "ma", "order"):
            raise SpecificationError(f"select_order chooses {name}= itself. Give max_ar=, max_ma= and diff= instead.")
        if name not in known:
            choices = [*known, "model", "max_ar", "max_ma", "nobs"]
            raise SpecificationError(f"select_order has no option {name!r}. {suggest(name, choices)}")
    if options.get("method") == "mpl":
        raise SpecificationError(
            "Information criteria need a likelihood, which the modified profile likelihood is not. "
            "Select the order with method='mle', then fit it with method='mpl'."
        )
    rows, columns = whole_number("max_ar", max_ar, 0, MAX_ORDER) + 1, whole_number("max_ma", max_ma, 0, MAX_ORDER) + 1
    if rows * columns > MAX_MODELS:
        raise SpecificationError(
            f"max_ar={max_ar} and max_ma={max_ma} make {rows * columns} models, past the limit of {MAX_MODELS}. "
            "Lower one of them, or use the stepwise search of auto_arima or auto_arfima."
        )
    options = {"search": "global", **options}
    return {(p, q): specify(family, ar=p, ma=q, **options) for p, q in product(range(rows), range(columns))}


def _fit_all(design: Design, specs: Mapping[Cell, Specification], threads: int) -> dict[Cell, Estimate | ArfimaxError]:
    """Fit the models with one number of terms at a time, so that each finds all those nested in it finished."""
    ladder: Ladder = {}

    def attempt(cell: Cell) -> Estimate | ArfimaxError:
        try:
            return estimate_model(design, specs[cell], ladder)
        except ArfimaxError as error:
            return error

    # An iteration log from several threads would be shuffled.
    optimizer = specs[0, 0].optimizer
    serial = threads == 1 or (optimizer is not None and (optimizer.log or optimizer.trace))
    pool = ThreadPoolExecutor(threads)
    try:
        with progress("Fitting models", len(specs)) as advance:
            # What the smallest model cannot do is a fault of the call, and is raised.
            outcomes: dict[Cell, Estimate | ArfimaxError] = {(0, 0): estimate_model(design, specs[0, 0], ladder)}
            advance(1)
            for terms in range(1, sum(max(specs)) + 1):
                wave = [cell for cell in specs if sum(cell) == terms]
                results = map(attempt, wave) if serial or len(wave) == 1 else pool.map(attempt, wave)
                for cell, outcome in zip(wave, results, strict=True):
                    outcomes[cell] = outcome
                    advance(1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return outcomes


def _row(cell: Cell, estimate: Estimate | None, nobs: int | None) -> dict[str, Any]:
    row: dict[str, Any] = {"ar": cell[0], "ma": cell[1]}
    if estimate is None:
        return row | dict.fromkeys(("llf", "df", *CRITERIA), math.nan) | {"converged": False, "boundary": False}
    row |= {"llf": estimate.llf, "df": estimate.df} | {name: estimate.criterion(name, nobs) for name in CRITERIA}
    return row | {"converged": estimate.converged, "boundary": is_on_boundary(estimate, estimate.reported)}


def _notes(
    specs: Mapping[Cell, Specification],
    outcomes: Mapping[Cell, Estimate | ArfimaxError],
    table: pd.DataFrame,
    selected: Mapping[str, Cell],
) -> Iterator[str]:
    labels = {cell: model_label(spec) for cell, spec in specs.items()}
    rows = dict(zip(specs, table.itertuples(), strict=True))
    if isinstance(smallest := outcomes[0, 0], Estimate) and smallest.redundant:
        yield f"Collinear regressors have no coefficient in any model: {', '.join(smallest.redundant)}."
    if failed := [cell for cell in specs if not isinstance(outcomes[cell], Estimate)]:
        yield f"Not fitted: {', '.join(labels[cell] for cell in failed)}. For the first: {outcomes[failed[0]]}"
    if rows[0, 0].llf == math.inf:
        yield "The smallest model fits the data exactly, so the criteria have nothing to compare."
        return
    if unfinished := [labels[cell] for cell, row in rows.items() if not row.converged and cell not in failed]:
        yield f"The search did not converge for {', '.join(unfinished)}."
    below = [
        labels[p, q]
        for (p, q), row in rows.items()
        if any(rows[nested].llf > row.llf + 1e-3 for nested in ((p - 1, q), (p, q - 1)) if nested in rows)
    ]
    if below:
        yield f"These score below a model nested in them, so a higher maximum may exist: {', '.join(below)}."
    chosen = sorted({selected[name] for name in _PRINTED})
    if doubtful := [labels[cell] for cell in chosen if rows[cell].boundary]:
        yield (
            f"The maximum of {' and of '.join(doubtful)} is on a boundary: d at ±0.5, a unit root or cancelling "
            "roots. The notes of the fit say which, and what to do."
        )
    for side, (name, limit) in enumerate(zip(("AR", "MA"), max(specs), strict=True)):
        if limit and any(cell[side] == limit for cell in chosen):
            yield f"A selected model has the highest {name} order tried. A larger max_{name.lower()} may do better."
