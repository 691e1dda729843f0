"""The labelled figure of docs/concepts.md, drawn from a real run of the paper's scenario."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Polygon

import coobs_bullet as cb
from coobs_bullet.geometry.points import Point, as_point
from experiments.study import IMAGES

TIME_S = 4.0
COLOURS = {"blue": "#2a6fdb", "green": "#1f9d55", "red": "#d9730d"}


def label(axes: Axes, text: str, at: Point, text_at: Point) -> None:
    arrow = {"arrowstyle": "-", "color": "0.35", "linewidth": 0.8, "shrinkB": 4}
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
    axes.annotate(text, at, text_at, arrowprops=arrow, bbox=box, fontsize=10.5, ha="center", va="center")


def draw_world(axes: Axes, result: cb.Result) -> None:
    world = result.world
    axes.add_patch(Polygon(world.spec.obstacles[0].polygon, color="0.55"))
    axes.add_patch(Polygon(world.spec.forbidden[0].polygon, facecolor="#f6c9c9", edgecolor="#c62828", hatch="//"))
    for team in world.teams:
        axes.plot(*team.plan.rows[:, 1:].T, "--", color=COLOURS[team.name], linewidth=1.2)
    for coobservation in world.spec.coobservations:
        ends = np.array([world.team(name).plan.at(coobservation.time) for name in coobservation.teams])
        axes.plot(*ends.T, "-o", color="black", linewidth=2, markersize=5, markerfacecolor="white")
    for robot, position in zip(world.robots, result.trace.position[world.get_step(TIME_S)], strict=True):
        axes.add_patch(Circle(position, robot.radius, color=COLOURS[robot.team], zorder=3))


def main() -> None:
    result = cb.run("paper")
    world = result.world
    commitment = result.events_of("commitment")[0]
    robot = world.robot_index[commitment["robot"]]
    positions = result.trace.position
    now = positions[world.get_step(TIME_S)]
    start = as_point(positions[world.get_step(commitment["time"]), robot])
    end = as_point(commitment["regroup_at"])
    task = next(task.at for task in world.spec.tasks if task.name == commitment["task"])

    figure = Figure(figsize=(9, 7.6), layout="constrained")
    axes = figure.subplots()
    draw_world(axes, result)
    length = world.v_max * (commitment["deadline"] - commitment["time"])
    width = math.sqrt(length**2 - math.dist(start, end) ** 2)
    angle = math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
    centre = as_point(np.add(start, end) / 2)
    axes.add_patch(Ellipse(centre, length, width, angle=angle, color=COLOURS["blue"], alpha=0.1, zorder=0))
    axes.add_patch(Circle(now[0], world.spec.sensing.range, fill=False, linestyle=":", color=COLOURS["blue"]))
    axes.plot(*positions[: world.get_step(TIME_S) + 1, robot].T, color=COLOURS["blue"], linewidth=2)
    axes.plot(*task, "D", color="#8e44ad", markersize=9)
    axes.plot(*end, "*", color=COLOURS["blue"], markersize=14)

    label(axes, "Anchor, on its\nteam's plan point", as_point(now[0]), (3.3, 3.25))
    label(axes, "Spare robot,\nin its slot", as_point(now[3 - robot]), (-0.55, 5.0))
    label(axes, "Sensing range", as_point(now[0] + [-0.2, 0.98]), (-0.55, 5.75))
    label(axes, "A robot that has\ncommitted to a task", as_point(now[robot]), (-0.45, 2.9))
    label(axes, "Online task", task, (0.1, 1.4))
    label(axes, "Plan point at its\nregroup deadline", end, (5.9, 3.3))
    label(axes, "Reachability ellipse: all\nthat it could visit by then", (4.9, 2.3), (6.9, 2.2))
    label(axes, "Forbidden region", (4.8, 0.8), (6.4, 0.8))
    label(axes, "Obstacle", (2.6, 6.6), (1.4, 6.9))
    label(axes, "Co-observation at 18 s", (5.65, 6.12), (7.3, 5.2))
    label(axes, "A team's plan", (5.6, 4.05), (7.2, 4.4))
    axes.set(xlim=(-1.5, 8.4), ylim=(0, 8), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set_title(f"The paper's scenario at {TIME_S:g} s")
    figure.savefig(IMAGES / "concepts.png", dpi=100)


if __name__ == "__main__":
    main()
