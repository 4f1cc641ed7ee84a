"""The page, in real headless Chromium."""

import io
import math
import os
import re
import shutil
import socket
import subprocess
import sys
import tomllib
import zipfile
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from mesa_cells import analyse_tracks, read_tracks
from mesa_cells.fitting.crowds.synthetic import in_columns, synthetic_scratch
from mesa_cells.fitting.statistics import HEADLINE
from mesa_cells.fitting.synthetic import synthetic_tracks
from visualization import drawing
from visualization.app import CAN_STAY
from visualization.scenarios import GROUPS, SCENARIOS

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
    with serving(["mesa_cells", "serve", "--fits", "1"], folder, wait_until) as url:
        yield url


@pytest.fixture
def visit(browser):
    """Open the page as a new browser. No console error and no request to another host is allowed."""
    contexts, faults = [], []

    def open_page(url, query="", **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.route(
            lambda target: not target.startswith(url), lambda route: (faults.append(route.request.url), route.abort())
        )
        page.goto(url + query)
        page.wait_for_selector("[data-tick]")
        return page

    open_page.faults = faults
    yield open_page
    assert not faults
    for context in contexts:
        context.close()


@pytest.fixture
def at_rest(visit, address):
    """The page at cycle 0, in model units and with all parameters."""

    def open_page(query=""):
        page = visit(address, f"/?units=model&{query}")
        pause(page)
        press(page, "All parameters")
        press(page, "Reset")
        expect(page.locator("[data-tick]")).to_have_attribute("data-tick", "0")
        return page

    return open_page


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


def test_play_pause_step_and_reset_in_two_browsers(at_rest):
    page, other = at_rest(), at_rest()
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


def test_parameters_and_downloads(at_rest):
    page = at_rest()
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


def test_a_redraw_keeps_what_is_half_typed(at_rest):
    page = at_rest()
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
    expect(page.locator(".cells-chips button")).to_have_count(6)
    for name, scenario in sorted(SCENARIOS.items(), key=lambda it: it[0] == "Aggregation"):
        press(page, next(group for group, members in GROUPS.items() if name in members))
        press(page, name)
        expect(page.locator(".cells-story")).to_have_text(scenario.story)
        expect(page.locator(".cells-question")).to_have_text(scenario.question)
        expect(page.locator(".cells-controls .cells-control")).to_have_count(len(scenario.controls))
        reach(page, min(tick(page) + 5, scenario.lasts or math.inf))
    expect(page.locator(".cells-charts")).to_contain_text("in contact")
    expect(page.locator(".cells-note")).to_contain_text("too small")


def test_zoom_close_up_and_map(at_rest, tmp_path):
    page = at_rest()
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
        assert not visit.faults
    if script.startswith("visualization"):
        expect(page.locator(".cells-lost")).to_contain_text("Start it again with mesa-cells serve")
        expect(page.locator(".cells-lost")).to_be_visible()
    page.close()
    visit.faults.clear()  # the browser logs each try to reach the stopped server


def test_the_first_screen_plays_and_explains_itself(visit, address):
    page = visit(address)
    reach(page, 10)
    expect(page.locator(".cells-guide a")).to_have_attribute("href", "https://arxiv.org/abs/1506.07353")
    words = page.inner_text(".cells-page")
    assert all(word in words for word in ("simulation of crawling cells", "anchor", "(CF), to the right", "µm/min"))
    assert not re.search(r"\btick|R_l|Rₗ|k₀", words)
    for _ in range(3):
        page.keyboard.press("Tab")
        if (focused := page.locator(":focus")).inner_text() == "Pause":
            break
    assert focused.inner_text() == "Pause"
    expect(focused).to_have_css("outline-width", "3px")


def test_a_change_shows_in_the_caption_the_plots_and_the_address(visit, address):
    page = visit(address)
    reach(page, 3)
    enter(page, "arm_length", "10,5")
    expect(page.locator(".cells-story")).to_have_text("Changed from “Gradient”. Length of an arm: 10.5 µm.")
    expect(page.locator(".cells-scenarios [aria-pressed=true]")).to_have_count(0)
    expect(page.locator(".cells-charts .change")).to_have_count(2)
    enter(page, "n_cells", "7")
    expect(page.locator(".cells-scene ellipse")).to_have_count(7)
    expect(page).to_have_url(f"{address}/?scenario=Gradient&seed=1&arm_length=0.75&n_cells=7")
    reach(page, 6)
    first = pd.read_csv(download(page, "Tracks")).query("tick <= 5").reset_index(drop=True)
    page.reload()
    page.wait_for_selector("[data-tick]")
    reach(page, 6)
    assert pd.read_csv(download(page, "Tracks")).query("tick <= 5").reset_index(drop=True).equals(first)
    assert "x_um" in first
    page.goto(f"{address}/?scenario=<img src=x>")
    expect(page.locator(".cells-remarks")).to_contain_text("not used. There is no scenario '<img src=x>'")


def test_kinds_and_thinned_tracks_are_pointed_out(at_rest):
    page = at_rest("scenario=Leaders")
    press(page, "Attractant")
    expect(page.locator(".control-sensitivity")).to_contain_text("their own: leader 0, follower 5. An entry replaces")
    page.get_by_role("slider", name="speed").fill("7")
    press(page, "Play")
    expect(page.locator(".cells-files")).to_contain_text(re.compile(r"Tracks has a point every \d+ cycles"))


def bodies(page):
    """The middles of the cells, in the window's pixels."""
    script = """() => [...document.querySelectorAll('.cells-scene ellipse')].map(
        body => (({x, y, width, height}) => [x + width / 2, y + height / 2])(body.getBoundingClientRect()))"""
    return np.array(page.evaluate(script))


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


@pytest.fixture
def settles(wait_until):
    def wait(page, wanted):
        def there():
            return (now := bodies(page)).shape == np.shape(wanted) and np.abs(now - wanted).max() < 1.5

        wait_until(there, 30)

    return wait


def test_pan_zoom_follow_and_drag(at_rest, settles):
    page = at_rest("n_cells=2&start_positions=[[-3,0],[3,1]]")
    before, pad = bodies(page), page.locator(".cells-pad").bounding_box()
    corner = np.array([pad["x"] + 60, pad["y"] + 30])
    drag(page, corner, corner + np.array([40, 24]))
    settles(page, before := before + np.array([40, 24]))
    page.mouse.move(*(pointer := before[0].round()))
    page.mouse.wheel(0, 120)
    settles(page, before := pointer + (before - pointer) * math.exp(-120 / 450))
    drag(page, before[1], corner)
    settles(page, [before[0], corner])
    expect(page.locator(".cells-scene")).to_contain_text("edited by hand")
    assert "a cell was dragged at cycle 0" in download(page, "TOML").read_text()
    page.mouse.click(*before[0])
    press(page, "Play")
    reach(page, 20)
    pause(page)
    ring = page.locator(".followed")
    assert float(ring.get_attribute("cx")) == pytest.approx(pad["width"] / 2, abs=1)
    press(page, "Show all")
    expect(ring).to_have_count(0)


def test_merged_bodies_look_like_single_ones(browser):
    rng, page = np.random.default_rng(1), browser.new_page(viewport={"width": 600, "height": 600})
    cells = 75 + 150.0 * np.indices((4, 4)).reshape(2, -1).T, rng.uniform(10, 70, (16, 2)), rng.uniform(-180, 180, 16)
    inked = []
    for bodies_ in (drawing.ellipses, drawing.merged_ellipses):
        page.set_content(drawing.svg([bodies_(*cells, ["black", "navy"] * 8)], "", 600, 600))
        inked.append(np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("L")) < 128)
    page.close()
    assert (inked[0] != inked[1]).sum() < 0.02 * inked[0].sum()


