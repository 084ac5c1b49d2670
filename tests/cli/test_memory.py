import json

import pytest

import arfimax as afx


def test_the_overview_of_the_tree_rings(cli):
    status, out, _ = cli("memory", "example:campito", "width")
    assert status == 0
    assert all(text in out for text in ("Verdict:      long memory", "GPH", "KPSS", "DF-GLS", "Qu", "d is about 0.49"))


def test_json_follows_the_expression_and_the_sample(cli):
    out = cli("memory", "example:macro", "D.unemp", "--sample", "1970Q1,", "--power", 0.6, "--detrend", "--json").out
    changes = afx.datasets.load("macro")["unemp"].diff().loc["1970Q1":].rename("D.unemp")
    assert json.loads(out) == afx.memory(changes, 0.6, detrend=True).to_dict()


def test_the_only_column_need_not_be_named_and_is_plotted(cli, tmp_path):
    assert "at 1899" in " ".join(cli("memory", "example:nile", "--plot", tmp_path / "d.svg").out.split())
    assert "Bandwidth" in (tmp_path / "d.svg").read_text(encoding="utf-8")


def test_gaps_can_be_closed_up_with_a_note(cli):
    status, out, err = cli("memory", "example:co2", "--consecutive", "--json")
    assert (status, json.loads(out)["nobs"]) == (0, 2225)
    assert "without a value: 59" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["example:co2"], "has a gap"),
        (["example:macro"], "name one"),
        (["example:campito", "widht"], "Did you mean 'width'"),
        (["example:macro", "cpi ~ m1"], "right-hand side"),
        (["example:nile", "--sample", "1960,"], "at least 30"),
    ],
)
def test_bad_input_exits_2(cli, arguments, message):
    status, out, err = cli("memory", *arguments)
    assert (status, out) == (2, "")
    assert message in err
