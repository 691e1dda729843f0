import numpy as np
import pytest
from helpers import make_world, team

from coobs_bullet.security.false_alarms import find_false_alarm_risks
from coobs_bullet.simulation.sensing.ideal import IdealSensor


@pytest.mark.parametrize("height", [{}, {"ceiling": 2}])
def test_the_risk_of_noise_is_that_of_the_sensor_in_two_dimensions_and_in_three(height):
    sensing = {"noise": 0.01, "tolerance": 0.027}
    world = make_world(horizon=0.2, teams=[team("a", 2, (0, 4, 4))], sensing=sensing, **height)
    positions = [tuple(start) for start in world.starts.tolist()]

    def has_false_alarm(seed):
        sensor = IdealSensor(world, seed)
        seen = [each for step in range(world.steps + 1) for each in sensor.observe(step, positions).sightings]
        return any(np.linalg.norm(np.subtract(at, positions[robot])) > sensing["tolerance"] for _, robot, at in seen)

    (sentence,) = find_false_alarm_risks(world)
    forecast = int(sentence.partition("%")[0].split()[-1]) / 100
    assert np.mean([has_false_alarm(seed) for seed in range(300)]) == pytest.approx(forecast, abs=0.07)
