"""The simulation as environments for reinforcement learning."""
