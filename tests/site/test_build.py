"""Builds a short book from the wheel, in each of the ways that a user can."""

import html
import re
import shutil

import pytest
from pypdf import PdfReader

from digiloop.cli import main
from digiloop.course.site import output
from digiloop.course.site.build import copy_sources, use_workshops
from digiloop.course.site.pdf import write_pdf
from digiloop.course.sources import book_root, read_yaml
from digiloop.course.workshops.master import read_masters


def contents(folder):
    return {
        file.relative_to(folder).as_posix(): file.read_bytes()
        for file in folder.rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }


def readable_text(folder):
    """All that the site's pages and notebooks say, without markup or spaces."""
    texts = []
    for name, data in contents(folder).items():
        text = data.decode(errors="replace")
        if name.endswith(".html"):
            text = html.unescape(re.sub("<[^>]*>", "", text))
        texts.append(text.replace('\\"', '"'))
    return "".join("".join(texts).split())


def long_lines(code):
    return {line for line in code.replace(" ", "").splitlines() if len(line) > 30}


def test_the_wheel_carries_the_sources_and_the_assets(installed):
    root = book_root()
    expected = {name: (root / name).read_bytes() for name in ("_config.yml", "_toc.yml")}
    for folder in ("chapters", "workshops"):
        expected |= {
            f"{folder}/{name}": data
            for name, data in contents(root / folder).items()
            if not re.search(r"^workshops/|(^|/)\.", name)
        }
    assert contents(installed.book) == expected
    assert contents(root / "lib/digiloop").keys() <= contents(installed.package).keys()


def test_no_solutions_from_the_wheel_over_an_earlier_build(installed, site, tmp_path):
    parts = read_yaml(installed.book / "_toc.yml")["parts"]
    installed.shorten_book(*[part for part in parts if "workshops/" in part["chapters"][0]["file"]])
    out = shutil.copytree(site, tmp_path / "site")
    (out / "CNAME").write_text("mine")
    before = contents(installed.package)
    done = installed.run("digiloop", "build", "--out", "site", "--no-solutions")
    assert done.returncode == 0, done.stderr
    assert contents(installed.package) == before
    assert (out / "CNAME").read_text() == "mine"
    assert "The front page" in (out / "index.html").read_text("utf-8")
    assert list(out.rglob("*solution*")) == []
    assert "_solution" not in (out / "searchindex.js").read_text("utf-8")

    full, published = readable_text(site), readable_text(out)
    masters = read_masters()
    handouts = [book_root() / f"workshops/{name}.ipynb" for name in masters]
    given = "".join(
        "".join(file.read_text("utf-8") for file in handouts).replace('\\"', '"').split()
    )
    for name, master in masters.items():
        assert (out / f"chapters/workshops/{name}.html").is_file()
        solutions = long_lines("\n".join(task.solution for task in master.tasks))
        checks = long_lines("\n".join(task.full_check for task in master.tasks))
        answers = long_lines("\n".join(master.questions.values()))
        secrets = {line for line in solutions | checks | answers if line not in given}
        assert sum(line in full for line in secrets) >= 5  # so this search can find a leak
        assert [line for line in secrets if line in published] == []


def test_a_class_site_has_the_class_workshops_and_no_solution(installed, tmp_path):
    parts = read_yaml(book_root() / "_toc.yml")["parts"]
    installed.shorten_book(*[part for part in parts if "workshops/" in part["chapters"][0]["file"]])
    masters = book_root() / "tests/course/grading/masters"
    done = installed.run("digiloop", "build", "--out", "site", "--masters", masters)
    assert done.returncode == 0, done.stderr
    assert [path.name for path in (tmp_path / "site/chapters/workshops").iterdir()] == ["lag.html"]
    master, published = read_masters(masters)["lag"], readable_text(tmp_path / "site")
    for task in master.tasks:
        assert "".join(task.title.split()) in published
    solutions = {"".join(line.split()) for t in master.tasks for line in t.solution.splitlines()}
    secrets = [line for line in solutions if line.startswith("return")]
    secrets += ["".join(answer.split()) for answer in master.questions.values()]
    assert (
        len(secrets) >= len(master.tasks) and [line for line in secrets if line in published] == []
    )


def test_a_link_to_a_workshop_that_the_class_lacks_becomes_plain_text(tmp_path):
    book, masters = tmp_path / "book", tmp_path / "masters"
    book.mkdir(), masters.mkdir()
    copy_sources(book_root(), book, settings={})
    shutil.copy(book_root() / "workshops/masters/discrete_imc.md", masters)
    use_workshops(masters, book)
    text = "".join(page.read_text("utf-8") for page in book.rglob("*.md"))
    assert "As in Workshop 2," in text and "<ws-discrete-imc>" in text
    assert "<ws-digital-pid>" not in text


