"""Runs the pages side by side, and leaves their outputs in the cache that MyST-NB reads."""

import hashlib
import shutil
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from importlib.metadata import version
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

from digiloop.course import labels
from digiloop.course.cores import usable_cores
from digiloop.course.exercises.publishing import publishing_answers
from digiloop.course.site.reuse import keep_environment, prepare_to_write
from digiloop.course.site.workers import run_page
from digiloop.course.sources import PACKAGE

__all__: list[str] = []

_LOGGER = logging.getLogger(__name__)
_DEPENDENCIES = ("numpy", "scipy", "sympy", "matplotlib", "schemdraw")
_KEY_LENGTH = 16


class PageError(SphinxError):
    """A cell of some page raised an exception, or one of its exercises is not well formed."""


def fingerprint(folder: Path, *, without: tuple[str, ...] = ()) -> str:
    """Hash the names and contents of the files in a folder, but not in the subfolders named."""
    digest = hashlib.sha256(" ".join(map(version, _DEPENDENCIES)).encode())
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        if path.is_file() and not {"__pycache__", *without} & set(name.parts):
            digest.update(name.as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:_KEY_LENGTH]


def choose_cache(app: Sphinx, config: Config) -> None:
    """Give each state of the library its own cache, so that no figure outlives an edit."""
    caches = Path(config.nb_execution_cache_path or Path(app.outdir).parent / ".jupyter_cache")
    current = caches / fingerprint(PACKAGE, without=("_book", "site"))
    for old in caches.glob("[0-9a-f]" * _KEY_LENGTH):
        if old != current:
            shutil.rmtree(old, ignore_errors=True)
    current.mkdir(parents=True, exist_ok=True)
    config.nb_execution_cache_path = str(current)


def _scan_labels(app: Sphinx, env: BuildEnvironment) -> None:
    """Find the edited pages' labels. The environment keeps the rest until the library changes."""
    library = app.config.nb_execution_cache_path
    labels.scanned.update(getattr(env, "digiloop_labels", {}).get(library, {}))
    labels.book_labels(Path(app.srcdir).resolve())
    env.digiloop_labels = {library: labels.scanned}  # type: ignore[attr-defined]


def _stderr(page: NotebookNode) -> list[str]:
    cells = [cell for cell in page.cells if "remove-stderr" not in cell.metadata.get("tags", [])]
    return [out.text for c in cells for out in c.get("outputs", []) if out.get("name") == "stderr"]


def run_pages(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Run those of the pages about to be read that are not in the cache, one to a core."""
    cache = get_cache(app.config.nb_execution_cache_path)
    waiting, errors = {}, {}
    for name in docnames:
        path = Path(env.doc2path(name))
        text = path.read_text(encoding="utf-8")
        if is_myst_markdown_notebook(text):
            # Errors that are allowed are also kept, and their line numbers would go stale.
            lines = not app.config.nb_execution_allow_errors
            notebook = read_myst_markdown_notebook(text, path=path, add_source_map=lines)
            try:
                errors[name] = cache.match_cache_notebook(notebook).data.get("errors", [])
            except KeyError:
                waiting[name] = notebook

    def run(name: str) -> tuple[str, list[str], float]:
        start = time.perf_counter()
        with publishing_answers(waiting[name]):
            found = run_page(waiting[name], pictures, timeout=timeout, spare_core=spare_core)
        return name, found, time.perf_counter() - start

    timeout, cores = app.config.nb_execution_timeout, usable_cores()
    pictures = Path(app.config.nb_execution_cache_path, "pictures")
    spare_core = len(waiting) < cores
    pool = ThreadPoolExecutor(min(cores, 8))
    try:
        jobs = [pool.submit(run, name) for name in waiting]
        if not app.config.digiloop_excerpt:
            _scan_labels(app, env)  # the downloads need these, and we are idle
        prepare_to_write()
        for job in as_completed(jobs):
            name, errors[name], seconds = job.result()
            _LOGGER.info(f"ran {name} in {seconds:.1f} s")
            for text in _stderr(waiting[name]):  # MyST-NB warns of it too, but not of what it says
                _LOGGER.warning(f"a cell wrote to stderr: {text}", location=name)
            if app.config.nb_execution_allow_errors or not errors[name]:
                data = {"execution_seconds": seconds, "errors": errors[name]}
                bundle = CacheBundleIn(waiting[name], name, data=data)
                cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    finally:
        pool.shutdown(cancel_futures=True)

    if app.config.nb_execution_allow_errors:
        for name, found in errors.items():
            for error in found:
                _LOGGER.warning(f"a cell failed\n{error}", location=name)
    elif failed := [f"{name}.md\n{found[0]}" for name, found in errors.items() if found]:
        keep_environment(app)
        raise PageError("\n\n".join(failed))
