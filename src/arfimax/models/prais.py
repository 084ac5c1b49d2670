"""Regression with AR(1) errors by feasible least squares: Prais-Winsten and Cochrane-Orcutt."""

import math
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from arfimax._checks import confidence_level, finite_number, flag, one_of, whole_number
from arfimax._display import Record, Sheet
from arfimax._types import BoolArray, FloatArray
from arfimax.data.design import Design, build_design
from arfimax.data.extending import other_table
from arfimax.errors import ArfimaxWarning, DataError, EstimationError, SpecificationError
from arfimax.stats._results import coefficient_table
from arfimax.stats._search import lowest

_RHO_TYPES = ("regress", "freg", "tscorr", "dw", "theil", "nagar")
_EDGE = 0.99999
_NEGLIGIBLE = 1e-11  # The share of a column's length that is rounding error.


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class PraisFit(Record):
    """A regression with AR(1) errors.

    Standard errors, `rsquared`, `rmse` and the F test of the slopes are those of the last transformed regression, as
    is the Durbin-Watson statistic `dw`; `dw_original` is that of plain least squares. `fittedvalues` is xβ, and
    `resid` the untransformed y − xβ.
    """

    title: str
    sample: tuple[str, str]
    nobs: int
    params: pd.Series
    bse: pd.Series
    pvalues: pd.Series
    rho: float
    dw: float
    dw_original: float
    rsquared: float
    rmse: float
    fvalue: float
    f_pvalue: float
    df_model: int
    df_resid: int
    method: str
    vce: str
    level: float
    iterations: int
    converged: bool
    notes: tuple[str, ...]
    _root: FloatArray = field(repr=False)  # Times its transpose, the covariance.
    _design: Design = field(repr=False)

    @property
    def fittedvalues(self) -> pd.Series:
        """xβ at each date, missing outside the sample."""
        return self.predict().where(self._design.selected)

    @property
    def resid(self) -> pd.Series:
        """y − xβ at each date, missing outside the sample."""
        return self.predict("residuals").where(self._design.selected)

    def predict(self, kind: str = "xb", *, data: Any = None, exog: Any = None) -> pd.Series:
        """Predict from the regressors alone, at every date that has them, in the sample or not.

        Parameters
        ----------
        kind : {"xb", "residuals", "stdp"}
            xβ, y − xβ, or the standard error of xβ.
        data, exog : table, optional
            Other data, with the columns of the fit.
        """
        one_of("kind", kind, ("xb", "residuals", "stdp"))
        design = self._design
        if data is not None or exog is not None:
            table = other_table(design, exog if data is None else data, exog, response=kind == "residuals")
            design = replace(design, table=table, selected=np.ones(table.calendar.size, bool))
        columns = {"const": np.ones(len(design.y)), **dict(zip(design.names, design.x, strict=True))}
        x = np.column_stack([columns[name] for name in self.params.index])
        if kind == "stdp":
            values = np.linalg.norm(x @ self._root, axis=1)
        else:
            values = x @ self.params.to_numpy() if kind == "xb" else design.y - x @ self.params.to_numpy()
        return pd.Series(values, design.index, name=kind)

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance of the coefficients."""
        return pd.DataFrame(self._root @ self._root.T, self.params.index, self.params.index)

    def conf_int(self, level: float | None = None) -> pd.DataFrame:
        """Return confidence limits from Student's t, in columns `lower` and `upper`."""
        return self._table(self.level if level is None else confidence_level(level))[["lower", "upper"]]

    def summary(self) -> Sheet:
        """Return the printed table."""
        return self._sheet()

    def _table(self, level: float) -> pd.DataFrame:
        return coefficient_table(self.params, self.bse.to_numpy(), self.df_resid, level)

    def _sheet(self) -> Sheet:
        test = f"F({self.df_model}, {self.df_resid})"
        facts = [
            ("Sample", " to ".join(self.sample)),
            ("Observations", self.nobs),
            ("Method", self.method),
            ("rho", self.rho),
            ("Standard errors", self.vce),
            *([(test, self.fvalue), ("p-value", self.f_pvalue)] if self.df_model else []),
            ("R-squared", self.rsquared),
            ("Root MSE", self.rmse),
        ]
        notes = [
            f"Durbin-Watson: {self.dw_original:.6f} before the transformation, and {self.dw:.6f} after it.",
            f"Limits are at {100 * self.level:g}%.",
            *self.notes,
        ]
        formats = {test: ".2f", "t": ".2f", "pvalue": ".3f", "p-value": ".4f", "R-squared": ".4f"}
        return Sheet(self.title, facts, [self._table(self.level)], notes, formats)


