"""Opening a page in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needs_browser = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

_PROBE = """<script>addEventListener("load", () => {
  const bottom = (id) => document.getElementById(id).getBoundingClientRect().bottom;
  document.title = JSON.stringify({
    images: [...document.images].map((image) => image.naturalWidth),
    answer: document.getElementById("answer").innerText,
    first_screen: Math.max(bottom("answer"), bottom("table-mse")) < innerHeight,
    overflows: document.documentElement.scrollWidth > innerWidth,
    requests: performance.getEntriesByType("resource").map((entry) => entry.name),
  });
});</script>"""


def rendered(report, scratch):
    """What a 1280 by 800 window shows of a report that was copied away from its folder."""
    page = scratch / "page.html"
    page.write_text(report.read_text(encoding="utf-8") + _PROBE, encoding="utf-8")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1280,800", "--dump-dom"),
        f"--user-data-dir={scratch / 'profile'}",
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    run = subprocess.run(
        [CHROMIUM, *flags, page.as_uri()], capture_output=True, text=True, check=True
    )
    return json.loads(html.unescape(re.search(r"<title>(.*?)</title>", run.stdout)[1]))
