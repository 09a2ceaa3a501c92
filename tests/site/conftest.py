"""The built site, and a copy of the package as the wheel installs it."""

import functools
import http.server
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import threading
import zipfile
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

from digiloop.course.browser import open_page
from digiloop.course.sources import book_root

OUTSIDE = re.compile(r"^(?!file:|http://127\.0\.0\.1:)")
COLOURED = re.compile(r'<span class="[a-z][a-z0-9]?">([^<]*)</span>')
DESKTOP = {"width": 1366, "height": 768}


@pytest.fixture(scope="session")
def site():
    """The folder that `make book` writes."""
    folder = book_root() / "_build/html"
    if not (folder / "index.html").is_file():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("The site is not built. Run `make book` or `jupyter-book build .` first.")
    return folder


@pytest.fixture(scope="session")
def html(site):
    """A function from a page's name to its parsed HTML."""

    @functools.cache
    def parsed(name):
        # Half of a page's tags only colour its code, and parsing them takes seconds.
        text = (site / f"{name}.html").read_text("utf-8")
        return BeautifulSoup(COLOURED.sub(r"\1", text), "html.parser")

    return parsed


@pytest.fixture(scope="session")
def server(site):
    """The site's address over HTTP, one folder down as it is on GitHub Pages."""

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *args):
            pass

    handler = functools.partial(Handler, directory=site.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}/{site.name}"
        running.shutdown()


@pytest.fixture(scope="session")
def visit(browser):
    """Open an address. Gives the tab, and a list that gathers whatever goes wrong in it."""
    # One tab serves every test: a new one costs half as much again as the page it loads.
    tab, faults = browser.new_page(reduced_motion="reduce"), []
    tab.set_default_timeout(120_000)
    tab.route(OUTSIDE, lambda route: route.abort())
    tab.on("requestfailed", lambda request: faults.append(f"failed: {request.url}"))
    tab.on("response", lambda reply: reply.status >= 400 and faults.append(f"lost: {reply.url}"))
    tab.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    tab.on("console", lambda line: line.type == "error" and faults.append(line.text))

    def opened(address, viewport=DESKTOP, color_scheme="light"):
        tab.evaluate("() => { try { localStorage.clear() } catch {} }")
        tab.goto("about:blank")
        faults.clear()
        tab.set_viewport_size(viewport)
        tab.emulate_media(color_scheme=color_scheme)
        open_page(tab, address)
        return tab, faults

    yield opened
    tab.close()


class Installed:
    """The wheel, unpacked in a folder that comes before the checkout on Python's path."""

    def __init__(self, wheel, folder):
        self.folder = folder
        self.package = folder / "packages/digiloop"
        self.book = self.package / "_book"
        with zipfile.ZipFile(wheel) as files:
            files.extractall(self.package.parent)

    def shorten_book(self, *parts):
        """Make the book a front page, the sample chapter and `parts`, so that it builds quickly."""
        (self.book / "chapters/index.md").write_text("# The front page\n\nSee {eq}`eq-sample`.\n")
        (self.book / "chapters/bibliography.md").write_text("# Sources\n\n```{bibliography}\n```\n")
        shutil.copyfile(Path(__file__).with_name("sample.md"), self.book / "chapters/sample.md")
        first = {"caption": "Start", "numbered": 1, "chapters": [{"file": "chapters/sample"}]}
        last = {"caption": "Reference", "chapters": [{"file": "chapters/bibliography"}]}
        toc = {"format": "jb-book", "root": "chapters/index", "parts": [first, *parts, last]}
        (self.book / "_toc.yml").write_text(repr(toc))

    def run(self, command, *arguments):
        settings = {
            "PYTHONPATH": str(self.package.parent),
            "XDG_CACHE_HOME": str(self.folder / "cache"),
        }
        return subprocess.run(
            [Path(sysconfig.get_path("scripts"), command), *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | settings,
            capture_output=True,
            text=True,
        )


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = ["-m", "hatchling", "build", "--target", "wheel", "--directory", str(folder)]
    subprocess.run([sys.executable, *command], cwd=book_root(), check=True, capture_output=True)
    return next(folder.glob("*.whl"))


@pytest.fixture
def installed(wheel, tmp_path):
    return Installed(wheel, tmp_path)
