# Insecure on purpose: the lone green robot passes the vault between two co-observations that are 18 s apart.
format: 1
name: insecure
description: "Insecure on purpose: a lone robot passes a vault, unseen for long enough to trespass"
bounds: [0, 0, 8, 6]
horizon: 26
v_max: 0.5
obstacles:
  - {name: pillar, polygon: [[3.2, 3.2], [4.8, 3.2], [4.8, 3.7], [3.2, 3.7]]}
forbidden:
  - {name: vault, polygon: [[3.2, 0.3], [4.8, 0.3], [4.8, 1.3], [3.2, 1.3]]}
teams:
  - {name: blue, robots: 2, plan: [[0, 1.0, 4.2], [3, 1.6, 3.9], [9, 3.0, 4.7], [15, 5.0, 4.7], [21, 6.4, 3.9], [26, 7.2, 4.6]]}
  - {name: green, robots: 1, plan: [[0, 0.9, 3.0], [3, 1.6, 3.2], [9, 3.0, 2.5], [15, 5.0, 2.5], [21, 6.4, 3.2], [26, 7.3, 2.6]]}
coobservations:
  - {time: 3, teams: [blue, green]}
  - {time: 21, teams: [blue, green]}
tasks:
  - {name: valve, at: [3.6, 5.6], appears: 7}
