import numpy as np
import pandas as pd
import pytest

import arfimax as afx


class DoFiles:
    """Runs do-files through the command line, in a folder that holds `series.csv` and `panel.csv`."""

    def __init__(self, cli, capsys, folder):
        self.cli, self.capsys, self.folder = cli, capsys, folder
        self.names = {}

    def outcome(self, text, *flags):
        (self.folder / "job.do").write_text(text, encoding="utf-8")
        return self.cli("do", "job.do", *flags)

    def script(self, text, *flags):
        outcome = self.outcome(text, "--python", *flags)
        assert outcome.status == 0, outcome.err
        return outcome.out

    def __call__(self, text, *flags):
        """Return what a do-file prints, having checked that its script prints the same. `names` are the script's."""
        script = self.script(text, *flags)
        outcome = self.outcome(text, *flags)
        assert outcome.status == 0, outcome.err
        self.names, self.err = {}, outcome.err
        exec(compile(script, "job.py", "exec"), self.names)
        assert self.capsys.readouterr().out == outcome.out
        return outcome.out

    def lines(self, text, *flags):
        return self(text, *flags).splitlines()

    def data(self, text, *flags):
        self(text, *flags)
        return self.names["data"]

    def error(self, text, *flags):
        outcome = self.outcome(text, *flags)
        assert outcome.status == 2, outcome.out
        return outcome.err.splitlines()[-1]


@pytest.fixture(scope="session")
def series():
    """Sixty quarters: y follows x and a season, with AR(1) errors. Multiples of 1/64 survive any precision."""
    rng = np.random.default_rng(7)
    x, errors = rng.normal(size=60), afx.simulate(60, ar=[0.6], rng=rng)
    season = np.arange(60) % 4 + 1.0
    table = pd.DataFrame({"y": 5 + 2 * x + season / 2 + errors, "x": x, "season": season})
    return (table * 64).round().div(64).set_axis(pd.period_range("2000Q1", periods=60, freq="Q", name="date"))


@pytest.fixture
def do(cli, capsys, tmp_path, monkeypatch, series):
    monkeypatch.chdir(tmp_path)
    series.to_csv("series.csv")
    series.assign(id=np.repeat([1, 2], 30), t=np.tile(np.arange(1, 31), 2)).to_csv("panel.csv", index=False)
    return DoFiles(cli, capsys, tmp_path)
