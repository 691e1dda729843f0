# The anchor alone has an arm, so it must hand its role over to serve the valve. Nobody can weld.
format: 1
name: mixed
description: "One team of unlike robots: models, top speeds and skills differ"
bounds: [0, 0, 9, 7]
horizon: 30
v_max: 0.5
forbidden:
  - {name: vault, polygon: [[0, 6.2], [1.2, 6.2], [1.2, 7], [0, 7]]}
teams:
  - name: blue
    robots:
      - {robot: omni, v_max: 0.6, skills: [arm]}
      - {robot: diffdrive, skills: [camera]}
      - {robot: burger, skills: [camera]}
      - {robot: burger}
    plan: [[0, 2.5, 3], [30, 6.5, 3]]
tasks:
  - {name: gauge, at: [3.4, 4.8], appears: 1, needs: [camera]}
  - {name: valve, at: [4.0, 0.9], appears: 4, needs: [arm]}
  - {name: seam, at: [5.6, 4.4], appears: 6, needs: [welder]}
  - {name: litter, at: [5.6, 1.8], appears: 13}
