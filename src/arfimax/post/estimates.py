"""Functions of the parameters, each with its standard error, test and interval."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from arfimax._display import Record, Sheet
from arfimax._types import FloatArray
from arfimax.post.delta import Parameters, deviations, joint_covariance
from arfimax.post.wald import FTest, WaldTest, wald_test

ADJUSTMENTS = {"none": "", "bonferroni": "Bonferroni", "sidak": "Šidák", "holm": "Holm", "scheffe": "Scheffé"}
DISAGREEMENT = (
    "These hypotheses have no joint test: some ask for different values of one combination of the estimates, or of "
    "two that a constraint ties together. Test them apart."
)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Estimates(Record):
    """Functions of the parameters. `table` has a row for each: estimate, se, z, pvalue, lower and upper."""

    title: str
    table: pd.DataFrame
    level: float
    notes: tuple[str, ...]
    _slopes: FloatArray
    _parameters: Parameters
    _logarithms: "Estimates | None" = None
    """If the rows are exponentials, what they are the exponentials of."""

    @property
    def estimate(self) -> Any:
        """A number, or a Series if the table has several rows."""
        return self._column("estimate")

    @property
    def se(self) -> Any:
        """The standard error, shaped like `estimate`."""
        return self._column("se")

    @property
    def statistic(self) -> Any:
        """The test statistic, shaped like `estimate`."""
        return self._column(self.table.columns[2])

    @property
    def pvalue(self) -> Any:
        """The two-sided p-value, shaped like `estimate`."""
        return self._column("pvalue")

    def conf_int(self) -> pd.DataFrame:
        """Return the confidence limits, in the columns `lower` and `upper`."""
        return self.table[["lower", "upper"]].copy()

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance of the rows."""
        labels = self.table.index
        return pd.DataFrame(joint_covariance(self._slopes, self._parameters.covariance), labels, labels)

    def test(self) -> WaldTest:
        """Test that every row is zero, or 1 if they are exponentials."""
        tested = self._logarithms or self
        hypotheses = [f"{label} = {int(tested is not self)}" for label in self.table.index]
        return joint_test(tested.table["estimate"].to_numpy(), tested._slopes, self._parameters, hypotheses)

    def _column(self, name: str) -> Any:
        return float(self.table[name].iloc[0]) if len(self.table) == 1 else self.table[name].copy()

    def _facts(self) -> list[tuple[str, object]]:
        return []

    def _sheet(self) -> Sheet:
        letter = self.table.columns[2]
        heads = ["Estimate", "Std. err.", letter, f"P>|{letter}|", f"[{100 * self.level:g}% conf.", "interval]"]
        formats = dict.fromkeys(heads, "#.6g") | {letter: ".2f", heads[3]: ".3f", "Prob > chi2": ".4f"}
        return Sheet(self.title, self._facts(), [self.table.set_axis(heads, axis=1)], self.notes, formats)


def estimate_fields(
    labels: Sequence[str],
    values: FloatArray,
    slopes: FloatArray,
    parameters: Parameters,
    level: float,
    notes: Iterable[str] = (),
    adjust: str = "none",
) -> dict[str, Any]:
    """Return the fields of `Estimates`, but for its title, from values and their rows of derivatives."""
    slopes = np.where(np.isfinite(values)[:, None], slopes, np.nan)
    errors = deviations(slopes, parameters.covariance)
    rank = _rank(slopes[errors > 0], parameters.covariance) if adjust == "scheffe" else 1
    table = inference_table(values, errors, level, parameters.df_resid, adjust, rank)
    table.index = pd.Index(list(labels), name="")
    notes = list(notes)
    if (errors == 0).any():
        notes.append("A standard error of 0 belongs to a quantity that does not vary with the estimates.")
    if (np.isnan(errors) & np.isfinite(values)).any():
        notes.append("A missing standard error rests on a parameter that has none, or on an infinite derivative.")
    return {"table": table, "level": level, "notes": tuple(notes), "_slopes": slopes, "_parameters": parameters}


