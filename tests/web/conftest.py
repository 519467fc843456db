"""A running page, and Chromium on it. ROTORPLAN_PROGRAM names another installation to test, such as a wheel's."""

import os
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest
from viewers import chromium_path

PATIENCE_MS = 90_000


def start_page(folder):
    program = os.environ.get("ROTORPLAN_PROGRAM")
    command = [program] if program else [sys.executable, "-c", "from rotorplan.cli.app import main; main()"]
    environment = {**os.environ, **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))}
    process = subprocess.Popen(
        [*command, "serve", "--no-browser"], cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    )
    address = re.search(r"http://\S+", process.stdout.readline())[0]
    return SimpleNamespace(process=process, address=address, folder=folder)


def stop_page(server):
    server.process.terminate()
    server.process.wait(30)
    server.process.stdout.close()


@pytest.fixture
def server(tmp_path_factory):
    running = start_page(tmp_path_factory.mktemp("page"))
    yield running
    stop_page(running)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    path = chromium_path()
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path)
        yield launched
        launched.close()


@pytest.fixture
def page(server, browser):
    """The start page on a tablet's screen. A script error or a request to another address fails the test."""
    context = browser.new_context(viewport={"width": 820, "height": 1100})
    context.set_default_timeout(PATIENCE_MS)
    faults = []
    context.on("request", lambda sent: sent.url.startswith(server.address) or faults.append(sent.url))
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("console", lambda line: line.type == "error" and faults.append(line.text))
    opened = context.new_page()
    opened.goto(server.address)
    yield opened
    overflow = opened.evaluate("document.documentElement.scrollWidth - innerWidth")
    context.close()
    assert not faults
    assert overflow <= 0
