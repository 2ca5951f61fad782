# An unstable mode and a limited control: only states with |x| < 1 can reach the target.
# The run ends, is not certified, and says how much of the region is covered.
name: partly-reachable
states:
  - {name: x, range: [-2, 2]}
  - {name: y, range: [-2, 2]}
controls:
  - {name: u, limit: 1}
dynamics:
  x: x + u
  y: x - y
cost: x^2 + y^2 + u^2
