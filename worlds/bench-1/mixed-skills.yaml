format: 1
name: mixed-skills
description: "Unlike robots, of which only the anchor has an arm"
bounds: [0, 0, 9, 7]
v_max: 0.5
horizon: 36
forbidden:
  - {name: vault, rect: [0, 6.2, 1.2, 7]}
teams:
  - name: blue
    robots:
      - {robot: omni, v_max: 0.6, skills: [arm]}
      - {skills: [camera]}
      - {skills: [camera, probe], v_max: 0.4}
      - {v_max: 0.4}
    plan: [[0, 2.5, 3], [36, 6.5, 3]]
tasks:
  - {name: gauge, at: [3.4, 5.2], appears: 1, needs: [camera]}
  - {name: valve, at: [4, 0.9], appears: 4, needs: [arm]}
  - {name: seam, at: [5.6, 4.4], appears: 6, needs: [welder]}
  - {name: drain, at: [6.5, 1], appears: 12, expires: 28, needs: [probe]}
  - {name: lever, at: [7, 4.8], appears: 18, needs: [arm]}
  - {name: label, at: [4, 5], appears: 22, needs: [camera]}
arrivals: {rate: 0.2, lifetime: 15}
