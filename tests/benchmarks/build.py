"""Time a clean build of a commit, and a rebuild after an edit to each chapter, in a copy."""

import argparse
import io
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
import zlib
from pathlib import Path

from digiloop.course.sources import book_root, pages

BUILD = [Path(sys.executable).with_name("jupyter-book"), "build", ".", "--warningiserror"]
CELL = "```{code-cell} ipython3\n"
FIGURE = "from digiloop import show\nshow.draw(show.Panel().line([0, 1], [0, %d]))"
SETTING = "import matplotlib\nmatplotlib.rcParams['lines.solid_capstyle'] = 'round'"


def cell_first(text, code):
    return text.replace(CELL, f"{CELL}{code}\n```\n\n{CELL}", 1)


def equation_first(text):
    label = f"eq-added-{zlib.crc32(text.encode())}"
    return re.sub("(?m)^# .*", rf"\g<0>\n\n$$\nk = 0\n$$ ({label})", text, count=1)


# A cell goes in before all the others, so that nothing can be kept for having come earlier.
EDITS = {
    "a sentence": lambda text: text + "\nOne more sentence.\n",
    "an equation that renumbers the others": equation_first,
    "a cell that draws a figure": lambda text: cell_first(text, FIGURE % len(text)),
    "a cell that changes every picture": lambda text: cell_first(text, SETTING),
}


def unpack(commit, folder):
    archive = subprocess.check_output(["git", "archive", commit], cwd=book_root())
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def build(folder):
    environment = os.environ | {"PYTHONPATH": str(folder / "lib")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # as the Makefile does
    # A pipe would stay open, and the clock run on, while the pages' parent process shuts down.
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        done = subprocess.run(BUILD, cwd=folder, env=environment, stdout=log, stderr=log)
        seconds = time.perf_counter() - start
        log.seek(0)
        assert done.returncode == 0, log.read()
    return seconds


def rebuilds(folder, edit):
    for page in pages(folder):
        if page.chapter:
            file = folder / f"{page.name}.md"
            file.write_text(edit(file.read_text("utf-8")), "utf-8")
            yield build(folder), page.name


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commits", nargs="*", default=["HEAD"], help="default: HEAD")
    parser.add_argument("--edits", action="store_true", help="also time the rebuilds")
    args = parser.parse_args()
    for commit in args.commits:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            unpack(commit, folder)
            print(f"{commit}: clean build in {build(folder):.0f} s", flush=True)
            for kind, edit in EDITS.items() if args.edits else ():
                times, names = zip(*sorted(rebuilds(folder, edit)), strict=True)
                print(
                    f"  after adding {kind}: {min(times):.1f} to "
                    f"{max(times):.1f} s, median {statistics.median(times):.1f} s\n"
                    f"    slowest: {names[-1]}; all: {' '.join(f'{t:.1f}' for t in times)}",
                    flush=True,
                )
