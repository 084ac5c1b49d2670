"""Stata's output: slides 48 to 53 of Baum's "ARIMA and ARFIMA models" (2015), the manual, and statsmodels' records."""

import re

import numpy as np
import pandas as pd
import pytest

import arfimax as afx


def assert_printed(values, printed):
    """Each value rounds to the digits that were printed."""
    for value, text in zip(np.atleast_1d(values), printed.split(), strict=True):
        decimals = len(text.partition(".")[2])
        assert f"{value:.{decimals}f}" == f"{float(text):.{decimals}f}"


@pytest.mark.parametrize(
    ("start", "lags", "statistic", "used", "nobs", "rejected"),
    [(1871, None, ".781", 1, 124, True), (1871, 0, ".799", 0, 124, True), (1946, None, "1.29", 0, 50, False)],
)
def test_rescaled_range_slides_48_to_50(shared, start, lags, statistic, used, nobs, rejected):
    test = afx.lo_rs(shared.data("sp500a")["sp500ar"].loc[start:], lags)
    assert_printed(test.statistic, statistic)
    assert (test.lags, test.nobs, test.rejects(0.05), test.rejects(0.01)) == (used, nobs, rejected, False)
    assert test.critical_values == {"10%": (0.861, 1.747), "5%": (0.809, 1.862), "1%": (0.721, 2.098)}
    assert ("not to long" in " ".join(str(test).split())) == rejected


def test_gph_slide_51(shared):
    table = afx.gph(shared.data("fta")["ftaret"], power=[0.5, 0.6, 0.7]).table
    assert_printed(table.loc[0.5], "20 -.00204 .1603 -0.0127 0.990 .1875 -0.0109 0.991")
    assert_printed(table.loc[0.6], "35 .228244 .1459 1.5645 0.128 .1302 1.7529 0.080")
    assert_printed(table.loc[0.7], "64 .141861 .08992 1.5776 0.120 .09127 1.5544 0.120")


def test_phillips_slide_52(shared):
    rows = {
        0.5: "19 .0231191 .139872 0.1653 0.870 -6.6401 0.000",
        0.55: "25 .2519889 .1629533 1.5464 0.135 -5.8322 0.000",
        0.6: "34 .2450011 .1359888 1.8016 0.080 -6.8650 0.000",
        0.65: "46 .1024504 .1071614 0.9560 0.344 -9.4928 0.000",
        0.7: "63 .1601207 .0854082 1.8748 0.065 -10.3954 0.000",
        0.75: "84 .1749659 .08113 2.1566 0.034 -11.7915 0.000",
        0.8: "113 .0969439 .0676039 1.4340 0.154 -14.9696 0.000",
    }
    y, time = shared.data("fta")["ftaret"], np.arange(372)
    # Stata keeps the detrended series in single precision. That decides one last digit: 0.24500116 against ...115.
    stored = (y - np.polyval(np.polyfit(time, y, 1), time)).astype("float32")
    as_stata = afx.phillips_lpr(stored, power=list(rows), detrend=False).table
    table = afx.phillips_lpr(y, power=list(rows)).table
    for power, printed in rows.items():
        assert_printed(as_stata.loc[power], printed)
        assert_printed(table.loc[power], printed.replace(".2450011", ".24500116"))


def test_robinson_slides_52_and_53(shared):
    data = shared.data("fta")
    assert_printed(afx.robinson_lpr(data["ftaret"]).table.loc[0.9], "205 .1253645 .0446745 2.8062 0.005")

    pair = afx.robinson_lpr(data[["ftap", "ftadiv"]])
    assert_printed(pair.table.loc["ftap"], ".9 205 .8698092 .0163302 53.2640 0.000")
    assert_printed(pair.table.loc["ftadiv"], ".9 205 .8717427 .0163302 53.3824 0.000")
    assert_printed([*pair.equality.df, pair.equality.statistic, pair.equality.pvalue], "1 406 .00701 0.9333")

    tied = afx.robinson_lpr(data, constraints=["ftap=ftadiv"])
    assert_printed(tied.table.loc["ftap"], ".9 205 .8707759 .0205143 42.4473 0.000")
    assert_printed(tied.table.loc["ftadiv"], ".9 205 .8707759 .0205143 42.4473 0.000")
    assert_printed(tied.table.loc["ftaret"], ".9 205 .1253645 .0290116 4.3212 0.000")
    assert_printed([*tied.equality.df, tied.equality.statistic, tied.equality.pvalue], "1 610 440.11 0.0000")


