# An all-round camera that reads fiducial tags, for small, fast robots. Every figure is assumed: none is measured.
# It has the kinds of fault that the UTIAS recordings show, at sizes that suit a range of 1.5 m.
range: 1.5
min_range: 0.15
rate: 10
misses: {near: 0.05, far: 0.3, burst_share: 0.05, burst_length: 0.3}
range_error: {near: 0.005, far: 0.025, persistence: 0.8, memory: 2}
bearing_error: {near: 0.01, persistence: 0.8, memory: 2}
misreads: 0.0016
occlusion: true
pose_error: {position: 0.005, heading: 0.005, memory: 5}
false_alarms: 1
