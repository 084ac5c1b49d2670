"""Wald tests, and functions of parameters and predictions."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

import arfimax as afx
from arfimax.post.wald import wald_test

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")

FORMULA = "infl ~ unemp + i.quarter"


@pytest.fixture(scope="module")
def macro():
    return afx.datasets.load("macro")[1:]


@pytest.fixture(scope="module")
def fit(macro):
    return afx.arima(FORMULA, macro, ar=2)


def slow_wald(fit, rows, targets=0):
    matrix = pd.DataFrame(rows, columns=fit.params.index).fillna(0).to_numpy(float)
    gap = matrix @ fit.params - targets
    return gap @ np.linalg.solve(matrix @ fit.cov_params().to_numpy() @ matrix.T, gap)


def test_linear_hypotheses_match_statsmodels(macro):
    fit = afx.arima("infl ~ unemp", macro, ar=2)
    exog = np.column_stack([macro["unemp"], np.ones(len(macro))])
    other = SARIMAX(macro["infl"].to_numpy(), exog, order=(2, 0, 0)).smooth([*fit.params[:-1], fit.sigma2])
    matrix, targets = np.array([[0, 0, 1, -1, 0], [2, 0, 0, 0, 0]]), np.array([0, -1])
    found = fit.test("ar.L1 = ar.L2", "2 * unemp = -1")
    expected = other.wald_test((matrix, targets), use_f=False, scalar=True)
    assert_allclose([found.statistic, found.df, found.pvalue], [expected.statistic, 2, expected.pvalue], rtol=1e-5)
    row, expected = fit.lincom("ar.L1 - ar.L2", level=0.9).table.iloc[0], other.t_test(matrix[0])
    assert_allclose(row, expected.summary_frame(alpha=0.1).iloc[0], rtol=1e-5)


def test_the_model_test_matches_the_manual():
    """Stata's [TS] arfima, example 1: Wald chi2(2) = 1875.35, with the tolerance of a published standard error."""
    fit = afx.arfima("width", afx.datasets.load("campito"), ar=1)
    assert fit.test("ar.L1", "d").statistic == pytest.approx(1875.35, rel=0.005)


@pytest.mark.parametrize(
    "texts",
    [
        ["i.quarter"],
        ["quarter"],
        ["*.quarter"],
        ["*quarter"],
        [["2.quarter", "3.quarter = 0", "_b[4.quarter] == 0"]],
        ["2.quarter = 3.quarter = 4.quarter = 0"],
        ["2.quarter*.5", "2.*3.quarter", "`4.quarter`"],
        ["i.quarter", "2.quarter = 3.quarter"],
    ],
)
def test_ways_to_write_one_hypothesis(fit, texts):
    found, expected = fit.test(*texts), slow_wald(fit, [{f"{level}.quarter": 1} for level in (2, 3, 4)])
    assert_allclose([found.statistic, found.df, found.pvalue], [expected, 3, stats.chi2.sf(expected, 3)])


def test_terms_factors_and_patterns(macro):
    fit = afx.arima("infl ~ log(unemp) * i.quarter + L(1/2).log(m1)", macro, ar=1, seasonal=(1, 0, 0, 4))
    for text in ("log(unemp):i.quarter", "quarter:log(unemp)", "i.quarter#c.log(unemp)"):
        assert fit.test(text).hypotheses == tuple(f"log(unemp):{level}.quarter = 0" for level in (2, 3, 4))
    assert fit.test("L*.log(m1)").df == fit.test("ar.*").df == 2
    assert fit.test("ar", "ar.S4").hypotheses == ("ar.L1 = 0", "ar.S4.L1 = 0")


def test_a_variable_that_is_both_a_number_and_a_category(macro):
    fit = afx.arima("infl ~ i.quarter + quarter", macro)
    assert all(".quarter" in text for text in fit.test("i.quarter").hypotheses)


