# The world of most sweeps in sweeps/.
format: 1
name: patrol
description: "Teams of four and two cross a hall with random tasks, some too near the vault to serve securely"
bounds: [0, 0, 10, 8]
horizon: 30
v_max: 0.5
obstacles:
  - {polygon: [[2.5, 6.2], [4, 6.2], [4, 6.8], [2.5, 6.8]]}
  - {polygon: [[7, 2.2], [7.5, 2.2], [7.5, 3.2], [7, 3.2]]}
forbidden:
  - {name: vault, polygon: [[4, 0], [6, 0], [6, 1], [4, 1]]}
teams:
  - {name: blue, robots: 4, plan: [[0, 1.5, 4], [15, 5, 4.4], [30, 8.5, 4.4]]}
  - {name: green, robots: 2, plan: [[0, 8.5, 6.5], [15, 5, 5.1], [30, 1.5, 5.5]]}
coobservations:
  - {time: 15, teams: [blue, green]}
arrivals: {rate: 0.4, lifetime: 15}
