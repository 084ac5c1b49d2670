"""The likelihood-ratio test, and tables of fits."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import arfimax as afx

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")

MACRO = afx.datasets.load("macro")[1:].assign(w=np.arange(202) % 3 + 1)


def arima(formula="infl", data=MACRO, **options):
    return afx.arima(formula, data, **options)


def arfima(formula="infl", **options):
    return afx.arfima(formula, MACRO, **options)


def test_the_ratio_matches_statsmodels():
    formulas = "infl ~ unemp", "infl ~ unemp + m1 + pop"
    small, big = (smf.ols(formula, MACRO).fit() for formula in formulas)
    for order in (formulas, formulas[::-1]):
        found = afx.lrtest(*map(arima, order))
        assert_allclose([found.statistic, found.pvalue, found.df], big.compare_lr_test(small), rtol=1e-7)
        assert list(found.table["df"]) == [3, 5]


def test_the_ratio_of_the_campito_fits():
    """Stata's [TS] arfima, example 1, prints log likelihoods of -18907.279 and -18907.233."""
    rings = afx.datasets.load("campito")
    found = afx.lrtest(afx.arfima("width", rings), afx.arfima("width", rings, ar=1))
    assert (found.df, found.statistic) == (1, pytest.approx(0.092, abs=0.002))
    assert "LR chi2(1)" in repr(found)


NESTED = {
    "arima in arfima": lambda: (arima(ar=1), arfima(ar=1), 1),
    "a fixed d": lambda: (arfima(fixed={"d": 0.2}), arfima(ma=1), 2),
    "a constraint": lambda: (arima(ar=2, constraints=["ar.L1 = ar.L2"]), arima(ar=2), 1),
    "a shared constraint": lambda: (arima(ar=1, fixed={"sigma": 2}), arfima(ar=1, fixed={"sigma2": 4}), 1),
    "listed lags": lambda: (arima(ar=[2]), arima(ar=3), 2),
    "factors multiplied out": lambda: (arima(ar=1, seasonal=(1, 0, 0, 4)), arima(ar=[1, 4, 5]), 1),
    "waves in indicators": lambda: (arima("infl ~ fourier(4, 1)"), arima("infl ~ i.quarter"), 1),
    "a sum of regressors": lambda: (arima("infl ~ I(m1 + pop)"), arima("infl ~ m1 + pop"), 1),
    "no constant": lambda: (arima(constant=False), arima("infl ~ ibn.quarter - 1"), 4),
    "two ways to difference": lambda: (arima("D.infl"), arima(order=(1, 1, 0)), 1),
}


@pytest.mark.parametrize("case", NESTED)
def test_nested_models_are_recognised(case):
    small, big, df = NESTED[case]()
    found = afx.lrtest(big, small)
    assert (found.df, found.statistic) == (df, pytest.approx(2 * (big.llf - small.llf)))
    assert found.statistic >= 0


