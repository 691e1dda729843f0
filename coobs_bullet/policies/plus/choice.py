"""The choice of one robot's next tasks: the secure itinerary of one or two that is worth most."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from coobs_bullet.geometry.points import Point, as_point, interpolate, put_on_floor
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Task
from coobs_bullet.policies.admission import Admission
from coobs_bullet.policies.plus.abilities import Abilities
from coobs_bullet.policies.plus.guest_slots import GuestSlots
from coobs_bullet.policies.plus.itineraries import Itinerary, ItineraryTest, Outset, Schedule

# What a robot keeps in hand beyond the margins of `coobs`, in its radii.
SPARE_TO_LEAVE = 2.0
SPARE_TO_GO_ON = 0.5

_MOST_FIRST_TASKS = 5
_MOST_EXTENDED = 2  # first tasks, for each of which second ones are tried
_MOST_SECOND_TASKS = 2
_MOST_HOSTS = 2
_WELL_WITHIN_RADII = 4  # of the edge of a view
_HALF_LIFE_IN_RADII = 40  # A task is worth half as much if it takes the time to drive so far.
_RETRY_IN_RADII = 4  # A task that was not admitted is tried again after the time to drive so far.
_TRANSFER_GAIN_IN_RADII = 10  # Another team must be so much nearer than its own for a robot to prefer it.


class ItineraryChooser:
    """One robot's search over itineraries."""

    def __init__(
        self, briefing: Briefing, abilities: Abilities, admission: Admission, test: ItineraryTest, slots: GuestSlots
    ) -> None:
        """Scale the search to the robot's size and speed."""
        self._briefing = briefing
        self._abilities = abilities
        self._admission = admission
        self._test = test
        self._guest_slots = slots
        self._radius = briefing.robot.safe_radius
        self._half_life = _HALF_LIFE_IN_RADII * self._radius / briefing.robot.v_max
        self._retry_at: dict[tuple[str, bool, bool], float] = {}  # by a task's name, and the kind of escort

    def score(self, schedule: Schedule, time: float) -> float:
        """Return the value of a schedule's tasks, each discounted by how long after a time [s] it is done."""
        pairs = zip(schedule.itinerary.tasks, schedule.finishes, strict=True)
        return sum(task.value * 0.5 ** ((finishes - time) / self._half_life) for task, finishes in pairs)

    def choose(self, tasks: Sequence[Task], outset: Outset, team: str, to_beat: Mapping[str, float]) -> Schedule | None:
        """Return the best schedule that serves some of the open tasks, or None if none is secure.

        Args:
            tasks: The tasks to choose from.
            outset: The robot's present state.
            team: The team that it is in.
            to_beat: For each task that another robot claims, before when this one would have to finish it [s].
        """
        time = outset.now.time
        escort = outset.escort_speed is not None, outset.watcher is not None
        due = [task for task in tasks if self._retry_at.get((task.name, *escort), 0.0) <= time]
        singles = []
        for task in self._list_promising(due, time, outset.now.position, to_beat)[:_MOST_FIRST_TASKS]:
            schedule = self.find_ending((task,), outset, team, SPARE_TO_LEAVE)
            if schedule is None:
                self._retry_at[(task.name, *escort)] = time + _RETRY_IN_RADII * self._radius / self._admission.speed
            elif wins_claims(schedule, to_beat):
                singles.append(schedule)
        singles.sort(key=lambda schedule: -self.score(schedule, time))
        chains = [self.extend(single, tasks, outset, team, to_beat) for single in singles[:_MOST_EXTENDED]]
        return max(chains, key=lambda schedule: self.score(schedule, time), default=None)

    def extend(
        self, single: Schedule, tasks: Sequence[Task], outset: Outset, team: str, to_beat: Mapping[str, float]
    ) -> Schedule:
        """Return a schedule of one task with a second one after it, or as it is if none can follow."""
        if not self._abilities.chains:
            return single
        (first,) = single.itinerary.tasks
        others = [task for task in tasks if task is not first]
        promising = self._list_promising(others, single.finishes[0], as_point(first.at), to_beat)
        for second in promising[:_MOST_SECOND_TASKS]:
            chain = self.find_ending((first, second), outset, team, SPARE_TO_LEAVE)
            if chain is not None and wins_claims(chain, to_beat):
                return chain
        return single

    def find_ending(self, tasks: tuple[Task, ...], outset: Outset, team: str, spare: float) -> Schedule | None:
        """Return the first secure way to end a trip after some tasks, with `spare` radii in hand."""
        for itinerary in self._list_endings(tasks, outset, team):
            schedule = self.confirm(itinerary, outset, spare)
            if schedule is not None:
                return schedule
        return None

    def confirm(self, itinerary: Itinerary, outset: Outset, spare: float) -> Schedule | None:
        """Return an itinerary's schedule, if it is secure with `spare` radii in hand and the robot may end it so."""
        schedule = self._test.test(itinerary, outset, spare * self._radius)
        if schedule is None:
            return None
        if itinerary.tasks and schedule.ends > self._briefing.horizon and not self._abilities.roll_call:
            return None
        if itinerary.team is None or itinerary.team == self._briefing.team.name:
            return schedule
        return schedule if self._guest_slots.has_room(itinerary.team, schedule.ends) else None

    def _list_promising(
        self, tasks: Sequence[Task], time: float, place: Point, to_beat: Mapping[str, float]
    ) -> list[Task]:
        """Return the tasks that a straight drive from a place [m] at a time [s] could win, the best first."""
        briefing = self._briefing
        worths = {}
        for task in tasks:
            seconds = max(math.dist(place, task.at) - briefing.task_radius, 0) / self._admission.speed + task.duration
            latest = min(task.expires, briefing.horizon, to_beat.get(task.name, math.inf))
            if time + seconds <= latest and self._admission.can_ever_serve(task):
                worths[task.name] = task.value * 0.5 ** (seconds / self._half_life)
        return sorted((task for task in tasks if task.name in worths), key=lambda task: -worths[task.name])

    def _list_endings(self, tasks: tuple[Task, ...], outset: Outset, team: str) -> Iterator[Itinerary]:
        briefing = self._briefing
        place = as_point(tasks[-1].at) if tasks else outset.now.position
        time = outset.now.time + math.dist(outset.now.position, place) / self._admission.speed

        def measure_distance(name: str) -> float:
            penalty = 0.0 if name == team else _TRANSFER_GAIN_IN_RADII * self._radius
            return math.dist(place, self._test.get_path(name).get_point(time)) + penalty

        teams = [briefing.team.name]
        if outset.anchor_seen is None and outset.escort_speed is None:
            teams += sorted(self._guest_slots.hosts, key=measure_distance)[:_MOST_HOSTS]
        teams.sort(key=measure_distance)
        for name in teams:
            yield Itinerary(tasks, name)
        if self._abilities.witnesses and briefing.site.sensor is None:
            view = self._find_nearest_view(place, time, teams[0])
            if view is not None:
                yield Itinerary(tasks, teams[0], (view,))
        if self._abilities.roll_call:
            yield Itinerary(tasks, None)

    def _find_nearest_view(self, place: Point, time: float, team: str) -> Point | None:
        """Return where a robot that sets off from a place [m] at a time [s] could be seen, other than by one team."""
        briefing = self._briefing
        views = [(camera.at, camera.range) for camera in briefing.site.cameras]
        for other in briefing.teams:
            if other.name != team:
                arrives = time + math.dist(place, other.plan.get_point(time)) / self._admission.speed
                views.append((other.plan.get_point(arrives), briefing.site.visibility.range))
        nearest = min(views, key=lambda view: math.dist(view[0], place) - view[1], default=None)
        return None if nearest is None else self._find_place_in_view(*nearest, place)

    def _find_place_in_view(self, observer: Point, reach: float, place: Point) -> Point:
        """Return a drivable place that is well within an observer's range, on its side towards another place."""
        site = self._briefing.site
        if site.dimension == 3 and not site.is_airborne:  # The view meets the floor in a smaller circle.
            reach = math.sqrt(max(reach**2 - observer[2] ** 2, 0.0))
            observer = put_on_floor(observer)
        distance = math.dist(observer, place)
        share = min(max(reach - _WELL_WITHIN_RADII * self._radius, 0) / distance, 1) if distance else 0
        return site.roadmap(self._briefing.robot.route_radius).find_nearest_free(interpolate(observer, place, share))


def wins_claims(schedule: Schedule, to_beat: Mapping[str, float]) -> bool:
    """Return whether a schedule does each of its tasks before any other robot that claims it."""
    pairs = zip(schedule.itinerary.tasks, schedule.finishes, strict=True)
    return all(finishes < to_beat.get(task.name, math.inf) for task, finishes in pairs)
