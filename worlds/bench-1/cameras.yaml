format: 1
name: cameras
description: "Fixed cameras watch the floor in front of two vaults"
bounds: [0, 0, 10, 8]
v_max: 0.5
horizon: 30
forbidden:
  - {name: west vault, rect: [1, 0, 3, 1]}
  - {name: east vault, rect: [7, 0, 9, 1]}
cameras:
  - {at: [2.5, 2.2], range: 1.5}
  - {at: [7.5, 2.2], range: 1.5}
teams:
  - {name: blue, robots: 4, plan: [[0, 2, 5], [30, 8, 5]]}
arrivals: {rate: 0.35, lifetime: 15}
