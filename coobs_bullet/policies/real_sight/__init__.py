"""What the policies do differently when the sensor is real."""