@dataclass(frozen=True)
class _Sample:
    """The usable dates, as rows of standardised regressors with the response last."""

    rows: FloatArray
    follows: BoolArray  # Whether the row before is the date before.
    corc: bool

    def transformed(self, rho: float) -> FloatArray:
        """Return wₜ − ρwₜ₋₁. The first row of each unbroken run is rescaled, or for Cochrane-Orcutt dropped."""
        rows = self.rows - rho * np.roll(self.rows, 1, axis=0)
        if self.corc:
            return rows[self.follows]
        if abs(rho) >= 1:
            raise EstimationError(
                f"rho reached {rho:.4f}, where the Prais-Winsten transformation does not exist: the errors look "
                "nonstationary. Difference the equation, or use ssesearch=True, rhotype='tscorr' or corc=True."
            )
        rows[~self.follows] = math.sqrt(1 - rho**2) * self.rows[~self.follows]
        return rows

    def residuals(self, beta: FloatArray) -> FloatArray:
        return np.asarray(self.rows[:, -1] - self.rows[:, :-1] @ beta)


def prais(
    y: Any,
    data: Any = None,
    *,
    exog: Any = None,
    constant: bool = True,
    sample: Any = None,
    consecutive: bool = False,
    corc: bool = False,
    twostep: bool = False,
    ssesearch: bool = False,
    rhotype: str = "regress",
    vce: str = "ols",
    level: float = 0.95,
    maxiter: int = 100,
    tolerance: float = 1e-6,
) -> PraisFit:
    """Fit a regression with AR(1) errors by the Prais-Winsten or the Cochrane-Orcutt method (Stata's `prais`).

    For maximum likelihood and forecasts, use `arima(..., ar=1)`.

    Parameters
    ----------
    y : str, Series, array or list
        A formula over `data`, or the series itself. Gaps are allowed: each unbroken run starts afresh.
    data, exog, constant, sample, consecutive
        As in `arima`.
    corc : bool
        Drop the first observation of each run (Cochrane-Orcutt), where Prais-Winsten rescales it.
    twostep : bool
        Stop after the first estimate of ρ.
    ssesearch : bool
        Take the ρ in (−1, 1) that minimises the transformed sum of squares.
    rhotype : {"regress", "freg", "tscorr", "dw", "theil", "nagar"}
        How ρ comes from the residuals: by regression on their lag or their lead, as their autocorrelation, as
        1 − DW/2, or by Theil's or Nagar's adjustment of the last two.
    vce : {"ols", "robust"}
        "robust" allows for heteroskedasticity, with the factor n/(n − k).
    level : float
        The confidence level of the printed limits.
    maxiter, tolerance : int, float
        Stop after this many rounds, or when ρ changes by no more than this.

    Returns
    -------
    PraisFit
        With `params`, `bse`, `pvalues`, `rho`, and the Durbin-Watson statistics `dw_original` and `dw`.
    """
    one_of("rhotype", rhotype, _RHO_TYPES)
    one_of("vce", vce, ("ols", "robust"))
    level, maxiter = confidence_level(level), whole_number("maxiter", maxiter, 1, 10**5)
    if finite_number("tolerance", tolerance) <= 0:
        raise SpecificationError(f"tolerance={tolerance:g} must be positive. The default is 1e-6.")
    if (flag("twostep", twostep) or rhotype != "regress") & flag("ssesearch", ssesearch):
        raise SpecificationError("ssesearch finds rho by itself, so it takes neither twostep nor rhotype. Drop one.")
    design = build_design(y, data, exog=exog, sample=sample, consecutive=consecutive)
    problem = _Problem.of(design, flag("constant", constant) and design.intercept, flag("corc", corc))
    if ssesearch:
        rho, rounds, converged = _least_squares_rho(problem.sample), 1, True
    else:
        rho, rounds, converged = _iterate(problem.sample, rhotype, 1 if twostep else maxiter, tolerance)
    inference = problem.inference(rho, vce)
    cautions = [] if converged or twostep else [f"rho had not settled after {rounds} rounds. Raise maxiter."]
    if abs(rho) >= _EDGE - 1e-6:
        cautions.append(f"rho is {rho:.4f}, so the errors look nonstationary. Difference the equation.")
    for caution in cautions:
        warnings.warn(caution, ArfimaxWarning, stacklevel=2)
    method = "least SSE" if ssesearch else f"{'two-step' if twostep else 'iterated'} ({rhotype})"
    return PraisFit(
        title=f"{'Cochrane-Orcutt' if corc else 'Prais-Winsten'} AR(1) regression: {design.response}",
        rho=rho,
        method=method,
        vce=vce,
        level=level,
        iterations=rounds,
        converged=converged or twostep,
        notes=(*design.notes, *problem.notes, *cautions),
        **inference,
    )


