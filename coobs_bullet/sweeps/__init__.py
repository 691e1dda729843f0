"""Sweeps: a grid of runs, their table and their report."""
