"""The commands of the examples in Stata's [TS] manual and in C. F. Baum's lectures, with the numbers printed there."""

import json
import re

import numpy as np
import pandas as pd
import pytest

WEB = "https://www.stata-press.com/data/r18"
MILLS = "http://fmwww.bc.edu/ec-p/data/Mills2d"


@pytest.fixture
def run(do, shared):
    """Run a do-file and its script, and return the script's variables."""

    def run(text):
        run.out = do(text, "--data-dir", shared.path / "data")
        run.err = do.err
        return do.names

    return run


def printed(run, *numbers):
    """Whether each number was printed, give or take 1 in its last digit: Stata holds steps in single precision."""
    found = np.array(re.findall(r"-?\d*\.\d+", run.out), float)
    return all(abs(found - float(text)).min() < 1.01 * 10.0 ** -len(text.split(".")[1]) for text in numbers)


def test_every_published_fit(run, shared):
    fits = shared.reference("published.json")["fits"]
    text = ""
    for each in fits:
        text += f"use {each['data']}, clear\n"
        text += f"{each['stata']}\nestimates store {each['id']}\n"
    stored = run(text)["stored"]
    for each in fits:  # with the tolerances that the reference file states
        fit = stored[each["id"]]
        assert (fit.nobs, fit.llf) == (each["nobs"], pytest.approx(each["llf"], abs=0.002))
        assert fit.wald.statistic == pytest.approx(each["wald"], rel=0.005)
        for name, value in each["params"].items():
            assert fit.params[name] == pytest.approx(value, abs=0.02 * fit.bse[name])
        # Two of Stata's errors for this one fit are up to 1% from the true Hessian's, as the estimation tests show.
        slack = 0.011 if each["id"] == "campito_ar1_d" else 0.005
        assert fit.bse[list(each["bse"])].tolist() == pytest.approx(list(each["bse"].values()), rel=slack)


def test_campito(run):
    names = run(f"""use {WEB}/campito
tsline width, tlabel(-3435(500)1969, angle(45)) ysize(2)
ac width, ysize(2)
arima width, ar(1/2) ma(1) technique(bhhh 4 nr)
estat aroots
""")
    assert names["result"]["modulus"].tolist() == pytest.approx([0.970966, 0.293401, 0.806601], abs=2e-5)


def test_mauna_loa_spectra(run, do):
    data = run("""webuse mloa
arima S12.log, ar(1) ma(2) vsquish nolog
quietly arima S12.log, ar(1) ma(2)
psdensity d_arma omega1
arfima S12.log, ar(1) ma(2) vsquish nolog
quietly arfima S12.log, ar(1) ma(2)
psdensity d_arfima omega2
psdensity ds_arfima omega3, smemory
line d_arma d_arfima omega1, ylabel(, format(%3.1f)) name(lmem) nodraw
line d_arma ds_arfima omega1, ylabel(, format(%3.1f)) name(smem) nodraw
graph combine lmem smem, cols(1) xcommon
line d_arma d_arfima omega1, name(lmem) scheme(s2mono) nodraw ylab(,angle(0))
line d_arma ds_arfima omega1, name(smem) scheme(s2mono) nodraw ylab(,angle(0) )
graph combine lmem smem, cols(1) xcommon ///
  ti("ARMA and ARFIMA implied spectral densities")
gr export 82308b.pdf, replace
""")["data"]
    assert printed(run, "2001.5641", "2006.0805")
    assert data["omega1"].iloc[[0, -1]].tolist() == pytest.approx([0, np.pi])
    assert data["d_arfima"].isna().tolist() == [True] + [False] * 383
    for name in ("d_arma", "ds_arfima"):  # a density integrates to 1 over (-pi, pi)
        assert 2 * data[name].rolling(2).mean().sum() * np.pi / 383 == pytest.approx(1, abs=1e-4)
    assert (do.folder / "82308b.pdf").read_bytes().startswith(b"%PDF")


def test_treasury_bill_forecast(run):
    names = run(f"""use {WEB}/tb1yr
rename date month
arfima tb1yr, ar(1/2) ma(1)
predict ptb
predict fdtb, fdifference
tsline tb1yr ptb fdtb, legend(cols(1))
tsappend, add(12)
predict ftb, xb dynamic(tm(2001m9)) rmse(rtb)
scalar z = invnormal(0.95)
generate lb = ftb - z*rtb if month>=tm(2001m9)
generate ub = ftb + z*rtb if month>=tm(2001m9)
tsline tb1yr ftb if month>tm(1998m12) || ///
  tsrline lb ub if month>=tm(2001m9), ///
  legend(cols(1) label(3 "90% prediction interval"))
irf create arfima, step(50) set(myirf)
irf graph irf
""")
    assert run.err.count("(506 missing values generated)") == 2
    forecast = names["fit"].forecast(12, level=0.9)
    np.testing.assert_allclose(
        names["data"][["ftb", "lb", "ub"]][-12:], forecast[["mean", "lower", "upper"]], rtol=1e-5
    )


def test_order_selection(run, shared):
    names = run(f"""use {WEB}/usmacro
arfimasoc inflation
matrix first = r(table)
arfima inflation, ar(1/2) ma(1)
arfimasoc fedfunds inflation ogap
""")
    reference = shared.reference("published.json")["arfimasoc"]
    for table, formula in ((names["first"], "inflation"), (names["result"].table, "fedfunds ~ inflation + ogap")):
        assert (table["llf"].to_numpy() > np.array(reference[formula]["best_known"]) - 0.002).all()
        assert table["llf"].tolist()[:4] == pytest.approx(reference[formula]["published"][:4], abs=0.002)
    assert names["fit"].llf == pytest.approx(-202.8705, abs=0.002)


