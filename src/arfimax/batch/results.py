"""The result of `fit_many`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from arfimax._display import Record, Sheet, plain
from arfimax.batch.job import free_name
from arfimax.batch.panel import group_numbers
from arfimax.batch.parts import TABLES, Tables, part_files, row_count

SHOWN = 10
"""The number of rows that a result prints."""


@dataclass(frozen=True, repr=False, eq=False)
class ManyFits(Record):
    """Tidy tables, each of which starts with the columns `by`. A series is in `statistics` or in `failures`.

    Results that were written to a `folder` are read from it when they are first asked for.
    """

    model: str
    formula: str
    by: tuple[str, ...]
    folder: Path | None = None
    resumed: int = 0
    """The number of parts that an earlier run had finished."""
    _tables: Tables = field(default_factory=dict)
    _ordered: bool = True

    @property
    def params(self) -> pd.DataFrame:
        """A row for each parameter of each series: `parameter`, `estimate`, and `se` if it was computed."""
        return self._table("params")

    @property
    def forecasts(self) -> pd.DataFrame:
        """A row for each step of each series: the time, `step`, `mean`, `se`, `lower` and `upper`."""
        return self._table("forecasts")

    @property
    def failures(self) -> pd.DataFrame:
        """A row for each series without a result: the name of the `error`, and its `reason`."""
        return self._table("failures")

    @property
    def statistics(self) -> pd.DataFrame:
        """A row for each fitted series: `model`, `nobs`, `llf`, `aic`, `bic`, `sigma2`, `converged` and `notes`."""
        return self._table("statistics")

    def wide(self) -> pd.DataFrame:
        """Return a row for each fitted series: each parameter, any standard errors as `se(name)`, the statistics."""
        return _wide(self.params, self.statistics, self.by)

    def to_dict(self) -> dict[str, Any]:
        """Return the counts and the tables as values that `json.dumps` accepts; for a folder, the counts alone."""
        counts = {"fitted": self._count("statistics"), "failed": self._count("failures")}
        tables = {} if self.folder else {name: plain(self._table(name)) for name in TABLES}
        return super().to_dict() | counts | tables

    def _table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            assert self.folder is not None
            parts = [pd.read_parquet(path) for path in part_files(self.folder, name)]
            self._tables[name] = joined(parts, None if self._ordered else self.by)
        return self._tables[name]

    def _count(self, name: str) -> int:
        return len(self._table(name)) if self.folder is None else sum(map(row_count, part_files(self.folder, name)))

    def _head(self, name: str, rows: int) -> pd.DataFrame:
        if self.folder is None:
            return self._table(name).head(rows)
        parts: list[pd.DataFrame] = []
        for path in part_files(self.folder, name):
            if not parts or row_count(path):
                parts.append(pd.read_parquet(path))
            if sum(map(len, parts)) >= rows:
                break
        return joined(parts, None).head(rows)

    def _sheet(self) -> Sheet:
        fitted, failed = self._count("statistics"), self._count("failures")
        facts: list[tuple[str, object]] = [("Series", fitted + failed), ("Fitted", fitted), ("Failed", failed)]
        facts += [("Forecasts", count)] if (count := self._count("forecasts")) else []
        facts += [("Folder", str(self.folder))] if self.folder else []
        tables, notes = [], []
        if fitted:
            statistics = self._head("statistics", SHOWN)
            params = self._head("params", 200 * SHOWN).merge(statistics[list(self.by)])
            tables.append(_printed(params, statistics, self.by))
            notes += [f"The first {SHOWN} of {fitted:,} fitted series are shown."] * (fitted > SHOWN)
            notes += _listed(statistics[statistics.iloc[:, -1] != ""].head(3), self.by, "")
        notes += _listed(self._head("failures", 5), self.by, " failed")
        notes += [f"{failed - 5:,} more series failed: the table of failures has them all."] * (failed > 5)
        formats = dict.fromkeys(("Series", "Fitted", "Failed", "Forecasts"), ",d") | short_formats(tables, self.by)
        return Sheet(f"{self.model} for each {', '.join(self.by)}: {self.formula}", facts, tables, notes, formats)


def joined(parts: Sequence[pd.DataFrame], by: Sequence[str] | None) -> pd.DataFrame:
    """Return the parts of a table as one, sorted by series if `by` is given."""
    table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    if by is None:
        return table
    return table.iloc[group_numbers(table[list(by)])[0].argsort(kind="stable")].reset_index(drop=True)


def short_formats(tables: Sequence[pd.DataFrame], exact: Sequence[str] = ()) -> dict[str, str]:
    """Return five significant digits for every column of real numbers."""
    return {str(name): ".5g" for table in tables for name in table.select_dtypes("float") if name not in exact}


def parameter_order(names: Sequence[str]) -> list[str]:
    """Return the distinct names of several models' parameters in the order that one model has them."""
    ranks = {"const": 1, "ar": 2, "ma": 3, "d": 4, "sigma": 5, "sigma2": 5}
    return sorted(dict.fromkeys(names), key=lambda name: ranks.get(name.partition(".")[0], 0))


def by_series(params: pd.DataFrame, statistics: pd.DataFrame, by: Sequence[str]) -> list[pd.DataFrame]:
    """Return the estimates, any standard errors, and the statistics, each with a row for each series."""
    rest = statistics.set_index(list(by))
    parameter, *numbers = params.columns[len(by) :]
    order = parameter_order(params[parameter].unique().tolist())
    blocks = [params.pivot(index=list(by), columns=parameter, values=column) for column in numbers]
    return [*(block.reindex(index=rest.index, columns=order).rename_axis(columns=None) for block in blocks), rest]


def beside(statistics: pd.DataFrame, parameters: Sequence[str]) -> pd.DataFrame:
    """Return statistics that can share a table with the parameters. A `sigma2` among those is not repeated."""
    kept = statistics.drop(columns=["sigma2"] * ("sigma2" in parameters), errors="ignore")
    return kept.rename(columns=lambda name: free_name(name, [*parameters, *kept.columns.drop(name)]))


def _wide(params: pd.DataFrame, statistics: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    estimates, *errors, rest = by_series(params, statistics, by)
    blocks = [estimates, *(block.rename(columns="se({})".format) for block in errors)]
    table = pd.concat(blocks, axis=1).rename(columns=lambda name: free_name(name, by))
    return pd.concat([table, beside(rest, [*by, *table.columns])], axis=1)


def _printed(params: pd.DataFrame, statistics: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Return what fits a terminal: the parameters if they are few and the same for all, and else the models."""
    model, nobs, llf, aic = statistics.columns[len(by) : len(by) + 4]
    if statistics[model].nunique() > 1 or params.iloc[:, len(by)].nunique() > 6:
        return statistics[[*by, model, nobs, llf, aic]].dropna(axis=1, how="all")
    table = _wide(params, statistics[[*by, nobs, llf]], by).dropna(axis=1, how="all")
    return table.loc[:, ~table.columns.str.startswith("se(") | (table.shape[1] <= 6)].reset_index()


def _listed(table: pd.DataFrame, by: Sequence[str], verb: str) -> list[str]:
    """Name each series before the text in its last column."""
    return [f"{', '.join(map(str, row[: len(by)]))}{verb}: {row[-1]}" for row in table.itertuples(index=False)]
