"""CLFs, barriers, STL and the QPs, for a single integrator. It needs nothing of the simulation."""
