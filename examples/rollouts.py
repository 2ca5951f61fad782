"""Writes rollouts of a simple controller on pendulum-saturated, for `swingup score`."""
import math
import random

PERIOD: float = 0.02
SUBSTEPS: int = 20
H: float = PERIOD / SUBSTEPS


def acceleration(theta: float, thetadot: float, u: float) -> float:
    return 9.8 * math.sin(theta) - 0.1 * thetadot + u


def control(theta: float, thetadot: float) -> float:
    """Pumps energy, and balances near the top. Put your own policy here."""
    angle = math.remainder(theta, 2 * math.pi)
    excess = thetadot**2 / 2 + 9.8 * (math.cos(theta) - 1)
    u = -19.7 * angle - 6.25 * thetadot if abs(angle) < 0.3 else (0.1 - 0.3 * excess) * thetadot
    return max(-2.0, min(2.0, u))


random.seed(1)
print("episode,time,theta,thetadot,u")
for episode in range(5):
    theta, thetadot = random.uniform(-3, 3), random.uniform(-3, 3)
    for step in range(750):
        u = control(theta, thetadot)
        print(episode, step * PERIOD, theta, thetadot, u, sep=",")
        for _ in range(SUBSTEPS):  # the midpoint rule
            middle, speed = theta + H / 2 * thetadot, thetadot + H / 2 * acceleration(theta, thetadot, u)
            theta, thetadot = theta + H * speed, thetadot + H * acceleration(middle, speed, u)
