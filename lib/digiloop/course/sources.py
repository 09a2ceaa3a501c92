"""Finds the book's sources and reads its table of contents."""

from pathlib import Path
from typing import Any, NamedTuple

import yaml

__all__ = ["Page", "book_root", "pages"]

PACKAGE = Path(__file__).resolve().parents[1]


class Page(NamedTuple):
    """One entry of the table of contents."""

    name: str  # the path from the book's root, without ".md"
    chapter: int | None
    part: str


def book_root() -> Path:
    """Return the folder that holds `_toc.yml`, `chapters/` and `workshops/`.

    That is the copy carried inside an installed package, or else the checkout.
    """
    for folder in (PACKAGE / "_book", PACKAGE.parents[1]):
        if (folder / "_toc.yml").is_file():
            return folder
    raise FileNotFoundError("The book's sources are missing. Install digiloop again.")


def read_yaml(path: Path) -> Any:
    """Return the contents of a YAML file."""
    return yaml.load(path.read_text("utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def pages(root: Path) -> list[Page]:
    """List the pages of the book at `root` in reading order, the front page first."""
    toc = read_yaml(root / "_toc.yml")
    found = [Page(toc["root"], None, "")]
    count, caption = 0, ""
    for part in toc.get("parts", []):
        caption = part.get("caption", caption)
        for entry in part["chapters"]:
            count += bool(part.get("numbered"))
            found.append(Page(entry["file"], count if part.get("numbered") else None, caption))
            found += [Page(section["file"], None, caption) for section in entry.get("sections", [])]
    return found
