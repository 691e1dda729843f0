"""The replay's size, and its speed in Chromium: `python -m experiments.replays [RUN_DIR …]`.

By default, it runs `paper`, and 200 robots for 60 s, which takes some minutes.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles

from playwright.sync_api import Browser, sync_playwright

import coobs_bullet as cb
from coobs_bullet.runner.episode import Episode
from coobs_bullet.runner.fleet import PolicyFactory
from experiments.speed.worlds import busy_world
from experiments.study import print_table

_LOADS = 5
_REASON = "A stand-in reason of the usual length: the best trip, by a0-2 from 8.6 s, takes 16.8 s, which is too long."
_LOADED = (
    "replay.then(() => new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now())))))"
)
# Drags the slider over the whole run, one move in each frame of the screen, with a robot's state on show.
_SCRUB = """async () => {
    const state = await replay, slider = document.getElementById("scrub"), intervals = [];
    state.choose({run: state.runs[0], kind: "robot", index: 1});
    for (let move = 0, before = 0; move <= 300; move++) {
        slider.value = state.end * move / 300;
        slider.dispatchEvent(new Event("input"));
        await new Promise(requestAnimationFrame);
        if (move) intervals.push(performance.now() - before);
        before = performance.now();
    }
    return intervals;
}"""


def run_fleet(robots: int, horizon: float) -> cb.Result:
    """Run a large fleet. Its unserved tasks get a stand-in reason, since working those out is not what is measured."""
    record = Episode(busy_world(robots, horizon, robot="ideal"), PolicyFactory("coobs", {}), seed=0).run_honestly()
    for event in record.events_of("task_appeared"):  # The replay ignores the reason of a task that was served.
        record.events.append({"time": horizon, "kind": "task_unserved", "task": event["task"], "reason": _REASON})
    return cb.Result(**vars(record), settings={"policy": "coobs", "seed": 0, "attacker": None})


def measure(browser: Browser, result: cb.Result, path: Path) -> tuple[str, ...]:
    """Return one run's row of the table."""
    began = time.process_time()
    result.write_replay(path, overwrite=True)
    written = time.process_time() - began
    page = browser.new_page(viewport={"width": 1400, "height": 850})
    loads = []
    for _ in range(_LOADS):
        page.goto(path.as_uri())
        loads.append(page.evaluate(_LOADED) / 1000)
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    intervals = page.evaluate(_SCRUB)
    metrics = {metric["name"]: metric["value"] for metric in session.send("Performance.getMetrics")["metrics"]}
    page.close()
    return (
        f"{len(result.world.robots)} robots, {result.world.horizon:g} s",
        f"{path.stat().st_size / 1e6:.2f}",
        f"{written:.1f}",
        f"{median(loads):.2f}",
        f"{median(intervals):.0f}, {quantiles(intervals, n=20)[-1]:.0f}",
        f"{1000 * metrics['TaskDuration'] / len(intervals):.0f}",
    )


def main() -> None:
    results = [cb.load_run(folder) for folder in sys.argv[1:]]
    results = results or [cb.run("paper", robot="ideal"), run_fleet(200, horizon=60)]
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        rows = [measure(browser, result, Path(folder) / "replay.html") for result in results]
    frames = ("ms a frame: median, 95th percentile", "CPU ms a frame")
    print_table(("Run", "MB", "CPU seconds to write", "Seconds to load", *frames), rows)


if __name__ == "__main__":
    main()
