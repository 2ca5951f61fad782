"""The sweeps of the tests. All but the pendulum have closed forms."""
import numpy as np
import pytest

import swingup

# J = x'Px.
DOUBLE_INTEGRATOR = {
    "states": [{"name": "x", "range": (-2, 2)}, {"name": "v", "range": np.array([-2.0, 2.0])}],
    "controls": [{"name": "u", "limit": np.inf}],
    "params": {"r": 1},
    "dynamics": {"x": "v", "v": "u"},
    "cost": "x^2 + v^2 + r*u^2",
}
P = np.array([[3**0.5, 1], [1, 3**0.5]])


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("store")


@pytest.fixture(scope="session")
def linear(store):
    return swingup.solve(DOUBLE_INTEGRATOR, store=store, progress=False)


@pytest.fixture(scope="session")
def three(store):
    """The double integrator beside z' = w, whose J is z^2."""
    spec = DOUBLE_INTEGRATOR | {
        "states": [*DOUBLE_INTEGRATOR["states"], {"name": "z", "range": [-2, 2]}], "controls": ["u", "w"],
        "dynamics": {"x": "v", "v": "u", "z": "w"}, "cost": "x^2 + v^2 + u^2 + z^2 + w^2", "sampling": {"trajectories": 2000},
    }
    return swingup.solve(spec, store=store, progress=False)


@pytest.fixture(scope="session")
def discounted(store):
    """J = x^2 / 2, since 1/2 solves p^2 + 1.5 p = 1."""
    spec = {"states": ["x"], "controls": ["u"], "dynamics": {"x": "u"}, "cost": "x^2 + u^2", "discount": 1.5}
    return swingup.solve(spec, store=store, progress=False)


@pytest.fixture(scope="session")
def pendulum(store):
    return swingup.solve("pendulum", umax=4.0, store=store, progress=False)


def quadratic(x):
    return np.einsum("...i,ij,...j", x[..., :2], P, x[..., :2])
