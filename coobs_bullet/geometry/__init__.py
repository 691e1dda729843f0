"""Regions, shortest paths and reachability, in the plane and in space."""
