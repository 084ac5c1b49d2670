import io
import json
import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal

import arfimax as afx

ROOT = Path(__file__).parents[2]
VERSION_1 = ROOT / "tests" / "fixtures" / "fit_version_1.json"
AIR = afx.datasets.load("airline")
HOLED = AIR.drop(AIR.index[[30, 77]]).assign(zero=0, w=lambda table: np.sqrt(table["air"]), shop=list("ab") * 71)
AIRLINE = {"order": (0, 1, 1), "seasonal": (0, 1, 1, 12), "constant": False}
FITS = {
    "airline": lambda: afx.arima("log(air)", AIR, **AIRLINE),
    "array": lambda: afx.arfima(afx.simulate(80, d=0.3, rng=0), ar=[2], vce="robust", level=0.9),
    "mpl": lambda: afx.arfima("D.boxcox(air, 0.2) ~ i.month + shop + zero", HOLED, method="mpl", sample=(1950, 1959)),
    "prior": lambda: afx.arima("air ~ trend", HOLED, ar=1, init={"state0": 1, "p0": 50}, weights="w", optimizer="nr"),
    "restricted": lambda: afx.arima("D.air", AIR, ar=2, ma=1, constraints="ar.L1 = -ar.L2", fixed={"const": 2}),
    "exact": lambda: afx.arima(np.arange(9), order=(0, 1, 0)),
    "appended": lambda: afx.arima("air ~ pulse(1960-03)", AIR[:120], order=(1, 1, 0)).append(AIR[120:]),
}


def assert_identical(copy, fit):
    assert str(copy) == str(fit)
    assert copy.to_dict() == fit.to_dict()
    for member in (lambda f: f.cov_params(), lambda f: f.modes, lambda f: f.forecast(5, parameter_uncertainty=True)):
        assert_frame_equal(member(copy), member(fit), check_exact=True)
    for member in (lambda f: f.resid, lambda f: f.predict(dynamic=True), lambda f: f.simulate(3, 1, rng=0)[0]):
        assert_series_equal(member(copy), member(fit), check_exact=True)


@pytest.mark.parametrize("name", FITS)
def test_saved_and_pickled_fits_are_exact_to_the_last_bit(name, tmp_path):
    fit = FITS[name]()
    pickled = pickle.dumps(fit)
    fit.save(tmp_path / "first.json")
    loaded = afx.load(tmp_path / "first.json")
    assert_identical(loaded, fit)
    assert_identical(pickle.loads(pickled), fit)
    loaded.save(tmp_path / "second.json")
    assert (tmp_path / "second.json").read_bytes() == (tmp_path / "first.json").read_bytes()


def test_a_weekly_seasonal_model_is_small(tmp_path):
    y = afx.simulate(260, ma=[-0.4], diff=1, seasonal=([], 1, [-0.5], 52), rng=1)
    fit = afx.arima(
        pd.Series(y, pd.date_range("2015-01-04", periods=260, freq="W")), order=(0, 1, 1), seasonal=(0, 1, 1, 52)
    )
    forecast, _, _ = fit.forecast(52), fit.resid, fit.bse
    fit.save(tmp_path / "fit.json")
    assert (tmp_path / "fit.json").stat().st_size < 10_000 and len(pickle.dumps(fit)) < 10_000
    assert_frame_equal(afx.load(tmp_path / "fit.json").forecast(52), forecast, check_exact=True)


