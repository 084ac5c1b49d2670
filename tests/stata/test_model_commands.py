"""Each command gives what the library gives when it is called directly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arfimax as afx

FIT = "use series\nquietly arima y x i.season, ar(1)\n"
PANEL = "use panel\nquietly tsset id t\n"

MODELS = [
    ("arima y x, ar(1 3) ma(1) nocons vce(oim)", "y ~ x", {"ar": [1, 3], "ma": 1, "constant": False, "vce": "oim"}),
    ("arima y, arima(1,0,0) sarima(0,1,1,4)", "y", {"ar": 1, "seasonal": (0, 1, 1, 4)}),
    ("arima y L(0/1).x ib2.season in 5/l", "y ~ x + L.x + ib2.season", {"sample": ("2001Q1", None)}),
    ("arima y season##c.x", "y ~ i.season * x", {}),
    ("xi: arima y i.season*x", "y ~ i.season * x", {}),
    ("arima y x [iweight=season], ar(1)", "y ~ x", {"ar": 1, "weights": "season"}),
    ("arima y, ma(1) condition", "y", {"ma": 1, "method": "conditional"}),
    ("arima y, ar(1) diffuse savespace", "y", {"ar": 1, "init": "diffuse"}),
    ("arima y, ar(1) p0(2) state0(1)", "y", {"ar": 1, "p0": 2, "state0": 1}),
    ("mat P = (2,1\\1,3)\nmat s = (1\\0)\narima y, ma(1) p0(P) state0(s)",
     "y", {"ma": 1, "p0": [[2, 1], [1, 3]], "state0": [1, 0]}),
    ("constraint 2 [ARMA]L.ar = _b[x]/4\narima y x, ar(1) const(2)", "y ~ x", {"ar": 1, "constraints": "ar.L1 = x/4"}),
    ("arima y, ar(1) tech(bhhh 2 nr) from(armab0) nonrtol", "y", {"ar": 1, "vce": "oim"}),
    ("arfima y x, ma(1) mpl", "y ~ x", {"ma": 1, "method": "mpl"}),
    ("arfima y x, ar(1) smemory robust", "y ~ x", {"ar": 1, "fixed": {"d": 0}, "vce": "robust"}),
    ("prais y x, corc twostep rhotype(dw)", "y ~ x", {"corc": True, "twostep": True, "rhotype": "dw"}),
]  # fmt: skip


@pytest.fixture(scope="module")
def fit(series):
    return afx.arima("y ~ x + i.season", series, ar=1)


def values(do, text, *expressions):
    do(text + "".join(f"\nscalar s{place} = {each}" for place, each in enumerate(expressions)))
    return pytest.approx([do.names[f"s{place}"] for place in range(len(expressions))])


@pytest.mark.parametrize(("text", "formula", "options"), MODELS, ids=[each[0][:40] for each in MODELS])
def test_options_reach_the_estimator(do, series, text, formula, options):
    do(f"use series\n{text}")
    model = next(name for name in ("arima", "arfima", "prais") if name in text)
    found, expected = do.names["fit"], getattr(afx, model)(formula, series, **options)
    assert list(found.params.index) == list(expected.params.index)
    assert_allclose([found.params, found.bse], [expected.params, expected.bse], rtol=1e-3)


@pytest.mark.parametrize(
    "start", ["from(b)", "from(b, copy)", "from(5 .25 2, copy)", "from(_cons=5 ARMA:L.ar = .25 sigma:_cons=2)"]
)
def test_starting_values(do, start):
    matrix = "mat b = e(b)\nmat b[1,1] = 5\nmat b[1,2] = .25\nmat b[1,3] = 2"
    do(f"use series\nqui arima y, ar(1)\n{matrix}\narima y, ar(1) iterate(0) {start}")
    assert do.names["fit"].params.tolist() == pytest.approx([5, 0.25, 2])


def test_differences_lose_the_neighbours_of_a_gap_as_in_stata(do):
    text = "use series\nreplace y = . in 30\narima y x, arima(1,1,0)\nscalar a = e(ll)\narima D.y D.x, ar(1)"
    assert values(do, text, "e(N)", "e(N_gaps)", "a - e(ll)") == [57, 1, 0]


def test_stored_results(do, fit):
    names = (
        "_b[x]",
        "_se[_cons]",
        "_b[2.season]",
        "[ARMA]_b[L.ar]",
        "_b[/sigma]",
        "e(ll)",
        "e(chi2)",
        "e(tmax)",
        "e(V)[1,1]",
    )
    expected = fit.params["x"], fit.bse["const"], *fit.params[["2.season", "ar.L1", "sigma"]], fit.llf
    assert values(do, FIT, *names) == [*expected, fit.wald.statistic, 219, fit.bse["x"] ** 2]
    assert "_b[ARMA:L1.ar]" in do(FIT + "ereturn list\narima, coeflegend")
    assert "no coefficient '_b[ARMA:L.ar]'" in do.error("use series\narima y, ar(12)\ndi _b[ARMA:L.ar]")


def test_predict(do, series):
    text = "use series\nqui arima y if tin(, 2012q4), arima(1,1,0)\ntsappend, add(3)\n"
    text += "predict double a if e(sample), resid\npredict double b, y\npredict double c, y dyn(tq(2013q1))\n"
    data, fit = do.data(text + "predict double d, t0(tq(2005q1)) mse"), do.names["fit"]
    assert_allclose(data["a"].dropna(), fit.resid.dropna())
    assert data["b"].notna().tolist() == [False] + [True] * 60 + [False] * 2
    assert_allclose(data["c"][-11:], fit.forecast(11)["mean"])
    assert data["d"].iloc[20] == pytest.approx(fit.sigma2 / (1 - fit.params["ar.L1"] ** 2))


def test_a_model_of_one_panel(do, series):
    data = do.data(PANEL + "arima y x if id == 2, ar(1)\npredict double r, residuals\ngen used = e(sample)")
    assert_allclose(data["r"][30:], afx.arima("y ~ x", series[30:], ar=1).resid)
    assert data["r"].notna().tolist() == (data["used"] == 1).tolist() == [False] * 30 + [True] * 30
    assert "works on one panel" in do.error(PANEL + "arima y")


@pytest.mark.parametrize(
    ("text", "hypotheses"),
    [
        ("test x 2.season", ["x = 0", "2.season = 0"]),
        ("test (x = 2) (2*_b[3.season] == 4.season - 1)", ["x = 2", "2*3.season = 4.season - 1"]),
        ("test x = 2, notest\ntest [ARMA], accumulate", ["x = 2", "ar.L1 = 0"]),
        ("testparm i.season", ["i.season"]),
        ("scalar k = -4\ntestnl _b[x]/(1 - [ARMA]L.ar) = -k", ["x/(1 - ar.L1) = 4"]),
    ],
)
def test_hypotheses(do, fit, text, hypotheses):
    expected = fit.test(*hypotheses)
    assert values(do, FIT + text, "r(chi2)", "r(df)", "r(p)") == [expected.statistic, expected.df, expected.pvalue]


def test_functions_of_coefficients(do, fit):
    linear, ratio = fit.lincom("x - 2*2.season"), fit.nlcom("exp(x)/ar.L1")
    assert values(do, FIT + "lincom x - 2*2.season", "r(estimate)", "r(se)") == [linear.estimate, linear.se]
    text = FIT + "nlcom (a: _b[x]) (b: exp(_b[x])/_b[ARMA:L.ar])"
    assert values(do, text, "r(b)[1,2]", "r(V)[2,2]") == [ratio.estimate, ratio.se**2]
    data = do.data(FIT + "predictnl double p = _b[x]*x^2 in 1/9, se(double s) ci(low high)")
    assert_allclose(data[["p", "s"]][:9], np.outer(data["x"][:9] ** 2, [fit.params["x"], fit.bse["x"]]), rtol=1e-6)
    assert data["high"].count() == 9


def test_tests_after_prais_use_f(do, series):
    fit = afx.prais("y ~ x", series)
    found = values(do, "use series\nprais y x\npredict u, r\nlincom 2*x\nscalar s = r(se)\ntest x", "r(F)", "r(p)", "s")
    assert found == [fit.fvalue, fit.f_pvalue, 2 * fit.bse["x"]]


@pytest.mark.parametrize(
    ("text", "call"),
    [
        ("margins season, at(x=(0 1))", lambda fit: fit.margins("season", at={"x": [0, 1]})),
        ("margins, dydx(x) atmeans predict(structural)",
         lambda fit: fit.margins(dydx="x", atmeans=True, predict="structural")),
        ("contrast ar.season, effects", lambda fit: fit.contrast("ar.season")),
        ("contrast {season 1 -1 0 0}", lambda fit: fit.contrast({"season": [1, -1, 0, 0]})),
        ("pwcompare season, mcompare(bon) level(90)",
         lambda fit: fit.pwcompare("season", adjust="bonferroni", level=0.9)),
    ],
)  # fmt: skip
def test_margins_and_contrasts(do, fit, text, call):
    do(f"{FIT}{text}\nmatrix b = r(b)\nmarginsplot")
    assert_allclose(do.names["result"].table, call(fit).table)


def test_stored_estimates(do, fit, series):
    text = (
        FIT
        + "est sto full\nqui arima y x, ar(1)\nest sto small\nest table _all, se stats(N ll)\nest stats full small\n"
    )
    text += "est dir\netable, estimates(full small) mstat(aic) showstars export(table.md, replace)\nlrtest full"
    small = afx.arima("y ~ x", series, ar=1)
    assert values(do, text, "r(chi2)", "r(df)") == [2 * (fit.llf - small.llf), 3]
    assert "2.season" in (do.folder / "table.md").read_text()
    assert values(do, text + "\nestimates restore full", "e(ll)") == [fit.llf]


def test_estat(do, fit):
    assert values(do, FIT + "estat ic, n(50)", "r(S)[1,5]", "r(S)[1,6]") == [fit.aic, fit.criteria(nobs=50)["bic"]]
    assert values(do, FIT + "estat su\nestat vce, corr", "r(V)[2,2]") == [1]
    assert values(do, FIT + "estat aroots, nograph", "r(Modulus_ar)[1,1]") == [fit.params["ar.L1"]]
    assert "modified profile" in do.error("use series\narfima y, mpl\nestat ic")


def test_impulse_responses(do, fit):
    assert str(fit.irf(3, cumulative=True)) in do(FIT + "irf create a, set(b) step(3)\narima y\nirf table cirf")


def test_order_selection(do, series):
    table = afx.select_order("y ~ x", series, model="arima", max_ar=1, max_ma=0, constant=False).table
    text = "use series\narimasoc y x, maxar(1) maxma(0) arimaopts(nocons)"
    assert values(do, text, "r(table)[2,1]", "r(N)") == [table["llf"].iloc[1], 60]
    assert do.lines(text + "\ndi r(bic_cmd)")[-1] == "arima y x, ar(1/1)"


@pytest.mark.parametrize(
    ("text", "call"),
    [
        ("dfuller D.y, lags(2) nocons", lambda data: afx.adf(data["y"].diff(), 2, constant=False)),
        ("dfgls y, maxlag(3) notrend ers", lambda data: afx.dfgls(data["y"], 3, trend=False, ers=True)),
        ("kpss y, qs auto notrend", lambda data: afx.kpss(data["y"], kernel="qs", lags="auto", trend=False)),
        ("gen n = 1900 + _n\ntsset n, yearly\nkpss y", lambda data: afx.kpss(data["y"], lags=3)),
        ("wntestq y in 11/l, lags(4)", lambda data: afx.ljung_box(data["y"][10:], 4)),
        ("dmariano y x season, crit(MAE) kernel(bartlett) maxlag(2)",
         lambda data: afx.diebold_mariano(data["y"], data["x"], data["season"], loss="mae", kernel="bartlett", lags=2)),
    ],
)  # fmt: skip
def test_tests_of_a_series(do, series, text, call):
    assert values(do, f"use series\n{text}", "r(stat)") == [call(series).statistic]


def test_correlograms(do, series):
    table = afx.correlogram(series["y"], 3, method="yw").table
    text = "use series\npac y, lags(3) yw gen(double p)\ncorrgram y, lags(3)"
    assert values(do, text, "r(ac2)", "p[3]", "mi(p[4])") == [table["ac"][2], table["pac"][3], 1]


def test_by_and_statsby(do, series):
    fits = [afx.arima("y ~ x", part, ar=1) for part in (series[5:30], series[35:])]
    assert f"{fits[1].params['x']:.6g}"[:-1] in do(PANEL + "by id: arima y x if t > 5, ar(1)")
    data = do.data(PANEL + "statsby _b ll=e(ll) z=(_b[x]/_se[x]), by(id) clear: arima y x if t > 5, ar(1)")
    assert list(data) == ["id", "_b_x", "_b_cons", "_b_ar_L1", "_b_sigma", "ll", "z"]
    assert_allclose(data, [[id, *fit.params, fit.llf, fit.tvalues["x"]] for id, fit in enumerate(fits, 1)], rtol=1e-5)
    data = do.data(PANEL + "statsby d=r(d), by(id): gphudak y")
    assert data["d"].iloc[0] == pytest.approx(afx.gph(series["y"][:30]).d)


def test_rolling(do, series):
    text = "use series\nrolling _b _se, window(40) stepsize(10) saving(r, replace): arima y x\nassert _N == 60\nuse r"
    data = do.data(text)
    assert data[["start", "end"]].to_numpy().tolist() == [[160, 199], [170, 209], [180, 219]]
    assert data["_b_x"].iloc[1] == pytest.approx(afx.arima("y ~ x", series[10:50]).params["x"])
    data = do.data("use series\nrolling m=r(mean), window(4) recursive end(2001q4) clear: summarize y")
    assert_allclose(data["m"], series["y"][:8].expanding(4).mean().dropna())


def test_display_takes_an_element_of_a_stored_matrix(do, series):
    fit = afx.arima("y ~ x", series)
    (line,) = do.lines('use series\nquietly arima y x\ndisplay e(b)[1,1] " " 2*r(table)[2,1]')
    assert_allclose(list(map(float, line.split())), [fit.params["x"], 2 * fit.bse["x"]], rtol=1e-6)


def test_an_element_of_an_empty_matrix_is_missing(do, series):
    assert do.lines("use series\nquietly arima y, ar(1)\nquietly estat aroots\ndisplay r(Re_ma)[1,1]") == ["."]
