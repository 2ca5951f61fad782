"""What the environments and `regret` share: a batch of episodes under held controls."""
from __future__ import annotations

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._function import Function
from ._pipe import Array
from ._problem import Problem, as_vectors, positive

Observation = Literal["state", "cos-sin"]

HORIZON: float = 60  # slow time constants; the saturated pendulum needs about 35 to swing up and settle

# With a discount, an episode lasts so many of the discount's time constants if that is longer, up to LONGEST_HORIZON.
DISCOUNT_HORIZON: float = 16
LONGEST_HORIZON: float = 5 * HORIZON


def default_horizon(problem: Problem) -> float:
    fading = DISCOUNT_HORIZON / problem.discount if problem.discount > 0 else 0
    return min(max(HORIZON * problem.slow_time, fading), LONGEST_HORIZON * problem.slow_time)


def default_dt(problem: Problem) -> float:
    """A round step that resolves the fastest mode, though less finely where that would take too many steps."""
    longest = max(problem.fast_time / 10, min(problem.fast_time / 2, problem.slow_time / 200))
    decade = math.floor(math.log10(longest))
    return max(step for step in (float(f"{digit}e{decade}") for digit in (0.5, 1, 2, 5)) if step <= longest)


class Stepper:
    """Turns a sweep into a problem in discrete time."""

    def __init__(self, f: Function, dt: float | None, horizon: float | None, observation: Observation) -> None:
        if observation not in ("state", "cos-sin"):
            raise InputError(f"observation must be 'state' or 'cos-sin', not {observation!r}")
        self.f, self.problem, self.observation = f, f.problem, observation
        self.dt = default_dt(f.problem) if dt is None else positive("dt", dt)
        horizon = default_horizon(f.problem) if horizon is None else positive("horizon", horizon)
        self.steps = max(1, round(horizon / self.dt))
        self.gamma = math.exp(-f.problem.discount * self.dt)
        self._angles = np.flatnonzero(f.problem.period)
        self._first_turn = ((f.problem.low + f.problem.high - f.problem.period) / 2)[self._angles]

    def starts(self, states: ArrayLike) -> Array:
        starts = as_vectors(states, self.problem.states)
        if not np.isfinite(starts).all():
            raise InputError(f"a start must be finite, and not {starts[~np.isfinite(starts).all(axis=-1)][0]}")
        return starts.reshape(-1, starts.shape[-1]).copy()

    def controls(self, actions: ArrayLike, count: int) -> Array:
        """With one control, the last axis may be left out."""
        names = self.problem.controls
        controls = as_vectors(np.reshape(actions, (-1, 1)) if len(names) == 1 else actions, names).reshape(-1, len(names))
        if len(controls) != count:
            raise InputError(f"expected {count} x {len(names)} controls, and not the shape {np.shape(actions)}")
        if not np.isfinite(controls).all():
            raise InputError(f"a control must be finite, and not {controls[~np.isfinite(controls).all(axis=1)][0]}")
        return controls

    def advance(self, x: Array, u: Array) -> tuple[Array, Array, NDArray[np.bool_]]:
        return self.f._step(x, u, self.dt)

    def observe(self, x: Array) -> Array:
        """Wraps each periodic state into the turn round the middle of its range, or puts its cos and sin in its place."""
        angles, period = self._angles, self.problem.period[self._angles]
        seen = x.copy()
        if self.observation == "state":
            turned = x[..., angles] - self._first_turn
            seen[..., angles] = np.where((turned < 0) | (turned > period), self._first_turn + turned % period, x[..., angles])
            return seen
        phase = x[..., angles] * (2 * np.pi / period)
        seen[..., angles] = np.cos(phase)
        return np.insert(seen, angles + 1, np.sin(phase), axis=-1)

    def observation_bounds(self) -> tuple[Array, Array]:
        high = np.full(len(self.problem.states), np.inf)
        if self.observation == "cos-sin":
            high[self._angles] = 1
            high = np.insert(high, self._angles + 1, 1)
            return -high, high
        low = -high
        low[self._angles], high[self._angles] = self._first_turn, self._first_turn + self.problem.period[self._angles]
        return low, high

    def optimum(self, x: Array) -> tuple[Array, NDArray[np.str_]]:
        """J where it is known to be optimal, and the statuses."""
        rows = self.f._ask(x, None)
        return np.where(rows["status"] == b"ok", rows["numbers"][:, 0], np.nan), rows["status"].astype("U16")
