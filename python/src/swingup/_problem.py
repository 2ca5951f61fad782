from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._pipe import Array


@dataclass(frozen=True, eq=False)
class Problem:
    """The control problem of a sweep. Arrays are in the order of `states` or of `controls`."""

    states: tuple[str, ...]
    controls: tuple[str, ...]
    low: Array
    high: Array
    period: Array  # 0 for a state that is not periodic
    control_low: Array
    control_high: Array
    target: Array
    discount: float  # the rate rho of exp(-rho t)
    fast_time: float  # the shortest and the longest time constant of the closed loop at the target
    slow_time: float
    spec: str  # as YAML

    def sample(self, count: int, seed: int | np.random.Generator | None = 0) -> Array:
        """Draws states evenly from the ranges."""
        return np.random.default_rng(seed).uniform(self.low, self.high, (count, len(self.states)))


def problem_of(greeting: dict[str, Any]) -> Problem:
    def column(kind: str, key: str, unlimited: float = 0) -> Array:
        return np.array([unlimited if entry[key] is None else entry[key] for entry in greeting[kind]], dtype=float)

    return Problem(
        tuple(x["name"] for x in greeting["states"]), tuple(u["name"] for u in greeting["controls"]),
        column("states", "low"), column("states", "high"), column("states", "period"),
        column("controls", "low", -np.inf), column("controls", "high", np.inf), np.array(greeting["target"], dtype=float),
        greeting["discount"], greeting["fast_time"], greeting["slow_time"], greeting["spec"])


def as_vectors(values: ArrayLike, names: tuple[str, ...]) -> Array:
    """Checks that the last axis holds a number for each name. With one name, a lone number will do."""
    if type(values) is not np.ndarray:
        if isinstance(values, np.ma.MaskedArray):
            values = np.where(values.mask, np.nan, values.data)
        elif hasattr(values, "columns") and all(name in getattr(values, "columns") for name in names):
            frame: Any = values  # its columns may stand in any order
            values = np.stack([frame[name] for name in names], axis=-1)
    try:
        array: Array = np.asarray(values).astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"expected real numbers for {', '.join(names)}: {error}") from None
    if array.ndim == 0 and len(names) == 1:
        return array.reshape(1)
    if array.shape[-1:] != (len(names),):
        raise InputError(f"expected the shape (..., {len(names)}), for {', '.join(names)}, and not {array.shape}")
    return array


def positive(name: str, value: float) -> float:
    if not 0 < value < np.inf:
        raise InputError(f"{name} must be a positive number, not {value}")
    return float(value)
