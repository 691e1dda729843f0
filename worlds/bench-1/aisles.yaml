format: 1
name: aisles
description: "Shelves block sight, and a cage lies behind a wall"
bounds: [0, 0, 12, 8]
v_max: 0.5
horizon: 36
reachability: geodesic
radio: {between_teams: {wall_loss: 0.5}}
obstacles:
  - {rect: [2, 2, 5.4, 2.6]}
  - {rect: [6.6, 2, 10, 2.6]}
  - {rect: [2, 3.6, 5.4, 4.2]}
  - {rect: [6.6, 3.6, 10, 4.2]}
  - {rect: [2, 5.2, 5.4, 5.8]}
  - {rect: [6.6, 5.2, 10, 5.8]}
  - {wall: [[4.5, 8], [4.5, 6.8], [9, 6.8]]}
forbidden:
  - {name: cage, rect: [4.6, 7, 7.4, 8]}
teams:
  - {name: blue, robots: 3, plan: [[0, 1.2, 3.1], [17, 5.7, 3.1], [19, 5.7, 3.1], [36, 11, 3.1]]}
  - {name: orange, robots: 3, plan: [[0, 10.5, 1.2], [13, 6.3, 1.2], [18, 6.3, 2.8], [23, 6.3, 1.2], [36, 2, 1.2]]}
coobservations:
  - {time: 18, teams: [blue, orange]}
arrivals: {rate: 0.35, lifetime: 18}
