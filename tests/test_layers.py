"""The shape of the package: imports point down, and the public names are the documented ones."""

import ast
import subprocess
import sys
from pathlib import Path

import arfimax as afx

ROOT = Path(__file__).parents[1]
LAYERS = ["process", "likelihood", "data datasets", "estimation", "stats", "post", "report", "models", "plots batch"]
LAYERS += ["stata sktime", "cli __main__"]
HEIGHTS = {name: height for height, layer in enumerate(LAYERS, 1) for name in layer.split()}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    source, upward = ROOT / "src" / "arfimax", []
    for path in source.rglob("*.py"):
        home = path.relative_to(source).parts[0].removesuffix(".py")
        assert home in HEIGHTS or home.startswith("_") or home == "errors", f"{home} has no layer"
        for package, *inner in (name.split(".") for name in imported(path)):
            # The package's own namespace holds the whole API, so only the top layers may use it.
            used = inner[0] if inner and inner[0] not in afx._EXPORTS else "batch"
            if package == "arfimax" and home != "__init__" and HEIGHTS.get(used, 0) > HEIGHTS.get(home, 0):
                upward.append(f"{path.relative_to(source)} imports {used}")
    assert not upward


def test_every_public_name_exists_and_is_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in afx.__all__:
        assert getattr(afx, name).__doc__ and f"::: arfimax.{name}\n" in reference, name
    assert {*afx._EXPORTS, *afx._NAMESPACES} <= set(afx.__all__)


def test_importing_the_package_loads_no_library():
    code = "import sys, arfimax; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
