"""Showing values and data as Stata does: formats, `display`, `list`, `describe` and `summarize`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from arfimax._display import Record, Sheet, printable
from arfimax.errors import DataError, SpecificationError
from arfimax.stata.helpers.dates import date_text
from arfimax.stata.helpers.functions import by_cell, trim
from arfimax.stata.helpers.time_series import format_unit
from arfimax.stata.helpers.values import Value, first, single
from arfimax.stata.problems import brief

PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_FORMAT = re.compile(r"%([-~]?)(0?)(\d{1,3})(?:\.(\d{1,2})([efg])(c?)|s)|%-?(?:t[cCdwmqhyg]|d)\S*")


def checked_format(spec: str) -> re.Match[str]:
    """Return the parts of a display format."""
    if not (match := _FORMAT.fullmatch(spec)):
        raise SpecificationError(f"{brief(spec)} is not a format. Write one like %9.2f, %10.0g, %12s or %tq.")
    return match


@by_cell(str)
def formatted(value: Value, spec: str = "%10.0g") -> str:
    """Return a value in one of Stata's formats, padded to its width. A date format's details are passed over."""
    side, zeros, width, digits, style, commas = checked_format(spec).groups()
    if isinstance(value, str) or not np.isfinite(value := float(value)):
        text = value if isinstance(value, str) else "."
    elif width is None:
        text = date_text(value, format_unit(spec))
    elif style in ("e", "f"):
        text = f"{value:{zeros}{width}{',' * bool(commas)}.{digits}{style}}".strip()
    else:
        text = _general(value, int(width), int(digits or 0), "," * bool(commas))
    return format(text, f"{ {'-': '<', '~': '^'}.get(side, '>') }{width or ''}")


def _general(value: float, width: int, digits: int, commas: str) -> str:
    """Stata's g: as many digits as fit beside a sign, and no zero before the point."""
    room = max(width - 1, 3)
    if value and not 1e-5 <= abs(value) < 10 ** min(room - 1, 17):
        return f"{value:.{max(room - 6, 1)}e}"
    whole = len(str(int(abs(value)))) if abs(value) >= 1 else 0
    value = float(f"{value:.{digits}g}") if digits else value
    text = f"{value:{commas}.{max(min(room - 1, 17) - whole, 0)}f}"
    return re.sub(r"^(-?)0\.", r"\1.", text.rstrip("0").rstrip(".") if "." in text else text)


def string(value: Value, spec: str = "%12.0g") -> Value:
    """Return `string(value, spec)`: a number as text, without padding."""
    return trim(formatted(value, spec))


def macro(value: Value) -> str:
    """Return a value as the text of a macro, with every digit."""
    if isinstance(value := first(value), str):
        return value
    if not np.isfinite(value := float(value)):
        return "."
    return re.sub(r"^(-?)0\.", r"\1.", repr(value + 0.0).removesuffix(".0"))


def display(*items: Value) -> str:
    """Return one line of `display`. An item `("column", n)` moves on to the nth column."""
    text = ""
    for item in items:
        if isinstance(item, tuple):
            text += " " * (item[1] - 1 - len(text.rpartition("\n")[2]))
        else:
            text += item if isinstance(item := first(item), str) else formatted(item).strip()
    return "\n".join(map(printable, text.split("\n")))


def is_single(values: pd.Series) -> bool:
    """Whether a column holds numbers that single precision keeps exactly."""
    return values.dtype.kind == "f" and np.array_equal(single(values), values, equal_nan=True)


def shown(data: pd.DataFrame, name: str, labels: bool = True) -> pd.Series:
    """Return a column as text, by its value labels and its format."""
    values = data[name]
    if values.dtype.kind != "f":
        return values
    text = string(values, data.attrs.get("formats", {}).get(name, "%9.0g" if is_single(values) else "%10.0g"))
    coded = data.attrs.get("value_labels", {}).get(name) if labels else None
    return values.map(coded).astype(object).where(values.isin(list(coded)), text) if coded else text


def listing(data: pd.DataFrame, where: Value = None, numbered: bool = True, labels: bool = True) -> Sheet:
    """Return the table of `list`."""
    kept = np.ones(len(data), bool) if where is None else np.asarray(where)
    cells = {name: shown(data[kept], name, labels).to_numpy() for name in data}
    table = pd.DataFrame(cells, index=np.flatnonzero(kept) + 1 if numbered else None)
    for name in data.select_dtypes("float"):
        width = max([len(name), *map(len, table[name])])
        table[name] = [cell.rjust(width) for cell in table[name]]
        table = table.rename(columns={name: name.rjust(width)})
    return Sheet("", tables=[table] if table.size else [])


