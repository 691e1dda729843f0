"""Worlds: the file, what it means, and whether its plan is secure."""
