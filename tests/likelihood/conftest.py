import sys

import pytest

from arfimax import _native


@pytest.fixture(autouse=True, params=_native.available())
def instruction_set(request, monkeypatch):
    """Run every test of this folder on each build of the core that the processor has."""
    import arfimax.models.estimators  # noqa: F401

    usual, chosen = _native.core, _native.load(request.param)
    for name, module in list(sys.modules.items()):
        if name.startswith("arfimax.") and vars(module).get("core") is usual and module is not _native:
            monkeypatch.setattr(module, "core", chosen)
    return chosen
