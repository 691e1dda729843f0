"""The types that cross between the simulation, the policies and the stored files."""