def test_dfgls_manual(shared):
    printed = shared.reference("unit_root.json")["manual"]["results"][0]
    test = afx.dfgls(shared.data(printed["data"])["ln_inv"])
    table = test.table
    assert (test.max_lag, test.nobs) == (printed["maxlag"], printed["nobs"])
    assert {str(lag): round(tau, 3) for lag, tau in table["statistic"].items()} == printed["tau"]
    assert (table["1%"].round(3) == printed["critical_1pct"]).all()
    assert table.loc[1, ["5%", "10%"]].round(3).tolist() == printed["critical_5_10pct_at_lag1"]
    for name, key in [("t", "seq_t"), ("sc", "min_sc"), ("maic", "min_maic")]:
        choice = printed[key]
        assert test.selected[name] == choice["lag"]
        assert round(table.at[choice["lag"], "rmse"], 7) == choice["rmse"]
        assert name == "t" or round(table.at[choice["lag"], name], 6) == choice["value"]


def run_dfuller(shared, case):
    command = case.get("command") or case["command_inferred"]
    column, lags = re.match(r"dfuller (\w+), lags\((\d+)\)", command).groups()
    y = shared.data(case["data"])[column]
    return afx.adf(y, int(lags), trend="trend" in command, constant="noconstant" not in command)


@pytest.mark.parametrize("position", [1, 2, 3])
def test_dfuller_manual(shared, position):
    case = shared.reference("unit_root.json")["manual"]["results"][position]
    test = run_dfuller(shared, case)
    assert (test.nobs, round(test.statistic, 3)) == (case["nobs"], case["statistic"])
    if "p" in case:
        assert round(test.pvalue, 4) == case["p"]
    else:
        assert [round(value, 3) for value in test.critical_values.values()] == case["critical_1_5_10"]
        assert_printed(test.regression["coef"], " ".join(map(str, case["coef"])))
        assert_printed(test.regression["se"], " ".join(map(str, case["se"])))


@pytest.mark.parametrize("position", range(6))
def test_dfuller_recorded_by_statsmodels(shared, position):
    case = shared.reference("unit_root.json")["statsmodels"]["results"][position]
    test = run_dfuller(shared, case)
    assert test.statistic == pytest.approx(case["statistic"], abs=2e-7)
    assert case["p"] is None or test.pvalue == pytest.approx(case["p"], abs=2e-8)
    # The first record has the 1% value of the fourth, whose sample is three rows longer: -3.476 for -3.477.
    margin = 0.0015 if position == 0 else 0.0005
    assert list(test.critical_values.values()) == pytest.approx(case["critical_1_5_10"], abs=margin)


def test_corrgram_recorded_by_statsmodels(shared):
    recorded = pd.read_csv(shared.path / "reference" / "corrgram_macrodata_realgdp.csv", index_col="lag")
    y = shared.data("macrodata", single=False)["realgdp"]
    table = afx.correlogram(y).table
    # The record holds seven or eight digits.
    np.testing.assert_allclose(table["ac"], recorded["ac"], atol=1e-8)
    np.testing.assert_allclose(table["q"], recorded["Q"], rtol=5e-7)
    np.testing.assert_allclose(table["pac"], recorded["pac_regression"], atol=5e-7)
    np.testing.assert_allclose(afx.correlogram(y, method="yw").table["pac"], recorded["pac_yw"], atol=1e-8)
    assert afx.ljung_box(y).statistic == pytest.approx(recorded["Q"].iloc[-1], rel=5e-7)