@dataclass(frozen=True)
class _Problem:
    """A sample, and what leads back from it to the user's units: each column was (original − centre) / scale."""

    design: Design
    dates: np.ndarray
    names: list[str]
    constant: bool
    centres: FloatArray
    scales: FloatArray
    sample: _Sample
    notes: list[str]

    @classmethod
    def of(cls, design: Design, constant: bool, corc: bool) -> "_Problem":
        # The constant goes first, so that a regressor that repeats it is the one to be dropped.
        columns = np.vstack([np.ones((int(constant), len(design.y))), design.x, design.y])
        dates = np.flatnonzero(design.selected & ~np.isnan(columns).any(axis=0))
        follows, names = np.diff(dates, prepend=-2) == 1, ["const"] * constant + list(design.names)
        if "const" in design.names:
            raise SpecificationError("A regressor is called 'const', the name of the constant. Rename that column.")
        if not names:
            raise SpecificationError("The regression has no constant and no regressors. Add one, or use arima(ar=1).")
        if follows.sum() <= len(names):
            raise DataError(
                f"{len(names)} coefficients need at least {len(names) + 1} observations that directly follow another, "
                f"and the sample has {follows.sum()}. Use a longer sample, or fewer regressors."
            )
        rows = columns[:, dates].T
        scales = np.abs(rows).max(axis=0)
        scales[scales == 0] = 1
        centres = (rows / scales).mean(axis=0) * (np.arange(len(scales)) > 0) * constant
        rows = rows / scales - centres
        kept = _independent(rows[follows] if corc else rows)
        if not kept[-1]:
            raise DataError(f"{design.response} is constant or fitted exactly, which leaves no errors to give rho.")
        if not kept[:-1].any():
            raise DataError("Every regressor is zero in the sample. Add a constant, or other regressors.")
        pairs = list(zip(names, kept, strict=False))
        notes = [f"{name} is collinear with the other terms, and was dropped." for name, keep in pairs if not keep]
        if not follows[1:].all():
            notes.append(f"Gaps split the sample into {np.count_nonzero(~follows):,} runs.")
        sample = _Sample(rows[:, kept], follows, corc)
        names = [name for name, keep in pairs if keep]
        return cls(design, dates, names, constant, (centres * scales)[kept], scales[kept], sample, notes)

    def inference(self, rho: float, vce: str) -> dict[str, Any]:
        """Return the fields of a fit that the last transformed regression settles."""
        rows = self.sample.transformed(rho)
        if not _independent(rows).all():
            raise EstimationError(
                f"At rho = {rho:.4f} the transformed regression is collinear or fits exactly, so it has no standard "
                "errors. The series has no noise, or a unit root: difference the equation."
            )
        (n, k), first = rows[:, :-1].shape, int(self.constant)
        beta, errors = _least_squares(rows)
        basis, factor = np.linalg.qr(rows[:, :-1])
        rmse = math.sqrt(errors @ errors / (n - k))
        middle = rmse * np.eye(k) if vce == "ols" else _gram_factor(basis * errors[:, None]).T * math.sqrt(n / (n - k))
        root = np.linalg.solve(factor, middle)
        slopes = np.linalg.lstsq(root[first:], beta[first:], rcond=None)[0] if k > first else np.full(1, np.nan)
        fvalue = float(slopes @ slopes) / max(k - first, 1)
        baseline = _least_squares(rows[:, [0, -1]])[1] if first else rows[:, -1]
        follows = self.sample.follows
        # Cochrane-Orcutt's rows follow each other only from the third date of a run on.
        adjacent = np.roll(follows, 1)[follows] if self.sample.corc else follows
        return self._in_original_units(beta, root, n - k) | {
            "nobs": n,
            "df_model": k - first,
            "df_resid": n - k,
            "rmse": rmse * float(self.scales[-1]),
            "rsquared": 1 - float(errors @ errors / (baseline @ baseline)),
            "fvalue": fvalue,
            "f_pvalue": float(special.fdtrc(k - first, n - k, fvalue)),
            "dw": _durbin_watson(errors, adjacent),
            "dw_original": _durbin_watson(_least_squares(self.sample.rows)[1], follows),
        }

    def _in_original_units(self, beta: FloatArray, root: FloatArray, df: int) -> dict[str, Any]:
        """Return the coefficients and their sample. `root` times its transpose is the covariance of `beta`."""
        design, used = self.design, np.zeros(len(self.design.y), bool)
        used[self.dates] = True
        both = np.column_stack([beta, root])
        if self.constant:
            both[0] -= (self.centres / self.scales)[:-1] @ both
            both[0, 0] += self.centres[-1] / self.scales[-1]
        order = np.roll(np.arange(len(beta)), -int(self.constant))
        both, units = both[order], (self.scales[-1] / self.scales[:-1])[order]
        params = pd.Series(both[:, 0] * units, [self.names[i] for i in order])
        table = coefficient_table(params, np.linalg.norm(both[:, 1:], axis=1) * units, df, 0.95)
        return {
            "sample": tuple(design.calendar.label(int(date)) for date in self.dates[[0, -1]]),
            "params": params,
            "bse": table["se"].rename(None),
            "pvalues": table["pvalue"].rename(None),
            "_root": both[:, 1:] * units[:, None],
            "_design": design.selecting(used),
        }


