"""Pictures and films, made from a run's record alone."""
