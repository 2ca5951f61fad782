# The plant of Gymnasium's Pendulum-v1, a uniform rod: thetadot' = 15 sin(theta) + 3 u.
# Gymnasium's own reward differs from this cost, and it steps 0.05 s at a time and clips the
# speed at 8, so J here is not its optimal return.
name: gymnasium-pendulum
params: {m: 0.75, l: 2/3, g: 10, b: 0, umax: 2}
states:
  - {name: theta, range: [-pi, pi], period: 2*pi}
  - {name: thetadot, range: [-8, 8]}
controls:
  - {name: u, limit: umax}
dynamics:
  theta: thetadot
  thetadot: (m*g*l*sin(theta) - b*thetadot + u) / (m*l^2)
cost: 2 - 2*cos(theta) + thetadot^2 + u^2
