"""How a robot finds its way, holds its slot and gives way to others."""
