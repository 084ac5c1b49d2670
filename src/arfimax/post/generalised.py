"""Any function of parameters, data and predictions, date by date, with delta-method errors."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from arfimax._checks import one_of
from arfimax._types import FloatArray
from arfimax.data.binding import place
from arfimax.data.design import Design
from arfimax.data.extending import other_table
from arfimax.data.source import as_source
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.expressions import Node, differentiate, names_in
from arfimax.post.delta import deviations, gradient, refuse_mpl
from arfimax.post.estimates import inference_table
from arfimax.post.hypotheses import one_expression
from arfimax.post.noted import noted
from arfimax.post.prediction import KINDS, predict

_PADDED = re.compile(r"(_b\[|predict\(|xb\()([^\[\]()]*)([\])])")


def prediction(estimate: Estimate, kind: str, **options: Any) -> FloatArray:
    return predict(estimate, kind, **options).to_numpy()


def predict_expression(estimate: Estimate, text: str, data: Any, level: float) -> pd.DataFrame:
    refuse_mpl(estimate, "predictnl")
    design = estimate.design
    if data is not None:
        table = other_table(design, data, response=False)
        design = replace(design, table=table, selected=np.ones(table.calendar.size, bool), weights=None)
    columns, predictions = _columns(design, data), _predictions(data)
    places = _places(estimate)
    node = _parsed(text, {*places, *columns, *predictions})
    values, slopes = {}, {}
    for name in sorted(names_in(node)):
        if name in predictions:
            values[name], slopes[name] = predictions[name](estimate), gradient(predictions[name], estimate)
        elif name in columns:
            values[name] = columns[name]()
        else:
            values[name], slopes[name] = estimate.values[places[name]], np.eye(len(estimate.names))[places[name]]
    result, partials = differentiate(node, values)
    result = np.broadcast_to(np.where(np.isfinite(result), result, np.nan), len(design.y))
    total = np.zeros((len(result), len(estimate.names)))
    with np.errstate(invalid="ignore"):
        for name, slope in slopes.items():
            total += np.where(slope != 0, np.reshape(partials[name], (-1, 1)) * slope, 0)
    errors = np.where(np.isnan(result), np.nan, deviations(total, estimate.covariance))
    return noted(inference_table(result, errors, level).set_axis(design.index), text, level=level)


def _parsed(text: str, names: set[str]) -> Node:
    tidied = _PADDED.sub(_tidied, text) if isinstance(text, str) else text
    try:
        return one_expression(tidied, names)
    except SpecificationError as error:
        head, unknown, _ = str(error).partition(" is not a parameter.")
        if not unknown:
            raise
        raise SpecificationError(
            f"{head} is not a parameter, a regressor or a column of the model. Check the spelling, or give a table "
            "that has it as data=."
        ) from None


def _tidied(found: re.Match[str]) -> str:
    if found[1] == "predict(" and found[2].strip():
        one_of("kind", found[2].strip(), KINDS)
    return found[1] + found[2].strip() + found[3]


def _places(estimate: Estimate) -> dict[str, int]:
    """Return the position of each parameter, under each way of writing it."""
    places = {name: i for i, name in enumerate(estimate.names)}
    places |= {"_cons": places["const"]} if estimate.has_constant else {}
    return places | {f"_b[{name}]": i for name, i in places.items()}


def _predictions(data: Any) -> dict[str, Callable[[Estimate], FloatArray]]:
    kinds = {f"predict({kind})": partial(prediction, kind=kind, data=data) for kind in KINDS}
    structural = partial(prediction, kind="xb", data=data, structural=True)
    return {**kinds, "predict()": kinds["predict(y)"], "xb()": structural}


def _columns(design: Design, data: Any) -> dict[str, Callable[[], FloatArray]]:
    """Return what fetches each column or regressor. Other columns of `data` are read only if they are used."""
    table = design.table
    columns: dict[str, Callable[[], FloatArray]] = {}
    if hasattr(data, "columns") or isinstance(data, dict):
        rows = place(as_source(data, "data", "y"), table.calendar.consecutive)
        if rows.calendar.size != table.calendar.size and rows.source.index is not None:
            rows = replace(rows, calendar=table.calendar, rows=table.calendar.positions(rows.source.index)[0])
        columns |= {name: partial(rows.numbers, name) for name in rows.source.keys}
    columns |= {name: partial(table.column, name) for name in (*table.columns, *table.derived)}
    return columns | {name: row.copy for name, row in zip(design.names, design.x, strict=True)}
