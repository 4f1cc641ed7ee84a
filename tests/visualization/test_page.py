"""The page, in real headless Chromium."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from visualization.scenarios import SCENARIOS

ROOT = Path(__file__).parents[2]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH; on Debian: apt install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@contextmanager
def serving(command, folder, wait_until):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def listening():
        assert server.poll() is None, (folder / "log").read_text()
        with socket.socket() as caller:
            return caller.connect_ex(("127.0.0.1", port)) == 0

    with (folder / "log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", *command, "--no-open", "--port", str(port)], cwd=folder, stdout=log, stderr=log
        )
    try:
        wait_until(listening)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.kill()
        server.wait()
    assert "Traceback" not in (folder / "log").read_text()


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory, wait_until):
    folder = tmp_path_factory.mktemp("server")
    (folder / "visualization.py").write_text("raise SystemExit('a user has a module of this name')")
    with serving(["mesa_cells", "serve"], folder, wait_until) as url:
        yield url


@pytest.fixture
def visit(browser):
    """Open the page as a new browser. No console error and no request to another host is allowed."""
    contexts, faults = [], []

    def open_page(url):
        contexts.append(browser.new_context(viewport={"width": 1366, "height": 768}))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.route(
            lambda target: not target.startswith(url), lambda route: (faults.append(route.request.url), route.abort())
        )
        page.goto(url)
        page.wait_for_selector("[data-tick]")
        return page

    yield open_page
    assert not faults
    for context in contexts:
        context.close()


def press(page, text):
    page.locator("button", has_text=re.compile(rf"^\s*{text}\s*$", re.IGNORECASE)).click()


def tick(page):
    return int(page.get_attribute("[data-tick]", "data-tick"))


def reach(page, least):
    page.wait_for_function(f"document.querySelector('[data-tick]').dataset.tick >= {least}")


def pause(page):
    press(page, "Pause")
    expect(page.locator("button", has_text="Play")).to_be_visible()
    page.wait_for_timeout(300)


def enter(page, name, text):
    field = page.locator(f".control-{name} input[type=text]")
    field.fill(text)
    field.press("Enter")


def download(page, text):
    with page.expect_download() as waiting:
        press(page, text)
    return Path(waiting.value.path())


@pytest.mark.wheel
def test_play_pause_step_and_reset_in_two_browsers(visit, address):
    page, other = visit(address), visit(address)
    press(page, "Play")
    reach(page, 10)
    pause(page)
    stopped = tick(page)
    page.wait_for_timeout(500)
    assert (tick(page), tick(other)) == (stopped, 0)
    press(page, "Step")
    expect(page.locator(".cells-charts")).to_contain_text(f"{stopped + 1} cycles")
    press(page, "Reset")
    expect(page.locator("[data-tick]")).to_have_attribute("data-tick", "0")
    expect(page.locator(".cells-charts")).not_to_contain_text("cycles")


def test_parameters_and_downloads(visit, address):
    page = visit(address)
    press(page, "Play")
    reach(page, 3)
    enter(page, "baseline", "-1")
    expect(page.locator(".control-baseline")).to_contain_text("must be a number from 0 to")
    enter(page, "baseline", "2")
    expect(page.locator(".control-baseline")).not_to_contain_text("must be")
    page.get_by_label("gradient slider").fill("-2")
    expect(page.locator(".cells-scene")).to_contain_text("gradient ←")
    reach(page, tick(page) + 3)
    pause(page)
    tracks = pd.read_csv(download(page, "Tracks"))
    assert (tracks["track"].nunique(), tracks["tick"].max()) == (100, tick(page))
    assert download(page, "Picture").read_text().count("<ellipse") > 90
    assert "Changed midway" in download(page, "TOML").read_text()
    press(page, "Start")
    enter(page, "seed", "7")
    expect(page.locator(".control-seed")).to_contain_text("Press Reset")
    press(page, "Reset")
    expect(page.locator(".control-seed")).not_to_contain_text("Press Reset")
    assert tomllib.loads(download(page, "TOML").read_text()).items() >= {"seed": 7, "gradient": -2, "ticks": 0}.items()


def test_a_redraw_keeps_what_is_half_typed(visit, address):
    page = visit(address)
    box = page.locator(".control-baseline input[type=text]")
    box.fill("-1")
    page.locator("button", has_text="Step").dispatch_event("click")  # leaves the focus in the box
    reach(page, 1)
    expect(box).to_have_value("-1")
    box.blur()
    expect(page.locator(".control-baseline")).to_contain_text("must be a number from 0 to")
    page.get_by_label("baseline slider").fill("3")
    expect(box).to_have_value("3")


def test_every_scenario_plays(visit, address):
    page = visit(address)
    for name, scenario in SCENARIOS.items():
        press(page, name)
        expect(page.locator(".cells-story")).to_have_text(scenario.story)
        reach(page, tick(page) + 5)
    expect(page.locator(".cells-charts")).to_contain_text("in contact")
    expect(page.locator(".cells-note")).to_contain_text("too small")


def test_zoom_close_up_and_map(visit, address, tmp_path):
    page = visit(address)
    body = page.locator(".cells-scene ellipse").first
    size = float(body.get_attribute("rx"))
    press(page, "Zoom in")
    expect(body).not_to_have_attribute("rx", str(size))
    assert float(body.get_attribute("rx")) == pytest.approx(2 * size, abs=0.2)
    np.save(tmp_path / "gel.npy", [[3, 4], [5, 77]])
    press(page, "Measured map")
    enter(page, "map_pixel_size", "2")
    page.get_by_label("map_file").set_input_files(tmp_path / "gel.npy")
    expect(page.locator(".cells-scene")).to_contain_text("substrate c377")
    press(page, "Close-up")
    for stage in ("polarize", "protrude", "adhere", "contract", "retract", "polarize"):
        expect(page.locator("[data-stage]")).to_have_attribute("data-stage", stage)
        press(page, "Next stage")


@pytest.mark.parametrize("script", ["visualization/app.py", "examples/stock_solaraviz.py"])
def test_under_solara_run(visit, tmp_path, wait_until, script):
    command = ["solara", "run", str(ROOT / script), "--host", "127.0.0.1", "--production", "--no-check-version"]
    with serving(command, tmp_path, wait_until) as url:
        page = visit(url)
        press(page, "Step")
        reach(page, 1)
        assert page.locator("[data-tick] ellipse").count() >= 45
        page.close()


def test_a_busy_port(refused):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in refused(f"serve --port {taken.getsockname()[1]}")
