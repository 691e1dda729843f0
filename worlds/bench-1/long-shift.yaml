format: 1
name: long-shift
description: "One team drives round a forbidden core for two minutes"
bounds: [0, 0, 11, 11]
v_max: 0.5
horizon: 120
forbidden:
  - {name: core, rect: [5, 5, 6, 6]}
teams:
  - {name: blue, robots: 3, plan: [[0, 2, 2], [30, 9, 2], [60, 9, 9], [90, 2, 9], [120, 2, 2]]}
arrivals: {rate: 0.25, lifetime: 25}
