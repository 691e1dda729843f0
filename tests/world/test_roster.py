import numpy as np
from helpers import make_world, team

from coobs_bullet.world.roster import Roster, Transfer


def test_a_roster_says_who_is_in_which_team_when():
    world = make_world(teams=[team("a-b", 2, (0, 2, 2)), team("c", 1, (0, 5, 5))])
    assert world.roster.list_members("a-b", 0) == [0, 1]
    assert world.roster.get_robot("a-b-2").rank == 1
    roster = Roster(world.teams, [Transfer(3, 1, "a-b"), Transfer(1, 1, "c")])
    assert [roster.get_team(1, time) for time in (0.9, 1, 2.9, 3)] == ["a-b", "c", "c", "a-b"]
    assert roster.are_teammates(1, 2, 2) and not roster.are_teammates(1, 2, 3)
    times = np.arange(5)
    marked = [np.flatnonzero(row).tolist() for row in roster.mark_members("c", times)]
    assert marked == [roster.list_members("c", time) for time in times] == [[2], [1, 2], [1, 2], [2], [2]]
