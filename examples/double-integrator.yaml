# A unit mass pushed by a force. J = sqrt(3) x^2 + 2 x v + sqrt(3) v^2.
# With `--set qv=0` the state cost is only semidefinite, and J = sqrt(2) x^2 + 2 x v + sqrt(2) v^2.
name: double-integrator
params: {qv: 1}
states:
  - {name: x, range: [-3, 3]}
  - {name: v, range: [-3, 3]}
controls:
  - {name: u}
dynamics:
  x: v
  v: u
cost: x^2 + qv*v^2 + u^2
