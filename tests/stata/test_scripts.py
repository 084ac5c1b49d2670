"""What `--python` prints. That it gives the same output is checked by every other test here."""

import ast

import pytest
from hypothesis import given
from hypothesis import strategies as st

from arfimax.stata.python import printing
from arfimax.stata.python.code import binary, lift, unary
from arfimax.stata.python.running import Machine


def code_lines(script):
    return [line for line in script.splitlines()[1:] if line and not line.lstrip().startswith(("#", "import", "from"))]


def test_a_model_is_one_call_of_the_public_api(do):
    assert code_lines(do.script("use series\narima D.y L(0/1).x i.season if tin(, 2010q4), ar(1/2) ma(4) r")) == [
        'data = st.use("series.csv")',
        "fit = afx.arima(",
        '    "D.y ~ x + L.x + i.season", data, sample=(None, "2010Q4"), ar=2, ma=[4], vce="robust"',
        ")",
        "print(fit)",
    ]


def test_loops_and_computed_macros_stay_variables(do):
    text = """use series
foreach v in y x {
  quietly summarize `v'
  local m = r(mean)
  forvalues k = 1/3 {
    gen `v'`k' = L`k'.`v' - `m'
  }
}
gen z = y - `m'
"""
    do(text)
    script = do.script(text)
    assert 'for v in ["y", "x"]:' in script
    assert "for k in range(1, 4):" in script
    assert 'data[f"{v}{k}"] = st.single(st.lag(data, v, k) - m)' in script
    assert 'data["z"] = st.single(data["y"] - m)' in script


def test_translating_writes_no_file(do):
    assert 'st.use("copy.dta")' in do.script("use series\nsave copy\nuse copy\ntsline y\ngraph export y.png")
    assert sorted(path.name for path in do.folder.iterdir()) == ["job.do", "panel.csv", "series.csv"]


def test_text_stays_text(do):
    awkward = ['"); print(1); ("', "{1+1}", "\\", '"""', "a\u2028b\x0cprint(2)"]
    (do.folder / "odd.csv").write_text('"x""]; print(3) #",name\n1,a\n2,b\n')
    loop = "foreach w in " + " ".join(f'`"{text}"\'' for text in awkward) + " {\n  di `\"<`w'>\"'\n}"
    lines = do.lines(f"import delimited odd\n{loop}\nscalar print = 4\nscalar __import__ = 5\ndi print __import__")
    assert lines[:4] == [f"<{text}>" for text in awkward[:4]]
    assert lines[4:] == ["<a\\u2028b\\x0cprint(2)>", "45"]


@given(st.text())
def test_any_text_prints_as_one_literal(text):
    assert ast.literal_eval(printing.text(lift(text))) == text


TREES = st.recursive(
    st.sampled_from([-2.0, -1.0, 1.0, 3.0]).map(lift),
    lambda parts: (
        st.builds(binary, parts, st.sampled_from(["+", "-", "*", "<", "=="]), parts)
        | st.builds(binary, parts, st.just("**"), st.just(2))
        | st.builds(unary, st.sampled_from(["-", "not"]), parts)
    ),
    max_leaves=8,
)


@given(TREES)
def test_a_printed_tree_has_the_value_of_the_tree(tree):
    assert eval(printing.text(tree)) == pytest.approx(Machine().value(tree))
