format: 1
name: real-sensor
description: "Cameras that miss, err and misread"
bounds: [0, 0, 10, 8]
v_max: 0.5
horizon: 30
sensing:
  range: 1.5
  min_range: 0.15
  rate: 10
  misses: {near: 0.05, far: 0.3, burst_share: 0.05, burst_length: 0.3}
  range_error: {near: 0.005, far: 0.025, persistence: 0.8, memory: 2}
  bearing_error: {near: 0.01, persistence: 0.8, memory: 2}
  misreads: 0.0016
  occlusion: true
  pose_error: {position: 0.005, heading: 0.005, memory: 5}
  false_alarms: 1
forbidden:
  - {name: vault, rect: [4, 0, 6, 0.8]}
teams:
  - {name: blue, robots: 4, plan: [[0, 2, 4.8], [30, 8, 4.8]]}
arrivals: {rate: 0.35, lifetime: 15}