@given(st.lists(st.lists(st.integers(-3, 3), min_size=4, max_size=4), min_size=1, max_size=5))
def test_any_linear_hypotheses_match_dense_algebra(fit, rows):
    names, matrix = ["unemp", "const", "ar.L1", "sigma"], np.array([[1, 0, 0, 0], *rows])
    targets = matrix @ [0, 1, 0, 2]
    sums = [" + ".join(f"{weight} * {name}" for weight, name in zip(row, names, strict=True)) for row in matrix]
    found = fit.test([f"{text} = {target}" for text, target in zip(sums, targets, strict=True)])
    gap, covariance = matrix @ fit.params[names] - targets, fit.cov_params().loc[names, names].to_numpy()
    assert found.df == np.linalg.matrix_rank(matrix)
    assert found.statistic == pytest.approx(gap @ np.linalg.pinv(matrix @ covariance @ matrix.T, 1e-12) @ gap)


def test_nonlinear_combinations_have_their_analytic_errors(fit):
    beta, phi, sigma = fit.params[["unemp", "ar.L1", "sigma"]]
    found = fit.nlcom({"ratio": "unemp / (1 - ar.L1)", "variance": "sigma^2"})
    names, slopes = (
        ["unemp", "ar.L1", "sigma"],
        np.array([[1 / (1 - phi), beta / (1 - phi) ** 2, 0], [0, 0, 2 * sigma]]),
    )
    assert_allclose(found.estimate[["ratio", "variance"]], [beta / (1 - phi), sigma**2])
    assert_allclose(found.cov_params(), slopes @ fit.cov_params().loc[names, names].to_numpy() @ slopes.T)
    tested = fit.test("unemp / (1 - ar.L1) = -1")
    assert tested.statistic == pytest.approx(((found.estimate["ratio"] + 1) / found.se["ratio"]) ** 2)
    assert "how it is written" in tested.notes[-1]
    assert found.test().statistic == pytest.approx(fit.test("unemp / (1 - ar.L1)", "sigma^2").statistic)


def test_delta_method_errors_agree_with_simulation():
    rng = np.random.default_rng(1)
    x, found = rng.normal(size=500), []
    for _ in range(400):
        fit = afx.arima(2 * x + afx.simulate(500, ar=[0.5], rng=rng), exog=x, ar=1)
        found.append(fit.nlcom("x1 / (1 - ar.L1)", "log(0.5) / log(ar.L1)").table[["estimate", "se"]])
    estimates, errors = np.array(found).T
    # A standard deviation from 400 draws is itself off by 3.5%.
    assert_allclose(errors.mean(axis=1), estimates.std(axis=1), rtol=0.1)


def test_exponentials(fit):
    plain, found = fit.lincom("unemp"), fit.lincom("unemp", eform=True)
    assert_allclose([found.estimate, found.se], np.exp(plain.estimate) * np.array([1, plain.se]))
    assert_allclose(found.conf_int(), np.exp(plain.conf_int()))
    assert found.pvalue == plain.pvalue == pytest.approx(found.test().pvalue)
    assert found.test().hypotheses == ("exp(unemp) = 1",)
    assert fit.lincom("1e6 * unemp", eform=True).test().pvalue == pytest.approx(plain.pvalue)


def test_fixed_and_constrained_parameters(macro):
    fit = afx.arfima(FORMULA, macro, ar=2, fixed={"d": 0}, constraints=["ar.L1 = ar.L2"])
    found = fit.test("d", "ar.*")
    assert (found.df, found.statistic) == (1, pytest.approx(fit.tvalues["ar.L1"] ** 2))
    assert "no sampling error: (1)" in found.notes[0]
    assert np.isnan(fit.test("ar.L1 = ar.L2").statistic)
    assert list(fit.lincom("d", "ar.L1 - ar.L2").se) == [0, 0]
    with pytest.raises(afx.SpecificationError, match="no joint test"):
        fit.test("ar.L1 = 0.1", "ar.L2 = 0.5")
    assert np.isnan(fit.lincom("ar.L1", "ar.L2 - 1").test().pvalue)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("test", [], "one or more texts"),
        ("test", [np.eye(2)], "one or more texts"),
        ("test", ["ar.L3 = 0"], "Did you mean 'ar.L"),
        ("test", ["ma.*"], "No parameter fits"),
        ("test", ["2*ar.L3"], "not a parameter"),
        ("test", ["ar.L1 > 0"], "not expected"),
        ("test", ["1 = 1"], "holds no parameter"),
        ("test", ["ar.L1 = 0", "ar.L1 = 1"], "contradict"),
        ("test", ["ar.L1 / ar.L2 = 1", "ar.L1 / ar.L2 = 2"], "no joint test"),
        ("test", [["ar.L1"] * 2001], "past the limit"),
        ("lincom", ["ar.L1 * ar.L2"], "Use nlcom"),
        ("lincom", ["ar.L1 = 1"], "is an equation"),
        ("nlcom", ["log(-sigma)"], "no finite value"),
        ("nlcom", ["print(1)"], "not a function"),
        ("predictnl", [None], "must be text"),
        ("predictnl", ["m1"], "as data="),
        ("predictnl", ["predict(residual)"], "Did you mean 'residuals'"),
    ],
)
def test_bad_expressions(fit, method, arguments, message):
    with pytest.raises(afx.SpecificationError, match=message):
        getattr(fit, method)(*arguments)


