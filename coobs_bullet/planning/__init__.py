"""From routes, or insecure plans, to secure plans and a schedule of co-observations."""
