import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import make_world, shipped_run, team

import coobs_bullet as cb


def make(world="paper", **settings):
    return gymnasium.make("coobs_bullet:CoObs-v0", world=world, **settings)


def rollout(env, seed, steps=30):
    env.reset(seed=seed)
    for action in np.random.default_rng(0).uniform(-0.5, 0.5, (steps, 5, 2)):
        env.step(action)
        yield env.unwrapped.simulation.bodies.state.tobytes()


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")  # actions are in m/s on purpose
@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker():
    env = make(render_mode="rgb_array")
    check_env(env.unwrapped, skip_render_check=True)  # that check would open a window
    env.reset(seed=0)
    first = env.render()
    for _ in range(20):
        env.step(np.full((5, 2), 0.3))
    assert (first.shape, first.dtype) == ((720, 1280, 3), np.uint8)
    assert (env.render() != first)[:, :900].any()
    env.close()
    env.close()


def test_a_shipped_policy_scores_the_same_as_under_run():
    env = make()
    driver = cb.PolicyDriver(env, "coobs")
    for _ in range(2):
        env.reset(seed=0)
        total, done = 0, False
        while not done:
            _, reward, done, _, info = env.step(driver.act())
            total += reward
        assert (info, total) == (shipped_run("paper").metrics, 2)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(np.zeros((5, 2)))


def test_resets_repeat_bit_for_bit_and_seeds_differ():
    env = make()
    first = list(rollout(env, 0))
    for seed in range(1, 12):
        assert list(rollout(env, seed, steps=seed)) != first[:seed]
        assert list(rollout(env, 0)) == first


def test_two_environments_leave_each_other_alone():
    one, other, alone = make(), make(), list(rollout(make(), 0))
    assert [a for a, _ in zip(rollout(one, 0), rollout(other, 1), strict=True)] == alone
    other.close()
    assert list(rollout(one, 0)) == alone


def test_the_observation_is_as_documented():
    teams = [team("a", 1, (0, 1, 2), (4, 2, 2)), team("b", 1, (0, 1.5, 2.5))]
    world = make_world(
        teams=teams, tasks=[{"at": [3, 3], "expires": 5}], coobservations=[{"time": 2, "teams": ["a", "b"]}]
    )
    row = make(world).reset(seed=0)[0][0]
    assert row[[0, 1, 2, *range(5, 14)]].tolist() == [6, -3, -2, 0, 0, 0, 0, 0.25, 0, 2, 0.5, 0]
    assert row[14:].reshape(8, 4).tolist() == [[1, 0.5, 0.5, 0], *[[0] * 4] * 3, [1, 2, 1, 5], *[[0] * 4] * 3]


@pytest.mark.parametrize(("action", "words"), [(np.zeros(10), r"shape \(5, 2\)"), (np.full((5, 2), np.nan), "blue-1")])
def test_a_bad_action_is_refused(action, words):
    env = make()
    env.reset()
    with pytest.raises(cb.CoobsError, match=words):
        env.step(action)


@pytest.mark.parametrize("was_closed", [False, True])
def test_whatever_needs_an_episode_asks_for_a_reset(was_closed):
    world = make_world()
    env = make(world, render_mode="rgb_array").unwrapped
    agents = cb.parallel_env(world, render_mode="rgb_array")
    for each in (env, agents) if was_closed else ():
        each.reset()
        each.close()
    calls = [
        agents.state,
        agents.render,
        lambda: agents.step({}),
        env.render,
        make(world, render_mode="human").unwrapped.render,
        lambda: env.step(np.zeros((1, 2))),
        lambda: cb.FilterActions(env).step(np.zeros((1, 2))),
        lambda: cb.ChooseTasks(env).step(np.zeros(1, dtype=int)),
        cb.PolicyDriver(env).act,
    ]
    for call in calls:
        with pytest.raises(gymnasium.error.ResetNeeded, match=r"call reset\(\) first"):
            call()
