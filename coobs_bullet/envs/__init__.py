"""Thin faces on the simulation for reinforcement learning."""
