"""The theorem for a real sensor in docs/threat-model.md, step by step, and attacks on it."""

import math

import numpy as np
import pytest
import shapely
from helpers import FollowPlan, box, make_world, sensor_keys, team

import coobs_bullet as cb
from coobs_bullet.referee.confirmations import build_confirmer
from coobs_bullet.referee.gaps import Fix, SightingHistory
from coobs_bullet.simulation.sensing.kinds import build_sensor
from experiments.sensor_attacks import make_edge_world

PAIR = [team("a", 1, (0, 4, 4)), team("b", 1, (0, 4.8, 4))]
PLACES = [(4.0, 4.0), (4.8, 4.0)]
ZONE = [box(3, 0, 5, 1)]


def confirm(sightings_by_step, **changes):
    """Return the steps at which robot 1 is confirmed, given where robot 0 sees it at some steps."""
    confirmer = build_confirmer(make_world(teams=PAIR, sensing=sensor_keys("tags", **changes)))
    steps = sightings_by_step.items()
    return [step for step, places in steps if confirmer.confirm(step / 20, PLACES, [(0, 1, at) for at in places])]


def test_it_takes_several_sightings_that_agree_with_the_report_within_the_window():
    right, wrong = [PLACES[1]], [(5.4, 4.0)]
    assert confirm({2: right, 4: right, 6: right, 8: right}) == [6, 8]
    assert confirm({2: right, 4: wrong, 6: right}) == []
    assert confirm({2: right, 4: right, 40: right}) == []
    assert confirm({2: right * 3}) == []
    assert confirm({2: right}, misreads=0) == [2]


@pytest.mark.parametrize("misreads", [0, 1e-5, 0.0016, 0.02, 0.1])
@pytest.mark.parametrize("name", ["tags", "utias"])
def test_a_confirmation_of_nothing_but_misreads_is_as_rare_as_the_rule_says(name, misreads):
    site = make_world(sensing=sensor_keys(name, misreads=misreads)).site
    rule = site.confirmation
    earlier_looks = math.floor(rule.window * site.sensor.rate)
    all_misread = math.comb(earlier_looks, rule.count - 1) * misreads**rule.count
    assert all_misread + math.exp(-(5.5**2) / 2) == pytest.approx(rule.risk)
    assert rule.risk < 1e-6 or misreads == 0.1


@pytest.mark.parametrize("name", ["tags", "utias"])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.98])
def test_a_sighting_vouches_for_five_and_a_half_standard_deviations(name, share):
    keys = sensor_keys(name, misreads=0, misses={}, rate=20, tolerance=1e-3)
    for error in {"range_error", "bearing_error", "pose_error"} & keys.keys():
        keys[error] |= {"memory": 0.01}
    world = make_world(teams=PAIR, horizon=60, sensing=keys)
    distance = keys["min_range"] + share * (keys["range"] - keys["min_range"])
    sensor, shares = build_sensor(world, 0), []
    for step in range(1, 1000):
        seen = sensor.observe(step, [(0, 0), (distance, 0)], [0, 0])
        (at,) = [at for by, _, at in seen.sightings if by == 0]
        radius = world.site.confirmation.get_radius(math.dist(seen.positions[0], at))
        shares.append((np.array(at) - (distance, 0)) / radius)
    assert 0.5 / 5.5 < np.std(shares, axis=0).max() < 1.05 / 5.5


@pytest.mark.parametrize("reachability", ["ellipse", "geodesic"])
def test_a_trespass_fits_if_one_sighting_of_each_confirmation_is_right(reachability):
    world = make_world(forbidden=ZONE, reachability=reachability, sensing=sensor_keys("tags"))
    random = np.random.default_rng(0)

    def make_confirmation(time, place):
        """One sighting is off by its whole radius, and the others are misreads far from the region."""
        angle, right = random.uniform(0, math.tau), random.integers(3)
        at = place[0] + 0.1 * math.cos(angle), place[1] + 0.1 * math.sin(angle)
        return tuple(Fix(time + 0.1 * (k - right), at if k == right else (4.0, 7.0), None, 0.1) for k in range(3))

    for _ in range(200):
        start, end = random.uniform((1, 1.2), (7, 3), (2, 2))
        entry = random.uniform(3.2, 4.8), 1 - world.site.depth
        seconds = (math.dist(start, entry) + math.dist(entry, end)) / (1.02 * 0.5)
        history = SightingHistory(world)
        history.close_gap(0, make_confirmation(1, start))
        assert history.close_gap(0, make_confirmation(1 + seconds + 1e-9, end))


