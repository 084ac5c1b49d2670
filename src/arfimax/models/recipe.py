"""The Python call that gives a fit again."""

import keyword
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from arfimax.data import expressions as ex
from arfimax.data.design import Design, build_design
from arfimax.errors import ArfimaxError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.fitting import estimate_model
from arfimax.estimation.specification import Specification

_LINE = 88
_QUOTED = re.compile(r"`((?:[^`]|``)*)`")


class Verbatim(str):
    """An argument that is written as it stands, and not as a string."""

    def __repr__(self) -> str:
        return str(self)


def call_text(function: str, *arguments: object, **keywords: object) -> str:
    """Write a call on one line, or with an argument on each if that is too long."""
    parts = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in keywords.items())]
    short = f"{function}({', '.join(parts)})"
    return short if len(short) <= _LINE else f"{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


def fitting_lines(estimate: Estimate) -> list[str]:
    """Return the statements that make `fit` from a table called `data`."""
    design, spec = estimate.design, _repeatable(estimate)
    lines, rows = [], dict[str, Any]()
    runs = np.flatnonzero(np.diff(design.selected, prepend=False, append=False))
    if len(runs) > 2:
        lengths = np.diff([0, *runs, len(design.selected)]).tolist()
        lines += [
            "# The dates are out of the sample and in it by turns, for these many rows of the sorted data.",
            f"sample = [place % 2 == 1 for place, rows in enumerate({lengths}) for _ in range(rows)]",
        ]
        rows["sample"] = Verbatim("sample")
    elif not design.selected.all():
        rows["sample"] = tuple(_date(design, int(row)) for row in (runs[0], runs[1] - 1))
    if design.weights is not None:
        lines.append("# weights holds the importance weights.")
        rows["weights"] = Verbatim("weights")
    if spec.fixed != estimate.specification.fixed:
        lines.append("# Fitting this sample would give other estimates, as after append(), so they are held.")
    if design.calendar.consecutive:
        rows["consecutive"] = True
    call = call_text(f"fit = afx.{spec.family}", formula_text(design), Verbatim("data"), **spec.options(), **rows)
    return [*lines, call]


def formula_text(design: Design) -> str:
    """Return a formula that parses back to the design: without backticks around plain names, if that does."""
    right = " + ".join(":".join(ex.source(part.node) for part in term.parts) for term in design.terms)
    if not design.intercept:
        right = f"{right} - 1" if right else "0"
    exact = ex.source(design.left) + (f" ~ {right}" if right else "")
    plain = _QUOTED.sub(lambda name: name[1] if _is_plain(name[1]) else name[0], exact)
    for text in (plain.replace("trend()", "trend"), plain):
        with suppress(ArfimaxError):
            other = build_design(
                text, _columns(design), sample=design.selected, consecutive=design.calendar.consecutive
            )
            if _nodes(other) == _nodes(design):
                return text
    return exact


def _repeatable(estimate: Estimate) -> Specification:
    """Return options that lead to these very estimates, which a fit's own do not after a search or `append`."""
    spec, values = estimate.specification, dict(zip(estimate.names, estimate.values.tolist(), strict=True))
    if spec.optimizer is not None and estimate.known_covariance is None:
        return spec  # Fitting again would print its log a second time.
    started = replace(spec, start={name: values[name] for name in spec.orders.names} or None, search="local")
    for candidate in (spec, started):
        with suppress(ArfimaxError):
            other = estimate_model(estimate.design, replace(candidate, optimizer=None))
            if other.names == estimate.names and _agree(other, estimate):
                return replace(candidate, optimizer=None)
    return replace(spec, fixed=values, constraints=(), start=None, optimizer=None)


def _agree(other: Estimate, estimate: Estimate) -> bool:
    errors = np.nan_to_num(np.sqrt(np.abs(np.diag(estimate.covariance))))
    return bool(np.allclose(other.values, estimate.values, rtol=1e-6, atol=1e-4 * errors))


def _is_plain(name: str) -> bool:
    return name.isidentifier() and not keyword.iskeyword(name)


def _columns(design: Design) -> pd.DataFrame:
    """Return the columns that the design reads, as the user had them."""
    table = design.table
    columns: dict[str, Any] = dict(table.columns)
    for name, words in table.categories.items():
        columns[name] = np.array([*words, None], object)[np.nan_to_num(columns[name], nan=-1).astype(int)]
    return pd.DataFrame(columns | {name: table.column(name) for name in table.derived}, design.index)


def _nodes(design: Design) -> tuple[Any, ...]:
    return design.left, [[part.node for part in term.parts] for term in design.terms], design.intercept


def _date(design: Design, position: int) -> str | int:
    label = design.calendar.label(position)
    return int(label) if design.calendar.rule.unit == "count" else label
