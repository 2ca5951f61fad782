# Four uncoupled copies of the pendulum preset. J is the sum of the copies' J.
name: pendulum-x4
params: {b: 0.1, g: 9.8}
states:
  - {name: th1, range: [-pi, pi], period: 2*pi}
  - {name: w1, range: [-8, 8]}
  - {name: th2, range: [-pi, pi], period: 2*pi}
  - {name: w2, range: [-8, 8]}
  - {name: th3, range: [-pi, pi], period: 2*pi}
  - {name: w3, range: [-8, 8]}
  - {name: th4, range: [-pi, pi], period: 2*pi}
  - {name: w4, range: [-8, 8]}
controls: [u1, u2, u3, u4]
dynamics:
  th1: w1
  w1: g*sin(th1) - b*w1 + u1
  th2: w2
  w2: g*sin(th2) - b*w2 + u2
  th3: w3
  w3: g*sin(th3) - b*w3 + u3
  th4: w4
  w4: g*sin(th4) - b*w4 + u4
cost: >-
  2 - 2*cos(th1) + w1^2 + u1^2
  + 2 - 2*cos(th2) + w2^2 + u2^2
  + 2 - 2*cos(th3) + w3^2 + u3^2
  + 2 - 2*cos(th4) + w4^2 + u4^2
