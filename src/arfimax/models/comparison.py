"""Comparing fits: the likelihood-ratio test, and a table of them side by side."""

import warnings
from collections.abc import Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd
from scipy.special import chdtrc

from arfimax._checks import confidence_level, one_of, whole_number
from arfimax._display import Record, Sheet
from arfimax.errors import ArfimaxWarning, SpecificationError
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.remarks import is_on_boundary
from arfimax.models.appending import is_carried_over
from arfimax.models.fit import CRITERIA, Fit
from arfimax.post.nesting import likelihood_difference, nesting_failure, sample_difference
from arfimax.post.scenarios import as_list
from arfimax.report.comparison import BENEATH, STATISTICS, Comparison, side_by_side

MAX_FITS = 100
_SHORTFALL = 1e-4
"""By this much a larger model may score below a smaller one, through the tolerance of the search alone."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LikelihoodRatioTest(Record):
    """Twice the gain in log likelihood, referred to χ² with `df` degrees of freedom. `table` describes the two fits."""

    statistic: float
    df: int
    pvalue: float
    table: pd.DataFrame
    notes: tuple[str, ...]

    def _sheet(self) -> Sheet:
        facts = [(label := f"LR chi2({self.df})", self.statistic), ("Prob > chi2", self.pvalue)]
        formats = {label: ".2f", "Prob > chi2": ".4f", "llf": ".4f"}
        return Sheet("Likelihood-ratio test", facts, [self.table], self.notes, formats)


def lrtest(first: Fit, second: Fit, *, df: int | None = None, force: bool = False) -> LikelihoodRatioTest:
    """Test a model against a larger one that contains it.

    Parameters
    ----------
    first, second : Fit
        In either order. They must rest on the same observations, and one must be a special case of the other. Fits by
        `method="mpl"`, with `vce="robust"`, or appended to without refitting are refused.
    df : int, optional
        The degrees of freedom; by default the difference in the number of free parameters.
    force : bool
        Make the test in spite of those objections, which then become a note.

    Returns
    -------
    LikelihoodRatioTest
        With `statistic`, `df` and `pvalue`.
    """
    fits = sorted((_checked(first), _checked(second)), key=lambda fit: (fit.df, fit.llf))
    small, big = (fit._estimate for fit in fits)
    objection = _objection(small, big)
    if objection and not force:
        raise SpecificationError(objection)
    df = big.df - small.df if df is None else whole_number("df", df, 1)
    if df == 0:
        raise SpecificationError(f"Both fits have {big.df} free parameters, so there is nothing to test. Use compare.")
    statistic = 2 * (big.llf - small.llf)
    notes = [f"The test was forced, and may mean nothing. {objection}"] * bool(objection) + [*_cautions(small, big)]
    if -2 * _SHORTFALL < statistic < 0:
        statistic = 0.0
    elif statistic < 0 and not objection:
        notes.append("The larger model scores lower, so it is not at its highest maximum. Refit with search='global'.")
        warnings.warn(notes[-1], ArfimaxWarning, stacklevel=2)
    rows = [(fit.model, fit.nobs, fit.df, fit.llf) for fit in fits]
    table = pd.DataFrame(rows, ["restricted", "full"], ["model", "nobs", "df", "llf"])
    pvalue = float(chdtrc(df, max(statistic, 0)))
    return LikelihoodRatioTest(statistic=statistic, df=df, pvalue=pvalue, table=table, notes=tuple(notes))


def compare(
    *fits: Fit | Sequence[Fit] | Mapping[str, Fit],
    names: Sequence[str] | None = None,
    statistics: Sequence[str] = ("nobs", "llf", "aic", "bic"),
    show: str | None = "se",
    stars: bool = True,
    digits: int = 4,
    level: float = 0.95,
) -> Comparison:
    """Set fits side by side, for the screen or as Markdown, HTML, LaTeX or CSV.

    Parameters
    ----------
    *fits : Fit, list of Fit, or dict from name to Fit
        A column for each.
    names : list of str, optional
        The headings. By default the keys of a dict, or (1), (2) and so on.
    statistics : list of str
        The closing rows, from nobs, df, llf, aic, aicc, bic, caic and hqic.
    show : {"se", "z", "pvalue", "ci", None}
        What stands beneath each estimate.
    stars : bool
        Mark p-values below 0.05, 0.01 and 0.001.
    digits : int
        Decimal places; for numbers below 0.01, significant digits.
    level : float
        The coverage of the intervals, with `show="ci"`.

    Returns
    -------
    Comparison
        It prints, and has `table`, `to_markdown()`, `to_html()`, `to_latex()`, `to_csv()` and `save(path)`.
    """
    named = _named(fits, names)
    statistics = [one_of("statistics", name, STATISTICS) for name in as_list(statistics)]
    notes = list(_incomparable(named)) if {"llf", *CRITERIA} & set(statistics) else []
    notes += [f"{name} did not converge." for name, fit in named.items() if not fit.converged]
    carried = [name for name, fit in named.items() if is_carried_over(fit._estimate.design)]
    notes += [f"{name} took new observations without refitting, so it is not at its maximum." for name in carried]
    return side_by_side(
        {name: fit._estimate for name, fit in named.items()},
        list(dict.fromkeys(statistics)),
        None if show is None else one_of("show", show, BENEATH),
        bool(stars),
        whole_number("digits", digits, 1, 15),
        confidence_level(level),
        notes,
    )


def _checked(fit: Any) -> Fit:
    if not isinstance(fit, Fit):
        raise SpecificationError(f"Give fits made by arima or arfima, not an object of type {type(fit).__name__}.")
    return fit


def _objection(small: Estimate, big: Estimate) -> str | None:
    specifications = small.specification, big.specification
    if any(spec.method == "mpl" for spec in specifications):
        return "The modified profile likelihood is not a likelihood, so its ratio is no test. Fit with method='mle'."
    if any(spec.vce == "robust" for spec in specifications):
        return "With vce='robust' the likelihood is not taken to be right, so its ratio is no test. Use fit.test."
    if is_carried_over(small.design) or is_carried_over(big.design):
        return "A fit took new observations without refitting, so it is not at its maximum. Append with refit=True."
    if small.sigma2 == 0 or big.sigma2 == 0:
        return "A model fits exactly, so its likelihood is infinite and there is no ratio to test."
    if reason := sample_difference(small, big):
        return f"The fits are not on the same sample: {reason}. Fit both to one series, with one sample= and diff=."
    if reason := likelihood_difference(small, big):
        return f"The likelihoods are of different kinds: {reason}. Fit both in the same way."
    if reason := nesting_failure(small, big):
        return f"The models are not nested: {reason}. Compare their information criteria with arfimax.compare."
    return None


def _cautions(small: Estimate, big: Estimate) -> Iterator[str]:
    if not (small.converged and big.converged):
        yield "A fit did not converge, so the statistic may be wrong."
    if any(is_on_boundary(each, each.reported) for each in (small, big)):
        yield "A fit is on or near a boundary, where the χ² distribution may not hold."
    if big.orders.p > small.orders.p and big.orders.q > small.orders.q:
        yield "Both AR and MA terms are added. Under the null their roots can cancel, so the p-value may be too small."
    if big.design.weights is not None:
        yield "With importance weights the χ² distribution holds only if they count repeated observations."


def _named(given: Sequence[Any], names: Sequence[str] | None) -> dict[str, Fit]:
    pairs: list[tuple[Any, Any]] = []
    for item in given:
        listed = islice(item, MAX_FITS + 1) if isinstance(item, list | tuple | Iterator | ValuesView) else [item]
        pairs += item.items() if isinstance(item, Mapping) else [(None, fit) for fit in listed]
    if not 0 < len(pairs) <= MAX_FITS:
        raise SpecificationError(f"compare takes 1 to {MAX_FITS} fits, and was given {'more' if pairs else 'none'}.")
    usual = [f"({i})" if name is None else name for i, (name, _) in enumerate(pairs, 1)]
    labels = [str(name) for name in (usual if names is None else as_list(names))]
    if len(labels) != len(pairs) or len(set(labels)) < len(labels):
        raise SpecificationError(f"Give each fit a name of its own, {len(pairs)} in all, not {str(labels)[:80]}.")
    return {label: _checked(fit) for label, (_, fit) in zip(labels, pairs, strict=True)}


def _incomparable(named: Mapping[str, Fit]) -> Iterator[str]:
    exact = {name: fit._estimate for name, fit in named.items() if fit._estimate.specification.method != "mpl"}
    for name in (name for name in named if name not in exact):
        yield f"{name} shows the modified profile likelihood, which compares with no other and gives no criteria."
    first = next(iter(exact), "")
    for name, estimate in list(exact.items())[1:]:
        if reason := sample_difference(exact[first], estimate) or likelihood_difference(exact[first], estimate):
            yield f"The likelihoods and criteria of {first} and {name} cannot be compared: {reason}."
