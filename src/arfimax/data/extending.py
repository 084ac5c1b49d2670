"""Bringing new rows to the table of a fitted model: future regressors, new observations, or other data altogether."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from arfimax._types import FloatArray
from arfimax.data import expressions as ex
from arfimax.data import vectors
from arfimax.data.binding import Placed, place, rows_by_date
from arfimax.data.calendar import FREE_SPAN, MAX_SPAN_RATIO, Calendar
from arfimax.data.design import Design
from arfimax.data.samples import row_weights
from arfimax.data.source import Source, as_source, is_table
from arfimax.data.table import Table, window
from arfimax.data.terms import Term
from arfimax.errors import DataError, SpecificationError, suggest


def response_columns(design: Design) -> list[str]:
    return list(ex.lags_read(design.left))


def regressor_columns(design: Design, terms: Sequence[Term] | None = None) -> list[str]:
    """Return the columns that the terms read, other than the series itself and what the calendar supplies."""
    own = response_columns(design)
    parts = (part for term in (design.terms if terms is None else terms) for part in term.parts)
    read = {name for part in parts for name in ex.lags_read(part.node)}
    return [name for name in design.table.columns if name in read and own != [name]]


def columns_source(data: Any, names: Sequence[str], what: str) -> Source:
    """Wrap new data. Columns that have no names of their own stand for `names`, in that order."""
    if data is None or isinstance(data, str):
        raise DataError(
            f"{what} must be a table, a Series or numbers, not {data!r:.80}. Read a file with arfimax.read."
        )
    if not is_table(data) and not hasattr(data, "name"):
        data = vectors.as_array(data, what)
        data = data.reshape(1, -1) if data.ndim == 0 or (data.ndim == 1 and len(data) == len(names) > 1) else data
    source = as_source(data, what, "x")
    if source.named and (is_table(data) or len(names) != 1):
        return source
    keys = [key for name, key in source.keys.items() if name != source.time]
    if len(keys) != len(names):
        raise DataError(
            f"{what} has {len(keys):,} unnamed column{'s' * (len(keys) != 1)}, and the model needs {len(names)}"
            f"{': ' * bool(names)}{', '.join(map(repr, names[:12]))}. Give a table with those names."
        )
    source.keys = dict(zip(names, keys, strict=True))
    return source


def place_new(source: Source, table: Table, first: int, what: str) -> Placed:
    """Place new rows by date, or from position `first` on if they have none. The calendar grows to hold them."""
    if source.size == 0:
        raise DataError(f"{what} has no rows.")
    calendar = table.calendar
    if source.index is None or not _has_dates(source, calendar):
        rows = (0 if _starts_again(source, table, first) else first) + np.arange(source.size)
    else:
        if calendar.consecutive:
            calendar = calendar.followed_by(source.index)
        rows = rows_by_date(source, calendar, what)
    stop = int(rows.max()) + 1
    if stop > max(MAX_SPAN_RATIO * (calendar.size + source.size), calendar.size + FREE_SPAN):
        raise DataError(
            f"{what} has the date {source.place(int(rows.argmax()))}, far past the series ({calendar.describe()}). "
            "Correct the date."
        )
    return Placed(source, calendar.window(0, stop) if stop > calendar.size else calendar, rows)


def with_rows(table: Table, new: Placed, names: Sequence[str], what: str, *, required: bool = True) -> Table:
    """Return the table on the calendar of `new`, with its values of the named columns wherever it has any."""
    table = replace(table.window(0, new.calendar.size), calendar=new.calendar)
    for name in names:
        key = new.source.find(name)
        if key is None and required:
            raise DataError(f"{what} has no column {name!r}, which the model needs. {_nearest(name, new.source)}")
        if key is not None:
            values, table = _fetch(table, name, new, key)
            table = table.with_columns({name: np.where(np.isnan(values), table.columns[name], values)})
    return table


def with_regressors(design: Design, exog: Any, first: int, terms: Sequence[Term]) -> Table:
    """Return the table with the values that `exog` gives the terms from position `first` on, or where it had none."""
    if not design.terms:
        raise DataError("exog was given, but the model has no regressors. Leave it out.")
    if not (names := regressor_columns(design)):
        return design.table
    table = design.table
    if table.calendar.consecutive and first > 0:  # what follows is then a matter of the dates in exog
        table = table.window(0, first)
    new = place_new(columns_source(exog, names, "exog"), table, first, "exog")
    merged = with_rows(table, new, regressor_columns(design, terms), "exog")
    for name in names:
        np.copyto(merged.columns[name][:first], old := table.columns[name][:first], where=~np.isnan(old))
    return merged


def with_observations(design: Design, new: Any, exog: Any, weights: Any) -> Design:
    """Return the design with later observations added to its data and to its sample."""
    first = len(design.selected) - int(design.selected[::-1].argmax())
    own, others = response_columns(design), regressor_columns(design)
    rows = place_new(columns_source(new, own, "new"), design.table, first, "new")
    stop = _stop(rows)
    if stop <= first and not np.isnan(design.y[stop - 1 : first]).all():
        raise DataError(
            f"The new rows end at {design.calendar.label(stop - 1)}, and the sample at "
            f"{design.calendar.label(first - 1)}. Append later dates; to change earlier ones, fit again."
        )
    table = with_rows(design.table, rows, own, "new")
    # Regressors that the data already holds for these dates need not be given again.
    lacking = [name for name in others if np.isnan(table.columns[name][first:stop]).any()]
    table = _with_others(table, rows, exog, others, lacking, "new")
    selected = window(design.selected, 0, table.calendar.size, False)
    selected[first:stop] = True
    notes = (*design.notes, *_revisions(design.table, table))
    return replace(design, table=table, selected=selected, weights=_weights(design, rows, weights), notes=notes)


def other_table(design: Design, data: Any, exog: Any = None, *, response: bool = True) -> Table:
    """Return the model's columns from other data. Without `response`, its columns may be absent."""
    own, others = response_columns(design), regressor_columns(design)
    source = columns_source(data, own, "data")
    new, offset = _aligned(source, design)
    # Without the dates that supplied them, the month and the like have to be columns.
    derived = design.table.derived if _has_dates(source, design.calendar) else {}
    others += [name for name in design.table.derived if name not in derived]
    empty = {name: np.full(new.calendar.size, np.nan) for name in (*design.table.columns, *others)}
    table = replace(design.table, calendar=new.calendar, columns=empty, derived=derived, offset=offset)
    table = with_rows(table, new, own, "data", required=response)
    return _with_others(table, new, exog, others, others, "data")