def test_the_pipette_and_walls(at_rest):
    page = at_rest()
    press(page, "Pipette")
    expect(page).to_have_url(re.compile("boundary=walls"))
    pad = page.locator(".cells-pad").bounding_box()
    middle = np.array([pad["x"] + pad["width"] / 2, pad["y"] + pad["height"] / 2 - 31])

    def in_dish(place):
        """The scene shrinks as notes come up below it."""
        dish = page.locator(".dish").bounding_box()
        return (place - np.array([dish["x"], dish["y"]])) / dish["width"]

    expect(page.locator(".tool-Pipette")).to_be_visible()
    places = {".attractant": in_dish(middle + np.array([150, -60]))}
    page.mouse.click(*middle + np.array([150, -60]))
    expect(page.locator(".cells-note")).to_contain_text("the pipette")
    press(page, "Wall")
    expect(page.locator(".tool-Wall")).to_be_visible()
    places[".walls"] = in_dish(middle)
    drag(page, middle - [0, 80], middle + np.array([0, 80]))
    expect(page.locator(".walls")).to_be_visible()
    for layer, place in places.items():
        box = page.locator(layer).bounding_box()
        assert in_dish([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]) == pytest.approx(place, abs=0.01)
    press(page, "Play")
    reach(page, 5)
    assert "the pipette at cycle 0, a wall was drawn at cycle 0" in download(page, "TOML").read_text()
    assert pd.read_csv(download(page, "Tracks"))["edited"].all()


