"""What a robot model is, and how one is read from a URDF."""
