"""Fuzz the do-file front end: mutated programs must run or stop with a message, and their scripts must agree.

python scripts/fuzz_dofile.py --seconds 600 --memory 3000
"""

import argparse
import contextlib
import io
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import arfimax as afx
from arfimax.stata import runner
from arfimax.stata.problems import MAX_STEPS
from arfimax.stata.session import Session

OPENINGS = ["use series", "use series", "use series", "use series\ntsset id t", "use series\ndrop in 9", ""]
PROGRAMS = """
gen double z = ln(y) + L.x^2/D.y if y > . | !mi(x) in 2/l;replace z = .5*L.z + x[_n-1] if z < 3;list z L.z in -2/l
di as text "a" _col(9) %6.2f max(y, 2) _n cond(x, "p", "q") + string(1/3, "%9.3e") %tq tq(2001q1) _dup(3) "-"
di %td mdy(1, 2, 2000) %tc clock("1 2 2000 3:4", "DMYhm") substr("abc", 2, .) word("a b", -1) round(y[3], .1) _N
local a = y[2];global b "x y";forvalues i = 1/3 {;gen v`i' = `a' * `i';};foreach v of global b {;su `v', d;}
local n : word count a b;while `n' > 0 {;local --n;if `n' == 1 continue;else di "`=`n'+1' `: word 1 of a b'";}
scalar s = 2;matrix A = (1, s \\ 3, 4);matrix A[1,2] = s;mat colnames A = a b;mat B = 2*I(2);mat list A;di A[1,1]
gen s = "a" if x > 0;encode s, gen(k);bysort k (t): gen n = sum(y)/_N;by k: su y [aw=season];sort s;list s k in 1/3
rename (y x) (a b);label var a "A";label define l 1 "u";label values season l;format b %9.2f;describe;keep a-season
drop if tin(2001q1, 2002q1);tsfill;tsappend, last(2012q1) tsfmt(tq);tsset;count if mi(y);return list;assert t > 0
clear;set obs 30;set seed 1;gen t = td(1jan2000) + _n;tsset t, daily delta(1);gen y = rnormal(1, 2);kpss y;tsappend, add(2)
preserve;save a, replace;use y x using a if x > 0;restore;export delimited y x using b, replace;import delimited b, clear
capture noisily {;quietly drop q;};di _rc;#delimit ;
dfuller D.y, lags(2) trend regress;dfgls y, maxlag(2);wntestq y in 1/30, lags(4);di r(p);corrgram y, lags(3) yw
gphudak y, power(.5 .6:.7);modlpr y, notrend;lomodrs y, max(0);constraint 1 y = x;roblpr y x, c(1);dmariano y x t, crit(MAE)
ac y, lags(5) gen(a) name(g);tw (tsline y L.x, yaxis(2)) (rarea y x t if x > 0), ti("{&mu}") legend(order(1 "a")) name(h);graph combine g h
scatter y x || line x t, sort yline(0) xscale(log);graph export g.svg, replace
arima y L(0/1).x i.season if tin(, 2008q4), ar(1) vce(oim) level(90);predict p, y dynamic(tq(2008q1));su p if e(sample)
arima y [iw=season], arima(0,1,1) sarima(1,0,0,4) nocons;mat b = e(b);arima y, ar(1) from(ARMA:L.ar=.1) tech(nr) iter(2);ereturn list
constraint 1 [ARMA]L.ar = _b[x]/4;arima y c.x#i.season x, ar(1) mma(1, 4) p0(2) state0(1) constraints(1);di _b[L.ar] _se[/sigma]
arfima y x, ma(1) mpl;tsappend, add(2);predict f, rmse(e) dynamic(tq(2009q1));predict g, fdif;arfima, coeflegend
prais y x, corc rhotype(dw);predict r, residuals;di e(rho);arfimasoc y, maxar(1) maxma(0) arfimaopts(nocons);di r(aic_cmd)
arima y x i.season, ar(1);test (x = 1) (2.season 3.season);testparm i.season, equal;testnl _b[x]^2 = exp([ARMA]L.ar);di r(p)
prais y x;lincom 2*x - _cons, level(90);nlcom (a: _b[x]/_b[_cons]) (ln(_b[_cons]));mat li r(V);test x, accum;estat vce, corr
arima y x i.season;margins season, at(x=(0(1)2)) predict(xb);marginsplot;margins, dydx(x) over(season);contrast r.season;pwcompare season, mcomp(sid)
arfima y, ar(1);estat ic, all n(30);estat su;estat acplot, lags(4) smem;psdensity a b in 1/20, range(.1 _pi) ps;irf create a, step(3);irf table cirf;irf graph irf
arima y x, ma(1);estat aroots;di r(Re_ma)[1,1];predictnl p = _b[x]*x + predict(xb) if x > 0, se(e) ci(a b);predict m, mse t0(170) str;tsappend, add(1);predict q
arima y x;est sto a;arima y;est sto b;lrtest a, stats;est table a b, se stats(N);est stats _all;etable, export(t.md);est restore a;est drop b;est dir;di e(tmin)
bysort id: arima y x if t > 2;statsby _b a=e(ll)/2, by(id) clear: arima y [iw=season], ar(1);list;describe
rolling _b[x] _se, window(30) step(5) start(2000q2) saving(r) clear: prais y x;tsset end;list;rolling r(mean), w(2) recursive: su _se_x
""".strip().splitlines()  # noqa: E501
NUMBERS = ["0", "-1", "1.5", ".", ".a", "1e308", "1e-320", "999999999", "2500"]
MARKS = r"""_n _N _all * ( ) [ ] { } , : = == | || ! - ^ \ / " `" "' ` ' $ # ## /* */ /// // () (,) "" %s %td"""
WORDS = "if in using L. F9. S0. i. é ² ١ date id s y[0] e(b) e(sample) r(N)"
ODDITIES = [*NUMBERS, *MARKS.split(), *WORDS.split(), "\n"]
CLASHES = "start end d const sigma sigma2 llf nobs N time mean se lower step model index level lag estimate value"
TOKEN = re.compile(r"\w+|\s+|.")
TOKENS = sorted({token for program in PROGRAMS for token in TOKEN.findall(program.replace(";", " "))})