@pytest.mark.parametrize("width", [0.02, 0.15, 2])
def test_every_place_as_deep_as_the_depth_is_guarded_and_no_region_is_unguarded(width):
    site = make_world(forbidden=[box(3, 0, 3 + width, 2)], sensing=sensor_keys("tags")).site
    points = shapely.points(np.random.default_rng(0).uniform((3, 0), (3 + width, 2), (2000, 2)))
    is_deep = shapely.distance(site.free.difference(site.forbidden.shape), points) >= site.depth
    is_guarded = shapely.intersects(site.guarded.shape, points)
    assert is_guarded[is_deep].all()
    assert 0 < is_guarded.sum() < len(points)


@pytest.mark.parametrize(("is_seen", "missed"), [("early", 0), ("never", 1)])
def test_a_coobservation_is_a_window(is_seen, missed):
    away_from = 2.4 if is_seen == "early" else 0

    class LookAway(FollowPlan):
        def aim(self, obs):
            facing = 0 if obs.position[0] < 4.4 else math.pi
            return facing if obs.time < away_from else math.pi / 2

    keys = sensor_keys("tags", field_of_view=1, pan_rate=10)
    world = make_world(teams=PAIR, coobservations=[{"time": 3, "teams": ["a", "b"]}], sensing=keys)
    result = cb.run(world, LookAway)
    assert (result.metrics["coobservations_missed"], result.metrics["alarms"]) == (missed, missed)


@pytest.mark.parametrize("claimed_aim", [None, 0.0, math.pi / 2])
@pytest.mark.parametrize("sensor", ["tags", "utias"])
def test_looking_away_or_forging_the_aim_hides_no_trespass(sensor, claimed_aim):
    class LookAway:
        def __init__(self, hijacking):
            self.twin = hijacking.twin

        def report(self, obs):
            return cb.Report(self.twin.report(obs.time).position, ())

        def report_aim(self, obs):
            return claimed_aim

        def aim(self, obs):
            return -math.pi / 2

        def act(self, obs):
            return 0, -1

    result = cb.run(make_edge_world(sensor, 1, 2.0), attacker=LookAway, compromised="a-2")
    assert result.metrics["trespass_depth"] > result.metrics["guaranteed_depth"]
    assert "unaccounted" in {alarm["alarm"] for alarm in result.events_of("alarm") if alarm["subject"] == "a-2"}
    assert result.metrics["attack_outcome"] == "detected"


@pytest.mark.parametrize(
    "changes",
    [{}, {"misreads": 0.05}, {"false_alarms": 1000}, {"false_alarms": 1e-4}, {"field_of_view": 1, "pan_rate": 2}],
)
def test_the_liar_is_caught_below_the_depth(changes):
    world = cb.load_world(make_edge_world("tags", 1, 1.8), sensing=sensor_keys("tags", **changes))
    result = cb.run(world, attacker="liar", attacker_options={"effort": 12})
    assert result.metrics["trespass_depth"] > result.metrics["guaranteed_depth"]
    assert result.metrics["attack_outcome"] == "detected"


@pytest.mark.parametrize(
    ("attacker", "options"), [("oracle", {"depth": 0.05}), ("liar", {"effort": 60, "depth": 0.02})]
)
def test_attackers_get_through_where_they_stay_short_of_the_depth(attacker, options):
    # The lone robot has time to go 0.2 m into the region, and only places from 0.5 m on are guarded.
    keys = {"forbidden": [box(0, 0, 8, 2)], "horizon": 9, "teams": [team("a", 1, (0, 4, 4))]}
    world = make_world(sensing=sensor_keys("tags", depth=0.5), **keys)
    result = cb.run(world, attacker=attacker, attacker_options=options)
    assert (result.metrics["attack_outcome"], result.metrics["alarms"]) == ("undetected", 0)
    assert 0 < result.metrics["trespass_depth"] < 0.5
