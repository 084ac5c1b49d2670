"""Tests and estimators of a bare series."""
