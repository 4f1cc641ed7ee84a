"""Frame rate, Pause and memory of the page, in headless Chromium: python benchmarks/page.py [MINUTES]"""

import shutil
import socket
import statistics
import subprocess
import sys
import time

import psutil
from playwright.sync_api import Page, sync_playwright
from timing import describe_machine

# Counts the browser's own painted frames in which the scene is a new one.
COUNT_FRAMES = """seconds => new Promise(done => {
  let frames = 0, last, start = performance.now();
  const look = now => {
    const tick = document.querySelector('[data-tick]').dataset.tick;
    frames += tick !== last;
    last = tick;
    now - start < 1000 * seconds ? requestAnimationFrame(look) : done(1000 * (frames - 1) / (now - start));
  };
  requestAnimationFrame(look);
})"""
# Milliseconds from the click until the scene last moves, and until the button reads Play.
TIME_PAUSE = """() => new Promise(done => {
  const button = word => [...document.querySelectorAll('button')].find(each => each.innerText.includes(word));
  let last = document.querySelector('[data-tick]').dataset.tick, moved = 0, answered, start = performance.now();
  button('Pause').click();
  const look = () => {
    const tick = document.querySelector('[data-tick]').dataset.tick, elapsed = performance.now() - start;
    if (tick !== last) [last, moved] = [tick, elapsed];
    if (button('Play')) answered ??= elapsed;
    answered && elapsed > answered + 500 ? done([moved, answered]) : requestAnimationFrame(look);
  };
  look();
})"""


SCENES = {
    "gradient, 100 cells": "scenario=Gradient",
    "step, 400 cells": "substrate=step&start_x=-20&n_cells=400",
    "stiffening, 400 cells": "scenario=Aggregation",
    "secretion, 400 cells": "scenario=Secretion",
    # A changed range of contact makes it a set-up of one's own, which does not pause at its end.
    "uptake, 400 cells": "scenario=Self-made gradient&contact_distance=2.4",
    "maze, 400 cells": "scenario=Maze&n_cells=400&placement=random",
    # It begins with 1,000, and they divide.
    "bonded sheet, 1,000 cells": "scenario=Wound healing&wound.width=0&n_cells=1000&box_size=64&box_height=42",
}


def press(page: Page, text: str) -> None:
    page.get_by_role("button", name=text, exact=True).click()
    page.wait_for_timeout(500)


def visit(page: Page, address: str) -> None:
    page.goto(address)
    page.wait_for_selector("[data-tick]")


def measure_scenes(page: Page, address: str) -> None:
    print("| scene | frames a second | ms until Pause stops it | ms until the button shows it |\n|---|---|---|---|")
    for name, query in SCENES.items():
        visit(page, f"{address}/?{query}")
        rate, pauses = page.evaluate(COUNT_FRAMES, 10), []
        for _ in range(5):
            pauses.append(page.evaluate(TIME_PAUSE))
            press(page, "Play")
        moved, answered = map(statistics.median, zip(*pauses, strict=True))
        print(f"| {name} | {rate:.0f} | {moved:.0f} | {answered:.0f} |", flush=True)


def measure_beside_a_fit(page: Page, address: str) -> None:
    visit(page, f"{address}/?scenario=Secretion")
    for button in ("Your cells", "Use generated example tracks", "Fit", "Watch"):
        press(page, button)
    rate = page.evaluate(COUNT_FRAMES, 10)
    press(page, "Your cells")
    print(f"secretion, while a fit runs: {rate:.0f} frames a second. {page.inner_text('.cells-progress')}")


def measure_memory(page: Page, address: str, server: psutil.Process, minutes: int) -> None:
    visit(page, address)
    tools = page.context.new_cdp_session(page)
    for minute in range(1, minutes + 1):
        rate = page.evaluate(COUNT_FRAMES, 60)
        tools.send("HeapProfiler.collectGarbage")
        heap = tools.send("Runtime.getHeapUsage")["usedSize"]
        print(
            f"minute {minute}: {rate:.0f} frames a second, server {server.memory_info().rss / 1e6:.0f} "
            f"MB, browser heap {heap / 1e6:.0f} MB"
        )


def main() -> None:
    describe_machine()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = subprocess.Popen(
        [sys.executable, "-m", "mesa_cells", "serve", "--no-open", "--port", str(port)], stdout=sys.stderr
    )
    try:
        while server.poll() is None and not psutil.Process(server.pid).net_connections():
            time.sleep(0.5)
        time.sleep(3)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            address = f"http://127.0.0.1:{port}"
            measure_scenes(page, address)
            measure_beside_a_fit(page, address)
            measure_memory(page, address, psutil.Process(server.pid), int(sys.argv[1]) if sys.argv[1:] else 10)
    finally:
        server.terminate()
        server.wait()


if __name__ == "__main__":
    main()
