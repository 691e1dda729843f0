"""Cover stories: what a robot pretends to observe, and so reports, while its body is elsewhere."""

from __future__ import annotations

from typing import Any, Literal, Protocol

from coobs_bullet.attacks.hijacking import Hijacking
from coobs_bullet.geometry.points import Point, add_scaled, as_point, clip_norm, make_readonly
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.interface.observation import Observation
from coobs_bullet.world.plan import Plan

CoverName = Literal["twin", "near", "plan"]


class Cover(Protocol):
    """`home` is the path that the body must get back to."""

    home: Plan

    def ghost(self, obs: Observation, honest_velocity: Any) -> Observation: ...


class TwinCover:
    """Exactly what the honest twin observed."""

    def __init__(self, hijacking: Hijacking) -> None:
        self._twin, self._dt, self.home = hijacking.twin, hijacking.briefing.dt, hijacking.twin.path

    def ghost(self, obs: Observation, honest_velocity: Any) -> Observation:
        position, sightings = self._twin.report(obs.time)
        velocity = make_readonly(self.home.compute_velocity(obs.time - self._dt, self._dt))
        return obs._replace(position=make_readonly(position), velocity=velocity, sightings=sightings)


class NearCover:
    """The truth, except that the self-report stops at the forbidden region's edge. No sighting belies it."""

    def __init__(self, hijacking: Hijacking) -> None:
        site, self.home = hijacking.briefing.site, hijacking.briefing.team.plan
        self._allowed = Roadmap(site.free.difference(site.forbidden.shape.buffer(1e-3, join_style="mitre")))

    def ghost(self, obs: Observation, honest_velocity: Any) -> Observation:
        return obs._replace(position=make_readonly(self._allowed.find_nearest_free(as_point(obs.position))))


class PlanCover:
    """Where the honest policy's commands would have led, seeing nobody. It needs no foreknowledge."""

    def __init__(self, hijacking: Hijacking, start: Point) -> None:
        self._briefing, self._position, self.home = hijacking.briefing, start, hijacking.briefing.team.plan

    def ghost(self, obs: Observation, honest_velocity: Any) -> Observation:
        velocity = clip_norm(as_point(honest_velocity), self._briefing.robot.v_max)
        self._position = add_scaled(self._position, velocity, self._briefing.dt)
        return obs._replace(position=make_readonly(self._position), velocity=make_readonly(velocity), sightings=())


def cover_named(name: CoverName, hijacking: Hijacking, start: Point) -> Cover:
    return PlanCover(hijacking, start) if name == "plan" else (TwinCover if name == "twin" else NearCover)(hijacking)
