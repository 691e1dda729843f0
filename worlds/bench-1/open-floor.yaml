format: 1
name: open-floor
description: "Teams of four and two cross an open hall with one vault"
bounds: [0, 0, 11, 8]
v_max: 0.5
horizon: 30
radio: {between_teams: {}}
forbidden:
  - {name: vault, rect: [4.5, 7, 6.5, 8]}
teams:
  - {name: blue, robots: 4, plan: [[0, 1.5, 3.5], [15, 5.5, 3.6], [30, 9.5, 4]]}
  - {name: green, robots: 2, plan: [[0, 9.5, 1.5], [15, 5.5, 2.9], [30, 1.5, 2]]}
coobservations:
  - {time: 15, teams: [blue, green]}
arrivals: {rate: 0.45, lifetime: 15}