def _gram_factor(rows: FloatArray) -> FloatArray:
    """Return the triangular R with R′R equal to the cross products of the columns."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


def _independent(rows: FloatArray) -> BoolArray:
    """Mark the columns, each at most about 1 in size, that are not combinations of those before them."""
    kept = np.ones(rows.shape[1], bool)
    factor = _gram_factor(rows)
    for column in range(len(kept)):
        part = _gram_factor(factor[:, np.flatnonzero(kept[: column + 1])])
        kept[column] = abs(part[-1, -1]) > _NEGLIGIBLE * math.sqrt(len(rows))
    return kept


def _least_squares(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Regress the last column on the others: return the coefficients and the residuals."""
    beta = np.asarray(np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-15)[0], float)
    return beta, rows[:, -1] - rows[:, :-1] @ beta


def _durbin_watson(errors: FloatArray, follows: BoolArray) -> float:
    steps = np.diff(errors)[follows[1:]]
    return float(steps @ steps / (errors @ errors)) if len(steps) else math.nan


def _estimate_rho(errors: FloatArray, follows: BoolArray, rhotype: str, coefficients: int) -> float:
    later, earlier = errors[follows], errors[:-1][follows[1:]]
    n, k = len(errors), coefficients + 1  # Stata counts one more than there are coefficients.
    if rhotype in ("dw", "nagar"):
        rho = 1 - _durbin_watson(errors, follows) / 2
        if rhotype == "nagar" and n <= k:
            raise DataError(f"Nagar's rho needs more than {k} observations, and there are {n}. Use rhotype='dw'.")
        return rho if rhotype == "dw" else (n**2 * rho + k**2) / (n**2 - k**2)
    divisor = {"regress": earlier, "freg": later}.get(rhotype, errors)
    rho = float(later @ earlier) / max(float(divisor @ divisor), 1e-300)
    return rho * (n - k) / len(later) if rhotype == "theil" else rho


def _iterate(sample: _Sample, rhotype: str, most: int, tolerance: float) -> tuple[float, int, bool]:
    """Return ρ, the number of rounds, and whether it settled."""
    rho, beta = 0.0, _least_squares(sample.rows)[0]
    for rounds in range(1, most + 1):
        previous, rho = rho, _estimate_rho(sample.residuals(beta), sample.follows, rhotype, len(beta))
        if abs(rho - previous) <= tolerance:
            return rho, rounds, True
        beta = _least_squares(sample.transformed(rho))[0]
    return rho, most, False


def _least_squares_rho(sample: _Sample) -> float:
    return lowest(lambda rho: float(np.sum(_least_squares(sample.transformed(rho))[1] ** 2)), (-_EDGE, _EDGE))
