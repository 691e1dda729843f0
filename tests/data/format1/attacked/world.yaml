format: 1
name: yard
description: Every key of format 1 is set
bounds: [-1, 0, 5, 4]
horizon: 6
v_max: 0.5
robot: diffdrive
meeting_radius: 0.3
task_radius: 0.2
reachability: geodesic
sensing: {range: 1.2, tolerance: 0.06, noise: 0.005, miss: 0.001}
radio: {graph: [[1, 2], [2, 3]], range: 5, loss: 0.1, delay: 0.01, rounds: 4}
physics: {control_rate: 10, rate: 120, iterations: 30}
teams:
  - {name: blue, robots: [{skills: []}, {robot: omni, v_max: 0.45, skills: [arm]}, {skills: []}], plan: [[0, 1, 2], [6, 2, 2]]}
  - {name: 'no', robots: 2, robot: ideal, plan: [[0, 2.5, 2.6], [3, 2.1, 2.4], [6, 2.6, 2.5]]}
coobservations:
  - {time: 3, teams: [blue, 'no']}
tasks:
  - {name: Ventil ü, at: [0.6, 2.8], appears: 0.2, expires: 5, needs: [arm]}
arrivals: {rate: 0.3, polygon: [[0, 1], [3, 1], [3, 3], [0, 3]], lifetime: 4}
cameras:
  - {at: [4.5, 0.5], range: 1.5}
forbidden:
  - {name: vault, polygon: [[0.5, 0], [1.5, 0], [1.5, 0.6], [0.5, 0.6]]}
obstacles:
  - {name: shed, polygon: [[3, 3], [4, 3], [4, 3.6], [3, 3.6]]}
models: []
