"""Fits side by side: one grid of cells, written as text, Markdown, HTML, LaTeX or CSV."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from arfimax._display import Record, Sheet, printable
from arfimax._files import csv_text, write_text
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.post import wald
from arfimax.report.summary import model_label

STATISTICS = {"nobs": "Observations", "df": "Parameters", "llf": "Log likelihood"}
STATISTICS |= {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "caic": "CAIC", "hqic": "HQIC"}
BENEATH = {"se": ("se",), "z": ("z",), "pvalue": ("pvalue",), "ci": ("lower", "upper")}

_LEGENDS = {"se": "Standard errors", "z": "z statistics", "pvalue": "p-values"}
_SIZES = (0.05, 0.01, 0.001)
_LATEX = {character: "\\" + character for character in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "`": r"\textasciigrave{}"}
_MARKDOWN = {character: "\\" + character for character in "\\`*_[]|~"} | {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
_MARKDOWN |= {"$": "&#36;"}

Rows = list[list[str]]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Comparison(Record):
    """Fits side by side. `table` has the numbers: a column for each fit, and rows by `name` and `statistic`."""

    table: pd.DataFrame
    notes: tuple[str, ...]
    _blocks: tuple[Rows, ...]
    """The cells of the heading, of the estimates and of the statistics. Each row starts with its label."""

    def to_text(self) -> str:
        """Return the table as it prints."""
        return f"{self!r}\n"

    def to_html(self) -> str:
        """Return the table as a fragment of HTML."""
        return self._repr_html_() + "\n"

    def to_markdown(self) -> str:
        """Return a pipe table, and its notes."""
        rows = [[_escaped(cell, _MARKDOWN) for cell in row] for block in self._blocks for row in block]
        rows.insert(1, [":--", *["--:"] * self.table.shape[1]])
        # A note that starts with a fit's name must not become a heading or a list.
        notes = [re.sub(r"^(\d*)([-+#.)=])", r"\1\\\2", _escaped(note, _MARKDOWN).lstrip()) for note in self.notes]
        return "\n\n".join(["\n".join(f"| {' | '.join(row)} |" for row in rows), *notes]) + "\n"

    def to_latex(self) -> str:
        """Return a `tabular`, which needs no package, and its notes."""
        lines = [rf"\begin{{tabular}}{{l{'r' * self.table.shape[1]}}}", r"\hline"]
        for block in self._blocks:
            lines += [" & ".join(map(_latex_cell, row)) + r" \\" for row in block] + [r"\hline"]
        notes = [rf"\par{{\footnotesize {_escaped(note, _LATEX)}}}" for note in self.notes]
        return "\n".join([*lines, r"\end{tabular}", *notes]) + "\n"

    def to_csv(self) -> str:
        """Return `table` in full precision, with no label that a spreadsheet would run as a formula."""
        return csv_text(self.table)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table in the format that the suffix names: .txt, .md, .html, .tex or .csv."""
        writers = {".txt": self.to_text, ".md": self.to_markdown, ".tex": self.to_latex, ".csv": self.to_csv}
        writers[".html"] = lambda: f'<!doctype html>\n<meta charset="utf-8">\n<title>Fits</title>\n{self.to_html()}'
        if (suffix := Path(path).suffix.lower()) not in writers:
            raise SpecificationError(f"Cannot tell a format from {os.fspath(path)!r}. End it in {', '.join(writers)}.")
        write_text(path, writers[suffix]())

    def _sheet(self) -> Sheet:
        ((_, *names), *rows), *numbers = self._blocks
        for block in numbers:  # the space lines digits up with those after a sign or a bracket
            rows += [[""] * (1 + len(names))]
            rows += [[label, *(" " * cell[:1].isdigit() + cell for cell in cells)] for label, *cells in block]
        grid = pd.DataFrame([row[1:] for row in rows], pd.Index([row[0] for row in rows], name=""), names)
        return Sheet("", tables=[grid], notes=self.notes)


