import io
import json
import os
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest

import arfimax as afx
from arfimax.batch.workers import Crew

pytestmark = pytest.mark.filterwarnings("ignore::arfimax.ArfimaxWarning")

AR = {"model": afx.arima, "ar": 1, "steps": 2}


def alone(panel, name="s002"):
    return panel[panel["unique_id"] == name].set_index("ds")[["y", "x"]]


def rows_of(table, name="s002"):
    return table[table["unique_id"] == name]


@pytest.mark.parametrize(
    ("formula", "model", "options"),
    [
        ("y", afx.arima, {"order": (1, 1, 1)}),
        ("D.log(y) ~ i.quarter", afx.arfima, {}),
        ("y", afx.arima, {"ar": 1, "sample": ("2000-06", "2002-12")}),
        ("log(y)", afx.auto_arima, {"max_ar": 1, "max_ma": 1}),
        ("y", afx.auto_arfima, {"max_ar": 0, "max_ma": 1, "season": 1}),
    ],
)
def test_each_series_gets_what_it_would_alone(panel, formula, model, options):
    shuffled = panel.sample(frac=1, random_state=0)
    result = afx.fit_many(shuffled, formula, model=model, steps=3, level=[80, 95], se=True, **options)
    fit = model(formula, alone(panel), **options)
    params, forecast = rows_of(result.params).set_index("parameter"), fit.forecast(3, level=[80, 95])
    assert params["estimate"].to_dict() == fit.params.to_dict() and params["se"].to_dict() == fit.bse.to_dict()
    found = rows_of(result.forecasts).set_index("ds")[forecast.columns]
    pd.testing.assert_frame_equal(found, forecast, check_exact=True, check_freq=False)
    assert result.wide().loc["s002", ["model", "llf", "aic"]].tolist() == [fit.model, fit.llf, fit.aic]


def test_future_regressors_follow_the_last_value(panel, same):
    panel.loc[panel["ds"] > "2003-02", "y"] = np.nan
    result = afx.fit_many(panel, "y ~ x", **AR)
    expected = afx.arima("y ~ x", alone(panel), ar=1).forecast(2)
    assert rows_of(result.forecasts)["mean"].tolist() == expected["mean"].tolist()
    same(result, afx.fit_many(panel, exog="x", **AR))
    assert afx.fit_many(panel, "y ~ x", **AR | {"steps": 3}).failures["reason"].str.contains("needs 'x'").sum() == 6
    shared = afx.fit_many(panel[["unique_id", "ds", "y"]], exog=alone(panel)[["x"]], **AR)
    np.testing.assert_allclose(rows_of(shared.forecasts)["mean"], expected["mean"])


@pytest.mark.parametrize("model", [afx.gph, afx.local_whittle, afx.phillips_lpr, afx.robinson_lpr])
def test_memory_estimators(panel, model):
    expected, result = model(alone(panel)["y"], power=0.7), afx.fit_many(panel, model=model, power=0.7)
    assert result.wide().loc["s002", ["d", "se(d)"]].tolist() == [expected.d, expected.se]


def test_every_shape_of_table_gives_the_same_numbers(panel):
    polars = pytest.importorskip("polars")
    wide = panel.pivot(index="ds", columns="unique_id", values="y")
    renamed = panel.rename(columns={"unique_id": "id", "ds": "when"})
    expected = afx.fit_many(panel, **AR).forecasts["mean"].tolist()
    for table, options in [
        (wide, {}),
        (wide.reset_index(), {"y": list(wide)}),
        (wide.to_numpy(), {}),
        (dict(wide.items()), {}),
        (panel.set_index(["unique_id", "ds"])["y"], {}),
        (panel.assign(ds=panel["ds"].dt.strftime("%b %Y")), {}),
        (panel.assign(ds=panel["ds"].dt.tz_localize("Europe/Paris")), {}),
        (panel.assign(ds=0), {"time": False}),
        (renamed.assign(part=1), {"by": ["part", "id"], "time": "when"}),
        (polars.from_pandas(panel), {}),
    ]:
        assert afx.fit_many(table, **options, **AR).forecasts["mean"].tolist() == expected


