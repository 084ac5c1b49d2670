"""The report says what the fit says, explains what it leaves out, and shows a call that really gives it again."""

import html
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import arfimax as afx
from arfimax.models import recipe, reporting

pytestmark = [pytest.mark.usefixtures("undrawn"), pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")]

MACRO = afx.datasets.load("macro")[:80]
NILE = afx.datasets.load("nile")


def written(fit, folder, **options):
    fit.report(folder / "page.html", **options)
    return (folder / "page.html").read_text("utf-8")


def omitted(page):
    return {part: html.unescape(why) for part, why in re.findall(r"Not shown: (.*?)\.</strong> (.*?)</p>", page)}


def code(page):
    return [html.unescape(text) for text in re.findall(r"<code>(.*?)</code>", page, re.DOTALL)]


def run(text, **names):
    exec(text, names)
    return names["fit"]


def test_the_page_has_every_part(tmp_path, capsys):
    fit = afx.arfima("volume", NILE, ar=1)
    page = written(fit, tmp_path, steps=3, title="The <Nile>")
    assert omitted(page) == {} and "<h1>The &lt;Nile&gt;</h1>" in page and page.count("<img ") == 15
    for text in (
        f"{fit.params['d']:.5f}",
        f"{afx.memory(NILE).d:.3f}",
        f"{afx.select_order('volume', NILE).table['aic'].iloc[-1]:.4f}",
        f"{fit.diagnostics().table['statistic'].iloc[0]:.3f}",
        f"{fit.forecast(3)['upper'].iloc[-1]:,.0f}",
    ):
        assert f"<td>{text}</td>" in page
    run(*code(page), data=NILE)
    assert capsys.readouterr().out == f"{fit.summary()}\n{fit.forecast(3, level=[0.8, 0.95])}\n"


def test_gaps_unknown_regressors_and_mpl(tmp_path):
    data = MACRO.assign(infl=MACRO["infl"].mask(MACRO.index == "1962Q1"))
    page = written(afx.arfima("infl ~ unemp", data, method="mpl"), tmp_path)
    assert "longest stretch, 1962Q2 to 1978Q4: 67 of the 79" in page and "These are maximum likelihood fits" in page
    assert list(omitted(page)) == ["the forecast"] and "needs 'unemp'" in omitted(page)["the forecast"]


@pytest.mark.parametrize(
    ("y", "reasons"),
    [
        ([1.0, 3, 2, 5, 4, 6], {"the memory and unit-root tests": "at least 30"}),
        ([5.0] * 40, {"the autocorrelations": "constant", "the diagnostics": "exactly"}),
    ],
)
def test_poor_series_get_reasons(tmp_path, y, reasons):
    found = omitted(written(afx.arima(y), tmp_path))
    assert all(reason in found[part] for part, reason in reasons.items()) and "the forecast" not in found


def test_a_long_series_is_not_fitted_many_times_over(tmp_path, monkeypatch):
    monkeypatch.setattr(reporting, "MAX_REFITTED", 99)
    found = omitted(written(afx.arfima("volume", NILE), tmp_path))
    assert "select_order" in found["the order table"] and "fit.plot.profile" in found["the profile likelihood of d"]


def test_bad_arguments_leave_the_old_file(tmp_path):
    fit, path = afx.arima("infl ~ unemp", MACRO), tmp_path / "page.html"
    path.write_text("old")
    for target, options, message in (
        (path, {"steps": 0}, "steps must be"),
        (path, {"exog": pd.DataFrame({"other": [1.0], "more": [2.0]})}, "unemp"),
        (tmp_path / "data.csv", {}, "End the name in .html"),
        (tmp_path / "absent" / "page.html", {}, "folder does not exist"),
    ):
        with pytest.raises(afx.ArfimaxError, match=message):
            fit.report(target, **options)
    assert [*tmp_path.iterdir()] == [path] and path.read_text() == "old"


ODD = MACRO.rename(columns={"infl": "a'\"`\n<b>", "unemp": "log", "m1": "trend", "pop": "D"}).assign(
    era=["x", "<y>", "z", None] * 20
)
HOURLY = MACRO.set_axis(pd.date_range("2024-10-26", periods=80, freq="h", tz="Europe/Paris"))
TRADING = MACRO.set_axis(pd.bdate_range("2024-01-01", periods=82).delete([7, 30]))


@pytest.mark.parametrize(
    ("data", "fitted"),
    [
        (MACRO, lambda d: afx.arima("D.log(cpi) ~ L(1/2).unemp + ib3.quarter", d, ma=[2], sample=("1961", "1975"))),
        (MACRO, lambda d: afx.arfima("infl ~ trend + fourier(4, 1) + step(1973Q4) + I(unemp**2) - 1", d, level=90)),
        (MACRO, lambda d: afx.arima("infl ~ i.quarter*unemp", d, ar=2, constraints="ar.L1 = ar.L2", vce="robust")),
        (MACRO, lambda d: afx.arima("infl", d, ar=1, sample=d["unemp"] < 6, init="diffuse")),
        (MACRO, lambda d: afx.arima(d["infl"], exog=d[["unemp"]], ar=1, weights=d["pop"], optimizer="bfgs")),
        (MACRO, lambda d: afx.auto_arima("log(realgdp)", d)),
        (MACRO, lambda d: afx.select_order("unemp", d, max_ar=1, max_ma=1).best()),
        (ODD, lambda d: afx.arima("`a'\"``\n<b>` ~ log + trend + trend() + D + era", d, ar=1)),
        (HOURLY, lambda d: afx.arfima("infl", d, fixed={"d": 0.2}, sample=(d.index[3], d.index[-9]))),
        (TRADING, lambda d: afx.arima("infl", d, ar=1, consecutive=True, sample=("2024-01-05", None))),
        (NILE, lambda d: afx.arima("volume", d, order=(0, 1, 1), sample=(1900, None))),
    ],
)
def test_the_call_gives_the_same_fit(data, fitted):
    fit = fitted(data)
    again = run("\n".join(recipe.fitting_lines(fit._estimate)), afx=afx, data=data, weights=MACRO["pop"])
    assert (again.nobs, again.df, again.llf) == (fit.nobs, fit.df, pytest.approx(fit.llf, abs=1e-6))
    # A climb that starts at a maximum may stop a hair away from it.
    pd.testing.assert_frame_equal(again.conf_int(), fit.conf_int(), rtol=1e-4, atol=1e-5)


def test_the_call_holds_estimates_that_appending_kept():
    fit = afx.arfima("volume", NILE[:60]).append(NILE[60:])
    again = run("\n".join(recipe.fitting_lines(fit._estimate)), afx=afx, data=NILE)
    np.testing.assert_allclose(again.forecast(3), fit.forecast(3))


def test_plain_names_need_no_backticks():
    design = afx.arima("D.log(cpi) ~ L.unemp + trend", MACRO)._estimate.design
    assert recipe.formula_text(design) == "D.log(cpi) ~ L.unemp + trend"


def test_both_calls_of_the_command_give_its_page_again(cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = MACRO[["infl", "unemp"]].rename(columns={"infl": "it's $5"})
    table[:76].to_csv("my data.csv", sep=";")
    table[76:][["unemp"]].to_csv("plan.csv", sep=";")
    options = shlex.split(
        "--order 1,0,0 --no-constant --sep ';' --sample 1960Q1, --exog plan.csv --json --save fit.json"
    )
    status, out, err = cli("report", "my data.csv", "`it's $5` ~ unemp", *options)
    assert status == 0 and json.loads(out)["omitted"] == {} and "Wrote the report of ARIMA(1,0,0)" in err
    page = (tmp_path / "report.html").read_text("utf-8")
    shell, python = code(page)
    assert cli(*shlex.split(shell)[1:]).status == 0 and (tmp_path / "report.html").read_text("utf-8") == page
    assert run(python).params.to_dict() == json.loads(out)["params"] == afx.load("fit.json").params.to_dict()
    assert "1978Q4" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("d", "options", "family"), [(0.4, [], "ARFIMA"), (0, ["--vce", "robust", "--diff", "1"], "ARIMA")]
)
def test_with_no_order_the_command_chooses_one(cli, tmp_path, monkeypatch, d, options, family):
    monkeypatch.setattr(reporting, "MAX_REFITTED", 0)
    pd.DataFrame({"y": afx.simulate(1500 if d else 80, d=d, rng=2)}).to_csv(tmp_path / "y.csv", index=False)
    status, out, err = cli("report", tmp_path / "y.csv", "y", "-o", tmp_path / "y.html", "--json", *options)
    result, page = json.loads(out), (tmp_path / "y.html").read_text("utf-8")
    assert status == 0 and result["model"].startswith(family + "(") and "leaves out the order table" in err
    assert f"{family} was chosen" in page and "Models that the automatic search tried" in page
    assert (result["vce"], result["options"].get("diff")) == (("robust", 1) if options else ("oim", None))
    assert run(code(page)[1]).llf == pytest.approx(result["llf"], abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o nile.csv", "End the name in .html"),
        ("--model arma", "Did you mean 'arima'"),
        ("--model arfima --order 1,0,0", "--order is for ARIMA"),
        ("--ar 1 --steps 0", "steps must be"),
        ("--save report.html", "would overwrite"),
    ],
)
def test_the_command_refuses_bad_options(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = cli("report", "example:nile", "volume", *options.split())
    assert (status, out) == (2, "") and message in err and not [*tmp_path.iterdir()]
