"""Runs each page in a process of its own. As a Sphinx extension, it prepares those early."""

import gc
import json
import multiprocessing
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nbformat import NotebookNode
    from sphinx.application import Sphinx

__all__: list[str] = []

SITE_SETTINGS = {"DIGILOOP_SITE": "1", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_CAN_FORK = sys.platform == "linux"  # macOS's own libraries are not safe to fork


def setup(app: "Sphinx") -> None:
    """Let the pages' packages load on another core while Sphinx loads its own."""
    os.environ.update(SITE_SETTINGS)  # also for MyST-NB, which runs a page saved during the build
    if _CAN_FORK:
        from multiprocessing import forkserver

        multiprocessing.set_forkserver_preload(["digiloop.course.site.preloaded"])
        forkserver.ensure_running()
    # Collecting garbage among modules and the pages' trees otherwise takes seconds.
    gc.set_threshold(2_000_000)


def run_page(
    page: "NotebookNode", pictures: Path, *, timeout: int, spare_core: bool = False
) -> list[str]:
    """Run every cell in an empty folder, allowing each `timeout` seconds. Report each error.

    Figures and explorers are kept in the folder `pictures`. New ones are drawn on any `spare_core`.
    """
    import nbformat

    cells = [cell for cell in page.cells if cell.cell_type == "code"]
    cells = [cell for cell in cells if "skip-execution" not in cell.metadata.get("tags", [])]
    context = multiprocessing.get_context("forkserver" if _CAN_FORK else "spawn")
    ours, theirs = context.Pipe(duplex=False)
    with ours, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        sources, aside = [cell.source for cell in cells], spare_core and _CAN_FORK
        job = sources, folder, pictures.resolve(), aside, timeout, theirs
        worker = context.Process(target=_work, args=job)  # type: ignore[attr-defined]
        with theirs:
            worker.start()
        try:
            for cell in cells + cells:  # each ends, and later its outputs come
                if not ours.poll(timeout):
                    return [f"This cell took more than {timeout} s:\n{cell.source}"]
                cell.outputs = nbformat.from_dict(json.loads(ours.recv() or "[]"))
        except EOFError:
            return [f"The page's process died in this cell:\n{cell.source}"]
        finally:
            worker.kill()
            worker.join()
    page.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    return errors_in(page)


def errors_in(notebook: "NotebookNode") -> list[str]:
    """Return the traceback of each cell that failed and was not meant to."""
    lines = notebook.metadata.get("source_map")
    return [
        f"In the cell{f' at line {lines[i]}' if lines else ''} that starts {cell.source[:60]!r}:\n"
        + re.sub(r"\x1b\[[\d;]*m", "", "\n".join(output.traceback))
        for i, cell in enumerate(notebook.cells)
        if "raises-exception" not in cell.metadata.get("tags", [])
        for output in cell.get("outputs", [])
        if output.output_type == "error"
    ]


def _work(*job: Any) -> None:
    from digiloop.course.site.shell import run_cells  # the build itself needs no matplotlib

    run_cells(*job)
