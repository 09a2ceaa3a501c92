"""Reads the built site's files: links, figures, numbering, size and downloads."""

import ast
import base64
import functools
import gzip
import importlib
import inspect
import json
import os
import re
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import nbformat
import pytest

from digiloop.course.exercises.source import read_exercises
from digiloop.course.exercises.verdicts import judge
from digiloop.course.labels import book_labels, read_page
from digiloop.course.site.kernels import run_notebook
from digiloop.course.sources import PACKAGE, book_root, pages

PAGES = pages(book_root())
NAMES = [page.name for page in PAGES]
CHAPTERS = [page.name for page in PAGES if page.chapter]
MYST = re.compile(
    r"\{[a-z:-]+\}`|(```|:::)\{|^\([\w-]+\)=|^:\w+:|\b(ch|fig|tab|eq|sec|thm|ex)-[a-z]", re.M
)


def test_no_link_is_broken(site, html):
    ids = functools.cache(lambda name: {tag["id"] for tag in html(name).find_all(id=True)} | {""})
    broken = []
    for name in ["index", *NAMES]:
        for link in html(name).find_all(["a", "link"], href=True):
            address = urlsplit(link["href"])
            if address.scheme:
                continue
            page = site / f"{name}.html"
            target = (page.parent / unquote(address.path)).resolve() if address.path else page
            if not target.is_file() or (
                address.fragment
                and unquote(address.fragment) not in ids(target.relative_to(site).as_posix()[:-5])
            ):
                broken.append((name, link["href"]))
    assert broken == []


def test_every_picture_has_alt_text_and_every_figure_a_caption(html):
    lacking = []
    for name in NAMES:
        article = html(name).article
        for picture in article.select("img, svg.explorer-plot"):
            # Given no alt text, Sphinx puts the file's name there.
            if len((picture.get("alt") or picture.get("aria-label") or "").split()) < 4:
                lacking.append((name, "alt text", picture.find_previous(id=True)["id"]))
        for figure in article.select("figure, table[id^=tab-]"):
            if not figure.select(".caption-number ~ .caption-text"):
                lacking.append((name, "caption", figure.get("id")))
    assert lacking == []


def test_the_source_map_leads_to_captioned_figures_and_tables(html):
    links = html("chapters/reference/source-map").select("article a[href*='.html#']")
    shown = set()
    for link in links:
        page, label = link["href"].split(".html#")
        if label.startswith(("fig-", "tab-")):
            target = html(f"chapters/reference/{page}").find(id=label)
            assert target.name == {"fig": "figure", "tab": "table"}[label[:3]], label
            assert target.select(".caption-text") and target.select("img, svg, td"), label
            shown.add(label)
    paper = {f"fig-zm-{n:02}" for n in range(1, 14)} | {f"tab-zm-{n}" for n in (1, 2, 3)}
    assert paper <= shown
    assert len(shown - paper) >= 34  # the lecture's


def test_chapters_are_numbered_straight_through(html):
    numbers = [html(name).select_one("article h1 .section-number") for name in NAMES]
    assert [number.text for number in numbers if number] == [
        f"{n}. " for n in range(1, len(CHAPTERS) + 1)
    ]


def test_notebooks_number_things_as_the_site_does(html):
    labels = book_labels(book_root())
    on_site, in_notebooks = {}, {}
    for name in CHAPTERS:
        for item in html(name).select("figure[id], table[id], .exercise[id], div.math[id]"):
            label = item["id"].removeprefix("equation-")
            if label in labels:
                number = item.select_one(".caption-number, .eqno").text
                on_site[label] = re.search(r"[\d.]*\d", number)[0]
                in_notebooks[label] = labels[label].number
    assert len(on_site) > 100
    assert in_notebooks == on_site


def test_every_chapter_has_an_explorer_and_no_page_a_dead_widget(html):
    assert [name for name in CHAPTERS if not html(name).select(".explorer")] == []
    assert [name for name in NAMES if html(name).select("script[type*=widget]")] == []


def test_every_chapter_has_four_solved_exercises(html):
    counts = {
        name: (len(html(name).select("div.exercise")), len(html(name).select("div.solution")))
        for name in CHAPTERS
    }
    assert {name: n for name, n in counts.items() if not 4 <= n[0] == n[1]} == {}


def test_the_site_is_under_42_mb(site):
    assert sum(file.stat().st_size for file in site.rglob("*")) < 42e6


