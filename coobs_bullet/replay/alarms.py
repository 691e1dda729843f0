"""What an alarm saw: the reports behind it as sentences, and as marks on the map."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
import shapely

from coobs_bullet.geometry.points import Point, as_point, compute_norms
from coobs_bullet.interface.events import Event
from coobs_bullet.referee.gaps import Fix
from coobs_bullet.replay.gaps import Gaps
from coobs_bullet.replay.recording import Recording
from coobs_bullet.replay.wording import describe_event, format_place, format_time
from coobs_bullet.servability.impossible import name_region
from coobs_bullet.world.site import OVERSHOOT, Site
from coobs_bullet.world.world import World

_RECENT_S = 2.0  # The statistical detectors weigh many looks, so the sightings of this long are shown.
_SPEED_SPAN_S = 0.5
_MOST_OBSERVERS = 6
_TRUE_SIGHTINGS_NOTE = (
    "This run kept only the true sightings, which are shown here. The base station may also have heard noisy or forged "
    "ones. A run that is made with `--logs` keeps those."
)


def explain_alarm(recording: Recording, gaps: Gaps, alarm: Event) -> dict[str, object]:
    """Return an alarm as the page's type `Alarm`."""
    case = _Case(recording, alarm)
    world = recording.world
    subject = recording.robot_index.get(alarm["subject"])
    if alarm["alarm"] == "missed_coobservation" and world is not None:
        case.add_meeting(world)
    elif subject is not None:
        if alarm["alarm"] == "unaccounted" and world is not None:
            case.add_trespass(world, gaps, subject)
        case.add_self_report(subject)
        if alarm["alarm"] == "implausible" and world is not None:
            case.add_speed(world, subject)
        case.add_sightings(subject)
        case.add_truth(subject)
    may_differ = recording.compromised or (world is not None and world.spec.sensing.noise)
    return {
        "time": alarm["time"],
        "kind": alarm["alarm"],
        "text": describe_event(alarm),
        "involved": case.involved,
        "facts": case.facts,
        "points": case.points,
        "lines": case.lines,
        "reach": case.reach,
        "note": _TRUE_SIGHTINGS_NOTE if may_differ and not recording.has_reported_sightings else None,
    }


