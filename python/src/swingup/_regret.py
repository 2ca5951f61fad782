from __future__ import annotations

import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._controller import Controller
from ._episodes import Observation, Stepper
from ._errors import InputError, NotOptimalWarning
from ._function import Function
from ._pipe import Array

# Shares of J: a tail above the first hides much of a policy's regret, and one below the second is within the sweep's error.
LARGE_TAIL: float = 0.01
FADED_TAIL: float = 1e-5


@dataclass(frozen=True, eq=False)
class Regret:
    """A policy against the optimum, with an entry for each start.

    cost = spent + tail, where the tail is the optimal cost from the last state on, and regret = cost - J.
    Where J of the first or the last state is not known to be optimal, the regret is NaN and `status` says why.
    """

    starts: Array
    final: Array
    J: Array
    spent: Array
    tail: Array
    cost: Array
    regret: Array
    status: NDArray[np.str_]
    finished: NDArray[np.bool_]  # the tail is small; otherwise the policy's true regret is larger than the one given

    @property
    def mean(self) -> float:
        """Over the starts that have a J. NaN if one of their episodes ends without one, which it would be too kind to drop."""
        return self._summary(np.mean)

    @property
    def median(self) -> float:
        return self._summary(np.median)

    @property
    def worst(self) -> float:
        return self._summary(np.max)

    def _summary(self, statistic: Callable[[Array], np.floating[Any]]) -> float:
        known = self.regret[~np.isnan(self.J)]
        return float(statistic(known)) if len(known) else np.nan

    def _unknown(self) -> str:
        counts = Counter(self.status[self.status != "ok"].tolist())
        causes = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
        return causes and f"{sum(counts.values())} have no regret: their first or last state has no optimal J ({causes})"

    def __str__(self) -> str:
        text = f"regret over {len(self.J)} starts: mean {self.mean:.3g}, median {self.median:.3g}, worst {self.worst:.3g}"
        if not np.isnan(self.J).all():
            text += f"; mean J {np.nanmean(self.J):.3g}"
        if unfinished := np.count_nonzero(~self.finished & (self.status == "ok")):
            text += f"; {unfinished} had not finished, and are scored as if optimal from there on"
        return "; ".join(filter(None, [text, self._unknown()]))


def regret(f: Function, policy: Callable[[Array], ArrayLike], starts: int | ArrayLike = 100, *, seed: int = 0,
           dt: float | None = None, horizon: float | None = None, observation: Observation = "state",
           vectorized: bool = False) -> Regret:
    """Runs `policy` from seeded random starts, or from the given ones, under the rules of `Env`.

    The policy maps an observation to a control. Episodes run one after another, and a policy with a `reset` method has
    it called before each. A `vectorized` policy maps a batch of observations to a batch of controls, which is quicker.
    """
    stepper = Stepper(f, dt, horizon, observation)
    if isinstance(starts, (int, np.integer)):
        starts = f.problem.sample(max(int(starts), 0), seed)
    first = stepper.starts(starts)
    if len(first) == 0:
        raise InputError("there must be at least one start")
    together = vectorized or isinstance(policy, Controller)
    runs = [_run(stepper, policy, batch, together) for batch in np.split(first, 1 if together else len(first))]
    final, spent, last_cost, finite = (np.concatenate(parts) for parts in zip(*runs))

    optimal, first_status = stepper.optimum(first)
    rest, last_status = stepper.optimum(np.where(finite[:, None], final, np.nan))
    weight = stepper.gamma**stepper.steps
    tail = weight * rest
    if stepper.gamma < 1:
        # The discount can make the rest negligible wherever an episode has got to. That is judged by its last step's cost.
        faded = (last_status != "ok") & finite & (weight < FADED_TAIL) & (last_cost / (1 - stepper.gamma) < FADED_TAIL * spent)
        tail[faded], last_status[faded] = 0, "ok"
    result = Regret(first, final, optimal, spent, tail, spent + tail, spent + tail - optimal,
                    np.where(first_status != "ok", first_status, last_status),
                    tail <= LARGE_TAIL * np.maximum(optimal, f._cost_unit))
    if unknown := result._unknown():
        warnings.warn(f"of {len(first)} episodes, {unknown}", NotOptimalWarning, stacklevel=2)
    return result


def _run(stepper: Stepper, policy: Callable[[Array], ArrayLike], x: Array,
         together: bool) -> tuple[Array, Array, Array, NDArray[np.bool_]]:
    """Gives the last states, the discounted costs of the episodes and of their last steps, and which episodes stayed finite."""
    getattr(policy, "reset", lambda: None)()
    x, spent, last_cost, finite = x.copy(), np.zeros(len(x)), np.zeros(len(x)), np.ones(len(x), dtype=bool)
    for step in range(stepper.steps):
        if isinstance(policy, Controller):
            actions: ArrayLike = policy(x, step * stepper.dt)
        else:
            actions = policy(stepper.observe(x if together else x[0]))
        controls = stepper.controls(actions, len(x))
        x[finite], cost, arrived = stepper.advance(x[finite], controls[finite])
        last_cost[finite] = stepper.gamma**step * cost
        spent[finite] += last_cost[finite]
        finite[finite.copy()] = arrived
        if not finite.any():
            break
    return x, spent, last_cost, finite
