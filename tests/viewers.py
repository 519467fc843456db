"""Opening our outputs in Chromium and LibreOffice. Outside CI, a test is skipped if its viewer is missing."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

# Everything must fit the printable width of A4, and each text its own figure.
_PROBE = """<script>
const found = [];
for (const item of document.querySelectorAll("table, figure, dl, p"))
  if (item.getBoundingClientRect().left + item.scrollWidth > document.body.getBoundingClientRect().right + 1)
    found.push("too wide: " + item.textContent.slice(0, 80));
for (const text of document.querySelectorAll("svg text")) {
  const own = text.getBoundingClientRect(), frame = text.closest("svg").getBoundingClientRect();
  const out = [frame.left - own.left, own.right - frame.right, frame.top - own.top, own.bottom - frame.bottom];
  if (own.width && Math.max(...out) > 3)
    found.push("clipped: " + text.textContent);
}
found.push(...performance.getEntriesByType("resource").map(entry => "loads " + entry.name));
document.title = JSON.stringify(found);
</script>"""


def _program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    assert found or not os.environ.get("CI"), f"CI needs {names[0]}"
    return found or pytest.skip(f"{names[0]} is not installed")


def chromium_path():
    return _program("chromium", "chromium-browser", "google-chrome")


def page_faults(page, scratch):
    """Console messages, anything fetched, and anything that print would clip."""
    chromium = chromium_path()
    printed = page.read_text("utf-8").replace("@media print {", "@media all { body { width: 182mm; }")
    probed = scratch / "probed.html"
    probed.write_text(
        printed.replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';") + _PROBE,
        "utf-8",
    )
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-sync",
    ]
    flags += [
        "--disable-component-update",
        "--enable-logging=stderr",
        f"--user-data-dir={scratch / 'profile'}",
    ]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    done = subprocess.run(
        [chromium, *flags, "--dump-dom", probed.as_uri()],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        check=True,
    )
    found = json.loads(html.unescape(re.search("<title>(.*?)</title>", done.stdout, re.DOTALL)[1]))
    return found + [line for line in done.stderr.splitlines() if ":CONSOLE" in line]


def saved_by_libreoffice(workbooks, scratch):
    """Each workbook as LibreOffice saves it again."""
    if not workbooks:
        return {}
    soffice = _program("soffice")
    profile = f"-env:UserInstallation={(scratch / 'office').as_uri()}"
    convert = ["--headless", profile, "--convert-to", "xlsx", "--outdir", scratch / "saved"]
    subprocess.run([soffice, *convert, *workbooks], capture_output=True, timeout=300, check=True)
    return {workbook: scratch / "saved" / workbook.name for workbook in workbooks}


def printed_pdf(page, scratch):
    """The page as Chromium prints it, on Letter paper, which is shorter than A4."""
    chromium, pdf = _program("chromium", "chromium-browser", "google-chrome"), scratch / f"{page.stem}.pdf"
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-pdf-header-footer",
        f"--user-data-dir={scratch / 'profile'}",
    ]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [chromium, *flags, f"--print-to-pdf={pdf}", page.as_uri()]
    subprocess.run(command, capture_output=True, timeout=120, check=True)
    return pdf
