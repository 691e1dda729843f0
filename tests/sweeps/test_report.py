import csv
import shutil

import numpy as np
import pytest
from helpers import box, constant, make_world, save_world, team
from scipy import stats

import coobs_bullet as cb
from coobs_bullet.sweeps.estimates import estimate, paired

SCRIPT = "<script>document.title='owned'</script>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    keys = {"teams": [team("a", 2, (0, 4, 4))], "arrivals": {"rate": 2}, "horizon": 2}
    world = save_world(folder / "$a^$.yaml", name="../../x", **keys)
    policies = [{"use": "coobs", "name": name} for name in (SCRIPT, "=1+1", r"_$\nope$")]
    vary = {"description": [r"$\nope$", "../y"]}
    cb.sweep({"name": SCRIPT, "worlds": world, "policies": policies, "seeds": [2, 10, 9], "vary": vary}, folder / "out")
    return folder


def test_names_stay_text_in_files_and_their_names(folder):
    assert sorted(path.name for path in folder.iterdir()) == ["$a^$.yaml", "out"]
    assert len(list(folder.glob("out/worlds/*.yaml"))) == 2
    assert sorted(path.suffix for path in folder.glob("out/plots/*")) == [".pdf", ".pdf", ".png", ".png"]
    with (folder / "out" / "results.csv").open(newline="", encoding="utf-8") as file:
        assert {row["policy"] for row in csv.DictReader(file)} == {SCRIPT, "'=1+1", r"_$\nope$"}


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Debian's chromium package")
def test_the_report_opens_offline_and_sorts(folder, tmp_path):
    from playwright.sync_api import sync_playwright

    alone = shutil.copy(folder / "out" / "report.html", tmp_path)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )
        page, problems, requests = browser.new_context(offline=True).new_page(), [], []
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: problems.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(f"file://{alone}")
        assert page.inner_text("h1") == SCRIPT and page.locator("script").count() == 1
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
        for expected in ([2, 9, 10], [10, 9, 2]):
            page.get_by_role("button", name="seed").click()
            seeds = page.locator("#runs tbody td:nth-child(3)").all_inner_texts()
            assert list(map(int, seeds)) == np.repeat(expected, 6).tolist()
        requested = list(requests)
        page.goto(f"file://{folder / 'out' / 'report.html'}")
        page.get_by_role("link", name="Open the replay").last.click()
        page.wait_for_selector("canvas")
        browser.close()
    assert not problems and [url for url in requested if not url.startswith("data:")] == [f"file://{alone}"]


def test_intervals_agree_with_scipy_and_count_each_seed_once():
    ours, theirs = np.random.default_rng(0).normal(size=(2, 7, 3))
    rows, baseline = (
        [{"seed": seed, "loss": loss, "m": side[seed, loss]} for seed in range(7) for loss in range(3)]
        for side in (ours, theirs)
    )
    found = estimate(rows, "m")
    expected = stats.ttest_1samp(ours.mean(axis=1), 0).confidence_interval()
    assert (found.mean - found.error, found.mean + found.error) == pytest.approx(expected)
    found = paired(rows, baseline[:2:-1], "m", ("seed", "loss"))  # seed 0 failed, and the order differs
    expected = stats.ttest_rel(ours[1:].mean(axis=1), theirs[1:].mean(axis=1)).confidence_interval()
    assert (found.mean - found.error, found.mean + found.error) == pytest.approx(expected)
    assert estimate(rows[:3], "m").error is None


def test_motion_metrics_have_the_values_that_geometry_gives():
    teams = [team("a", 1, (0, 2, 4)), team("b", 1, (0, 2, 4.5))]
    metrics = cb.run(make_world(teams=teams, horizon=4), constant(0.5, 0)).metrics
    assert metrics["min_clearance"] == pytest.approx(0.3)
    assert metrics["tracking_error"] == pytest.approx(2 / np.sqrt(3), rel=0.01)
    alone = cb.run(make_world(teams=teams[:1], horizon=4), constant(0.5, 0)).metrics
    assert (alone["coverage"], alone["min_clearance"]) == pytest.approx(((4 + np.pi) / 64, 1.9), rel=0.03)
    walled = cb.run(make_world(teams=teams[:1], obstacles=[box(2.5, 0, 2.6, 8)]), constant(0, 0)).metrics
    assert walled["coverage"] == pytest.approx((np.pi * 2 / 3 + np.sqrt(3) / 4) / 63.2, rel=0.05)
