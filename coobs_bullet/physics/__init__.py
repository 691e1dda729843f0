"""Bodies in PyBullet, and the drives that move them."""
