from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._binary import PathLike, locate_store
from ._controller import Controller
from ._errors import InputError, NoAnswerError, NotOptimalWarning
from ._pipe import MAX_ROWS, Array, Op, Pipe, Rows, layout
from ._problem import Problem, as_vectors, problem_of

# Solving for this many states takes a second or so, which is how long another thread may have to wait.
SOLVED_AT_A_TIME: int = 256


@dataclass(frozen=True, eq=False)
class Answers:
    """Everything about some states. Only where `ok` is true are the numbers those of the optimum."""

    J: Array
    control: Array
    gradient: Array
    end: Array  # the equilibrium that is reached; NaN if the trajectory never settles
    status: NDArray[np.str_]  # ok, upper-bound, estimate, uncovered, unresolved or invalid
    ok: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A row for each of the integrator's uneven steps. J is the cost still to come."""

    time: Array
    x: Array
    control: Array
    J: Array
    gradient: Array
    status: str


class Function:
    """The optimal value function of a finished sweep; see `solve` and `open`.

    States have the shape (..., n). `exact=None` interpolates where the sweep can do so at its full accuracy, and
    otherwise solves for a trajectory. `exact=True` always solves, and `exact=False` accepts a rough estimate.
    A Function may be shared by threads, inherited by a fork, and pickled.
    """

    def __init__(self, name: str, store: PathLike | None = None) -> None:
        self.name: str = name
        self.store: str = locate_store(store)
        self._pipe = Pipe(name, self.store)
        greeting = self._pipe.greet()
        self.problem: Problem = problem_of(greeting)
        self.certificate: dict[str, Any] = greeting["certificate"]  # as `swingup certify --json` prints it
        self._interpolates: bool = greeting["interpolates"]
        self._cost_unit: float = greeting["cost_unit"]
        self._n, self._m = len(self.problem.states), len(self.problem.controls)
        self._answer_layout, self._step_layout = layout(1 + self._m + 2 * self._n), layout(1 + self._n)
        if not self.certificate["certified"]:
            failed = "; ".join(f"{c['name']}: {c['detail']}" for c in self.certificate["conditions"]
                               if c["checked"] and not c["passed"])
            warnings.warn(f"the sweep {name!r} is not certified ({failed})", NotOptimalWarning, stacklevel=3)

    def J(self, x: ArrayLike, exact: bool | None = None) -> Array:
        """The optimal cost, of shape (...). NaN where the status is not ok."""
        return self._optimal(x, exact, 0)

    def control(self, x: ArrayLike, exact: bool | None = None) -> Array:
        """The optimal control, of shape (..., m). NaN where the status is not ok."""
        return self._optimal(x, exact, slice(1, 1 + self._m))

    def gradient(self, x: ArrayLike, exact: bool | None = None) -> Array:
        """The gradient of J, of shape (..., n). NaN where the status is not ok."""
        return self._optimal(x, exact, slice(1 + self._m, 1 + self._m + self._n))

    def at(self, x: ArrayLike, exact: bool | None = None) -> Answers:
        """All of them with their statuses, and with the numbers of an upper bound or an estimate too."""
        rows = self._ask(x, exact)
        cost, control, gradient, end = (
            part.copy() for part in np.split(rows["numbers"], np.cumsum([1, self._m, self._n]), axis=-1))
        return Answers(cost[..., 0][()], control, gradient, end, rows["status"].astype(str)[()], rows["status"] == b"ok")

    def trajectory(self, x: ArrayLike) -> Trajectory:
        """The optimal trajectory from one state, until its cost is spent."""
        start = as_vectors(x, self.problem.states)
        if start.ndim != 1:
            raise InputError(f"a trajectory starts from one state, of shape ({self._n},), and not {start.shape}")
        rows = self._pipe.ask(Op.TRAJECTORY, start[None], layout(2 + 2 * self._n + self._m))
        status = rows["status"][0].decode()
        time, cost, states, control, gradient = (
            part.copy() for part in np.split(rows["numbers"], np.cumsum([1, 1, self._n, self._m]), axis=-1))
        if np.isnan(time[0, 0]):
            raise NoAnswerError(f"there is no optimal trajectory from {start}: the state is {status}")
        if status != "ok":
            warnings.warn(f"the trajectory from {start} is not known to be optimal: {status}", NotOptimalWarning, stacklevel=2)
        return Trajectory(time[:, 0], states, control, cost[:, 0], gradient, status)

    def controller(self, dt: float | None = None) -> Controller:
        """The optimal controller for an episode, or for a batch of them. `dt` is the time between its calls."""
        return Controller(self._pipe, self.problem, dt, follows=not self._interpolates)

    def close(self) -> None:
        """Ends the process behind this object, and frees its memory. The next call starts another."""
        self._pipe.close()

    def __enter__(self) -> Function:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"swingup.open({self.name!r}, store={self.store!r})"

    def _ask(self, x: ArrayLike, exact: bool | None) -> Rows:
        states = as_vectors(x, self.problem.states)
        op = Op.BEST if exact is None else Op.EXACT if exact else Op.QUICK
        at_a_time = MAX_ROWS if self._interpolates and not exact else SOLVED_AT_A_TIME
        return self._pipe.ask(op, states.reshape(-1, self._n), self._answer_layout, at_a_time).reshape(states.shape[:-1])

    def _optimal(self, x: ArrayLike, exact: bool | None, columns: int | slice) -> Array:
        rows = self._ask(x, exact)
        status, numbers = rows["status"], rows["numbers"][..., columns].copy()
        accepted = status == b"ok"
        if not accepted.all():
            if exact is not None and not exact:
                accepted |= status == b"estimate"
            numbers[~accepted] = np.nan
            if bounded := np.count_nonzero(status == b"upper-bound"):
                warnings.warn(f"{bounded} of {status.size} states have only an upper bound, and are given as NaN; "
                              "`at` has their numbers", NotOptimalWarning, stacklevel=3)
        result: Array = numbers[()]
        return result

    def _step(self, x: Array, u: Array, dt: float) -> tuple[Array, Array, NDArray[np.bool_]]:
        """Holds each row of u for dt. Gives the states, the discounted costs, and whether each stayed finite."""
        rows = self._pipe.ask(Op.STEP, np.concatenate([np.full((len(x), 1), dt), x, u], axis=1), self._step_layout)
        return rows["numbers"][:, 1:].copy(), rows["numbers"][:, 0].copy(), rows["status"] == b"ok"


def open(name: str, store: PathLike | None = None) -> Function:
    """Opens a finished sweep. `store` is a folder or s3://bucket/prefix; by default $SWINGUP_STORE, or ./swingup-data."""
    return Function(name, store)
