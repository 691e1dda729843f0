"""Real robots' logs: reading and writing them, fitting a sensor to them, and auditing them."""
