"""Expected values follow Stata's documented rules for the language, worked out by hand."""

import json
import re

import pytest

from arfimax.stata import problems, runner
from arfimax.stata.language.functions import FUNCTIONS
from arfimax.stata.language.syntax import numlist
from arfimax.stata.session import Session

VALUES = {
    "1 + 2*3": "7",
    "-2^2": "-4",
    "2^-1": ".5",
    "2^3^2": "64",
    "1/0": ".",
    "1/(1/0)": ".",
    "(-8)^(1/3)": ".",
    ".^0": ".",
    ". > 1e300": "1",
    ". == .": "1",
    ". < .": "0",
    "5 < .": "1",
    "5 >= .": "0",
    "5 != .": "1",
    "ln(-1) != .": "0",
    "ln(-1) <= ln(0)": "1",
    "!.": "0",
    "!0 + 1": "2",
    ". & 1": "1",
    "3 > 2 > 1": "0",
    "(1 < 2) + (2 < 3)": "2",
    "1 | 0 & 0": "1",
    "max(1, ., 3)": "3",
    "min(., .)": ".",
    "mod(-1, 4)": "3",
    "round(2.5)": "3",
    "round(1.26, .1)": "1.3",
    "int(-1.5)": "-1",
    "cond(., 1, 2)": "1",
    "cond(., 1, 2, 3)": "3",
    "inrange(., 1, .)": "0",
    'inlist("b", "a", "b")': "1",
    "float(.1) == .1": "0",
    "invnormal(.95)": "1.6448536",
    "chi2tail(1, 3.841459)": ".04999999",
    "_pi": "3.1415927",
    "tq(1981q4)": "87",
    "tm(2001m9)": "500",
    "td(1jan1995)": "12784",
    "yq(1959, 4)": "-1",
    "dow(mdy(1, 1, 1960))": "5",
    "mdy(2, 30, 2000)": ".",
    "qofd(dofm(tm(1981m11)))": "87",
    'date("2001-03-04", "YMD")': "15038",
    'monthly("2001m9", "YM")': "500",
    "%tm 500": "2001m9",
    "%td 12784": "01jan1995",
    "%6.2f _pi": "  3.14",
    '"a" + upper("b") "c" 1 + 1': "aBc2",
    'substr("abcd", -3, 2) strlen("xy")': "bc2",
    'as text "a" _col(4) as result -1 _skip(2) _dup(2) "z"': "a  -1  zz",
    "999999999*999999999*999999999": "1.000e+27",
}


def test_expressions_follow_statas_rules(do):
    assert dict(zip(VALUES, do.lines("\n".join(f"display {text}" for text in VALUES)), strict=True)) == VALUES


def test_every_function_gives_on_variables_what_it_gives_row_by_row(do):
    lines = ["use series", "keep in 1/3", 'generate s = cond(season == 1, "2001 3 4", "7")']
    for name, function in FUNCTIONS.items():
        kinds = re.sub(r"[^ns]", "", function.takes.replace("[ns]", "n").split("|")[0])
        call = f"{name}({', '.join({'n': 'season@', 's': 's@'}[kind] for kind in kinds)})"
        if function.takes == "ss" and name != "strpos":
            mask = {"date": "YMD", "daily": "YMD", "clock": "YMD", "yearly": "Y"}.get(name, "YM")
            call = f'{name}(s@, "{mask}")'
        elif function.takes == "ns?":
            call = f"{name}(season@)"
        lines.append(f"generate {'' if function.gives == 'text' else 'double'} v = {call.replace('@', '')}")
        lines += [f"display v[{row}] == {call.replace('@', f'[{row}]')}" for row in (1, 3)] + ["drop v"]
    assert set(do.lines("\n".join(lines))) == {"1"}


def test_a_daily_date_from_three_variables(do):
    data = do.data("use series\nkeep in 1/2\ngenerate day = mdy(season, season + 29, 1960)")
    assert data["day"].iloc[0] == 29 and data["day"].isna().iloc[1]


def test_an_expression_needs_one_variable(do):
    assert "stands for 4 variables" in do.error("use series\ndisplay _all")
    assert "stands for 0 variables" in do.error("display _all")


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("1/3 7", [1, 2, 3, 7]),
        ("3/1", [3, 2, 1]),
        ("0(.1).3", [0, 0.1, 0.2, 0.3]),
        ("0.5 0.55:0.65", [0.5, 0.55, 0.6, 0.65]),
        ("1, 3 to 7", [1, 3, 5, 7]),
        ("-1[2]3", [-1, 1, 3]),
    ],
)
def test_numlists(text, numbers):
    assert numlist(text, "list") == numbers