def side_by_side(
    estimates: Mapping[str, Estimate],
    statistics: Sequence[str],
    show: str | None,
    stars: bool,
    digits: int,
    level: float,
    notes: Sequence[str],
) -> Comparison:
    columns = [_coefficients(estimate, level) for estimate in estimates.values()]
    names, beneath = _parameter_order(list(estimates.values())), BENEATH[show] if show else ()
    numbers = {
        (name, key): [column[key].get(name, np.nan) for column in columns]
        for name in names
        for key in ("estimate", *beneath)
    }
    totals = {name: [_statistic(estimate, name) for estimate in estimates.values()] for name in statistics}
    numbers |= {("fit", name): values for name, values in totals.items()}
    index = pd.MultiIndex.from_arrays([[key[i] for key in numbers] for i in (0, 1)], names=["name", "statistic"])
    heading = [
        ["", *estimates],
        ["Series", *(estimate.design.response for estimate in estimates.values())],
        ["Model", *(model_label(estimate.specification) for estimate in estimates.values())],
    ]
    body = [row for name in names for row in _parameter_rows(name, columns, beneath, stars, digits)]
    closing = [[STATISTICS[name], *map(partial(_total_text, name), values)] for name, values in totals.items()]
    return Comparison(
        table=pd.DataFrame(list(numbers.values()), index, list(estimates), dtype=float),
        notes=(*_legend(show, stars, level), *notes),
        _blocks=tuple(filter(None, (heading, body, closing))),
    )


def _coefficients(estimate: Estimate, level: float) -> pd.DataFrame:
    lower, upper = wald.normal_intervals(estimate, level).T
    columns = {"estimate": estimate.values, "se": wald.standard_errors(estimate), "z": wald.z_statistics(estimate)}
    columns |= {"pvalue": wald.p_values(estimate), "lower": lower, "upper": upper}
    table = pd.DataFrame(columns, estimate.names).assign(fixed=~estimate.free)
    # That a variance is above zero is no finding.
    return table.assign(starred=table.index != estimate.specification.scale_name)


def _parameter_order(estimates: Sequence[Estimate]) -> list[str]:
    """Regressors as they first come, and then the order of a single fit."""
    places = {"const": (1, 0, 0, 0), "d": (3, 0, 0, 0), "sigma": (4, 0, 0, 0), "sigma2": (5, 0, 0, 0)}
    for orders in (estimate.orders for estimate in estimates):
        keys = [(2, factor.period, factor.moving_average, lag) for factor in orders.factors for lag in factor.lags]
        places |= dict(zip(orders.names, keys, strict=False))
    names = dict.fromkeys(name for estimate in estimates for name in estimate.names)
    return sorted(names, key=lambda name: places.get(name, (0, 0, 0, 0)))


def _statistic(estimate: Estimate, name: str) -> float:
    if name in ("nobs", "df", "llf"):
        return float(getattr(estimate, name))
    return np.nan if estimate.specification.method == "mpl" else estimate.criterion(name)


def _parameter_rows(
    name: str, columns: Sequence[pd.DataFrame], beneath: Sequence[str], stars: bool, digits: int
) -> Rows:
    first, second = [name], [""]
    for column in columns:
        if name not in column.index:
            first.append("")
            second.append("")
            continue
        row = column.loc[name]
        marks = "*" * sum(row["pvalue"] < size for size in _SIZES) if stars and row["starred"] else ""
        first.append(_number(row["estimate"], digits) + marks)
        formats = {"z": "{:.2f}".format, "pvalue": "{:.3f}".format}
        texts = [
            "." if np.isnan(row[key]) else formats.get(key, partial(_number, digits=digits))(row[key])
            for key in beneath
        ]
        second.append("(fixed)" if row["fixed"] else ("[{}]" if len(texts) > 1 else "({})").format(", ".join(texts)))
    return [first, second] if beneath else [first]


def _number(value: float, digits: int) -> str:
    return format(value + 0.0, f".{digits}f" if value == 0 or 0.01 <= abs(value) < 1e9 else f"#.{digits}g")


def _total_text(name: str, value: float) -> str:
    return "." if np.isnan(value) else format(value, ".0f" if name in ("nobs", "df") else ".3f")


def _legend(show: str | None, stars: bool, level: float) -> Iterator[str]:
    if show:
        yield f"{100 * level:g}% intervals in brackets." if show == "ci" else f"{_LEGENDS[show]} in parentheses."
    if stars:
        yield ", ".join(f"{'*' * count} p < {size}" for count, size in enumerate(_SIZES, 1)) + "."


def _escaped(text: str, escapes: Mapping[str, str]) -> str:
    return "".join(escapes.get(character, character) for character in printable(text))


def _latex_cell(cell: str) -> str:
    if number := re.fullmatch(r"(-?\d+\.\d+)(\**)", cell):
        return f"${number[1]}^{{{number[2]}}}$" if number[2] else f"${number[1]}$"
    # After the \\ that ends a row, a leading star would be taken for part of it.
    return "{}" * cell.lstrip().startswith("*") + _escaped(cell, _LATEX)
