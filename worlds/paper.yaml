# The paper's facts: 8 x 8 m, 0.5 m/s, 20 s, teams of 3, 1 and 1, co-observations at 8, 14 and 18 s.
# The paper gives no coordinates, so the geometry and the tasks are ours.
format: 1
name: paper
description: "The paper's scenario: of four tasks, two are served, one is dropped and one is never admitted"
bounds: [0, 0, 8, 8]
horizon: 20
v_max: 0.5
obstacles:
  - {name: zone 1, polygon: [[2.6, 6.3], [4.4, 6.3], [4.4, 6.9], [2.6, 6.9]]}
forbidden:
  - {name: zone 2, polygon: [[3.2, 0.3], [4.8, 0.3], [4.8, 1.3], [3.2, 1.3]]}
teams:
  - {name: blue, robots: 3, plan: [[0, 1.2, 4.0], [8, 3.0, 4.2], [14, 4.5, 4.2], [20, 6.0, 4.0]]}
  - {name: green, robots: 1, plan: [[0, 0.8, 6.0], [8, 2.9, 4.9], [11, 3.6, 5.6], [14, 4.4, 4.9], [18, 5.5, 5.8], [20, 6.1, 5.7]]}
  - {name: red, robots: 1, plan: [[0, 1.0, 7.5], [13, 5.2, 7.5], [18, 5.8, 6.45], [20, 6.4, 6.8]]}
coobservations:
  - {time: 8, teams: [blue, green]}
  - {time: 14, teams: [blue, green]}
  - {time: 18, teams: [green, red]}
tasks:
  - {name: valve, at: [1.5, 2.0], appears: 1}
  - {name: crate, at: [7.0, 1.2], appears: 3}
  - {name: spill, at: [2.2, 5.9], appears: 5.5}
  - {name: gauge, at: [2.6, 2.15], appears: 5.5}
