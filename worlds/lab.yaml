# A room of the size that TurtleBot3 Burgers are run in, at their 0.22 m/s.
format: 1
name: lab
description: "A small room, slow enough for the burger robot"
bounds: [0, 0, 6, 4.5]
horizon: 40
v_max: 0.22
robot: burger
obstacles:
  - {name: desk, polygon: [[2.2, 3.6], [3.8, 3.6], [3.8, 4.5], [2.2, 4.5]]}
forbidden:
  - {name: cabinet, polygon: [[5.2, 0], [6, 0], [6, 0.6], [5.2, 0.6]]}
teams:
  - {name: blue, robots: 3, plan: [[0, 0.9, 2.0], [20, 2.8, 2.4], [40, 4.8, 3.0]]}
  - {name: green, robots: 1, plan: [[0, 5.2, 3.9], [10, 4.3, 3.1], [20, 2.9, 3.1], [30, 1.6, 3.1], [40, 0.7, 3.9]]}
coobservations:
  - {time: 20, teams: [blue, green]}
tasks:
  - {name: cable, at: [1.2, 0.5], appears: 2}
  - {name: chair, at: [2.9, 0.9], appears: 12}