def inference_table(
    values: FloatArray,
    errors: FloatArray,
    level: float,
    df_resid: int | None = None,
    adjust: str = "none",
    rank: int = 1,
) -> pd.DataFrame:
    """Test each value against zero, and give its interval. `rank` is the dimension that Scheffé's method covers."""
    z = values / np.where(errors > 0, errors, np.nan)
    size, count = 1 - level, max(int(np.isfinite(z).sum()), 1)
    if adjust == "scheffe":
        pvalues, critical = special.chdtrc(rank, z**2), np.sqrt(special.chdtri(rank, size))
    else:
        pvalues = 2 * (special.ndtr(-np.abs(z)) if df_resid is None else special.stdtr(df_resid, -np.abs(z)))
        pvalues, size = _adjusted(pvalues, size, count, adjust)
        critical = -(special.ndtri(size / 2) if df_resid is None else special.stdtrit(df_resid, size / 2))
    columns = {"estimate": values, "se": errors, "z" if df_resid is None else "t": z, "pvalue": pvalues}
    return pd.DataFrame(columns | {"lower": values - critical * errors, "upper": values + critical * errors})


def joint_test(values: FloatArray, slopes: FloatArray, parameters: Parameters, hypotheses: Sequence[str]) -> WaldTest:
    """Test that functions of the parameters are all zero, and say which of the hypotheses could not count."""
    covariance = joint_covariance(slopes, parameters.covariance)
    found, variances = wald_test(values, covariance, tuple(hypotheses)), np.diag(covariance)
    notes = []
    if (variances == 0).any():
        notes.append(f"Left out, because the estimates give it no sampling error: {_numbered(variances == 0)}.")
    if np.isnan(variances).any():
        notes.append(f"There is no test, for want of a standard error in {_numbered(np.isnan(variances))}.")
    elif redundant := int((variances > 0).sum()) - found.df:
        if _disagree(values, covariance, found.df):
            found = replace(found, statistic=np.nan, pvalue=np.nan)
            notes.append(DISAGREEMENT)
        else:
            notes.append(f"The degrees of freedom leave out {redundant} that the other hypotheses imply.")
    if parameters.df_resid is None:
        return replace(found, notes=tuple(notes))
    ratio = found.statistic / max(found.df, 1)
    pvalue = float(special.fdtrc(found.df, parameters.df_resid, ratio))
    return FTest(ratio, found.df, pvalue, found.hypotheses, tuple(notes), df_resid=parameters.df_resid)


def _disagree(values: FloatArray, covariance: FloatArray, rank: int) -> bool:
    """Tell whether no movement of the estimates could bring dependent functions to zero together."""
    errors = np.sqrt(np.diag(covariance))
    moving = errors > 0
    scores, errors = values[moving] / errors[moving], errors[moving]
    still = np.linalg.eigh(covariance[np.ix_(moving, moving)] / np.outer(errors, errors))[1][:, :-rank]
    return bool(np.linalg.norm(scores @ still) > 1e-4 * (1 + np.linalg.norm(scores)))


def _numbered(chosen: np.ndarray) -> str:
    return ", ".join(f"({i + 1})" for i in np.flatnonzero(chosen))


def _rank(slopes: FloatArray, covariance: FloatArray) -> int:
    """Count the independent functions among many, without forming their covariance."""
    spanning = np.linalg.qr(slopes, mode="r") if len(slopes) > slopes.shape[1] else slopes
    spanning = spanning[np.abs(spanning).max(axis=1, initial=0) > 1e-10 * np.abs(spanning).max(initial=0)]
    return max(wald_test(np.zeros(len(spanning)), joint_covariance(spanning, covariance)).df, 1)


def _adjusted(pvalues: FloatArray, size: float, count: int, adjust: str) -> tuple[FloatArray, float]:
    """Return p-values that allow for `count` comparisons, and the size that each interval gets."""
    if adjust == "none":
        return pvalues, size
    if adjust == "sidak":
        with np.errstate(divide="ignore"):
            return -np.expm1(count * np.log1p(-pvalues)), -np.expm1(np.log1p(-size) / count)
    adjusted = count * pvalues
    if adjust == "holm":
        order = np.argsort(pvalues)[:count]  # NaN sorts last
        adjusted[order] = np.maximum.accumulate((count - np.arange(count)) * pvalues[order])
    return np.minimum(adjusted, 1), size / count
