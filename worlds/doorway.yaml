# Two teams meet at a door and take it in turn, from opposite sides. Each then crosses the other's track.
format: 1
name: doorway
description: "Two teams cross through one door, with tasks on the other side of the wall"
bounds: [0, 0, 10, 7]
horizon: 30
v_max: 0.5
obstacles:
  - {polygon: [[4.9, 0], [5.1, 0], [5.1, 3.05], [4.9, 3.05]]}
  - {polygon: [[4.9, 3.95], [5.1, 3.95], [5.1, 7], [4.9, 7]]}
forbidden:
  - {name: lab, polygon: [[0, 0], [1.6, 0], [1.6, 0.9], [0, 0.9]]}
teams:
  - {name: blue, robots: 3, plan: [[0, 1.5, 5], [7, 3.6, 3.5], [15, 6.2, 3.5], [30, 8.8, 1.5]]}
  - {name: orange, robots: 3, plan: [[0, 8.5, 1.2], [12, 6.0, 2.8], [15, 6.0, 2.8], [18, 5.7, 3.5], [24, 3.8, 3.5], [30, 2.4, 4.8]]}
coobservations:
  - {time: 15, teams: [blue, orange]}
tasks:
  - {name: lamp, at: [3.6, 6.0], appears: 1}
  - {name: hose, at: [8.6, 3.6], appears: 2}
  - {name: vent, at: [5.7, 5.6], appears: 9}
  - {name: drain, at: [4.2, 2.0], appears: 19}