class _Case:
    """Collects the facts and the marks of one alarm."""

    def __init__(self, recording: Recording, alarm: Event) -> None:
        self._recording = recording
        self._alarm = alarm
        self._step = recording.get_step(alarm["time"])
        self.involved = [recording.robot_index[name] for name in alarm["involved"]]
        self.facts: list[tuple[str, str]] = []
        self.points: list[dict[str, object]] = []
        self.lines: list[dict[str, object]] = []
        self.reach: dict[str, object] | None = None

    def add_self_report(self, robot: int) -> None:
        claim = self._get_claim(robot)
        silent = self._recording.silent
        if silent is not None and silent[self._step, robot]:
            self.facts.append(("Self-report", f"It was not reporting. The audit took it to be {format_place(claim)}."))
        else:
            self.facts.append(("Self-report", f"It claimed to be at {format_place(claim)}."))
        self._mark(claim, "claim", "self-report")

    def add_truth(self, robot: int) -> None:
        if self._recording.truth is None:
            return
        place = as_point(self._recording.truth[self._step, robot])
        error = math.dist(place, self._get_claim(robot))
        compromised = self._recording.compromised
        who = "compromised" if robot in compromised else "honest"
        verb = "stood" if len(place) == 2 else "was"
        text = f"It was {who}, and {verb} at {format_place(place)}, {error:.2f} m from its self-report."
        for other in self.involved:
            if other != robot and other in compromised:
                text += f" {self._recording.robots[other]} was compromised."
        self.facts.append(("In truth", f"{text} The base station does not know this."))
        self._mark(place, "truth", "")

    def add_speed(self, world: World, robot: int) -> None:
        recording = self._recording
        before = recording.get_step(self._alarm["time"] - _SPEED_SPAN_S)
        path = recording.reported[before : self._step + 1, robot]
        seconds = recording.times[self._step] - recording.times[before]
        length = compute_norms(np.diff(path, axis=0)).sum()
        text = f"Its self-reports moved {length:.2f} m in the last {format_time(seconds)}."
        self.facts.append(("Speed", f"{text} Its top speed is {world.robots[robot].v_max:g} m/s."))
        self._join(path.tolist(), "trespass")

    def add_sightings(self, robot: int) -> None:
        """Add what each observer reported of a robot, and the robot's last sighting if none is recent."""
        recording = self._recording
        rows = recording.get_sightings(0, self._step)
        rows = rows[(rows[:, 2] == robot) & (rows[:, 1] != robot)]
        first = self._step if recording.sensor is None else recording.get_step(self._alarm["time"] - _RECENT_S)
        recent = rows[rows[:, 0] >= first]
        witnesses = [other for other in self.involved if other != robot]
        observers = list(dict.fromkeys([*witnesses, *recent[::-1, 1].astype(int).tolist()]))
        sentences = []
        for observer in observers[:_MOST_OBSERVERS]:
            own = recent[recent[:, 1] == observer].tolist()
            if observer in recording.compromised and not recording.has_reported_sightings:
                sentences.append(f"{recording.robots[observer]} was compromised, and its reports were not kept.")
            else:
                sentences.append(self._add_view(observer, robot, own) if own else self._add_miss(observer, robot))
        if len(recent) and recording.sensor is not None and self.reach is not None:
            sentences.append("Sightings vouch for a robot only if enough of them agree with its self-report.")
        if len(observers) > _MOST_OBSERVERS:
            sentences.append(f"Other observers, which are not shown: {len(observers) - _MOST_OBSERVERS}.")
        self.facts.append(("Sightings", "\n".join(sentences) or "Nobody reported seeing it."))
        if len(rows) and not len(recent):
            step, observer, _, *place = rows[-1].tolist()
            time = format_time(recording.times[int(step)])
            text = f"By {recording.name_observer(int(observer))} at {time}, at {format_place(place)}."
            self.facts.append(("Last sighting", text))
            if self.reach is None:
                self._mark(place, "sighting", f"last seen, {time}")

    def add_trespass(self, world: World, gaps: Gaps, robot: int) -> None:
        """Add the trespass that fits best, of those that the alarm `unaccounted` tries."""
        last, new = gaps.at_alarms[self._step, robot]
        claim = Fix(self._alarm["time"], self._get_claim(robot), None, world.spec.sensing.tolerance)
        pairs = [(last[0], claim), *((start, end) for start in last for end in new if start.time <= end.time)]
        site = world.robot_sites[robot]
        speed = OVERSHOOT * world.robots[robot].v_max

        def measure_reach(start: Fix, end: Fix) -> float:
            return speed * (end.time - start.time) + start.radius + end.radius

        def measure_excess(pair: tuple[Fix, Fix]) -> float:
            return measure_reach(*pair) - site.reach.find_detour(pair[0].position, pair[1].position).length

        start, end = max(pairs, key=measure_excess)
        reach = measure_reach(start, end)
        length, via = site.reach.find_detour(start.position, end.position)
        self.reach = {"start": start.position, "end": end.position, "length": reach}
        if site.dimension == 3:
            self.reach["isLevel"] = not site.is_airborne
        self._mark(start.position, "sighting", f"last seen, {format_time(start.time)}")
        if end is not claim:
            self._mark(end.position, "sighting", f"seen again, {format_time(end.time)}")
        text = (
            f"From its sighting at {format_time(start.time)} to its {'self-report' if end is claim else 'sighting'} "
            f"at {format_time(end.time)}, it could have {'flown' if site.is_airborne else 'driven'} {reach:.2f} m, "
            "with the errors of both."
        )
        if math.isfinite(length):
            region = name_region("forbidden region", world.spec.forbidden, shapely.Point(via))
            text += f" The shortest way through {region} is {length:.2f} m."
            self._mark(via, "trespass", "a trespass fits" if length <= reach else "nearest trespass")
            self._join(_trace_detour(site, start.position, via, end.position), "trespass")
        if length > reach:
            text += " That is longer, so the alarm rests on a sighting beside a wall, or on one that was not kept."
        if len(last) > 1:
            text += f" The last confirmation took {len(last)} sightings, and any one of them may be the right one."
        self.facts.append(("The trespass that fits", text))

    def add_meeting(self, world: World) -> None:
        """Add where each team of a missed co-observation was due, where it said it was, and who saw whom."""
        recording = self._recording
        alike = [due for due in world.spec.coobservations if " + ".join(due.teams) == self._alarm["subject"]]
        if not alike:
            return
        due = min(alike, key=lambda due: abs(world.get_time(world.get_window(due)[1]) - self._alarm["time"]))
        step = recording.get_step(due.time)
        text = f"At {format_time(due.time)}, each team had to be within {world.spec.meeting_radius:g} m of its"
        self.facts.append(("Due", f"{text} plan point, and see the others."))
        team_of: dict[int, str] = {}
        for team in due.teams:
            members = recording.roster.list_members(team, due.time)
            team_of |= dict.fromkeys(members, team)
            point = world.team(team).plan.get_point(due.time)
            nearest = members[int(compute_norms(recording.reported[step, members] - point).argmin())]
            claim = as_point(recording.reported[step, nearest])
            text = f"Its nearest robot, {recording.robots[nearest]}, claimed to be {math.dist(claim, point):.2f} m"
            self.facts.append((f"Team {team}", f"{text} from the plan point {format_place(point)}."))
            self._mark(point, "claim", f"{team} was due")
            self._join([point, claim], "missed")
        first = recording.get_step(world.get_time(world.get_window(due)[0]))
        views = {(int(by), int(of)) for _, by, of, *_ in recording.get_sightings(first, self._step).tolist()}
        sentences = []
        for team, other in itertools.permutations(due.teams, 2):
            saw = any((team_of.get(by), team_of.get(of)) == (team, other) for by, of in views)
            sentences.append(f"{team} reported {'a' if saw else 'no'} sighting of {other}.")
        self.facts.append(("Sightings", "\n".join(sentences)))

    def _add_view(self, observer: int, robot: int, rows: list[list[float]]) -> str:
        recording = self._recording
        errors = [math.dist(place, recording.reported[int(step), robot]) for step, _, _, *place in rows]
        name = recording.name_observer(observer)
        for _, _, _, *place in rows[:-1]:
            self._mark(place, "earlier", "")
        step, _, _, *place = rows[-1]
        is_named = any(point["kind"] == "sighting" and point["at"] == place for point in self.points)
        self._mark(place, "sighting", "" if is_named else f"seen by {name}")
        origin = recording.locate_observer(observer, int(step))
        if origin is not None:
            self._join([origin, place], "sight")
        if len(rows) == 1:
            seen = f"Seen by {name} at {format_place(place)}, {errors[0]:.2f} m from the self-report."
            return seen + self._describe_tolerance(errors[0])
        often = f"{len(rows)} times in the last {_RECENT_S:g} s"
        spread = f"from {min(errors):.2f} to {max(errors):.2f} m"
        return f"Seen by {name} {often}, {spread} away from the self-report."

    def _describe_tolerance(self, error: float) -> str:
        """Return a sentence if an error [m] is beyond an ideal sensor's tolerance."""
        world = self._recording.world
        if world is None or world.site.sensor is not None or error <= world.spec.sensing.tolerance:
            return ""
        return f" The tolerance is {world.spec.sensing.tolerance:g} m."

    def _add_miss(self, observer: int, robot: int) -> str:
        origin, claim = self._get_claim(observer), self._get_claim(robot)
        self._join([origin, claim], "missed")
        self._mark(origin, "truth", "")
        name = self._recording.robots[observer]
        return f"{name} was {math.dist(origin, claim):.2f} m from that place, and reported no sighting of it."

    def _get_claim(self, robot: int) -> Point:
        return as_point(self._recording.reported[self._step, robot])

    def _mark(self, place: Sequence[float], kind: str, label: str) -> None:
        self.points.append({"at": place, "kind": kind, "label": label})

    def _join(self, places: Sequence[Sequence[float]], kind: str) -> None:
        self.lines.append({"points": places, "kind": kind})


def _trace_detour(site: Site, start: Point, via: Point, end: Point) -> list[Point]:
    """Return the corners [m] of a detour, which goes round the walls only if the world's reachability does."""
    if site.reachability != "geodesic":
        return [start, via, end]
    roadmap = site.point_roadmap
    stops = [roadmap.find_nearest_free(stop) for stop in (start, via, end)]
    return [start, *(as_point(point) for leg in itertools.pairwise(stops) for point in roadmap.route(*leg).points)]