def test_a_file_of_version_1_still_loads():
    fit = afx.load(VERSION_1)
    again = afx.arima("log(air) ~ step(1955)", AIR.drop(AIR.index[30]), **AIRLINE)
    assert fit.model == "ARIMA(0,1,1)(0,1,1)[12]"
    assert_allclose([fit.llf, *fit.params, *fit.bse], [again.llf, *again.params, *again.bse], rtol=1e-3)
    assert_frame_equal(fit.forecast(12), again.forecast(12), rtol=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_editor_may_change_the_layout(tmp_path, encoding):
    text = json.dumps(json.loads(VERSION_1.read_bytes()), indent=2, sort_keys=True)
    (tmp_path / "fit.json").write_text(text, encoding=encoding, newline="\r\n")
    assert afx.load(tmp_path / "fit.json").llf == afx.load(VERSION_1).llf


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content[:900], "cut short"),
        (lambda content: b"", "it is empty"),
        (lambda content: pickle.dumps({}), "not a saved fit"),
        (lambda content: b'{"params": {}}', "JSON, but not a saved fit"),
        (lambda content: b'{"a":' * 100_000, "not whole JSON"),
        (lambda content: content.replace(b'"version":1', b'"version":2'), "version 2.*Upgrade"),
        (lambda content: content.replace(b"112.0", b"113.0"), "damaged"),
    ],
)
def test_bad_files_are_refused(tmp_path, change, message):
    (tmp_path / "fit.json").write_bytes(change(VERSION_1.read_bytes()))
    with pytest.raises(afx.DataError, match=f"Cannot load .*fit.json.*{message}"):
        afx.load(tmp_path / "fit.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(path, text, **_):
        path.write_bytes(b"{")
        raise OSError(28, "No space left on device")

    (tmp_path / "fit.json").write_bytes(b"old")
    monkeypatch.setattr(Path, "write_text", disk_full)
    with pytest.raises(afx.DataError, match="No space left"):
        afx.load(VERSION_1).save(tmp_path / "fit.json")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_damaged_files_give_a_fit_or_a_clear_error():
    _, loaded, failures = runpy.run_path(str(ROOT / "scripts" / "fuzz_load.py"))["run"](1, lambda count: count < 250)
    assert not failures
    assert loaded > 5


def test_command_prints_csv_and_json(cli):
    expected = afx.load(VERSION_1).forecast(3, level=[80, 95])
    status, out, err = cli("forecast", VERSION_1, "--steps", 3, "--level", 80, "--level", 95)
    assert status == 0 and "median of air" in err
    table = pd.read_csv(io.StringIO(out), index_col="date")
    assert table.index.tolist() == ["1961-01", "1961-02", "1961-03"]
    assert_allclose(table, expected, rtol=1e-14)
    result = json.loads(cli("forecast", VERSION_1, "--until", "1961-03", "--json").out)
    assert [row["mean"] for row in result["forecast"]] == expected["mean"].tolist()


def test_command_takes_new_rows_and_regressors_from_files(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = AIR.assign(x=np.random.default_rng(0).standard_normal(144))
    for name, part in ("old", table[:120]), ("new", table[120:140]), ("future", table[140:][["x"]]):
        part.to_csv(f"{name}.csv")
    assert cli("arima", "old.csv", "air ~ x", "--order", "1,1,0", "--save", "fit.json").status == 0
    assert cli("forecast", "fit.json", "--append", "new.csv", "--exog", "future.csv", "-o", "out.csv")[:2] == (0, "")
    expected = afx.arima("air ~ x", table[:120], order=(1, 1, 0)).append(table[120:140]).forecast(exog=table[140:])
    assert_frame_equal(afx.read("out.csv"), expected, rtol=1e-9)
    status, _, err = cli("forecast", "fit.json", "--steps", 2)
    assert status == 2 and "needs 'x'" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.json"], "No such file"),
        ([ROOT / "pyproject.toml"], "not a saved fit"),
        ([VERSION_1, "--steps", 0], "at least 1"),
        ([VERSION_1, "--steps", 1, "--until", "1962"], "not both"),
        ([VERSION_1, "--refit"], "--append"),
        ([VERSION_1, "--json", "--csv"], "one form"),
        ([VERSION_1, "--sep", ";"], "--exog or --append"),
    ],
)
def test_command_refuses_bad_input(cli, arguments, message):
    status, out, err = cli("forecast", *arguments)
    assert (status, out) == (2, "") and message in err


def test_command_does_not_overwrite_its_model(cli, tmp_path):
    (model := tmp_path / "fit.json").write_bytes(VERSION_1.read_bytes())
    assert cli("forecast", model, "-o", model).status == 2
    assert model.read_bytes() == VERSION_1.read_bytes()


def test_command_draws_the_forecast(cli, tmp_path):
    assert cli("forecast", VERSION_1, "--steps", 12, "--plot", tmp_path / "fan.png").status == 0
    assert (tmp_path / "fan.png").read_bytes().startswith(b"\x89PNG")


def test_an_automatic_fit_keeps_its_candidates(tmp_path):
    fit = afx.auto_arima(AIR["air"][:40], season=1)
    fit.save(tmp_path / "fit.json")
    assert_frame_equal(afx.load(tmp_path / "fit.json").candidates, fit.candidates, check_exact=True)
    assert afx.load(tmp_path / "fit.json").notes == fit.notes
