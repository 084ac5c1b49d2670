"""The Python side of a translation: trees of calls, which are run and printed."""
