import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from arfimax import DataError, SpecificationError
from arfimax.data.design import build_design

N = 40
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {name: RNG.uniform(1, 9, N) for name in ("y", "x", "z", "log", "d", "S&P 500")} | {"site": list("abcd") * 10},
    index=pd.period_range("2000-01", periods=N, freq="M"),
)
X, Z = TABLE["x"], TABLE["z"]
TIME = np.arange(1, N + 1)


@pytest.mark.parametrize(
    ("term", "name", "expected"),
    [
        ("L2.x", "L2.x", X.shift(2)),
        ("l.l.x", "L2.x", X.shift(2)),
        ("F.x", "F.x", X.shift(-1)),
        ("D2.x", "D2.x", X.diff().diff()),
        ("S12.x", "S12.x", X.diff(12)),
        ("DS12.x", "DS12.x", X.diff().diff(12)),
        ("LD.log(x)", "LD.log(x)", np.log(X).diff().shift()),
        ("log(log)", "log(log)", np.log(TABLE["log"])),
        ("D.log", "D.log", TABLE["log"].diff()),
        ("d", "`d`", TABLE["d"]),
        ("L.S&P 500", "L.S&P 500", TABLE["S&P 500"].shift()),
        ("I(`S&P 500` / 2)", "I(S&P 500/2)", TABLE["S&P 500"] / 2),
        ("I(-x**2 + z)", "I(-1*x**2 + z)", Z - X**2),
        ("{x > 5}", "I(x > 5)", X > 5),
        ("x:z", "x:z", X * Z),
        ("c.x#c.z", "x:z", X * Z),
        ("boxcox(x, 0.5)", "boxcox(x, 0.5)", 2 * (np.sqrt(X) - 1)),
        ("trend", "trend", TIME),
        ("L.trend", "L.trend", TIME - 1),
        ("pulse(2001-03)", "pulse(2001-03)", TIME == 15),
        ("step('2001Q2')", "step(2001Q2)", TIME >= 16),
        ("D.step(2001)", "D.step(2001)", TIME == 13),
    ],
)
def test_terms_equal_pandas(term, name, expected):
    design = build_design(f"y ~ {term}", TABLE)
    assert design.names == (name,)
    assert_allclose(design.x[0], np.asarray(expected, float), rtol=1e-14)


@pytest.mark.parametrize(
    ("terms", "names"),
    [
        ("L(1/3).x", "L.x L2.x L3.x"),
        ("L(0 4).(x + z)", "x L4.x z L4.z"),
        ("x*z", "x z x:z"),
        ("(x + z + log)**2 - x:z", "x z log x:log z:log"),
        ("i.quarter", "2.quarter 3.quarter 4.quarter"),
        ("ib3.quarter", "1.quarter 2.quarter 4.quarter"),
        ("C(quarter) - 1", "1.quarter 2.quarter 3.quarter 4.quarter"),
        ("site", "b.site c.site d.site"),
        ("x + x:site", "x x:b.site x:c.site x:d.site"),
        ("fourier(4, 2)", "fourier(4).sin1 fourier(4).cos1 fourier(4).cos2"),
    ],
)
def test_names(terms, names):
    assert list(build_design(f"y ~ {terms}", TABLE).names) == names.split()


@pytest.mark.parametrize(
    ("terms", "kept"), [("x", True), ("x - 1", False), ("0 + x", False), ("0", False), ("1", True)]
)
def test_intercept(terms, kept):
    assert build_design(f"y ~ {terms}", TABLE).intercept is kept


def test_operators_go_by_date_and_not_by_row():
    design = build_design("D.y ~ L.x", TABLE.drop(TABLE.index[10]).iloc[::-1])
    assert np.flatnonzero(np.isnan(design.y)).tolist() == [0, 10, 11]
    assert np.flatnonzero(np.isnan(design.x[0])).tolist() == [0, 11]
    assert design.x[0, 10] == X.iloc[9]


def test_deterministic_terms_go_on_past_the_data():
    formula = "y ~ trend + I(trend**2) + fourier(365.25, 2) + i.month + step(2001-06) + L.pulse(2001-02)"
    short = TABLE.iloc[:26].assign(month=TABLE.index.month[:26])
    whole = build_design(formula, TABLE)
    assert_array_equal(build_design(formula, short).window(20, N).x, whole.x[:, 20:])
    assert_allclose(whole.x[whole.names.index("fourier(365.25).cos2")], np.cos(4 * np.pi * TIME / 365.25))


@pytest.mark.parametrize(
    ("response", "differences", "level"),
    [
        ("DS12.log(y)", (1, 12), np.log(TABLE["y"])),
        ("I(100 * D.log(y))", (1,), 100 * np.log(TABLE["y"])),
        ("boxcox(y, -0.5)", (), -2 * (TABLE["y"] ** -0.5 - 1)),
        ("D2.sqrt(y + 1)", (1, 1), np.sqrt(TABLE["y"] + 1)),
        ("log10(10 - y)", (), np.log10(10 - TABLE["y"])),
    ],
)
def test_a_response_can_be_undone(response, differences, level):
    design = build_design(response, TABLE)
    assert design.response_differences == differences
    assert_allclose(design.level, level)
    assert_allclose(design.scale.undo(design.level), TABLE["y"])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ sight", "no column 'sight'.*Did you mean 'site'"),
        ("y ~ x +", "a term is missing"),
        ("y ~ (x", r"'\)' is missing"),
        ("y x", r"write 'y ~ x1 \+ x2'"),
        ("y ~ x z", r"join terms with '\+'"),
        ("~ x", "the series to model is missing"),
        ("y ~ x ~ z", "one '~'"),
        ("y ~ lg(x)", "not a function. Did you mean 'log'"),
        ("y ~ __import__('os')", "not a function"),
        ("y ~ `x", "backtick is not closed"),
        ("i.y ~ x", "one numeric series"),
        ("month ~ x", "comes from the calendar"),
        ("y ~ L999999.x", "limit of 100,000"),
        ("y ~ fourier(12, 7)", "at most 6 pairs"),
        ("y ~ ib9.quarter", "not a level"),
        ("y ~ pulse(someday)", "not a date"),
        ("y ~ " + "log(" * 99 + "x" + ")" * 99, "nested deeper"),
        ("y ~ (L(1/30).x)**9", "limit of 2,000 terms"),
        ("y ~ x" + " + x" * 6000, "limit of 20,000"),
    ],
    ids=lambda text: text[:20],
)
def test_malformed_formulas(formula, message):
    with pytest.raises(SpecificationError, match=message):
        build_design(formula, TABLE)


def test_an_undefined_value_matters_only_in_the_sample():
    table = TABLE.assign(y=TABLE["y"].where(TIME != 3, 0.0))
    with pytest.raises(DataError, match=r"log\(y\) is undefined at 2000-03, where y is 0"):
        build_design("log(y)", table)
    assert np.isnan(build_design("log(y)", table, sample=("2001", None)).y[2])


def test_a_plain_formula_does_not_import_formulaic():
    code = (
        "import sys; from arfimax.data.design import build_design;"
        "build_design('D.y ~ a + L(1/2).b - 1', dict.fromkeys('yab', [1, 2, 4, 8]));"
        "sys.exit('formulaic' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_random_formulas_give_a_design_or_a_clear_error():
    fuzzer = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "fuzz_formula.py"))
    _, accepted, failures = fuzzer["run"](1, lambda count: count < 400)
    assert not failures
    assert accepted > 50
