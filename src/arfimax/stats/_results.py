"""What all tests have in common, and what all estimators of d have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy  # loads scipy.special at first use, which a worker process may never come to

from arfimax._checks import confidence_level, finite_number
from arfimax._display import Record, Sheet, plain
from arfimax._types import FloatArray
from arfimax.errors import SpecificationError

_TEST_FORMATS = {
    **dict.fromkeys(["Statistic", "statistic", "p-value", "pvalue"], ".4f"),
    **dict.fromkeys(["10%", "5%", "2.5%", "1%"], ".3f"),
}


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class HypothesisTest(Record):
    """A test statistic and its null hypothesis. A subclass supplies `pvalue`, `critical_values` or both."""

    title: str
    null: str
    statistic: float
    nobs: int
    notes: tuple[str, ...] = ()

    _derived: ClassVar[tuple[str, ...]] = ()  # Properties that `to_dict` includes.

    def rejects(self, size: float = 0.05) -> bool:
        """Say whether the null is rejected: by the critical value for that size if there is one, else by p-value."""
        if not 0 < finite_number("size", size) < 1:
            raise SpecificationError(f"size={size!r} is not the size of a test. Give a fraction such as 0.05.")
        critical = getattr(self, "critical_values", {})
        key = f"{100 * size:g}%"
        if key in critical:
            return bool(self._beyond(critical[key]))
        if not hasattr(self, "pvalue"):
            raise SpecificationError(f"This test has critical values for {', '.join(critical)} only, not for {key}.")
        return bool(self.pvalue < size)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as values that `json.dumps` accepts."""
        return super().to_dict() | {name: plain(getattr(self, name)) for name in self._derived}

    def _beyond(self, critical: Any) -> bool:
        return bool(self.statistic > critical)

    def _layout(
        self,
        facts: Sequence[tuple[str, object]],
        tables: Sequence[pd.DataFrame] = (),
        formats: Mapping[str, str] | None = None,
        notes: Sequence[str] = (),
    ) -> Sheet:
        """Print the statistic, then `facts` and `tables`, and close with the verdict."""
        head: list[tuple[str, object]] = [("Statistic", self.statistic)]
        if hasattr(self, "pvalue"):
            head.append(("p-value", self.pvalue))
        smallest = next((size for size in (0.01, 0.05, 0.1) if self.rejects(size)), None)
        verdict = "Not rejected at 10%." if smallest is None else f"Rejected at {smallest:.0%}."
        if smallest == 0.1:
            verdict = "Rejected at 10%, but not at 5%."
        return Sheet(
            self.title,
            [*head, ("Observations", self.nobs), *facts],
            tables,
            [f"Null: {self.null}. {verdict}", *notes, *self.notes],
            {**_TEST_FORMATS, **(formats or {})},
        )


def critical_row(values: Mapping[str, float]) -> pd.DataFrame:
    """Lay critical values out in one row."""
    return pd.DataFrame([values], index=["critical value"])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class MemoryEstimate(Record):
    """Estimates of the memory parameter d: `table` has a row for each power of the bandwidth, or for each series."""

    title: str
    nobs: int
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    _formats: ClassVar[dict[str, str]] = {
        **dict.fromkeys(["t", "z", "z_d1"], ".4f"),
        **dict.fromkeys(["pvalue", "pvalue_z", "pvalue_d1"], ".3f"),
        **dict.fromkeys(["d", "se", "asy_se"], ".7f"),
    }

    @property
    def d(self) -> Any:
        """The estimate: a number, or a Series if the table has several rows."""
        return self._column("d")

    @property
    def se(self) -> Any:
        """Its standard error, shaped like `d`."""
        return self._column("se")

    @property
    def pvalue(self) -> Any:
        """The two-sided p-value of d = 0, shaped like `d`."""
        return self._column("pvalue")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Return the normal confidence limits of d, in columns `lower` and `upper`."""
        margin = scipy.special.ndtri((1 + confidence_level(level)) / 2) * self.table["se"]
        return pd.DataFrame({"lower": self.table["d"] - margin, "upper": self.table["d"] + margin})

    def to_dict(self) -> dict[str, Any]:
        """Return the result as values that `json.dumps` accepts."""
        return super().to_dict() | {"d": plain(self.d), "se": plain(self.se)}

    def _column(self, name: str) -> Any:
        return float(self.table[name].iloc[0]) if len(self.table) == 1 else self.table[name].copy()

    def _sheet(self) -> Sheet:
        return Sheet(self.title, [("Observations", self.nobs)], [self.table], self.notes, self._formats)


def student_test(estimate: FloatArray, se: FloatArray, df: Any) -> dict[str, FloatArray]:
    """Return the columns `t` and `pvalue` of a two-sided test of zero. Without sampling error there is no test."""
    t = estimate / np.where(se > 0, se, np.nan)
    return {"t": t, "pvalue": 2 * scipy.special.stdtr(df, -np.abs(t))}


def normal_pvalue(z: Any) -> Any:
    """Return the two-sided p-value of a standard normal statistic."""
    return 2 * scipy.special.ndtr(-np.abs(z))


def coefficient_table(estimates: pd.Series, se: FloatArray, df: int, level: float) -> pd.DataFrame:
    """Return least-squares coefficients with their t tests and confidence limits."""
    coef, margin = estimates.to_numpy(), scipy.special.stdtrit(df, (1 + level) / 2) * se
    columns = {"coef": coef, "se": se, **student_test(coef, se, df), "lower": coef - margin, "upper": coef + margin}
    return pd.DataFrame(columns, index=estimates.index)
