"""Starts `htncomp app` and drives it in Chromium, for the browser test and the app's benchmark."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

HOST = "127.0.0.1"
PATIENCE = 120  # Seconds. Only a failure waits this long; a first run also compiles the engine.
NO_BROWSER = "Chromium is not on PATH; install it, or set HTNCOMP_BROWSER to Chromium, Chrome or Edge"
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {HOST}",
]


def find_browser():
    chosen = os.environ.get("HTNCOMP_BROWSER")
    names = [chosen] if chosen else ["chromium", "chromium-browser", "google-chrome", "chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def serving(folder, *arguments):
    """The app's process and port. It runs in `folder`, and writes its log and temporary files there."""
    with socket.create_server((HOST, 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "htncomp", "app", *arguments, "--port", str(port), "--no-browser"]
    log, deadline = folder / "server.log", time.monotonic() + PATIENCE
    environment = {**os.environ, "TMPDIR": str(folder), "PYTHONUNBUFFERED": "1"}
    with log.open("wb") as output:
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
    try:
        while f"http://{HOST}:{port}" not in (said := log.read_text(encoding="utf-8", errors="replace")):
            assert server.poll() is None and time.monotonic() < deadline, f"The app did not start:\n{said}"
            time.sleep(0.1)
        yield server, port
    finally:
        server.terminate()
        try:
            server.wait(10)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


@contextmanager
def browsing(port):
    """A laptop-sized tab on the app, and the requests for other hosts, which are stopped before they are sent."""
    from playwright.sync_api import expect, sync_playwright

    outside = []

    def is_outside(address):
        return urlsplit(address).hostname != HOST

    def stop(route):
        outside.append(route.request.url)
        route.abort()

    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=_FLAGS)
        try:
            context = browser.new_context(viewport={"width": 1366, "height": 768})
            context.set_default_timeout(PATIENCE * 1000)
            context.route(is_outside, stop)
            page = context.new_page()
            page.on("websocket", lambda opened: outside.append(opened.url) if is_outside(opened.url) else None)
            page.goto(f"http://{HOST}:{port}")
            page.get_by_test_id("stMain").get_by_role("heading").first.wait_for()
            settle(page)
            yield page, outside
        finally:
            browser.close()


def settle(page):
    """Wait for a run that has begun to end. Wait first for something that it shows."""
    page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]').wait_for()
    tracebacks = page.get_by_test_id("stException").all_inner_texts()
    assert not tracebacks, tracebacks


def visit(page, title):
    page.get_by_test_id("stSidebar").get_by_text(title, exact=True).click()
    page.get_by_role("heading", name=title, exact=True).wait_for()
    settle(page)


def press(page, label, then):
    """Press a button, and wait for the text that follows."""
    page.get_by_role("button", name=label, exact=True).click()
    page.get_by_text(then).or_(page.get_by_test_id("stException")).first.wait_for()
    settle(page)