def _with_others(table: Table, new: Placed, exog: Any, names: list[str], needed: list[str], what: str) -> Table:
    """Take the regressors' columns from `exog` if there is one, and else from beside the response."""
    if exog is not None:
        new, what = new.beside(columns_source(exog, names, "exog"), "exog"), "exog"
    return with_rows(
        with_rows(table, new, [name for name in names if name not in needed], what, required=False), new, needed, what
    )


def _has_dates(source: Source, calendar: Calendar) -> bool:
    """Tell whether labels are to be matched: row numbers say nothing about dates, nor dates about row numbers."""
    if source.index is None:
        return False
    if source.index.dtype.kind in "iu":
        return calendar.rule.unit == "count" or source.index.name is not None
    return calendar.rule.unit != "count" or calendar.name is not None


def _stop(rows: Placed) -> int:
    return rows.calendar.size if rows.rows is None else int(rows.rows.max()) + 1


def _weights(design: Design, rows: Placed, weights: Any) -> FloatArray | None:
    if (design.weights is None) != (weights is None):
        needed = "has no weights, so leave them out" if design.weights is None else "is weighted, so give weights= too"
        raise SpecificationError(f"The fit {needed}.")
    if design.weights is None or (new := row_weights(weights, rows)) is None:
        return None
    return np.where(np.isnan(new), window(design.weights, 0, len(new), np.nan), new)


def _revisions(old: Table, new: Table) -> list[str]:
    changed = {
        name: int(((new.columns[name][: len(values)] != values) & ~np.isnan(values)).sum())
        for name, values in old.columns.items()
    }
    return [
        f"The appended rows revised {count:,} earlier value{'s' * (count > 1)} of {name}."
        for name, count in changed.items()
        if count
    ]


def _starts_again(source: Source, table: Table, first: int) -> bool:
    """Tell whether rows without dates repeat the whole of the data before they go on."""
    shared = {name: key for name in table.columns.keys() - table.categories.keys() if (key := source.find(name))}
    if source.size <= first or not shared:
        return False
    pairs = [(source.numbers(key)[:first], table.columns[name][:first]) for name, key in shared.items()]
    return all(np.array_equal(*pair, equal_nan=True) for pair in pairs) and any(np.ptp(new) != 0 for new, _ in pairs)


def _aligned(source: Source, design: Design) -> tuple[Placed, int]:
    """Put other data on its own calendar, and return how far its first row lies from the origin of the trend."""
    calendar = design.calendar
    new = place(source, calendar.consecutive)
    if source.index is None or not _has_dates(source, calendar):
        return new, design.table.offset
    rows, found = calendar.positions(source.index)
    first, span = int(rows.min()), int(np.ptp(rows)) + 1
    fits = found.all() and len(np.unique(rows)) == len(rows)
    if fits and not calendar.consecutive and (span == new.calendar.size or source.size <= 7):
        return Placed(source, calendar.window(first, first + span), rows - first), design.table.offset + first
    if new.calendar.spacing != calendar.spacing and not calendar.consecutive:
        raise DataError(
            f"The data is {new.calendar.describe()}, and the model was fitted to a series that is "
            f"{calendar.describe()}. Give data of the same frequency, or an array without dates."
        )
    return new, design.table.offset + first


def _fetch(table: Table, name: str, new: Placed, key: str) -> tuple[FloatArray, Table]:
    if name not in table.categories:
        return new.numbers(key), table
    codes, words = vectors.codes(new.source.values(key), table.categories[name])
    return new.spread(codes), replace(table, categories={**table.categories, name: words})


def _nearest(name: str, source: Source) -> str:
    hint = suggest(name, source.keys)
    return hint if hint.startswith("Did") else f"It has {', '.join(map(repr, list(source.keys)[:12])) or 'none'}."
