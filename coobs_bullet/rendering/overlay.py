"""What is drawn over the scene: tasks, sight lines, countdowns, ghosts, alarms and names."""

from __future__ import annotations

import math

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array
from coobs_bullet.physics.client import WALL_HEIGHT
from coobs_bullet.rendering import palette, symbols
from coobs_bullet.rendering.camera import Camera
from coobs_bullet.rendering.canvas import Canvas, circle
from coobs_bullet.rendering.playback import Story, TaskView

_LINGER = 1.5  # seconds that a meeting stays lit
_ALARM_LINGER = 3.0
_DOT = 5.0  # pixels; a robot with a smaller radius is drawn as a dot
_MANY = 12  # with more tasks or robots than this, only the active ones are named


class Overlay:
    """One frame's worth. What matters most is labelled first, and so gets the best place."""

    def __init__(
        self, canvas: Canvas, camera: Camera, story: Story, time: float, size: tuple[int, int], whole_run: bool
    ) -> None:
        self._canvas, self._camera, self._story, self._time, self._whole_run = (canvas, camera, story, time, whole_run)
        self._labels = symbols.Labels(canvas, *size)
        self._positions, _, self._reported = story.poses(time)
        self._heads = camera.project(self._positions, 0.06)
        self._radius = max(_DOT, max(robot.radius for robot in story.world.robots) * camera.pixels_per_metre)

    def draw(self) -> None:
        tasks = self._story.tasks(self._time)
        for head in self._heads:
            self._labels.reserve(head, self._radius, self._radius)
        for task in tasks:
            self._labels.reserve(self._camera.project(task.at), 9, 9)
        for coobservation in self._story.world.spec.coobservations[:_MANY]:
            ends = self._camera.project(
                [self._story.world.team(name).plan.at(coobservation.time) for name in coobservation.teams]
            )
            self._labels.reserve(ends.mean(axis=0), *np.ptp(ends, axis=0) / 2)
        self._sight_lines()
        self._attack()
        self._alarms()
        self._countdowns()
        self._coobservations()
        for task in tasks:
            self._task(task, named=len(tasks) <= _MANY or task.state == "assigned")
        self._dots()
        self._regroup_points()
        self._places()

    def _index(self, name: str) -> int:
        return self._story.world.robot_index[name]

    def _recent(self, seconds: float, kind: str) -> list[dict]:
        return self._story.recent(self._time, math.inf if self._whole_run else seconds, kind)

    def _where(self, event: dict, robot: str, reported: bool = False) -> Array:
        """The pixel of an event's robot: now in a film, and then in the picture of a whole run."""
        positions, _, claims = self._story.poses(event["time"] if self._whole_run else self._time)
        return self._camera.project((claims if reported else positions)[self._index(robot)], 0.06)

    def _dots(self) -> None:
        for head, colour in zip(self._heads, self._story.colours, strict=True) if self._radius == _DOT else ():
            self._canvas.fill(circle(head, _DOT + 1), palette.WHITE)
            self._canvas.fill(circle(head, _DOT - 0.5), colour)

    def _sight_lines(self) -> None:
        for event in self._recent(_LINGER, "coobservation"):
            for names in event["robots"]:
                ends = np.array([self._where(event, name) for name in names])
                inset = (ends[1] - ends[0]) * self._radius / max(math.dist(*ends), 2 * self._radius)
                symbols.coobservation_mark(
                    self._canvas, ends + (0 if self._whole_run else [inset, -inset]), palette.GOOD
                )
        for event in self._recent(0.0 if self._whole_run else 0.7, "regroup"):
            for witness in event["witnesses"][: 0 if self._whole_run else 1]:
                ends = self._heads[[self._index(event["robot"]), self._index(witness)]]
                self._canvas.line(ends, palette.GOOD, 2, 0.8, dashes=(2, 4))

    def _attack(self) -> None:
        story = self._story
        for index in np.flatnonzero(story.trace.compromised):
            name, head = story.world.robots[index].name, self._heads[index]
            is_lying = math.dist(self._positions[index], self._reported[index]) > story.world.spec.sensing.tolerance
            inside = story.world.site.forbidden.contains(self._positions[index])
            self._canvas.line(circle(head, self._radius + 5), palette.DANGER if inside else palette.INK, 2)
            text = f"{name} trespasses" if inside else f"{name} is really here" if is_lying else f"{name}: hijacked"
            self._labels.put(head, text, palette.DANGER if inside else palette.INK, self._radius + 18, solid=True)
            if is_lying:
                ghost = self._camera.project(
                    circle(self._reported[index], 1.15 * story.world.robots[index].radius), 0.06
                )
                symbols.ghost_mark(self._canvas, ghost, story.colours[index])
                self._labels.put(
                    ghost.mean(axis=0), f"{name} claims to be here", story.colours[index], -self._radius - 16
                )

    def _alarms(self) -> None:
        for event in self._recent(_ALARM_LINGER, "alarm")[:_MANY]:
            if event["subject"] in self._story.world.robot_index:
                at = self._where(event, event["subject"], reported=True)
                pulse = 0 if self._whole_run else (self._time - event["time"]) % 0.75 / 0.75
                self._canvas.line(circle(at, self._radius + 6 + 22 * pulse), palette.DANGER, 3, 1 - pulse)
                if self._whole_run:
                    self._labels.put(
                        at, f"alarm at {event['time']:.1f} s", palette.DANGER, -self._radius - 18, solid=True
                    )
        for event in self._recent(_ALARM_LINGER, "exposed_gap")[:_MANY]:
            then, now = (
                self._story.poses(time)[0][self._index(event["robot"])] for time in (event["since"], event["time"])
            )
            detour = self._camera.project([then, event["via"], now])
            self._canvas.line(detour, palette.DANGER, 1.5, 0.8, dashes=(6, 4))
            self._labels.put((detour[0] + detour[1]) / 2, "a trespass would have fitted", palette.DANGER, 0.1)

    def _countdowns(self) -> None:
        story = self._story
        for trip in story.trips:
            if (
                trip.left <= self._time < trip.returned
                and trip.deadline is not None
                and not story.trace.compromised[trip.robot]
            ):
                text = f"{story.world.robots[trip.robot].name}: {max(trip.deadline - self._time, 0):.1f} s to regroup"
                self._labels.put(
                    self._heads[trip.robot], text, story.colours[trip.robot], -self._radius - 14, solid=True
                )

    def _regroup_points(self) -> None:
        for trip in self._story.trips_shown(self._time, self._whole_run):
            if trip.regroup_at is not None:
                at, colour = self._camera.project(trip.regroup_at), self._story.colours[trip.robot]
                self._labels.put(at, f"due {trip.deadline:.1f} s", colour, 18, size=11)

    def _coobservations(self) -> None:
        world = self._story.world
        held = {
            (event["time"], *event["teams"]): event["met"]
            for event in self._story.recent(self._time, math.inf, "coobservation")
        }
        for coobservation in world.spec.coobservations:
            met = held.get((world.times[world.get_step(coobservation.time)], *coobservation.teams))
            is_lit = met is not None and self._time < coobservation.time + _LINGER and not self._whole_run
            if len(world.spec.coobservations) > _MANY and not is_lit and met is not False:
                continue
            at = self._camera.project(
                np.mean([world.team(name).plan.at(coobservation.time) for name in coobservation.teams], axis=0)
            )
            text = {None: "meet at", True: "✓ seen at", False: "✗ missed at"}[met] + f" {coobservation.time:g} s"
            colour = {None: palette.MUTED, True: palette.GOOD, False: palette.DANGER}[met]
            self._labels.put(at, text, colour, -26, solid=is_lit or met is False, size=12)

    def _task(self, task: TaskView, named: bool) -> None:
        at = self._camera.project(task.at)
        colour = (
            self._story.colours[self._index(task.robot)] if task.state == "assigned" and task.robot else palette.TASK
        )
        if (
            task.state not in ("fulfilled", "expired")
            and (age := self._time - task.since) < 0.6
            and not self._whole_run
        ):
            self._canvas.line(circle(at, 12 + 30 * age), palette.TASK, 2.5, min(1 - age / 0.6, 1))
        is_under_robot = min(math.dist(at, head) for head in self._heads) < self._radius and not self._whole_run
        if not is_under_robot:
            symbols.task_mark(self._canvas, at, task.state, colour, 1.0 if named else 0.6)
        unadmitted = self._story.assesses_tasks and self._time - task.since > 0.5
        note = {
            "waiting": ": not admitted" if unadmitted else "",
            "assigned": f" → {task.robot}",
            "dropped": ": dropped, no spare robot",
            "fulfilled": f": done by {task.robot}",
            "expired": ": expired",
        }.get(task.state, "")
        if named:
            self._labels.put(at, task.name + note, palette.GOOD if task.state == "fulfilled" else palette.INK, 22)

    def _places(self) -> None:
        world = self._story.world
        regions = world.spec.forbidden
        for region in regions[:_MANY] if any(region.name for region in regions) else regions[-1:]:
            at = self._camera.project(shapely.Polygon(region.polygon).point_on_surface().coords[0])
            self._labels.put(at, f"{region.name}: forbidden" if region.name else "forbidden", palette.DANGER, 0.1)
        for team in world.teams[:_MANY]:
            at = self._camera.project(team.plan.at(0.0))
            self._labels.put(
                at, f"{team.name} × {len(team.robots)}", self._story.team_colours[team.name], -self._radius - 12
            )
        for region in world.spec.obstacles if len(world.spec.obstacles) <= 4 else ():
            if region.name:
                at = self._camera.project(shapely.Polygon(region.polygon).point_on_surface().coords[0], WALL_HEIGHT)
                self._labels.put(at, region.name, palette.MUTED, 0.1, size=12)