REFUSED = {
    "202 and 201 observations": lambda: (arima(), arima("infl ~ L.unemp")),
    "values of infl differ": lambda: (arima(data=MACRO[:100]), arima(data=MACRO[100:200], ar=1)),
    "they model infl and unemp": lambda: (arima(), arima("unemp", ar=1)),
    "weights differ": lambda: (arima(), arima(ar=1, weights="w")),
    "has no ma.L1": lambda: (arima(ma=1), arima(ar=2)),
    "has no d": lambda: (arfima(), arima(ar=2)),
    "cannot reproduce": lambda: (arima("infl ~ unemp"), arima("infl ~ m1 + pop")),
    "does not obey": lambda: (arima(ar=1), arima(ar=3, fixed={"ar.L2": 0.1})),
    "method='conditional'": lambda: (arima(ar=1), arima(ar=2, method="conditional")),
    "different states": lambda: (arima(ar=1), arima(ar=2, init="diffuse")),
    "modified profile": lambda: (arfima(method="mpl"), arfima(ar=1, method="mpl")),
    "vce='robust'": lambda: (arima(), arima(ar=1, vce="robust")),
    "without refitting": lambda: (arima(), arima(data=MACRO[:100], ar=1).append(MACRO[100:])),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_is_refused_can_be_forced(reason):
    fits = REFUSED[reason]()
    with pytest.raises(afx.SpecificationError, match=reason):
        afx.lrtest(*fits)
    assert reason in afx.lrtest(*fits, force=True).notes[0]


def test_degrees_of_freedom_and_cautions():
    fit = arima(ar=1)
    with pytest.raises(afx.SpecificationError, match="nothing to test"):
        afx.lrtest(fit, fit)
    with pytest.raises(afx.SpecificationError, match="type str"):
        afx.lrtest(fit, "other")
    assert afx.lrtest(arima(), fit, df=3).df == 3
    assert "roots can cancel" in afx.lrtest(arima(), arima(ar=1, ma=1)).notes[-1]
    assert afx.lrtest(arima(), arima(data=MACRO[:100], ar=1).append(MACRO[100:], refit=True)).notes == ()


@pytest.fixture(scope="module")
def fits():
    return {"short": arima("infl ~ unemp", ma=1), "long": arfima("infl ~ m1", ar=1, fixed={"d": 0.2})}


def test_the_table_holds_the_numbers_of_the_fits(fits):
    found = afx.compare(fits, statistics=["nobs", "df", "llf", "aicc", "hqic"])
    order = ["unemp", "m1", "const", "ar.L1", "ma.L1", "d", "sigma", "sigma2", "fit"]
    assert list(found.table.index.unique("name")) == order
    for name, fit in fits.items():
        column = found.table[name].unstack()
        assert_allclose(column.loc[fit.params.index, ["estimate", "se"]], np.column_stack([fit.params, fit.bse]))
        assert_allclose(found.table[name]["fit"], [fit.nobs, fit.df, fit.llf, fit.aicc, fit.hqic])
    assert np.isnan(found.table.loc[("m1", "estimate"), "short"])
    read = pd.read_csv(io.StringIO(found.to_csv()), index_col=[0, 1])
    pd.testing.assert_frame_equal(read, found.table, rtol=1e-13, atol=0)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["table"][0]["name"] == "unemp"


def test_what_the_cells_show(fits):
    fit = fits["short"]
    estimate, (lower, upper) = fit.params["ma.L1"], fit.conf_int(0.9).loc["ma.L1"]
    text = afx.compare(fits).to_text()
    assert f"{estimate:.4f}***" in text and f"({fit.bse['ma.L1']:.4f})" in text and "(fixed)" in text
    assert not re.search(r"^sigma.*\*", text, re.MULTILINE)
    assert f"[{lower:.2f}, {upper:.2f}]" in afx.compare(fit, show="ci", level=0.9, digits=2).to_text()
    assert f"({fit.tvalues['ma.L1']:.2f})" in afx.compare(fit, show="z").to_text()
    assert "*" not in afx.compare(fit, show="pvalue", stars=False).to_text()
    assert len(afx.compare(fit, show=None, statistics=[]).table) == len(fit.params)


def test_ways_to_give_the_fits(fits):
    for given in ([*fits.values()], [list(fits.values())], [fits.values()], [iter(fits.values())]):
        assert list(afx.compare(*given).table) == ["(1)", "(2)"]
    assert list(afx.compare(fits, names=["a", "b"]).table) == ["a", "b"]


def test_names_stay_text_in_every_format(fits):
    found = afx.compare(fits, names=["=A1", "<b>R&D_1|50%"])
    assert "<b>" not in found.to_html() + found.to_markdown()
    assert "'=A1" in found.to_csv()
    assert r"\textless{}b\textgreater{}R\&D\_1\textbar{}50\%" in found.to_latex()
    for text, separator, count in ((found.to_markdown(), r"(?<!\\)\|", 4), (found.to_latex(), r"(?<!\\)&", 2)):
        assert {len(re.findall(separator, line)) for line in text.splitlines()} == {0, count}


def test_saving(fits, tmp_path):
    found = afx.compare(fits)
    formats = {"txt": "text", "md": "markdown", "html": "html", "tex": "latex", "csv": "csv"}
    for suffix, name in formats.items():
        found.save(tmp_path / f"fits.{suffix}")
        assert (tmp_path / f"fits.{suffix}").read_text("utf-8").endswith(getattr(found, f"to_{name}")())
    with pytest.raises(afx.SpecificationError, match="Cannot tell a format"):
        found.save(tmp_path / "fits.doc")
    assert len(list(tmp_path.iterdir())) == len(formats)


def test_loaded_fits_compare_as_the_originals_do(tmp_path):
    small, big = arima(ar=1), arima("infl ~ unemp", ar=2)
    big.save(tmp_path / "fit.json")
    loaded = afx.load(tmp_path / "fit.json")
    assert afx.lrtest(small, loaded).to_dict() == afx.lrtest(small, big).to_dict()
    assert afx.compare(small, loaded).to_csv() == afx.compare(small, big).to_csv()


def test_notes_say_what_cannot_be_compared():
    appended = arima(data=MACRO[:100]).append(MACRO[100:])
    found = afx.compare(arima(), arima(diff=1), arfima(method="mpl"), appended)
    notes = " ".join(found.notes)
    assert "(1) and (2) cannot be compared" in notes and "(3) shows the modified profile" in notes
    assert "(4) took new observations" in notes
    assert np.isnan(found.table.loc[("fit", "aic"), "(3)"])


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (0, {}, "1 to 100"),
        (101, {}, "1 to 100"),
        (2, {"names": ["a"]}, "name of its own"),
        (2, {"names": ["a", "a"]}, "name of its own"),
        (1, {"statistics": ["r2"]}, "not known"),
        (1, {"show": "t"}, "not known"),
        (1, {"digits": 0}, "whole number"),
    ],
)
def test_bad_arguments(fits, count, options, message):
    with pytest.raises(afx.SpecificationError, match=message):
        afx.compare([fits["short"]] * count, **options)