def describe(data: pd.DataFrame) -> Sheet:
    """Return the table of `describe`."""
    formats, labels = (data.attrs.get(key, {}) for key in ("formats", "variable_labels"))
    rows = [
        (name, "number" if values.dtype.kind == "f" else "text", formats.get(name, ""), labels.get(name, ""))
        for name, values in data.items()
    ]
    table = pd.DataFrame(rows, columns=["variable", "type", "format", "label"])
    return Sheet("", [("Observations", len(data)), ("Variables", data.shape[1])], [table] if rows else [])


def result_table(values: Mapping[str, Value]) -> Sheet:
    """Return the table of `scalar list` or `return list`."""
    sized = pd.DataFrame | pd.Series
    rows = [(name, " x ".join(map(str, x.shape)) if isinstance(x, sized) else display(x)) for name, x in values.items()]
    return Sheet("", tables=[pd.DataFrame(rows, columns=["name", "value"])] if rows else [])


def matrix_table(matrix: pd.DataFrame, title: str = "") -> Sheet:
    """Return the table of `matrix list`."""
    return Sheet(title, tables=[matrix.astype(float)])


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Record):
    """The table of `summarize`, a row for each variable. `summary["mean"]` is `r(mean)`, of the last variable."""

    table: pd.DataFrame

    def __getitem__(self, statistic: str) -> float:
        return float(self.table[statistic].iloc[-1])

    def _sheet(self) -> Sheet:
        if "p50" in self.table:
            return Sheet("", tables=[self.table.drop(columns="sum_w").T])
        return Sheet("", tables=[self.table[["N", "mean", "sd", "min", "max"]]], formats={"N": ".0f"})


def summarize(data: pd.DataFrame, detail: bool = False, weights: Value = None, frequency: bool = False) -> Summary:
    """Describe each column. `weights` are analytic, or with `frequency` counts of rows."""
    weights = pd.Series(1.0, index=data.index) * (1.0 if weights is None else weights)
    weights = weights.reindex(data.index).fillna(0).to_numpy()
    if (weights < 0).any():
        raise DataError("A weight is negative. Weights must be 0 or more.")
    rows: list[dict[str, float]] = []
    for _, column in data.items():
        values = column.to_numpy() if column.dtype.kind == "f" else np.full(len(column), np.nan)
        used = ~np.isnan(values) & (weights > 0)
        with np.errstate(all="ignore"):
            rows.append(_moments(values[used], weights[used], frequency, detail))
    return Summary(pd.DataFrame(rows, index=list(data.columns), dtype=float))


def _moments(x: np.ndarray, weights: np.ndarray, frequency: bool, detail: bool) -> dict[str, float]:
    total = weights.sum()
    count = total if frequency else np.float64(len(x))
    mean = weights @ x / total
    central = [weights @ (x - mean) ** order / total for order in ((2, 3, 4) if detail else (2,))]
    variance = central[0] * count / (count - 1)
    low, top = (x.min(), x.max()) if len(x) else (np.nan, np.nan)
    found = {"N": count, "mean": mean, "sd": np.sqrt(variance), "Var": variance, "min": low, "max": top}
    found |= {"sum": weights @ x, "sum_w": total}
    if detail:
        found |= {"skewness": central[1] / central[0] ** 1.5, "kurtosis": central[2] / central[0] ** 2}
        found |= dict(zip((f"p{percent}" for percent in PERCENTILES), _percentiles(x, weights), strict=True))
    return found


def _percentiles(x: np.ndarray, weights: np.ndarray) -> Sequence[float]:
    """The first value past each share of the weight, or the mean of two if the share falls exactly between them."""
    if not len(x):
        return [np.nan] * len(PERCENTILES)
    order = np.argsort(x)
    shares = np.array(PERCENTILES) * weights.sum() / 100
    below, above = (np.searchsorted(weights[order].cumsum(), shares, side) for side in ("left", "right"))  # type: ignore[call-overload]
    return list((x[order][below.clip(max=len(x) - 1)] + x[order][above.clip(max=len(x) - 1)]) / 2)
