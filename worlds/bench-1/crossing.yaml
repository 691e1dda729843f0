format: 1
name: crossing
description: "Two teams meet in one door with their tasks beyond it, where the security filter prevents collisions"
bounds: [0, 0, 10, 7]
v_max: 0.5
horizon: 30
obstacles:
  - {wall: [[5, 0], [5, 3.05]], thickness: 0.2}
  - {wall: [[5, 3.95], [5, 7]], thickness: 0.2}
forbidden:
  - {name: lab, rect: [0, 0, 1.6, 0.9]}
teams:
  - {name: blue, robots: 4, plan: [[0, 1.5, 5], [7, 3.6, 3.5], [15, 6.2, 3.5], [30, 8.8, 1.5]]}
  - {name: orange, robots: 4, plan: [[0, 8.5, 1.2], [12, 6, 2.8], [15, 6, 2.8], [18, 5.7, 3.5], [24, 3.8, 3.5], [30, 2.4, 4.8]]}
coobservations:
  - {time: 15, teams: [blue, orange]}
arrivals: {rate: 0.5, lifetime: 15, rect: [3, 1.5, 7, 5.5]}
