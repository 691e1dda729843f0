name: Random tasks in the warehouse's northern aisles
worlds: [warehouse]
seeds: 8
set: {tasks: [], arrivals: {rate: 0.1, polygon: [[0.3, 4.3], [11.7, 4.3], [11.7, 6.5], [0.3, 6.5]]}}
vary: {reachability: [ellipse, geodesic], arrivals.rate: [0.05, 0.15, 0.4]}
