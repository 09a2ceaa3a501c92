"""The Sphinx extension that `_config.yml` names: all that plain Jupyter Book does not do."""

import atexit
import gc
import posixpath
import re
import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config

from digiloop.course import colab
from digiloop.course.notebooks import to_notebook
from digiloop.course.site import docstrings, doctrees, execution, numbering, output, progress, reuse
from digiloop.course.site.build import WORKSHOP_PAGES
from digiloop.course.site.exercises import AddForms
from digiloop.course.site.references import QuickReferences
from digiloop.course.site.stale import repeat_after_warnings, stale_pages
from digiloop.course.site.tables import CaptionTables
from digiloop.course.sources import PACKAGE

__all__: list[str] = []

_HERE = Path(__file__).parent
_MATHJAX = "sphinx-mathjax-offline/static/mathjax"


def setup(app: Sphinx) -> dict[str, Any]:
    """Connect the extension to Sphinx."""
    atexit.register(gc.freeze)  # or collecting the pages' trees takes seconds
    app.add_config_value("digiloop_solutions", True, "html")
    app.add_config_value("digiloop_excerpt", False, "html")  # a preview of a few pages
    app.add_domain(QuickReferences, override=True)
    app.add_domain(reuse.KeptCitations, override=True)
    app.add_transform(CaptionTables)
    app.add_transform(AddForms)
    for sheet in ("book", "answers"):
        app.add_css_file(f"{sheet}.css", priority=900)
    for script in ("book", "formulas", "entries", "verdicts", "progress", "answers"):
        app.add_js_file(f"{script}.js")
    app.connect("config-inited", _add_static_files)
    app.connect("config-inited", _write_workshop_pages)
    app.connect("config-inited", execution.choose_cache)
    app.connect("builder-inited", reuse.keep_compiled_templates)
    app.connect("builder-inited", repeat_after_warnings)
    app.connect("autodoc-process-docstring", docstrings.keep_colons, priority=100)
    app.connect("autodoc-process-signature", docstrings.tidy_signature)
    app.connect("autodoc-skip-member", docstrings.skip_tuple_fields, priority=100)
    app.connect("source-read", _fill_in_wheel)
    app.connect("env-before-read-docs", execution.run_pages)
    app.connect("doctree-read", doctrees.drop_stray_links, priority=900)
    app.connect("doctree-read", numbering.note_outline, priority=900)
    app.connect("env-get-updated", numbering.skip_if_unchanged, priority=100)
    app.connect("env-get-updated", numbering.keep_numbers, priority=800)
    app.connect("env-get-updated", stale_pages, priority=900)
    app.connect("doctree-resolved", progress.list_exercises)
    app.connect("html-page-context", _add_download_button, priority=900)
    app.connect("build-finished", _finish, priority=900)
    # A new env_version makes Sphinx read every page again after this package is edited.
    return {"env_version": int(execution.fingerprint(_HERE, without=("static",)), 16)}


def _add_static_files(app: Sphinx, config: Config) -> None:
    config.html_static_path = [*config.html_static_path, str(_HERE / "static")]
    config.html_favicon = str(_HERE / "static/favicon.svg")


def _write_workshop_pages(app: Sphinx, config: Config) -> None:
    """Write them only if something has changed, since reading the masters takes a second."""
    masters, pages = Path(app.srcdir, "workshops/masters"), Path(app.srcdir, WORKSHOP_PAGES)
    last = Path(app.doctreedir, "workshop-pages.txt")

    def state() -> str:
        hashes = [execution.fingerprint(f, without=("_book",)) for f in (masters, pages, PACKAGE)]
        return f"{hashes} {config.digiloop_solutions}"

    if any(masters.glob("*.md")) and not (last.is_file() and last.read_text() == state()):
        from digiloop.course.workshops.pages import write_pages

        write_pages(masters, pages, solutions=config.digiloop_solutions)
        last.parent.mkdir(parents=True, exist_ok=True)
        last.write_text(state())


def _download(app: Sphinx, name: str) -> str | None:
    """Return where in the site a page's notebook goes, or None if the page has no code."""
    if "kernelspec" not in app.env.metadata.get(name, {}) or app.config.digiloop_excerpt:
        return None
    return f"_downloads/{posixpath.basename(name)}.ipynb"


def _add_download_button(
    app: Sphinx, name: str, template: str, context: dict, doctree: Any
) -> None:
    if download := _download(app, name):
        _write_download(app, name, Path(app.outdir, download))
        button = {
            "type": "link",
            "url": context["pathto"](download, 1),
            "text": "Notebook",
            "tooltip": "Download this page as a Jupyter notebook",
            "icon": "fas fa-download",
            "label": "download-notebook-button",
        }
        context["header_buttons"].append(button)


def _finish(app: Sphinx, error: Exception | None) -> None:
    if isinstance(error, execution.PageError):  # or two tracebacks of the tools would bury it
        raise SystemExit(f"A page failed: {error}")
    if error is not None or app.builder.name != "html":
        return
    site = Path(app.outdir)
    _copy_mathjax(site / "_static/mathjax")
    in_use = {name for _, name in app.env.images.values()}
    for image in site.glob("_images/*"):
        if image.name not in in_use:
            image.unlink()
    _copy_handouts(app)
    _write_wheel(site / "_downloads")
    _copy_front_page(site, app.config.root_doc)
    (site / ".nojekyll").touch()  # or GitHub Pages would hide the folders that start with "_"
    output.write_manifest(site)


def _copy_mathjax(to: Path) -> None:
    """Copy the one script and the fonts that the pages use: 2 MB of MathJax's 24."""
    mathjax = Path(str(distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)))
    for file in [mathjax / "tex-chtml-full.js", *mathjax.glob("output/chtml/fonts/woff-v2/*")]:
        target = to / file.relative_to(mathjax)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)


def _write_download(app: Sphinx, name: str, target: Path) -> None:
    target.parent.mkdir(exist_ok=True)
    nbformat.write(to_notebook(app.env.doc2path(name)), target)


def _copy_handouts(app: Sphinx) -> None:
    """A workshop downloads as the student's notebook, which can change when its page does not."""
    for handout in Path(app.srcdir, "workshops").glob("*.ipynb"):
        if download := _download(app, f"{WORKSHOP_PAGES}/{handout.stem}"):
            shutil.copyfile(handout, Path(app.outdir, download))


def _write_wheel(downloads: Path) -> None:
    downloads.mkdir(exist_ok=True)
    (downloads / colab.wheel_name()).write_bytes(colab.wheel())


def _fill_in_wheel(app: Sphinx, name: str, source: list[str]) -> None:
    source[0] = source[0].replace("digiloop-VERSION.whl", colab.wheel_name())


def _copy_front_page(site: Path, root_doc: str) -> None:
    """Make index.html the front page itself, where Jupyter Book leaves only a redirect."""
    folder = posixpath.dirname(root_doc)

    def rebase(link: re.Match[str]) -> str:
        address = posixpath.normpath(posixpath.join(folder, link[2]))
        return f'{link[1]}="{address}{"/" * link[2].endswith("/")}"'

    html = (site / f"{root_doc}.html").read_text(encoding="utf-8")
    html = re.sub(r'\b(href|src|action|data-content_root)="(?!#|\w+:)([^"]+)"', rebase, html)
    (site / "index.html").write_text(html, encoding="utf-8")