def write_data(folder):
    rng = np.random.default_rng(0)
    rows = np.arange(40)
    columns = {"y": 5 + rng.normal(size=40), "x": rng.normal(size=40), "season": rows % 4 + 1}
    table = pd.DataFrame(columns | {"id": rows // 20 + 1, "t": rows % 20 + 1})
    table.set_axis(pd.period_range("2000Q1", periods=40, freq="Q", name="date")).round(3).to_csv(folder / "series.csv")


def mutated(rng):
    lines = [line for program in rng.sample(PROGRAMS, rng.choice([1, 1, 2])) for line in program.split(";")]
    for _ in range(rng.choice([1, 1, 2, 3])):
        place = rng.randrange(len(lines))
        tokens = TOKEN.findall(lines[place]) or [""]
        at, action = rng.randrange(len(tokens)), rng.random()
        if action < 0.1:
            lines.insert(place, rng.choice(rng.choice(PROGRAMS).split(";")))
            continue
        if action < 0.4:  # a like for a like gets past the parser
            at = rng.choice([index for index, token in enumerate(tokens) if token.isalnum()] or [at])
            tokens[at] = rng.choice(NUMBERS if tokens[at].isdigit() else ["y", "x", "s", "date", "t", "id", "_n"])
        elif action < 0.55:
            del tokens[at : at + rng.randint(1, 4)]
        elif action < 0.6:
            tokens[at:at] = tokens[at : at + rng.randint(1, 4)] * rng.choice([1, 40, 400])
        else:
            tokens[at : at + rng.randint(0, 1)] = [rng.choice(rng.choice([ODDITIES, TOKENS]))]
        lines[place] = "".join(tokens)
    careless = rng.random() < 0.5  # go on after errors, to reach the states that they leave
    lines = [f"capture noisily {line}" if careless and not re.search("[{}]$|^else", line) else line for line in lines]
    text = "\n".join(lines)
    if rng.random() < 0.25:  # a variable with the name of one of our own columns
        old, new = rng.choice(["x", "y", "season", "id"]), rng.choice(CLASHES.split())
        text = f"rename {old} {new}\n" + re.sub(rf"\b{old}\b", new, text)
    return f"{rng.choice(OPENINGS)}\n{text}"


def check(program, folder):
    """Translate a program, which writes only to a scratch folder. Run the script if its files lie in `folder`."""
    session, first = Session(lambda text: None, steps=MAX_STEPS - 200), io.StringIO()
    session.machine.names["print"] = lambda value, end="\n": print(value, end=end, file=first)
    try:
        script = runner.to_python(session, program.split("\n"), "fuzz")
    except afx.ArfimaxError:
        return False
    code = compile(script, "script", "exec")
    if all(Path(path).parent == folder for path in session.machine.written):
        with contextlib.redirect_stdout(io.StringIO()) as second:
            exec(code, {})
        for path in session.machine.written:
            Path(path).unlink(missing_ok=True)
        assert first.getvalue() == second.getvalue(), "the script prints something else"
    return True


def fuzz(seed, cases=sys.maxsize, seconds=float("inf"), patience=0):
    """Return the counts of programs tried and run to the end, and a program for each distinct failure."""
    rng, end, failures, tried, finished = random.Random(seed), time.process_time() + seconds, {}, 0, 0
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        write_data(Path.cwd())
        while tried < cases and time.process_time() < end:
            program, tried = mutated(rng), tried + 1
            try:
                if patience:
                    signal.setitimer(signal.ITIMER_PROF, patience)
                with contextlib.redirect_stderr(io.StringIO()):
                    finished += check(program, Path.cwd())
            except Exception as error:
                frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "arfimax" in frame.filename]
                where = " < ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in frames[:-3:-1])
                failures.setdefault(f"{type(error).__name__} at {where}", f"{str(error)[:200]}\n{program}")
    return tried, finished, failures


def _hang(*_):
    raise RuntimeError("too slow")


def main():
    import resource

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--memory", type=int, default=3000, help="the cap on address space, in MB")
    parser.add_argument("--patience", type=float, default=30, help="the CPU seconds after which a program has hung")
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (options.memory * 2**20,) * 2)
    signal.signal(signal.SIGPROF, _hang)
    tried, finished, failures = fuzz(options.seed, seconds=options.seconds, patience=options.patience)
    signal.setitimer(signal.ITIMER_PROF, 0)
    for kind, program in failures.items():
        print(f"=== {kind}: {program[:1500]}\n")
    print(f"{tried:,} programs, {finished:,} ran to the end, {len(failures)} distinct failures")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
