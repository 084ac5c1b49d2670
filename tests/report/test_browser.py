"""The report in a real browser, at the widths of a desktop and a phone."""

import html
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

import arfimax as afx

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NAME = "<script>document.title='run'</script>"
WIDTHS = (1200, 360)
NOBODY = 65534
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
# A headless window cannot be as narrow as a phone, so the page is shown in frames, and measured from outside them.
MEASURE = """<script>onload = () => {
  document.body.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    return {
      title: page.title,
      heading: page.querySelector("h1").textContent,
      scripts: page.scripts.length,
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      sections: all("section").map(section => "#" + section.id),
      links: all("[href]").map(link => link.getAttribute("href")),
      images: all("img").map(image => [image.currentSrc.slice(0, 5), image.naturalWidth, image.width, image.alt]),
    };
  }));
}</script>"""


def measured(page):
    frames = "".join(f'<iframe width="{width}" height="800" srcdoc="{html.escape(page)}"></iframe>' for width in WIDTHS)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        outer, user = Path(folder, "frames.html"), {}
        outer.write_text(f'<!DOCTYPE html><meta charset="utf-8">{MEASURE}{frames}', "utf-8")
        if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium's sandbox does not work for root.
            user = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
            for path in (folder, outer):
                os.chown(path, NOBODY, NOBODY)
        done = subprocess.run(
            [CHROMIUM, *FLAGS, f"--user-data-dir={folder}/profile", "--dump-dom", outer.as_uri()],
            env={"PATH": os.defpath, "HOME": folder},
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=180,
            **user,
        )
    found = re.search(r"<body>(\[.*\])</body>", done.stdout)
    assert found, done.stderr[-2000:]
    return json.loads(html.unescape(found[1]))


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_the_report_in_chromium(tmp_path):
    fit = afx.arfima(afx.datasets.load("nile")["volume"].rename(NAME), ma=1)
    fit.report(tmp_path / "report.html")
    desktop, phone = views = measured((tmp_path / "report.html").read_text("utf-8"))
    for view in views:
        assert view["title"] == view["heading"] == f"ARFIMA(0,d,1) of {NAME}" and view["scripts"] == 0
        assert view["overflow"] == 0
        assert view["links"] == view["sections"] and len(view["sections"]) == 8
        assert len(view["images"]) == 15
        for scheme, natural, shown, description in view["images"]:
            # An image that failed has no natural width, and one shrunk too far has labels that cannot be read.
            assert scheme == "data:" and natural > 0 and shown > 0.65 * natural and description
    assert desktop["images"][0][1] == pytest.approx(2 * phone["images"][0][1], abs=2)