def test_comments_continuations_and_delimiters(do):
    text = """* a comment with an unmatched " and (
di 1 // two
di /* a /* nested */ one
*/ 2
di 1 + /// so far
   2
di "http://x /* text */ ;"
#delimit ;
di 2
  + 2; di 5;
#delimit cr
di 6
"""
    assert do.lines(text) == ["1", "2", "3", "http://x /* text */ ;", "4", "5", "6"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_a_do_file_as_editors_save_it(do, cli, encoding, ending):
    (do.folder / "saved.do").write_bytes(f'di "Zürich"{ending}\tdi ///{ending} 2'.encode(encoding))
    assert cli("do", "saved").out.splitlines() == ["Zürich", "2"]


def test_macros(do):
    text = """local a 2
local b = `a' * 3
global g "one two three"
local n : word count $g
local k2 nested
local ++a
di `b' " `n' `: word 2 of ${g}' `k`=1+1'' `a' [`absent'] `a++' `a'"
di `"say "`1'""'
local f : display %4.2f 1/3
di "`f'"
"""
    assert do.lines(text, "hello") == ["6 3 two nested 3 [] 3 4", 'say "hello"', "0.33"]


def test_loops_and_branches(do):
    text = """forvalues i = 1(2)9 {
  if `i' == 3 continue
  else if `i' == 7 {
    continue, break
  }
  else di `i'
}
forv i = 3/1 {
  di "never"
}
local words `" "a b" c "'
foreach w of local words {
  di "`w'"
}
local n 0
while `n' < 2 {
  local ++n
  if `n' == 1 {
    if 0 di "never"
  }
  else {
    di "second"
  }
}
exit
di "never"
"""
    assert do.lines(text) == ["1", "5", "a b", "c", "second"]


def test_quietly_and_capture(do):
    text = """quietly {
  di 1
  noisily di 2
}
capture drop absent
di _rc
capture di 3
di _rc
capture regress y x
di _rc
"""
    assert do.lines(text) == ["2", "111", "0", "199"]
    assert "capture passed over this: 'regress' is not a supported command" in do.err


def test_scalars_and_matrices(do):
    text = """scalar data = 2
scalar lambda = data^2
matrix A = (1, lambda \\ 3, 4)
matrix B = A'
matrix B[2,2] = 9
matrix C = 3*I(2)
di scalar(data) B[2,1] B[2,2] A[2,2] C[1,1] C[1,2] rowsof(A) A[3,1]
"""
    assert do.lines(text) == ["2494302."]


def test_another_do_file_has_its_own_macros(do):
    (do.folder / "part.do").write_text("args n\nlocal a inner\ndi `n'\nexit\ndi 0\n")
    assert do.lines('local a outer\ndo part 4\ndi "`a\'"') == ["4", "outer"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("di 1\n\narmia y", "line 3: 'armia' is not a supported command. Did you mean 'arima'?"),
        (
            "use series\narima y, nocontsant",
            "line 2: 'nocontsant' is not a supported option of arima. Did you mean 'noconstant'?",
        ),
        ("use series\nforv i = 1/2 {\n  su saeson\n}", "line 3: There is no variable 'saeson'. Did you mean 'season'?"),
        ("di sqr(2)", "Did you mean 'sqrt'?"),
        ('di 1 + "a"', "Type mismatch"),
        ("di (1", "Check its brackets"),
        ("di 1\nforv i = 1/2 {", "line 2: This '{' is never closed"),
        ("di e(N)", "Fit a model first"),
        ("program define a", "a part of Stata that arfimax does not have"),
        ("shell echo 1", "runs no program"),
        ("!echo 1", "runs no program"),
        ("use https://example.invalid/absent.dta", "Nothing is fetched"),
        ("assert 1 == 2", "The assertion is false"),
    ],
)
def test_an_error_names_its_line_and_the_way_out(do, text, message):
    assert message in do.error(text)


@pytest.mark.parametrize(
    "text",
    [
        "di " + "(" * 40 + "1" + ")" * 40,
        "di " + "+".join(["1"] * 200),
        "di " + "`" * 40 + "'" * 40,
        "qui " * 200 + "di 1",
        "qui {\n" * 40,
        "di " + "1" * 30_000,
        "forv i = 1/1000000 {\n}",
        "local a x\nforv i = 1/40 {\nlocal a `a'`a'\n}",
        'scalar a = "x"\nforv i = 1/40 {\nscalar a = a + a\n}',
        "set obs 999999999",
        "use series\ntsappend, add(999999999)",
        "use series\nsu L(1/999)F(1/999).y",
        "matrix A = I(100000)",
        "do job",
    ],
    ids=lambda text: text[:24],
)
def test_limits_are_refused_at_once(do, text):
    assert any(word in do.error(text) for word in ("limit", "more than", "longer than", "from 1 to"))


def test_an_endless_loop_stops_even_under_capture():
    session = Session(print, steps=problems.MAX_STEPS - 50)
    with pytest.raises(problems.StoppedError, match="past the limit"):
        runner.run(session, ["capture {", "while 1 {", "}", "}"])


def test_layout_options_get_one_note(do):
    do("set more off\nuse series\nlist in 1, clean\ntsline y, scheme(s2mono)\ntsline x, scheme(s1mono)")
    assert do.err.count("Passed over") == 1
    assert "clean, scheme, set more" in do.err


def test_json_gives_each_result_with_its_line(do):
    first, second = json.loads(do.outcome("use series\narima y x\ndi 2", "--json").out)
    assert (first["line"], first["command"], first["result"]["nobs"]) == (2, "arima y x", 60)
    assert second["result"] == "2"


def test_the_prompt_goes_on_after_an_error(capsys):
    complaints = []
    lines = ["scalar a = 2", "dsiplay a", "}", "forv i = 1/2 {", "di a * `i'", "}", "exit", "di 0"]
    runner.interact(Session(print), lines, complaints.append)
    assert capsys.readouterr().out.split() == ["2", "4"]
    assert len(complaints) == 2
    assert "Did you mean 'display'?" in complaints[0]