@pytest.mark.parametrize("options", [AR, {"steps": 2}, {"model": "arfima", "steps": 2}, {"model": "gph"}])
def test_every_series_is_accounted_for(make_panel, options):
    good = make_panel(1)
    odd = {
        "constant": good.assign(y=3.0),
        "one point": good[:1],
        "all missing": good.assign(y=np.nan),
        "repeated date": pd.concat([good, good[5:6]]),
        "no date": good.assign(ds=good["ds"].shift()),
        "infinite": good.assign(y=good["y"].shift(fill_value=np.inf)),
        "gap": good.drop([7, 8]),
        None: good,
    }
    panel = pd.concat([good, *(rows.assign(unique_id=name) for name, rows in odd.items())])
    names = ["s000", "empty", *filter(None, odd)]
    result = afx.fit_many(panel.assign(unique_id=pd.Categorical(panel["unique_id"], names)), **options)
    fitted, reasons = result.statistics["unique_id"].tolist(), result.failures.set_index("unique_id")["reason"]
    assert sorted(map(str, [*fitted, *reasons.index])) == sorted([*names, "nan"])
    assert "s000" in fitted and set(result.params["unique_id"]) == set(fitted)
    assert {"empty", "all missing", "repeated date", "no date", "infinite"} <= set(reasons.index)
    assert "2000-06-01 is repeated" in reasons["repeated date"] and "no rows" in reasons["empty"]
    assert set(result.failures["error"]) <= {"DataError", "EstimationError", "SpecificationError"}
    if "steps" in options:
        assert rows_of(result.forecasts, "constant")["mean"].tolist() == pytest.approx([3, 3])
        assert len(result.forecasts) == 2 * len(fitted)
    assert json.loads(json.dumps(result.to_dict()))["failed"] == len(reasons) and "failed:" in str(result)


def test_a_panel_without_rows_has_empty_tables(panel):
    result = afx.fit_many(panel[:0], **AR)
    assert result.params.empty and list(result.forecasts)[:4] == ["unique_id", "ds", "step", "mean"]
    assert "Series: 0" in str(result)


def test_the_number_of_workers_changes_nothing(make_panel, same):
    panel = make_panel(70).drop([3, 4])
    same(afx.fit_many(panel, se=True, workers=1, **AR), afx.fit_many(panel, se=True, workers=2, **AR))


def test_workers_are_processes_with_one_thread_of_blas(panel):
    def threads(y):
        from threadpoolctl import threadpool_info

        return {"process": os.getpid(), "threads": max(pool["num_threads"] for pool in threadpool_info())}

    table = afx.fit_many(panel, model=threads, workers=2).wide()
    assert table["threads"].eq(1).all() and table["process"].nunique() == 2 and os.getpid() not in set(table["process"])


def test_a_series_that_kills_its_worker_fails_alone(make_panel):
    panel = make_panel(70, 3)
    fatal = panel["y"].iloc[3]

    def mean(y):
        return os._exit(1) if y.iloc[0] == fatal else {"mean": y.mean()}

    result = afx.fit_many(panel, model=mean, workers=2)
    assert result.failures[["unique_id", "error"]].to_numpy().tolist() == [["s001", "WorkerDied"]]
    assert result.wide()["mean"].to_dict() == pytest.approx(
        panel.groupby("unique_id")["y"].mean().drop("s001").to_dict()
    )


def test_the_caller_takes_a_share_of_trusted_work_and_hears_of_errors():
    def where(task):
        time.sleep(0.05)
        if task == "fail" and os.getpid() != caller:
            raise afx.DataError("in a worker")
        return os.getpid()

    caller, crew = os.getpid(), Crew(2, trusted=True)
    done = list(crew.run(where, range(8), ""))
    assert sorted(place for place, _ in done) == list(range(8))
    assert len({process for _, process in done} - {caller}) == 1 and caller in dict(done).values()
    with pytest.raises(afx.DataError, match="in a worker"):
        list(crew.run(where, ["fail"] * 8, ""))


def test_a_progress_bar_shows_on_a_terminal_alone(panel, monkeypatch, capsys):
    afx.fit_many(panel, **AR)
    assert capsys.readouterr() == ("", "")
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    afx.fit_many(panel, **AR)
    assert "Fitting" in terminal.getvalue()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": "yy"}, "Did you mean 'y'"),
        ({"by": "store"}, "not a column"),
        ({"by": "ds", "time": "ds"}, "cannot both"),
        ({"order": (1, 0, 0)}, "chooses the order itself"),
        ({"model": "arima", "ar": -1}, "ar"),
        ({"max_ar": -1}, "max_ar"),
        ({"model": "gph", "steps": 2}, "needs forecasts"),
        ({"model": "gph", "y": "y ~ x"}, "series alone"),
        ({"model": 3}, "must be a function"),
        ({"workers": 0}, "workers must be"),
        ({"client": "somewhere"}, "dask.distributed.Client"),
        ({"model": lambda y, lock: 1, "lock": threading.Lock(), "workers": 2}, "cannot be sent"),
    ],
)
def test_a_fault_of_the_call_is_one_error(panel, options, message):
    with pytest.raises(afx.SpecificationError, match=message):
        afx.fit_many(panel, **options)
