"""The reader's options as flags of the commands."""

import dataclasses
import inspect
import io
import json

import pytest

import arfimax as afx
from arfimax.cli._source import Source

MODEL = ("air", "--order", "1,0,0", "--json")


def test_every_option_of_read_is_a_flag():
    options = set(inspect.signature(afx.read).parameters) - {"source", "by"}
    assert {field.name for field in dataclasses.fields(Source)} == options


def test_only_the_flags_given_are_passed_on():
    given = Source(time="none", header=False, skip=0, missing=[]).arguments()
    assert given == {"time": False, "header": False, "skip": 0}


def test_a_messy_file_on_standard_input_gives_the_clean_fit(cli, monkeypatch):
    air = afx.datasets.load("airline")["air"]
    rows = [f"{month.strftime('01.%m.%Y')};{value},0" for month, value in air.items()]
    content = "\r\n".join(["Fluggäste", "Datum; AIR ", "01.01.1961;-999", *rows[::-1]]).encode("utf-16")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    messy, clean = cli("arima", "-", *MODEL, "--missing=-999"), cli("arima", "example:airline", *MODEL)
    assert messy.status == 0
    assert json.loads(messy.out)["llf"] == json.loads(clean.out)["llf"]
    assert "Note: Time is read from 'Datum': monthly" in messy.err


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "No such file"), ("air\n1\n2\nx\n4\n", "Row 4"), ("date,air\n1/2/2020,1\n1/3/2020,2\n", "--dates dmy")],
)
def test_a_bad_file_exits_2_with_one_message(cli, tmp_path, content, words):
    if content is not None:
        (tmp_path / "a.csv").write_text(content)
    outcome = cli("arima", tmp_path / "a.csv", *MODEL)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert words in outcome.err
