import runpy
from pathlib import Path


def test_mutated_do_files_run_or_stop_with_a_message():
    fuzz = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "fuzz_dofile.py"))["fuzz"]
    tried, finished, failures = fuzz(seed=1, cases=60)
    assert failures == {}
    assert 0 < finished < tried