def test_a_map_is_checked_at_once_and_asked_about_calmly(at_rest):
    page = at_rest()
    press(page, "Measured map")
    chooser, problems = page.get_by_label("map_file"), page.locator(".cells-side .cells-problem")
    chooser.set_input_files({"name": "<b>bad.csv", "mimeType": "text/csv", "buffer": b"1,2\n3,-4"})
    expect(problems).to_have_text(re.compile("^<b>bad.csv: 1 of its values are negative"))
    chooser.set_input_files({"name": "good.csv", "mimeType": "text/csv", "buffer": b"1,2\n3,4"})
    expect(page.locator(".cells-side")).to_contain_text("good.csv is read. Now give the size")
    expect(problems).to_have_count(0)
    expect(chooser).to_have_value("")
    enter(page, "map_pixel_size", "0,5")
    expect(page.locator(".cells-side")).to_contain_text("The map is good.csv")
    expect(page.locator(".cells-share")).to_contain_text("cannot hold your map")


def test_on_a_dark_phone(visit, address, wait_until):
    page = visit(
        address, "/?scenario=refraction", viewport={"width": 390, "height": 844}, color_scheme="dark", has_touch=True
    )
    page.wait_for_selector('.legend rect[fill="#16181c"]')
    pause_button = page.locator(".play")
    expect(pause_button).to_have_text("Play")  # it has run to its end
    sizes = "[...document.querySelectorAll('svg text')].map(it => it.getScreenCTM().a * it.getAttribute('font-size'))"
    assert min(page.evaluate(sizes)) >= 12
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    expect(page.locator(".cells-page")).to_have_css("background-color", "rgb(22, 24, 28)")
    expect(page.locator(".cells-scene")).to_contain_text(re.compile("softstiff.*incoming direction"))

    def width():
        return np.diff([float(end) for end in page.get_attribute("[data-extent]", "data-extent").split()[:2]])[0]

    before, y, tools = width(), page.locator(".cells-pad").bounding_box()["y"] + 20, page.context.new_cdp_session(page)
    for kind, places in (("touchStart", (50, 150)), ("touchMove", (50, 250)), ("touchEnd", ())):
        tools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y} for x in places]})
    wait_until(lambda: width() == pytest.approx(before / 2), 30)


def test_a_link_repeats_changes_and_back_returns_to_them(visit, address):
    page = visit(address, "/?n_cells=5&si=abc", permissions=["clipboard-read", "clipboard-write"])
    expect(page.locator(".cells-note")).to_have_text("The link's 'si' is no parameter, and was left out.")
    reach(page, 3)
    page.locator(".control-gradient input[type=text]").fill("-0,1")
    press(page, "Copy link")
    expect(page.locator(".cells-share")).to_contain_text("Copied.")
    link = page.evaluate("navigator.clipboard.readText()")
    reach(page, last := tick(page) + 10)

    def tracks():
        return pd.read_csv(download(page, "Tracks")).query(f"tick <= {last} and tick % 4 == 0").to_numpy().tolist()

    sent = tracks()
    press(page, "Barrier")
    expect(page).to_have_url(re.compile("Barrier"))
    press(page, "Your cells")
    expect(page).to_have_url(re.compile("#your-cells"))
    page.go_back()
    expect(page.locator(".cells-question")).to_have_text(SCENARIOS["Barrier"].question)
    page.go_back()
    expect(page.locator(".cells-note")).to_contain_text("Changed midway: Steepness of the gradient at")
    expect(page.locator(".control-gradient input[type=text]")).to_have_value("-0.1")
    reach(page, last)
    assert (page.url, tracks()) == (link, sent)
    page.go_forward()
    expect(page.locator(".cells-question")).to_have_text(SCENARIOS["Barrier"].question)


