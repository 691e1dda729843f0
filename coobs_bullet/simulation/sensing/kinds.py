"""The choice of a world's sensor."""

from __future__ import annotations

from coobs_bullet.simulation.sensing.ideal import IdealSensor
from coobs_bullet.simulation.sensing.real import RealSensor
from coobs_bullet.simulation.sensing.sensor import Sensor
from coobs_bullet.world.world import World


def build_sensor(world: World, seed: int, may_rewind: bool = False) -> Sensor:
    """Return the sensor of one run. One that `may_rewind` keeps its draws, so that it can be asked of any step."""
    if world.site.sensor is None:
        return IdealSensor(world, seed)
    return RealSensor(world, world.site.sensor, seed, may_rewind)
