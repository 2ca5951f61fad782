# A linear system whose closed-loop poles are complex, so that trajectories spiral. J = x'Px.
name: oscillator
params: {ω: 2, ζ: 0.05}
states:
  - {name: x, range: [-2, 2]}
  - {name: v, range: [-4, 4]}
controls:
  - {name: u}
dynamics:
  x: v
  v: -ω**2*x - 2*ζ*ω*v + u
cost: x^2 + v^2 + u^2
