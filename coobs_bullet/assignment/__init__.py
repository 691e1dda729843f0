"""Distributed task assignment by inexact ADMM. It needs nothing of the simulation."""
