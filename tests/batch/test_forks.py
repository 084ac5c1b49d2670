"""Forked workers. Each case runs in a Python of its own, since the one that runs the tests may have threads."""

import subprocess
import sys

import pandas as pd
import pytest

import arfimax as afx

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux only")

START = """
import os, signal, sys, threading, time
import pandas as pd
import arfimax as afx
from arfimax.batch.workers import Crew

caller, forks = os.getpid(), []
os.register_at_fork(after_in_parent=lambda: forks.append(1))

def run(work, count=20, trusted=True):
    return sorted(Crew(2, trusted=trusted).run(work, range(count), "Testing"))
"""


def printed(code, *arguments):
    done = subprocess.run([sys.executable, "-c", START + code, *arguments], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


@pytest.mark.parametrize("threads", [0, 1])
def test_copies_and_new_processes_give_the_results_of_one_process(make_panel, tmp_path, same, threads):
    panel = make_panel(40)
    panel.to_parquet(tmp_path / "panel.parquet", row_group_size=200)
    code = f"""
for _ in range({threads}):
    threading.Thread(target=threading.Event().wait, daemon=True).start()
pd.to_pickle(afx.fit_many(sys.argv[1], "y", model="arima", order=(1, 0, 1), steps=3, workers=2), sys.argv[2])
print(len(forks) > 0)
"""
    assert printed(code, tmp_path / "panel.parquet", tmp_path / "result") == [str(not threads)]
    same(
        pd.read_pickle(tmp_path / "result"),
        afx.fit_many(panel, "y", model="arima", order=(1, 0, 1), steps=3, workers=1),
    )


def test_a_users_function_is_never_run_in_a_copy():
    assert printed("print(len(run(abs, trusted=False)), len(forks))") == ["20", "0"]


def test_a_progress_bar_does_not_keep_workers_from_being_forked():
    code = """
import io
sys.stderr = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
os.environ["TERM"] = "xterm"
run(lambda task: time.sleep(0.02))
print(len(forks), "Testing" in sys.stderr.getvalue())
"""
    assert printed(code) == ["2", "True"]


def test_a_killed_copy_loses_and_repeats_no_task():
    code = """
def work(task):
    if task == 5 and os.getppid() == caller and "forks" in vars(sys.modules["__main__"]):
        os.kill(os.getpid(), signal.SIGKILL)
    return task * task
print(run(work) == [(task, task * task) for task in range(20)], len(forks))
"""
    assert printed(code) == ["True", "2"]


def test_an_error_in_a_copy_is_raised_in_the_caller():
    code = """
try:
    run(lambda task: 1 / (task - 7))
except ZeroDivisionError:
    print("raised", len(forks))
"""
    assert printed(code) == ["raised", "2"]


def test_work_goes_on_where_the_system_refuses_to_fork():
    code = """
def refuse():
    raise OSError(12, "Cannot allocate memory")
os.fork = refuse
print(len(run(abs)))
"""
    assert printed(code) == ["20"]


def test_an_interrupt_leaves_no_copy_and_prints_nothing_twice():
    code = """
def work(task):
    if task == 0:
        time.sleep(0.2)
        os.kill(caller, signal.SIGINT)
    time.sleep(60)
signal.signal(signal.SIGINT, signal.default_int_handler)
print("once")
try:
    run(work)
except KeyboardInterrupt:
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        print("none", len(forks))
"""
    assert printed(code) == ["once", "none", "2"]
