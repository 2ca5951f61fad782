import numpy as np
import pytest
from conftest import P, quadratic
from numpy.testing import assert_allclose

import swingup


def test_a_step_has_its_closed_form(linear):
    """From rest at 1, a force of -1 gives x = 1 - t^2/2 and v = -t."""
    env = swingup.Env(linear, dt=1, horizon=2)
    env.reset(options={"state": [1, 0]})
    x, reward, terminated, truncated, info = env.step([-1])
    assert_allclose(x, [0.5, -1], atol=1e-10)
    assert reward == pytest.approx(-(43 / 60 + 4 / 3), abs=1e-9) and not terminated and not truncated
    assert info["regret"] == pytest.approx(-reward + quadratic(x) - 3**0.5, abs=1e-4) and info["status"] == "ok"
    assert env.step(0)[3]


def test_the_discounted_return_is_minus_the_cost(discounted):
    env = swingup.Env(discounted, dt=0.5)
    env.reset(options={"state": 0.5})
    steps = [env.step(0) for _ in range(30)]
    assert sum(env.gamma**k * step[1] for k, step in enumerate(steps)) == pytest.approx(-0.25 / 1.5)
    assert sum(env.gamma**k * step[4]["regret"] for k, step in enumerate(steps)) == pytest.approx(0.25 / 1.5 - 0.125, abs=1e-5)
    assert swingup.regret(discounted, lambda x: 0, [[0.5]], dt=0.5).mean == pytest.approx(0.25 / 1.5 - 0.125, abs=1e-6)


def test_a_discounted_episode_may_run_out_of_the_sweep(discounted):
    """Under u = 40 from 0, the cost is the integral of exp(-1.5 t) 1600 (t^2 + 1)."""
    result = swingup.regret(discounted, lambda x: 40, [[0]], dt=0.5)
    assert not discounted.at(result.final).ok.any()
    assert result.mean == pytest.approx(1600 * (2 / 1.5**3 + 1 / 1.5), rel=1e-6) and result.finished.all()
    with pytest.warns(swingup.NotOptimalWarning):
        assert np.isnan(swingup.regret(discounted, lambda x: 40, [[0]], dt=0.5, horizon=2).mean)


def test_no_action_has_a_negative_regret(pendulum):
    envs, random = swingup.VectorEnv(pendulum, 500, dt=0.05, horizon=0.25), np.random.default_rng(1)
    info = envs.reset(seed=0)[1]
    for step in range(12):
        actions = pendulum.control(info["state"]) if step % 2 else random.uniform(-9, 9, (500, 1))
        seen, rewards, _, truncated, info = envs.step(np.nan_to_num(actions))
        assert (info["status"] == "ok").mean() > 0.9 and np.nanmin(info["regret"]) > -1e-4
        assert (np.abs(seen[:, 0]) <= np.pi).all()
        assert truncated.all() == (step % 6 == 4) and (rewards == 0).all() == (step % 6 == 5)


def test_actions_are_clipped_and_angles_may_be_seen_as_cos_and_sin(pendulum):
    steps = []
    for action in (4, 400):
        env = swingup.Env(pendulum, observation="cos-sin", dtype=np.float32)
        env.reset(seed=3)
        steps.append(env.step(action))
    seen, (theta, speed) = steps[0][0], steps[1][4]["state"]
    assert seen.dtype == np.float32 and steps[0][1] == steps[1][1]
    assert_allclose(seen, [np.cos(theta), np.sin(theta), speed], rtol=1e-6)


def test_the_regret_of_a_linear_policy_solves_lyapunovs_equation(linear):
    """Under u = -x - v, the cost is x'Sx. Holding each control adds an error of the order of dt."""
    S = np.array([[2, 1], [1, 2]])
    result = swingup.regret(linear, lambda x: -x.sum(axis=1), 20, seed=5, dt=0.002, horizon=12, vectorized=True)
    assert_allclose(result.regret, np.einsum("ki,ij,kj->k", result.starts, S - P, result.starts), atol=0.01)
    assert result.finished.all() and (result.starts == linear.problem.sample(20, 5)).all()
    one_by_one, at_once = (swingup.regret(linear, lambda x: -x.sum(axis=-1), 3, horizon=1, vectorized=v) for v in (False, True))
    assert (one_by_one.regret == at_once.regret).all() and "had not finished" in str(at_once)


def test_the_optimal_controller_has_next_to_no_regret(pendulum, three):
    for f in (pendulum, three):
        result = swingup.regret(f, f.controller(), 4, dt=0.01, horizon=4)
        assert (result.regret > -1e-4).all() and (result.regret < 1e-3 * result.J).all()


def test_a_policy_that_leaves_the_sweep_has_no_mean(linear):
    with pytest.warns(swingup.NotOptimalWarning, match="1 uncovered"):
        result = swingup.regret(linear, lambda x: 1e3 * x[0], [[0, 0], [1, 0]], horizon=0.5)
    assert np.isnan(result.mean) and result.regret[0] == pytest.approx(0, abs=1e-9)


def test_a_state_that_blows_up_ends_its_episode(linear):
    env = swingup.Env(linear, dt=1)
    env.reset(seed=0)
    seen, reward, _, truncated, info = env.step(1e200)
    assert truncated and np.isfinite([*seen, reward]).all() and info["status"] == "invalid" and np.isnan(info["regret"])


def test_misuse_is_named(linear):
    env = swingup.Env(linear)
    with pytest.raises(swingup.Error, match="reset before step"):
        env.step(0)
    env.reset()
    for call, message in [
        (lambda: env.step(np.nan), "finite"), (lambda: env.step([1, 2]), "1 x 1 controls"),
        (lambda: env.reset(options={"x": 1}), "'state'"), (lambda: env.reset(options={"state": [np.inf, 0]}), "finite"),
        (lambda: env.reset(options={"state": np.zeros((2, 2))}), "one start"), (lambda: swingup.Env(linear, dt=0), "positive"),
        (lambda: swingup.Env(linear, observation="pixels"), "cos-sin"), (lambda: swingup.VectorEnv(linear, 0), "at least 1"),
        (lambda: swingup.regret(linear, sum, 0), "at least one"),
    ]:
        with pytest.raises(swingup.InputError, match=message):
            call()


@pytest.mark.filterwarnings("ignore:.*(infinity|normalized space)")  # advice on bounds, which are the problem's own
@pytest.mark.parametrize("options", [{}, {"observation": "cos-sin", "dtype": np.float32}])
def test_gymnasium_accepts_the_environments(pendulum, three, discounted, options):
    gymnasium = pytest.importorskip("gymnasium")
    from gymnasium.utils.env_checker import check_env
    for f in (pendulum, three, discounted):
        check_env(swingup.Env(f, dt=0.05, **options), skip_render_check=True)
    ours = swingup.VectorEnv(pendulum, 3, dt=0.05, horizon=0.1, **options)
    theirs = gymnasium.vector.AsyncVectorEnv([lambda: swingup.Env(pendulum, dt=0.05, horizon=0.1, **options)] * 3)
    steps = []
    for envs in (gymnasium.wrappers.vector.RecordEpisodeStatistics(ours), theirs):
        envs.reset(seed=0, options={"state": [3, 1]})
        steps.append([envs.step(np.ones((3, 1))) for _ in range(3)])
        assert steps[-1][0][0] in envs.observation_space
        envs.close()
    for our, their in zip(*steps):
        assert_allclose(our[1:4], their[1:4])
        assert_allclose(our[4]["regret"], their[4]["regret"])
