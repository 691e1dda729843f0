"""Each robot's escorts and transfers, as the page's types."""

from __future__ import annotations

from coobs_bullet.interface.events import is_accepted_transfer
from coobs_bullet.interface.pairs import list_pairs
from coobs_bullet.replay.recording import Recording
from coobs_bullet.replay.scenery import choose_team_colours

_AFTER_THE_END_S = 1.0


def list_escorts(recording: Recording) -> list[list[dict[str, object]]]:
    """Return, for each robot, the stretches in which it escorted another, each as an `Escort`."""
    index = recording.robot_index
    escorts: list[list[dict[str, object]]] = [[] for _ in recording.robots]
    for leader, escort, start, end in list_pairs(recording.events):
        if leader in index:
            until = min(end, float(recording.times[-1]) + _AFTER_THE_END_S)
            escorts[index[escort]].append({"start": start, "end": until, "leader": index[leader]})
    return escorts


def list_stays(recording: Recording) -> list[list[dict[str, object]]]:
    """Return, for each robot, the stretches in which it was in a team that it had joined, each as a `Stay`."""
    stays: list[list[dict[str, object]]] = [[] for _ in recording.robots]
    if recording.world is None:
        return stays
    colours = choose_team_colours(recording.world)
    until = float(recording.times[-1]) + _AFTER_THE_END_S
    for event in filter(is_accepted_transfer, recording.events):
        own = stays[recording.robot_index[event["robot"]]]
        if own:
            own[-1]["end"] = event["time"]
        own.append({"start": event["time"], "end": until, "team": event["joined"], "colour": colours[event["joined"]]})
    return stays
