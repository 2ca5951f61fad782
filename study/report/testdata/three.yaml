states: [x, y, {name: z, label: ζ, unit: m}]
controls: [u, v, w]
dynamics: {x: u, y: v, z: w}
cost: x^2 + 4*y^2 + 9*z^2 + u^2 + v^2 + w^2
sampling: {trajectories: 16}
