"""A fitted model. Its members are short, and delegate to functions of the estimate."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from arfimax._checks import confidence_level, finite_number, one_of
from arfimax._display import Sheet, plain
from arfimax.errors import SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.remarks import covariance_remarks, is_on_boundary, remarks
from arfimax.models.fit_inference import Inference
from arfimax.models.fit_prediction import Prediction
from arfimax.models.fit_views import Views
from arfimax.post import wald
from arfimax.report.summary import model_label, summary_sheet

CRITERIA = ("aic", "aicc", "bic", "caic", "hqic")


class Fit(Prediction, Inference, Views):
    """The result of `arima`, `arfima` or an automatic search. It is immutable, and prints as its summary.

    The covariance is computed when something first needs it.
    """

    _estimate: Estimate
    _candidates: pd.DataFrame | None
    _search_notes: tuple[str, ...]

    def __init__(self, estimate: Estimate, candidates: pd.DataFrame | None = None, notes: Sequence[str] = ()) -> None:
        self.__dict__.update(_estimate=estimate, _candidates=candidates, _search_notes=tuple(notes))

    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: object = None) -> NoReturn:
            raise AttributeError(f"A fit is immutable, so {name!r} cannot be changed. Fit again with other options.")

        __delattr__ = __setattr__

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @property
    def model(self) -> str:
        """The model in short, such as "ARIMA(0,1,1)(0,1,1)[12]"."""
        return model_label(self._estimate.specification)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `arima` or `arfima` that give this model, other than the data and the defaults."""
        return self._estimate.specification.options()

    @property
    def params(self) -> pd.Series:
        """The estimates: regressors, const, AR and MA terms, d, and last sigma or sigma2."""
        return self._by_name(self._estimate.values, "params")

    @property
    def bse(self) -> pd.Series:
        """The standard errors; NaN for a fixed parameter."""
        return self._by_name(wald.standard_errors(self._estimate), "bse")

    @property
    def tvalues(self) -> pd.Series:
        """The z statistics."""
        return self._by_name(wald.z_statistics(self._estimate), "tvalues")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided normal p-values. That of sigma or sigma2 is one-sided."""
        return self._by_name(wald.p_values(self._estimate), "pvalues")

    def cov_params(self) -> pd.DataFrame:
        """Return the covariance of the estimates."""
        return pd.DataFrame(self._estimate.covariance.copy(), self._estimate.names, self._estimate.names)

    def conf_int(
        self,
        level: float | None = None,
        *,
        method: str = "wald",
        params: str | Sequence[str] | None = None,
        alpha: float | None = None,
    ) -> pd.DataFrame:
        """Return confidence intervals, in the columns `lower` and `upper`.

        Parameters
        ----------
        level : float, optional
            By default that of the fit, 0.95.
        method : {"wald", "profile"}
            "profile" inverts the likelihood-ratio test. Its intervals are not symmetric, and keep d within ±0.5.
        params : str or list of str, optional
            The parameters; by default all.
        alpha : float, optional
            1 − level, as statsmodels has it.
        """
        from arfimax.estimation.posing import check_names
        from arfimax.estimation.profile import profile_interval

        estimate = self._estimate
        if alpha is not None and level is not None:
            raise SpecificationError("Give level= or alpha=, not both.")
        level = self._level(level if alpha is None else 1 - finite_number("alpha", alpha))
        names = list(estimate.names if params is None else [params] if isinstance(params, str) else params)
        check_names("params", names, estimate.names)
        table = pd.DataFrame(wald.normal_intervals(estimate, level), estimate.names, ["lower", "upper"])
        if one_of("method", method, ("wald", "profile")) == "profile" and estimate.sigma2 > 0:
            for name in names:
                if estimate.free[estimate.names.index(name)]:
                    table.loc[name] = profile_interval(estimate, name, level)
        return table.loc[names]

    def profile(self, param: str, values: Iterable[float]) -> pd.Series:
        """Return the log likelihood with `param` held at each value and the other parameters at their best."""
        from arfimax.estimation.profile import profile_values

        grid = [finite_number("Each value", value) for value in values]
        return pd.Series(profile_values(self._estimate, param, grid), pd.Index(grid, name=param), name="llf")

    @property
    def llf(self) -> float:
        """The log likelihood; under `method="mpl"`, the modified profile log likelihood."""
        return self._estimate.llf

    @property
    def nobs(self) -> int:
        """The number of terms in the likelihood: observations less those lost to differences."""
        return self._estimate.nobs

    @property
    def df(self) -> int:
        """The number of free parameters, the constant and the variance included."""
        return self._estimate.df

    @property
    def sigma2(self) -> float:
        """The variance of the innovations."""
        return self._estimate.sigma2

    @property
    def wald(self) -> wald.WaldTest:
        """The test that all parameters but the constant and the variance are zero: `statistic`, `df`, `pvalue`."""
        return wald.model_test(self._estimate)

    def criteria(self, *, nobs: int | None = None, df: int | None = None) -> pd.Series:
        """Return every information criterion. `nobs` and `df` override the counts of the fit."""
        from arfimax._checks import whole_number

        counts = nobs if nobs is None else whole_number("nobs", nobs, 1), df if df is None else whole_number("df", df)
        return pd.Series({name: self._criterion(name, *counts) for name in CRITERIA}, name="criteria")

    @property
    def aic(self) -> float:
        """−2 llf + 2k, with k the number of free parameters."""
        return self._criterion("aic")

    @property
    def aicc(self) -> float:
        """AIC + 2k(k + 1) / (N − k − 1)."""
        return self._criterion("aicc")

    @property
    def bic(self) -> float:
        """−2 llf + k log N."""
        return self._criterion("bic")

    @property
    def caic(self) -> float:
        """−2 llf + k(log N + 1)."""
        return self._criterion("caic")

    @property
    def hqic(self) -> float:
        """−2 llf + 2k log log N."""
        return self._criterion("hqic")

    @property
    def sample(self) -> pd.Series:
        """Whether each date is in the estimation sample."""
        return pd.Series(self._estimate.used, self._estimate.design.index, name="sample")

    @property
    def gaps(self) -> pd.Index:
        """The dates within the sample at which the series or a regressor is missing."""
        return self._estimate.design.index[self._estimate.gaps]

    @property
    def converged(self) -> bool:
        """Whether the reported estimates are at a maximum."""
        return self._estimate.converged

    @property
    def iterations(self) -> int:
        """The length of the climb to the reported maximum."""
        return self._estimate.iterations

    @property
    def notes(self) -> list[str]:
        """What to know before trusting the numbers: rival maxima, boundaries, dropped regressors."""
        return [*self._search_notes, *remarks(self._estimate), *covariance_remarks(self._estimate)]

    @property
    def modes(self) -> pd.DataFrame:
        """A row for each distinct maximum found, highest first. A row can be given as `start=`."""
        estimate, rows = self._estimate, range(len(self._estimate.modes))
        flags = {
            "boundary": [is_on_boundary(estimate, i) for i in rows],
            "reported": [i == estimate.reported for i in rows],
        }
        return pd.concat(
            [pd.DataFrame(estimate.modes.copy(), columns=["llf", *estimate.names]), pd.DataFrame(flags)], axis=1
        )

    @property
    def candidates(self) -> pd.DataFrame | None:
        """The models that an automatic search tried, and why each was rejected; None for any other fit."""
        return None if self._candidates is None else self._candidates.copy()

    def summary(self, level: float | None = None, *, gaps: bool = False) -> Sheet:
        """Return the table of estimates with its notes. With `gaps`, it lists the missing dates."""
        return summary_sheet(self._estimate, self.notes, self._level(level), gaps)

    def to_dict(self) -> dict[str, Any]:
        """Return the results as values that `json.dumps` accepts. What is not finite is None."""
        estimate, (first, stop) = self._estimate, self._estimate.span
        label, spec = estimate.design.calendar.label, estimate.specification
        members = ("params", "bse", "pvalues", "llf", "nobs", "df", "sigma2", "wald", "converged", "notes", "modes")
        return plain(
            {"model": self.model, "formula": estimate.design.formula, "method": spec.method, "vce": spec.vce}
            | {"options": self.options, "sample": [label(first), label(stop - 1)], "gaps": len(estimate.gaps)}
            | {name: getattr(self, name) for name in members}
            | {"level": spec.level, "conf_int": dict(zip(estimate.names, self.conf_int().to_numpy(), strict=True))}
            | {name: None if spec.method == "mpl" else estimate.criterion(name) for name in CRITERIA}
            | ({} if self._candidates is None else {"candidates": self._candidates})
        )

    def _by_name(self, values: np.ndarray, label: str) -> pd.Series:
        return pd.Series(values, self._estimate.names, name=label, copy=True)

    def _level(self, level: float | None) -> float:
        return self._estimate.specification.level if level is None else confidence_level(level)

    def _criterion(self, name: str, nobs: int | None = None, df: int | None = None) -> float:
        if self._estimate.specification.method == "mpl":
            raise SpecificationError(
                "Information criteria need a likelihood, which the modified profile likelihood is not. "
                "Compare models fitted with method='mle'."
            )
        return self._estimate.criterion(name, nobs, df)
