"""Keeps what Sphinx and its extensions would otherwise work out again, or wait for."""

from collections.abc import Iterable
from pathlib import Path

from bs4 import BeautifulSoup
from jinja2 import FileSystemBytecodeCache
from pybtex.backends import plaintext
from pybtex.plugin import register_plugin
from sphinx.application import ENV_PICKLE_FILENAME, Sphinx
from sphinx.highlighting import PygmentsBridge
from sphinxcontrib.bibtex.domain import BibtexDomain

__all__: list[str] = []


def keep_compiled_templates(app: Sphinx) -> None:
    """Store the theme's compiled templates beside the parsed pages."""
    if jinja := getattr(getattr(app.builder, "templates", None), "environment", None):
        folder = Path(app.doctreedir, "templates")
        folder.mkdir(parents=True, exist_ok=True)
        jinja.bytecode_cache = FileSystemBytecodeCache(str(folder))


def keep_environment(app: Sphinx) -> None:
    """Save the last build's records from a failure that comes before any page is read.

    Sphinx deletes them after any failure, and then takes a minute to read every page again.
    """
    if (file := Path(app.doctreedir, ENV_PICKLE_FILENAME)).is_file():
        records = file.read_bytes()
        app.connect("build-finished", lambda *_: file.write_bytes(records))


def prepare_to_write() -> None:
    """Compile the patterns that writing a page needs. A build can do this while its pages run."""
    BeautifulSoup("", "html.parser").select("a > b.c")
    PygmentsBridge().highlight_block("", "ipython3")
    # Otherwise each citation searches all the installed packages for it.
    register_plugin("pybtex.backends", "plaintext", plaintext.Backend, force=True)


class KeptCitations(BibtexDomain):
    """Formats the bibliography again only if it, its file or the works cited have changed."""

    def env_updated(self) -> Iterable[str]:
        cited = {(ref.docname, target.key) for ref in self.citation_refs for target in ref.targets}
        files = [(name, file.mtime) for name, file in self.bibdata.bibfiles.items()]
        pages = [(key, self.env.all_docs[key.docname]) for key in self.bibliographies]
        last_cited, last_list = self.data.get("formatted_for", (None, None))
        self.data["formatted_for"] = cited, (files, pages)
        if (last_cited, last_list) != self.data["formatted_for"] or not self.citations:
            super().env_updated()
        # A new list has new anchors and labels, so the pages that cite it must be written again.
        return sorted({name for name, _ in cited}) if last_list != (files, pages) else []
