"""Redraw docs/images from the examples of the pages that show them: `python scripts/draw_figures.py`."""

import contextlib
import io
import re
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

DOCS = Path(__file__).resolve().parents[1] / "docs"


def redraw(page: str) -> None:
    """Run the Python blocks of a page, and keep the pictures that it links to, with few colours to keep them small."""
    names = re.findall(r"\]\(images/([\w-]+\.png)\)", page)
    if not names:
        return
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()):
            exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)), {})
        for name in names:
            with Image.open(name) as image:
                image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(
                    DOCS / "images" / name, optimize=True
                )
            print(f"docs/images/{name}")


if __name__ == "__main__":
    matplotlib.use("Agg")
    (DOCS / "images").mkdir(exist_ok=True)
    for path in sorted(DOCS.glob("*.md")):
        redraw(path.read_text("utf-8"))
