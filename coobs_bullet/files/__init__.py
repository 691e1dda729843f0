"""Reading and writing files safely, for worlds, maps, runs and sweeps alike."""
