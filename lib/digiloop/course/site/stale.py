"""Finds the pages that must be built again although they have not been edited."""

import json
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from digiloop.course.labels import book_labels
from digiloop.course.site import progress

__all__: list[str] = []


def stale_pages(app: Sphinx, env: BuildEnvironment) -> set[str]:
    """Return every page if the sidebar has changed, or else those that name a changed label."""
    sidebar = {
        name: (title.astext(), env.toc_secnumbers.get(name, {}).get(""))
        for name, title in env.titles.items()
    }
    labels = set(book_labels(Path(app.srcdir).resolve()).items())
    last_sidebar, last_labels = vars(env).get("digiloop_shown", (None, labels))
    vars(env)["digiloop_shown"] = sidebar, labels
    if sidebar != last_sidebar:
        return env.found_docs
    changed = {name for name, _ in labels ^ last_labels}

    def names_one(page: str) -> bool:
        text = Path(env.doc2path(page)).read_text(encoding="utf-8")
        return page == progress.PAGE or any(name in text for name in changed)

    return set(filter(names_one, env.found_docs)) if changed else set()


def repeat_after_warnings(app: Sphinx) -> None:
    """Build a failed build's pages again. Sphinx would take them as done, and warn only once."""
    file, written = Path(app.doctreedir, "warned.json"), set[str]()

    def remember(app: Sphinx, error: Exception | None) -> None:
        if error is None:
            file.write_text(json.dumps(sorted(written) if app._warncount else []))

    app.connect(
        "env-get-outdated", lambda *_: json.loads(file.read_text()) if file.exists() else []
    )
    app.connect("doctree-resolved", lambda _, doctree, name: written.add(name))
    app.connect("build-finished", remember)
