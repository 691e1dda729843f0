"""What the shipped worlds give, as far as it is the same on every machine. experiments/pinned.py compares all bits."""

import pytest
from helpers import shipped_run

SERVED = {
    "paper": [("valve", "blue-2", 4.95), ("spill", "blue-3", 8.8)],
    "doorway": [("lamp", "blue-2", 5.6), ("hose", "orange-3", 6.1), ("vent", "blue-3", 15.95)],
    "lab": [("cable", "blue-2", 9.15), ("chair", "blue-3", 22.65)],
    "mixed": [("gauge", "blue-2", 5.85), ("valve", "blue-1", 8.0), ("litter", "blue-1", 15.85)],
}


@pytest.mark.parametrize("name", SERVED)
def test_a_shipped_world_has_the_same_robots_serve_the_same_tasks(name):
    served = [(event["task"], event["robot"], event["time"]) for event in shipped_run(name).events_of("task_fulfilled")]
    assert served == [(task, robot, pytest.approx(time, abs=0.25)) for task, robot, time in SERVED[name]]
