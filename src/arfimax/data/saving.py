"""A design as plain JSON values, and back. Whatever is read is checked, since the file may come from anywhere."""

import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from arfimax._types import BoolArray, FloatArray
from arfimax.data import expressions as ex
from arfimax.data.calendar import Calendar
from arfimax.data.design import Design
from arfimax.data.factors import FactorParser
from arfimax.data.rules import PER_SECOND, UNITS, Rule
from arfimax.data.table import LABELS, PARTS, Table
from arfimax.data.terms import Factor, check_numeric, named_terms
from arfimax.errors import DataError


def floats_to_json(values: FloatArray) -> Any:
    """Return an array as nested lists. Python prints floats exactly; JSON has no NaN, so that becomes null."""
    if np.isfinite(values).all():
        return values.tolist()
    cells = values.astype(object)
    cells[np.isnan(values)], cells[values == np.inf], cells[values == -np.inf] = None, "inf", "-inf"
    return cells.tolist()


def floats_from_json(cells: Any, *shape: int) -> FloatArray:
    values = np.array(cells, dtype=float)
    require(values.shape == shape or values.size == 0 in shape, "an array has the wrong size")
    return values.reshape(shape)


def require(condition: object, problem: str) -> None:
    if not condition:
        raise DataError(problem)


def typed(value: Any, *kinds: type) -> Any:
    """Return a JSON value if it is of one of the kinds."""
    require(type(value) in kinds, f"{str(value)[:40]!r} is not of the expected kind")
    return value


def texts(values: Any) -> tuple[str, ...]:
    return tuple(typed(value, str) for value in typed(values, list))


