"""How times are compared."""

TIME_ROUNDING_S = 1e-9  # Two times that differ by less are the same time, computed in two ways.