def test_typed_values_and_a_lagging_server(visit, address):
    page = visit(address, "/?scenario=Aggregation&n_cells=20&units=model")
    enter(page, "n_cells", "1.000")
    expect(page.locator(".control-n_cells")).to_contain_text("Is 1.000 a decimal, or 1000?")
    enter(page, "stiffening", "0")
    expect(page.locator(".control-stiffening_range")).to_have_class(re.compile("idle"))
    expect(page.locator(".cells-controls .cells-control")).to_have_count(4)
    page.evaluate("""() => {
        const send = WebSocket.prototype.send;
        WebSocket.prototype.send = function (data) { setTimeout(() => send.call(this, data), 200); };
    }""")
    page.locator(".control-stiffening input[type=range]").focus()
    for _ in range(14):
        page.keyboard.press("ArrowRight", delay=40)
    expect(page.locator(".cells-story")).to_contain_text("substrate: 14 c", timeout=10_000)


def test_advice_is_in_the_pages_controls_and_units(visit, address):
    page = visit(address, "/?scenario=Refraction&step_ratio=1&n_arms=9")
    expect(page.locator(".cells-note")).to_contain_text("set heading_sd (under All parameters) to 573°")
    press(page, "All parameters")
    expect(page.locator(".cells-charts b")).to_contain_text(["Mean direction", "Share that has crossed", "Speed"])
    page.locator(".control-substrate select").select_option("map")
    page.get_by_label("map_file").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": b"1,2\n3,4"})
    expect(page.locator(".cells-side")).to_contain_text("Now give the size")
    enter(page, "map_pixel_size", "28")
    expect(page.locator(".cells-scene")).to_contain_text("edge of the map")
    pause(page)
    press(page, "Reset")
    expect(page.locator("[data-tick]")).to_have_attribute("data-tick", "0")
    left, right = map(float, page.get_attribute("[data-extent]", "data-extent").split()[:2])
    share = page.locator(".map").evaluate("it => it.getBBox().width / it.ownerSVGElement.viewBox.baseVal.width")
    assert share * (right - left) == pytest.approx(4, rel=0.01)


def test_nothing_is_lost_unasked_and_strokes_follow_the_pointer(visit, address):
    page = visit(address, "/?n_cells=8")
    reach(page, 3)
    press(page, "Wall")
    expect(page.get_by_role("alertdialog")).to_contain_text("must start again, in a dish")
    press(page, "Keep this run")
    expect(page.get_by_role("alertdialog")).to_be_hidden()
    assert "boundary" not in page.url
    press(page, "Wall")
    press(page, "Start again")
    expect(page.locator(".tool-Wall")).to_be_visible()
    press(page, "Zoom in")
    expect(page.locator(".followed")).to_be_visible()
    pad = page.locator(".cells-pad").bounding_box()
    x, y = pad["x"] + pad["width"] / 2 - 40, pad["y"] + 160
    page.mouse.move(x, y)
    page.mouse.down()
    for step in range(1, 6):
        page.wait_for_timeout(100)
        page.mouse.move(x, y + 25 * step)
    page.mouse.up()
    expect(page.locator(".walls")).to_be_visible()
    pause(page)
    press(page, "Show all")
    expect(page.locator(".followed")).to_have_count(0)
    wall, dish = (page.locator(name).evaluate("it => it.getBBox().width") for name in (".walls", ".dish"))
    assert 120 * wall / dish == pytest.approx(2.5, abs=0.5)  # straight, although the view was following a cell
    enter(page, "n_cells", "9")
    expect(page.get_by_role("alertdialog")).to_contain_text("such as walls and drops, is then lost")
    press(page, "Keep this run")
    expect(page.locator(".control-n_cells")).to_contain_text("Press Reset")
    press(page, "Eraser")
    expect(page.locator(".tool-Eraser")).to_be_visible()
    wall = page.locator(".walls").bounding_box()
    drag(page, *((wall["x"] + wall["width"] / 2, wall["y"] + end) for end in (0, wall["height"])))
    expect(page.locator(".walls")).to_have_count(0)
    press(page, "Pipette")
    expect(page.locator(".tool-Pipette")).to_be_visible()
    drag(page, (x - 200, y + 40), (x + 200, y + 40))
    expect(page.locator(".attractant")).to_be_visible()
    page.wait_for_function("document.querySelector('.attractant').lastChild.getBBox().width > 390")
    assert page.locator(".attractant path").last.get_attribute("d").count("M") == 1
    press(page, "Your cells")
    expect(page).to_have_url(re.compile("#your-cells"))
    page.go_back()
    expect(page.locator(".attractant")).to_be_visible()
    page.go_back()
    press(page, "Keep this run")
    if CAN_STAY:
        with page.expect_event("dialog") as asking:
            page.evaluate("setTimeout(() => location.reload())")
        asking.value.dismiss()
    press(page, "Play")
    reach(page, tick(page) + 2)


