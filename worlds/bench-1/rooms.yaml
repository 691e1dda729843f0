format: 1
name: rooms
description: "A corridor with rooms on both sides, one of which is forbidden"
bounds: [0, 0, 12, 8]
v_max: 0.5
horizon: 36
reachability: geodesic
obstacles:
  - {wall: [[0, 3], [1.5, 3]]}
  - {wall: [[2.5, 3], [5.5, 3]]}
  - {wall: [[6.5, 3], [9.5, 3]]}
  - {wall: [[10.5, 3], [12, 3]]}
  - {wall: [[0, 5], [1.5, 5]]}
  - {wall: [[2.5, 5], [5.5, 5]]}
  - {wall: [[6.5, 5], [9.5, 5]]}
  - {wall: [[10.5, 5], [12, 5]]}
  - {wall: [[4, 0], [4, 3]]}
  - {wall: [[8, 0], [8, 3]]}
  - {wall: [[4, 5], [4, 8]]}
  - {wall: [[8, 5], [8, 8]]}
forbidden:
  - {name: server room, rect: [4.1, 6, 7.9, 8]}
teams:
  - {name: blue, robots: 4, plan: [[0, 1.5, 4], [36, 10.5, 4]]}
arrivals: {rate: 0.35, lifetime: 18}
