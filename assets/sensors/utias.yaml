# Provisional
range: 6
min_range: 1
field_of_view: 1.15
rate: 4.2
misses: {near: 0.2, far: 0.8, burst_share: 0.3, burst_length: 3}
range_error: {near: 0.02, far: 0.06, persistence: 0.7, memory: 10}
range_bias: {offset: 0.06, scale: 1.02, off_axis: 1}
bearing_error: {near: 0.02, far: 0.01, persistence: 0.7, memory: 10}
misreads: 0.0016
occlusion: true
false_alarms: 1