def test_what_the_modified_profile_likelihood_allows():
    fit = afx.arfima(afx.simulate(200, d=0.2, rng=2), method="mpl")
    assert fit.test("d").pvalue == pytest.approx(fit.pvalues["d"]) == fit.lincom("2 * d").pvalue
    for method, arguments in (("nlcom", ["d^2"]), ("predictnl", ["xb()"]), ("margins", [])):
        with pytest.raises(afx.SpecificationError, match=f"{method} is not appropriate after method='mpl'"):
            getattr(fit, method)(*arguments)


def test_predictnl_of_the_regression(fit, macro):
    found = fit.predictnl("xb()", level=0.9)
    assert_allclose(found["estimate"], fit.predict("xb", structural=True))
    assert_allclose(found["se"], fit.predict("stdp"), rtol=1e-7)
    assert_allclose(found["upper"] - found["estimate"], stats.norm.ppf(0.95) * found["se"])
    product = fit.predictnl("_b[ unemp ] * unemp * m1", macro[::-1])
    assert_allclose(
        product[["estimate", "se"]], np.outer(macro.eval("unemp * m1"), [fit.params.iloc[0], fit.bse.iloc[0]])
    )


def test_predictnl_differentiates_the_filter(macro):
    fit = afx.arfima("infl ~ unemp", macro, ar=1)

    def slow(params):
        held = afx.arfima("infl ~ unemp", macro, ar=1, fixed=params.to_dict())
        return (params["d"] * np.exp(held.predict("y") / 10) + held.predict("rstandard")).to_numpy()

    shifts = 1e-5 * np.eye(len(fit.params))
    slopes = np.array([slow(fit.params + shift) - slow(fit.params - shift) for shift in shifts]).T / 2e-5
    found = fit.predictnl("d * exp(predict(y) / 10) + predict(rstandard)")
    assert_allclose(found["estimate"], slow(fit.params))
    assert_allclose(found["se"], np.sqrt(np.diag(slopes @ fit.cov_params().to_numpy() @ slopes.T)), rtol=1e-5)


def test_predictnl_on_new_dates_and_where_it_is_undefined(fit):
    new = pd.DataFrame({"unemp": [4.0, -1.0]}, pd.period_range("2030Q1", periods=2, freq="Q"))
    found = fit.predictnl("xb() + log(unemp)", new)
    assert found.index.equals(new.index)
    assert_allclose(found.iloc[0], fit.lincom("const + 4 * unemp + log(4)").table.iloc[0], rtol=1e-6)
    assert found.iloc[1].isna().all()


def test_results_print_and_survive_saving(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    loaded = afx.load(tmp_path / "fit.json")
    for call in (lambda of: of.test("i.quarter"), lambda of: of.nlcom({"<b>": "sigma^2"})):
        assert json.dumps(call(loaded).to_dict(), allow_nan=False) == json.dumps(call(fit).to_dict())
        assert "<b>" not in call(fit)._repr_html_()
    assert "chi2(3)" in repr(fit.test("i.quarter"))
    assert loaded.predictnl("predict(y)").equals(fit.predictnl("predict(y)"))


def test_a_covariance_that_overflows_gives_no_statistic():
    assert np.isnan(wald_test(np.ones(2), np.array([[1e-4, 1e308], [1e308, 1e-4]])).statistic)