def test_equivalent_spellings_of_arima(run):
    stored = run("""use wpi1
arima D.wpi, ar(1) ma(1)
estimates store wpi
ac D.ln_wpi, ylabels(-.4(.2).6)
pac D.ln_wpi, ylabels(-.4(.2).6)
use air2
generate lnair = ln(air)
arima DS12.lnair, ma(1) mma(1, 12) noconstant
estimates store air
""")["stored"]
    assert [fit.llf for fit in stored.values()] == pytest.approx([-135.35131, 244.69651], abs=2e-5)


def test_the_syntax_examples_run(do, shared):
    """The manual gives these without data. They are translated only, which fits each model once."""
    script = do.script(
        """use air2
generate y = ln(air)
generate sales = y
generate x = mod(_n, 7)
arima D.y, ar(1/2) ma(1/3)
scalar ll = e(ll)
arima y, arima(2,1,3)
assert abs(e(ll) - ll) < 1e-3
arima DS12.y, ar(1/2) ma(1/3) mar(1/2,12) mma(1/2,12)
scalar ll = e(ll)
arima y, arima(2,1,3) sarima(2,1,2,12)
assert abs(e(ll) - ll) < 1e-3
arima DS4S12.sales, ar(1) mar(1, 4) mar(1, 12) ma(1) mma(1, 4) mma(1, 12)
arima DS4S12.sales, ar(1) mar(1 2, 4) mar(1, 12) ma(1) mma(1, 4) mma(1 3, 12)
replace y = sales - (4.8 + .01*_n)
arfima y x
arfima y x, ar(1 2) ma(4)
arfima y, ar(1 2) smemory
arfimasoc y, maxar(7) maxma(1)
arfimasoc y, arfimaopts(iterate(50))
arfimasoc d.y
""",
        "--data-dir",
        shared.path / "data",
    )
    assert "seasonal=[(2, 0, 1, 4), (1, 0, [1, 3], 12)]" in script


def test_consumer_prices(run, shared):
    """The lectures' own data is not available, so only counts are as published; predictions are tested below."""
    names = run("""use usmacro1_approx
rename date yq
arima cpi, arima(1, 1, 1) nolog
estimates store e42a
arima D.cpi, ar(1 4) nolog
estimates restore e42a
predict double dcpihat, xb
tsline dcpihat, ///
  ti("ARIMA(1,1,1) model of {&Delta}US CPI") scheme(s2mono)
predict double cpihat, y
predict double cpieps, yresiduals
tw (tsline cpieps, yaxis(2)) (tsline cpihat), ///
  ti("ARIMA(1,1,1) model of US CPI") scheme(s2mono)
arima d.cpi d.oilprice if tin(, 2008q4), ar(1) ma(1) nolog
estimates store e42e
predict double cpihat_s if tin(2006q1,), y
label var cpihat_s "static forecast"
predict double cpihat_d if tin(2006q1,), dynamic(tq(2008q4)) y
label var cpihat_d "dynamic forecast"
tw (tsline cpihat_s cpihat_d if !mi(cpihat_s)) ///
  (scatter cpi yq if !mi(cpihat_s), c(i)), scheme(s2mono) ///
  ti("Static and dynamic ex ante forecasts of US CPI") ///
  t2("Forecast horizon: 2009q1-2010q3") legend(rows(1))
""")
    assert re.findall(r"(\d+) missing", run.err) == ["1", "1", "188", "188"]
    assert [fit.nobs for fit in names["stored"].values()] == [206, 199]


def test_predictions_match_recorded_output(run, shared):
    """Stata's output as the statsmodels project recorded it. Its estimates stop a little short of the maximum."""
    data = run("""use friedman2
arima consump m2 if tin(, 1978q1), ar(1) ma(1)
predict y if tin(, 1981q4), y
predict y_dynamic if tin(, 1981q4), dynamic(tq(1978q1)) y
""")["data"].dropna(subset="y")
    expected = pd.read_csv(shared.path / "reference" / "friedman_predictions.csv")
    np.testing.assert_allclose(data[["y", "y_dynamic"]], expected[["y", "y_dynamic"]], rtol=1e-3)


def test_rescaled_range(do, shared):
    text = f"use {MILLS}/SP500A.DTA, clear\nlomodrs sp500ar\nlomodrs sp500ar, max(0)\nlomodrs sp500ar if tin(1946,)"
    flags = "--data-dir", shared.path / "data"
    do(text, *flags)
    found = [each["result"] for each in json.loads(do.outcome(text, "--json", *flags).out)]
    assert [(f"{each['statistic']:.3g}", each["nobs"]) for each in found] == [
        ("0.781", 124),
        ("0.799", 124),
        ("1.29", 50),
    ]


def test_log_periodogram_regressions(run):
    run(f"""use {MILLS}/FTA.DTA, clear
gphudak ftaret,power(0.5 0.6 0.7)
modlpr ftaret, power(0.5 0.55:0.8)
roblpr ftaret
roblpr ftap ftadiv
constraint define 1 ftap=ftadiv
roblpr ftap ftadiv ftaret, c(1)
""")
    assert printed(
        run, "-0.0127", "1.5645", "1.5776", "0.0231191", "0.2450011", "0.1629533", "0.0969439", "-14.9696", "0.1253645"
    )
    assert printed(run, "0.0446745", "0.8698092", "0.8717427", "0.9333", "0.8707759", "0.0290116", "440.11")


def test_unit_root_tests(run, shared):
    reference = shared.reference("unit_root.json")["manual"]["results"]
    for each in reference:
        if each["command"].startswith("df"):
            found = run(f"use {each['data']}\n{each['command']}")["result"]
            expected = each.get("statistic") or each["tau"][str(found.lags)]
            assert (found.nobs, round(found.statistic, 3)) == (each["nobs"], expected)
