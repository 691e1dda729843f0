format: 1
name: slow-tasks
description: "Each task takes three seconds, and a burst of them comes at once"
bounds: [0, 0, 8, 8]
v_max: 0.5
horizon: 36
forbidden:
  - {name: vault, rect: [7, 0, 8, 2]}
teams:
  - {name: blue, robots: 4, plan: [[0, 2.5, 3.5], [18, 4, 4.5], [36, 3, 5.5]]}
tasks:
  - {at: [1, 1.5], appears: 1, expires: 18, duration: 3}
  - {at: [1.5, 6], appears: 1, expires: 18, duration: 3}
  - {at: [2.2, 6.8], appears: 1, expires: 18, duration: 3}
  - {at: [4.5, 2], appears: 1, expires: 18, duration: 3}
  - {at: [5.5, 5.5], appears: 1, expires: 18, duration: 3}
arrivals: {rate: 0.25, lifetime: 18, duration: 3}
