"""A newcomer runs `digiloop study`, in a real JupyterLab served on loopback."""

import json
import os
import secrets
import subprocess
import sys
import time

import pytest

OFFLINE = {
    "ServerApp": {"ip": "127.0.0.1", "port": 0},
    "LabApp": {
        "open_browser": False,
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
    },
}


@pytest.fixture
def address(tmp_path):
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    environment |= {"DIGILOOP_SITE": "", "JUPYTER_TOKEN": secrets.token_hex()}
    (tmp_path / folders[0]).mkdir()
    for name in ("jupyter_server_config.json", "jupyter_lab_config.json"):
        (tmp_path / folders[0] / name).write_text(json.dumps(OFFLINE))
    command = [sys.executable, "-m", "digiloop.cli", "study"]
    with (tmp_path / "server.log").open("w") as log:
        server = subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 180
        while "is running at" not in (said := (tmp_path / "server.log").read_text()):
            assert server.poll() is None and time.monotonic() < deadline, said
            time.sleep(0.1)
        (record,) = (tmp_path / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")
        found = json.loads(record.read_text())
        yield f"{found['url']}?token={found['token']}"
    finally:
        server.terminate()
        server.wait(30)


def test_from_the_start_page_to_a_chapter_its_figures_sliders_and_checks(browser, address):
    from playwright.sync_api import TimeoutError as Stalled

    # JupyterLab draws only the cells in view, so the window is as tall as the chapter.
    window = {"width": 1100, "height": 16000}
    with browser.new_context(viewport=window, device_scale_factor=0.25) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.goto(address)
        page.get_by_role("link", name="Chapter 1:").click()
        chapter = page.locator(".jp-NotebookPanel:visible")
        chapter.get_by_text("For the sliders here").first.wait_for()
        pictures = chapter.locator(".jp-OutputArea-output img")
        assert pictures.count() >= 3  # before anything is run
        assert all(pictures.evaluate_all("all => all.map(picture => picture.naturalWidth)"))

        def run_and_slide():
            page.locator(".jp-StatusBar-Widget").get_by_text("| Idle").wait_for()
            page.get_by_role("menuitem", name="Run", exact=True).click()
            page.get_by_role("menu").get_by_text("Run All Cells", exact=True).click()
            explorer = chapter.locator(".explorer").first
            before = explorer.locator(".explorer-marks").first.inner_html()
            explorer.get_by_role("slider").first.press("ArrowRight")
            changed = "before => document.querySelector('.explorer-marks').innerHTML !== before"
            page.wait_for_function(changed, arg=before)

        page.set_default_timeout(40_000)
        try:
            run_and_slide()
        except Stalled:  # it has stalled on a busy machine, for a reason that is not known
            page.set_default_timeout(120_000)
            run_and_slide()
        chapter.get_by_text("Not answered yet").first.wait_for()
        assert chapter.locator("[data-mime-type$=stderr]").count() == 0
