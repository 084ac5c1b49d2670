"""The compiled core, in the widest build that this processor runs. `ARFIMAX_SIMD` forces another."""

import os
from importlib import import_module
from types import ModuleType

from arfimax.errors import ArfimaxError

PATHS = ("portable", "avx2", "avx512")


def available() -> tuple[str, ...]:
    """Return the instruction sets that this processor has, narrowest first."""
    return PATHS[: import_module("arfimax._core_portable").vector_level() + 1]


def load(path: str | None = None) -> ModuleType:
    """Return the core for one instruction set; by default, the widest."""
    paths = available()
    if path and path not in paths:
        raise ArfimaxError(f"ARFIMAX_SIMD={path!r} cannot run on this processor. Choose from {', '.join(paths)}.")
    return import_module(f"arfimax._core_{path or paths[-1]}")


core = load(os.environ.get("ARFIMAX_SIMD"))
