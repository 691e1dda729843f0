"""The package's version, and the libraries whose versions matter."""

__version__ = "0.1.0"

# A run's numbers depend on these, so their versions are recorded with it and are part of a sweep's keys.
LIBRARIES = ("pybullet", "numpy", "scipy", "shapely", "daqp")
