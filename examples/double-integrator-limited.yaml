# A unit mass pushed by a limited force. J is quadratic only where the limit is never met.
name: double-integrator-limited
params: {umax: 1}
states:
  - {name: x, range: [-3, 3]}
  - {name: v, range: [-3, 3]}
controls:
  - {name: u, limit: umax}
dynamics:
  x: v
  v: u
cost: x^2 + v^2 + u^2
