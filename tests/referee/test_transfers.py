"""The referee's check of a robot that joins another team, and the radios before and after."""

import pytest
from helpers import box, make_world, team

import coobs_bullet as cb


def make_policy(joiner="a-2", joined="b"):
    """Robots stand still and say their names on both radios. One asks to join a team at 0.5 s."""
    heard = {}

    class Talker:
        def __init__(self, briefing):
            self.name = briefing.robot.name

        def act(self, obs):
            self.time = obs.time
            return 0, 0

        def talk(self, inbox):
            heard.setdefault((self.name, "team", self.time > 0.5), set()).update(inbox)
            return self.name

        def broadcast(self, inbox):
            heard.setdefault((self.name, "others", self.time > 0.5), set()).update(inbox)
            return self.name

        def declare(self):
            return [{"kind": "join_team", "team": joined}] if (self.name, self.time) == (joiner, 0.5) else []

    return Talker, heard


def make_neighbours(size=2, distance=0.8, **keys):
    return make_world(
        **{"horizon": 1, "teams": [team("a", size, (0, 4, 4)), team("b", 1, (0, 4, 4 + distance))]} | keys
    )


@pytest.mark.parametrize(
    ("world", "joiner", "joined", "refusal"),
    [
        ({"sensing": {"range": 2}}, "a-2", "b", None),
        ({}, "a-2", "c", "no such team"),
        ({}, "a-2", "a", "already"),
        ({"distance": 3}, "a-2", "b", "sees it"),
        ({"size": 1}, "a-1", "b", "no anchor"),
    ],
)
def test_a_transfer_is_checked_and_logged(world, joiner, joined, refusal):
    (event,) = cb.run(make_neighbours(**world), make_policy(joiner, joined)[0]).events_of("transfer")
    assert (event["robot"], event["left"], event["accepted"]) == (joiner, "a", refusal is None)
    assert event["reason"] is None if refusal is None else refusal in event["reason"]


@pytest.mark.parametrize(("size", "accepted"), [(2, False), (3, True)])
def test_no_anchor_is_left_alone_on_an_exposed_plan(size, accepted):
    teams = [team("a", size, (0, 4, 4)), team("b", 1, (0, 4, 4.8), (1, 4, 4.8), (8, 4, 7.8))]
    world = make_world(horizon=14, teams=teams, forbidden=[box(0, 0, 8, 2.5)], sensing={"range": 1.5})
    assert cb.run(world, make_policy()[0]).events_of("transfer")[0]["accepted"] == accepted


def test_the_inbox_holds_only_teammates_before_and_after_a_transfer():
    policy, heard = make_policy()
    cb.run(make_neighbours(size=3, sensing={"range": 2}, radio={"graph": "line", "between_teams": True}), policy)
    assert (heard["a-2", "team", False], heard["a-2", "team", True]) == ({"a-1", "a-3"}, {"b-1"})
    assert (heard["a-2", "others", False], heard["a-2", "others", True]) == ({"b-1"}, {"a-1", "a-3"})
    assert (heard["a-1", "team", False], heard["a-1", "team", True]) == ({"a-2"}, {"a-3"})


@pytest.mark.parametrize(
    ("between", "walls", "is_heard"),
    [
        (None, [], False),
        ({}, [box(0, 5, 8, 5.1)], True),
        ({"range": 1.5}, [], False),
        ({"loss": 1}, [], False),
        ({"delay": 2}, [], False),
        ({"wall_loss": 1}, [], True),
        ({"wall_loss": 1}, [box(0, 5, 8, 5.1)], False),
    ],
)
def test_the_radio_between_teams(between, walls, is_heard):
    policy, heard = make_policy(joiner=None)
    cb.run(make_neighbours(size=1, distance=2, obstacles=walls, radio={"between_teams": between}), policy)
    assert heard.get(("a-1", "others", True), set()) == ({"b-1"} if is_heard else set())
