"""Needs the `train` extra, so it is outside the default tests: pytest examples"""

import gymnasium
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common.env_checker import check_env
from train import WORLD, Learned, make_env

import coobs_bullet as cb


@pytest.mark.filterwarnings("ignore::UserWarning")  # advice on the spaces' shapes and ranges
@pytest.mark.parametrize("wrap", [lambda env: env, cb.FilterActions, cb.ChooseTasks])
def test_stable_baselines_learns_on_each_face(wrap):
    env = wrap(gymnasium.make("coobs_bullet:CoObs-v0", world=WORLD))
    check_env(env)
    assert PPO("MlpPolicy", env, n_steps=64).learn(64).num_timesteps == 64


def test_a_network_scores_under_run_as_it_does_in_training(tmp_path):
    env = make_env()
    network = PPO("MlpPolicy", env, seed=0)
    network.save(tmp_path / "network.zip")
    row, done = env.reset(seed=5)[0], False
    while not done:
        row, _, done, _, info = env.step(network.predict(row, deterministic=True)[0])
    assert cb.run(WORLD, Learned, 5, options={"model": str(tmp_path / "network.zip")}).metrics == pytest.approx(info)
