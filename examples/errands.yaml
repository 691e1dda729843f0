format: 1
name: errands
description: "One anchor and one spare robot among random tasks, for examples/train.py"
bounds: [0, 0, 6, 6]
horizon: 20
v_max: 0.5
robot: ideal
forbidden:
  - {name: vault, polygon: [[5.2, 0], [6, 0], [6, 0.8], [5.2, 0.8]]}
teams:
  - {name: blue, robots: 2, plan: [[0, 2, 3], [20, 3, 3.6]]}
arrivals: {rate: 0.5, polygon: [[0.6, 1.4], [4.4, 1.4], [4.4, 5.2], [0.6, 5.2]], lifetime: 10}
