"""Margins, marginal effects, contrasts and pairwise comparisons."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

import arfimax as afx
from arfimax.data.expressions import FUNCTIONS

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")

SIZE = 120
FORMULA = "log(y) ~ x * i.a + log(z) + g"


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    columns = {"x": rng.normal(size=SIZE), "z": rng.uniform(1, 3, SIZE), "w": rng.integers(1, 4, SIZE)}
    columns |= {"a": rng.choice([1, 2, 4, 8], SIZE), "g": rng.choice(["north", "south", "far west"], SIZE)}
    table = pd.DataFrame(columns, pd.period_range("2000-01", periods=SIZE, freq="M"))
    noise = 0.2 * np.asarray(afx.simulate(SIZE, ar=[0.5], rng=rng))
    return table.assign(y=np.exp(2 + 0.05 * table.x * table.a + 0.3 * np.log(table.z) + 0.05 * table.a + noise))


@pytest.fixture(scope="module")
def fit(data):
    return afx.arima(FORMULA, data, ar=1)


def regression(params, x, z, a, g, **_):
    total = params["const"] + params["x"] * x + params["log(z)"] * np.log(z)
    total += sum((a == level) * (params[f"{level}.a"] + params[f"x:{level}.a"] * x) for level in (2, 4, 8))
    return total + sum((g == level) * params[f"{level}.g"] for level in ("north", "south"))


def slow_prediction(params, data, kind, **setting):
    """The regression at the setting, plus what the observed past says about an AR(1) disturbance."""
    params, columns = params.to_dict(), {name: data[name].to_numpy() for name in "xyzag"}
    past = np.r_[0, (np.log(columns["y"]) - regression(params, **columns))[:-1]]
    columns |= {name: np.asarray(value) for name, value in setting.items()}
    index = regression(params, **columns) + params["ar.L1"] * past * (kind != "structural")
    return np.exp(index) if kind == "y" else index


def check(found, fit, slow):
    shifts = 1e-4 * np.eye(len(fit.params))
    slopes = np.array([np.subtract(slow(fit.params + shift), slow(fit.params - shift)) for shift in shifts]).T / 2e-4
    assert_allclose(found.table["estimate"], slow(fit.params), rtol=1e-6)
    # Both sides difference numerically, and the slow one twice for an effect.
    expected = slopes @ fit.cov_params().to_numpy() @ slopes.T
    assert_allclose(found.cov_params(), expected, atol=1e-5 * expected.max())


@pytest.mark.parametrize("kind", ["xb", "y", "structural"])
def test_margins_average_counterfactual_predictions(fit, data, kind):
    found = fit.margins("a", at={"z": [1, "median"], "g": "south"}, predict=kind)
    settings = [{"a": a, "z": z, "g": "south"} for z in (1, data.z.median()) for a in (1, 2, 4, 8)]
    assert found.settings[["a", "z", "g"]].to_dict("records") == settings
    check(found, fit, lambda params: [slow_prediction(params, data, kind, **each).mean() for each in settings])


@pytest.mark.parametrize("kind", ["xb", "y"])
@pytest.mark.parametrize("effect", ["dydx", "eyex", "dyex", "eydx"])
def test_effects_average_slopes(fit, data, kind, effect):
    def slow(params, name):
        above, below = (slow_prediction(params, data, kind, **{name: data[name] + step}) for step in (1e-4, -1e-4))
        change = np.log(above / below) if effect.startswith("ey") else above - below
        return np.mean(change / 2e-4 * (data[name] if effect.endswith("ex") else 1))

    check(fit.margins(**{effect: ["x", "z"]}, predict=kind), fit, lambda params: [slow(params, name) for name in "xz"])


def test_the_effect_of_a_level_is_a_change_from_the_base(fit, data):
    def slow(params):
        base, *others = (slow_prediction(params, data, "y", a=a).mean() for a in (1, 2, 4, 8))
        return np.subtract(others, base)

    check(fit.margins(dydx="a", predict="y"), fit, slow)
    assert len(fit.margins(dydx="*").table) == 2 + 3 + 2


def test_at_the_means_and_over_groups(fit, data):
    means = {"x": data.x.mean(), "z": data.z.mean()}
    found = fit.margins(atmeans=True, predict="y")
    check(found, fit, lambda params: [np.exp(slow_prediction(params, data, "xb", **means).mean())])
    for over, groups in (("g", data.g), ("quarter", data.index.quarter)):
        expected = fit.predict("xb").groupby(groups).mean()
        found = fit.margins(over=over)
        assert list(found.settings[over]) == list(expected.index)
        assert_allclose(found.estimate, expected)


@pytest.mark.parametrize(
    "term",
    [
        *(f"{name}(z{', 0.3' * (name == 'boxcox')})" for name in FUNCTIONS),
        "I(z**2.5 - x / z)",
        "I(2**z * x + 1 / z)",
        "z:log(z):x",
        "I((z > 1.6) * z)",
    ],
)
def test_every_function_of_a_formula_has_its_slope(data, term):
    fit = afx.arima(f"y ~ {term}", data)
    above, below = (fit.predict("xb", data=data.assign(z=data.z + step)).mean() for step in (1e-6, -1e-6))
    assert fit.margins(dydx="z").estimate == pytest.approx((above - below) / 2e-6, rel=1e-6, abs=1e-8)


def test_the_slope_at_the_mean_of_a_centred_variable(data):
    fit = afx.arima("y ~ exp(x)", data.assign(x=data.x - data.x.mean()))
    assert_allclose(fit.margins(dydx="x", atmeans=True).table.iloc[0, :2], [fit.params.iloc[0], fit.bse.iloc[0]])
    assert fit.margins(dydx="x", at={"x": 1e-20}).estimate == pytest.approx(fit.params.iloc[0])


def test_differences_gaps_and_lags(data):
    gappy = data.assign(y=data.y.mask(np.arange(SIZE) == 50))
    fit = afx.arima("y ~ x + L.x", gappy, order=(1, 1, 0))
    found = fit.margins(dydx="*")
    assert_allclose(found.table[["estimate", "se"]], np.column_stack([fit.params[:2], fit.bse[:2]]))
    assert fit.margins(predict="y").estimate == pytest.approx(fit.predict("y")[fit.sample].mean())


def test_weights_count_as_repeated_dates(data):
    fit, repeated = afx.arima("y ~ x", data, weights="w"), np.repeat(data.x, data.w)
    percentiles = np.percentile(repeated, [0, 25, 50, 100], method="averaged_inverted_cdf")
    found = fit.margins(at={"x": ["mean", "min", "p25", "median", "max"]})
    assert_allclose(found.settings["x"], [repeated.mean(), *percentiles])
    assert fit.margins().estimate == pytest.approx(found.estimate.iloc[0]) == fit.margins(atmeans=True).estimate


def test_what_rests_on_a_collinear_regressor_is_not_estimable(data):
    fit = afx.arima("y ~ x + v + z", data.assign(v=2 * data.x))
    found = fit.margins(dydx=["x", "z"])
    assert list(found.estimate.isna()) == [True, False] and "not estimable" in found.notes[0]
    assert np.isfinite(fit.margins(at={"x": 1, "v": 2}).estimate)
    assert afx.arima("y ~ i.month", data, seasonal=(0, 1, 0, 12)).contrast("month").estimate.isna().all()


CONTRASTS = {
    "a": [[-1, 1, 0, 0], [-1, 0, 1, 0], [-1, 0, 0, 1]],
    "a.a": [[1, -1, 0, 0], [0, 1, -1, 0], [0, 0, 1, -1]],
    "ar.a": [[-1, 1, 0, 0], [0, -1, 1, 0], [0, 0, -1, 1]],
    "g.a": np.eye(4) - 1 / 4,
    "h.a": [[1, -1 / 3, -1 / 3, -1 / 3], [0, 1, -1 / 2, -1 / 2], [0, 0, 1, -1]],
    "j.a": [[-1, 1, 0, 0], [-1 / 2, -1 / 2, 1, 0], [-1 / 3, -1 / 3, -1 / 3, 1]],
    "q.a": np.array([[-3, -1, 1, 3], [1, -1, -1, 1], [-1, 3, -3, 1]]) / np.sqrt([[20], [4], [20]]),
    "p.a": np.linalg.inv(np.linalg.cholesky((V := np.vander([1, 2, 4, 8], 4, True)).T @ V))[1:] @ V.T,
}


@pytest.mark.parametrize("term", CONTRASTS)
def test_contrasts_are_weighted_coefficients(fit, term):
    names, weights = ["2.a", "4.a", "8.a"], np.array(CONTRASTS[term])[:, 1:]
    found = fit.contrast(term)
    assert_allclose(found.estimate, weights @ fit.params[names])
    assert_allclose(found.cov_params(), weights @ fit.cov_params().loc[names, names].to_numpy() @ weights.T)
    assert (found.joint.df, found.joint.statistic) == (3, pytest.approx(fit.test("i.a").statistic))
    assert_allclose(fit.contrast({"a": CONTRASTS[term]}).table, found.table)


def test_contrasts_do_not_depend_on_the_coding(data):
    tables = [afx.arima(f"y ~ {term}", data).contrast("g.a").table for term in ("i.a", "ib4.a", "ibn.a - 1")]
    assert_allclose(tables[1], tables[0], rtol=1e-5)
    assert_allclose(tables[2], tables[0], rtol=1e-5)
    assert list(afx.arima("y ~ ib4.a", data).contrast("a").table.index) == ["1 vs 4", "2 vs 4", "8 vs 4"]


def test_main_effects_and_interactions_match_statsmodels(data):
    fit = afx.arima("y ~ i.a * g", data, vce="oim")
    other = smf.ols("y ~ C(a, Sum) * C(g, Sum)", data).fit()
    expected = other.wald_test_terms(scalar=True).table[1:]
    for term, (_, row) in zip(("a", "g", "a:g"), expected.iterrows(), strict=True):
        joint = fit.contrast(term).joint
        assert joint.df == row["df_constraint"]
        assert joint.statistic == pytest.approx(row["statistic"] * joint.df * SIZE / other.df_resid, rel=1e-5)
    cells = data.groupby(["a", "g"]).y.mean().unstack()
    assert_allclose(fit.contrast("a@g").estimate, (cells - cells.loc[1]).iloc[1:].to_numpy().ravel())
    assert_allclose(fit.margins("a:g").estimate, cells.to_numpy().ravel())
    assert len(fit.pwcompare("a#g").table) == 66


def test_slopes_by_level(fit):
    by_level = fit.margins("a", dydx="x")
    assert_allclose(fit.contrast("x@a").table, by_level.table, rtol=1e-7)
    assert_allclose(fit.contrast("a:x").estimate, by_level.estimate[1:] - by_level.estimate.iloc[0])


@pytest.mark.parametrize("adjust", ["bonferroni", "sidak", "holm"])
def test_adjustments_match_statsmodels(fit, adjust):
    plain, found = fit.pwcompare("a"), fit.pwcompare("a", adjust=adjust)
    _, pvalues, sidak, bonferroni = multipletests(plain.pvalue, method=adjust)
    assert_allclose(found.pvalue, pvalues)
    critical = stats.norm.isf((sidak if adjust == "sidak" else bonferroni) / 2)
    assert_allclose(found.table["upper"], plain.estimate + critical * plain.se)


def test_pairs_and_scheffe(fit):
    found = fit.pwcompare("a", adjust="scheffe", level=0.9)
    assert list(found.table.index) == ["2 vs 1", "4 vs 1", "8 vs 1", "4 vs 2", "8 vs 2", "8 vs 4"]
    assert_allclose(found.table.iloc[-1, :3], fit.lincom("8.a - 4.a").table.iloc[0, :3])
    assert_allclose(found.pvalue, stats.chi2.sf(found.statistic**2, 3))
    assert_allclose(found.table["lower"], found.estimate - np.sqrt(stats.chi2.ppf(0.9, 3)) * found.se)
    assert found.test().statistic == pytest.approx(fit.test("i.a").statistic)


def test_contrasts_under_constraints_and_the_modified_profile_likelihood(data):
    assert afx.arima("y ~ i.a", data, constraints=["2.a = 4.a"]).contrast("a").joint.df == 2
    apart = afx.arima("y ~ i.a", data, constraints=["2.a = 4.a + 1"]).contrast("a")
    assert np.isnan(apart.joint.pvalue) and "no joint test" in apart.notes[0]
    fit = afx.arfima("y ~ i.a", data, method="mpl")
    assert_allclose(fit.pwcompare("a").se[:3], fit.bse[:3])


def test_a_loaded_fit_gives_the_same_margins(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    loaded = afx.load(tmp_path / "fit.json")
    assert loaded.margins("g", dydx="x", predict="y").to_dict() == fit.margins("g", dydx="x", predict="y").to_dict()
    assert loaded.pwcompare("g").to_dict() == fit.pwcompare("g").to_dict()


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("margins", {"factors": "x"}, "not a categorical"),
        ("margins", {"factors": "a", "over": "a"}, "named twice"),
        ("margins", {"at": {"x": 1, "c.x": 2}}, "twice"),
        ("margins", {"at": "x=1"}, "must map"),
        ("margins", {"at": {"x": []}}, "1 to 2,000"),
        ("margins", {"at": {"x": range(10**12)}}, "1 to 2,000"),
        ("margins", {"at": {"x": range(100), "z": range(100)}}, "10,000 margins"),
        ("margins", {"at": {"x": np.nan}}, "finite number"),
        ("margins", {"at": {"x": "mode"}}, "Give numbers"),
        ("margins", {"at": {"a": 3}}, "not a level"),
        ("margins", {"at": {"z": -1}}, "not finite"),
        ("margins", {"dydx": "w"}, "not a variable"),
        ("margins", {"eyex": "a"}, "is categorical"),
        ("margins", {"predict": "residuals"}, "not known"),
        ("contrast", {"term": "x"}, "not a categorical"),
        ("contrast", {"term": None}, "must be text"),
        ("contrast", {"term": "a:g"}, "no term"),
        ("contrast", {"term": "a:a"}, "twice"),
        ("contrast", {"term": {"a": [1, -1]}}, "Give 4 weights"),
        ("contrast", {"term": {"a": [1, 1, 1, 1]}}, "sum to zero"),
        ("pwcompare", {"term": "a", "adjust": "tukey"}, "not known"),
    ],
)
def test_bad_arguments(fit, method, options, message):
    with pytest.raises(afx.ArfimaxError, match=message):
        getattr(fit, method)(**options)