def test_a_sheet_shows_its_bonds_and_takes_a_scratch(at_rest):
    page = at_rest("scenario=Wound healing&n_cells=150&box_size=24&box_height=16&wound.width=0")
    press(page, "Step")
    expect(page.locator(".bonds")).to_be_visible()
    press(page, "Scratch")
    expect(page.locator(".tool-Scratch")).to_be_visible()
    before, dish = bodies(page), page.locator(".dish").bounding_box()
    middle = dish["x"] + dish["width"] / 2
    drag(page, (middle, dish["y"]), (middle, dish["y"] + dish["height"]))
    spared = np.abs(before[:, 0] - middle) / dish["width"] * 24
    page.wait_for_function(f"document.querySelectorAll('.cells-scene ellipse').length <= {(spared > 3.8).sum()}")
    assert len(bodies(page)) >= (spared > 4.2).sum() > 80


def test_fingers_on_a_phone(visit, address):
    page = visit(address, "/?gradient=x", viewport={"width": 390, "height": 664}, has_touch=True, is_mobile=True)
    expect(page.locator(".cells-problem[role=alert]").first).to_be_in_viewport(ratio=1)
    tools = page.context.new_cdp_session(page)

    def touch(*moments, wait=0):
        for kind, places in zip(["touchStart", *["touchMove"] * len(moments)], moments, strict=False):
            points = [{"x": x, "y": y} for x, y in places]
            tools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            page.wait_for_timeout(wait)
        tools.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def settle():
        """The server has then dealt with all that came before."""
        before = tick(page)
        page.locator("button", has_text="Step").dispatch_event("click")
        reach(page, before + 1)
        page.evaluate("scrollTo(0, 0)")
        return page.inner_text(".cells-note")

    pause(page)
    page.goto(f"{address}/?scenario=Lead them&n_cells=1&start_positions=[[0,0]]&arm_length=0")
    pause(page)
    y = bodies(page)[0, 1]
    touch([(150, y)], [(150, y), (200, y)], [(100, y), (250, y)])
    assert "pipette" not in settle()
    press(page, "Move")
    press(page, "Show all")
    settle()
    x, y = bodies(page)[0]
    touch(*([(x, y - 30 * step)] for step in range(6)))
    page.wait_for_function("scrollY > 50")
    page.wait_for_timeout(1000)  # for the page to glide to a stop
    assert "dragged" not in settle()
    x, y = bodies(page)[0]
    touch([(x, y)], [(x, y - 40)], wait=600)
    expect(page.locator(".cells-note")).to_contain_text("a cell was dragged")
    expect(page.locator(".cells-note")).to_be_in_viewport()


