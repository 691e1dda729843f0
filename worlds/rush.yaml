# Two bursts, each with more tasks than there are spare robots, so shadow agents drop some.
format: 1
name: rush
description: "More tasks than robots: two bursts, in which shadow agents drop what cannot be served"
bounds: [-5, -3.5, 5, 3.5]
horizon: 30
v_max: 0.5
forbidden:
  - {name: server room, polygon: [[-1, 2.7], [1, 2.7], [1, 3.5], [-1, 3.5]]}
teams:
  - {name: blue, robots: 4, plan: [[0, -3, -0.6], [30, 3, -0.6]]}
tasks:
  - {name: A, at: [-3.6, 0.9], appears: 1, expires: 12}
  - {name: B, at: [-2.0, 1.2], appears: 1, expires: 12}
  - {name: C, at: [-3.2, -2.4], appears: 1, expires: 12}
  - {name: D, at: [-1.2, -2.3], appears: 1, expires: 9}
  - {name: E, at: [-0.5, 0.6], appears: 1, expires: 9}
  - {name: F, at: [-0.6, -2.6], appears: 14, expires: 24}
  - {name: G, at: [1.2, -2.2], appears: 14, expires: 24}
  - {name: H, at: [1.0, 0.9], appears: 14, expires: 24}
  - {name: I, at: [2.6, 0.7], appears: 14, expires: 22}
  - {name: J, at: [2.8, -2.0], appears: 14, expires: 22}
