"""The methods of a fit for tests of its parameters, and the process that they imply."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from arfimax.estimation.estimate import Estimate

if TYPE_CHECKING:
    from arfimax.post.contrasts import Contrasts
    from arfimax.post.diagnostics import Diagnostics
    from arfimax.post.estimates import Estimates
    from arfimax.post.margins import Margins
    from arfimax.post.wald import WaldTest


class Inference:
    _estimate: Estimate
    _level: Callable[..., float]

    def acf(
        self,
        lags: int | None = None,
        *,
        covariance: bool = False,
        short_memory: bool = False,
        level: float | None = None,
    ) -> pd.DataFrame:
        """Return the autocorrelations that the estimates imply for the differenced disturbance.

        Parameters
        ----------
        lags : int, optional
            The longest lag. The default is min(⌊n/2⌋ − 2, 40), and at least 2.
        covariance : bool
            Return autocovariances, in a column `acov`.
        short_memory : bool
            Set d to 0, which describes the fractionally differenced series.
        level : float, optional
            The coverage of the band; by default that of the fit.

        Returns
        -------
        DataFrame
            `acf`, its delta-method `se`, `lower` and `upper`, by lag from 0.
        """
        from arfimax.post import implied

        return implied.autocorrelations(self._estimate, lags, covariance, short_memory, self._level(level))

    def spectrum(
        self,
        points: Any = 512,
        *,
        range: tuple[float, float] | None = None,
        power: bool = False,
        short_memory: bool = False,
        level: float | None = None,
    ) -> pd.DataFrame:
        """Return the spectral density of the differenced disturbance, which integrates to 1 over (−π, π).

        Parameters
        ----------
        points : int or array
            How many evenly spaced frequencies, or the frequencies themselves, in radians.
        range : (float, float), optional
            The first and last frequency; by default 0 and π. At 0 the spectrum is infinite if d > 0.
        power : bool
            Return the power spectrum, which integrates to the variance, in a column `power`.
        short_memory, level
            As in `acf`.

        Returns
        -------
        DataFrame
            `density`, `se`, `lower` and `upper` by frequency. The band is symmetric in logs, so it stays positive.
        """
        from arfimax.post import implied

        return implied.spectrum(self._estimate, points, range, power, short_memory, self._level(level))

    def irf(
        self,
        steps: int = 8,
        *,
        cumulative: bool = False,
        levels: bool = False,
        short_memory: bool = False,
        level: float | None = None,
    ) -> pd.DataFrame:
        """Return the response of the differenced disturbance to an innovation of one unit.

        Parameters
        ----------
        steps : int
            The last step.
        cumulative : bool
            Return the running sum, in a column `cirf`.
        levels : bool
            Undo every integer difference, so that the response is that of the series itself.
        short_memory, level
            As in `acf`.

        Returns
        -------
        DataFrame
            `irf`, `se`, `lower` and `upper`, by step from 0.
        """
        from arfimax.post import implied

        return implied.impulse_response(self._estimate, steps, cumulative, levels, short_memory, self._level(level))

    def roots(self, *, expand: bool = True) -> pd.DataFrame:
        """Return the inverse roots of the AR and MA polynomials, largest first, with the verdicts on them.

        Parameters
        ----------
        expand : bool
            Give a seasonal factor's roots in L, as Stata does. False gives them in Lˢ: one for each coefficient.

        Returns
        -------
        DataFrame
            `part` ("ar" or "ma"), `factor`, `real`, `imag`, `modulus` with its `se`, the `period` of the root's cycle,
            and whether it is `inside` the unit circle. The verdicts print below the table, and are
            `attrs["stable"]` and `attrs["invertible"]`.
        """
        from arfimax.post import roots

        return roots.root_table(self._estimate, expand)

    def test(self, *hypotheses: str | Sequence[str]) -> "WaldTest":
        """Test hypotheses together, by Wald's chi-squared: the result has `statistic`, `df` and `pvalue`.

        Parameters
        ----------
        *hypotheses : str or list of str
            Equations in the parameters, linear or not: "ar.L1 = ar.L2", "m2 / (1 - ar.L1) = 1". An expression alone is
            tested against zero; so is every parameter of a term ("i.month") or that fits a pattern ("ar.*").
        """
        from arfimax.post.delta import parameters_of
        from arfimax.post.hypotheses import parameter_groups, test

        return test(parameters_of(self._estimate), hypotheses, parameter_groups(self._estimate))

    def lincom(
        self, *expressions: str | Sequence[str] | Mapping[str, str], level: float | None = None, eform: bool = False
    ) -> "Estimates":
        """Estimate linear combinations of the parameters, with standard errors, tests and intervals.

        Parameters
        ----------
        *expressions : str, list of str, or dict from label to str
            Such as "ar.L1 + ar.L2".
        level : float, optional
            The coverage of the intervals; by default that of the fit.
        eform : bool
            Report the exponential of the combination and of its limits. The test is then of 1.
        """
        from arfimax.post.delta import parameters_of
        from arfimax.post.hypotheses import combine

        return combine(parameters_of(self._estimate), expressions, self._level(level), linear=True, eform=eform)

    def nlcom(self, *expressions: str | Sequence[str] | Mapping[str, str], level: float | None = None) -> "Estimates":
        """Estimate any functions of the parameters, such as "log(0.5) / log(ar.L1)", by the delta method.

        The arguments are those of `lincom`. It is refused after `method="mpl"`.
        """
        from arfimax.post.delta import parameters_of, refuse_mpl
        from arfimax.post.hypotheses import combine

        refuse_mpl(self._estimate, "nlcom")
        return combine(parameters_of(self._estimate), expressions, self._level(level))

    def predictnl(self, expression: str, data: Any = None, *, level: float | None = None) -> pd.DataFrame:
        """Evaluate a function of parameters, data and predictions at every date, with delta-method errors.

        Parameters
        ----------
        expression : str
            Such as "_b[m2] * m2 / predict(y)". `_b[name]` is a parameter; a bare name is a column or regressor if
            there is one, and else a parameter. `predict(kind)` is as in `predict`, and `xb()` is the regression alone.
        data : table, optional
            Other data. The expression may use any of its columns.
        level : float, optional
            The coverage of the intervals, which reflect the error in the estimates alone.

        Returns
        -------
        DataFrame
            `estimate`, `se`, `z`, `pvalue`, `lower` and `upper` by date. It is refused after `method="mpl"`.
        """
        from arfimax.post import generalised

        return generalised.predict_expression(self._estimate, expression, data, self._level(level))

    def margins(
        self,
        factors: str | Sequence[str] | None = None,
        *,
        at: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
        dydx: str | Sequence[str] | None = None,
        eyex: str | Sequence[str] | None = None,
        dyex: str | Sequence[str] | None = None,
        eydx: str | Sequence[str] | None = None,
        atmeans: bool = False,
        over: str | None = None,
        predict: str = "xb",
        level: float | None = None,
    ) -> "Margins":
        """Average the prediction, or its slope, over the sample, with regressors set to chosen values.

        Each date's regressors are changed on their own: what the past says about its disturbance stays as observed.
        It is refused after `method="mpl"`.

        Parameters
        ----------
        factors : str or list of str, optional
            Categorical regressors, to be set to each of their levels. "a:b" crosses two.
        at : dict or list of dict, optional
            Values by variable, in every combination: numbers, levels, "mean", "median", "min", "max" or "p25".
        dydx, eyex, dyex, eydx : str or list of str, optional
            Variables, or "*" for all, whose marginal effect, elasticity or semi-elasticity is wanted. For a
            categorical one it is the change from the base level.
        atmeans : bool
            Evaluate once, at the means of the other variables, rather than average over the dates.
        over : str, optional
            Average within each value of this variable, or of "year", "quarter", "month", "dow" or "hour".
        predict : {"xb", "y", "structural"}
            The one-step prediction on the model's scale, on that of the original series, or the regression alone.
        level : float, optional
            The coverage of the intervals; by default that of the fit.
        """
        from arfimax.post.margins import margins

        effects = {"dydx": dydx, "eyex": eyex, "dyex": dyex, "eydx": eydx}
        return margins(self._estimate, factors, at, effects, atmeans, over, predict, self._level(level))

    def contrast(
        self, term: str | Mapping[str, Any], *, adjust: str = "none", level: float | None = None
    ) -> "Contrasts":
        """Contrast the levels of a categorical regressor, and test the contrasts together in `joint`.

        Parameters
        ----------
        term : str or dict
            A regressor, whose levels are compared with: the base ("month" or "r.month"), the next ("a."), the previous
            ("ar."), the mean of all ("g."), of the later ones ("h.") or of the earlier ones ("j."). "p." and "q." are
            orthogonal polynomials in the levels' values and ranks. "a:b" is an interaction, and "a@b" contrasts a at
            each level of b. `{"quarter": [1, 1, -1, -1]}` gives weights, or rows of them.
        adjust : {"none", "bonferroni", "sidak", "holm", "scheffe"}
            How p-values and intervals allow for the number of comparisons.
        level : float, optional
            The coverage of the intervals; by default that of the fit.
        """
        from arfimax.post import contrasts

        return contrasts.contrast(self._estimate, term, adjust, self._level(level))

    def pwcompare(self, term: str, *, adjust: str = "none", level: float | None = None) -> "Contrasts":
        """Compare every pair of levels of a categorical regressor, or of cells of "a:b". See `contrast`."""
        from arfimax.post import contrasts

        return contrasts.pairwise(self._estimate, term, adjust, self._level(level))

    def summarize(self) -> pd.DataFrame:
        """Return the `mean`, `sd`, `min`, `max` and `nobs` of the series and regressors, differenced as in the fit."""
        from arfimax.post import description

        return description.summarize(self._estimate)

    def diagnostics(self, lags: int | None = None) -> "Diagnostics":
        """Check the standardised residuals for autocorrelation, non-normality and a changing variance.

        Parameters
        ----------
        lags : int, optional
            For the Ljung–Box tests. The default is 10, or two seasons; at most a fifth of the sample, and at least
            three more than the AR, MA, d and lagged-y parameters fitted, which come off the degrees of freedom.
        """
        from arfimax.post import diagnostics

        return diagnostics.check_residuals(self._estimate, lags)