def test_from_an_upload_to_a_fit(visit, address, tmp_path, cli):
    made = synthetic_tracks(10, 2, n_cells=60, seed=1, gradient=0.3, repolarization=0.6, length_um=10, tick_minutes=2)
    export = pd.DataFrame(
        {"track": made["track"], "frame": made["t_min"] // 2, "x": made["y_um"] / 0.5, "y": -made["x_um"] / 0.5}
    )
    export.to_excel(tmp_path / "<i>a&b.xlsx", index=False)
    page = visit(address)
    press(page, "Your cells")
    expect(page.locator(".cells-own")).to_contain_text("50 MB in all")
    page.get_by_label("Track files").set_input_files(tmp_path / "<i>a&b.xlsx")
    expect(page.locator(".cells-file")).to_contain_text("<i>a&b.xlsx60 tracks, 600 points")
    expect(page.locator(".cells-questions .cells-label")).to_have_text(["Pixel size (µm)", "Time between frames (min)"])
    enter(page, "pixel_size", "0,5")
    enter(page, "frame_interval", "120 s")
    page.locator(".control-gradient_direction select").select_option("-y")
    expect(page.locator(".cells-statistics th").nth(5)).to_have_text("CF along −y")
    measured = analyse_tracks(read_tracks(made)).summary
    table = pd.read_csv(download(page, "Table"))
    assert [table[name][0] for name in HEADLINE] == pytest.approx([measured[name] for name in HEADLINE])
    enter(page, "length", "20")
    press(page, "Fit")
    expect(page.locator(".cells-progress")).to_contain_text("Fitting", timeout=300_000)
    press(page, "Watch")
    reach(page, tick(page) + 5)
    press(page, "Your cells")
    expect(page.locator(".cells-result h2")).to_contain_text("Does it fit?", timeout=300_000)
    page.wait_for_function("document.querySelector('.cells-pair').dataset.minute > 3")
    inked = "canvas => canvas.getContext('2d').getImageData(0, 40, canvas.width, canvas.height - 80).data.some(Boolean)"
    assert [canvas.evaluate(inked) for canvas in page.locator("canvas").all()] == [True, True]
    report, model = download(page, "Report").read_text(encoding="utf-8"), download(page, "model.toml")
    assert "all: &lt;i&gt;a&amp;b.xlsx" in report and "<i>" not in report and not page.locator(".cells-own b i").count()
    values = tomllib.loads(model.read_text(encoding="utf-8"))
    assert values["length_um"] == 10 and values["gradient"] > 0
    assert cli("run --ticks 3 --json", model).status == 0
    assert "Cue 1, along -y." in report
    shutil.copy(download(page, "Experiment file"), tmp_path / "experiment.toml")
    assert cli("fit", tmp_path / "experiment.toml", "--out", tmp_path / "again").status == 0
    assert (tmp_path / "again/model.toml").read_text(encoding="utf-8") == model.read_text(encoding="utf-8")
    enter(page, "pixel_size", "1")
    expect(page.locator(".cells-result")).to_contain_text("made before your last change")
    press(page, "Experiment with the fitted cells")
    expect(page).to_have_url(re.compile("scenario=Real.*length_um=10"))
    expect(page.locator(".cells-note")).to_contain_text(re.compile("fitted to “all”.*χ².*measure every cycle"))
    played = tomllib.loads(download(page, "TOML").read_text(encoding="utf-8"))
    assert played.items() >= {name: it for name, it in values.items() if name in played}.items()


def test_the_example_a_cancelled_fit_and_large_files(visit, address, tmp_path, wait_until):
    def fits():
        ours, alive = psutil.Process().children(recursive=True), psutil.process_iter(["cmdline"])
        return [each for each in alive if each in ours and "own_cells" in str(each.info)]

    page = visit(address)
    press(page, "Your cells")
    press(page, "Use generated example tracks")
    expect(page.locator(".cells-statistics")).to_contain_text("against buffer (generated)")
    press(page, "Fit")
    wait_until(fits, 30)
    folder, other = Path(fits()[0].cmdline()[-1]), visit(address)
    (paused := fits()[0]).suspend()  # or it might end too soon
    for text in ("Your cells", "Use generated example tracks", "Fit"):
        press(other, text)
    expect(other.locator(".cells-progress")).to_contain_text("runs 1 fit(s) at once, and yours is number 1 in line")
    assert fits() == [paused]
    page.reload()
    press(page, "Cancel")
    expect(other.locator(".cells-progress")).not_to_contain_text("Waiting")
    press(other, "Cancel")
    wait_until(lambda: not fits(), 60)
    wait_until(lambda: not folder.exists(), 30)
    rows = "".join(f"1,{frame},{frame},0,{'z' * 10_000}\n" for frame in range(2000))
    (tmp_path / "long.csv").write_text("track,frame,x,y,note\n" + rows)
    page.get_by_label("Track files").set_input_files(tmp_path / "long.csv")
    expect(page.locator(".cells-file")).to_contain_text("1 tracks, 2,000 points")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(50_000_001)
    page.get_by_label("Track files").set_input_files(tmp_path / "huge.csv")
    expect(page.locator(".cells-own .cells-problem").first).to_contain_text("use mesa-cells tracks")
    expect(page.locator(".cells-file")).to_have_count(1)
    script = "() => { const it = new DataTransfer(); it.items.add(new File(['a'], 'dropped.csv')); return it; }"
    page.dispatch_event(".cells-head", "drop", {"dataTransfer": page.evaluate_handle(script)})
    expect(page.locator(".cells-file").last).to_contain_text("dropped.csv")


def film(name, step, **columns):
    """Three cells that go along +x, by `step` in each of frames 2 min apart."""
    track, frame = np.divmod(np.arange(18), 6)
    table = pd.DataFrame({"track": track, "frame": frame, "t_min": 2 * frame, "x_um": step * frame, "y_um": 50 * track})
    text = table.drop(columns=list(columns)).to_csv(index=False)
    return {"name": name, "mimeType": "text/csv", "buffer": text.encode()}


def test_the_user_says_what_each_file_is(visit, address):
    def edit(label, text):
        page.get_by_label(label, exact=True).fill(text)
        page.keyboard.press("Enter")

    def speeds(*wanted):
        expect(page.locator(".cells-statistics td:nth-child(4)")).to_contain_text(wanted)

    page, long = visit(address), f"treated_{'very_' * 20}long.csv"
    script = """text => {
        const it = new DataTransfer(); it.items.add(new File([text], 'control_1_spots.csv')); return it;
    }"""
    carried = page.evaluate_handle(script, film("", 2)["buffer"].decode())
    page.wait_for_function("sessionStorage.getItem('mesa-cells')")
    page.dispatch_event(".cells-pad", "drop", {"dataTransfer": carried})
    speeds("1")
    files = [film("control_2_spots.csv", 4), film(long, 3, t_min=None), film("bad.csv", 1, x_um=None, y_um=None)]
    page.get_by_label("Track files").set_input_files(files)
    expect(page.locator(".cells-file.bad b")).to_have_text([long, "bad.csv"])
    speeds("1.50 ± 0.50")
    enter(page, "frame_interval", "30 s")
    edit(f"Condition of {long}", "drug")
    edit(f"Dose of {long}", "0,5")
    speeds("1.50 ± 0.50", "6", "+4.50 ± 0.87")
    expect(page.locator(".cells-fit")).to_contain_text("The dose of “control” must be a number")
    edit("Dose of control_1_spots.csv", "0")
    expect(page.get_by_label("Dose of control_2_spots.csv")).to_have_value("0")
    page.get_by_title("Remove control_1_spots.csv").click()
    edit("Dose of control_2_spots.csv", "0")
    edit(f"Frame (min) of {long}", "1")
    speeds("2", "3")
    page.reload()
    speeds("2", "3")
    assert tomllib.loads(download(page, "Experiment file").read_text(encoding="utf-8"))["condition"] == [
        {"name": "control", "files": ["control_2_spots.csv"], "cue": 0},
        {"name": "drug", "files": [{"file": long, "frame_interval": 1}], "cue": 0.5},
    ]


def test_from_counts_to_a_wound_beside_its_fit(visit, address, tmp_path):
    centres = synthetic_scratch((300, 150), 120, 1500, [0, 2, 4], replicates=2, length_um=10, arm_length=1.0)
    for number, well in in_columns(centres, 300, 25).groupby("replicate"):
        (tmp_path / f"{number}").mkdir()
        well.drop(columns="replicate").to_csv(tmp_path / f"{number}/counts.csv", index=False)
    page = visit(address)
    press(page, "Your cells")
    page.get_by_label("Track files").set_input_files(sorted(tmp_path.glob("*/counts.csv")))
    page.get_by_label("Condition of counts.csv").last.fill("counts")
    enter(page, "field_height", "150")
    expect(page.locator(".cells-statistics tbody tr")).to_have_text(re.compile("counts230 to 4"))
    enter(page, "length", "20")
    page.locator(".control-effort select").select_option("0.1")
    with zipfile.ZipFile(download(page, "With your files")) as archive:
        (condition,) = tomllib.loads(archive.read("experiment.toml").decode())["condition"]
        assert [archive.read(name) for name in condition["counts"]] == [
            (tmp_path / f"{number}/counts.csv").read_bytes() for number in (1, 2)
        ]
    press(page, "Fit")
    expect(page.locator(".cells-wounds svg")).to_have_count(2, timeout=300_000)
    page.get_by_label("Time", exact=True).fill("0")
    count = len(centres.query("replicate == 1 and t_h == 0"))
    expect(page.locator(".cells-wounds figcaption")).to_have_text(
        [f"Measured: {count} cells", f"Simulated: {count} cells"]
    )
    press(page, "Experiment with the fitted cells")
    expect(page.locator(".cells-note")).to_contain_text("fitted to “counts”")
    reach(page, 3)
    press(page, "Your cells")
    press(page, "Remove all")
    expect(page.locator(".cells-own section")).to_have_count(1)


def test_a_busy_port(refused):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in refused(f"serve --port {taken.getsockname()[1]}")
