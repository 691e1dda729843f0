# A floor of the size of the UTIAS lab, 15 × 8 m, with five robots at its speed and with its cameras. The layout is ours.
format: 1
name: utias
description: "Five slow robots with narrow, unreliable cameras, at the scale of the UTIAS lab"
bounds: [0, 0, 15, 8]
horizon: 200
v_max: 0.1
sensing: utias
physics: {control_rate: 10}
forbidden:
  - {name: workbench, polygon: [[4.5, 0], [7.5, 0], [7.5, 1.2], [4.5, 1.2]]}
teams:
  - {name: blue, robots: 4, plan: [[0, 3, 5], [80, 6.6, 5], [120, 6.6, 5], [200, 10.2, 5]]}
  - {name: green, robots: 1, plan: [[0, 12.6, 6.9], [80, 9, 6.2], [120, 9, 6.2], [200, 5.2, 7.3]]}
coobservations:
  - {time: 100, teams: [blue, green]}
tasks:
  - {name: cable, at: [1.2, 7], appears: 2}
  - {name: poster, at: [3.5, 3.2], appears: 10}
  - {name: crate, at: [5, 7], appears: 60}
  - {name: socket, at: [8.5, 1.8], appears: 90}
  - {name: stool, at: [7.5, 3.4], appears: 125}
  - {name: printer, at: [8.8, 6.8], appears: 140}
