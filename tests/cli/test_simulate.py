import json

import numpy as np
import pytest

import arfimax as afx


def test_every_option_reaches_the_draw(cli):
    line = "30 --d -0.2 --ar 0.5,-0.2 --ma 3:0.4 --diff 1 --const 2 --sigma 3 --paths 2 --seed 5 --json"
    seasonal = "--period 4 --seasonal-ar 0.3 --seasonal-diff 1 --seasonal-ma -0.6"
    drawn = json.loads(cli("simulate", *line.split(), *seasonal.split()).out)
    model = {"d": -0.2, "ar": [0.5, -0.2], "ma": {3: 0.4}, "diff": 1, "seasonal": ([0.3], 1, [-0.6], 4)}
    expected = afx.simulate(30, **model, const=2, sigma=3, paths=2, rng=5)
    assert drawn == {"t": list(range(1, 31)), "y1": expected[:, 0].tolist(), "y2": expected[:, 1].tolist()}


def test_the_file_is_what_is_printed_and_reads_back(cli, tmp_path):
    path, arguments = tmp_path / "y.csv", ("simulate", 50, "--d", 0.3, "--seed", 1)
    assert cli(*arguments, "-o", path).out == ""
    assert path.read_text(encoding="utf-8") == cli(*arguments).out
    np.testing.assert_array_equal(afx.read(path)["y"], afx.simulate(50, d=0.3, rng=1))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0", "at least 1"),
        ("1000000000000", "past the limit"),
        ("9 --ar 1", "not stationary"),
        ("9 --ar 1:0.2,0.3", "not a list of pairs"),
        ("9 --ma 2:0.2,2:0.3", "a lag twice"),
        ("9 --period 12", "--period goes with"),
        ("9 --seasonal-ar 0.5", "--period goes with"),
        ("9 -o y.xlsx", "Name a .csv file"),
        ("9 -o absent/y.csv", "folder does not exist"),
    ],
)
def test_bad_input_exits_2(cli, line, message):
    status, out, err = cli("simulate", *line.split())
    assert (status, out) == (2, "")
    assert message in err
