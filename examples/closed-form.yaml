# A nonlinear system whose value function is known: J = x1^2/2 + x2^2.
name: closed-form
states:
  - {name: x1, range: [-2, 2]}
  - {name: x2, range: [-2, 2]}
controls:
  - {name: u}
dynamics:
  x1: -x1 + x2
  x2: -x1/2 - x2*(1 - (cos(2*x1) + 2)^2)/2 + (cos(2*x1) + 2)*u
cost: x1^2 + x2^2 + u^2
