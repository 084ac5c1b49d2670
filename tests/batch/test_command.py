import json

import pandas as pd
import pytest

import arfimax as afx

NAMES = ("y", "--by", "id", "--time", "date")


@pytest.fixture
def file(panel, tmp_path):
    panel.rename(columns={"unique_id": "id", "ds": "date"}).to_csv(tmp_path / "panel.csv", index=False)
    return tmp_path / "panel.csv"


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--order 1,1,0 --no-constant", {"model": "arima", "order": (1, 1, 0), "constant": False}),
        ("--ar 0", {"model": "arima"}),
        (
            "--model arfima --method mpl --sample 2000-06,",
            {"model": "arfima", "method": "mpl", "sample": ("2000-06", None)},
        ),
        ("--diff 0 --constant --max-ar 0 --max-ma 1", {"diff": 0, "constant": True, "max_ar": 0, "max_ma": 1}),
        ("--model local-whittle --power 0.7", {"model": "local_whittle", "power": 0.7}),
    ],
)
def test_flags_reach_the_model(cli, file, panel, flags, options):
    found = json.loads(cli("many", file, *NAMES, "--json", *flags.split()).out)
    expected = afx.fit_many(panel, **options).params["estimate"].tolist()
    assert [row["estimate"] for row in found["params"]] == pytest.approx(expected, rel=1e-5)


def test_it_writes_resumes_and_refuses_to_mix(cli, file, tmp_path):
    command = ("many", file, *NAMES, "--ar", 1, "--steps", 3, "--level", 80, "--level", 95, "--out", tmp_path / "out")
    assert cli(*command).status == 0
    forecasts = pd.read_parquet(tmp_path / "out/forecasts")
    assert len(forecasts) == 18 and list(forecasts)[:6] == ["id", "date", "step", "mean", "se", "lower_80"]
    assert "had finished 6 of the parts" in cli(*command).err
    status, _, err = cli(*command, "--ma", 1)
    assert status == 2 and "other options" in err


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_usual_names_need_no_flags_and_a_repeated_date_fails_one_series(cli, panel, tmp_path, kind):
    getattr(pd.concat([panel, panel[:1]]), f"to_{kind}")(tmp_path / f"panel.{kind}", index=False)
    found = json.loads(cli("many", tmp_path / f"panel.{kind}", "--ar", 1, "--json").out)
    assert found["fitted"] == 5 and "is repeated" in found["failures"][0]["reason"]


def test_a_wide_file(cli, panel, tmp_path):
    panel.pivot(index="ds", columns="unique_id", values="y").to_csv(tmp_path / "wide.csv")
    found = json.loads(cli("many", tmp_path / "wide.csv", "log(y)", "--ar", 1, "--json").out)
    assert [row["series"] for row in found["statistics"]] == panel["unique_id"].unique().tolist()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--model", "arma"], "Did you mean 'arima'"),
        (["--model", "auto_arima", "--ar", 1], "chooses the orders"),
        (["--ar", 1, "--power", 0.5], "no option 'power'"),
        (["--ar", 50], "No series could be fitted"),
        (["--workers", 0], "workers must be"),
        (["--scheduler", ""], "--scheduler"),
        (["--by", "store"], "store"),
    ],
)
def test_bad_input_is_one_message(cli, file, flags, message):
    status, _, err = cli("many", file, *NAMES, *flags)
    assert status == 2 and message in err and err.count("Error:") == 1
