"""Sweeps: many runs, stored as they finish, on local cores or a Dask cluster, and their report."""
