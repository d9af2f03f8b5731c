"""The editor's server in a thread, and Chromium to look at it. To build the page: see docs/editor.md."""

import shutil
import threading
from contextlib import contextmanager

from fishbone_core.programs.editor.server import Server

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--disable-gpu", "--enable-unsafe-swiftshader", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]


@contextmanager
def served(session, page):
    with Server(session, page) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS) as browser:
        yield browser


def settle(page):
    """Waits until every command is answered and drawn."""
    page.wait_for_selector("body[aria-busy=false]", timeout=120_000)
    page.evaluate("new Promise(done => requestAnimationFrame(done))")
