"""The result of `backtest`: its errors, their summaries, and tests between the models."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from arfimax._checks import one_of, whole_number
from arfimax._display import Record, Sheet, date_text, plain
from arfimax.batch.results import short_formats
from arfimax.errors import ArfimaxError, SpecificationError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from arfimax.stats.forecast_accuracy import DieboldMarianoTest


@dataclass(frozen=True, repr=False, eq=False)
class Backtest(Record):
    """Forecasts from past origins, beside what happened. An origin is the last date that a forecast could see.

    Attributes
    ----------
    forecasts : DataFrame
        A row for each `model`, `origin` and `step`: `time`, `actual`, `mean`, `se`, `lower`, `upper`, `error`
        (actual − mean), and `scaled_error`, the error over the mean absolute naive error before the origin.
    failures : DataFrame
        The origins from which a model made no forecast: `model`, `origin`, `error` and `reason`.
    """

    series: str
    forecasts: pd.DataFrame
    failures: pd.DataFrame
    levels: tuple[float, ...]
    stride: int
    refit: int
    season: int
    notes: tuple[str, ...]

    @property
    def models(self) -> list[str]:
        return list(self.forecasts["model"].unique())

    @property
    def errors(self) -> pd.DataFrame:
        """A row for each model and origin, and a column for each step."""
        return self.forecasts.pivot(index=["model", "origin"], columns="step", values="error").loc[self.models]

    def accuracy(self, by: str | None = None) -> pd.DataFrame:
        """Return `n`, `mae`, `rmse`, `mase`, `smape` (in percent) and `coverage` for each model.

        `by="step"` or `by="origin"` gives a row for each of those too. Only the forecasts that every model made are
        scored, so that no model gains by failing where it is hard.
        """
        keys = ["model"] if by is None else ["model", one_of("by", by, ("step", "origin"))]
        table, count = self.forecasts, len(self.models)
        made = table["error"].notna().to_numpy().reshape(count, -1).all(axis=0)
        error, actual = table["error"].abs(), table["actual"]
        unit = error.max() or 1.0  # so that the squares neither overflow nor vanish
        losses = {
            "mae": error,
            "rmse": (error / unit) ** 2,
            "mase": table["scaled_error"].abs(),
            "smape": (200 * error / (actual.abs() + table["mean"].abs())).mask(error == 0, 0.0),
        }
        for suffix in (name.removeprefix("lower") for name in table.columns if name.startswith("lower")):
            losses[f"coverage{suffix}"] = actual.between(table[f"lower{suffix}"], table[f"upper{suffix}"]).astype(float)
        scored = pd.DataFrame(losses)
        scored.loc[~np.tile(made, count)] = np.nan
        groups = scored.groupby([table[key] for key in keys], sort=False)
        means = groups.mean()
        means["rmse"] = unit * np.sqrt(means["rmse"])
        means.insert(0, "n", groups["mae"].count())
        return means

    def diebold_mariano(
        self, first: str | None = None, second: str | None = None, *, step: int = 1, **options: Any
    ) -> "DieboldMarianoTest":
        """Test that two models, by default the first two, are equally accurate `step` dates ahead.

        `options` are those of `arfimax.diebold_mariano`. Here the lags default to those over which the forecasts
        overlap, and the small-sample correction is on.
        """
        from arfimax.stats.forecast_accuracy import diebold_mariano

        models, table = self.models, self.forecasts
        given = [name if name is None else one_of("model", name, models) for name in (first, second)]
        spare = iter(name for name in models if name not in given)
        names = [next(spare, None) if name is None else name for name in given]
        if None in names or names[0] == names[1]:
            raise SpecificationError("The test compares two models. Give backtest several, and name two of them here.")
        table = table[table["step"] == whole_number("step", step, 1, int(table["step"].max()))]
        rows = [table[table["model"] == name].reset_index(drop=True) for name in names]
        forecasts = (row["mean"].rename(name) for row, name in zip(rows, names, strict=True))
        options = {"horizon": math.ceil(step / self.stride), "correction": True} | options
        return diebold_mariano(rows[0]["actual"].rename(self.series), *forecasts, **options)

    def plot(self, measure: str = "rmse", *, ax: "Axes | None" = None) -> "Axes":
        """Draw a column of `accuracy("step")` against the step, with a line for each model, and return the axes."""
        from arfimax.report.rolling_plot import draw_accuracy

        table = self.accuracy("step")
        column = table[one_of("measure", measure, list(table.columns[1:]))]
        return draw_accuracy(column.unstack("model")[self.models], measure, f"Backtest of {self.series}", ax)

    def to_dict(self) -> dict[str, Any]:
        """Return the fields and `accuracy()` as values that `json.dumps` accepts."""
        return super().to_dict() | {"accuracy": plain(self.accuracy())}

    def _sheet(self) -> Sheet:
        origins, steps = self.forecasts["origin"].unique(), int(self.forecasts["step"].max())
        refits = (
            "never" if self.refit >= len(origins) else f"every {self.refit} origins".replace(" 1 origins", " origin")
        )
        facts = [
            ("Origins", f"{len(origins):,}, {date_text(origins[0])} to {date_text(origins[-1])}"),
            ("Steps", steps),
            ("Refitted", refits),
            ("Intervals", ", ".join(f"{100 * level:g}%" for level in self.levels)),
        ]
        tables, notes = [self.accuracy()], [f"MASE is relative to the naive forecast at lag {self.season}."]
        if len(tests := self._tests(steps)):
            tables.append(tests)
            notes.append(
                f"DM is the Diebold-Mariano statistic of squared errors against {self.models[0]}: below zero, the "
                "model of the row did better."
            )
        if len(self.failures):
            model, origin, _, reason = self.failures.iloc[0]
            notes.append(
                f"{self.failures['origin'].nunique():,} of the origins had a failure, and are scored for no model. "
                f"{model} at {date_text(origin)}: {reason}"
            )
        formats = short_formats(tables) | {name: ".3f" for name in tables[0] if name.startswith("coverage")}
        formats |= {"DM": ".2f", "p-value": ".4f"}
        return Sheet(f"Backtest of {self.series}", facts, tables, [*notes, *self.notes], formats)

    def _tests(self, steps: int) -> pd.DataFrame:
        rows, (base, *others) = [], self.models
        for name in others:
            for step in dict.fromkeys((1, steps)):
                with suppress(ArfimaxError):  # too few origins, or equal forecasts; the method itself says which
                    test = self.diebold_mariano(name, base, step=step)
                    rows.append((name, step, test.statistic, test.pvalue))
        return pd.DataFrame(rows, columns=["model", "step", "DM", "p-value"])
