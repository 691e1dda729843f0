"""Plane geometry: regions, shortest paths and reachability."""
