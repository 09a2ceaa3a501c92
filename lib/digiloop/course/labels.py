"""Works out what each label in the book stands for, without building the site."""

import copy
import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from nbformat import NotebookNode

from digiloop.course.sources import pages

__all__: list[str] = []

DIRECTIVE = re.compile(
    r"^(?P<indent> *)(?P<fence>`{3,}|:{3,})\{(?P<name>[\w-]+)\} *(?P<title>[^\n]*)\n"
    r"(?P<options>(?: *:[\w-]+:[^\n]*\n)*)(?P<body>.*?)^ *(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)
EQUATION = re.compile(r"\$\$(?P<tex>(?:(?!\$\$).)*)\$\$(?: *\((?P<label>[\w:.-]+)\))?", re.DOTALL)
TARGET = re.compile(r"^\((?P<label>[\w:.-]+)\)= *(?:\n+(?=#+ +(?P<title>.*))|\n|\Z)", re.MULTILINE)
_NUMBERED_DIRECTIVES = ("exercise", "exercise-start", "table")
# Each page's digest and labels, since splitting every page takes seconds. A build keeps this.
scanned: dict[Path, tuple[bytes, list[tuple[str, str, str]]]] = {}


class Label(NamedTuple):
    """What a reference to a label shows."""

    kind: str  # "Chapter", "Figure", "Table", "Equation", "Exercise", or "" if it has no number
    number: str
    title: str
    page: str  # the path from the book's root, without ".md"


def read_page(path: Path) -> NotebookNode:
    """Split a MyST page into cells, leaving its Markdown as it is."""
    return copy.deepcopy(_cells_of(path.read_text(encoding="utf-8")))


@lru_cache(maxsize=100)
def _cells_of(text: str) -> NotebookNode:
    import jupytext  # slow to load, so a build does it while the pages run

    return jupytext.reads(text, fmt="md:myst")


def options_of(directive: re.Match[str]) -> dict[str, str]:
    """Return the `:key: value` lines of a match of `DIRECTIVE`."""
    return dict(re.findall(r":([\w-]+): *(.*)", directive["options"]))


def captioned(cell: NotebookNode) -> tuple[str, str, str] | None:
    """Return the kind, label and caption of a code cell's figure or table, if it has one."""
    for kind in ("figure", "table"):
        if found := cell.metadata.get("mystnb", {}).get(kind):
            return kind.title(), found.get("name", ""), str(found.get("caption", "")).strip()
    return None


def _directive_labels(text: str) -> Iterator[tuple[str, str, str]]:
    for directive in DIRECTIVE.finditer(text):
        options, name = options_of(directive), directive["name"]
        kind = name.removesuffix("-start").title() if name in _NUMBERED_DIRECTIVES else ""
        yield kind, options.get("label") or options.get("name", ""), directive["title"]
        yield from _directive_labels(directive["body"])


def _labels_on(path: Path) -> list[tuple[str, str, str]]:
    """List kind, label and title in the order of the page."""
    digest = hashlib.sha256(path.read_bytes()).digest()
    if path in scanned and scanned[path][0] == digest:
        return scanned[path][1]
    found: list[tuple[str, str, str]] = []
    for cell in read_page(path).cells:
        if cell.cell_type == "code":
            found += filter(None, [captioned(cell)])
            continue
        found += [("", m["label"], m["title"] or "") for m in TARGET.finditer(cell.source)]
        found += [
            ("Equation", m["label"], "") for m in EQUATION.finditer(cell.source) if m["label"]
        ]
        found += _directive_labels(cell.source)
    scanned[path] = digest, found
    return found


def book_labels(root: Path, also: Path | None = None) -> dict[str, Label]:
    """Number everything in the book at `root` as the site does, and in the page `also`."""
    chapters = {root / f"{page.name}.md": page.chapter for page in pages(root)}
    if also is not None:
        chapters.setdefault(also, None)
    labels: dict[str, Label] = {}
    counts: Counter[tuple[int | None, str]] = Counter()
    for path, chapter in chapters.items():
        if not path.is_file():
            continue
        inside = path.relative_to(root) if path.is_relative_to(root) else Path(path.name)
        page = inside.with_suffix("").as_posix()
        for kind, label, title in _labels_on(path):
            number = ""
            if kind:
                counts[chapter, kind] += 1
                number = f"{chapter}." * bool(chapter) + str(counts[chapter, kind])
            elif chapter and label.startswith("ch-"):
                kind, number = "Chapter", str(chapter)
            labels[label] = Label(kind, number, title, page)
    labels.pop("", None)
    return labels
