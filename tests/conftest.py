import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

SHARED = Path(__file__).resolve().parents[2] / "shared"

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=500)
settings.load_profile("seeded")
# Hypothesis also draws from the literals of whichever modules are loaded, so that a seeded test would depend on the
# tests that ran before it. It has no setting for this.
providers.is_local_module_file = lambda path: False


class Shared(NamedTuple):
    """The folder of reference data and published results that may lie beside the checkout."""

    path: Path

    def data(self, name, single=True):
        """Read a data set, by default rounded to single precision as Stata stores it."""
        import arfimax as afx

        table = afx.read(self.path / "data" / f"{name}.csv")
        if single:
            rounded = [column for column in table.select_dtypes("float") if (name, column) != ("mloa", "log")]
            table[rounded] = table[rounded].astype("float32").astype("float64")
        return table

    def reference(self, name):
        return json.loads((self.path / "reference" / name).read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the reference folder ../shared is absent")
    return Shared(SHARED)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""
    from arfimax.cli.app import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
