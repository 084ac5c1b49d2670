import pytest

from arfimax.report import page


@pytest.fixture
def undrawn(monkeypatch):
    """Build every chart of a report, but skip turning it into an image, which takes most of the time."""
    monkeypatch.setattr(page, "_image", lambda figure, size: "data:,")
