"""The optimal value function of a control problem: as arrays, as a controller and as an environment.

>>> f = swingup.solve("pendulum", umax=4)
>>> f.J([3.14, 0])
"""
from typing import TYPE_CHECKING, Any

from ._controller import Controller
from ._errors import Error, InputError, NoAnswerError, NotOptimalWarning
from ._function import Answers, Function, Trajectory, open
from ._problem import Problem
from ._regret import Regret, regret
from ._solve import solve

if TYPE_CHECKING:
    from ._env import Env, VectorEnv

__all__ = [
    "Answers", "Controller", "Env", "Error", "Function", "InputError", "NoAnswerError", "NotOptimalWarning", "Problem",
    "Regret", "Trajectory", "VectorEnv", "open", "regret", "solve",
]


def __getattr__(name: str) -> Any:
    """Imports Gymnasium, which is slow, only for those who ask for an environment."""
    if name in ("Env", "VectorEnv"):
        from . import _env
        return getattr(_env, name)
    raise AttributeError(f"module 'swingup' has no attribute {name!r}")
