# The forward camera of the UTIAS robots, fitted to a real recording.
# The data are from K. Y. K. Leung, Y. Halpern, T. D. Barfoot and H. H. T. Liu, "The UTIAS Multi-Robot Cooperative
# Localization and Mapping Dataset", International Journal of Robotics Research, 2011.
# The figures are what `coobs calibrate` gives for recording 7: five robots, 15 minutes and 4,205 sightings.
# One is not: that recording has no misread, so `misreads` is the share that is reported for another of the recordings.
# The recording's poses are its ground truth, so there is no `pose_error`.
format: 1
range: 5.92
min_range: 1.01
field_of_view: 1.15
rate: 4.15
misses: {near: 0.17, far: 0.539, burst_share: 0.537, burst_length: 2.12}
range_error: {near: 0.0189, far: 0.0697, persistence: 0.9, memory: 29.8}
range_bias: {offset: 0.051, scale: 1.026, off_axis: 0.897}
bearing_error: {near: 0.0196, far: 0.00655, persistence: 0.79, memory: 9.75}
misreads: 0.0016
occlusion: true
false_alarms: 1
