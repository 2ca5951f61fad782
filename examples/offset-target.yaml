# A pendulum held at an angle from upright. The cost is centred on the torque that holds it there.
name: offset-target
params: {g: 9.8, b: 0.1, angle: 0.5, hold: -g*sin(angle)}
states:
  - {name: theta, range: [-4, 4], period: 2*pi}
  - {name: thetadot, range: [-6, 6]}
controls:
  - {name: u}
dynamics:
  theta: thetadot
  thetadot: g*sin(theta) - b*thetadot + u
cost: 2 - 2*cos(theta - angle) + thetadot^2 + (u - hold)^2
target: {theta: angle, thetadot: 0}
