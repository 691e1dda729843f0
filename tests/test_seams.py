"""A barrier and an alarm are each one new file and one line. The files are those of docs/contributing.md."""

import re
import sys
from pathlib import Path

import pytest
from helpers import make_world, team

import coobs_bullet as cb
from coobs_bullet.policies import barriers
from coobs_bullet.referee import detectors

GUIDE = (Path(__file__).parents[1] / "docs" / "contributing.md").read_text()


@pytest.fixture
def add_from_guide(tmp_path, monkeypatch):
    added = []

    def add(package, registry, heading):
        section = GUIDE.partition(f"### {heading}\n")[2]
        line = re.search(r'`"(\w+:\w+)",`', section)[1]
        module = line.partition(":")[0]
        (tmp_path / f"{module}.py").write_text(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1])
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path)])
        monkeypatch.setattr(package, registry, [*getattr(package, registry), line])
        added.append(f"{package.__name__}.{module}")

    yield add
    for name in added:
        sys.modules.pop(name, None)


def test_a_new_barrier_binds_the_method(add_from_guide, monkeypatch):
    # A reader of the guide may have added it already.
    others = [line for line in barriers.SAFETY_BARRIERS if not line.startswith("cameras:")]
    monkeypatch.setattr(barriers, "SAFETY_BARRIERS", others)
    world = make_world(horizon=10, teams=[team("a", 1, (0, 2, 3), (10, 6, 3))], cameras=[{"at": [4, 3.1]}])

    def measure_nearest_approach():
        return min(((x - 4) ** 2 + (y - 3.1) ** 2) ** 0.5 for x, y in cb.run(world).trace.position[:, 0])

    assert measure_nearest_approach() < 0.15
    add_from_guide(barriers, "SAFETY_BARRIERS", "A barrier")
    assert measure_nearest_approach() == pytest.approx(0.4, abs=0.01)


def test_a_new_alarm_is_raised_once_and_counted(add_from_guide, monkeypatch):
    monkeypatch.setattr(detectors, "DETECTORS", [line for line in detectors.DETECTORS if "stalled:" not in line])
    world = make_world(horizon=12, teams=[team("a", 1, (0, 2, 3)), team("b", 1, (0, 5, 2), (12, 5, 5))])
    assert cb.run(world).metrics["alarms"] == 0
    add_from_guide(detectors, "DETECTORS", "An alarm")
    result = cb.run(world)
    assert [(alarm["time"], alarm["alarm"], alarm["subject"]) for alarm in result.events_of("alarm")] == [
        (10, "stalled", "a-1")
    ]
    assert result.metrics["alarms"] == 1
