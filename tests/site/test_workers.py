"""A page's own process gives what a Jupyter kernel gives, with or without a spare core."""

import os
import sys

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from digiloop.course.site import workers
from digiloop.course.site.kernels import run_notebook

CELLS = [
    "import sys\nimport numpy as np\nimport digiloop as dl\nfrom digiloop import show",
    "print('one'); print('two'); display(dl.tf([1], [2, 1])); print('careful', file=sys.stderr)\n3",
    "4;",
    "y = np.array([0.0, 1.0])\nfig, ax = show.figure()\nax.plot(y, label='$y$');",
    # What comes later must not reach a picture that is still being drawn.
    "print('before'); display(fig); print('after'); ax.set_title('later'); gain = 1",
    "def picture(k):\n    return show.Panel().line([0, 1], gain * k * y)\n"
    "show.explore(picture, alt='A line.', k=show.Slider('k', [1, 0.5]))",
    "gain = 2",
    "def picture(k):\n    return show.Panel().line([0, 1], [0, 1 / k])\n"
    "show.explore(picture, alt='A line.', k=show.Slider('k', [1, 0]))",
    "sketch = show.Diagram(); sketch.block((1, 0), 'g'); sketch",
    "%matplotlib inline\nimport matplotlib.pyplot as plt\nplt.plot(y);",
    "undefined",
    "import os; [name for name in os.listdir() if not name.startswith('.kernel')]",
]


@pytest.fixture(autouse=True)
def on_the_site(monkeypatch):
    for name, value in workers.SITE_SETTINGS.items():
        monkeypatch.setenv(name, value)


def page(*sources):
    return new_notebook(cells=[new_code_cell(source) for source in sources])


def shown(notebook):
    cells = []
    for cell in notebook.cells:
        cells.append([])
        for out in cell.outputs:
            kind = out.get("name", out.output_type)
            if "text" in out and cells[-1] and cells[-1][-1][0] == kind:
                out.text = cells[-1].pop()[1] + out.text
            cells[-1].append((kind, out.get("text") or out.get("data") or out.ename))
            if kind == "error":
                break  # a picture that failed is then shown by its address in memory
    return cells


def test_the_outputs_are_a_kernels(monkeypatch, tmp_path):
    by_a_kernel = page(*CELLS)
    run_notebook(by_a_kernel, timeout=120)

    def check(folder, spare_core):
        notebook, pictures = page(*CELLS), tmp_path / folder
        errors = workers.run_page(notebook, pictures, timeout=120, spare_core=spare_core)
        assert shown(notebook) == shown(by_a_kernel)
        assert "ZeroDivisionError" in errors[0] and "{'k': 0}" in errors[0]
        assert "NameError" in errors[1] and len(errors) == 2
        assert len(list(pictures.iterdir())) == 3  # the figure, the good explorer and the diagram

    check("first", spare_core=True)
    check("first", spare_core=False)  # with the pictures kept
    monkeypatch.setattr(workers, "_CAN_FORK", False)  # as on Windows and macOS
    check("second", spare_core=True)


EXPLORED = """
import functools, pathlib, matplotlib
gain, table = 1, {"top": np.array([1.0])}
pathlib.Path("level.txt").write_text("1")
matplotlib.rcParams["lines.dashed_pattern"] = [1, 1]
@functools.cache
def helper(k, power=1):
    return gain * k**power + sum(table["top"][0] for _ in "x")
def maker(offset):
    def picture(k):
        top = helper(k) + float(np.loadtxt("level.txt")) + offset if k < 1 else 9
        return show.Panel().line([0, 1], [0, top], linestyle="--")
    return picture
show.explore(maker(1), alt="A line.", k=show.Slider("k", [1, 0.5]))
"""
# None of these shows in the explorer's first setting, but for the dashes.
EDITS = [
    ("gain, table = 1", "gain, table = 2"),
    ("np.array([1.0])", "np.array([3.0])"),
    ('write_text("1")', 'write_text("4")'),
    ("[1, 1]", "[3, 1]"),
    ("power=1", "power=2"),
    ("gain * k", "gain / k"),
    ("maker(1)", "maker(5)"),
    ("0.5]", "0.25]"),
]


def test_an_explorer_is_drawn_again_only_when_something_that_it_reads_changes(tmp_path):
    def pictures(*sources):
        notebook = page(CELLS[0], *sources)
        assert workers.run_page(notebook, tmp_path, timeout=120) == []
        return [out.data["text/html"] for cell in notebook.cells for out in cell.outputs]

    (first,) = pictures(EXPLORED)
    assert pictures("unrelated = 1", "# moved down\n" + EXPLORED) == [first]
    assert len(list(tmp_path.iterdir())) == 1
    edited = pictures(*(EXPLORED.replace(old, new) for old, new in EDITS))
    assert len({first, *edited}) == 1 + len(EDITS)


def test_a_picture_that_cannot_be_followed_is_not_kept(tmp_path):
    explored = "show.explore(lambda k: show.Panel().line([0, 1], [k, %s]), alt='A line.', k=slider)"
    heights = ["Tank().level", "globals()['Tank'].level", "np.random.rand()"]
    first = "class Tank:\n    level = 2\nslider = show.Slider('k', [1, 0])"
    notebook = page(CELLS[0], first, *(explored % height for height in heights))
    assert workers.run_page(notebook, tmp_path, timeout=120) == []
    assert all("explorer" in cell.outputs[0].data["text/html"] for cell in notebook.cells[2:])
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux draws on a spare core")
def test_a_picture_whose_process_dies_is_an_error(tmp_path):
    notebook = page(
        CELLS[0],
        "import os\ndef picture(k):\n    return show.Panel().line([0], [k or os._exit(3)])\n"
        "show.explore(picture, alt='A dot.', k=show.Slider('k', [1, 0]))",
    )
    (error,) = workers.run_page(notebook, tmp_path, timeout=120, spare_core=True)
    assert "drew a picture died" in error


def test_a_page_that_dies_names_its_cell(tmp_path):
    (error,) = workers.run_page(page("1", "import os; os._exit(0)", "2"), tmp_path, timeout=120)
    assert error == "The page's process died in this cell:\nimport os; os._exit(0)"


def test_an_endless_cell_is_stopped(tmp_path):
    workers.run_page(page("1"), tmp_path, timeout=120)  # so that starting up takes no time
    record = tmp_path / "pid"
    endless = f"import os; open({str(record)!r}, 'w').write(str(os.getpid()))\nwhile True: pass"
    (error,) = workers.run_page(page(endless), tmp_path, timeout=3)
    assert error.startswith("This cell took more than 3 s") and endless in error
    if os.name == "posix":
        with pytest.raises(ProcessLookupError):
            os.kill(int(record.read_text()), 0)
