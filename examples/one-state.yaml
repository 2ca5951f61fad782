# One state. With f = x - x^3, the HJB equation gives J' = 2 f + 2 sign(x) sqrt(f^2 + x^2).
name: one-state
states:
  - {name: x, range: [-2, 2]}
controls:
  - {name: u}
dynamics:
  x: x - x^3 + u
cost: x^2 + u^2
