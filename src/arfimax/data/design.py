"""The frozen design of a model: its response and regressors as numbers, over the whole of a calendar."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from arfimax._types import BoolArray, FloatArray
from arfimax.data import expressions as ex
from arfimax.data import vectors
from arfimax.data.binding import Binding, Placed, place
from arfimax.data.calendar import Calendar
from arfimax.data.formula import Formula, parse_formula
from arfimax.data.response import Scale, split_response
from arfimax.data.samples import row_weights, select_rows
from arfimax.data.source import Source, as_source
from arfimax.data.table import Table, window
from arfimax.data.terms import Term, code_terms, regressors
from arfimax.errors import DataError, SpecificationError

_Y = ex.Column("y")


@dataclass(frozen=True, repr=False, eq=False)
class Design:
    """What a model is fitted to. Every array has one value for each of the n dates, and is read-only.

    `y` and `x` are worked out from the table's columns, so a pickle or a saved file holds only those.
    """

    table: Table
    left: ex.Node
    """The left side of the formula."""
    selected: BoolArray
    """The dates that `sample=` picked."""
    terms: tuple[Term, ...] = ()
    intercept: bool = True
    weights: FloatArray | None = None
    notes: tuple[str, ...] = ()
    y: FloatArray = field(init=False)
    """The response, with the formula's differences taken; NaN where it is missing or lost to them."""
    x: FloatArray = field(init=False)
    """One row for each regressor, (k, n). There is none for the constant."""

    def __post_init__(self) -> None:
        y = self.table.evaluate(self.left, self.selected)
        x = np.array(regressors(self.terms, self.table, self.selected)) if self.terms else np.empty(0)
        x = x.reshape(-1, len(y))
        for values in (y, x, self.selected, self.weights):
            if values is not None:
                values.setflags(write=False)
        self.__dict__.update(y=y, x=x)

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, (self.table, self.left, self.selected, self.terms, self.intercept, self.weights, self.notes)

    def __repr__(self) -> str:
        return f"<Design: {self.formula}; {self.calendar.describe()}>"

    @property
    def calendar(self) -> Calendar:
        return self.table.calendar

    @cached_property
    def index(self) -> pd.Index:
        return self.calendar.index()

    @property
    def response(self) -> str:
        """The label of the left side, such as "D.log(air)"."""
        return ex.label(self.left)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The name of each row of `x`."""
        return tuple(name for term in self.terms for name in term.columns)

    @property
    def formula(self) -> str:
        """The formula, multiplied out, for display."""
        right = " + ".join(term.label for term in self.terms)
        if not self.intercept:
            right = f"{right} - 1" if right else "0"
        return f"{self.response} ~ {right}" if right else self.response

    @property
    def response_differences(self) -> tuple[int, ...]:
        """The period of each difference that the formula takes of the response."""
        return split_response(self.left)[0]

    @property
    def scale(self) -> Scale:
        """The map, such as a logarithm, from the original series to `level`."""
        return split_response(self.left)[1]

    @property
    def level(self) -> FloatArray:
        """The response before the formula's differences: log(air) for "D.log(air)"."""
        return self.table.evaluate(self.scale.level)

    @property
    def original(self) -> FloatArray:
        """The series on its own scale: air for "D.log(air)"."""
        return self.table.evaluate(self.scale.original)

    def window(self, start: int, stop: int) -> "Design":
        """Return the design on the positions from `start` up to `stop`. New dates are missing and not selected."""
        weights = None if self.weights is None else window(self.weights, start, stop, np.nan)
        selected = window(self.selected, start, stop, False)
        return replace(self, table=self.table.window(start, stop), selected=selected, weights=weights)

    def selecting(self, selected: BoolArray) -> "Design":
        """Return the design with another sample."""
        return replace(self, selected=selected.copy())


def build_design(
    y: Any, data: Any = None, *, exog: Any = None, sample: Any = None, weights: Any = None, consecutive: bool = False
) -> Design:
    """Turn a formula and its data, or a series and its regressors, into a design.

    Parameters
    ----------
    y : str, Series, array, list or table of one column
        A formula over `data`, or the series itself.
    data : table or Series, optional
        A pandas, Polars or Arrow table, or a dict of columns.
    exog : table, Series or array, optional
        Further regressors: matched by date if both they and the series have dates, and else row by row.
    sample : (first, last) or boolean mask, optional
        The dates to fit, both ends included. None leaves an end open.
    weights : str, Series or array, optional
        Importance weights, or the name of their column.
    consecutive : bool
        Take the rows as evenly spaced, so that an absent date is not a gap.
    """
    plain = data is None and exog is None and sample is None and weights is None
    if plain and type(y) is np.ndarray and y.ndim == 1 and len(y) and y.dtype.kind in "fi" and not math.isnan(y[0]):
        return Design(Table(Calendar(len(y)), {"y": vectors.numbers(y, "y")}), _Y, np.ones(len(y), bool))
    source = _main_source(y, data)
    others = None if exog is None else as_source(exog, "exog", "x")
    if others is not None and source.index is None and others.size == source.size:
        source.index = others.index
    binding = Binding(placed := place(source, consecutive))
    formula = parse_formula(y, binding) if isinstance(y, str) else Formula(ex.Column(source.only("y")))
    products = formula.products
    if others is not None:
        products += tuple((node,) for node in binding.add(placed.beside(others, "exog")))
    table = binding.table(formula.response, (node for nodes in products for node in nodes))
    if not ex.lags_read(formula.response).keys() & table.columns:
        raise SpecificationError(f"{ex.label(formula.response)} comes from the calendar. Model a column of the data.")
    selected = select_rows(sample, placed)
    terms = code_terms(products, formula.intercept, table, selected) if products else ()
    notes = (*source.notes, *_absent_dates(placed, selected))
    design = Design(table, formula.response, selected, terms, formula.intercept, row_weights(weights, placed), notes)
    _refuse_empty(design)
    return design


def _main_source(y: Any, data: Any) -> Source:
    if isinstance(y, str):
        if data is None:
            raise SpecificationError(f"The formula {y[:80]!r} needs data. Give a table as the second argument.")
        if isinstance(data, str):
            raise SpecificationError(f"data must be a table, not {data[:80]!r}. Read a file with arfimax.read first.")
        return as_source(data, "data", "y")
    if data is not None:
        raise SpecificationError("data goes with a formula, such as 'y ~ x'. With a series, give regressors as exog=.")
    return as_source(y, "y", "y")


def _absent_dates(placed: Placed, selected: BoolArray) -> tuple[str, ...]:
    if placed.rows is None:
        return ()
    absent = np.flatnonzero(selected & placed.spread(np.zeros(len(placed.rows), bool), True))
    if not len(absent):
        return ()
    calendar = placed.calendar
    listed = ", ".join(calendar.label(int(row)) for row in absent[:3]) + ", ..." * (len(absent) > 3)
    subject = "1 date has no row, and is" if len(absent) == 1 else f"{len(absent):,} dates have no row, and are"
    return (
        f"On the calendar ({calendar.frequency}), {subject} taken as missing: {listed}. "
        "consecutive=True (--consecutive) takes the rows as evenly spaced.",
    )


def _refuse_empty(design: Design) -> None:
    """Name the series that leaves nothing to fit, which a count of observations would not."""
    for name, values in zip((design.response, *design.names), (design.y, *design.x), strict=True):
        if np.isnan(values[design.selected]).all():
            raise DataError(
                f"{name} has no value in the sample ({np.count_nonzero(design.selected):,} rows): it is missing "
                "throughout, or its lags and differences reach outside the data."
            )
