"""The marks of teams that cooperate: escorts, and robots that have joined another team."""

from __future__ import annotations

from coobs_bullet.rendering import palette
from coobs_bullet.rendering.canvas import Stroke, make_circle
from coobs_bullet.rendering.overlay import MAX_MARKED, Overlay
from coobs_bullet.rendering.robot_marks import shorten_line

_ESCORT_STROKE = Stroke(3, alpha=0.9)
_PAIR_RING_STROKE = Stroke(2, alpha=0.9)
_GUEST_STROKE = Stroke(4)
_TRANSFER_LABELLED_S = 3.0

# In pixels, from the rim of a robot.
_RING_GAP = 4
_LABEL_GAP = 18


def draw_escorts(overlay: Overlay) -> None:
    """Ring each escort and its leader, and join the two rings."""
    index = overlay.world.robot_index
    pairs = [pair for pair in overlay.playback.pairs if pair.start <= overlay.time < pair.end and pair.leader in index]
    for pair in () if overlay.whole_run else pairs[:MAX_MARKED]:
        leader, escort = overlay.robot_pixels[[index[pair.leader], index[pair.escort]]]
        radius = overlay.robot_radius + _RING_GAP
        for pixel in (leader, escort):
            overlay.canvas.draw_line(make_circle(pixel, radius), palette.GOOD, _PAIR_RING_STROKE)
        overlay.canvas.draw_line(shorten_line(leader, escort, radius), palette.GOOD, _ESCORT_STROKE)
        text = f"{pair.escort} escorts {pair.leader}"
        overlay.labels.place(escort, text, palette.GOOD, -overlay.robot_radius - _LABEL_GAP, solid=True)


def draw_transfers(overlay: Overlay) -> None:
    """Ring each robot that is in another team than at the start with that team's colour, and label a new one."""
    world = overlay.world
    latest = {event["robot"]: event for event in overlay.playback.transfers if event["time"] <= overlay.time}
    for name, event in latest.items():
        robot = world.robot_index[name]
        pixel = overlay.robot_pixels[robot]
        colour = overlay.playback.team_colours[event["joined"]]
        if event["joined"] != world.robots[robot].team:
            overlay.canvas.draw_line(make_circle(pixel, overlay.robot_radius + _RING_GAP), colour, _GUEST_STROKE)
        if overlay.whole_run or overlay.time < event["time"] + _TRANSFER_LABELLED_S:
            text = f"{name} has joined {event['joined']}"
            overlay.labels.place(pixel, text, colour, -overlay.robot_radius - _LABEL_GAP, solid=True)
