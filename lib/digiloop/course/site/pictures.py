"""Shows a page's figures and explorers, which take most of its time, with as little wait as can be.

One that an earlier build drew is reused. Another can be drawn on a spare core as later cells run.
"""

import json
import os
import signal
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from IPython.core.interactiveshell import InteractiveShell

from digiloop.course.files import write_whole
from digiloop.course.site.picture_names import name_of

__all__: list[str] = []

Output = dict[str, Any]
_KINDS = [
    ("digiloop.show.styled", "BookFigure"),
    ("digiloop.show.diagrams", "Diagram"),
    ("digiloop.show.explorer", "Explorer"),
]


class _Picture(Protocol):
    def _ipython_display_(self) -> None: ...


class Aside:
    """Work done by a copy of this process, which sees the page's variables as they are now."""

    def __init__(self, work: Callable[[], object], timeout: int) -> None:
        self.file = tempfile.TemporaryFile("w+", encoding="utf-8")  # noqa: SIM115
        self.pid = os.fork()
        if not self.pid:
            try:
                signal.alarm(2 * timeout)  # the build gives up sooner, but cannot stop a copy
                os.nice(10)  # the cells still to run come first
                json.dump(work(), self.file)
                self.file.flush()
                os._exit(0)
            finally:
                os._exit(1)

    def outputs(self) -> list[Output]:
        """Wait for what the work returns."""
        with self.file:
            if os.waitpid(self.pid, 0)[1]:
                return [error_output("RuntimeError", ["The process that drew a picture died."])]
            self.file.seek(0)
            return json.load(self.file)


def error_output(name: str, traceback: list[str], message: str = "") -> Output:
    """Return an error as a notebook holds it."""
    return {"output_type": "error", "ename": name, "evalue": message, "traceback": traceback}


def take_over_pictures(
    shell: InteractiveShell, outputs: list[Output | Aside], store: Path, aside: bool, timeout: int
) -> None:
    """Handle each picture that `shell` shows. All that it shows is being added to `outputs`."""
    hooks = shell.display_formatter.ipython_display_formatter  # type: ignore[union-attr]
    drawing = False

    def drawn(picture: _Picture, file: Path | None) -> list[Any]:
        nonlocal drawing
        earlier, outputs[:], drawing = outputs.copy(), [], True
        try:
            picture._ipython_display_()
        except Exception:
            shell.showtraceback()
            file = None
        new, outputs[:], drawing = outputs.copy(), earlier, False
        if file:  # another page may be reading it, so it appears whole or not at all
            write_whole(file, json.dumps(new).encode())
        return new

    def show(picture: _Picture) -> None:
        if drawing:  # as when a diagram shows its figure
            picture._ipython_display_()
            return
        file = store / name if (name := name_of(picture)) else None
        if file and file.is_file():
            outputs.extend(json.loads(file.read_text("utf-8")))
        elif aside:
            outputs.append(Aside(lambda: drawn(picture, file), timeout))
        else:
            outputs.extend(drawn(picture, file))

    for kind in _KINDS:
        hooks.for_type_by_name(*kind, show)
