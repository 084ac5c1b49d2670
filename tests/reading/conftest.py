import io

import pytest

import arfimax as afx


@pytest.fixture
def read():
    """Read a file's content, given as text or as bytes."""

    def run(content, **options):
        return afx.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)

    return run


@pytest.fixture
def refusal(read):
    """Return the message with which some content is refused."""

    def run(content, **options):
        with pytest.raises(afx.ArfimaxError) as caught:
            read(content, **options)
        return str(caught.value)

    return run


@pytest.fixture
def said():
    """Return the notes of a table as one text."""
    return lambda table: " ".join(table.attrs["notes"])
