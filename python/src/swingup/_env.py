"""Gymnasium environments. Without Gymnasium they still reset and step, but have no spaces."""
from __future__ import annotations

import importlib
import importlib.util
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._episodes import Observation, Stepper
from ._errors import Error, InputError
from ._function import Function
from ._pipe import Array

Info = dict[str, Any]
Flags = NDArray[np.bool_]

gymnasium: Any = importlib.import_module("gymnasium") if importlib.util.find_spec("gymnasium") else None


class _Seeded:
    """The part of Gymnasium's base classes that is used here."""

    metadata: dict[str, Any] = {}
    np_random: np.random.Generator

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> Any:
        if seed is not None or not hasattr(self, "np_random"):
            self.np_random = np.random.default_rng(seed)

    def close(self) -> None:
        pass

    if not TYPE_CHECKING:
        def __getattr__(self, name: str) -> Any:
            hint = "; spaces need Gymnasium: pip install gymnasium" if name.endswith("_space") else ""
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}{hint}")


if TYPE_CHECKING or gymnasium is None:
    _Env = _Seeded
    _VectorEnv = _Seeded
else:
    _Env, _VectorEnv = gymnasium.Env, gymnasium.vector.VectorEnv


class _Batch(Stepper):
    """The running episodes of an environment."""

    def __init__(self, f: Function, count: int, dt: float | None, horizon: float | None, observation: Observation,
                 regret: bool, dtype: DTypeLike) -> None:
        super().__init__(f, dt, horizon, observation)
        self.count, self.scored, self.dtype = count, regret, np.dtype(dtype)
        self.random: np.random.Generator | None = None
        self.x: Array = np.zeros((count, len(f.problem.states)))
        self.taken = np.zeros(count, dtype=int)
        self.J: Array = np.full(count, np.nan)
        self.status: NDArray[np.str_] = np.full(count, "", dtype="U16")

    def spaces(self) -> tuple[Any, Any]:
        """Of one observation and of one action."""
        bounds = self.observation_bounds(), (self.problem.control_low, self.problem.control_high)
        seen, acted = (gymnasium.spaces.Box(low.astype(self.dtype), high.astype(self.dtype), dtype=self.dtype.type)
                       for low, high in bounds)
        return seen, acted

    def reset(self, random: np.random.Generator, options: Info | None) -> tuple[NDArray[Any], Info]:
        options = options or {}
        if unknown := set(options) - {"state"}:
            raise InputError(f"the only option of reset is 'state', and not {unknown.pop()!r}")
        starts = self.starts(options["state"]) if "state" in options else self.problem.sample(self.count, random)
        if len(starts) not in (1, self.count):
            raise InputError(f"expected one start for each of {self.count} environments, and not {len(starts)}")
        self.x[:], self.taken[:], self.random = starts, 0, random
        return self._report(np.zeros(self.count), np.ones(self.count, dtype=bool))

    def step(self, actions: ArrayLike, restart: Flags) -> tuple[NDArray[Any], Array, Flags, Info]:
        """Episodes marked in `restart` ignore their action and begin anew."""
        if self.random is None:
            raise Error("call reset before step")
        self.x, cost, finite = self.advance(self.x, self.controls(actions, self.count))
        self.taken += 1
        if restart.any():
            self.x[restart] = self.problem.sample(np.count_nonzero(restart), self.random)
            self.taken[restart], cost[restart], finite[restart] = 0, 0, True
        seen, info = self._report(np.where(finite, cost, np.nan), restart)
        return seen, -cost, (self.taken >= self.steps) | ~finite, info

    def _report(self, cost: Array, started: Flags) -> tuple[NDArray[Any], Info]:
        info: Info = {"state": self.x.copy(), "time": self.taken * self.dt}
        if self.scored:
            before, status_before = self.J, self.status
            self.J, self.status = self.optimum(self.x)
            info["J"] = self.J.copy()
            info["regret"] = np.where(started, 0, cost + self.gamma * self.J - before)
            # The status vouches for the regret, which rests on both ends of the step.
            info["status"] = np.where(np.isnan(cost), "invalid",
                                      np.where(started | (self.status != "ok"), self.status, status_before))
        return self.observe(self.x).astype(self.dtype, copy=False), info


