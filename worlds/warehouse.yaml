# Shelves block sight and force teams into file. The cage is near as the crow flies, but behind a wall,
# so `--set reachability=geodesic` admits tasks that the ellipse refuses.
format: 1
name: warehouse
description: "Aisles that block sight and force teams into file, and a walled cage"
bounds: [0, 0, 12, 8]
horizon: 40
v_max: 0.5
obstacles:
  - {name: shelf A1, polygon: [[2, 2.0], [5.4, 2.0], [5.4, 2.6], [2, 2.6]]}
  - {name: shelf A2, polygon: [[6.6, 2.0], [10, 2.0], [10, 2.6], [6.6, 2.6]]}
  - {name: shelf B1, polygon: [[2, 3.6], [5.4, 3.6], [5.4, 4.2], [2, 4.2]]}
  - {name: shelf B2, polygon: [[6.6, 3.6], [10, 3.6], [10, 4.2], [6.6, 4.2]]}
  - {name: shelf C1, polygon: [[2, 5.2], [5.4, 5.2], [5.4, 5.8], [2, 5.8]]}
  - {name: shelf C2, polygon: [[6.6, 5.2], [10, 5.2], [10, 5.8], [6.6, 5.8]]}
  - {name: cage wall, polygon: [[4.4, 8], [4.4, 6.7], [10.6, 6.7], [10.6, 6.85], [4.55, 6.85], [4.55, 8]]}
forbidden:
  - {name: cage, polygon: [[4.55, 7.0], [7.4, 7.0], [7.4, 8], [4.55, 8]]}
teams:
  - {name: blue, robots: 4, plan: [[0, 1.2, 3.1], [19, 5.7, 3.1], [21, 5.7, 3.1], [40, 11, 3.1]]}
  - {name: orange, robots: 3, plan: [[0, 11, 1.2], [15, 6.3, 1.2], [20, 6.3, 2.8], [25, 6.3, 1.2], [40, 1.5, 1.2]]}
coobservations:
  - {time: 20, teams: [blue, orange]}
tasks:
  - {name: pallet, at: [2.6, 4.7], appears: 1}
  - {name: lamp, at: [3.4, 6.3], appears: 1}
  - {name: label, at: [8.6, 3.1], appears: 2}
  - {name: leak, at: [3.0, 1.0], appears: 3, expires: 16}
  - {name: bin, at: [6.0, 4.9], appears: 16}
  - {name: scan, at: [8.2, 4.7], appears: 19, expires: 32}
  - {name: tote, at: [7.6, 0.5], appears: 21}
  - {name: count, at: [4.4, 4.7], appears: 22, expires: 34}
  - {name: door, at: [10.9, 4.9], appears: 28}
