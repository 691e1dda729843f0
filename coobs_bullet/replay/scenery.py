"""What does not change in a recording: the map, the plans, the bodies and the sensor."""

from __future__ import annotations

import itertools
import math

import shapely

from coobs_bullet.referee.plain_sight import ASSUMED_RADIUS_M
from coobs_bullet.rendering import palette
from coobs_bullet.replay.outlines import list_outlines
from coobs_bullet.replay.recording import Recording
from coobs_bullet.replay.room import describe_room
from coobs_bullet.world.confirmation import RADIUS_IN_SIGMAS
from coobs_bullet.world.site import OVERSHOOT
from coobs_bullet.world.spatial_sites import AirSite
from coobs_bullet.world.world import World

_MARGIN_M = 1.0  # round the self-reports of a log with no world
_LEAST_HOLD_S = 0.5


def describe_site(recording: Recording) -> dict[str, object]:
    """Return the page's type `Site`. With no world, it is an empty floor round the self-reports."""
    world = recording.world
    if world is None:
        low, high = recording.reported.min(axis=(0, 1)), recording.reported.max(axis=(0, 1))
        bounds = [*(low - _MARGIN_M).tolist(), *(high + _MARGIN_M).tolist()]
        parts = ("obstacles", "forbidden", "guarded", "patches", "names", "cameras", "plans", "meetings")
        return {"bounds": bounds, "reachability": None, **{part: [] for part in parts}}
    site = world.site
    colours = choose_team_colours(world)
    return {
        "bounds": site.bounds,
        "reachability": site.reachability,
        "obstacles": list_outlines(site.obstacles.shape),
        "forbidden": list_outlines(site.forbidden.shape),
        "guarded": list_outlines(site.guarded.shape) if site.depth else [],
        "patches": list_outlines(site.patches),
        "names": [
            {"name": region.name, "at": shapely.get_coordinates(region.shape.representative_point())[0].tolist()}
            for region in world.spec.forbidden
            if region.name
        ],
        "cameras": [{"at": camera.at, "range": camera.range} for camera in site.cameras],
        "plans": [{"colour": colours[team.name], "points": team.plan.rows[:, 1:].tolist()} for team in world.teams],
        "meetings": [
            {"time": due.time, "points": [world.team(team).plan.get_point(due.time) for team in due.teams]}
            for due in world.spec.coobservations
        ],
        **(describe_room(world, site) if isinstance(site, AirSite) else {}),
    }


def describe_robots(recording: Recording) -> list[dict[str, object]]:
    """Return each robot as a `Robot`."""
    world = recording.world
    if world is None:
        unknown = {"radius": ASSUMED_RADIUS_M, "speed": 0, "compromised": False}
        painted = zip(recording.robots, itertools.cycle(f"#{code}" for code in palette.TEAM_CODES.values()))
        return [{"name": name, "colour": colour, **unknown} for name, colour in painted]
    colours = choose_team_colours(world)
    return [
        {
            "name": robot.name,
            "colour": colours[robot.team],
            "radius": robot.radius,
            "speed": OVERSHOOT * robot.v_max,
            "compromised": index in recording.compromised,
        }
        for index, robot in enumerate(world.robots)
    ]


def describe_sensor(recording: Recording) -> dict[str, object]:
    """Return the page's type `Sensor`."""
    sensor = recording.sensor
    if sensor is None:
        assert recording.world is not None
        sensing = recording.world.spec.sensing
        view = {"range": sensing.range, "minRange": 0, "halfAngle": math.pi}
        return view | {"isReal": False, "hold": 0, "tolerance": sensing.tolerance, "honestError": sensing.tolerance}
    return {
        "range": sensor.range,
        "minRange": sensor.min_range,
        "halfAngle": sensor.half_angle,
        "isReal": True,
        "hold": max(_LEAST_HOLD_S, 1 / sensor.rate),
        "tolerance": sensor.tolerance,
        "honestError": sensor.tolerance + RADIUS_IN_SIGMAS * sensor.pose_error.position,
    }


def choose_team_colours(world: World) -> dict[str, str]:
    """Return each team's colour as CSS, by the team's name."""
    colours = palette.assign_team_colours(world).items()
    return {team: "#" + bytes(round(255 * part) for part in colour).hex() for team, colour in colours}
