"""The translators, one family of commands to a module. Importing a module enters its commands in the table."""

from arfimax.stata.commands import (  # noqa: F401
    definitions,
    editing,
    estimates,
    files,
    graphs,
    hypotheses,
    implied,
    inspecting,
    margins,
    models,
    prediction,
    repeated,
    series_tests,
    settings,
    timing,
)
from arfimax.stata.commands.table import lookup_command, translate

__all__ = ["lookup_command", "repeated", "translate"]
