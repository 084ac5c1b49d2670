"""The commands `arfima` and `arima`."""

import json
import re
import signal
import subprocess
import sys
import time

import pytest

import arfimax as afx

AIRLINE = ("arima", "example:airline", "log(air)", "--order", "0,1,1", "--seasonal", "0,1,1,12", "--no-constant")


def test_campito_prints_the_published_table(cli):
    """The numbers are those of Stata's [TS] arfima, example 1."""
    status, out, _ = cli("arfima", "example:campito", "width")
    assert status == 0 and "-18907.279" in out and "-3435 to 1969" in out
    assert re.search(r"\nd +0\.44689 +0\.01035 +43\.18 +0\.000 +0\.42660 +0\.46717", out)


def test_json_holds_the_fit_and_its_forecast(cli):
    result = json.loads(cli(*AIRLINE, "--json", "--forecast", 2, "--level", 80, "--profile", "ma.L1", "--gaps").out)
    fit = afx.arima("log(air)", afx.datasets.load("airline"), order=(0, 1, 1), seasonal=(0, 1, 1, 12), constant=False)
    assert (result["params"], result["bse"], result["llf"]) == (dict(fit.params), dict(fit.bse), fit.llf)
    assert [row["upper"] for row in result["forecast"]] == fit.forecast(2, level=0.8)["upper"].tolist()
    assert result["profile"][0]["lower"] < fit.params["ma.L1"] and result["gap_dates"] == []


def test_a_forecast_is_printed_on_future_dates_and_the_model_saved(cli, tmp_path):
    out = cli(*AIRLINE, "--forecast", 3, "--save", tmp_path / "air.json").out
    assert "1961-03" in out and "Forecast, with 95% intervals" in out
    assert afx.load(tmp_path / "air.json").nobs == 131


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("arfima --ar 1 --ma-lags 2", {"ar": 1, "ma": [2]}),
        ("arfima --ar-lags 1-2,4 --method mpl --search local", {"ar": [1, 2, 4], "method": "mpl", "search": "local"}),
        (
            "arfima --diff 1 --seasonal 1+3,0,0,4 --vce robust",
            {"diff": 1, "seasonal": ([1, 3], 0, 0, 4), "vce": "robust"},
        ),
        ("arfima --ar 1 --fixed d=0,const=900", {"ar": 1, "fixed": {"d": 0, "const": 900}}),
        (
            "arima --ar 2 --constraint ar.L1=ar.L2 --collinear",
            {"ar": 2, "constraints": "ar.L1=ar.L2", "collinear": True},
        ),
        ("arima --ar 1 --sample 1880,1950 --init diffuse", {"ar": 1, "sample": (1880, 1950), "init": "diffuse"}),
        ("arima --ma 1 --state0 1,2 --p0 9,1;1,9", {"ma": 1, "state0": [1, 2], "p0": [[9, 1], [1, 9]]}),
        ("arima --ar 1 --weights volume --start zero", {"ar": 1, "weights": "volume", "start": "zero"}),
        (
            "arima --ma 1 --start ma.L1=.2 --max-iterations 0",
            {"ma": 1, "start": {"ma.L1": 0.2}, "optimizer": {"max_iterations": 0}},
        ),
        (
            "arima --ar 1 --technique dfp --llf-tolerance 1",
            {"ar": 1, "optimizer": {"technique": "dfp", "llf_tolerance": 1}},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")
def test_flags_are_the_library_options(cli, flags, options):
    command, *rest = flags.split()
    expected = getattr(afx, command)("volume", afx.datasets.load("nile"), **options)
    assert json.loads(cli(command, "example:nile", "volume", "--json", *rest).out) == expected.to_dict()


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        (None, ["y"], "data.csv"),
        ("year,width\n1,2\n2,3\n3,5\n4,4\n", ["widht"], "Did you mean 'width'"),
        ("year,y\n" + "".join(f"{t},{'oops' if t == 1905 else t % 7}\n" for t in range(1900, 1930)), ["y"], "oops"),
        ("year,y\n" + "".join(f"{t},{'inf' if t == 1905 else t % 7}\n" for t in range(1900, 1930)), ["y"], "inf"),
        ("year,y\n1990,2\n1991,3\n", ["y", "--ar", "2"], "Too few observations"),
        ("year,y\n1990,2\n1991,3\n", ["y", "--ar", "-1"], "whole number"),
        ("year,y\n1990,2\n1991,3\n", ["y", "--ma-lags", "a"], "--ma-lags"),
        ("year,y\n1990,2\n1991,3\n", ["y", "--seasonal", "1,1"], "P,D,Q,S"),
        ("year,y\n1990,2\n1991,3\n", ["y", "--fixed", "d"], "NAME=VALUE"),
        ("year,y\n1990,2\n1991,3\n", ["y", "--sample", "1990"], "FIRST,LAST"),
        ("year,y\n1990,2\n1991,3\n", ["y ~ (("], "formula"),
    ],
)
@pytest.mark.parametrize("command", ["arima", "arfima"])
def test_bad_input_gives_one_message_and_status_2(cli, tmp_path, command, content, arguments, cause):
    if content is not None:
        (tmp_path / "data.csv").write_text(content)
    status, out, err = cli(command, tmp_path / "data.csv", *arguments)
    assert (status, out, err.count("Error:")) == (2, "", 1) and cause in err


@pytest.mark.parametrize("command", ["arima", "arfima"])
def test_the_examples_in_the_help_run(cli, command):
    import shlex

    examples = re.findall(r"^ +arfimax (.*example:.*)$", cli(command, "--help").out, re.MULTILINE)
    assert len(examples) >= 2 and all(cli(*shlex.split(example)).status == 0 for example in examples)


def test_the_command_loads_nothing_heavy():
    code = "import sys; from arfimax.cli.app import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "arfima", "example:campito", "width"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert not loaded & {"matplotlib", "formulaic", "lark", "jinja2", "rich", "scipy.stats", "scipy.optimize"}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_stops_a_fit_inside_the_core():
    arguments = ["arfima", "example:campito", "width", "--ar", "150", "--ma", "40", "--search", "global"]
    code = (
        "import signal, sys, arfimax.models.estimators; from arfimax.cli.app import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"print(flush=True); sys.exit(main({arguments}))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            run.stdout.readline()
            time.sleep(1)
            run.send_signal(signal.SIGINT)
            assert run.wait(20) == 130 and "Traceback" not in run.stderr.read()
        finally:
            run.kill()
