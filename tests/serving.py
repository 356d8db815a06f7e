"""A real fsdash server on loopback, and a real Chromium."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright


class Server:
    """`fsdash serve` in its own process. Started again, it keeps its port and its home."""

    def __init__(self, home, **environment):
        self.home, self.environment, self.port = home, environment, 0

    def start(self):
        self.home.mkdir(parents=True, exist_ok=True)
        self.log = self.home.with_suffix(".log")
        command = [sys.executable, "-m", "fsdash", "--no-browser", "--port", str(self.port)]
        environment = os.environ | {"FSDASH_HOME": str(self.home)} | self.environment
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        deadline = time.monotonic() + 120
        while not (found := re.search(r"http://127.0.0.1:(\d+)\S*", self.log.read_text())):
            assert self.process.poll() is None and time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.05)
        self.url, self.port = found[0], int(found[1])
        return self

    def stop(self):
        self.process.terminate()
        self.process.wait(60)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


@contextmanager
def chromium():
    """The browser named by FSDASH_BROWSER, one on the PATH, or else Playwright's own."""
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    names.insert(0, os.environ.get("FSDASH_BROWSER", ""))
    path = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic"]
        )
        yield browser
        browser.close()
