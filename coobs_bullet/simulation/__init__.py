"""Bodies, sight, radio and tasks. It knows no policy."""
