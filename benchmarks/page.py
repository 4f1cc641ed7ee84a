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


def press(page: Page, text: str) -> None:
    page.locator(".cells-main button", has_text=text).click()
    page.wait_for_timeout(1000)


def measure(page: Page, server: psutil.Process, minutes: int) -> None:
    print(
        "| scenario, 100 cells | frames a second | ms until Pause stops it | ms "
        "until the button shows it |\n|---|---|---|---|"
    )
    for name, scenario in (("gradient", "Gradient"), ("step", "Barrier"), ("aggregation", "Aggregation")):
        press(page, scenario)
        if scenario == "Barrier":
            page.locator("button", has_text="Start").click()
            page.locator(".control-n_cells input[type=text]").fill("100")
            page.keyboard.press("Enter")
            press(page, "Reset")
        rate, pauses = page.evaluate(COUNT_FRAMES, 10), []
        for _ in range(5):
            pauses.append(page.evaluate(TIME_PAUSE))
            press(page, "Play")
        moved, answered = map(statistics.median, zip(*pauses, strict=True))
        print(f"| {name} | {rate:.0f} | {moved:.0f} | {answered:.0f} |")
    press(page, "Gradient")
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
            page.goto(f"http://127.0.0.1:{port}")
            measure(page, psutil.Process(server.pid), int(sys.argv[1]) if sys.argv[1:] else 10)
    finally:
        server.kill()


if __name__ == "__main__":
    main()
