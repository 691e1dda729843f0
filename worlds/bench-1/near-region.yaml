format: 1
name: near-region
description: "Every task lies along the edge of a long forbidden strip"
bounds: [0, 0, 10, 6]
v_max: 0.5
horizon: 36
forbidden:
  - {name: strip, rect: [0, 0, 10, 1]}
teams:
  - {name: blue, robots: 5, plan: [[0, 2.5, 3.8], [36, 7.5, 3.8]]}
arrivals: {rate: 0.25, lifetime: 20, rect: [0.5, 1.35, 9.5, 2.2]}
