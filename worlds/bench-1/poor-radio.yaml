format: 1
name: poor-radio
description: "The radios are lines that lose most messages and delay the rest"
bounds: [0, 0, 10, 8]
v_max: 0.5
horizon: 30
radio: {graph: line, loss: 0.7, delay: 0.2, between_teams: {loss: 0.7, delay: 0.5, range: 5}}
forbidden:
  - {name: vault, rect: [0, 0, 1.5, 1.5]}
teams:
  - {name: blue, robots: 4, plan: [[0, 2, 5], [15, 5, 4.4], [30, 8, 3]]}
  - {name: green, robots: 2, plan: [[0, 8.5, 6.5], [15, 5.2, 5.1], [30, 2, 6.5]]}
coobservations:
  - {time: 15, teams: [blue, green]}
arrivals: {rate: 0.4, lifetime: 15}
