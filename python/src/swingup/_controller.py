from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, NoAnswerError, NotOptimalWarning
from ._pipe import Array, Op, Pipe, layout
from ._problem import Problem, as_vectors, positive


class Controller:
    """The optimal feedback law: `u = controller(x, t)`.

    A sweep that interpolates ignores the time. Any other solves for the trajectory from the first state, follows it
    in time with feedback, and solves again if the state strays. Without `t` the time advances by `dt` at each call;
    without either, each call solves afresh. States of shape (..., n) are that many episodes.
    """

    def __init__(self, pipe: Pipe, problem: Problem, dt: float | None, follows: bool) -> None:
        self._pipe, self._problem, self._follows = pipe, problem, follows
        self._episodes: Array = np.empty(0)  # their numbers in the process
        self._layout = layout(len(problem.controls))
        self._calls, self._began, self._warned = 0, 0.0, False
        self.dt: float | None = None if dt is None else positive("dt", dt)
        self.status: NDArray[np.str_] = np.array("")  # of the last call's answers

    def reset(self) -> None:
        """Starts a new episode, as does a time that is back at the first."""
        self._pipe.unused.extend(self._episodes.tolist())
        self._episodes, self._calls, self._warned = np.empty(0), 0, False

    __del__ = reset

    def __reduce__(self) -> tuple[Any, ...]:
        return Controller, (self._pipe, self._problem, self.dt, self._follows)

    def __call__(self, x: ArrayLike, t: float | None = None) -> Array:
        """The control, of shape (..., m). Raises NoAnswerError if a state has none."""
        states = as_vectors(x, self._problem.states)
        if t is not None and not (np.ndim(t) == 0 and np.isfinite(t)):
            raise InputError(f"the time must be one finite number, not {t}; the call is controller(x, t)")
        flat = states.reshape(-1, states.shape[-1])
        restarted = self.dt is None if t is None else t <= self._began
        if len(flat) != len(self._episodes) or (self._follows and restarted):
            self.reset()
            self._began = t or 0.0
            self._episodes = self._pipe.number_episodes(len(flat))
        request = np.empty((len(flat), 2 + flat.shape[1]))
        request[:, 0], request[:, 1], request[:, 2:] = self._episodes, self._calls * (self.dt or 0) if t is None else t, flat
        rows = self._pipe.ask(Op.CONTROL, request, self._layout).reshape(states.shape[:-1])
        self._calls += 1
        self.status = rows["status"].astype(str)[()]
        controls: Array = rows["numbers"].copy()
        if not (rows["status"] == b"ok").all():
            self._complain(flat, controls.reshape(len(flat), -1), np.ravel(self.status))
        return controls

    def _complain(self, states: Array, controls: Array, status: NDArray[np.str_]) -> None:
        for i in np.flatnonzero(np.isnan(controls[:, 0])):
            raise NoAnswerError(f"there is no optimal control at {states[i]}: the state is {status[i]}")
        if not self._warned:
            self._warned, first = True, np.argmax(status != "ok")
            warnings.warn(f"the control at {states[first]} is not known to be optimal: {status[first]}",
                          NotOptimalWarning, stacklevel=3)
