import json

import pytest

import arfimax as afx

DATA = afx.datasets.load("macro")
Y = DATA["infl"]

CALLS = {
    "gph infl --power 0.5,0.6": lambda: afx.gph(Y, [0.5, 0.6]),
    "modlpr infl --bandwidth 20 --no-detrend --textbook": lambda: afx.phillips_lpr(
        Y, bandwidth=20, detrend=False, textbook=True
    ),
    "robinson infl unemp m1 --power 0.7 --pool 2 --trim 1 --constraint unemp=m1 --textbook": lambda: afx.robinson_lpr(
        DATA[["infl", "unemp", "m1"]], 0.7, pool=2, trim=1, constraints="unemp=m1", textbook=True
    ),
    "local_whittle infl --method exact --detrend --bounds -1,2": lambda: afx.local_whittle(
        Y, method="exact", detrend=True, bounds=(-1, 2)
    ),
    "rs infl --lags 0 --textbook": lambda: afx.lo_rs(Y, 0, textbook=True),
    "qu infl --bandwidth 30 --trim 0.02 --no-prewhiten": lambda: afx.qu_test(
        Y, bandwidth=30, trim=0.02, prewhiten=False
    ),
    "kpss infl": lambda: afx.kpss(Y),
    "kpss infl --no-trend --lags auto --kernel qs --textbook": lambda: afx.kpss(
        Y, trend=False, lags="auto", kernel="qs", textbook=True
    ),
    "dfgls infl --no-trend --max-lag 5 --lags 2 --ers": lambda: afx.dfgls(Y, 5, lags=2, trend=False, ers=True),
    "adf infl --lags bic --max-lag 6 --drift --level 90": lambda: afx.adf(Y, "bic", max_lag=6, drift=True, level=0.9),
    "ljung-box infl --lags 8 --fitted-df 2": lambda: afx.ljung_box(Y, 8, fitted_df=2),
    "diebold-mariano infl L.infl L4.infl --loss mae --horizon 2 --correction": lambda: afx.diebold_mariano(
        Y, Y.shift().rename("L.infl"), Y.shift(4).rename("L4.infl"), loss="mae", horizon=2, correction=True
    ),
    "correlogram infl --lags 5 --method yw --level 0.9": lambda: afx.correlogram(Y, 5, method="yw", level=0.9),
    "periodogram infl --detrend --density": lambda: afx.periodogram(Y, detrend=True, density=True),
}


@pytest.mark.parametrize("line", CALLS)
def test_each_command_is_its_function(cli, line):
    name, *rest = line.split()
    assert json.loads(cli("test", name, "example:macro", *rest, "--json").out) == CALLS[line]().to_dict()


def test_the_table_is_printed_and_plots_are_saved(cli, tmp_path):
    paths = [tmp_path / "ac.svg", tmp_path / "pac.svg"]
    out = cli("test", "corrgram", "example:macro", "infl", "--plot", paths[0], "--plot-partials", paths[1]).out
    assert out == f"{afx.correlogram(Y)}\n"
    assert ["Partial" in path.read_text(encoding="utf-8") for path in paths] == [False, True]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hurst example:nile", "No such command"),
        ("gph example:nile --power half", "not a list of numbers"),
        ("kpss example:nile --lags many", "'auto'"),
        ("whittle example:nile --bounds 1", "must be a pair"),
        ("robinson example:macro infl infl", "Two series are named 'infl'"),
        ("periodogram example:nile --plot power.csv", "no image format"),
    ],
)
def test_bad_input_exits_2(cli, line, message):
    status, out, err = cli("test", *line.split())
    assert (status, out) == (2, "")
    assert message in err
