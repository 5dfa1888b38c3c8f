"""One server and one browser for all tests of the app. Without them, those tests are skipped."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

import wtp

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
LOCAL = ("http://127.0.0.1:", "ws://127.0.0.1:", "data:", "blob:", "file:")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """A case's own folder, with a file above it that the app must not read."""
    above = tmp_path_factory.mktemp("page")
    (above / "well").mkdir()
    shutil.copy(wtp.example("dry_gas"), above / "well" / "mine.toml")
    shutil.copy(wtp.example("tutorial").with_name("tutorial.survey.csv"), above / "private.csv")
    return above / "well"


@pytest.fixture(scope="session")
def url(folder):
    if not find_spec("panel"):
        pytest.skip('The tests of the app need the extra "app".')
    command = [sys.executable, "-m", "wtp", "app", str(folder / "mine.toml"), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.terminate()


@pytest.fixture(scope="module")  # Playwright holds an event loop, which other tests would meet
def browser():
    if not (CHROMIUM and find_spec("playwright") and find_spec("panel")):
        leave = pytest.fail if os.environ.get("WTP_NEEDS_BROWSER") else pytest.skip
        leave('The browser tests need Chromium, Playwright and the extra "app".')
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET.split())
        yield chromium.new_context(
            viewport={"width": 1366, "height": 768},
            permissions=["clipboard-read", "clipboard-write"],
        )


@pytest.fixture(scope="module")
def watched(browser):
    """One tab, as loading takes seconds; and its scripts' errors and its requests to elsewhere."""
    tab, faults = browser.new_page(), []

    def check(request):
        if not request.url.startswith(LOCAL):
            faults.append(request.url)

    tab.on("request", check)
    tab.on("websocket", check)
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
    return tab, faults


@pytest.fixture
def tab(watched):
    tab, faults = watched
    faults.clear()
    yield tab
    assert faults == []


@pytest.fixture
def page(tab, url):
    """The app as another test may have left it, so a test begins by opening its example."""
    if tab.url != url:
        tab.goto(url)
    return tab
