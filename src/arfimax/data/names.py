"""When two names of a column count as the same."""

import unicodedata


def folded(name: object) -> str:
    """Return a name without what people do not mean to tell names apart by."""
    return unicodedata.normalize("NFC", str(name)).strip().casefold()
