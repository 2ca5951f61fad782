# Two controls and a nonlinear rotation, which does no work: J = (1 + sqrt(2)) (x^2 + y^2).
name: two-controls
states:
  - {name: x, range: [-2, 2]}
  - {name: y, range: [-2, 2]}
controls:
  - {name: u}
  - {name: w}
dynamics:
  x: x + y*cos(x) + u
  y: y - x*cos(x) + w
cost: x^2 + y^2 + u^2 + w^2