class Env(_Env):
    """A Gymnasium environment whose optimum is known.

    A step holds the action, clipped to its limits, for `dt`, and integrates the spec's own dynamics. The reward is
    minus the integral of the cost, so the return under the discount factor `gamma` is minus the episode's cost.
    An episode is truncated after the time `horizon`, or if its state blows up, and never terminates.

    `info` has "state" and "time". Unless `regret` is false it also has "J" of the new state, and the step's "regret",
    cost + gamma J(new) - J(old). A J that is not known to be optimal is NaN, and "status" then says why.
    """

    def __init__(self, f: Function, dt: float | None = None, *, horizon: float | None = None,
                 observation: Observation = "state", regret: bool = True, dtype: DTypeLike = np.float64) -> None:
        self._batch = _Batch(f, 1, dt, horizon, observation, regret, dtype)
        self.dt: float = self._batch.dt
        self.gamma: float = self._batch.gamma
        if gymnasium is not None:
            self.observation_space, self.action_space = self._batch.spaces()

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[NDArray[Any], Info]:
        """Starts from a random state of the ranges, or from options["state"]."""
        super().reset(seed=seed)
        seen, info = self._batch.reset(self.np_random, options)
        return seen[0], _first(info)

    def step(self, action: ArrayLike) -> tuple[NDArray[Any], float, bool, bool, Info]:
        seen, reward, truncated, info = self._batch.step(action, np.zeros(1, dtype=bool))
        return seen[0], float(reward[0]), False, bool(truncated[0]), _first(info)


def _first(info: Info) -> Info:
    return {key: values[0] if values.ndim > 1 else values[0].item() for key, values in info.items()}


class VectorEnv(_VectorEnv):
    """`num_envs` copies of Env, stepped in one call. An episode that has ended is reset by the next step."""

    def __init__(self, f: Function, num_envs: int, dt: float | None = None, *, horizon: float | None = None,
                 observation: Observation = "state", regret: bool = True, dtype: DTypeLike = np.float64) -> None:
        if num_envs < 1:
            raise InputError(f"num_envs must be at least 1, not {num_envs}")
        self._batch = _Batch(f, num_envs, dt, horizon, observation, regret, dtype)
        self._ended: Flags = np.zeros(num_envs, dtype=bool)
        self.num_envs: int = num_envs
        self.dt: float = self._batch.dt
        self.gamma: float = self._batch.gamma
        if gymnasium is not None:
            self.metadata = {"render_modes": [], "autoreset_mode": gymnasium.vector.AutoresetMode.NEXT_STEP}
            self.single_observation_space, self.single_action_space = self._batch.spaces()
            self.observation_space = gymnasium.vector.utils.batch_space(self.single_observation_space, num_envs)
            self.action_space = gymnasium.vector.utils.batch_space(self.single_action_space, num_envs)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[NDArray[Any], Info]:
        """Starts from random states of the ranges, or from options["state"]."""
        super().reset(seed=seed)
        seen, info = self._batch.reset(self.np_random, options)
        self._ended = np.zeros(self.num_envs, dtype=bool)
        return seen, self._with_masks(info)

    def step(self, actions: ArrayLike) -> tuple[NDArray[Any], Array, Flags, Flags, Info]:
        seen, rewards, truncated, info = self._batch.step(actions, self._ended)
        self._ended = truncated.copy()
        return seen, rewards, np.zeros(self.num_envs, dtype=bool), truncated, self._with_masks(info)

    def _with_masks(self, info: Info) -> Info:
        """Gymnasium marks which environments have each key."""
        return info | {"_" + key: np.ones(self.num_envs, dtype=bool) for key in info}
