"""The report in a real browser, from a file, at a phone's width and a desktop's."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest
from picture_support import awkward

import yieldopt as yo

WIDTHS = [360, 1200]
# A headless window cannot be as narrow as a phone, but a frame can.
FRAMES = """<!DOCTYPE html><meta charset="utf-8">{frames}<pre id="found"></pre><script>
onload = () => {{
  found.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {{
    const page = frame.contentDocument, root = page.documentElement;
    return {{
      title: page.querySelector("h1").textContent,
      overflow: root.scrollWidth - root.clientWidth,
      scripts: page.scripts.length,
      requests: frame.contentWindow.performance.getEntriesByType("resource").length,
      pictures: [...page.images].map(image => [image.naturalWidth, image.width]),
      answerTop: page.getElementById("answer").offsetTop,
      pictureTop: page.images[0].offsetTop,
    }};
  }}));
}};
</script>"""


def test_the_report_opens_whole_and_fits_the_screen(tmp_path):
    browser = shutil.which("chromium")
    if browser is None:
        assert not os.environ.get("YIELDOPT_NEEDS_BROWSER"), "chromium is not installed"
        pytest.skip("chromium is not installed")
    yo.write_report(*awkward(), tmp_path / "report.html")
    source = html.escape((tmp_path / "report.html").read_text(encoding="utf-8"))
    frames = "".join(f'<iframe width="{width}" srcdoc="{source}"></iframe>' for width in WIDTHS)
    (tmp_path / "frames.html").write_text(FRAMES.format(frames=frames), encoding="utf-8")
    flags = [
        "--headless",
        "--no-sandbox",  # or it refuses to run as root
        "--disable-gpu",
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path / 'profile'}",
        "--dump-dom",
    ]
    command = [browser, *flags, (tmp_path / "frames.html").as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    found = json.loads(html.unescape(re.search(r'<pre id="found">(.*?)</pre>', done.stdout)[1]))
    for width, page in zip(WIDTHS, found, strict=True):
        assert page["title"].startswith("<script>alert(1)</script>")
        assert (page["overflow"], page["scripts"], page["requests"]) == (0, 0, 0)
        assert page["answerTop"] < page["pictureTop"]
        assert len(page["pictures"]) >= 5
        assert all(natural and 300 <= shown <= width for natural, shown in page["pictures"])
