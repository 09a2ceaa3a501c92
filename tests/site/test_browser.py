"""Opens the built site in Chromium, with the network blocked.

DIGILOOP_FULL=1 opens every page, and otherwise one in seven is opened.
"""

import os

import pytest

from digiloop.course.sources import book_root, pages

STRIDE = 1 if os.environ.get("DIGILOOP_FULL") else 7
PAGES = ["index", "search"] + [page.name for page in pages(book_root())][::STRIDE]
DESKTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}

FAULTS = """async () => {
    await new Promise(requestAnimationFrame);  // a hint's maths is typeset just after it is shown
    const all = (selector) => [...document.querySelectorAll(selector)];
    const prose = document.querySelector("article, .bd-search-container").cloneNode(true);
    for (const e of prose.querySelectorAll("pre, code, .sig, script, style, mjx-container"))
        e.remove();
    const width = document.documentElement.clientWidth;
    const scrolling = ["html", ".bd-article-container", "article"].flatMap(all)
        .filter(e => e.scrollWidth > e.clientWidth + 1);
    return [
        ...all("mjx-merror, mjx-mtext[style*='red']").map(e =>
            `maths error: ${e.closest("mjx-container").textContent}`),
        ...all(".math:not(:has(mjx-container))").map(e => `maths not typeset: ${e.textContent}`),
        ...(prose.textContent.match(/.{0,30}(\\$|\\\\[a-z]{3}|\\{\\w+\\}`).{0,30}/g) ?? [])
            .map(text => `raw markup: ${text}`),
        ...all("p > span.math")
            .filter(e => e.offsetWidth + 2 < e.querySelector("mjx-math")?.offsetWidth)
            .map(e => `maths clipped: ${e.textContent}`),
        ...all("img").filter(e => !e.naturalWidth).map(e => `image not shown: ${e.src}`),
        ...scrolling.map(e => `${e.tagName} is ${e.scrollWidth} px wide on a ${width} px screen`),
    ];
}"""

# Enters a slip and then the right answer in every form, of every draw. Returns what went amiss.
ANSWER_EVERYTHING = """() => {
    const amiss = [];
    let entered = 0;
    function enter(form, typed, expected) {
        const box = form.querySelector("input[type=text]");
        if (box) box.value = typed;
        else form.elements.option[typed.charCodeAt(0) - 97].checked = true;
        form.requestSubmit();
        entered++;
        const said = form.querySelector(".answer-verdict");
        const helps = expected === "right" || form.closest(".predict") || said.querySelector("a");
        if (form.dataset.verdict !== expected || !helps || /\\{\\{/.test(said.textContent))
            amiss.push(`${form.closest("[id]").id} ${typed}: ${said.textContent}`);
    }
    for (const box of document.querySelectorAll("div.exercise, div.predict")) {
        const other = box.querySelector(".other-numbers"), statements = new Set();
        do {
            const forms = box.querySelectorAll("form.answer");
            if (!forms.length) amiss.push(`${box.id} has no form`);
            for (const form of forms) {
                const { answer, slips } = JSON.parse(atob(form.dataset.key));
                for (const slip of slips) enter(form, slip.typed, "wrong");
                enter(form, answer.typed, "right");
            }
            statements.add(box.querySelector(".draw")?.textContent);
            other?.click();
        } while (other && box.dataset.draw !== "0");
        if (other && statements.size < 5) amiss.push(`${box.id} repeats its numbers`);
        if (box.matches(".exercise:not(.solved)")) amiss.push(`${box.id} is not marked solved`);
    }
    return { amiss, entered };
}"""


def moves_the_plot(tab, explorer, control):
    plot = explorer.locator("svg.explorer-plot")
    before = plot.inner_html()
    control.focus()
    for key in ("End", "Home"):
        tab.keyboard.press(key)
        if plot.inner_html() != before:
            return True
    return False


@pytest.mark.parametrize("name", ["index", "search", "chapters/start/feedback"])
def test_page_in_the_light_theme_over_http(visit, server, name):
    tab, faults = visit(f"{server}/{name}.html")
    assert tab.locator("html").get_attribute("data-theme") == "light"
    assert faults + tab.evaluate(FAULTS) == []


@pytest.mark.parametrize("name", PAGES)
def test_page_in_the_dark_theme_from_a_folder_on_a_phone_and_a_desktop(visit, site, name):
    tab, faults = visit(site / f"{name}.html", viewport=PHONE, color_scheme="dark")
    assert "Between the Samples" in tab.title()
    assert tab.locator("html").get_attribute("data-theme") == "dark"
    dark_on_dark = tab.locator("article img, .explorer-plot").evaluate_all(
        "all => all.filter(e => !getComputedStyle(e).filter.includes('invert')).length"
    )
    assert dark_on_dark == 0
    for explorer in tab.locator(".explorer").all():
        controls = explorer.locator("input, select").all()
        assert controls
        for control in controls:
            label = control.evaluate("e => e.labels[0].firstChild.textContent")
            assert label
            shown = control.input_value()
            assert moves_the_plot(tab, explorer, control), f"{label} changes nothing"
            # Put it back, since one control's extreme (a gain of zero) may leave the next idle.
            control.evaluate(
                "(e, v) => { e.value = v; e.dispatchEvent(new Event('input', {bubbles: true})) }",
                shown,
            )
    answered = tab.evaluate(ANSWER_EVERYTHING)
    assert answered["amiss"] == []
    assert answered["entered"] >= 2 * tab.locator("form.answer").count()
    assert faults + tab.evaluate(FAULTS) == []
    tab.set_viewport_size(DESKTOP)
    assert tab.evaluate("document.documentElement.scrollWidth") <= DESKTOP["width"]


@pytest.mark.parametrize("over_http", [True, False])
def test_search_finds_a_chapter(visit, site, server, over_http):
    tab, faults = visit(f"{server if over_http else site.as_uri()}/search.html?q=Dahlin")
    tab.wait_for_selector("#search-results a[href*='model-based/dahlin.html']")
    tab.wait_for_selector("#search-results :text('Search finished')")
    assert faults == []


def test_download_button_gives_the_notebook(visit, server):
    tab, _ = visit(f"{server}/chapters/model-based/dahlin.html")
    with tab.expect_download() as download:
        tab.locator(".btn-download-notebook-button").click()
    assert download.value.suggested_filename == "dahlin.ipynb"


def test_a_faulty_page_is_caught(visit, site, tmp_path):
    (tmp_path / "faulty.html").write_text(
        f'<script src="{site.as_uri()}/_static/mathjax/tex-chtml-full.js"></script>'
        r'<article><p class="math">\(\frac{1}\)</p><p style="width: 900px">$x$</p>'
        '<img src="absent.png"><script>absent()</script></article>'
    )
    tab, faults = visit(tmp_path / "faulty.html", viewport=PHONE)
    found = "\n".join(faults + tab.evaluate(FAULTS))
    for fault in ("maths error", "raw markup", "not shown", "px wide", "script error", "failed:"):
        assert fault in found