def runs_to_json(mask: BoolArray) -> list[list[int]]:
    """Return the start and the stop of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()


def runs_from_json(runs: Any, size: int) -> BoolArray:
    mask = np.zeros(size, bool)
    for start, stop in typed(runs, list):
        require(0 <= typed(start, int) < typed(stop, int) <= size, "the sample lies outside the data")
        mask[start:stop] = True
    return mask


def design_to_json(design: Design) -> dict[str, Any]:
    table = design.table
    return {
        "response": ex.source(design.left),
        "terms": [[_factor_to_json(part) for part in term.parts] for term in design.terms],
        "intercept": design.intercept,
        "calendar": _calendar_to_json(table.calendar),
        "offset": table.offset,
        "selected": runs_to_json(design.selected),
        "notes": list(design.notes),
        "derived": dict(table.derived),
        "categories": {name: list(words) for name, words in table.categories.items()},
        "weights": None if design.weights is None else floats_to_json(design.weights),
        "columns": [[name, floats_to_json(values)] for name, values in table.columns.items()],
    }


def design_from_json(saved: Any) -> Design:
    table = _table_from_json(saved)
    size, names = table.calendar.size, _Known([*table.columns, *table.derived])
    left = names.parse(saved["response"])
    require(ex.lags_read(left).keys() & table.columns and not isinstance(left, ex.Categorical), "it has no response")
    coded = [tuple(_factor_from_json(part, names, table) for part in parts) for parts in typed(saved["terms"], list)]
    require(all(coded), "a term is empty")
    return Design(
        table,
        left,
        runs_from_json(saved["selected"], size),
        named_terms(coded, table),
        typed(saved["intercept"], bool),
        None if saved["weights"] is None else _column(saved["weights"], size),
        texts(saved["notes"]),
    )


class _Known:
    """The columns of a saved table, for the parser."""

    def __init__(self, names: list[str]) -> None:
        self._names = names

    def columns(self) -> list[str]:
        return self._names

    def find(self, name: str) -> None:
        """Find no bare name: those of a saved formula are all in backticks."""

    def require(self, name: str) -> ex.Node:
        require(name in self._names, f"the column {name[:40]!r} is absent")
        return ex.Column(name)

    def parse(self, text: Any) -> ex.Node:
        parser = FactorParser(typed(text, str), self)
        nodes = parser.factor()
        require(len(nodes) == 1 and not parser.peek(), f"{text[:40]!r} is not one factor")
        return nodes[0]


def _factor_to_json(factor: Factor) -> Any:
    text = ex.source(factor.node)
    return {"factor": text, "levels": list(factor.levels), "coded": list(factor.coded)} if factor.levels else text


def _factor_from_json(saved: Any, names: _Known, table: Table) -> Factor:
    node = names.parse(saved if isinstance(saved, str) else saved["factor"])
    check_numeric(node, table)
    require(isinstance(node, ex.Categorical) != isinstance(saved, str), "a factor and its levels do not agree")
    if isinstance(saved, str):
        return Factor(node)
    levels, coded = (tuple(_column(saved[key], len(saved[key])).tolist()) for key in ("levels", "coded"))
    require(levels and np.isfinite(levels).all() and set(coded) <= set(levels), "a factor's levels are malformed")
    return Factor(node, levels, coded)


def _column(cells: Any, size: int) -> FloatArray:
    values = floats_from_json(cells, size)
    require(not np.isinf(values).any(), "the data has an infinite value")
    return values


def _table_from_json(saved: Any) -> Table:
    calendar = _calendar_from_json(saved["calendar"])
    columns = {typed(name, str): _column(cells, calendar.size) for name, cells in typed(saved["columns"], list)}
    categories = {name: texts(words) for name, words in typed(saved["categories"], dict).items()}
    for name, words in categories.items():
        codes = columns[name][~np.isnan(columns[name])]
        require(np.isin(codes, np.arange(len(words))).all(), f"the column {name[:40]!r} has an unknown level")
    derived = typed(saved["derived"], dict)
    require(
        columns and set(derived.values()) <= set(PARTS if calendar.dated else [LABELS]), "its columns are malformed"
    )
    return Table(calendar, columns, categories, derived, _count(saved["offset"]))


def _count(value: Any) -> int:
    require(abs(typed(value, int)) < 2**63, "a number is too large")
    return int(value)


def _calendar_to_json(calendar: Calendar) -> dict[str, Any]:
    rule = calendar.rule
    return {
        **vars(calendar),
        "rule": {**vars(rule), "zone": _zone_to_json(rule.zone), "weekdays": list(rule.weekdays)},
        "listed": None if calendar.listed is None else calendar.listed.tolist(),
        "moved": [list(pair) for pair in calendar.moved.items()],
    }


def _calendar_from_json(saved: Any) -> Calendar:
    size, start, step = (_count(saved[key]) for key in ("size", "start", "step"))
    require(size > 0 and step > 0 and start + size * step < 2**63, "its calendar is malformed")
    listed = None if saved["listed"] is None else np.array([_count(tick) for tick in saved["listed"]], np.int64)
    require(listed is None or (len(listed) == size and (np.diff(listed) > 0).all()), "its dates are out of order")
    moved = {_count(tick): _count(stamp) for tick, stamp in typed(saved["moved"], list)}
    name, consecutive = typed(saved["name"], str, type(None)), typed(saved["consecutive"], bool)
    calendar = Calendar(size, start, step, _rule_from_json(saved["rule"]), name, listed, moved, consecutive)
    calendar.describe()  # raises unless pandas can show both ends
    return calendar


def _rule_from_json(saved: Any) -> Rule:
    weekdays = tuple(_count(day) for day in saved["weekdays"])
    rule = Rule(
        saved["unit"],
        typed(saved["freq"], str, type(None)),
        saved["resolution"],
        _zone_from_json(saved["zone"]),
        _count(saved["day"]),
        _count(saved["time"]),
        weekdays,
        typed(saved["absolute"], bool),
    )
    known = rule.unit in UNITS and rule.resolution in PER_SECOND and (rule.unit != "period" or rule.freq)
    days = weekdays and list(weekdays) == sorted(set(weekdays) & set(range(7))) and -1 <= rule.day <= 31
    require(known and days and 0 <= rule.time < rule.per_day, "its calendar is malformed")
    return rule


def _zone_to_json(zone: datetime.tzinfo | None) -> str | int | None:
    """Return the name of a zone from zoneinfo, pytz or dateutil, or else its fixed offset in seconds."""
    if zone is None:
        return None
    file = str(getattr(zone, "_filename", "")).rpartition("zoneinfo/")[2]
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None) or (file[:1].isalpha() and file):
        return str(name)
    if (offset := zone.utcoffset(None)) is None:
        raise DataError(f"The time zone {zone!r} has no name to save. Convert the dates to one such as 'Europe/Paris'.")
    return int(offset.total_seconds())


def _zone_from_json(saved: Any) -> datetime.tzinfo | None:
    if saved is None:
        return None
    return ZoneInfo(saved) if isinstance(saved, str) else datetime.timezone(datetime.timedelta(seconds=_count(saved)))
