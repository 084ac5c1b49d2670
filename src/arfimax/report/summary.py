"""The table of estimates, laid out as a Stata user expects it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from arfimax._display import Format, Sheet
from arfimax.estimation.estimate import Estimate
from arfimax.estimation.lags import order_arguments
from arfimax.estimation.specification import Specification
from arfimax.post.wald import model_test, normal_intervals, p_values, standard_errors, z_statistics

_METHODS = {
    "mle": "exact maximum likelihood",
    "mpl": "modified profile likelihood",
    "conditional": "conditional maximum likelihood",
}
_COVARIANCES = {"opg": "OPG", "oim": "OIM", "robust": "robust"}
_MOST_GAPS_LISTED = 1_000


def model_label(spec: Specification) -> str:
    """Name a model: "ARIMA(0,1,1)(0,1,1)[12]", "ARFIMA([1 4],d,0)", "ARFIMA(1,1+d,0)"."""
    arguments = order_arguments(spec.orders, spec.differences)
    diff, seasons = arguments.get("diff", 0), arguments.get("seasonal", [])
    middle = (f"{diff}+d" if diff else "d") if spec.orders.fractional else diff
    label = spec.family.upper() + _bracket(arguments.get("ar", 0), middle, arguments.get("ma", 0))
    return label + "".join(
        f"{_bracket(*parts)}[{s}]" for *parts, s in (seasons if isinstance(seasons, list) else [seasons])
    )


def number_text(value: float) -> str:
    """Format an estimate to five decimals, or to five digits if it is small and seven if it is large."""
    size = abs(value)
    return format(value + 0.0, ".5f" if 0.01 <= size < 1e3 else ".5g" if size < 0.01 else ".7g")


def summary_sheet(estimate: Estimate, notes: Sequence[str], level: float, list_gaps: bool = False) -> Sheet:
    spec, wald = estimate.specification, model_test(estimate)
    limits = normal_intervals(estimate, level)
    columns = {
        "Coefficient": estimate.values,
        "Std. err.": standard_errors(estimate),
        "z": z_statistics(estimate),
        "P>|z|": p_values(estimate),
        f"[{100 * level:g}% conf.": limits[:, 0],
        "interval]": limits[:, 1],
    }
    first, stop = estimate.span
    gaps = len(estimate.gaps)
    facts = [
        ("Sample", f"{estimate.design.calendar.label(first)} to {estimate.design.calendar.label(stop - 1)}"),
        ("Observations", f"{estimate.nobs:,}" + (f" ({gaps:,} missing)" if gaps else "")),
        ("Log likelihood", estimate.llf),
        *(
            []
            if spec.method == "mpl"
            else [("AIC, BIC", "{:.7g}, {:.7g}".format(*map(estimate.criterion, ("aic", "bic"))))]
        ),
        (f"Wald chi2({wald.df})", wald.statistic),
        ("Prob > chi2", wald.pvalue),
        ("Std. errors", _COVARIANCES[spec.vce]),
    ]
    formats: dict[str, Format] = dict.fromkeys(columns, number_text)
    formats |= {
        "z": ".2f",
        "P>|z|": ".3f",
        "Log likelihood": "#.8g",
        f"Wald chi2({wald.df})": ".2f",
        "Prob > chi2": ".4f",
    }
    return Sheet(
        f"{model_label(spec)} of {estimate.design.response}, by {_METHODS[spec.method]}",
        facts,
        [pd.DataFrame(columns, index=pd.Index(estimate.names, name=""))],
        [*_settings(estimate), *(_gap_list(estimate) if list_gaps else ()), *(f"Note: {note}" for note in notes)],
        formats,
    )


def _bracket(*parts: object) -> str:
    return f"({','.join(str(part).replace(',', '') for part in parts)})"


def _settings(estimate: Estimate) -> Iterator[str]:
    spec = estimate.specification
    for i, text in enumerate(spec.constraints, 1):
        yield f"Constraint {i}: {text}"
    if spec.fixed:
        yield "Fixed: " + ", ".join(f"{name} = {value:.7g}" for name, value in spec.fixed.items())
    if spec.prior is not None:
        yield f"The filter starts from a {'diffuse' if spec.is_diffuse else 'given'} state."
    if estimate.design.weights is not None:
        yield "Each observation's log likelihood is multiplied by its weight."
    if spec.scale_name and estimate.covariance[-1, -1] > 0:
        yield f"The test of {spec.scale_name} is one-sided, and its interval is cut at zero."


def _gap_list(estimate: Estimate) -> Iterator[str]:
    gaps, label = estimate.gaps, estimate.design.calendar.label
    runs = np.split(gaps, np.flatnonzero(np.diff(gaps) > 1) + 1) if len(gaps) else []
    listed = [label(run[0]) + (f" to {label(run[-1])}" if len(run) > 1 else "") for run in runs[:_MOST_GAPS_LISTED]]
    yield f"Gaps ({len(runs):,}): {', '.join(listed) or 'none'}{', ...' * (len(runs) > len(listed))}"