def test_no_edit_leaves_a_stale_page(installed):
    others = [{"file": "chapters/unedited"}, {"file": "chapters/progress"}]
    installed.shorten_book({"caption": "More", "chapters": others})
    book, module = installed.book, installed.package / "edition.py"
    (book / "chapters/unedited.md").write_text("# Unedited\n\nSee {cite:t}`extra`.\n")
    (book / "chapters/progress.md").write_text("# Progress\n")
    links = "{eq}`eq-sample`, {numref}`ex-sample`, {ref}`sec-sample`."
    (book / "chapters/index.md").write_text(f"# Front\n\n{links}\n")
    page, references = book / "chapters/sample.md", book / "chapters/reference/references.bib"
    work = "@book{extra, author={Plato}, title={The Republic}, publisher={Academy}, year={1901}}\n"
    built, front = (book / f"_build/html/chapters/{name}.html" for name in ("sample", "index"))

    def edit(file, old, new):
        text = file.read_text("utf-8")
        file.write_text(text.replace(old, new) if old else text + new, "utf-8")

    def build():
        """Return whether the page ran, then its captions' numbers and the year that it cites."""
        done = installed.run("jupyter-book", "build", book, "-W")
        assert done.returncode == 0, done.stderr
        assert "Exercise 1.1" in front.read_text("utf-8")
        text = built.read_text("utf-8")
        captions = re.findall(r'caption-number">\s*((?:Figure|Table) [\d.]+)', text)
        years = re.findall(r"Academy, (\d+)", text)
        return ["ran chapters/sample" in done.stdout, *captions, *years[:1]]

    module.write_text("print('the first edition')")
    edit(page, "", "\n```{code-cell} ipython3\nfrom digiloop import edition\n```\n")
    edit(references, "", work)
    assert build() == [True, "Figure 1.1", "Table 1.1"]
    assert "the first edition" in built.read_text("utf-8")

    edit(page, "", "\nOne more sentence, after {cite:t}`extra`.\n")
    edit(book / "workshops/masters/three_tank.md", "Water is pumped", "Oil is pumped")
    assert build() == [False, "Figure 1.1", "Table 1.1", "1901"]
    assert "Oil is" in (book / "chapters/workshops/three_tank.md").read_text("utf-8")

    table = "```{table} One more\n| a |\n|---|\n| 1 |\n```"
    edit(page, "## A lag", f"## A lag\n\n$$\nk = 0\n$$ (eq-earlier)\n\n{table}")
    edit(references, "{1901}", "{1902}")
    assert build() == [False, "Table 1.1", "Figure 1.1", "Table 1.2", "1902"]
    assert "Academy, 1902" in built.with_name("unedited.html").read_text("utf-8")
    assert "(1.2)" in front.read_text("utf-8")
    download = (built.parents[1] / "_downloads/sample.ipynb").read_text("utf-8")
    assert re.search(r"k = 0[^$]*1\.1", download)

    untouched = built.with_name("bibliography.html").stat().st_mtime_ns
    edit(page, "## A lag", "## One lag")
    edit(page, "Three samples", "Just three")
    assert not build()[0]
    assert "One lag" in front.read_text("utf-8")
    assert "1.1 Just three" in built.with_name("progress.html").read_text("utf-8")
    assert built.with_name("bibliography.html").stat().st_mtime_ns == untouched

    edit(page, "(sec-sample)=", "(sec-gone)=")
    for _ in range(2):
        broken = installed.run("jupyter-book", "build", book, "-W", "--keep-going")
        assert broken.returncode != 0 and re.search("index.md.*sec-sample", broken.stderr)

    module.write_text("import warnings; warnings.warn('careful'); 1 / 0")
    second = installed.run("jupyter-book", "build", book, "-W", "--keep-going")
    assert second.returncode != 0
    line = page.read_text("utf-8").splitlines().index("from digiloop import edition")
    assert f"chapters/sample.md\nIn the cell at line {line} that starts 'from digi" in second.stderr
    assert second.stderr.rstrip().endswith("ZeroDivisionError: division by zero")
    assert re.search("wrote to stderr: .*careful", second.stderr)
    assert (book / "_build/.doctrees/environment.pickle").is_file()  # or the next reads every page


def test_a_copy_of_the_book_with_the_first_releases_extensions_builds(installed):
    installed.shorten_book()
    config = installed.book / "_config.yml"
    text = config.read_text("utf-8")
    assert "site.workers" in text
    config.write_text(text.replace("site.workers", "site.kernels"), "utf-8")
    done = installed.run("jupyter-book", "build", installed.book, "-W")
    assert done.returncode == 0, done.stderr


def test_pdf_has_contents_maths_captions_and_open_solutions(browser, installed, tmp_path):
    installed.shorten_book()
    assert installed.run("digiloop", "build").returncode == 0
    write_pdf(browser, installed.book, tmp_path / "_build/html", tmp_path / "book.pdf")
    pdf = PdfReader(tmp_path / "book.pdf")
    texts = [" ".join(page.extract_text().split()) for page in pdf.pages]
    start = int(re.search(r"1\. A sample page ?(\d+)", texts[1])[1])
    assert "1. A sample page This page uses" in texts[start - 1]
    assert [item.title for item in pdf.outline] == ["The front page", "1. A sample page", "Sources"]
    whole = " ".join(texts)
    for expected in ("Figure 1.1", "Table 1.1", "(1.2)", "α", "Solution to Exercise 1.1", "0.875"):
        assert expected in whole
    assert "\\alpha" not in whole and "holds" not in whole


@pytest.mark.parametrize("name", ["thesis.tex", "index.html"])
def test_a_folder_of_other_files_is_refused(tmp_path, capsys, name):
    (tmp_path / name).write_text("mine")
    assert main(["build", "--out", str(tmp_path)]) == 2
    assert "not an earlier build" in capsys.readouterr().err
    assert main(["build", "--out", str(tmp_path / name)]) == 2
    assert contents(tmp_path) == {name: b"mine"}


def test_a_file_added_to_an_earlier_build_is_not_overwritten(tmp_path):
    new, old = tmp_path / "new", tmp_path / "old"
    for folder in (new, old):
        folder.mkdir()
        (folder / "index.html").write_text(folder.name)
        output.write_manifest(folder)
        (folder / "notes.html").write_text(folder.name)
    before = contents(old)
    with pytest.raises(ValueError, match="notes.html"):
        output.replace_site(new, old)
    assert contents(old) == before
