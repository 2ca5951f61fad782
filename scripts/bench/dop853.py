"""Integrates the benchmark's seeds with SciPy's DOP853. Input and output are those of odeint.cpp."""

import math
import sys
import time
from collections.abc import Sequence

from scipy.integrate import solve_ivp

G = 9.8


def pendulum(_: float, z: Sequence[float], limit: float) -> list[float]:
    angle, speed, p_angle, p_speed, _cost = z
    s, c, u = math.sin(angle), math.cos(angle), max(-limit, min(limit, -p_speed / 2))
    return [
        -speed,
        -(G * s - 0.1 * speed + u),
        2 * s + p_speed * G * c,
        2 * speed + p_angle - 0.1 * p_speed,
        2 - 2 * c + speed**2 + u**2,
    ]


def cartpole(_: float, z: Sequence[float], pole: float) -> list[float]:
    v, angle, w, p_v, p_angle, p_w, _cost = z
    s, c = math.sin(angle), math.cos(angle)
    mass, mass_slope = 1 + pole * s * s, 2 * pole * s * c
    u = -(p_v - p_w * c) / mass / 2
    cart = (u + pole * s * (w * w - G * c)) / mass
    swing = (-u * c - pole * w * w * s * c + (1 + pole) * G * s) / mass
    cart_slope = pole * (c * (w * w - G * c) + G * s * s) - cart * mass_slope
    swing_slope = u * s - pole * w * w * (c * c - s * s) + (1 + pole) * G * c - swing * mass_slope
    return [
        -cart,
        -w,
        -swing,
        2 * v,
        2 * s + (p_v * cart_slope + p_w * swing_slope) / mass,
        2 * w + p_angle + 2 * pole * s * w * (p_v - p_w * c) / mass,
        2 - 2 * c + w * w + v * v + u * u,
    ]


def main() -> None:
    systems = {"pendulum": (pendulum, math.inf), "pendulum-saturated": (pendulum, 2.0), "cartpole": (cartpole, 0.2)}
    rate, parameter = systems[sys.argv[1]]
    span = (0.0, float(sys.argv[2]))
    starts = [[float(word) for word in line.split()] for line in sys.stdin]
    began = time.process_time()
    ends = [solve_ivp(rate, span, z, "DOP853", rtol=3e-14, atol=1e-15, args=(parameter,)).y[:, -1] for z in starts]
    print((time.process_time() - began) / len(starts))
    for z in ends:
        print(*(f"{v:.17g}" for v in z))


if __name__ == "__main__":
    main()
