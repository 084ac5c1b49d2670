"""The commands `select` and `auto`."""

import json
import re

import pytest

import arfimax as afx

MACRO = afx.datasets.load("macro")
pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")


def test_select_prints_the_table_and_the_chosen_fit(cli):
    status, out, _ = cli("select", "example:nile", "volume", "--max-ar", 1, "--max-ma", 0, "--best", "bic")
    selection = afx.select_order("volume", afx.datasets.load("nile"), max_ar=1, max_ma=0)
    assert (status, out) == (0, f"{selection}\n\n{selection.best('bic')}\n")
    assert re.search(r"least BIC +ARFIMA\(0,d,0\)", out)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--model arima --diff 1 --no-constant", {"model": "arima", "diff": 1, "constant": False}),
        ("--seasonal 1,0,0,4 --nobs 50 --workers 1", {"seasonal": (1, 0, 0, 4), "nobs": 50}),
        ("--fixed d=0.2 --sample 1970Q1,", {"fixed": {"d": 0.2}, "sample": ("1970Q1", None)}),
        ("--model arima --weights pop --search local", {"model": "arima", "weights": "pop", "search": "local"}),
        ("--model arima --init diffuse --search local", {"model": "arima", "init": "diffuse", "search": "local"}),
    ],
)
def test_the_flags_of_select_are_its_arguments(cli, flags, options):
    found = json.loads(
        cli("select", "example:macro", "infl", "--max-ar", 1, "--max-ma", 0, "--json", *flags.split()).out
    )
    assert found == afx.select_order("infl", MACRO, max_ar=1, max_ma=0, **options).to_dict()


def test_select_adds_the_best_fit_to_its_json(cli):
    found = json.loads(cli("select", "example:nile", "volume", "--max-ar", 0, "--json", "--best", "llf").out)
    assert found["best"]["llf"] == max(row["llf"] for row in found["table"])


def test_auto_prints_the_fit_its_forecast_and_the_candidates(cli, tmp_path):
    saved = tmp_path / "air.json"
    status, out, _ = cli("auto", "example:airline", "log(air)", "--forecast", 2, "--candidates", "--save", saved)
    assert status == 0 and out.startswith("ARIMA(0,1,1)(0,1,1)[12] of log(air)") and "1961-02" in out
    assert re.search(r"ARIMA\(0,1,0\)\(0,1,0\)\[12\] +no +218\.415 +-434\.799 +higher AICc", out)
    assert afx.load(saved).candidates["model"][0] == "ARIMA(0,1,1)(0,1,1)[12]"


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--model arfima --max-ma 0", {"max_ma": 0}),
        ("--season 1 --diff 2 --constant", {"season": 1, "diff": 2, "constant": True}),
        ("--seasonal-diff 1 --no-constant --vce oim", {"seasonal_diff": 1, "constant": False, "vce": "oim"}),
        ("--max-seasonal-ar 2 --max-seasonal-ma 0", {"max_seasonal_ar": 2, "max_seasonal_ma": 0}),
        ("--no-stepwise --max-ar 1 --max-ma 1", {"stepwise": False, "max_ar": 1, "max_ma": 1}),
        ("--criterion bic --sample ,1990Q4 --level 80", {"criterion": "bic", "sample": (None, "1990Q4"), "level": 0.8}),
    ],
)
def test_the_flags_of_auto_are_its_arguments(cli, flags, options):
    found = json.loads(cli("auto", "example:macro", "unemp ~ infl", "--json", *flags.split()).out)
    fit = (afx.auto_arfima if "arfima" in flags else afx.auto_arima)("unemp ~ infl", MACRO, **options)
    assert found == fit.to_dict() and len(found["candidates"]) == len(fit.candidates)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("select volume --best sic", "--best"),
        ("select volume --model garch", "garch"),
        ("select volume --max-ar 99", "max"),
        ("select volume --seasonal 1,1", "P,D,Q,S"),
        ("select volume --method mpl", "need a likelihood"),
        ("auto volume --model garch", "--model"),
        ("auto volume --seasonal-diff 1", "needs a period"),
        ("auto volume --criterion sic", "bic"),
        ("auto volum", "volume"),
    ],
)
def test_a_mistake_gets_one_message(cli, words, message):
    command, *rest = words.split()
    status, out, err = cli(command, "example:nile", *rest)
    assert (status, out) == (2, "") and message in err and "Traceback" not in err