def test_the_books_own_scripts_are_under_250_kb_compressed():
    scripts = (PACKAGE / "course/site/static").glob("*.js")
    assert 5_000 < sum(len(gzip.compress(script.read_bytes())) for script in scripts) < 250_000


def test_a_notebook_checks_each_exercise_against_the_same_answers_as_the_site(html):
    """On the site a solution follows the whole chapter, and in a notebook it runs by itself."""
    unlike, compared, stride = [], 0, 1 if os.environ.get("DIGILOOP_FULL") else 4
    for name in NAMES[::stride]:
        for exercise in (
            read_exercises(book_root() / f"{name}.md") if "workshops" not in name else []
        ):
            forms = html(name).find(id=exercise.label).select("form.answer:not(template *)")
            for form, question in zip(forms, exercise.work().questions, strict=True):
                key = json.loads(base64.b64decode(form["data-key"]))
                verdicts = [judge(question, slip["typed"]).slip for slip in key["slips"]]
                if judge(question, key["answer"]["typed"]).status != "right" or not all(verdicts):
                    unlike.append((exercise.label, question.name))
                compared += 1
    assert unlike == [] and compared > 300 / stride


def test_front_page_has_its_text_favicon_and_footer(html):
    page = html("index")
    assert page.article.text == html("chapters/index").article.text
    assert page.select("link[rel=icon]")
    assert "MIT licence" in page.select_one(".bd-footer-content").text
    assert "Jupyter Book community" not in page.text


def test_downloads_hold_no_myst_and_no_bare_label(site, html):
    left = []
    for name in CHAPTERS:
        button = html(name).select_one(".btn-download-notebook-button")
        notebook = nbformat.read((site / name).parent / button["href"], as_version=4)
        nbformat.validate(notebook)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                left += [(name, cell.source[m.start() :][:40]) for m in MYST.finditer(cell.source)]
    assert left == []


def test_no_download_needs_a_name_from_a_removed_cell(site):
    notebooks = [site / f"_downloads/{name.split('/')[-1]}.ipynb" for name in CHAPTERS]
    ruff = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821"]
    done = subprocess.run([*ruff, *notebooks], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_name_from_a_folded_cell_is_introduced_before_an_open_cell_uses_it(name):
    introduced, folded, unexplained = set(), set(), set()
    for cell in read_page(book_root() / f"{name}.md").cells:
        if cell.cell_type == "markdown":
            introduced |= set(re.findall(r"`(\w+)`", cell.source))
            continue
        if "answers" in cell.metadata.get("tags", []):
            continue
        nodes = list(ast.walk(ast.parse(cell.source)))
        names = [node for node in nodes if isinstance(node, ast.Name)]
        bound = {node.id for node in names if isinstance(node.ctx, ast.Store)}
        bound |= {getattr(node, "name", None) or getattr(node, "arg", None) for node in nodes}
        if {"hide-input", "remove-input", "remove-cell"} & set(cell.metadata.get("tags", [])):
            folded |= bound
        else:
            introduced |= bound
            unexplained |= {node.id for node in names} & folded - introduced
    assert unexplained == set()


def test_a_download_runs_and_draws_its_figures(site, html):
    notebook = nbformat.read(site / "_downloads/dahlin.ipynb", as_version=4)
    assert run_notebook(notebook, timeout=120, site=False) == []
    outputs = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    figures = html("chapters/model-based/dahlin").select("article img")
    assert sum("image/svg+xml" in output for output in outputs) == len(figures) > 0


@pytest.mark.parametrize("name", ["three_tank", "digital_pid", "discrete_imc"])
def test_a_workshop_downloads_as_the_students_notebook(site, name):
    handout = book_root() / f"workshops/{name}.ipynb"
    assert (site / "_downloads" / handout.name).read_bytes() == handout.read_bytes()


@pytest.mark.parametrize("module", ["", ".plants", ".symbolic", ".show"])
def test_the_library_page_has_every_public_name(html, module):
    page = html("chapters/reference/library").article
    mentioned = {code.text for code in page.select("p > code")}
    module = importlib.import_module(f"digiloop{module}")
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isclass(value) or inspect.isroutine(value):
            assert page.find(id=f"{module.__name__}.{name}"), name
        else:
            assert name in mentioned


def test_no_signature_on_the_library_page_shows_a_placeholder(html):
    signatures = [sig.text for sig in html("chapters/reference/library").select("dt.sig")]
    assert any("marks=[]" in sig for sig in signatures)
    assert [sig for sig in signatures if "<" in sig] == []
