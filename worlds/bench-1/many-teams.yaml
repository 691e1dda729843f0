format: 1
name: many-teams
description: "Five teams of three patrol lanes side by side"
bounds: [0, 0, 10, 14]
v_max: 0.5
horizon: 24
radio: {between_teams: {range: 8}}
forbidden:
  - {name: vault, rect: [9, 6, 10, 8]}
teams:
  - {name: blue, robots: 3, plan: [[0, 1, 2], [24, 7, 2]]}
  - {name: green, robots: 3, plan: [[0, 7, 4.5], [24, 1, 4.5]]}
  - {name: purple, robots: 3, plan: [[0, 1, 7], [24, 7, 7]]}
  - {name: orange, robots: 3, plan: [[0, 7, 9.5], [24, 1, 9.5]]}
  - {name: teal, robots: 3, plan: [[0, 1, 12], [24, 7, 12]]}
arrivals: {rate: 1, lifetime: 12}
