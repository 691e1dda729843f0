"""Pictures and videos, made from a run's record alone."""
