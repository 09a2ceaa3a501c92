"""Runs a page's cells in this process, and records what a Jupyter kernel would send.

A kernel takes a second to start and stop, and its threads make it unsafe to fork.
"""

import base64
import gc
import io
import json
import os
import signal
import sys
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import matplotlib
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from digiloop.course.site.pictures import Aside, Output, error_output, take_over_pictures

__all__: list[str] = []

_outputs: list[Output | Aside] = []  # of the cell that is running


def run_cells(
    sources: list[str], folder: str, pictures: Path, aside: bool, timeout: int, to: Connection
) -> None:
    """Send None as each cell ends, then each cell's outputs as JSON."""
    os.chdir(folder)
    sys.path.insert(0, "")
    gc.set_threshold(200_000)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # or Ctrl-C would stop only the one cell
    matplotlib.rcParams["backend"] = "module://matplotlib_inline.backend_inline"
    shell = _Shell.instance(
        config=Config(HistoryManager={"enabled": False}),
        displayhook_class=_Results,
        display_pub_class=_Displays,
    )
    sys.stdout, sys.stderr = _Stream("stdout"), _Stream("stderr")
    take_over_pictures(shell, _outputs, pictures, aside, timeout)
    cells = []
    for source in sources:
        if hasattr(signal, "alarm"):  # the build gives up sooner, unless it has been killed
            signal.alarm(2 * timeout)
        shell.run_cell(source, store_history=True)
        cells.append(_outputs.copy())
        _outputs.clear()
        to.send(None)
    for cell in cells:
        outputs = [out for it in cell for out in (it.outputs() if isinstance(it, Aside) else [it])]
        to.send(json.dumps(outputs, default=lambda image: base64.b64encode(image).decode()))


class _Stream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, name: str) -> None:
        self.name = name

    def write(self, text: str) -> int:
        last = _outputs[-1] if _outputs else None
        if isinstance(last, dict) and last.get("name") == self.name:
            last["text"] += text
        elif text:
            _outputs.append({"output_type": "stream", "name": self.name, "text": text})
        return len(text)


class _Results(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Output, md_dict: Output | None = None) -> None:
        shown = {"data": format_dict, "metadata": md_dict or {}, "execution_count": None}
        _outputs.append({"output_type": "execute_result", **shown})


class _Displays(DisplayPublisher):
    def publish(self, data: Output, metadata: Output | None = None, *_: Any, **__: Any) -> None:
        _outputs.append({"output_type": "display_data", "data": data, "metadata": metadata or {}})

    def clear_output(self, wait: bool = False) -> None:
        _outputs.clear()


class _Shell(InteractiveShell):
    def enable_gui(self, gui: str | None = None) -> None:
        pass

    def _showtraceback(self, etype: type, evalue: BaseException, stb: list[str]) -> None:
        # An old IPython leaves out the notes, such as the setting at which an explorer failed.
        notes = [note for note in getattr(evalue, "__notes__", []) if note not in "".join(stb)]
        _outputs.append(error_output(etype.__name__, stb + notes, str(evalue)))
