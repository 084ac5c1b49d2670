import numpy as np
import pytest

import arfimax as afx

N = 2000
TIME = np.arange(N)


def noise(**model):
    return afx.simulate(N, rng=3, **model)


@pytest.mark.parametrize(
    ("y", "verdict", "words"),
    [
        (noise(), "short memory", "ARMA terms should do"),
        (noise(d=0.35), "long memory", "ARFIMA model is worth fitting"),
        (noise(d=0.75), "nonstationary long memory", "diff=1"),
        (noise(diff=1), "unit root", "Difference the series"),
        (noise(d=-0.3), "antipersistent", "below zero"),
        (noise() + (TIME >= 1200), "spurious", "one shift in level, at observation 1198"),
        (noise() + TIME / 700, "spurious", "linear trend"),
        (noise(ar=0.9), "inconclusive", "short memory"),
        (noise(d=0.3) + 3 * np.sin(TIME * np.pi / 6), "inconclusive", "cycle of about 12 "),
        (noise(diff=3), "inconclusive", "end of the range"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_reading_follows_from_the_process(y, verdict, words):
    report = afx.memory(y)
    assert report.verdict == verdict
    assert words in report.reading


def test_the_shift_in_the_nile_is_named():
    # Cobb (1978) dates the change to 1898, the last year of the old level.
    report = afx.memory(afx.datasets.load("nile")["volume"])
    assert report.verdict == "inconclusive"
    assert "one shift in level, at 1899" in report.reading
    assert "only 100 observations" in report.reading


def test_the_rows_are_those_of_the_single_procedures():
    y = noise(d=0.3)
    report = afx.memory(y, 0.6)
    assert report.d == afx.local_whittle(y, 0.6, method="two-step").d
    assert report.estimates.at["GPH", "d"] == pytest.approx(afx.gph(y, 0.6).d)
    expected = [afx.kpss(y).statistic, afx.dfgls(y).statistic, afx.qu_test(y).statistic]
    assert report.tests.loc[["KPSS, trend", "DF-GLS, trend", "Qu"], "statistic"].tolist() == pytest.approx(expected)


def test_detrending_clears_a_false_alarm():
    report = afx.memory(noise() + TIME / 700, detrend=True)
    assert report.verdict == "short memory"
    assert list(report.tests.index) == ["KPSS, trend", "DF-GLS, trend", "Qu"]


def test_a_procedure_that_fails_becomes_a_note():
    report = afx.memory(np.repeat([0.0, 1.0], 100))
    assert any(note.startswith("GPH is left out") for note in report.notes)
    assert "long memory" not in report.verdict
