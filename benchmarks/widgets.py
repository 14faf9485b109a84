"""Frames a second, slider latency and memory of the explorer, measured in a real browser.

python -m benchmarks.widgets [--size 100] [--frames 5000]
"""

import argparse
import os
import platform
import statistics
import tempfile
from pathlib import Path

import psutil

from benchmarks.live_lab import find_chromium, jupyter_lab

_MOVES = 40
_SECONDS_BETWEEN_READINGS = 35

# A frame counts when the page repaints with a picture that has loaded since the last repaint.
_COUNT_FRAMES = """image => {
    let fresh = false;
    window.painted = 0;
    image.addEventListener("load", () => fresh = true);
    (function repaint() {
        painted += fresh;
        fresh = false;
        requestAnimationFrame(repaint);
    })();
}"""
# From the key press to the repaint that shows a round played under the new value.
_TIME_SLIDER = """() => {
    const read = name => document.querySelector(`.spggq-${name}`).textContent;
    const repaint = () => new Promise(requestAnimationFrame), before = read("effective");
    window.latency = new Promise(done => addEventListener("keydown", async event => {
        while (read("effective") === before) await repaint();
        const round = read("round");
        while (read("round") === round) await repaint();
        done(performance.now() - event.timeStamp);
    }, {once: true, capture: true}));
}"""


def memory(lab, kernel):
    """Return MiB held by the kernel, the page's scripts and the browser, and the page's nodes."""
    page = lab.page.context.new_cdp_session(lab.page)
    page.send("HeapProfiler.collectGarbage")
    browser = lab.browser.new_browser_cdp_session()
    ids = [process["id"] for process in browser.send("SystemInfo.getProcessInfo")["processInfo"]]
    sizes = (
        kernel.memory_full_info().uss,
        page.send("Runtime.getHeapUsage")["usedSize"],
        sum(psutil.Process(each).memory_full_info().uss for each in ids),
    )
    return *(size / 2**20 for size in sizes), page.send("Memory.getDOMCounters")["nodes"]


def slider_latencies(lab):
    lab.page.locator(".spggq-mu .noUi-handle").focus()
    for move in range(_MOVES):
        lab.page.evaluate(_TIME_SLIDER)
        lab.page.keyboard.press("ArrowRight" if move % 2 else "ArrowLeft")
        yield lab.page.evaluate("latency")
        lab.page.wait_for_timeout(100 + 7 * move)  # so presses fall at every phase of a frame


def readings(lab, kernel, frames):
    """Yield the frames so far, their rate since the last reading, the memory and the load."""
    total, rate = 0, float("nan")
    while True:
        yield total, rate, *memory(lab, kernel), psutil.getloadavg()[0]
        if total >= frames:
            return
        first, start = lab.page.evaluate("[painted, performance.now()]")
        lab.leave_alone(_SECONDS_BETWEEN_READINGS)
        last, end = lab.page.evaluate("[painted, performance.now()]")
        if last == first:
            raise RuntimeError("the explorer has stopped; on a small lattice a strategy dies out")
        total, rate = total + last - first, 1000 * (last - first) / (end - start)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=int, default=100, help="side of the lattice")
    parser.add_argument("--frames", type=int, default=5000)
    args = parser.parse_args()
    if find_chromium() is None:
        parser.error("there is no chromium on PATH")
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        jupyter_lab(Path(folder)) as lab,
    ):
        print(f"{platform.machine()}, {os.cpu_count()} cores, Chromium {lab.browser.version}")
        widget = lab.run(
            f"import spggq; spggq.widgets.explorer(network=spggq.lattice({args.size}))"
        )
        kernel = psutil.Process(lab.value("__import__('os').getpid()"))
        widget.locator(".spggq-picture").evaluate(_COUNT_FRAMES)
        widget.locator(".spggq-play").click()
        lab.leave_alone(_SECONDS_BETWEEN_READINGS)  # the browser's caches fill up

        times = list(slider_latencies(lab))
        print(f"slider: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms")

        print("frames  frames/s  kernel MiB  scripts MiB  browser MiB  nodes  machine load")
        for row in readings(lab, kernel, args.frames):
            print("{:6}  {:8.1f}  {:10.1f}  {:11.1f}  {:11.0f}  {:5}  {:12.1f}".format(*row))


if __name__ == "__main__":
    main()
